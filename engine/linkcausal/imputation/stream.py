"""Random numbers that follow from a seed alone, on every machine and with every release of NumPy."""

import numpy as np

from linkcausal.arrays import Floats, Hashes, scramble


class Stream:
    """A counter-based generator, seeded by the hashes of some records in any order."""

    def __init__(self, contents: Hashes) -> None:
        self._seed, self._used = scramble(scramble(contents).sum(keepdims=True)), 0

    def uniform(self, size: int) -> Floats:
        """Numbers strictly between 0 and 1."""
        counter = np.arange(self._used, self._used + size, dtype=np.uint64)
        self._used += size
        return np.asarray(((scramble(scramble(counter) ^ self._seed) >> np.uint64(12)) + 0.5) / (1 << 52))

    def normal(self, size: int) -> Floats:
        """Standard normal numbers, by Box and Muller's method."""
        return np.asarray(np.sqrt(2 * self.exponential(size)) * np.cos(2 * np.pi * self.uniform(size)))

    def exponential(self, size: int) -> Floats:
        """Exponential numbers of mean 1, which are the weights of a Bayesian bootstrap."""
        return -np.log(self.uniform(size))

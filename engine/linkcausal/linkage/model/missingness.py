"""Missing values as evidence. In a register, non-matches may lack a field that matches have."""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.linkage.records import Values

_MOST_FIELDS = 8
"""Only this many fields, those most often missing, are modelled, so that a pattern fits in one byte."""

_LEAST_DEVIANCE = 9.0
"""Missingness has no weight until a likelihood ratio test reaches this deviance: three standard errors."""

_PRIOR_RECORDS = 2.0
"""Pseudo-counts that shrink the matches' rate of missing values towards that of all File B."""


class MissingPatterns:
    """One file's records, grouped by which fields they lack."""

    def __init__(self, lacking: Sequence[Bools], size: int) -> None:
        number = np.zeros(size, np.uint8)
        for bit, lacks in enumerate(lacking):
            number |= lacks.view(np.uint8) << np.uint8(bit)
        counts = np.bincount(number)
        used = np.flatnonzero(counts)
        self.missing_pattern = (np.cumsum(counts > 0) - 1).astype(np.uint8).take(number)
        """Each record's pattern, by position."""
        self.shares: Floats = counts[used] / size
        """The share of records with each pattern."""
        self.lacks: Bools = (used >> np.arange(len(lacking))[:, None] & 1).astype(bool)
        """By field and pattern, whether the field is missing."""


class Missingness:
    """The probability of a partner's pattern of missing values, given the File A record's pattern.

    `chances` has a row for each pattern in File A and a column for each in File B. It starts as File B's own
    distribution and is rescaled field by field, so fields that go missing together count once.
    """

    def __init__(self, fields: Sequence[Values]) -> None:
        most_missing = sorted(range(len(fields)), key=lambda index: fields[index].present)[:_MOST_FIELDS]
        self.indices = [index for index in most_missing if fields[index].present < 1]
        tracked = [fields[index] for index in self.indices]
        self.a = MissingPatterns([each.a == each.missing for each in tracked], len(fields[0].a))
        self.b = MissingPatterns([each.b == each.missing for each in tracked], len(fields[0].b))
        self.chances: Floats = np.tile(self.b.shares, (len(self.a.shares), 1))
        self._significant: set[tuple[int, bool]] = set()

    def cells(self, a: Ints, b: Ints) -> Ints:
        """Each pair's index in the flattened `chances`."""
        return self.cells_of(self.a.missing_pattern.take(a).astype(np.int64), b)

    def cells_of(self, pattern_a: Ints, b: Ints) -> Ints:
        """`cells`, from the first record's pattern."""
        return pattern_a * len(self.b.shares) + self.b.missing_pattern.take(b)

    def factors(self, cells: Ints) -> Floats:
        """The likelihood ratio of these cells' missing values: a match against a random record of File B."""
        return (
            np.asarray((self.chances / self.b.shares).take(cells))
            if self._significant
            else np.ones(len(cells))
        )

    def learn(self, matches: Floats, weak: Floats) -> None:
        """One sweep of iterative proportional fitting, to the expected `matches` in each cell.

        The `weak` among them may not raise a rate of missing values, since an incomplete record could pass
        for anybody's partner.
        """
        seen, strong = (each.reshape(self.chances.shape) for each in (matches, matches - weak))
        partners = seen.sum(axis=1)
        for field, (in_a, in_b) in enumerate(zip(self.a.lacks, self.b.lacks, strict=True)):
            rate_in_b = float(self.b.shares @ in_b)
            for state in (False, True):
                rows = in_a == state
                count = float(partners[rows].sum())
                if not rate_in_b or count < 1:
                    continue
                rate = (seen[rows].sum(axis=0) @ in_b + _PRIOR_RECORDS * rate_in_b) / (count + _PRIOR_RECORDS)
                rate = min(rate, max(rate_in_b, strong[rows].sum(axis=0) @ in_b / count))
                if 2 * count * _kl_divergence(rate, rate_in_b) > _LEAST_DEVIANCE:
                    self._significant.add((field, state))
                if (field, state) in self._significant:
                    fitted = partners[rows] @ self.chances[rows] @ in_b / count
                    rescaled = self.chances[rows] * np.where(in_b, rate / fitted, (1 - rate) / (1 - fitted))
                    self.chances[rows] = rescaled / rescaled.sum(axis=1, keepdims=True)


def _kl_divergence(rate: float, rate_in_b: float) -> float:
    """The Kullback-Leibler divergence between two Bernoulli distributions."""
    return float(rate * np.log(rate / rate_in_b) + (1 - rate) * np.log((1 - rate) / (1 - rate_in_b)))

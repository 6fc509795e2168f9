"""Array types, sums by group, and a hash that is the same on every machine and in every release."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Codes = NDArray[np.int32]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Hashes = NDArray[np.uint64]
Strings = NDArray[np.object_]

_SLICE = 1 << 18
PYTHON_SLICE = 1 << 15
"""Making or freeing a longer list of Python objects keeps the window's thread waiting."""


def slices(length: int, size: int) -> Iterator[slice]:
    """Consecutive slices of at most `size` that cover `length`."""
    return (slice(start, min(start + size, length)) for start in range(0, length, size))


def totals(groups: NDArray[np.integer[Any]], values: Floats, size: int = 0) -> Floats:
    """The sum of the values in each of at least `size` groups."""
    return np.asarray(np.bincount(groups, values, size), np.float64)


def fold_at(
    fold: np.ufunc, into: NDArray[Any], groups: NDArray[np.integer[Any]], values: NDArray[Any]
) -> None:
    """`fold.at` in slices, since it lets no other thread run, and the window's is one."""
    for part in slices(len(groups), _SLICE):
        fold.at(into, groups[part], values[part])


def scramble(values: Hashes) -> Hashes:
    """SplitMix64's finaliser. Saved review decisions depend on it, so it never changes."""
    mixed = values + np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(30)
    mixed *= np.uint64(0xBF58476D1CE4E5B9)
    mixed ^= mixed >> np.uint64(27)
    mixed *= np.uint64(0x94D049BB133111EB)
    mixed ^= mixed >> np.uint64(31)
    return mixed


def uniform_numbers(rows: int, columns: int) -> Floats:
    """Numbers strictly between 0 and 1 that pass for random, and are the same on every machine."""
    hashes = scramble(np.arange(rows * columns, dtype=np.uint64)) >> np.uint64(12)
    return ((hashes + 0.5) / (1 << 52)).reshape(rows, columns)


def hash_order(keys: Hashes) -> Ints:
    """A stable argsort. Sorting with the rows packed into the low bits first is much faster."""
    bits = np.uint64(len(keys).bit_length())
    packed = keys >> bits
    packed <<= bits
    packed |= np.arange(len(keys), dtype=np.uint64)
    packed.sort()
    rows = (packed & (np.uint64(1) << bits) - np.uint64(1)).view(np.int64)
    packed >>= bits
    level = packed[1:] == packed[:-1]
    tied = np.flatnonzero(np.append(level, False) | np.append(False, level))[: len(keys)]
    some = rows.take(tied)
    rows[tied] = some.take(np.argsort(keys.take(some), kind="stable"))
    return rows

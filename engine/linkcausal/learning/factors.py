"""Finds the covariates of many categories among a matrix's columns, and stores them sparsely."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.learning.matrix import Matrix, indicators

MANY_CATEGORIES = 10
"""A factor with this many indicator columns is taken as a whole. A smaller one has ordinary terms."""


@dataclass(frozen=True, eq=False)
class Factor:
    """A run of indicator columns, of which no row has more than one."""

    columns: range
    codes: Ints
    """Each row's category: from 1 for the columns in turn, and 0 for the reference."""

    @property
    def levels(self) -> int:
        """How many categories there are, the reference included."""
        return len(self.columns) + 1


def find_factors(x: Floats) -> list[Factor]:
    """The factors of many categories. An indicator is any column of up to two values, however scaled."""
    if x.shape[1] < MANY_CATEGORIES or not len(x):
        return []
    high = x > x.min(axis=0)
    two_valued = (high == (x == x.max(axis=0))).all(axis=0) | ~high.any(axis=0)
    found, start, codes = [], 0, np.zeros(len(x), np.int64)
    for column, marked in enumerate([*np.ascontiguousarray(high.T), None]):
        rows = np.flatnonzero(marked) if marked is not None and two_valued[column] else None
        if rows is None or codes[rows].any():
            if column - start >= MANY_CATEGORIES:
                found.append(Factor(range(start, column), codes))
            start, codes = column + (rows is None), np.zeros(len(x), np.int64)
        if rows is not None:
            codes[rows] = column - start + 1
    return found


def outside(factors: list[Factor], width: int) -> Bools:
    """Which columns belong to none of the factors."""
    plain = np.ones(width, bool)
    for factor in factors:
        plain[factor.columns.start : factor.columns.stop] = False
    return plain


def compact(x: Floats, references: bool = False) -> tuple[Matrix, Ints]:
    """`x` with its factors moved to the end as sparse indicators, and the factor of each of those.

    The indicators are scaled alike, to a mean square of about 1. With `references` every category has one,
    so that a ridge penalty favours none of them.
    """
    if not (factors := find_factors(x)):
        return Matrix(x), np.empty(0, np.int64)
    first = 0 if references else 1
    widths = [each.levels - first for each in factors]
    rows = [np.flatnonzero(each.codes >= first) for each in factors]
    starts = np.cumsum([0, *widths]).tolist()
    sparse = indicators(
        np.concatenate(rows),
        np.concatenate(
            [start + each.codes[own] - first for start, each, own in zip(starts, factors, rows, strict=False)]
        ),
        np.repeat(np.sqrt(widths), [len(own) for own in rows]),
        (len(x), starts[-1]),
    )
    return Matrix(x[:, outside(factors, x.shape[1])], sparse), np.repeat(np.arange(len(factors)), widths)


def absorb(x: Floats) -> tuple[Floats, Ints | None]:
    """`x` without its largest factor, and each row's category of that, numbered from 0; None if it has none.

    By the Frisch-Waugh-Lovell theorem, centring the other columns within the categories stands for it.
    """
    if not (factors := find_factors(x)):
        return x, None
    largest = max(factors, key=lambda each: each.levels)
    return x[:, outside([largest], x.shape[1])], np.unique(largest.codes, return_inverse=True)[1]


def centred_within(columns: Floats, categories: Ints) -> Floats:
    """Each column less its mean in the row's category. One that is constant within them becomes exactly 0."""
    apart = columns - columns[np.unique(categories, return_index=True)[1][categories]]
    means = Matrix(apart).by_group(categories, 1 / np.bincount(categories)[categories]).dense
    return np.asarray(apart - means[categories])


def residuals(x: Floats, y: Floats) -> Floats:
    """What a linear regression on `x`, with an intercept, leaves of `y`."""
    x, categories = absorb(x)
    both = np.column_stack([x, y])
    both = both - both.mean(axis=0) if categories is None else centred_within(both, categories)
    x, y = both[:, :-1] / np.maximum(np.abs(both[:, :-1]).max(axis=0), 1e-300), both[:, -1]
    return np.asarray(y - x @ np.linalg.lstsq(x, y)[0])

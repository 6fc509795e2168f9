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
    """The factors of many categories. An indicator is any column of two values, however it is scaled."""
    if x.shape[1] < MANY_CATEGORIES or not len(x):
        return []
    high = x > x.min(axis=0)
    two_valued = (high == (x == x.max(axis=0))).all(axis=0)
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

"""A record's further values of a field, such as former surnames, and the chance that each matches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Codes, Floats, Ints
from linkcausal.tables.people import People

_MOST_FOR_A_PERSON = 3
"""Of a column's values in a person's several rows, this many of the commonest are compared."""


@dataclass(frozen=True, eq=False)
class Choices:
    """One file's values of a field. `codes[i, position]` is a record's i-th distinct value, or missing.

    `shares` holds the chance that each is the one by which the other file knows the person. They add up to 1.
    """

    codes: Codes
    shares: Floats

    def lent_to(self, first: Codes, missing: int) -> "Choices":
        """Records with these `first` values, and as many chances to agree as this file's: for decoys."""
        # Each field starts at another record, so that no decoy borrows a whole address or alias.
        lenders = (np.arange(len(first)) + missing) % self.codes.shape[1]
        further = np.where(first == missing, np.int32(missing), self.codes[1:, lenders])
        return Choices(np.vstack([first, further]), self.shares[:, lenders])


def choices(columns: Sequence[tuple[Codes, float]], missing: int) -> Choices:
    """Each record's distinct values, moved to the front. `columns` are codes by position, with their odds."""
    codes = np.array([each for each, _ in columns])
    odds = np.array([[each] for _, each in columns]) * (codes != missing)
    for later in range(1, len(codes)):
        for earlier in range(later):
            repeated = codes[later] == codes[earlier]
            odds[earlier, repeated] += odds[later, repeated]
            codes[later, repeated], odds[later, repeated] = missing, 0
    order = np.argsort(codes == missing, axis=0, kind="stable")
    codes, odds = np.take_along_axis(codes, order, 0), np.take_along_axis(odds, order, 0)
    odds[0, codes[0] == missing] = 1
    used = max(int((codes != missing).any(axis=1).sum()), 1)
    return Choices(codes[:used], odds[:used] / odds.sum(axis=0))


def of_each_record(codes: Codes, missing: int, rows: Ints, people: People | None) -> Iterator[Codes]:
    """A further column's codes for these `rows`. A row that stands for a person gets those of all theirs."""
    if people is None:
        yield codes[rows]
        return
    filled = codes != missing
    pairs, counts = np.unique(
        people.of_row[filled].astype(np.int64) * missing + codes[filled], return_counts=True
    )
    person, code = np.divmod(pairs[np.lexsort((-counts, pairs // max(missing, 1)))], max(missing, 1))
    rank = np.arange(len(person)) - np.searchsorted(person, person)
    for place in range(min(int(rank.max(initial=0)) + 1, _MOST_FOR_A_PERSON)):
        by_person = np.full(len(people.rows), missing, np.int32)
        by_person[person[rank == place]] = code[rank == place]
        yield by_person[people.of_row[rows]]

"""Which rows of a file belong to the same person."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Codes, Ints
from linkcausal.problems import Notice


@dataclass(frozen=True, eq=False)
class People:
    """A file's rows grouped into people, who are numbered from 0."""

    of_row: Codes
    """Each row's person."""
    rows: Ints
    """Each person's representative row, whose identifiers are linked. In increasing order."""
    notices: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)


def one_row_each(rows: int) -> People:
    """The people of a file in which every row is a different person."""
    return People(np.arange(rows, dtype=np.int32), np.arange(rows))

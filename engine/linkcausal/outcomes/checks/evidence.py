"""What the checks look at besides a variable itself: the likely links, and a file's other columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.progress import Progress
from linkcausal.study.names import words_of
from linkcausal.study.settings import DataFile
from linkcausal.tables.model import Cohort, Table
from linkcausal.tables.people import People
from linkcausal.tables.reading.open_file import OpenFile

MOST_COLUMNS_TRIED = 30
"""A file's key and its date come early among its columns, and a wide file is slow to read whole."""


@dataclass(frozen=True, eq=False)
class LikelyLinks:
    """The people studied whose link is more likely right than not."""

    cohort: Cohort
    members: Ints
    """Their rows of the cohort."""
    rows_b: Ints
    """The rows of the source that they are linked to."""
    people: People
    """All of the source's people."""

    @property
    def persons(self) -> Ints:
        """Their places among the source's people."""
        return self.people.of_row[self.rows_b].astype(np.int64)


@dataclass(frozen=True, eq=False)
class OtherColumns:
    """A file's columns, used or not. They are read only if a check asks for them."""

    file: OpenFile
    settings: DataFile
    """How their values are read."""
    table: Table
    """With no columns, but the file's name and header."""
    identifying: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        """The columns that do not identify people."""
        barred = set(map(words_of, self.identifying))
        return [each for each in self.table.header if words_of(each) not in barred]

    def read(self, names: Sequence[str], progress: Progress) -> Table:
        """A table of just these."""
        return self.file.other_columns(names, progress)

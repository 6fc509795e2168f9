"""One version of a data file, whose columns are read when they are first wanted and then kept."""

import threading
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from linkcausal.problems import InputError, Problem
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import DataFile
from linkcausal.study.stamps import file_stamp
from linkcausal.tables.model import Table
from linkcausal.tables.reading.checksum import file_checksum
from linkcausal.tables.reading.header import locate
from linkcausal.tables.reading.layout import header_hint
from linkcausal.tables.reading.read import read_table

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_OTHER_CELLS = 50_000_000
"""Columns that the study does not use are kept only up to this many cells, about 200 MB."""


class OpenFile:
    """Any thread may ask for columns. If the file changes on disk, it refuses to read any more.

    `stamp` is the file's `file_stamp` when the work was planned. A `frame` stands in for the file.
    """

    def __init__(self, file: DataFile, stamp: Hashable, frame: "DataFrame | None" = None) -> None:
        self._file, self._stamp, self._frame = file, stamp, frame
        self._read: Table | None = None
        """The columns so far, under the header's own names."""
        self._other_cells = 0
        self._lock = threading.Lock()

    @property
    def in_memory(self) -> bool:
        """Whether a DataFrame stands in for the file."""
        return self._frame is not None

    def columns(self, names: Sequence[str] | None, progress: Progress = SILENT) -> Table:
        """A table of just these columns, or with None of all, and the warnings that bear on them."""
        return self._select(names, progress, used=True)

    def other_columns(self, names: Sequence[str], progress: Progress = SILENT) -> Table:
        """The same for columns that a check only glances at. A large file may be read again for them."""
        return self._select(names, progress, used=False)

    def checksum(self, progress: Progress = SILENT) -> str | None:
        """The SHA-256 of the file; None for a DataFrame."""
        if self.in_memory or self._file.path is None:
            return None
        checksum = file_checksum(self._file.path, progress)
        self._require_unchanged(self._file.path.name)
        return checksum

    def _select(self, names: Sequence[str] | None, progress: Progress, *, used: bool) -> Table:
        table = self._read
        if table is None or self._lacking(table, names):
            with self._alone(progress):
                table = self._with(names, progress, used=used)
        found = self._in_header(table, names)
        columns = {
            asked: table.columns[own] if asked == own else table.columns[own].named(asked)
            for asked, own in found.items()
        }
        # Sorted, so that the order in which columns were read leaves no trace.
        own = list(found.values())
        of_columns = (each for each in table.notices if each.column in own)
        notices = (
            *(each for each in table.notices if not each.column),
            *sorted(of_columns, key=lambda each: (each.code, own.index(each.column))),
        )
        return replace(table, columns=columns, notices=notices)

    def _with(self, names: Sequence[str] | None, progress: Progress, *, used: bool) -> Table:
        """The columns so far, after reading those of `names` that are not among them."""
        before = self._read
        lacking = names if before is None else self._lacking(before, names)
        if before is not None and not lacking:  # Another thread has just read them.
            return before
        more = read_table(self._file, lacking and list(dict.fromkeys(lacking)), progress, self._frame)
        self._require_unchanged(more.name)
        own = self._in_header(more, list(more.columns))
        columns = {own[asked]: column.named(own[asked]) for asked, column in more.columns.items()}
        notices = tuple(replace(each, column=own.get(each.column, "")) for each in more.notices)
        if before is not None:
            columns, notices = {**before.columns, **columns}, tuple(dict.fromkeys(before.notices + notices))
        table = replace(more, columns=columns, notices=notices)
        other_cells = self._other_cells + (0 if used else more.rows * len(more.columns))
        if other_cells <= _MOST_OTHER_CELLS:
            self._read, self._other_cells = table, other_cells
        return table

    def _lacking(self, table: Table, names: Sequence[str] | None) -> list[str]:
        return [asked for asked, own in self._in_header(table, names).items() if own not in table.columns]

    def _in_header(self, table: Table, names: Sequence[str] | None) -> dict[str, str]:
        """Each name as the header spells it. Refuses those that the file does not have."""
        rows = [each.value for each in table.guesses if each.setting == self._file.setting("header_row")]
        hint = header_hint(self._file, rows[0] - 1) if rows and isinstance(rows[0], int) else Problem("")
        return {
            asked: table.header[at] for asked, at in locate(table.name, table.header, names, hint).items()
        }

    def _require_unchanged(self, name: str) -> None:
        if not self.in_memory and file_stamp(self._file.path) != self._stamp:
            raise InputError(f"{name} has changed since the work on it began. Run it again.")

    @contextmanager
    def _alone(self, progress: Progress) -> Iterator[None]:
        while not self._lock.acquire(timeout=0.1):
            progress.check()
        try:
            yield
        finally:
            self._lock.release()

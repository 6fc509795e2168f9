"""Delimited text with uneven rows or loose quoting, read row by row so that a fault gets its line number."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from linkcausal.problems import Check, InputError, Notice, Problem, Setting
from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile
from linkcausal.tables import arrow, limits
from linkcausal.tables.model import TextColumn
from linkcausal.tables.reading import layout
from linkcausal.tables.reading.columns import Chunk, build_column
from linkcausal.tables.reading.text.dialect import Dialect

_CHUNK_CELLS = 500_000

SHORT_ROWS = Check(
    "short-rows",
    "caution",
    "reading",
    "Rows of a text file lack their last cells, which were read as empty.",
    "{file}: {n} rows have fewer cells than the header, and their last columns were read as empty. Check in "
    "the preview that no values have moved to the wrong column.",
)


@dataclass(frozen=True)
class Body:
    """A text file's records, with counts of the blank rows and repeated headers that were skipped."""

    rows: int
    columns: Mapping[str, TextColumn]
    blank: int
    repeats: int
    notices: tuple[Notice, ...] = ()


class _Records:
    """Iterates over a file's records, each with one cell for each column, and counts the rows it skips."""

    def __init__(self, name: str, data: bytearray, dialect: Dialect, source: DataFile) -> None:
        self.name, self.dialect, self.source = name, dialect, source
        self.body = bytes(memoryview(data)[dialect.body])
        self.line = dialect.first_line
        self.blank = self.repeats = 0
        self.short: list[tuple[int, int]] = []
        self.pending: list[str] = []

    def fault(self, line: int, what: str, setting: Setting = ()) -> InputError:
        """The error for one line of the file."""
        return InputError(Problem(f"{self.name}, line {line:,}: {what}", setting=setting))

    def _lines(self) -> Iterator[str]:
        with io.TextIOWrapper(io.BytesIO(self.body), "utf-8", newline="") as lines:
            for line in lines:
                self.pending.append(line)
                yield line

    def _rows(self) -> Iterator[list[str]]:
        separator = re.escape(self.dialect.separator)
        # Databases write a quotation mark inside a cell as \" where spreadsheets write "".
        backslashes = re.search(rf'\\"[^"{separator}\r\n]'.encode(), self.body) is not None
        inside = r'[^"\\]|\\.' if backslashes else '[^"]'
        cell = rf'(?: *+"(?:{inside}|"")*+" *+|(?! *")[^{separator}\r\n]*+)'
        closed = re.compile(rf"{cell}(?:{separator}{cell})*+[\r\n]*", re.DOTALL)
        reader = csv.reader(
            self._lines(),
            delimiter=self.dialect.separator,
            skipinitialspace=True,
            escapechar="\\" if backslashes else None,
        )
        try:
            for row in reader:
                text = "".join(self.pending)
                if (len(self.pending) > 1 or text.count('"') % 2) and not closed.fullmatch(text):
                    raise self.fault(
                        self.line,
                        "a quotation mark opens a cell and is not closed properly, so the file is damaged or "
                        'truncated. Close or remove the mark; inside a quoted cell, write it twice ("").',
                    )
                yield row
                self.line += len(self.pending)
                self.pending.clear()
        except csv.Error:
            raise limits.long_cell(f"{self.name}, line {self.line:,},") from None

    def __iter__(self) -> Iterator[list[str]]:
        names = [name.strip() for name in self.dialect.names]
        width = len(names)
        for row in self._rows():
            if not "".join(row).strip():
                self.blank += bool(row)
                continue
            if len(row) > width and layout.extent(row) > width:
                raise self.fault(
                    self.line,
                    f"this row has {layout.extent(row)} cells, but the header has {width}. Put quotation "
                    "marks around values that contain the separator, or check the separator and header row.",
                    self.source.setting("separator"),
                )
            if len(row) < width:
                self._check_short(row)
                row += [""] * (width - len(row))
            if width > 1 and row[1].strip() == names[1] and self._is_header(row, names):
                self.repeats += 1
            else:
                yield row
        if len(self.short) == 1:
            raise self._too_short(*self.short[0])

    @staticmethod
    def _is_header(row: list[str], names: list[str]) -> bool:
        return all(cell.strip().lstrip("\ufeff") == name for cell, name in zip(row, names, strict=False))

    def _check_short(self, row: list[str]) -> None:
        """Some programs leave out a row's last empty cells. Anything else that shortens a row is damage."""
        width = len(self.dialect.names)
        whole = islice((each for each in self.dialect.sample if len(each) >= width), 30)
        kinds = {
            (at, layout.is_numeric(cell)) for each in whole for at, cell in enumerate(each) if cell.strip()
        }
        shifted = any(
            (at, not layout.is_numeric(cell)) in kinds and (at, layout.is_numeric(cell)) not in kinds
            for at, cell in enumerate(row)
            if len(cell.strip()) > 4 or layout.is_numeric(cell)
        )
        cut_off = not self.pending[-1].endswith(("\n", "\r"))
        broken = self.short and self.short[-1] == (self.line - 1, width + 1 - len(row))
        if shifted or cut_off or broken or len(row) == 1:
            raise self._too_short(self.line, len(row))
        self.short.append((self.line, len(row)))

    def _too_short(self, line: int, cells: int) -> InputError:
        return self.fault(
            line,
            f"this row has only {cells} of the header's {len(self.dialect.names)} cells, so the file is "
            "truncated or the row is damaged. Export the file again, or mend or remove the row.",
        )


def read_irregular(
    name: str,
    data: bytearray,
    dialect: Dialect,
    positions: dict[str, int],
    source: DataFile,
    progress: Progress,
) -> Body:
    """The columns at `positions`, parsed with Python's `csv`. Damaged rows are errors."""
    records = _Records(name, data, dialect, source)
    remaining = iter(records)
    chunks: dict[str, list[Chunk]] = {asked: [] for asked in positions}
    rows = 0
    while batch := list(islice(remaining, max(1, _CHUNK_CELLS // (dialect.cells + 10)))):
        progress.update(f"Reading {name}")
        rows += len(batch)
        for asked, position in positions.items():
            chunks[asked].append(arrow.distinct(arrow.from_texts([row[position] for row in batch])))
    columns = {asked: build_column(name, asked, parts) for asked, parts in chunks.items() if parts}
    notices = (SHORT_ROWS.notice(len(records.short), file=name),) if records.short else ()
    return Body(rows, columns, records.blank, records.repeats, notices)

"""How a file and its columns are read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, ClassVar, Literal

from linkcausal.problems import Setting
from linkcausal.study.settings.declarations import NOT_SAVED, About, Bounds, CellValue, public

FILE_A, FILE_B = "file_a", "file_b"
"""The names of the cohort's file, and of the source that a study of two files has."""
BESIDE_FILE_B = ("linkage", "reviews")
"""File B's settings that the study file writes as sections of their own."""
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Percent = Literal["fractions", "points"]
DayCounts = Literal["excel", "excel-1904", "stata", "unix", "spss"]


@dataclass(frozen=True)
class ColumnReading:
    """How one column is read, where it differs from the rest of its file."""

    KEYED: ClassVar[bool] = True

    name: Annotated[str, public("Column")]
    missing: Annotated[tuple[CellValue, ...], About("Missing codes", "missing-codes")] = ()
    date_order: Annotated[DateOrder | None, public("Dates")] = None
    decimal: Annotated[DecimalMark | None, public("Decimal mark")] = None
    quantity: Annotated[bool, public("Its numbers are amounts")] = False
    """They are not codes for categories or for an event, and not serial numbers."""
    real: Annotated[tuple[CellValue, ...], About("Real values", "cell-values")] = ()
    """Values that look like codes for missing, and are not."""
    use_limits: Annotated[bool, public("Read a limit as its number")] = False
    """>90 is 90."""
    percent: Annotated[Percent | None, public("Percentages")] = None
    """27.3% is 0.273 among fractions, and 27.3 among points."""
    unit: Annotated[CellValue | None, About("Unit", "cell-values")] = None
    """What every number is in, whether or not it says so."""
    day_counts: Annotated[DayCounts | None, public("Dates as numbers")] = None


@dataclass(frozen=True)
class DataFile:
    """A file and how to read it. None means that the reader works it out."""

    name: str = field(default=FILE_B, kw_only=True, metadata=NOT_SAVED)

    path: Annotated[Path | None, About("File", "folders")] = None
    encoding: Annotated[str | None, public("Encoding")] = None
    separator: Annotated[str | None, public("Separator")] = None
    header_row: Annotated[int | None, Bounds(1), public("Header row")] = None
    wording_rows: Annotated[int | None, Bounds(0, 20), public("Rows of wording")] = None
    """Under the header, such as questions or units. They are not records."""
    sheet: Annotated[str | None, public("Sheet")] = None
    decimal: Annotated[DecimalMark | None, public("Decimal mark")] = None
    date_order: Annotated[DateOrder | None, public("Dates")] = None
    century_pivot: Annotated[int | None, Bounds(0, 99), public("Two-digit years")] = None
    missing: Annotated[tuple[CellValue, ...], About("Missing codes", "missing-codes")] = ()
    columns: Annotated[tuple[ColumnReading, ...], public("Columns")] = ()
    truth: Annotated[str | None, public("True id")] = None
    when_unsure: Annotated[Literal["ask", "assume"], public("Where a meaning is unclear")] = "ask"
    """Format 1 studies assume what they always did, with a serious warning, so that they still run."""

    @property
    def title(self) -> str:
        """What messages call the file."""
        return {FILE_A: "File A", FILE_B: "File B"}.get(self.name, self.name)

    def setting(self, *keys: str) -> Setting:
        """Where one of this file's settings stands in the study file."""
        if self.name not in (FILE_A, FILE_B):
            return ("sources", self.name, *keys)
        return keys if keys and keys[0] in BESIDE_FILE_B else (self.name, *keys)

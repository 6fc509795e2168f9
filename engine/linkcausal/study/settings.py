"""Every setting of the study file. A field's name is its key; its type and bounds are its validation."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, ClassVar, Literal

FORMAT = 1

Compare = Literal["name", "text", "code", "exact", "date", "number"]
Method = Literal["em", "fixed", "mean-similarity"]
Estimand = Literal["ate", "att"]
KnownLinks = Literal["all-agree", "identical"]
MedovForm = Literal["spread", "mean-difference"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]

DATE_PARTS = ("year", "month", "day")
"""A blocking pass may name one part of a date field, as in "born.year"."""


@dataclass(frozen=True)
class Bounds:
    low: float
    high: float = float("inf")
    strict: bool = False


Share = Annotated[float, Bounds(0, 1, strict=True)]
CellValue = Annotated[str, "a number or true/false is read as its text"]


@dataclass(frozen=True)
class ColumnReading:
    """How one column is read, where it differs from the rest of its file."""

    KEYED: ClassVar[bool] = True

    name: str
    missing: tuple[CellValue, ...] = ()
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


@dataclass(frozen=True)
class Source:
    """A file and how to read it. None means that the reader works it out."""

    SECTION: ClassVar[str]
    TITLE: ClassVar[str]

    path: Path | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: Annotated[int, Bounds(1)] | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    century_pivot: Annotated[int, Bounds(0, 99)] | None = None
    missing: tuple[CellValue, ...] = ()
    columns: tuple[ColumnReading, ...] = ()
    truth: str | None = None


@dataclass(frozen=True)
class FileA(Source):
    SECTION = "file_a"
    TITLE = "File A"

    treatment: str | None = None
    treated: CellValue | None = None
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    missing_covariates: Literal["drop", "indicator"] = "drop"


@dataclass(frozen=True)
class FileB(Source):
    SECTION = "file_b"
    TITLE = "File B"

    outcome: str | None = None
    event: CellValue | None = None


@dataclass(frozen=True)
class LevelOverride:
    """The analyst's own m or u for one agreement level, in place of the learned one."""

    KEYED: ClassVar[bool] = True

    name: str
    m: Share | None = None
    u: Share | None = None


@dataclass(frozen=True)
class Field:
    """One thing to compare. Several columns on a side are a date's year, month and day, or a name's parts."""

    name: str
    compare: Compare
    a: tuple[str, ...] = ()
    b: tuple[str, ...] = ()
    cutoff: Annotated[float, Bounds(0, 1)] = 0.95
    tolerance: Annotated[float, Bounds(0)] = 0.0
    m: Share = 0.95
    u: Share | None = None
    levels: tuple[LevelOverride, ...] = ()

    @property
    def columns_a(self) -> tuple[str, ...]:
        return self.a or (self.name,)

    @property
    def columns_b(self) -> tuple[str, ...]:
        return self.b or (self.name,)


@dataclass(frozen=True)
class LinkageSettings:
    method: Method = "em"
    one_to_one: bool = False
    blocking: tuple[tuple[str, ...], ...] | None = None
    fields: tuple[Field, ...] = ()
    minimum_score: float | None = None
    partner_share: Share | None = None
    max_pairs: Annotated[int, Bounds(1)] = 2_000_000_000

    @property
    def lowest_score(self) -> float:
        """Under `em`, -2 is log2(0.2 / 0.8)."""
        if self.minimum_score is not None:
            return self.minimum_score
        return {"em": -2.0, "fixed": 0.0, "mean-similarity": 0.8}[self.method]


@dataclass(frozen=True)
class CausalSettings:
    """`quantiles` or `breaks` (propensity scores) replace the equal `subclasses`."""

    subclasses: Annotated[int, Bounds(1, 1000)] = 5
    quantiles: tuple[Share, ...] | None = None
    breaks: tuple[Share, ...] | None = None
    estimand: Estimand = "ate"
    regression: bool = True
    adjust_for: tuple[str, ...] | None = None


@dataclass(frozen=True)
class StoppingSettings:
    k: Annotated[float, Bounds(0)] = 0.5
    known: KnownLinks = "all-agree"
    medov: MedovForm = "spread"


@dataclass(frozen=True)
class Decision:
    """A clerical verdict on one pair of records, each named by its fingerprint."""

    a: str
    b: str
    match: bool


@dataclass(frozen=True)
class Review:
    """The decisions taken under one set of fields, which their fingerprints cover."""

    salt: str
    fields: tuple[Field, ...]
    decisions: tuple[Decision, ...] = ()


@dataclass(frozen=True)
class ReportSettings:
    """`suppress_below = 0` shows every count. `example_pairs` puts identifiers in the report."""

    title: str = ""
    suppress_below: Annotated[int, Bounds(0)] = 0
    example_pairs: bool = False


@dataclass(frozen=True)
class Study:
    """All the settings of one analysis. Paths are absolute; a study may be unfinished."""

    file_a: FileA = FileA()
    file_b: FileB = FileB()
    linkage: LinkageSettings = LinkageSettings()
    causal: CausalSettings = CausalSettings()
    stopping: StoppingSettings = StoppingSettings()
    report: ReportSettings = ReportSettings()
    reviews: tuple[Review, ...] = ()
    origin: Path | None = field(default=None, compare=False, metadata={"saved": False})

    @property
    def inputs(self) -> tuple[Path, ...]:
        """The files that no output may replace."""
        return tuple(path for path in (self.file_a.path, self.file_b.path, self.origin) if path is not None)

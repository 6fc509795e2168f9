"""The roles of the files' columns: who is studied, and how variables are made from a source's rows."""

from dataclasses import dataclass, field
from datetime import date as Date
from typing import Annotated, ClassVar, Literal, get_args

from linkcausal.study.settings.declarations import NOT_SAVED, About, CellValue, public
from linkcausal.study.settings.linkage import LinkageSettings, Review
from linkcausal.study.settings.reading import FILE_A, FILE_B, DataFile

Role = Literal["outcomes", "baselines", "exclusions"]
"""What a variable is used for. Each role is a list of the study."""
ROLES: tuple[Role, ...] = get_args(Role)
Take = Literal["value", "any", "time", "count", "sum", "mean", "first", "last"]


@dataclass(frozen=True)
class Condition:
    """A test of one column. All that it gives must hold."""

    column: Annotated[str, public("Column")]
    at_least: Annotated[float | Date | None, About("At least", "cell-values")] = None
    at_most: Annotated[float | Date | None, About("At most", "cell-values")] = None
    one_of: Annotated[tuple[CellValue, ...], About("One of", "cell-values")] = ()
    none_of: Annotated[tuple[CellValue, ...], About("None of", "cell-values")] = ()
    starts_with: Annotated[tuple[CellValue, ...], About("Starts with", "cell-values")] = ()


@dataclass(frozen=True)
class FileA(DataFile):
    """The cohort: who is studied, with their arms, covariates and follow-up."""

    name: str = field(default=FILE_A, kw_only=True, metadata=NOT_SAVED)
    treatment: Annotated[str | None, public("Treatment")] = None
    treated: Annotated[CellValue | None, public("Treated value")] = None
    also_treated: tuple[str, ...] = field(default=(), kw_only=True, metadata=NOT_SAVED)
    """Further treated arms, each compared with the control."""
    control: Annotated[CellValue | None, public("Control value")] = None
    covariates: Annotated[tuple[str, ...], public("Covariates")] = ()
    categorical: Annotated[tuple[str, ...], public("Categories")] = ()
    missing_covariates: Annotated[Literal["drop", "impute", "indicator"], public("Missing covariates")] = (
        "drop"
    )
    where: Annotated[tuple[Condition, ...], public("Who is studied")] = ()
    start: Annotated[str | Date | None, public("Start of follow-up")] = None
    """Time zero: a column, or one date for everyone."""
    end: Annotated[str | None, public("End of follow-up")] = None
    weight: Annotated[str | None, public("Sampling weight")] = None
    cluster: Annotated[str | None, public("Cluster")] = None
    keep: Annotated[tuple[str, ...], public("Columns to keep")] = ()
    repeats: Annotated[Literal["warn", "keep-one", "keep-all"], public("Repeated people")] = "warn"
    """What to do about rows with equal identifiers."""


@dataclass(frozen=True)
class Source(DataFile):
    """An outside file: how it is read, whom and which days it covers, and how it is linked to File A."""

    KEYED: ClassVar[bool] = True

    outcome: Annotated[str | None, public("Outcome")] = None
    event: Annotated[CellValue | None, public("Event value")] = None
    lists: Annotated[Literal["everyone", "events"], public("Who is in File B")] = "everyone"
    rows: Annotated[Literal["one", "several"], public("Rows for a person")] = "one"
    person: Annotated[str | tuple[str, ...] | None, public("Person id")] = None
    """One column, or several that are unique together."""
    date: Annotated[str | None, public("Date of each row")] = None
    end: Annotated[str | None, public("End, in File B")] = None
    """When each person was last seen."""
    until: Annotated[Date | None, public("Last day covered")] = None
    keep: Annotated[tuple[str, ...], public("Columns to keep")] = ()
    linkage: Annotated[LinkageSettings, public("Linkage")] = LinkageSettings()
    reviews: Annotated[tuple[Review, ...], About("Review decisions", "records")] = ()

    @property
    def person_columns(self) -> tuple[str, ...]:
        """The columns of the person id; none if the file has no id."""
        return (self.person,) if isinstance(self.person, str) and self.person else tuple(self.person or ())


@dataclass(frozen=True)
class Variable:
    """How a person's rows in one source become one value, for use in any role."""

    name: Annotated[str, public("Name")]
    take: Annotated[Take, public("Take")] = "value"
    column: Annotated[str | None, public("Column")] = None
    event: Annotated[CellValue | None, public("Event value")] = None
    days: Annotated[tuple[int, ...] | None, public("Days from the start")] = None
    where: Annotated[tuple[Condition, ...], public("Rows that count")] = ()
    competing: Annotated[bool, public("Competing events")] = False
    source: str = field(default=FILE_B, kw_only=True, metadata=NOT_SAVED)

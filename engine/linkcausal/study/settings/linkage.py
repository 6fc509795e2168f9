"""The linking fields, how pairs are found and scored, and the decisions of clerical review."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from linkcausal.study.settings.comparisons import COMPARISONS, Traits, traits_of
from linkcausal.study.settings.declarations import About, Bounds, CellValue, OneOf, Share, public

Method = Literal["em", "fixed", "mean-similarity"]

DATE_PARTS = ("year", "month", "day")


@dataclass(frozen=True)
class LevelOverride:
    """The analyst's own m or u for one agreement level, in place of the learned one."""

    KEYED: ClassVar[bool] = True

    name: Annotated[str, public("Level")]
    m: Annotated[Share | None, public("m")] = None
    u: Annotated[Share | None, public("u")] = None


@dataclass(frozen=True)
class CodePair:
    """A value in File A and one in the source that mean the same, such as Male and 1."""

    a: Annotated[CellValue, About("File A's code", "cell-values")]
    b: Annotated[CellValue, About("File B's code", "cell-values")]


@dataclass(frozen=True)
class Field:
    """One thing to compare. Several columns on a side are a date's year, month and day, or a name's parts.

    Each column in `or_a` or `or_b` holds another value that a person is known by, such as a maiden name.
    """

    name: Annotated[str, public("Field")]
    compare: Annotated[str, OneOf(COMPARISONS), public("Compare as")]
    a: Annotated[tuple[str, ...], public("File A's column")] = ()
    b: Annotated[tuple[str, ...], public("File B's column")] = ()
    cutoff: Annotated[float, Bounds(0, 1), public("Cut-off")] = 0.95
    tolerance: Annotated[float, Bounds(0), public("Tolerance")] = 0.0
    m: Annotated[Share, public("m")] = 0.95
    u: Annotated[Share | None, public("u")] = None
    levels: Annotated[tuple[LevelOverride, ...], public("Levels")] = ()
    or_a: Annotated[tuple[str, ...], public("File A's other columns")] = ()
    or_b: Annotated[tuple[str, ...], public("File B's other columns")] = ()
    codes: Annotated[tuple[CodePair, ...], public("Codes that mean the same")] = ()

    @property
    def traits(self) -> Traits:
        """What its kind of comparison declares of itself."""
        return traits_of(self.compare)

    @property
    def blocking_keys(self) -> tuple[str, ...]:
        """The names by which a blocking pass can use it, whole or in part."""
        return (self.name, *(f"{self.name}.{key}" for key in self.traits.keys))

    @property
    def columns_a(self) -> tuple[str, ...]:
        """Its columns in File A; by default, the one of its own name."""
        return self.a or (self.name,)

    @property
    def columns_b(self) -> tuple[str, ...]:
        """The same in the source."""
        return self.b or (self.name,)

    @property
    def all_columns_a(self) -> tuple[str, ...]:
        """Every column of File A that it reads."""
        return (*self.columns_a, *self.or_a)

    @property
    def all_columns_b(self) -> tuple[str, ...]:
        """The same in the source."""
        return (*self.columns_b, *self.or_b)


@dataclass(frozen=True)
class LinkageSettings:
    """How File A is linked to one source."""

    method: Annotated[Method, public("Scoring")] = "em"
    one_to_one: Annotated[bool, public("Link each File B record at most once")] = False
    blocking: Annotated[tuple[tuple[str, ...], ...] | None, public("Blocking")] = None
    fields: Annotated[tuple[Field, ...], public("Linking fields")] = ()
    minimum_score: Annotated[float | None, public("Minimum score")] = None
    partner_share: Annotated[Share | None, public("Share of File A with a partner")] = None
    max_pairs: Annotated[int, Bounds(1), public("Most pairs to compare")] = 2_000_000_000

    @property
    def lowest_score(self) -> float:
        """Under `em`, -2 is log2(0.2 / 0.8)."""
        if self.minimum_score is not None:
            return self.minimum_score
        return {"em": -2.0, "fixed": 0.0, "mean-similarity": 0.8}[self.method]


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

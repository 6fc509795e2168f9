"""The results of reading and cleaning. Rows are a file's data rows, counted from 0."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Ints, Strings
from linkcausal.problems import Notice, Setting
from linkcausal.study.settings import Condition, DecimalMark, Field
from linkcausal.tables.arrow import Texts, count_codes, to_objects
from linkcausal.tables.people import People


def column_place(file: str, column: str) -> str:
    """How a message says which column it is about."""
    return f'{file}, column "{column}"'


@dataclass(frozen=True)
class LogEntry:
    """How many rows of one column were changed or left out, and why. Quotes no record's value.

    A column's entries add up to the rows read. Entries without a column count lines that are not records.
    """

    file: str
    column: str
    reason: str
    rows: int
    left_out: bool = False


@dataclass(frozen=True)
class Guess:
    """One choice in how a file was read, such as its separator, as the setting and value that state it."""

    setting: Setting
    value: object
    chosen: bool = False
    """True where the study gave the value, so that nothing was guessed."""


@dataclass(frozen=True, eq=False)
class TextColumn:
    """A column as a factor: its distinct original texts, and each row's index into them (-1 if empty)."""

    name: str
    codes: Codes
    texts: Texts
    stored_as_number: Bools
    """Which texts the file stored as numbers. Their decimal mark is a point, whatever the study says."""
    label: str = ""
    value_labels: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def values(self) -> Strings:
        """The distinct texts as they are shown."""
        values = to_objects(self.texts)
        if self.value_labels:
            values[:] = [self._labelled(value) for value in values]
        return values

    @cached_property
    def counts(self) -> Ints:
        """How many rows hold each text."""
        return count_codes(self.codes, len(self.texts))

    def named(self, name: str) -> "TextColumn":
        """The same column under another name."""
        return replace(self, name=name)

    def shown(self, code: int) -> str:
        """The text with this code, for display: with its value label, if it has one."""
        return "" if code < 0 else self._labelled(self.texts[int(code)].as_py())

    def text(self, row: int) -> str:
        """The original value, for display. A labelled code reads "Male (1)"."""
        return self.shown(self.codes[row])

    def _labelled(self, text: str) -> str:
        label = self.value_labels.get(text, text)
        return text if label == text else f"{label} ({text})"


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one file as texts, keyed by the names that were asked for, and how the file was read."""

    name: str
    rows: int
    columns: Mapping[str, TextColumn]
    header: tuple[str, ...] = ()
    """Every column that the file has."""
    guesses: tuple[Guess, ...] = ()
    log: tuple[LogEntry, ...] = ()
    notices: tuple[Notice, ...] = ()
    sheets: tuple[str, ...] = ()
    """A workbook's sheets."""
    decimal: DecimalMark | None = None
    """The decimal mark of the file as a whole, for columns whose own numbers do not show theirs."""
    separator: str | None = None


@dataclass(frozen=True, eq=False)
class OtherValues:
    """One of a field's `or_a` or `or_b` columns: each row's code among the field's values, or -1."""

    codes: Codes
    odds: float = 1.0
    """The odds that the other file knows a person by this value, rather than by the field's own."""


@dataclass(frozen=True, eq=False)
class Identifier:
    """One field of both files, as codes (-1 if missing) into one shared, sorted list of cleaned values.

    Names and text are upper case, without accents or punctuation, and in their own script. A date is
    "YYYYMMDD", with zeros for an unknown part; an impossible date keeps its digits. Whole numbers have
    no leading zeros and no ".0".
    """

    field: Field
    a: Codes
    b: Codes
    values: Strings
    placeholder: Bools
    """Values that stand for "unknown" in many rows, so agreeing on one is next to no evidence."""
    respellings: Mapping[int, str]
    """A second spelling, for values that had one: Müller has the value MUELLER and the respelling MULLER.
    Such a value has its own code, so `values` can hold the same text twice."""
    words: Mapping[int, tuple[str, ...]]
    """The parts of those names and texts that had several. `values` holds them joined."""
    numbers: Floats | None = None
    """For a `number` field, each value as a number."""
    as_cleaned: "Identifier | None" = None
    """The field before one file's values were rewritten to meet the other's, if they were."""
    others_a: tuple[OtherValues, ...] = ()
    others_b: tuple[OtherValues, ...] = ()


@dataclass(frozen=True, eq=False)
class Identifiers:
    """The cleaned linking fields of File A and one source ("b"), with what cleaning has to report."""

    fields: tuple[Identifier, ...]
    rows_a: int
    rows_b: int
    guesses: tuple[Guess, ...] = ()
    log: tuple[LogEntry, ...] = ()
    notices: tuple[Notice, ...] = ()
    people_a: People | None = None
    people_b: People | None = None
    """Set where a file has several rows for a person. Only each person's representative row is linked."""


@dataclass(frozen=True)
class Term:
    """One column of the covariate matrix: a numeric covariate, one category, or a missing indicator."""

    covariate: str
    label: str
    reference: bool = False
    """A covariate's first category. It appears in balance tables, and models leave it out."""
    title: str = ""
    """The `label`, but with the variable's label from the file, if it has one, in place of its name."""


@dataclass(frozen=True, eq=False)
class Grouping:
    """A column that splits the cohort into subgroups: an index into `names` for each row, or -1."""

    column: str
    names: tuple[str, ...]
    codes: Ints


@dataclass(frozen=True)
class Exclusion:
    """Rows of File A that one criterion left out, after the earlier ones. `reason` quotes no value."""

    reason: str
    rows: int
    condition: Condition | None = None
    """The study's condition, given only if its values could identify nobody."""
    criterion: str = ""
    """The condition that these rows fail, in words that state no identifier's value."""


@dataclass(frozen=True, eq=False)
class Gaps:
    """Who lacks a covariate that is imputed. The cohort's matrix holds a value that is not theirs."""

    covariate: str
    missing: Bools


@dataclass(frozen=True, eq=False)
class Cohort:
    """The people studied: File A's eligible rows that have an arm and covariates.

    `rows` are their rows in the file. `matrix` has a row for each person and a column for each of `terms`.
    """

    file: str
    rows_read: int
    rows: Ints
    arm: Ints
    """Each person's arm, as a place in `arm_names`."""
    matrix: Floats
    terms: tuple[Term, ...]
    arm_names: tuple[str, ...]
    """The treatment's values: the control's first, then each treated arm's."""
    guesses: tuple[Guess, ...] = ()
    log: tuple[LogEntry, ...] = ()
    notices: tuple[Notice, ...] = ()
    weights: Floats | None = None
    """Sampling weights, all above 0. This and the arrays below follow `rows`."""
    clusters: Ints | None = None
    """Numbered from 0, in an order that does not depend on the order of the rows."""
    start: Floats | None = None
    end: Floats | None = None
    """Days since 1970. An end that is not filled in is infinite."""
    subgroups: tuple[Grouping, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    treatment_label: str = ""
    gaps: tuple[Gaps, ...] = ()

    @property
    def arms(self) -> int:
        """How many arms there are, the control included."""
        return len(self.arm_names)

    @cached_property
    def treated(self) -> Bools:
        """Who is not a control. For methods that compare two arms, which take a cohort from `pair`."""
        return self.arm > 0

    @cached_property
    def arm_of_row(self) -> Ints:
        """For every row of File A, its arm, or -1 if it is not studied."""
        arm = np.full(self.rows_read, -1)
        arm[self.rows] = self.arm
        return arm

    def observed(self, covariate: str) -> tuple[Floats, bool]:
        """A covariate's numbers or codes, with NaN for its `gaps`; and whether it has categories."""
        places = self._places(covariate)
        categorical = self.terms[places[0]].reference
        values = (self.matrix[:, places].argmax(axis=1) if categorical else self.matrix[:, places[0]]) + 0.0
        for each in self.gaps:
            if each.covariate == covariate:
                values[each.missing] = np.nan
        return values, categorical

    def completed(self, drawn: Sequence[Floats]) -> "Cohort":
        """The cohort with these numbers or codes in each of its `gaps`."""
        matrix = self.matrix.copy(order="F")
        for each, values in zip(self.gaps, drawn, strict=True):
            places = self._places(each.covariate)
            for code, place in enumerate(places):
                matrix[each.missing, place] = values == code if self.terms[places[0]].reference else values
        return replace(self, matrix=matrix)

    def _places(self, covariate: str) -> list[int]:
        return [at for at, term in enumerate(self.terms) if term.covariate == covariate]

    def pair(self, arm: int) -> "Cohort":
        """The controls and one treated arm, as a cohort of two arms."""
        if self.arms == 2:
            return self
        two = self.among((self.arm == 0) | (self.arm == arm))
        names = self.arm_names[0], self.arm_names[arm]
        return replace(two, arm=two.treated.astype(np.int64), arm_names=names)

    def among(self, inside: Bools) -> "Cohort":
        """The cohort of only these of its people."""

        def part(values: Floats | None) -> Floats | None:
            return None if values is None else values[inside]

        return replace(
            self,
            rows=self.rows[inside],
            arm=self.arm[inside],
            matrix=self.matrix[inside],
            weights=part(self.weights),
            clusters=None
            if self.clusters is None
            else np.unique(self.clusters[inside], return_inverse=True)[1],
            start=part(self.start),
            end=part(self.end),
            subgroups=tuple(replace(each, codes=each.codes[inside]) for each in self.subgroups),
            gaps=tuple(replace(each, missing=each.missing[inside]) for each in self.gaps),
        )


@dataclass(frozen=True, eq=False)
class OutcomeColumn:
    """One column of a source as a number for each row, or NaN. It is `binary` if all are 0 or 1."""

    file: str
    name: str
    values: Floats
    binary: bool
    guesses: tuple[Guess, ...] = ()
    log: tuple[LogEntry, ...] = ()
    notices: tuple[Notice, ...] = ()
    label: str = ""

"""The columns that might link two files, each with what its name and its values say that it holds."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import DataFile
from linkcausal.study.settings.comparisons import traits_of
from linkcausal.tables import arrow
from linkcausal.tables.arrow import LETTER
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.identifiers.field_values import FieldValues
from linkcausal.tables.cleaning.values.days import parse_days
from linkcausal.tables.cleaning.values.normalise import RESPELT, clean_codes, clean_words
from linkcausal.tables.cleaning.values.numbers import parse_numbers
from linkcausal.tables.model import Table
from linkcausal.tables.reading.columns import keep_rows
from linkcausal.tables.reading.header import name_key
from linkcausal.tables.suggest.header_hints import COMPARISONS, Meaning, meaning_of, other_meaning_of
from linkcausal.tables.suggest.profile import Kind, kind_of, missing_of

_SAMPLE_ROWS = 200_000
_FEW_YEARS = 20
_SMALL_OR_YEAR = r"\d{1,3}|(19|20)\d\d"
_BARE_PARTS: dict[str, Meaning] = {"year": "birth_year", "month": "birth_month", "day": "birth_day"}
_MALE = "M|MALE|MAN|MEN|BOY|MANN|MAENNLICH|HOMME|MASCULINO?|HOMBRE"
_FEMALE = "F|W|FEMALE|WOMAN|WOMEN|GIRL|FRAU|WEIBLICH|FEMME|FEMININO?|FEMENINO|MUJER|VROUW"


@dataclass(frozen=True, eq=False)
class CandidateField:
    """A column that might be linked on, with the kind of its values and what it seems to hold."""

    cells: Cells
    kind: Kind
    meaning: Meaning | None

    @property
    def name(self) -> str:
        """The column's name."""
        return self.cells.name

    @cached_property
    def other_of(self) -> Meaning | None:
        """The identifier of which its header says that it holds a former or further value."""
        return None if self.meaning else other_meaning_of(self.name, self.cells.column.label)

    @property
    def is_sparse(self) -> bool:
        """Whether too few rows have a value for it to be a field of its own."""
        return bool(self.cells.counts.sum() <= 0.1 * self.cells.table.rows)

    @cached_property
    def words(self) -> FieldValues:
        """The values cleaned as names are, so that "SMITH, John" is JOHN SMITH."""
        texts = clean_words(self.cells.labels, SILENT, name=True)
        return self._with_texts(arrow.substitute(texts, f"(?s){RESPELT}.*", ""))

    @cached_property
    def cleaned(self) -> FieldValues:
        """The values without spaces, punctuation or leading zeros, for measuring overlap."""
        if self.kind == "text":
            return self.words.with_texts(arrow.substitute(self.words.texts, r"^0+| ", ""))
        return self._with_texts(clean_codes(self.cells.labels, self.cells.table.decimal, exact=False)[0])

    def _with_texts(self, texts: arrow.Texts) -> FieldValues:
        cells = self.cells
        return FieldValues(cells.column.codes, arrow.blank(texts, missing_of(cells, self.kind)), cells.counts)

    @cached_property
    def days(self) -> Ints:
        """Each date as a count of days, once for each row. Empty if the dates raise a question."""
        with suppress(InputError):
            days = parse_days(self.cells, used=np.zeros(len(self.cells.texts), np.bool_))
            known = ~np.isnan(days)
            return np.repeat(days[known].astype(np.int64), self.cells.counts[known])
        return np.empty(0, np.int64)

    @cached_property
    def fractional(self) -> bool:
        """Whether many values have decimals, as measurements do and identifiers do not."""
        if self.kind != "number":
            return False
        return bool((parse_numbers(self.cells, ask=False).values % 1 > 0).mean() > 0.2)

    @cached_property
    def is_row_number(self) -> bool:
        """Whether the values are serial numbers, which overlap in any two files, whoever is in them."""
        if self.kind != "number" or len(self.cells.texts) < 0.99 * self.cells.table.rows:
            return False
        values = parse_numbers(self.cells, ask=False).values
        return bool(np.ptp(values) < 1.2 * len(values))

    @property
    def compare(self) -> str:
        """The kind of comparison that suits the column."""
        if self.kind == "date":
            return "date"
        if self.meaning is not None and self.meaning != "birth_date":
            return COMPARISONS[self.meaning]
        if self.fractional:
            return "number"
        if self.kind == "category" or (
            self.kind == "number" and self.cleaned.share_matching(_SMALL_OR_YEAR) > 0.9
        ):
            return "exact"
        if self.cleaned.share_matching(r".*\d.*") > 0.5:
            return "text" if self.cleaned.share_matching(f".*{LETTER}{{5}}.*") > 0.5 else "code"
        return "name" if self.cleaned.share_matching(f"{LETTER}{{1,12}}") > 0.9 else "text"


def find_candidates(
    table: Table, source: DataFile, barred: Collection[str | None], progress: Progress
) -> list[CandidateField]:
    """The columns that vary, other than the `barred`.

    A large table is judged from a sample of its rows.
    """
    taken = {name_key(name) for name in (*barred, source.truth) if name is not None}
    columns = {name: column for name, column in table.columns.items() if name_key(name) not in taken}
    if table.rows > _SAMPLE_ROWS:
        keep = np.arange(table.rows) % -(-table.rows // _SAMPLE_ROWS) == 0
        columns = {name: keep_rows(column, keep) for name, column in columns.items()}
        table = replace(table, rows=int(keep.sum()), columns=columns)
    found = []
    for name, column in columns.items():
        progress.update("Looking for columns that pair up")
        cells = Cells(table, source, name, Findings())
        kind, meaning = kind_of(cells), meaning_of(name, column.label)
        if kind == "date" and meaning == "birth_day":
            meaning = "birth_date"
        if (
            kind in ("number", "date")
            and meaning is not None
            and traits_of(COMPARISONS[meaning]).reads == "words"
        ):
            meaning = None
        if kind != "empty" and len(cells.texts) > 1:
            found.append(CandidateField(cells, kind, meaning))
    return _in_context([replace(each, meaning="sex") if _holds_sexes(each) else each for each in found])


def _holds_sexes(candidate: CandidateField) -> bool:
    if candidate.meaning is not None or candidate.kind != "category":
        return False
    shares = [candidate.words.share_matching(words) for words in (_MALE, _FEMALE)]
    return min(shares) > 0 and sum(shares) > 0.95


def _in_context(found: list[CandidateField]) -> list[CandidateField]:
    """Beside a first name, "name" is the last name; and a bare year, month and day are a birth date's."""
    meanings = {each.meaning for each in found if not each.is_sparse}
    bare = {name_key(each.name) for each in found} >= set(_BARE_PARTS) and "birth_date" not in meanings
    # A few years are those of events.
    bare &= any(name_key(each.name) == "year" and len(each.cells.texts) > _FEW_YEARS for each in found)
    result = []
    for each in found:
        if each.meaning == "full_name" and len(meanings & {"first_name", "last_name"}) == 1:
            each = replace(each, meaning="last_name" if "first_name" in meanings else "first_name")
        elif bare and name_key(each.name) in _BARE_PARTS:
            each = replace(each, meaning=_BARE_PARTS[name_key(each.name)])
        result.append(each)
    return result

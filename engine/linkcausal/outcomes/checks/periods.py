"""The column that tells a person's rows apart in time: a year, a wave or a date."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats
from linkcausal.problems import InputError
from linkcausal.study.names import words_of
from linkcausal.study.settings import Condition, DataFile
from linkcausal.study.variables import YEARS
from linkcausal.study.wording import bound_text
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.values.dates import holds_dates
from linkcausal.tables.cleaning.values.days import day_date, parse_days
from linkcausal.tables.cleaning.values.numbers import parse_numbers, share_of_numbers
from linkcausal.tables.model import Table
from linkcausal.tables.people import People

_PERIOD = re.compile(
    r"(year|jahr|jaar|wave|welle|period|periode|quarter|month|week|date|datum)\b|\b(yr|fy|année|annee|año|anio"
    r"|anno|år|round|sweep|visit|qtr|term|semester|time|timepoint|phase|occasion|post|t)\b"
)
_EARLY = re.compile(r"\b(pre|before|base|screen)", re.IGNORECASE)
_MOST_NAMED_PERIODS = 240
"""Twenty years of months."""
_ROWS_LOOKED_AT = 200_000
_NEARLY_ALWAYS, _MOSTLY = 0.98, 0.5
"""How often a person's next row has a new value. In a panel's own time column, it nearly always has."""
FILLED_GRID = 1 / 3
"""A person has at least this share of a panel's periods, but few of a measurement's values."""


@dataclass(frozen=True, eq=False)
class Periods:
    """A column's values in order of time. `kind` "unordered" is for words whose order is not known."""

    column: str
    kind: Literal["number", "date", "text", "unordered"]
    values: Floats
    of_row: Codes
    """A place in `values`, or -1."""
    texts: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    def label(self, at: int) -> str:
        """One period, as it is written."""
        value = self.values[at]
        return self.texts[at] if self.texts else bound_text(day_date(value) if self.kind == "date" else value)

    def between(self, first: int | None, last: int | None) -> Condition:
        """The condition for a run of periods, both ends included. None leaves that end open."""
        if self.texts:
            return Condition(self.column, one_of=self.texts[first : None if last is None else last + 1])
        low, high = (
            None
            if at is None
            else day_date(self.values[at])
            if self.kind == "date"
            else float(self.values[at])
            for at in (first, last)
        )
        return Condition(self.column, low, high)

    def rows_in(self, rows: Bools) -> Floats:
        """How many of these rows each period has."""
        return np.bincount(self.of_row[rows] + 1, minlength=len(self) + 1)[1:].astype(float)


def named_like_periods(names: Iterable[str]) -> list[str]:
    """The names that speak of years, waves, visits or the like."""
    return [name for name in names if _PERIOD.search(re.sub(r"\d+", " ", words_of(name)))]


def _in_order(texts: list[str]) -> tuple[list[str], bool]:
    """As in pre, post; or W1, W2, W10; or Q4 2018, Q1 2019. Also whether that order is sure."""

    def key(text: str) -> tuple[bool, list[int], str]:
        numbers = sorted(map(int, re.findall(r"\d{1,9}", text)), key=lambda each: each not in YEARS)
        return not _EARLY.search(text), numbers, text

    later = [each for each in texts if not _EARLY.search(each)]
    return sorted(texts, key=key), len({re.sub(r"\d+", "0", each) for each in later}) == 1


def _read(cells: Cells, *, is_date: bool) -> Periods | None:
    kind: Literal["number", "date", "text", "unordered"]
    texts: list[str] = []
    if holds_dates(cells) or is_date:
        kind, values = "date", parse_days(cells, np.zeros(len(cells.texts), np.bool_))
    elif share_of_numbers(cells) == 1:
        kind, values = "number", parse_numbers(cells).values
    elif len(cells.texts) <= _MOST_NAMED_PERIODS:
        written, missing = cells.texts.to_pylist(), cells.missing_as_text()
        texts, sure = _in_order([each for each, gap in zip(written, missing, strict=True) if not gap])
        kind = "text" if sure else "unordered"
        values = np.array([texts.index(each) if each in texts else np.nan for each in written], float)
    else:
        return None
    distinct = np.unique(values[~np.isnan(values)])
    places = np.where(np.isnan(values), -1, np.searchsorted(distinct, values)).astype(np.int32)
    return Periods(cells.name, kind, distinct, arrow.per_row(places, cells.column.codes, -1), tuple(texts))


def _variation(codes: Codes, people: People) -> tuple[float, float]:
    """How a column varies within people: the share of rows after a person's first that bring a new value, and
    the mean number of values that a person has.
    """
    rows = (people.of_row % (len(codes) // _ROWS_LOOKED_AT + 1) == 0) & (codes >= 0)
    person = people.of_row[rows].astype(np.int64)
    persons, cells = len(np.unique(person)), len(np.unique(person << 32 | codes[rows]))
    return (cells - persons) / max(len(person) - persons, 1), cells / max(persons, 1)


def _is_time(periods: Periods, people: People) -> bool:
    new, each_has = _variation(periods.of_row, people)
    whole = periods.kind == "number" and bool((periods.values % 1 == 0).all())
    years = whole and periods.values[0] in YEARS and periods.values[-1] in YEARS
    named = bool(named_like_periods([periods.column]))
    if years or periods.kind == "date":
        # A birth date that is mistyped now and then changes far less often.
        return new >= _MOSTLY or (each_has >= 1 + _MOSTLY and (named or years))
    if named and (whole or periods.texts) and len(periods) <= _MOST_NAMED_PERIODS:
        return each_has >= 1 + _MOSTLY or new >= _NEARLY_ALWAYS
    return (
        (whole or periods.kind == "text") and new >= _NEARLY_ALWAYS and each_has >= FILLED_GRID * len(periods)
    )


def find_periods(table: Table, source: DataFile, date: str | None, people: People) -> list[Periods]:
    """The table's columns that are a panel's time, the plainest first: years, then the fewest values."""
    found = []
    for name in table.columns:
        with suppress(InputError):  # The study may not use it, so it need not be readable.
            periods = _read(Cells(table, source, name, Findings()), is_date=name == date)
            if periods is not None and len(periods) > 1 and _is_time(periods, people):
                found.append(periods)
    return sorted(found, key=lambda each: (each.kind != "number" or each.values[0] not in YEARS, len(each)))

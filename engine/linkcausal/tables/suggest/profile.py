"""What each column holds, for the preview and for suggestions."""

import re
from dataclasses import dataclass
from typing import Literal

from linkcausal.arrays import Bools
from linkcausal.problems import Problem, Problems
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import DataFile
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.values.dates import FULL_DATE, holds_dates, parse_dates, share_matching
from linkcausal.tables.cleaning.values.numbers import holds_measurements, parse_numbers, share_of_numbers
from linkcausal.tables.model import Guess, Table
from linkcausal.tables.reading.no_value import MISSING_IN_CATEGORIES, MISSING_IN_NAMES

Kind = Literal["number", "date", "category", "text", "empty"]

_VALUES_SHOWN = 5
_FEW = 20
_DIGITS = r"(18|19|20)\d\d[01]\d[0-3]\d|[0-3]?\d[0-3]\d(19|20)\d\d"
_DATE_NAME = re.compile(r"date|dob|born|birth|geb", re.IGNORECASE)
_DAY_NAME = re.compile(r"(?<!candi)date|datum|dob|born|birthday|dt$", re.IGNORECASE)
"""Stricter, since a birth weight looks like a count of days."""


@dataclass(frozen=True)
class ColumnProfile:
    """A summary of one column, as the Files page shows it."""

    name: str
    label: str
    kind: Kind
    missing_share: float
    distinct: int
    common: tuple[tuple[str, int], ...]
    """The commonest values as they are shown, with their counts."""
    guesses: tuple[Guess, ...] = ()
    problems: tuple[Problem, ...] = ()
    """Questions that will stop a run if it uses this column."""

    @property
    def comparison(self) -> str:
        """How to compare it as a linking field, where no partner column suggests better."""
        return {"date": "date", "text": "name"}.get(self.kind, "exact")


def kind_of(cells: Cells) -> Kind:
    """Whether a column mostly holds numbers, dates, a few categories or other text."""
    present = ~cells.missing_as_number
    if not present.any():
        return "empty"
    if cells.column.value_labels and cells.labelled[present].all():
        return "category"
    named_date = _DATE_NAME.search(cells.name) is not None
    if holds_dates(cells) or share_matching(cells, rf"{_DIGITS}|\d{{6}}" if named_date else _DIGITS) > 0.8:
        return "date"
    if _DAY_NAME.search(cells.name) and share_matching(cells, rf"\d{{5}}(\.\d+)?|{FULL_DATE}") > 0.8:
        return "date"
    if share_of_numbers(cells) > 0.5 or holds_measurements(cells):
        return "number"
    return "category" if present.sum() <= min(_FEW, max(2, cells.rows_with(present) / 2)) else "text"


def missing_of(cells: Cells, kind: Kind) -> Bools:
    """Which distinct texts mean missing in a column of this kind."""
    if kind in ("number", "date", "empty"):
        return cells.missing_as_number
    return cells.missing_as_text(MISSING_IN_CATEGORIES if kind == "category" else MISSING_IN_NAMES)


def profile_table(table: Table, source: DataFile, progress: Progress = SILENT) -> tuple[ColumnProfile, ...]:
    """A summary of each column, with the questions that reading its values would raise."""
    profiles = []
    for done, name in enumerate(table.columns):
        progress.update(f"Looking at {table.name}", done / len(table.columns))
        profiles.append(_profile(Cells(table, source, name, Findings(), progress)))
    return tuple(profiles)


def _profile(cells: Cells) -> ColumnProfile:
    kind = kind_of(cells)
    questions = Problems()
    with questions.gather():
        if kind == "number":
            parse_numbers(cells)
        elif kind == "date":
            parse_dates(cells)
    missing = missing_of(cells, kind)
    # Whether "NA" in text is a name depends on the column's role, so it is not settled here.
    if kind != "text":
        cells.note_missing(missing)
    present = ~missing
    common = cells.by_frequency(present)[:_VALUES_SHOWN]
    return ColumnProfile(
        cells.name,
        cells.column.label,
        kind,
        1 - cells.rows_with(present) / cells.table.rows,
        int(present.sum()),
        tuple((cells.column.shown(code), int(cells.counts[code])) for code in common),
        cells.findings.frozen()[0],
        tuple(questions.found),
    )

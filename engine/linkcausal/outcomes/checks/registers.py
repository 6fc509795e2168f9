"""Signs that a file lists only the people to whom something happened."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.checks.evidence import MOST_COLUMNS_TRIED, OtherColumns
from linkcausal.problems import Check, InputError, Notice
from linkcausal.progress import Progress
from linkcausal.study.names import DEATH, words_of
from linkcausal.study.settings import DataFile
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.values.categories import means_no
from linkcausal.tables.cleaning.values.dates import FULL_DATE, holds_dates
from linkcausal.tables.cleaning.values.days import parse_days
from linkcausal.tables.model import Table
from linkcausal.tables.suggest.header_hints import meaning_of

_EVENT = re.compile(
    r"admi(t|ssion|date)|discharge|diagnos|hospitali[sz]|\b(event|onset|episode|incidence|offen[cs]e|arrest|conviction"
    r"|claim|dx|aufnahme\w*|opname\w*|ingreso)"
)
_NEARLY_ALL = 0.98
"""A register has a few gaps, but a file of everyone has many more people without the event."""
_EVERYONE_FOUND = 0.85
"""If this share of the people studied are in the file, it can well be meant to hold them all."""
_FEW_FOUND = 0.6
"""Under this share, a file's dates alone are reason to ask whether it is a register."""
_SCATTERED_DAYS, _SCATTERED_DATES = 365, 50
"""The middle half of a register's dates span over a year. A survey's fieldwork seldom does."""

LOOKS_LIKE_REGISTER = Check(
    "looks-like-register",
    "serious",
    "variables",
    "The study says that the source lists everyone, but every row has a death or another event, and under "
    "85% of the people are found there (a caution under 98%, if the outcome counts rows). It goes by the "
    "columns' names, or by a date in every row when the outcome counts rows. With other names it is a "
    "caution, if under 60% are found and a column dates every row, the middle half of them over more than "
    "a year.",
    '{file} looks like a register of {kind}s: "{column}" is filled in for everyone in it, and about '
    "{found:.0%} of the people studied are found there. The study says that it lists everyone. If it is a "
    "register, the estimate compares only those who had the event, and is not the treatment's effect. Then "
    "say so, and make the event the outcome.",
)


@dataclass(frozen=True)
class Sign:
    """A column that says of every row that something happened."""

    column: str
    kind: Literal["death", "event"]
    is_date: bool


def event_columns(header: Iterable[str], most: int = 12) -> list[str]:
    """The columns whose names speak of a death or another event."""
    names = list(header)
    found = [name for pattern in (DEATH, _EVENT) for name in names if pattern.search(words_of(name))]
    return list(dict.fromkeys(found))[:most]


def register_sign(table: Table, source: DataFile) -> Sign | None:
    """A column that shows every row to be an event, among the table's `event_columns`.

    There is none if any of them shows people who are alive.
    """
    signs = []
    for name in event_columns(table.header):
        cells = Cells(table, source, name, Findings())
        death, present = bool(DEATH.search(words_of(name))), ~cells.missing_as_number
        is_date = (
            cells.rows_with(arrow.matches(cells.texts, rf"{FULL_DATE}|\d{{8}}"))
            > cells.rows_with(present) / 2
        )
        if is_date:
            present &= ~arrow.matches(cells.texts, r".*9999.*|[0\-/.]+")
        filled = cells.rows_with(present) >= _NEARLY_ALL * table.rows
        flag = not is_date and present.sum() <= 3
        if flag:
            commonest = cells.by_frequency(present)[:1]
            filled = any(
                cells.counts[code] >= _NEARLY_ALL * table.rows and not means_no(cells.labels[code].as_py())
                for code in commonest
            )
        if death and (is_date or flag) and not filled and cells.rows_with(present) and not _is_detail(name):
            return None
        # "Days to death" is filled in for the living too, so of numbers only an age at death counts.
        if filled and (is_date or (death and (flag or re.search(r"\b(age|cause)\b", words_of(name))))):
            signs.append(Sign(name, "death" if death else "event", is_date))
    return min(signs, key=lambda sign: (sign.kind != "death", not sign.is_date), default=None)


def _scattered_dates(table: Table, source: DataFile) -> Sign | None:
    """Whatever its name, a column with a date in every row, spread over years as events are."""
    for name, column in table.columns.items():
        cells = Cells(table, source, name, Findings())
        if len(cells.texts) < _SCATTERED_DATES or meaning_of(name, column.label) or not holds_dates(cells):
            continue
        with suppress(InputError):  # The study does not use it, so it need not be readable.
            days = parse_days(cells, np.zeros(len(cells.texts), np.bool_))
            if cells.rows_with(~np.isnan(days)) >= _NEARLY_ALL * table.rows:
                early, late = np.nanquantile(arrow.per_row(days, column.codes, np.nan), [0.25, 0.75])
                if late - early > _SCATTERED_DAYS:
                    return Sign(name, "event", is_date=True)
    return None


def _is_detail(name: str) -> bool:
    """Whether a column tells how or where someone died, and not whether."""
    return bool(re.search(r"cause|place|manner|home|cvd|cancer|cardi|certif|regist", words_of(name)))


def register_notices(
    outcomes: Sequence[BuiltVariable], others: OtherColumns, found: float, repeats: bool, progress: Progress
) -> list[Notice]:
    """For the outcomes of a source that is said to list everyone.

    `found` is the share of the people studied who are in it, and `repeats` says that some have several rows.
    """
    spec, days, variables = outcomes[0].spec, outcomes[0].timeline.days, [x.spec.variable for x in outcomes]
    rows_are_events = any(each.take in ("any", "time", "count") and not each.where for each in variables)
    if found >= (_NEARLY_ALL if rows_are_events else _EVERYONE_FOUND):
        return []
    names, sure = event_columns(others.table.header), rows_are_events or repeats
    sign = register_sign(others.read(names, progress), others.settings) if names else None
    if sign is None and rows_are_events and days is not None and not np.isnan(days).any():
        sign = Sign(spec.source.date or "", "event", is_date=True)
    if sign is None and not names and found < _FEW_FOUND and (tried := others.names[:MOST_COLUMNS_TRIED]):
        # A clinic's visits look the same, so this alone is never serious.
        sign, sure = _scattered_dates(others.read(tried, progress), others.settings), False
    if sign is None:
        return []
    notice = LOOKS_LIKE_REGISTER.notice(
        level="serious" if (sign.kind == "death" or sure) and found < _EVERYONE_FOUND else "caution",
        fixes=[spec.only_events],
        file=others.table.name,
        kind=sign.kind,
        column=sign.column,
        found=found,
    )
    return [notice]

"""Signs that a file lists only the people to whom something happened."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from linkcausal.outcomes.selection import ONLY_EVENTS
from linkcausal.problems import InputError, Notice
from linkcausal.study.names import DEATH, words_of
from linkcausal.study.settings import Source
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.values.categories import is_plain_no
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
FEW_FOUND = 0.6
"""Under this share, a file's dates alone are reason to ask whether it is a register."""
_SCATTERED_DAYS, _SCATTERED_DATES = 365, 50
"""The middle half of a register's dates span over a year. A survey's fieldwork seldom does."""


@dataclass(frozen=True)
class Sign:
    """A column that says of every row that something happened."""

    column: str
    kind: Literal["death", "event"]
    is_date: bool


def telling_columns(header: Iterable[str], most: int = 12) -> list[str]:
    """Those whose names speak of a death or another event."""
    names = list(header)
    found = [name for pattern in (DEATH, _EVENT) for name in names if pattern.search(words_of(name))]
    return list(dict.fromkeys(found))[:most]


def register_sign(table: Table, source: Source) -> Sign | None:
    """`table` has the `telling_columns`. One that shows people without the event outweighs the rest."""
    signs = []
    for name in telling_columns(table.header):
        cells = Cells(table, source, name, Findings())
        death, present = bool(DEATH.search(words_of(name))), ~cells.no_figure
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
                cells.counts[code] >= _NEARLY_ALL * table.rows and not is_plain_no(cells.labels[code].as_py())
                for code in commonest
            )
        if death and (is_date or flag) and not filled and cells.rows_with(present) and not _is_detail(name):
            return None
        # "Days to death" is filled in for the living too, so of numbers only an age at death counts.
        if filled and (is_date or (death and (flag or re.search(r"\b(age|cause)\b", words_of(name))))):
            signs.append(Sign(name, "death" if death else "event", is_date))
    return min(signs, key=lambda sign: (sign.kind != "death", not sign.is_date), default=None)


def scattered_dates(table: Table, source: Source) -> Sign | None:
    """Whatever its name, a column with a date in every row, spread over years as events are."""
    for name, column in table.columns.items():
        cells = Cells(table, source, name, Findings())
        if len(cells.texts) < _SCATTERED_DATES or meaning_of(name, column.label) or not holds_dates(cells):
            continue
        with suppress(InputError):  # The study does not use it, so it need not be readable.
            days = parse_days(cells, np.zeros(len(cells.texts), np.bool_))
            if cells.rows_with(~np.isnan(days)) >= _NEARLY_ALL * table.rows:
                early, late = np.nanquantile(arrow.spread(days, column.codes, np.nan), [0.25, 0.75])
                if late - early > _SCATTERED_DAYS:
                    return Sign(name, "event", is_date=True)
    return None


def _is_detail(name: str) -> bool:
    """Whether a column tells how or where someone died, and not whether."""
    return bool(re.search(r"cause|place|manner|home|cvd|cancer|cardi|certif|regist", words_of(name)))


def register_notices(
    file: str, sign: Sign | None, found: float, *, sure: bool, of_rows: bool = False
) -> list[Notice]:
    """For a study that says that File B lists everyone. `found` is the share of its people who are there.

    `sure` says that the study itself treats the rows as events (`of_rows`), or that people have several.
    """
    if sign is None or found >= (_NEARLY_ALL if of_rows else _EVERYONE_FOUND):
        return []
    text = (
        f'{file} looks like a register of {"deaths" if sign.kind == "death" else "events"}: "{sign.column}" '
        "is "
        f"filled in for everyone in it, and about {found:.0%} of the people studied are found there. The "
        "study says that it lists everyone. If it is a register, the estimate compares only those who had "
        "the event, and is not the treatment's effect. Then say so, and make the event the outcome."
    )
    serious = (sign.kind == "death" or sure) and found < _EVERYONE_FOUND
    return [
        Notice("looks-like-register", text, level="serious" if serious else "caution", fixes=(ONLY_EVENTS,))
    ]

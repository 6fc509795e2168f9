"""Dates of events, which must not be linked on: agreeing on one depends on what happened to the person."""

import re
from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.tables.suggest.candidates import CandidateField
from linkcausal.tables.suggest.header_hints import DATE_PARTS, names_a_period, names_an_event

LIFETIMES = 20 * 365
"""Births are spread over more days than this, unless the file is of one age group."""

_YEAR_OR_PERIOD = r"(19|20)\d\d(Q?[1-4]|0[1-9]|1[0-2])?"
_LEAST_AT_WEEKENDS = 0.15
"""Two days in seven are 29%, and even planned births leave over 20%. Clinics and offices have far fewer."""


def without_event_dates(own: Sequence[CandidateField], far: Sequence[CandidateField]) -> list[CandidateField]:
    """One file's columns, less the dates, years and months that are not of birth. `far` are the other's."""
    times = {each: days for each in own if len(days := _days(each))}
    named = [each for each in own if each.meaning in ("birth_date", "birth_year")]
    births_far = [_days(each) for each in far if each.meaning in ("birth_date", "birth_year")]

    def could_be_birth(each: CandidateField) -> bool:
        days = times.get(each)
        if days is None or named or names_an_event(each.name, each.cells.column.label):
            return False
        if np.median(days) > min(np.median(x) for x in times.values()) + 366:
            return False  # A birth comes before all else.
        if each.kind == "date" and _avoids_weekends(days):
            return False
        low, high = np.quantile(days, [0.02, 0.98])
        # In a file of one age group, only the other file's births can show what the column is.
        return bool(high - low > LIFETIMES) or any(len(x) and low <= np.median(x) <= high for x in births_far)

    return [
        each
        for each in own
        if each.meaning in ("birth_date", *DATE_PARTS)
        or not (each in times or each.kind == "date" or (each.meaning is None and names_a_period(each.name)))
        or could_be_birth(each)
    ]


def _days(column: CandidateField) -> Floats:
    """Each row's date, or the middle of its year, in days since 1970. Empty for any other column."""
    if column.kind == "date":
        return column.days.astype(np.float64)
    if column.meaning not in (None, "birth_year") or column.cleaned.share_matching(_YEAR_OR_PERIOD) < 0.95:
        return np.zeros(0)
    years = [int(x[:4]) if re.fullmatch(_YEAR_OR_PERIOD, x) else 0 for x in column.cleaned.texts.to_pylist()]
    rows = np.repeat(years, column.cells.counts)
    days: Floats = (rows[rows > 0] - 1969.5) * 365.25
    return days


def _avoids_weekends(days: Floats) -> bool:
    at_weekends = ((days + 3) % 7 >= 5).sum()
    return bool(at_weekends + 2 * np.sqrt(at_weekends + 1) < _LEAST_AT_WEEKENDS * len(days))

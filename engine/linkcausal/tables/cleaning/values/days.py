"""A column of dates as days since 1970, for starts, ends and events."""

from datetime import date, timedelta

import numpy as np

from linkcausal.arrays import Bools, Floats
from linkcausal.problems import Check
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.values.centuries import full_years
from linkcausal.tables.cleaning.values.dates import calendar_days, is_possible_date, parse_dates

_EPOCH = date(1970, 1, 1)
_OPEN_YEAR = 9999
"""Databases write 9999-12-31 for what has not happened."""
_YEARS = (1800, 2200)
"""A four-digit number outside these years is a quantity or a slip."""

PARTIAL_EVENT_DATES = Check(
    "partial-event-dates",
    "note",
    "reading",
    "A start, end or event lacks its day or month, and was put in the middle of its month or year.",
    "{place}: in {n} of the rows, a date without a day or month was put in the middle of its month or year. "
    "Times near the edge of a window may fall on its wrong side.",
)


def day_number(day: date) -> int:
    """A date as days since 1970."""
    return (day - _EPOCH).days


def day_date(number: float) -> date:
    """The date that is so many days after 1 January 1970."""
    return _EPOCH + timedelta(days=int(number))


def parse_days(cells: Cells, used: Bools | None = None) -> Floats:
    """Each distinct text as days since 1970, or NaN. A partial date is the middle of its month or year.

    A text that is not a date is an error, unless the mask `used` leaves it out.
    """
    dates = parse_dates(cells)
    missing = cells.missing_as_number | (dates.year == _OPEN_YEAR)
    missing |= (dates.year == 0) & (dates.month == 0) & (dates.day == 0)
    year = dates.year.copy()
    # A lone 45 is an age or a count, and not a year.
    if (short := dates.short_year & ~missing & (dates.month > 0)).any():
        year[short] = full_years(cells, year[short], cells.counts[short], np.empty(0, np.int64))
    good = (
        is_possible_date(year, dates.month, dates.day) & (year >= _YEARS[0]) & (year < _YEARS[1]) & ~missing
    )
    used = np.ones(len(good), np.bool_) if used is None else used
    if (bad := used & ~good & ~missing).any():
        mostly = cells.rows_with(bad) > cells.rows_with(good)
        fault = "is not a date" if bad.sum() == 1 else "are not dates"
        raise cells.error(
            f"{cells.examples(bad)} in {cells.row_numbers(bad)} {fault}. "
            + (
                "Choose a column of dates." if mostly else "Correct the file, or mark such values as missing."
            ),
            () if mostly else cells.missing_fixes(bad, cells.missing_as_number),
            values=cells.commonest(bad),
        )
    no_month, no_day = dates.month == 0, dates.day == 0
    if (partial := used & good & (no_month | no_day)).any():
        cells.warn(PARTIAL_EVENT_DATES, cells.rows_with(partial))
    month = np.where(no_month, 7, dates.month)
    day = np.where(no_month, 1, np.where(no_day, 15, dates.day))
    return np.where(good, calendar_days(year, month, day), np.nan)

"""Dates that have lost their format, and are left as days or seconds since a program's origin."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.problems import Fix
from linkcausal.study.settings.reading import DayCounts
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts
from linkcausal.tables.cleaning.cells import Cells


@dataclass(frozen=True)
class Origin:
    """A program, and the date from which it counts."""

    name: str
    start: str


ORIGINS: dict[DayCounts, Origin] = {
    "excel": Origin("Excel", "1899-12-30"),
    "excel-1904": Origin("Old Excel for Mac", "1904-01-01"),
    "stata": Origin("Stata or SAS", "1960-01-01"),
    "unix": Origin("R or Unix", "1970-01-01"),
    "spss": Origin("SPSS", "1582-10-14"),
}

_FRACTION = r"([.,]\d+)?"
_NUMBER = rf"-?\d{{1,14}}{_FRACTION}"
_ONLY_A_COUNT = rf"(-\d{{2,14}}|\d{{5}}|\d{{9,13}}){_FRACTION}"
_MISSING_CODE = r"-?(9+[789]?|8+|7+|0+)"
_PLAUSIBLE = np.datetime64("1850-01-01"), np.datetime64("2100-01-01")
_CLEAR_LEAD = 1.5
"""An origin is taken without asking if this many times as many dates agree under it as under any other."""


def find_day_counts(cells: Cells) -> Bools:
    """Which texts are counts of days or seconds, rather than years or dates in digits.

    A lone 1961 among written dates is a year, and 30461 beside 250461 is 3 April 1961.
    """
    texts, present = cells.texts, ~cells.missing_as_number
    numbers = present & arrow.matches(texts, _NUMBER)
    if not numbers.any():
        return numbers
    codes = arrow.matches(texts, _MISSING_CODE)
    counts = numbers & ~codes & arrow.matches(texts, _ONLY_A_COUNT)
    given = cells.reading.day_counts is not None
    short_dates = cells.rows_with(numbers & ~codes & arrow.matches(texts, r"\d{6}"))
    if not given and short_dates > 0.05 * cells.rows_with(counts):
        return np.zeros_like(numbers)
    rows = cells.rows_with(present)
    if cells.rows_with(numbers) > 0.95 * rows:
        no_years = numbers & ~codes & arrow.matches(texts, r"\d{3}|(1[0-7]|2[2-9]|[3-9]\d)\d\d")
        if given or cells.rows_with(counts if cells.assumes else counts | no_years) > 0.3 * rows:
            return numbers & ~arrow.matches(texts, r"9{5,}|(19|20)\d\d[01]\d[0-3]\d")
        return np.zeros_like(numbers)
    # Format 1 studies did not take a few stray numbers for counts, and their review decisions hash that.
    if cells.assumes and not given and cells.rows_with(counts) <= 0.3 * rows:
        return np.zeros_like(numbers)
    return counts


def _days_since_1970(numbers: Floats, origin: DayCounts) -> Ints:
    """The counts as days since 1970. Their size tells days from seconds and milliseconds."""
    size = np.median(np.abs(numbers))
    in_a_day = 1 if size < 1e6 else 86_400 if size < 5e10 else 86_400_000
    start = np.datetime64(ORIGINS[origin].start).astype(np.int64)
    return np.asarray(np.floor(np.clip(numbers / in_a_day, -1e6, 2e6)).astype(np.int64) + start)


def _iso_dates(days: Ints) -> Texts:
    return arrow.from_texts(np.datetime_as_string(days.astype("datetime64[D]")).tolist())


def _agreeing(days: Ints, others: Ints) -> int:
    digits = pc.replace_substring(_iso_dates(np.unique(days)), "-", "")
    return int(arrow.among(digits, arrow.as_texts(others)).sum())


def day_counts_to_iso(cells: Cells, texts: Texts, others: Ints) -> Texts:
    """The column's texts with ISO dates for its counts. `others` are the other file's dates as YYYYMMDD."""
    which = find_day_counts(cells)
    if not which.any():
        return texts
    numbers = arrow.to_numpy(pc.replace_substring(arrow.take(texts, which), ",", "."), np.float64)
    origin = cells.reading.day_counts or _infer_origin(cells, which, numbers, others)
    cells.guess("day_counts", origin, cells.reading.day_counts is not None)
    return arrow.rewrite(texts, which, lambda _: _iso_dates(_days_since_1970(numbers, origin)))


def _infer_origin(cells: Cells, which: Bools, numbers: Floats, others: Ints) -> DayCounts:
    """The origin under which clearly the most dates agree with the other file's. Otherwise it asks."""
    low, high = (day.astype(np.int64) for day in _PLAUSIBLE)
    readings = {origin: _days_since_1970(numbers, origin) for origin in ORIGINS}
    readings = {origin: days for origin, days in readings.items() if low < np.median(days) < high}
    if np.median(np.abs(numbers)) >= 1e6:  # Excel counts only days.
        readings = {origin: days for origin, days in readings.items() if not origin.startswith("excel")}
    votes = {origin: _agreeing(days, others) for origin, days in readings.items()}
    second, first = sorted([0, 0, *votes.values()])[-2:]
    if first > _CLEAR_LEAD * second + 3 * np.sqrt(second + 1):
        return max(votes, key=lambda origin: votes[origin])
    example = cells.by_frequency(which)[0]
    text, at = cells.column.shown(example), int(which[:example].sum())
    setting = cells.setting("day_counts")
    fixes = [
        Fix(f"{ORIGINS[origin].name}: {text} is {_iso_dates(days[[at]])[0]}", setting, origin)
        for origin, days in readings.items()
    ]
    few = cells.rows_with(which) < 0.3 * cells.counts.sum()
    raise cells.error(
        f'values such as "{text}" look like counts of days or seconds, and each program counts from another '
        "day. Which one made the file?",
        (*fixes, *(cells.missing_fixes(which, cells.missing_as_number) if few else ())),
        setting=setting,
        values=cells.commonest(which, 3),
    )

"""A date field of both files as YYYYMMDD, from one column or from year, month and day columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Codes, Ints
from linkcausal.problems import Check, Level, Problems
from linkcausal.study.settings import DATE_PARTS
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import CODED_MISSING, Cells, log_entries
from linkcausal.tables.cleaning.identifiers.field_values import FieldValues, combinations
from linkcausal.tables.cleaning.values.centuries import full_years
from linkcausal.tables.cleaning.values.dates import Dates, is_possible_date, month_number, parse_dates
from linkcausal.tables.cleaning.values.day_counts import find_day_counts
from linkcausal.tables.cleaning.values.normalise import clean_codes

MISSING_YEARS = (0, 9, 99)
"""Codes for missing, where a column has no other short years."""
_FEW_ODD_DATES = 0.02
"""Any register has up to this share of typing errors, so they are only a note."""
CENTURY_ADDED = "century added to a two-digit year"

UNREADABLE_DATES = Check(
    "unreadable-dates",
    "caution",
    "fields",
    "Some values of a date field are not dates, and were read as missing.",
    "{place}: {n} values are not dates or are out of range, and were read as missing. If they are many, "
    "check the column and its date order.",
)
IMPOSSIBLE_DATES = Check(
    "impossible-dates",
    "caution",
    "fields",
    "Some values of a date field are not in the calendar, such as 31 February.",
    "{place}: {n} dates do not exist in the calendar, and were compared by their digits. If they are many, "
    "check the column and its date order.",
)
PARTIAL_DATES = Check(
    "partial-dates",
    "caution",
    "fields",
    "Some values of a date field lack their day, month or year.",
    "{place}: {n} dates lack a part, and were compared by the rest. If they are many, check the column and "
    "its date order.",
)


@dataclass(frozen=True)
class _Parsed:
    cells: Sequence[Cells]
    codes: Codes
    counts: Ints
    dates: Dates
    missing: Bools


def _part(cells: Cells, part: str) -> Ints:
    """Each text of a year, month or day column as a number; -1 if missing and -2 if unreadable."""
    texts, _ = clean_codes(cells.texts, cells.table.decimal, exact=True)
    values = np.full(len(texts), -2, np.int64)
    digits = arrow.matches(texts, r"\d{1,2}|\d{4}" if part == "year" else r"\d{1,2}")
    values[digits] = arrow.to_numpy(arrow.take(texts, digits), np.int64)
    if part == "month":
        values[~digits] = [
            month_number(word.rstrip(".")) or -2 for word in arrow.take(texts, ~digits).to_pylist()
        ]
    if part == "year" and cells.rows_with(values > 99) > cells.rows_with((values >= 0) & (values <= 99)):
        alone = np.isin(values[(values >= 0) & (values <= 99)], MISSING_YEARS).all()
        values[np.isin(values, MISSING_YEARS if alone else 0)] = -1
    values[cells.missing_as_number] = -1
    cells.note_missing(cells.missing_as_number)
    wrong = (values == -2) | ((values > {"year": 9999, "month": 12, "day": 31}[part]) & (values != 99))
    if cells.rows_with(wrong) > 0.5 * cells.rows_with(values != -1):
        raise cells.error(
            f"values such as {cells.examples(wrong, 3)} cannot be the {part} of a date. "
            "Give a date's columns in the order year, month, day."
        )
    return values


def _parse(cells: Sequence[Cells], like: Dates | None) -> _Parsed:
    if len(cells) == 1:
        only = cells[0]
        only.note_missing(only.missing_as_number)
        return _Parsed(cells, only.column.codes, only.counts, parse_dates(only, like), only.missing_as_number)
    if len(cells) > len(DATE_PARTS):
        raise cells[-1].error("a date has one column, or up to three in the order year, month, day.")
    codes, parts = combinations([each.column.codes for each in cells])
    found = [
        arrow.per_row(_part(each, part), own, -1)
        for each, part, own in zip(cells, DATE_PARTS, parts, strict=False)
    ]
    year, month, day = [*found, np.full(len(found[0]), -1)][:3]
    missing = (year == -1) & (month == -1) & (day == -1)
    unreadable = (np.maximum(np.maximum(year, month), day) < 0) & ~missing
    short = (year >= 0) & (year < 100)
    dates = Dates(
        np.where(unreadable, -1, np.maximum(year, 0)), np.maximum(month, 0), np.maximum(day, 0), short
    )
    return _Parsed(cells, codes, arrow.count_codes(codes, len(year)), dates, missing)


def clean_date_field(a: Sequence[Cells], b: Sequence[Cells]) -> tuple[FieldValues, FieldValues]:
    """Each file's dates as YYYYMMDD, from its columns `a` or `b`. An unknown part is zeros.

    The files are cleaned together, since one's dates can settle the other's centuries and day counts.
    """
    # The file with written dates is parsed first: they can show the origin of the other's day counts.
    step = -1 if len(a) == 1 and find_day_counts(a[0]).any() else 1
    problems = Problems()
    both: list[_Parsed] = []
    for cells in (a, b)[::step]:
        with problems.gather():
            both.append(_parse(cells, both[0].dates if both else None))
    problems.raise_any()
    both = both[::step]
    known = np.empty(0, np.int64)
    if any(each.dates.short_year.any() for each in both):
        known = np.concatenate([np.repeat(each.dates.year, each.counts) for each in both])
        known = known[(known > 1800) & (known < 2200)]
    return _side(both[0], known), _side(both[1], known)


def _side(parsed: _Parsed, known_years: Ints) -> FieldValues:
    first, dates, counts = parsed.cells[0], parsed.dates, parsed.counts
    year = np.where(dates.year == 9999, 0, dates.year)
    month, day = (np.where(part == 99, 0, part) for part in (dates.month, dates.day))
    # 00/00/00 and 99/99/99 are not years.
    zeroed = (dates.month == dates.year) & (dates.day == dates.year) & np.isin(dates.year, (0, 99))
    zeroed &= (dates.month[~parsed.missing] > 0).any()
    missing = parsed.missing | zeroed | (dates.year == 9999)
    short = dates.short_year & ~missing
    if short.any():
        year[short] = full_years(first, year[short], counts[short], known_years)
    missing |= (year == 0) & (month == 0) & (day == 0)
    unreadable = (year < 0) & ~missing
    if counts[unreadable].sum() > 0.5 * counts[~missing].sum() and len(parsed.cells) == 1:
        raise first.error(
            f"values such as {first.examples(unreadable, 3)} are not dates. Choose another column or another "
            "comparison, or mark the codes for an unknown date as missing.",
            setting=first.setting("missing"),
        )
    usable = ~missing & ~unreadable
    impossible = usable & ~is_possible_date(year, month, day)
    partial = usable & ((year == 0) | (month == 0) | (day == 0))
    new_year = usable & (month == 1) & (day == 1)
    year_only = new_year & (counts[new_year].sum() >= max(10, 0.98 * counts[usable].sum()))
    month, day = np.where(year_only, 0, month), np.where(year_only, 0, day)

    name = ", ".join(each.name for each in parsed.cells)
    reasons = {
        CODED_MISSING if len(parsed.cells) == 1 else "empty or a code for missing": missing,
        "not a date, so read as missing": unreadable,
        "impossible date, compared by its digits": impossible,
        "partial date, compared by its known parts": partial,
        "1 January throughout, so compared by year": year_only,
        CENTURY_ADDED: short,
    }
    first.findings.log += log_entries(first.table.name, name, first.table.rows, counts, reasons)
    place = f'{first.table.name}, column{"s" * (len(parsed.cells) > 1)} "{name}"'
    for check, which in (
        (UNREADABLE_DATES, unreadable),
        (IMPOSSIBLE_DATES, impossible),
        (PARTIAL_DATES, partial & (partial != usable).any()),  # A column of years alone is no fault.
    ):
        if rows := int(counts[which].sum()):
            level: Level = "caution" if rows > _FEW_ODD_DATES * counts.sum() else "note"
            first.findings.notices.append(check.notice(rows, place=place, level=level))
    digits = pc.ascii_lpad(arrow.as_texts(np.where(usable, year * 10_000 + month * 100 + day, 0)), 8, "0")
    return FieldValues(parsed.codes, arrow.blank(digits, ~usable), counts)

"""Dates in any usual spelling, with one order of day, month and year for a whole column."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Ints
from linkcausal.problems import Check, Fix
from linkcausal.study.settings import DateOrder
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.values.day_counts import day_counts_to_iso
from linkcausal.tables.cleaning.values.normalise import RESPELT, upper_unaccented

ORDERS: dict[DateOrder, str] = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}

# English, German, French, Spanish, Italian, Portuguese and Dutch, as `upper_unaccented` spells them.
_MONTHS = (
    "JANUARY JANUAR JAENNER JANVIER ENERO GENNAIO JANEIRO JANUARI",
    "FEBRUARY FEBRUAR FEVRIER FEBRERO FEBBRAIO FEVEREIRO FEBRUARI",
    "MARCH MAERZ MARZ MRZ MARS MARZO MARCO MAART MRT",
    "APRIL AVRIL ABRIL APRILE",
    "MAY MAI MAYO MAGGIO MAIO MEI",
    "JUNE JUNI JUIN JUNIO GIUGNO JUNHO",
    "JULY JULI JUILLET JULIO LUGLIO JULHO",
    "AUGUST AOUT AGOSTO AUGUSTUS",
    "SEPTEMBER SEPTEMBRE SEPTIEMBRE SETTEMBRE SETEMBRO",
    "OCTOBER OKTOBER OCTOBRE OCTUBRE OTTOBRE OUTUBRO",
    "NOVEMBER NOVEMBRE NOVIEMBRE NOVEMBRO",
    "DECEMBER DEZEMBER DECEMBRE DICIEMBRE DICEMBRE DEZEMBRO",
)
_FILLER = re.compile(
    r"(?<=\d)(ST|ND|RD|TH|ER)\b|\b(OF|DE|(MON|TUES?|WED(NES)?|THU(RS)?|FRI|SAT(UR)?|SUN)(DAY)?)\b"
)
_UNKNOWN_PART = re.compile(r"\?+|\*+|(?<![A-Z])(X{2,4}|UNK?|UK)(?![A-Z])")
_TOKEN = re.compile(r"[0-9]+|[A-Z]+")
_TIME = r"(?i)(T|,? +|:)\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([AP]M)? ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)?$"
_DAYS_IN_MONTH = np.array([31, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MONTH = r"(ja|en|ge|f[eé]|m[aäer]|a[pvbugo]|ju|gi|lu|se|o[ckut]|no|d[eéi])[a-zäéû]{1,7}\.?"
_YEAR, _PART, _NTH = r"(1[5-9]|20)\d\d", r"[0-3]?\d", r"\d\d?(st|nd|rd|th|\.)?"
FULL_DATE = (
    rf"(?i)({_YEAR}[-/.]{_PART}[-/.]{_PART}|{_PART}[-/.]{_PART}[-/.]{_YEAR}|{_PART}/{_PART}/\d\d"
    rf"|{_NTH}[- /]?{_MONTH}[- /]?\d\d(\d\d)?|{_MONTH} {_NTH},? \d{{4}})([T :]\d\d?:.*)?"
)
"""What is recognised as a date without being told."""

Parts = tuple[int, int, int, int]
"""Year, month, day, and 1 if the year has only two digits. An unknown part is 0."""
_UNREADABLE: Parts = (-1, 0, 0, 0)

SWAPPED_DATES = Check(
    "swapped-dates",
    "serious",
    "reading",
    "A spreadsheet converted only some of a column's dates, and probably swapped their day and month.",
    "{place}: a spreadsheet seems to have converted only the dates up to the 12th of a month, so {n} dates "
    "probably have their day and month swapped. Export the column again from its source, as text.",
)


@dataclass(frozen=True)
class Dates:
    """Dates in parts, with an entry for each distinct value. An unknown part is 0."""

    year: Ints
    """-1 where the text is not a date."""
    month: Ints
    day: Ints
    short_year: Bools
    """Which years were written with two digits, and still lack their century."""


def is_possible_date(year: Ints, month: Ints, day: Ints) -> Bools:
    """Whether each date could exist, given that 0 is an unknown part."""
    leap = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    days = _DAYS_IN_MONTH[np.clip(month, 0, 12)] - ((month == 2) & ~leap)
    return np.asarray((year >= 0) & (month <= 12) & (day <= days))


def calendar_days(year: Ints, month: Ints, day: Ints) -> Ints:
    """Whole dates as days since 1970."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return np.asarray(months.astype("datetime64[D]").astype(np.int64) + day - 1)


@cache
def month_number(word: str) -> int:
    """From a month's name or its first three or more letters; 0 if it is neither."""
    fits = [at for at, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return fits[0] if len(word) >= 3 and len(fits) == 1 else 0


def _parts(year: str, month: str | int, day: str) -> Parts:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return _UNREADABLE
    return int(year), int(month), int(day), int(len(year) == 2)


def _in_each_order(first: str, second: str, third: str) -> tuple[Parts, Parts, Parts]:
    return _parts(third, second, first), _parts(third, first, second), _parts(first, second, third)


def _with_month_name(tokens: list[str]) -> Parts:
    words = [token for token in tokens if token.isalpha()]
    figures = [token for token in tokens if not token.isalpha()]
    month = month_number(words[0])
    if len(words) > 1 or not month or len(figures) not in (1, 2):
        return _UNREADABLE
    if len(figures) == 1:
        return (
            _parts(figures[0], month, "0")
            if len(figures[0]) == 4 or int(figures[0][:4]) > 31
            else _UNREADABLE
        )
    day, year = figures if len(figures[0]) <= 2 else figures[::-1]
    return _parts(year, month, day)


def _readings(text: str) -> tuple[Parts, ...]:
    """A text's parts: one reading if its order is certain, or else one for each of `ORDERS`."""
    tokens = _TOKEN.findall(text)
    if not all(map(str.isdigit, tokens)) or "?" in text or "*" in text:
        tokens = _TOKEN.findall(_UNKNOWN_PART.sub("00", _FILLER.sub(" ", text)))
        if not all(map(str.isdigit, tokens)):
            return (_with_month_name(tokens),)
    if len(tokens) == 3:
        return (_parts(*tokens),) if len(tokens[0]) == 4 else _in_each_order(*tokens)
    if len(tokens) == 2:
        year, month = sorted(tokens, key=len, reverse=True)
        return (_parts(year, month, "0") if len(year) == 4 else _UNREADABLE,)
    if len(tokens) != 1 or not text.isdigit():
        return (_UNREADABLE,)
    if len(text) in (1, 2, 4):
        return (_parts(text.zfill(2), "0", "0"),)
    if len(text) in (5, 6):
        text = text.zfill(6)
        return _in_each_order(text[:2], text[2:4], text[4:])
    if len(text) in (7, 8):
        year_first = _parts(text[:4], text[4:6], text[6:]) if len(text) == 8 else _UNREADABLE
        text = text.zfill(8)
        return (*_in_each_order(text[:2], text[2:4], text[4:])[:2], year_first)
    return (_UNREADABLE,)


def share_matching(cells: Cells, pattern: str) -> float:
    """The share of the non-missing rows that match a pattern, or 0 if none of the first 500 texts does."""
    present = ~cells.missing_as_number
    if not arrow.matches(cells.texts[:500], pattern).any():
        return 0.0
    return cells.rows_with(present & arrow.matches(cells.texts, pattern)) / max(cells.rows_with(present), 1)


def holds_dates(cells: Cells) -> bool:
    """Whether the values are spelt as only dates are, or the study says that they count days."""
    if cells.reading.day_counts is not None:
        return True
    first = cells.texts[:500]
    if cells.column.stored_as_number.all() or arrow.flags(pc.ascii_is_decimal(first)).all():
        return False
    return share_matching(cells, FULL_DATE) > 0.8


def parse_dates(cells: Cells, like: Dates | None = None) -> Dates:
    """Each distinct text's year, month and day. It asks if the values do not show their order.

    `like` has the other file's dates, which can show the origin of dates that are counts of days.
    """
    others = np.empty(0, np.int64) if like is None else like.year * 10_000 + like.month * 100 + like.day
    texts = day_counts_to_iso(cells, arrow.blank(cells.texts, cells.missing_as_number), others)
    timed = arrow.flags(pc.match_substring(texts, ":"))
    texts = arrow.rewrite(texts, timed, lambda some: arrow.substitute(some, _TIME, ""))
    codes, texts = arrow.distinct(texts)
    texts = arrow.substitute(upper_unaccented(texts), f"(?s){RESPELT}.*|^'", "")
    texts = arrow.substitute(texts, r"^(\d{4}|\d{6,8})[.,]0+$", r"\1")
    counts = arrow.count_codes(codes, len(texts), cells.counts)
    year_and_month = arrow.matches(texts, r"((19|20)\d\d(0[1-9]|1[0-2]))?")
    if year_and_month.all():
        texts = arrow.substitute(texts, r"^(\d{4})", r"\1-")
    readings = np.empty((len(texts), len(ORDERS), 4), np.int64)
    ambiguous = np.zeros(len(texts), np.bool_)
    for start in range(0, len(texts), 20_000):
        cells.progress.check()
        found = [_readings(text) for text in texts[start : start + 20_000].to_pylist()]
        readings[start : start + len(found)] = [each if len(each) > 1 else each * 3 for each in found]
        ambiguous[start : start + len(found)] = [len(each) > 1 for each in found]
    compact = arrow.flags(pc.ascii_is_decimal(texts))
    chosen = np.zeros(len(texts), np.int64)
    # 19610403 says nothing about 03/04/1961, so the two spellings settle their orders apart.
    for family, separated in ((ambiguous & compact, False), (ambiguous & ~compact, True)):
        if family.any():
            chosen[family] = _infer_order(cells, readings[family], counts[family], family[codes], separated)
    final = readings[np.arange(len(texts)), chosen]
    # Among whole dates, a lone 9 or 99 is a code and not a year.
    lone = compact & (arrow.lengths(texts) <= 2)
    if counts[lone].sum() < counts[final[:, 1] > 0].sum():
        final[lone] = _UNREADABLE
    _warn_of_swaps(cells, final[:, 2], counts, arrow.matches(texts, r"\d{4}-\d\d-\d\d"), ambiguous & ~compact)
    year, month, day, short = final[codes].T
    return Dates(year, month, day, short == 1)


def _warn_of_swaps(cells: Cells, days: Ints, counts: Ints, converted: Bools, left: Bools) -> None:
    """A spreadsheet that expects the other order converts what it can, wrongly, and leaves the rest."""
    enough = min(counts[converted].sum(), counts[left].sum()) >= 10
    if enough and (days[converted] <= 12).all() and (days[left] > 12).all():
        cells.warn(SWAPPED_DATES, int(counts[converted].sum()))


def _valid(readings: Ints) -> Bools:
    year, month, day, short = np.moveaxis(readings, -1, 0)
    century = (short == 1) | ((year >= 1800) & (year < 2200))
    return np.asarray(century & is_possible_date(year, month, day) & (month > 0) & (day > 0))


def _infer_order(cells: Cells, readings: Ints, counts: Ints, texts_in: Bools, separated: bool) -> int:
    """The index in `ORDERS` of the study's order, or of the one in which clearly most values are dates."""
    orders = list(ORDERS)
    valid = _valid(readings)
    votes = counts @ valid
    readable = np.asarray((readings[:, :, 0] >= 0).any(axis=0))
    best = int(np.lexsort((~readable, -votes))[0])
    given = cells.reading.date_order or cells.source.date_order
    if given is not None:
        at = orders.index(given)
        # A file's order is not forced on a column that cannot be in it, such as 19610403 under "dmy".
        if readable[at] and (separated or votes[at] > 0.5 * votes[best]):
            cells.guess("date_order", given, True)
            return at
    differs = (readings != readings[:, [best]]).any(axis=2)
    only_rival = counts @ (valid & ~valid[:, [best]])
    only_best = counts @ (~valid & valid[:, [best]])
    rivals = [
        at
        for at in range(len(orders))
        if (valid[:, at] & differs[:, at]).any() and only_rival[at] >= 0.2 * only_best[at]
    ]
    if not rivals:
        if votes[best]:
            cells.guess("date_order", orders[best], False)
        return best
    choices = [orders[at] for at in sorted({best, *rivals})]
    why = (
        "some dates are possible only with the day first and others only in another order"
        if only_rival[rivals].any()
        else "no value settles whether the day or the month comes first"
    )
    raise cells.error(
        f"{why} ({cells.examples(texts_in, 3)}). Which comes first?",
        (Fix(ORDERS[each], cells.setting("date_order"), each) for each in choices),
        setting=cells.source.setting("date_order"),
        values=cells.commonest(texts_in),
    )

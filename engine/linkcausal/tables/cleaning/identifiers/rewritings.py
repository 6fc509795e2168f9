"""The ways in which one file may write a code or a date differently from the other."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Floats, Ints, Strings
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.identifiers.field_values import FieldValues
from linkcausal.tables.cleaning.identifiers.reconcile import Rewriting
from linkcausal.tables.cleaning.values.dates import calendar_days, is_possible_date

_LONGEST_CUT = 8
_HOUR = r"(?i).*\d[T :]([01]?\d|2[0-3]):\d\d(:\d\d([.,]\d+)?)? ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)?"


def truncations(sides: Sequence[FieldValues]) -> Iterator[Rewriting]:
    """Ways to shorten the longer file's codes: for ZIP+4, a country code, or an id's last digits."""
    if not all(side.filled for side in sides):
        return
    shares = [np.bincount(arrow.lengths(side.texts), side.counts)[1:] / side.filled for side in sides]
    means = [each @ np.arange(1, len(each) + 1) for each in shares]
    for long, short in ((0, 1), (1, 0)):
        longest = int(np.searchsorted(shares[short].cumsum(), 0.98)) + 1
        if shares[long][longest:].sum() < 0.05 and means[long] < means[short] + 0.5:
            continue
        cuts = [(slice(-n), f"without their last {_characters(n)}") for n in range(1, _LONGEST_CUT + 1)]
        cuts += [
            (slice(n, None), f"without their first {_characters(n)}") for n in range(1, _LONGEST_CUT + 1)
        ]
        cuts += [(slice(longest), f"by their first {_characters(longest)}")]
        cuts += [(slice(-longest, None), f"by their last {_characters(longest)}")]
        for beyond in (longest, 0):
            for kept, done in cuts:
                yield Rewriting(long, partial(_truncate, sides[long], kept, beyond), f"compared {done}")


def _characters(count: int) -> str:
    return "character" if count == 1 else f"{count} characters"


def _truncate(side: FieldValues, kept: slice, beyond: int, places: Ints) -> Strings:
    def cut(text: str) -> str:
        part = text[kept].strip("-") if len(text) > beyond else text
        # Cleaning has taken the other file's leading zeros, such as a phone number's trunk prefix.
        return (part.lstrip("0") or "0") if part.isdecimal() else part or text

    return np.array([cut(text) for text in arrow.to_objects(arrow.take(side.texts, places))], object)


def day_shifts(sides: Sequence[FieldValues], columns: Sequence[Sequence[Cells]]) -> Iterator[Rewriting]:
    """Ways to move some dates or all by a day, as times kept in another time zone need."""
    hours = [_hours(cells[0]) if len(cells) == 1 else None for cells in columns]
    for place, (side, hour) in enumerate(zip(sides, hours, strict=True)):
        if hour is None:
            continue
        hour = np.pad(hour, (0, len(side.texts) - len(hour)), constant_values=np.nan)  # For further columns.
        why = "since their times are in another time zone"
        # Noon is tried first and so wins ties: it rounds every time to its nearest midnight.
        for cutoff in sorted(range(24), key=lambda each: abs(each - 12)):
            if (hour >= cutoff).any():
                yield Rewriting(
                    place, partial(_shift_dates, side, 1 * (hour >= cutoff)), f"read as the next day, {why}"
                )
            if (hour <= cutoff).any():
                yield Rewriting(
                    place,
                    partial(_shift_dates, side, -1 * (hour <= cutoff)),
                    f"read as the day before, {why}",
                )
    for place, side in enumerate(sides):
        done = (
            "compared as the next day, since they are a day behind, as after an export in another time zone"
        )
        yield Rewriting(place, partial(_shift_dates, side, np.ones(len(side.texts), np.int64)), done)


def _hours(cells: Cells) -> Floats | None:
    """Each text's hour of the day, or NaN; None for a column without times."""
    if not arrow.flags(pc.match_substring(cells.texts, ":")).any():
        return None
    timed = arrow.matches(cells.texts, _HOUR)
    first = arrow.substitute(arrow.take(cells.texts, timed), r"^.*?\d{2}[Tt :](\d\d?):\d\d.*$", r"\1")
    hours, read = np.full(len(timed), np.nan), arrow.matches(first, r"\d\d?")
    hours[np.flatnonzero(timed)[read]] = arrow.to_numpy(arrow.take(first, read), np.float64)
    return hours


def _shift_dates(side: FieldValues, days: Ints, places: Ints) -> Strings:
    texts = arrow.to_objects(arrow.take(side.texts, places))
    number = np.array([int(text or 0) for text in texts], np.int64)
    year, month, day = number // 10_000, number // 100 % 100, number % 100
    whole = is_possible_date(year, month, day) & (year > 1) & (month > 0) & (day > 0)
    moved = (calendar_days(year, month, day) + days[places])[whole].astype("datetime64[D]")
    texts[whole] = [text.replace("-", "") for text in np.datetime_as_string(moved).tolist()]
    return texts

"""Timestamps in a time zone. Arrow looks zones up in the system's files, which Windows does not have."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from linkcausal.arrays import Ints
from linkcausal.problems import InputError
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts

_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_FIXED = re.compile(r"([-+])(\d\d):?(\d\d)")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = 86_400
_CALENDAR = (-719_160 * _DAY, 2_932_894 * _DAY)
"""The range of Python's dates in seconds since 1970, less two days at each end."""


def _zone(place: str, name: str) -> tzinfo:
    if fixed := _FIXED.fullmatch(name):
        return timezone(int(f"{fixed[1]}1") * timedelta(hours=int(fixed[2]), minutes=int(fixed[3])))
    try:
        return ZoneInfo(name)  # Which falls back on the tzdata package.
    except (LookupError, ValueError, OSError):
        raise InputError(f'{place}: the time zone "{name}" is not known. Save the column as text.') from None


def _offsets(seconds: Ints, zone: tzinfo) -> Ints:
    """Each moment's offset from UTC in seconds. One look-up serves a day, unless the clocks change."""

    def at(moments: Ints) -> Ints:
        local = ((_EPOCH + timedelta(seconds=each)).astimezone(zone) for each in moments.tolist())
        return np.array([(each.utcoffset() or timedelta()).total_seconds() for each in local], np.int64)

    seconds = np.clip(seconds, *_CALENDAR)
    days, day = np.unique(seconds // _DAY * _DAY, return_inverse=True)
    offsets = at(days)[day]
    changing = offsets != at(days + _DAY)[day]
    offsets[changing] = at(seconds[changing])
    return offsets


def timestamp_texts(place: str, values: Any) -> Texts:
    """Arrow timestamps as ISO texts: the local time, then any offset. Midnight is just the date."""
    kind = values.type
    if kind.tz:
        ticks, scale = arrow.to_numpy(values.cast(pa.int64()), np.int64), _IN_A_SECOND[kind.unit]
        offsets = _offsets(ticks // scale, _zone(place, kind.tz))
        values = arrow.from_numpy(ticks + offsets * scale).cast(pa.timestamp(kind.unit))
    texts = arrow.substitute(values.cast(arrow.TEXT), r"( 00:00:00)?\.0+$| 00:00:00$", "")
    if not kind.tz:
        return texts
    minutes, which = np.unique(np.round(offsets / 60).astype(np.int64), return_inverse=True)
    signs = [
        f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in minutes.tolist()
    ]
    ends = arrow.blank(arrow.take(arrow.from_texts(signs), which), ~arrow.matches(texts, ".*:.*"))
    return arrow.join([texts, ends], "")

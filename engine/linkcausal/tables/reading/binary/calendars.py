"""The dates of Stata, SPSS and SAS: numbers that only their display format marks as dates."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts
from linkcausal.tables.reading.columns import OUT_OF_RANGE
from linkcausal.tables.reading.files import Format

_DAY = 86_400.0
_FIRST, _LAST = np.datetime64("0001-01-01", "s"), np.datetime64("9999-12-31T23:59:59", "s")


@dataclass(frozen=True)
class TimeFormat:
    """What a column's numbers mean: units of `seconds` since `start`, shown as a date, time or month."""

    shows: Literal["date", "time", "month"]
    seconds: float = 1.0
    """The seconds in one unit."""
    start: str = "1960-01-01"


_SPSS = {
    r"([AEJS]?DATE|QYR|MOYR|WKYR|DATETIME|YMDHMS)[\d.]*": TimeFormat("date", start="1582-10-14"),
    r"[DM]?TIME[\d.]*": TimeFormat("time"),
}
_SAS = {
    r"(DATETIME|DATEAMPM|DT[A-Z]+|MDYAMPM|[BE]8601(DT|DN|DZ|DX|LX)|IS8601D[TNZ]|NLDATM[A-Z]*"
    r"|EURDFDT)[\d.]*": TimeFormat("date"),
    r"(TIME|TIMEAMPM|TOD|HHMM|MMSS|[BE]8601T[MZ]|IS8601TM)[\d.]*": TimeFormat("time"),
    r"(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQ)[BCDNPS]?|MONYY|YYMON|YEAR|JULIAN|(WEEK|WORD)DAT[EX]"
    r"|([BE]|IS)8601DA|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX))[\d.]*": TimeFormat("date", _DAY),
}
_STATA = {
    r"%-?TC[HMS:.+ _AP]+": TimeFormat("time", 0.001),
    r"%-?TC.*": TimeFormat("date", 0.001),
    r"%-?T?D.*": TimeFormat("date", _DAY),
    r"%-?TM.*": TimeFormat("month"),
}
_FORMATS = {"sav": _SPSS, "por": _SPSS, "dta": _STATA, "sas7bdat": _SAS, "xport": _SAS}


def time_format_of(kind: Format, display: str) -> TimeFormat | None:
    """What a display format such as %td says of a column's numbers, or None if they are plain numbers."""
    return next(
        (
            time_format
            for shown, time_format in _FORMATS[kind].items()
            if re.fullmatch(shown, display.upper())
        ),
        None,
    )


def time_texts(numbers: Floats, time_format: TimeFormat) -> Texts:
    """The numbers as ISO texts. The library's own conversion fails the whole file for one bad date."""
    if time_format.shows == "time":
        whole = (
            np.round(np.clip(np.nan_to_num(numbers * time_format.seconds), -1e15, 1e15))
            .astype(np.int64)
            .tolist()
        )
        texts = [f"{'-' * (s < 0)}{abs(s) // 3600:02}:{abs(s) // 60 % 60:02}:{abs(s) % 60:02}" for s in whole]
        return arrow.blank(arrow.from_texts(texts), np.isnan(numbers))
    bounded = np.clip(np.nan_to_num(numbers), -1e15, 1e15)
    if time_format.shows == "month":
        months = np.clip(bounded, -1e6, 1e6).astype(np.int64)
        moments = (np.datetime64(time_format.start, "M") + months).astype("datetime64[s]")
    else:
        seconds = np.floor(np.clip(bounded * time_format.seconds, -1e15, 1e15) + 1e-4).astype(np.int64)
        moments = np.datetime64(time_format.start, "s") + seconds
    beyond = (moments < _FIRST) | (moments > _LAST)
    iso = np.datetime_as_string(
        np.where(beyond, _FIRST, moments), "M" if time_format.shows == "month" else "s"
    )
    texts = [
        OUT_OF_RANGE if far else text.removesuffix("T00:00:00").replace("T", " ")
        for text, far in zip(iso.tolist(), beyond.tolist(), strict=True)
    ]
    return arrow.blank(arrow.from_texts(texts), np.isnan(numbers))

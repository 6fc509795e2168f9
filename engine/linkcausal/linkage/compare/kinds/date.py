"""Whole and partial dates."""

from typing import ClassVar

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, totals
from linkcausal.linkage.compare.blocking_keys import KeyGrouping, by_nearness
from linkcausal.linkage.compare.comparison import (
    Comparison,
    Levels,
    LevelSpec,
    different_level,
    equal_level,
    within_tolerance,
)
from linkcausal.linkage.records import Values
from linkcausal.problems import Check, Fix, Notice
from linkcausal.study.settings import DATE_PARTS, Traits

_YEARS = {"year-apart": 1, "two-years-apart": 2, "five-years-apart": 5}

_DAY_WRONG = "year month near"
_ONE_WRONG = (_DAY_WRONG, "year day near", "month day")

_NEARBY_DAYS = 731
"""A birth date that was worked out from a stated age is seldom further off."""

_OFTEN_A_DAY_APART = 0.1
"""Typing errors put about 1 match in 200 a day apart. This share points to a systematic cause."""

DATES_A_DAY_APART = Check(
    "dates-a-day-apart",
    "caution",
    "linkage",
    "A tenth or more of the likely matches are one day apart in a date.",
    'Many likely matches are a day apart in "{field}", as happens when dates are exported in another '
    "time zone. They are linked, but cannot be known links unless you allow that difference.",
)


class DateComparison(Comparison):
    """Compares dates by their parts, their digits, and the days between them."""

    traits = Traits(
        "Date",
        "Allows a wrong digit, day and month swapped, nearby days and years, and partial dates.",
        reads="dates",
        personal=True,
        options=("tolerance",),
        keys=(*DATE_PARTS, "near"),
    )
    level_specs: ClassVar[tuple[LevelSpec, ...]] = (
        equal_level(0.88),
        LevelSpec("within-tolerance", "Within the tolerance", 0.005, surviving_keys=(_DAY_WRONG,)),
        LevelSpec(
            "partial",
            "The known parts are equal",
            0.005,
            tf_adjusted=True,
            surviving_keys=(_DAY_WRONG, "year near"),
        ),
        LevelSpec("swapped", "Day and month swapped", 0.01, surviving_keys=("year near",)),
        LevelSpec("day-apart", "A day apart", 0.004, surviving_keys=(_DAY_WRONG,)),
        LevelSpec("year-apart", "A year apart", 0.008, tf_adjusted=True, surviving_keys=("month day near",)),
        LevelSpec(
            "two-years-apart", "Two years apart", 0.003, tf_adjusted=True, surviving_keys=("month day near",)
        ),
        LevelSpec(
            "five-years-apart",
            "Three to five years apart",
            0.004,
            tf_adjusted=True,
            surviving_keys=("month day",),
        ),
        LevelSpec("transposed", "Two digits transposed", 0.006, surviving_keys=_ONE_WRONG),
        LevelSpec("typo", "One digit wrong", 0.027, surviving_keys=_ONE_WRONG),
        LevelSpec(
            "one-part",
            "Only the year, month or day differs",
            0.018,
            disagrees=True,
            surviving_keys=_ONE_WRONG,
        ),
        LevelSpec(
            "nearby",
            "Another day within two years",
            0.003,
            disagrees=True,
            surviving_keys=("near", "near", "year near"),
        ),
        different_level(0.027),
    )
    joint_keys = DATE_PARTS

    @classmethod
    def grouping(cls, values: Values, key: str) -> KeyGrouping:
        """Block on the year, month or day, or on a nearby year."""
        dates = values.dates
        if key not in DATE_PARTS:
            return by_nearness(np.where(dates.year > 0, dates.year, np.nan))
        part = dates.parts[DATE_PARTS.index(key)]
        size = int(part.max()) + 1
        return KeyGrouping(np.where(part == 0, size, part).astype(np.int32), size)

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        dates = values.dates
        self._by_parts = np.array([*(spec.name in ("partial", *_YEARS) for spec in self.level_specs), False])
        counts = (values.counts_a + values.counts_b).astype(float)
        self._shares = [
            totals(part[:-1], counts) / max(counts[part[:-1] > 0].sum(), 1) for part in dates.parts
        ]
        self._days = dates.days.astype(np.float32)
        self._digit_sum = (dates.number[:, None] // 10 ** np.arange(8) % 10).sum(axis=1)

    def near(self, a: Codes, b: Codes) -> Bools:
        """Passes dates with two equal parts, swapped parts or unknown parts, or within a day or the
        tolerance.
        """
        dates = self.values.dates
        year, month, day = (part.take(a) == part.take(b) for part in dates.parts)
        swapped = dates.month.take(a) == dates.day.take(b)
        near: Bools = (year & (month | day | swapped)) | (month & day)
        near |= dates.partial.take(a) | dates.partial.take(b)
        near |= np.abs(self._days.take(a) - self._days.take(b)) <= max(1, self.values.field.tolerance)
        return near

    def term_frequency(self, levels: Levels, a: Codes, b: Codes) -> Floats:
        """For partial dates and dates whole years apart, the product of the known parts' frequencies."""
        term_frequency = super().term_frequency(levels, a, b)
        which = np.flatnonzero(self._by_parts[levels])
        term_frequency[which] = 1.0
        for part, shares in zip(self.values.dates.parts, self._shares, strict=True):
            left, right = part[a[which]], part[b[which]]
            term_frequency[which] *= np.where(
                (left > 0) & (right > 0), np.maximum(shares[left], shares[right]), 1
            )
        return term_frequency

    def notices(self, m: Floats) -> list[Notice]:
        """Warn if many matches are one day apart, and offer a tolerance."""
        if m[self.index["day-apart"]] < _OFTEN_A_DAY_APART:
            return []
        name = self.values.field.name
        setting = ("linkage", "fields", name, "tolerance")
        fix = Fix("Allow a day's difference", setting, 1)
        return [DATES_A_DAY_APART.notice(field=name, setting=setting, fixes=[fix])]

    def _tests(self, a: Codes, b: Codes) -> dict[str, Bools]:
        dates = self.values.dates
        year, month, day = (part[a] == part[b] for part in dates.parts)
        typo = year | day
        typo[typo] = self.values.spellings.one_edit(a[typo], b[typo])
        days = np.abs(dates.days[a] - dates.days[b])
        years = np.abs(dates.year[a] - dates.year[b])
        same_birthday = dates.fits(dates.month, a, b) & dates.fits(dates.day, a, b)
        return {
            "within-tolerance": within_tolerance(self.values, a, b),
            "partial": dates.compatible(a, b),
            "swapped": year & (dates.month[a] == dates.day[b]) & (dates.day[a] == dates.month[b]),
            "day-apart": days == 1,
            **{name: same_birthday & (years <= most) for name, most in _YEARS.items()},
            "transposed": typo & (self._digit_sum[a] == self._digit_sum[b]),
            "typo": typo,
            "one-part": (year & (month | day)) | (month & day),
            "nearby": days <= _NEARBY_DAYS,
        }

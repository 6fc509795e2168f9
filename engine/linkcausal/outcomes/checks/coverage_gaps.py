"""Stretches in which a register has almost no rows: a lost year, late reporting, or a change of codes."""

from collections.abc import Iterator

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.checks.evidence import LikelyLinks
from linkcausal.outcomes.windows import MANY_UNSEEN
from linkcausal.problems import Check, Fix, Notice
from linkcausal.tables.cleaning.values.days import day_date

_MONTH = 365.25 / 12
_YEAR, _QUARTER = 12, 3
"""In months. Whole years are compared, so that a quiet season is no gap."""
_LOW, _SUDDEN, _OVER = 0.2, 0.35, 0.5
"""Shares of the rate before a gap. Its first year is below the first, and its first quarter below the second.
It ends when the rate is back above the third."""
_FEWEST_A_YEAR = 40
_FEWEST_DATES = 100
"""With fewer, the dates may be no finer than years."""

COVERAGE_GAP = Check(
    "lull-in-register",
    "serious",
    "variables",
    "For a year, or up to its end, a register's rows fall suddenly under a fifth of their rate, and 5% of "
    "the days studied lie there. So too if a condition's codes begin late. Serious if most of the "
    "register is outside the cohort. A shorter gap is not noticed.",
    "{variable} finds almost no rows in {years}, unlike in the year {beside}, and {share:.0%} of the days "
    "studied fall then. If {source} is incomplete{or_recoded} there, events are missed.",
)


def _gaps(counts: Floats) -> Iterator[tuple[int, int]]:
    """From the rows in each month, each gap's first month and the first after it."""
    at = _YEAR
    while at <= len(counts) - _YEAR // 2:
        rate = counts[at - _YEAR : at].mean()
        if (
            rate * _YEAR >= _FEWEST_A_YEAR
            and counts[at] < _OVER * rate
            and counts[at : at + _YEAR].mean() < _LOW * rate
            and counts[at : at + _QUARTER].sum() < _SUDDEN * counts[at - _QUARTER : at].sum()
        ):
            end = at + _QUARTER
            while end < len(counts) and (
                counts[end] < _OVER * rate or counts[end : end + _QUARTER].mean() < _OVER * rate
            ):
                end += 1
            yield at, end
            at = end
        at += 1


def coverage_gap_notices(built: BuiltVariable, links: LikelyLinks) -> list[Notice]:
    """Looks for sudden falls in the monthly number of rows that count, within the days studied."""
    spec, timeline, window, cohort = built.spec, built.timeline, built.window, links.cohort
    days, start, origin = timeline.days, cohort.start, timeline.first_day
    if days is None or start is None or not spec.in_register or timeline.dates < _FEWEST_DATES:
        return []
    months = int((timeline.last_day - origin) / _MONTH) + 1
    month = ((days[built.selection.counted & ~np.isnan(days)] - origin) / _MONTH).astype(np.int64)
    counts = np.bincount(month, minlength=months).astype(float)
    found = [(first, end, False) for first, end in _gaps(counts)]
    if spec.variable.where:  # Codes may have come into use late.
        found += [(0, months - first, True) for first, end in _gaps(counts[::-1]) if end == months]
    opens, closes = np.maximum(window.first, start), np.minimum(window.last, timeline.last_day)
    notices = []
    for first, end, opening in found:
        since, until = origin + first * _MONTH, min(origin + end * _MONTH, timeline.last_day)
        inside = np.maximum(np.minimum(closes, until) - np.maximum(opens, since), 0).sum()
        if (share := inside / max(np.maximum(closes - opens, 0).sum(), 1)) < MANY_UNSEEN:
            continue
        # The middle of its first and last quarter names the years, whatever the months' edges.
        years = dict.fromkeys(day_date(day).year for day in (since + 1.5 * _MONTH, until - 1.5 * _MONTH))
        last = day_date(since - 1)
        fix = Fix(f"Use {spec.source.title} up to {last}", spec.source.setting("until"), last)
        notice = spec.notice(
            COVERAGE_GAP,
            # Where most of the register's people are not in the cohort, its rate should be steady.
            level="serious" if len(timeline.people) > 2 * len(links.members) else "caution",
            fixes=[fix] if end == months else [],
            years=" to ".join(map(str, years)),
            beside="after" if opening else "before",
            share=share,
            or_recoded=" or coded otherwise" if spec.variable.where else "",
        )
        notices.append(notice)
    return notices

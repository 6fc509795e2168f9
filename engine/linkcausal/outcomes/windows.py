"""The days within which each person's rows count, and whether the source covers them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.outcomes.arms import arm_gap, arm_word, by_arm, lowest_arm
from linkcausal.outcomes.model import FollowUp
from linkcausal.outcomes.spec import VariableSpec
from linkcausal.outcomes.timeline import Timeline
from linkcausal.problems import Check, Fix, Level, Notice
from linkcausal.study.wording import round_span, span_in_words
from linkcausal.tables.cleaning.values.days import day_date
from linkcausal.tables.model import Cohort

STILL_FOLLOWED = 0.1
"""Curves are customarily cut where fewer than a tenth could still be followed."""
_HARDLY_ANY = 0.01
_SOME_UNSEEN, MANY_UNSEEN = 0.005, 0.05
"""Shares of a window's person-days that lie outside follow-up. A count is too low by about as much."""
_UNEVEN_ARMS = 0.05
"""A gap between the arms' days of follow-up, as a share of the mean, that biases a count."""
_LATE_OPENING = 0.2
"""The share of a window before the file's first row that is a caution. New entrants have few events."""
_HALF_A_YEAR = 184.0
_QUIET_GAPS = 5
"""A file is taken to run on after its latest date for this many average gaps between its dates."""

HORIZON_CHOSEN = Check(
    "horizon-chosen",
    "note",
    "variables",
    "No horizon was given for a time to an event, so one was taken from the follow-up.",
    "{variable} gives the risks at {horizon:,} days, since no time was chosen. After that day, under a tenth "
    "of one arm are still followed.",
)
HORIZON_THIN = Check(
    "horizon-thin",
    "serious",
    "variables",
    "Under a tenth of one arm are followed to the horizon. Serious under 1%.",
    "{variable} has a horizon to which few of the {arm} are followed ({n} of {n}), so the data say little of "
    "their risk there. Choose a shorter one.",
)
START_AFTER_UNTIL = Check(
    "start-after-until",
    "caution",
    "variables",
    "Some people start after the last day that the source covers.",
    "{variable} has no follow-up for people who start after the last day that {source} covers ({n}).",
)
WINDOW_NOT_COVERED = Check(
    "window-not-covered",
    "serious",
    "variables",
    "A window runs past people's follow-up. Serious from 5% of an arm's days, for `any`, `count` and `sum`.",
    "{variable} has a window that runs past the end of some people's follow-up ({n} of {n}), so up to "
    "{share:.0%} of an arm's days are not seen. Shorten the window, or use the time to the event, which "
    "allows for that.",
)
WINDOW_BEFORE_FILE = Check(
    "window-before-file",
    "caution",
    "variables",
    "Over 5% of a window's days precede the source's first row.",
    "{variable} looks at days before {source}'s first row, for {n} of {n} people. That is fine if the file "
    "covers those days and nothing happened on them. If it begins later, {share:.0%} of the days are missed.",
)
UNEQUAL_FOLLOW_UP = Check(
    "unequal-follow-up",
    "serious",
    "variables",
    "An `any`, `count` or `sum` has no window, and people's follow-up differs by over a quarter. Serious "
    "if the arms differ in it by 5%, given the covariates.",
    {
        "arms": "{variable} counts every row, but the {arm} are followed for {gap:,.0f} days longer, which "
        "gives them more time for events. Give it a window of days.",
        "people": "{variable} counts every row, but some people are followed for {short:,.0f} days and "
        "others for {long:,.0f}. If the arms differ in that, so will the outcome. Give it a window of days.",
    },
)


@dataclass(frozen=True, eq=False)
class DayWindow:
    """Each person's first and last day, in days since 1970 and both included. A scalar applies to all."""

    first: Floats | float
    last: Floats | float
    follow_up: FollowUp | None = None
    notices: tuple[Notice, ...] = ()
    exposure: Floats | None = None
    """For anything but a time: how many of the days are within each person's follow-up."""

    def of(self, members: Ints) -> tuple[Floats | float, Floats | float]:
        """The first and last days of some rows of the cohort."""
        first, last = (each if isinstance(each, float) else each[members] for each in (self.first, self.last))
        return first, last


def plan_window(spec: VariableSpec, cohort: Cohort | None, timeline: Timeline) -> DayWindow:
    """The variable's days from each person's start, cut at the end of their follow-up."""
    if timeline.days is None or cohort is None or cohort.start is None:
        return DayWindow(-np.inf, np.inf)
    days, start = spec.variable.days, cohort.start
    end = np.full(len(start), np.inf) if cohort.end is None or spec.is_baseline else cohort.end
    if days is None and spec.variable.take != "time":
        return DayWindow(-np.inf, end, notices=_unequal_follow_up(spec, cohort, start, end, timeline))
    until = _covered_until(spec, timeline, start.min() + days[1] if days else -np.inf)
    followed = np.minimum(end, until) - start
    if spec.variable.take == "time" or days is None:
        # If everyone has an end, the latest is the end of the data for them, whatever the source covers.
        seen = np.inf if timeline.last_seen is None else timeline.last_seen.max()
        return _for_time(spec, cohort, start, followed, min(until, end.max(), seen), timeline)
    if followed.max() < days[0] or (start + days[1]).max() < timeline.first_day:
        raise spec.error(
            f"looks at days {days[0]:,} to {days[1]:,} from the start, but {spec.source.title} runs from "
            f"{day_date(timeline.first_day)} to {day_date(until)}, so it covers nobody's. Change the days, "
            "or check the start.",
            setting=spec.setting("days"),
        )
    notices = (*_before_the_file(spec, days, start, timeline), *_uncovered(spec, cohort, days, followed))
    exposure = (np.minimum(followed, days[1]) - days[0] + 1).clip(min=0)
    return DayWindow(start + days[0], np.minimum(start + days[1], end), notices=notices, exposure=exposure)


def _quiet_days(timeline: Timeline) -> float:
    """How long a stretch without rows is unremarkable. In a file dated by years, it is half a year."""
    span = timeline.last_day - timeline.first_day
    return min(_QUIET_GAPS * (span + 1) / timeline.dates, max(span / 10, _HALF_A_YEAR))


def _covered_until(spec: VariableSpec, timeline: Timeline, needed: float) -> float:
    """A window that ends just after the latest date is taken as covered."""
    short = needed - timeline.last_day
    near = spec.source.until is None and short > 0 and short <= _quiet_days(timeline)
    return needed if near else timeline.last_day


def _for_time(
    spec: VariableSpec, cohort: Cohort, start: Floats, followed: Floats, until: float, timeline: Timeline
) -> DayWindow:
    days, setting, source = spec.variable.days, spec.setting("days"), spec.source
    arms = by_arm(followed, cohort)
    usable = usable_horizon(arms)
    longest_in_arm = [float(arm.max()) for arm in arms]
    longest = min(longest_in_arm)
    first, horizon = days or (0, usable)
    horizon = max(horizon, 1)
    offered = round_span(usable) if round_span(usable) > first else usable
    shorter = (
        [Fix(f"Follow for {span_in_words(offered)}", setting, (first, offered))] if usable > first else []
    )
    if longest < horizon:
        guessed = " If it covers later days, give the last of them." if source.until is None else ""
        whom = "" if followed.max() < horizon else f" among the {arm_word(lowest_arm(longest_in_arm) > 0)}"
        raise spec.error(
            f"has a horizon beyond the data: nobody{whom} is followed for {horizon:,} days. The longest "
            f"follow-up{whom and ' there'} is {max(longest, 0):,.0f} days, and {source.title} ends on "
            f"{day_date(timeline.last_day)}. Choose a shorter horizon.{guessed}",
            *shorter,
            setting=source.setting("until") if guessed else setting,
        )
    notices = []
    if days is None and horizon < followed.max():
        notices.append(spec.notice(HORIZON_CHOSEN, fixes=shorter, horizon=horizon))
    elif horizon > usable:
        notices.append(thin_horizon(spec, arms, horizon, shorter))
    if late := int((followed < 0).sum()):
        notices.append(spec.notice(START_AFTER_UNTIL, late))
    days_seen = np.clip(followed, 0, horizon)
    source_censors = timeline.last_seen is not None and bool(
        timeline.last_seen.min() < (start + days_seen).max()
    )
    covered = np.clip(until - start, 0, horizon)
    follow_up = FollowUp(days_seen, float(horizon), spec.variable.competing, source_censors, covered, first)
    notices += _before_the_file(spec, (first, horizon), start, timeline)
    return DayWindow(start + first, start + np.minimum(followed, horizon), follow_up, tuple(notices))


def usable_horizon(arms: Sequence[Floats]) -> int:
    """The last day to which a tenth of every arm is followed. `arms` are their days of follow-up."""
    return min(int(np.quantile(arm, 1 - STILL_FOLLOWED, method="lower")) for arm in arms)


def thin_horizon(spec: VariableSpec, arms: Sequence[Floats], horizon: float, fixes: Sequence[Fix]) -> Notice:
    """The warning for the arm of which the smallest share reaches the horizon."""
    shares = [float((arm >= horizon).mean()) for arm in arms]
    thinnest = lowest_arm(shares)
    counts = int((arms[thinnest] >= horizon).sum()), len(arms[thinnest])
    level: Level = "serious" if shares[thinnest] < _HARDLY_ANY else "caution"
    return spec.notice(HORIZON_THIN, *counts, level=level, fixes=fixes, arm=arm_word(thinnest > 0))


def _uncovered(spec: VariableSpec, cohort: Cohort, days: tuple[int, ...], followed: Floats) -> list[Notice]:
    length, take = days[1] - days[0] + 1, spec.variable.take
    unseen = np.clip(days[1] - followed, 0, length)
    if (share := max(arm.mean() for arm in by_arm(unseen, cohort)) / length) < _SOME_UNSEEN:
        return []
    fixes = []
    if take == "any" and days[0] >= 0 and not spec.is_baseline:
        fixes.append(Fix("Use the time to the event", spec.setting("take"), "time"))
    # The last day that 98% of people reach.
    if (reached := int(np.quantile(followed, 0.02, method="lower"))) > days[0]:
        fixes.append(Fix(f"End the window on day {reached:,}", spec.setting("days"), (days[0], reached)))
    # A mean, unlike a count, is not lowered by days that are not seen.
    adds_up = take in ("any", "count", "sum") and not spec.is_baseline
    level: Level = "note" if share < MANY_UNSEEN else "serious" if adds_up else "caution"
    counts = int((unseen > 0).sum()), len(unseen)
    return [spec.notice(WINDOW_NOT_COVERED, *counts, level=level, fixes=fixes, share=share)]


def _before_the_file(
    spec: VariableSpec, days: tuple[int, ...], start: Floats, timeline: Timeline
) -> list[Notice]:
    """Never serious: only the dates suggest when the file begins, and a first event can be slow to come."""
    length = days[1] - days[0] + 1
    unseen = np.clip(timeline.first_day - _quiet_days(timeline) - start - days[0], 0, length)
    if (share := unseen.mean() / length) < MANY_UNSEEN:
        return []
    level: Level = "caution" if share > _LATE_OPENING else "note"
    counts, values = (int((unseen > 0).sum()), len(unseen)), (f"First row: {day_date(timeline.first_day)}",)
    return [spec.notice(WINDOW_BEFORE_FILE, *counts, level=level, values=values, share=share)]


def _unequal_follow_up(
    spec: VariableSpec, cohort: Cohort, start: Floats, end: Floats, timeline: Timeline
) -> tuple[Notice, ...]:
    if spec.is_baseline or spec.variable.take not in ("any", "count", "sum"):
        return ()
    followed = np.maximum(np.minimum(end, timeline.last_day) - start, 0)
    short, long = np.quantile(followed, [0.05, 0.95], method="lower")
    gap = arm_gap(followed, cohort)
    uneven = abs(gap) > _UNEVEN_ARMS * followed.mean()
    if short >= 0.75 * long and not uneven:
        return ()
    days = round_span(int(short))
    fixes = [Fix(f"Count within {span_in_words(days)}", spec.setting("days"), (0, days))] if days else []
    if spec.variable.take == "any":
        fixes.insert(0, Fix("Use the time to the event", spec.setting("take"), "time"))
    notice = spec.notice(
        UNEQUAL_FOLLOW_UP,
        wording="arms" if uneven else "people",
        level="serious" if uneven else "caution",
        fixes=fixes,
        cause=spec.lacks_window,
        arm=arm_word(gap > 0),
        gap=abs(gap),
        short=short,
        long=long,
    )
    return (notice,)

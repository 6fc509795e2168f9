"""A panel whose arms are seen at different times, so that a trend or a missed wave passes for an effect."""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.outcomes.arms import arm_gap
from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.checks.evidence import LikelyLinks
from linkcausal.outcomes.checks.periods import FILLED_GRID, Periods
from linkcausal.outcomes.spec import VariableSpec
from linkcausal.outcomes.summaries import SUMMARIES
from linkcausal.outcomes.timeline import Events
from linkcausal.problems import Check, Notice

_MOST_TIMES = 24
"""Finer times are grouped, so that each group's mean is steady."""
_NOTABLE = 0.02
"""In standard deviations of the rows' values. A baseline can make the standard error about this small."""
_ONE_ROW_EACH = 0.98
"""In a panel, nearly every row is its person's only one in that period."""

SEEN_AT_OTHER_TIMES = Check(
    "seen-at-other-times",
    "serious",
    "variables",
    "A panel's arms are seen at different times, and that alone moves the outcome.",
    {
        "total": "{variable} counts a period without a row as 0, and one arm has rows in fewer periods. That "
        "alone makes it {shift}. If people dropped out, study one period at a time. If no row does mean 0, "
        "say that {source} lists only events.",
        "trend": "{variable} draws on different times in the two arms, as when one drops out sooner, and the "
        "values change over time. That alone makes it {shift}. Study one period, or one short window, at a "
        "time.",
    },
)


def attrition_notices(built: BuiltVariable, links: LikelyLinks, found: Sequence[Periods]) -> list[Notice]:
    """Replaces each row's value by the mean at its time.

    If the arms then still differ, timing alone does it.
    """
    spec, selection, timeline = built.spec, built.selection, built.timeline
    cohort, members, persons, take = links.cohort, links.members, links.persons, spec.variable.take
    if not spec.in_panel or take not in ("sum", "mean", "first", "last") or not len(members):
        return []
    of_row = timeline.people.of_row
    member_of = np.full(len(timeline.people), -1, np.int64)
    member_of[persons] = members
    rows = np.flatnonzero(selection.counted & (member_of[of_row] >= 0))
    own = member_of[of_row[rows]]
    if timeline.days is not None and cohort.start is not None:
        first, last = built.window.of(own)
        days = timeline.days[rows]
        times = np.where((days >= first) & (days <= last), days - cohort.start[own], np.nan)
        waves = days
    elif found:
        period = found[0].of_row[rows]
        times = waves = np.where(period < 0, np.nan, period)
    else:
        return []
    assert selection.column
    values = selection.column.values[rows]
    used = ~np.isnan(times) & ~np.isnan(values)
    rows, own, times, waves, values = rows[used], own[used], times[used], waves[used], values[used]
    if not len(rows) or (take == "sum" and not _is_grid(own, waves)):
        return []  # Among visits or purchases, more rows are the effect.
    which, usual = np.zeros(len(of_row), np.bool_), np.zeros(len(of_row))
    which[rows], usual[rows] = True, _usual_values(values, times, cohort.treated[own])
    events = Events(timeline, which, usual)
    gap = arm_gap(SUMMARIES[take](events, *events.between(persons, -np.inf, np.inf)), cohort, members)
    return [_notice(spec, gap)] if abs(gap) > _NOTABLE * values.std() else []


def _is_grid(members: Ints, waves: Floats) -> bool:
    """Whether people have one row in most waves, as in a panel."""
    distinct, wave = np.unique(waves, return_inverse=True)
    cells = len(np.unique(members * len(distinct) + wave))
    grid = len(np.unique(members)) * len(distinct)
    return cells >= _ONE_ROW_EACH * len(wave) and cells >= FILLED_GRID * grid


def _usual_values(values: Floats, times: Floats, treated: Bools) -> Floats:
    """Each time's mean, with the difference between the arms at the same times taken out."""
    distinct = np.unique(times)
    if len(distinct) > _MOST_TIMES:
        distinct = np.unique(np.quantile(times, np.arange(_MOST_TIMES) / _MOST_TIMES, method="lower"))
    group = np.searchsorted(distinct, times, side="right") - 1

    def means(of: Floats) -> Floats:
        return np.asarray((totals(group, of) / np.bincount(group))[group])

    arm = treated.astype(float)
    within = arm - means(arm)
    effect = within @ values / (within @ within or np.inf)
    return means(values - effect * (arm - arm.mean()))


def _notice(spec: VariableSpec, gap: float) -> Notice:
    shift = f"about {float(f'{abs(gap):.2g}'):,.10g} {'higher' if gap > 0 else 'lower'} for the treated"
    if spec.variable.take == "sum":
        return spec.notice(SEEN_AT_OTHER_TIMES, wording="total", fixes=[spec.only_events], shift=shift)
    setting = spec.setting("days" if spec.variable.days else "where")
    return spec.notice(SEEN_AT_OTHER_TIMES, wording="trend", setting=setting, shift=shift)

"""Time to event as it may be released. A step in a curve is one person's date."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.effects.estimate import ArmMeans, Curves, Survival
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.scales import landmarks


def _group_ends(cumulative: Floats, group: int) -> list[int]:
    """Days of cumulative counts [arm, day] between which each arm gains at least `group` people, or none."""

    def apart(first: int, second: int) -> bool:
        new = cumulative[:, second] - cumulative[:, first]
        return bool(new.any() and ((new == 0) | (new >= group)).all())

    kept, last = [0], cumulative.shape[1] - 1
    for at in range(1, last):
        if apart(kept[-1], at) and apart(at, last):
            kept.append(at)
    return [*kept, last]


def _in_groups(cumulative: Floats, group: int) -> Floats:
    """A cumulative count, held at its earlier value until at least `group` people have been added."""
    ends = np.array(_group_ends(cumulative[np.newaxis], group))
    return np.asarray(cumulative[ends[np.searchsorted(ends, np.arange(len(cumulative)), side="right") - 1]])


def _coarse_curves(curves: Curves, disclosure: Disclosure) -> Curves:
    events, risk, variance = curves.events.round(), curves.risk.copy(), curves.variance.copy()
    # Events on the very first day would be dated exactly.
    events[:, 0] = risk[:, 0] = variance[:, 0] = 0
    # Choose first among the days that the table of numbers at risk shows, and then between those.
    marks = landmarks(curves.days)
    marks = marks[_group_ends(events[:, marks], disclosure.group)].tolist()
    kept = [0]
    for first, last in pairwise(marks):
        kept += [first + at for at in _group_ends(events[:, first : last + 1], disclosure.group)[1:]]
    events, risk, variance = events[:, kept], risk[:, kept], variance[:, kept]
    if disclosure.below:
        risk, variance = (np.vectorize(disclosure.figure)(each, 2) for each in (risk, variance))
    # The start, less the events and those at risk, counts the censored, whose dates need protecting too.
    start = curves.at_risk[:, :1].round()
    left = np.maximum.accumulate((start - events - curves.at_risk[:, kept].round()).clip(min=0), axis=1)
    left = np.array([_in_groups(arm, disclosure.group) for arm in left])
    at_risk: Floats = (start - events - left).clip(min=0)
    return Curves(
        curves.days[kept], risk, variance, disclosure.rounded_array(at_risk), disclosure.rounded_array(events)
    )


def released_survival(survival: Survival, disclosure: Disclosure) -> Survival:
    """Curves with a group of people in each step, and the restricted mean unless an arm has few events."""
    curves = _coarse_curves(survival.curves, disclosure)
    if any(0 < total < disclosure.group for total in survival.curves.events[:, -1].round()):
        # The time that an arm loses to its only event gives that event's date, and so does the trend.
        hidden = ArmMeans(np.full(2, np.nan), np.full((2, 2), np.nan))
        return replace(
            survival, curves=curves, restricted_mean=hidden, hazard_trend=np.nan, hazard_trend_variance=np.nan
        )
    return replace(survival, curves=curves)

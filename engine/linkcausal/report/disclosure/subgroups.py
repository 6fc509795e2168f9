"""Subgroups as they may be released: no small one, by name or by subtraction from the whole."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.effects.estimate import NO_ESTIMATE, ArmMeans, Estimate, Subgroups
from linkcausal.effects.sample import Sample
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.scales import round_step
from linkcausal.report.sheet import decimals_for

_ROUNDING_IN_SDS = 4.0
"""A rounded mean leaves its arm's total uncertain by at least this many standard deviations."""


def _coarsened(estimate: Estimate, sizes: tuple[int, int], spread: float) -> Estimate:
    """Round the arms' means so widely that the whole less the subgroups gives nobody's value."""
    if estimate.arms is None or not spread:
        return estimate
    steps = (round_step(_ROUNDING_IN_SDS * spread / size) for size in sizes)
    means = zip(estimate.arms.means.tolist(), steps, strict=True)
    control, treated = (round(round(mean / step) * step, 12) for mean, step in means)
    variance, *covariance = (
        round(each, decimals_for(each, 2))
        for each in (estimate.variance, *estimate.arms.covariance.ravel().tolist())
    )
    arms = ArmMeans(np.array([control, treated]), np.reshape(covariance, (2, 2)))
    return replace(estimate, estimate=round(treated - control, 12), variance=variance, arms=arms)


def released_subgroups(
    groups: Subgroups,
    sample: Sample,
    used: Bools,
    release: Callable[[Estimate, Bools], Estimate],
    disclosure: Disclosure,
) -> Subgroups:
    """The estimates in the levels of one column, without small levels and without the levels' members.

    `used` marks the records of the overall estimate. `release` applies the rules to one estimate.
    """
    treated = sample.cohort.treated

    def sizes(rows: Bools) -> tuple[int, int]:
        return int((used & rows & ~treated).sum()), int((used & rows & treated).sum())

    named = [at for at, rows in enumerate(groups.members) if rows.sum() >= disclosure.group]
    members = tuple(groups.members[at] for at in named)
    found = [release(groups.estimates[at], used & groups.members[at]) for at in named]
    found = [each if each.arms else NO_ESTIMATE for each in found]
    in_no_level = np.ones(len(used), bool)
    for each, rows in zip(found, members, strict=True):
        in_no_level &= ~(rows & each.estimable)
    if any(0 < size < disclosure.group for size in sizes(in_no_level)):
        found = [
            _coarsened(each, sizes(rows), sample.spread) for each, rows in zip(found, members, strict=True)
        ]
    # The p-value and the other levels' estimates together would give a withheld level's.
    none_withheld = sum(each.estimable for each in found) == sum(each.estimable for each in groups.estimates)
    p_value = disclosure.figure(groups.p_value, 2) if none_withheld else np.nan
    return Subgroups(groups.column, tuple(groups.levels[at] for at in named), tuple(found), (), p_value)

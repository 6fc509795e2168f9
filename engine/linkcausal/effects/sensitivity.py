"""How much would have to be wrong for an effect to go away."""

from dataclasses import dataclass
from math import exp, sqrt

import numpy as np

from linkcausal.effects.estimate import Estimate
from linkcausal.effects.measures import RISK_RATIO
from linkcausal.effects.sample import Sample

_LOG_RATIO_PER_SD = 0.91
"""VanderWeele and Ding's (2017) conversion of a standardised difference to a risk ratio."""


@dataclass(frozen=True)
class EValue:
    """The risk ratio that an unmeasured confounder needs with both treatment and outcome."""

    estimate: float
    interval: float
    """To bring the interval to no effect; 1 if it is there already."""


def _needed(ratio: float) -> float:
    ratio = max(ratio, 1 / ratio)
    return ratio + sqrt(ratio * (ratio - 1))


def e_value(sample: Sample, estimate: Estimate) -> EValue | None:
    """VanderWeele and Ding's E-value. A difference in means is first turned into a rough risk ratio."""
    if sample.outcome.binary:
        if (found := RISK_RATIO.of(estimate, sample.outcome)) is None:
            return None
        ratio, low, high = found.estimate, found.low, found.high
    else:
        if not estimate.estimable or not sample.spread:
            return None
        ends = estimate.estimate, estimate.ci_low, estimate.ci_high
        ratio, low, high = (
            exp(np.clip(_LOG_RATIO_PER_SD * each / sample.spread, -100, 100)) for each in ends
        )
    return EValue(_needed(ratio), 1.0 if low <= 1 <= high else min(_needed(low), _needed(high)))


@dataclass(frozen=True)
class MissedEvents:
    """Further events that the linkage would have to have missed in the arm with the lower mean."""

    treated: bool
    """Whether that is the treated arm."""
    expected: float
    """The events that the estimate already credits that arm with."""
    to_remove: float
    """For the estimate to be no effect."""
    to_reach_null: float
    """For the interval to include no effect."""


def missed_events(sample: Sample, estimate: Estimate) -> MissedEvents | None:
    """The tipping point for a risk from a register, taking the missed to be typical of their arm."""
    if (
        not sample.link_is_outcome
        or not sample.outcome.binary
        or (people := estimate.person_level) is None
        or not estimate.estimable
    ):
        return None
    treated = estimate.estimate < 0
    arm = (sample.cohort.arm == (people.arm if treated else 0)) & ~sample.gone
    size, gap = int(arm.sum()), abs(estimate.estimate)
    beyond = max(gap - estimate.critical * estimate.standard_error, 0)
    expected = max(float(np.nansum(np.sort(people.outcome[arm]))), 0)
    return MissedEvents(treated, expected, gap * size, beyond * size)


@dataclass(frozen=True)
class UnlinkedShift:
    """The tipping point for people without an outcome: how unlike comparable linked people they must be."""

    treated: bool
    """Whether it is the treated arm whose unlinked are moved. It is the arm with more of them."""
    share: float
    """Of that arm."""
    to_remove: float
    """The shift in their mean that makes the estimate no effect."""
    to_reach_null: float
    """The same for the interval; 0 if it includes no effect already."""


def unlinked_shift(estimate: Estimate, treated: bool, share: float) -> UnlinkedShift:
    """Moving the mean of a share of an arm by δ moves that arm's mean by δ times the share."""
    direction = -np.sign(estimate.estimate) * (1 if treated else -1)
    beyond = max(abs(estimate.estimate) - estimate.critical * estimate.standard_error, 0)
    to_remove, to_reach_null = (float(direction * each / share) for each in (abs(estimate.estimate), beyond))
    return UnlinkedShift(treated, share, to_remove, to_reach_null)

"""The marginal hazard ratio: a weighted Cox model of the arm alone, with Efron's rule for ties."""

import numpy as np

from linkcausal.arrays import Floats, totals
from linkcausal.effects.survival.censoring import Censoring, reverse_cumsum

_NEWTON_STEPS = 50
_SETTLED = 1e-12
_LARGEST_LOG = 15.0


def log_hazard_ratio(censoring: Censoring, weights: Floats, arm: int) -> tuple[float, Floats]:
    """The log hazard ratio of one arm against the controls, and each person's influence on it.

    It is NaN if the events do not bound it. Stabilised inverse probability of censoring weights make a
    stratum that is censored faster than the rest of its arm count for more as time passes.
    """
    episodes, stratum, strata = censoring.episodes, censoring.stratum, censoring.strata
    # Other arms get no weight, so it does no harm that their strata are on the controls' side.
    weights = weights * np.isin(stratum % censoring.arms, (0, arm))
    side = (np.arange(strata) % censoring.arms == arm).astype(np.int64)
    sizes, followed = totals(stratum, weights, strata), censoring.followed_until
    arm_followed = np.array([np.average(followed[side == a], 0, sizes[side == a] + 1e-300) for a in (0, 1)])
    censoring_weight = np.where(followed > 0, arm_followed[side] / np.maximum(followed, 1e-300), 0)
    mass = episodes.share * weights[episodes.person]

    def by_arm(values: Floats) -> Floats:
        return np.array([(censoring_weight * values)[side == a].sum(axis=0) for a in (0, 1)])

    at_risk = by_arm(reverse_cumsum(episodes.by_time(mass, stratum, strata))).clip(min=0)
    events = by_arm(episodes.by_time(mass * episodes.event, stratum, strata))
    events[:, at_risk.sum(axis=0) <= 0] = 0
    none = np.nan, np.full(len(weights), np.nan)
    if events.sum(axis=1).min() <= 0:
        return none
    # Efron: d events on one day are d steps, and at step_events the risk set has lost a further 1/d of them.
    counts = totals(episodes.end, episodes.share * episodes.event * (mass != 0), len(episodes.times))
    ties = np.where(events.any(axis=0), np.maximum(counts.round(), 1), 0).astype(np.int64)
    time = np.repeat(np.arange(len(ties)), ties)
    tied_fraction = (np.arange(len(time)) - (np.cumsum(ties) - ties)[time]) / ties[time]
    remaining, step_events = (
        (at_risk[:, time] - tied_fraction * events[:, time]).clip(min=0),
        events.sum(axis=0)[time] / ties[time],
    )

    slope = 0.0
    for _ in range(_NEWTON_STEPS):
        risk_set = np.maximum(remaining[0] + np.exp(slope) * remaining[1], 1e-300)
        treated = np.exp(slope) * remaining[1] / risk_set
        information = float(step_events @ (treated * (1 - treated)))
        if information <= 0 or abs(slope) > _LARGEST_LOG:
            return none
        step = (events[1].sum() - step_events @ treated) / information
        if abs(step) < _SETTLED:
            break
        slope += float(np.clip(step, -1, 1))

    def per_time(values: Floats) -> Floats:
        return totals(time, values, len(ties))

    # Score residuals (Lin and Wei): the arm less its risk-set mean at an event, less the compensator.
    expected = np.array([np.exp(slope * a) * (a - treated) * step_events / risk_set for a in (0, 1)])
    compensator = np.cumsum(censoring_weight * np.array([per_time(row) for row in expected])[side], axis=1)
    tie_correction = np.array([per_time(row * tied_fraction) for row in expected])[side]
    at_event = censoring_weight * (side[:, np.newaxis] - per_time(treated / ties[time]) + tie_correction)
    at = stratum[episodes.person], episodes.end
    scores = mass * (episodes.event * at_event[at] - compensator[at])
    return slope, totals(episodes.person, scores, len(weights)) / information

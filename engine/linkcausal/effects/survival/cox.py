"""The unadjusted hazard ratio: a weighted Cox model of the arm alone, with Efron's rule for ties."""

import numpy as np

from linkcausal.arrays import Floats, totals
from linkcausal.effects.survival.episodes import EVENT, Episodes

_NEWTON_STEPS = 50
_SETTLED = 1e-12
_LARGEST_LOG = 15.0


def log_hazard_ratio(arms: list[Episodes], weights: list[Floats]) -> tuple[float, list[Floats]]:
    """The log hazard ratio of the second of two arms, and the influence on it of each arm's people.

    It is NaN if the events do not bound it.
    """
    both = list(zip(arms, weights, strict=True))
    at_risk = np.array([own.at_risk(weight) for own, weight in both]).clip(min=0)
    events = np.array([own.ending(weight, EVENT) for own, weight in both])
    events[:, at_risk.sum(axis=0) <= 0] = 0
    none = np.nan, [np.full(len(each), np.nan) for each in weights]
    if events.sum(axis=1).min() <= 0:
        return none
    # Efron: d events on one day are d steps, and at each the risk set has lost a further 1/d of them.
    counts = np.sum([own.ending(np.sign(weight), EVENT) for own, weight in both], axis=0)
    ties = np.where(events.any(axis=0), np.maximum(counts.round(), 1), 0).astype(np.int64)
    time = np.repeat(np.arange(len(ties)), ties)
    tied_fraction = (np.arange(len(time)) - (np.cumsum(ties) - ties)[time]) / ties[time]
    remaining = (at_risk[:, time] - tied_fraction * events[:, time]).clip(min=0)
    step_events = events.sum(axis=0)[time] / ties[time]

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
    influences = []
    for side, (own, weight) in enumerate(both):
        expected = np.exp(slope * side) * (side - treated) * step_events / risk_set
        at_event = side - per_time(treated / ties[time]) + per_time(expected * tied_fraction)
        scores = (own.reason == EVENT) * at_event[own.end] - np.cumsum(per_time(expected))[own.end]
        influences.append(weight * own.by_person(scores) / information)
    return slope, influences

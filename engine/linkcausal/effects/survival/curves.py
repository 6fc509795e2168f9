"""Adjusted cumulative incidence over time."""

from collections.abc import Callable

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.effects.estimate import ArmMeans, Curves
from linkcausal.effects.survival.censoring import Censoring, reverse_cumsum
from linkcausal.progress import Progress

_STEPS = 60


def trace_curves(
    censoring: Censoring,
    counted: Floats,
    adjust: Callable[[Floats], ArmMeans],
    progress: Progress,
) -> Curves:
    """Each arm's risk at evenly spaced days, with the numbers at risk and of events.

    `adjust` turns pseudo-values into the arms' means. `counted` is each person's weight in the numbers.
    """
    episodes = censoring.episodes
    days = np.unique(np.append(np.linspace(0, episodes.horizon, _STEPS + 1)[:-1].round(), episodes.horizon))
    found = []
    for at, day in enumerate(days):
        progress.update("Tracing the risk over time", at / len(days))
        found.append(adjust(censoring.risks(day)))
    risk = np.array([each.means for each in found]).T
    # Negative shares can make a curve dip slightly, so it is made monotone.
    risk = np.minimum(np.maximum.accumulate(risk, axis=1), risk[:, -1:]).clip(0, 1)
    variance = np.array([each.variances for each in found]).T
    arms, mass = censoring.arms, episodes.share * counted[episodes.person]
    arm = censoring.stratum % arms
    at_risk = reverse_cumsum(episodes.by_time(mass, arm, arms))[:, np.searchsorted(episodes.times, days)]
    events = np.cumsum(episodes.by_time(mass * episodes.event, arm, arms), axis=1)
    so_far = np.column_stack([np.zeros(arms), events])[:, np.searchsorted(episodes.times, days, side="right")]
    return Curves(days, risk, variance, at_risk.clip(min=0), so_far.clip(min=0))

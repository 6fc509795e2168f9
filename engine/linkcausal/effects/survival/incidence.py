"""One arm's cumulative incidence of each cause, by the doubly robust one-step estimator.

Time goes forward in steps. In each, a baseline hazard is fitted day by day with Breslow's estimator, weighted
for treatment and drop-out. Everyone's modelled incidence then grows by their own hazard, and the arm's people
add their martingale residuals. The estimate is consistent if the hazards are modelled rightly, or the weights
are. With no covariates it is the Aalen-Johansen estimator, and the residuals give its usual variance.

The end of the data has no model and gives nobody a weight of their own. The residuals of those who are still
followed are scaled up together, until they stand for as many expected events as the whole population has. For
kinds of people who cannot be followed so long, the hazard model extrapolates, and its noise is added to the
residuals. The work is in proportion to people times steps, plus the episodes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.effects.survival.episodes import DROP_OUT, HORIZON, TINY, Episodes, ratio, reverse_cumsum
from linkcausal.effects.survival.hazard_models import RelativeHazard

_STEPS = 12
"""There are up to twice as many: these of even length, cut again at as many quantiles of the exits."""
_MOST_DROP_OUT_WEIGHT = 10.0
"""Relative to the arm as a whole. The hazard model makes up for what this cap leaves out."""


@dataclass(frozen=True, eq=False)
class Arm:
    """All that one arm's estimate is made from."""

    inside: Bools
    """Which of the people are in the arm."""
    episodes: Episodes
    """Those of the arm's people."""
    weights: Floats
    """Their balancing weights, which add up to 1."""
    causes: list[RelativeHazard]
    """The event, and then any competing one."""
    drop_out: Floats | None
    """Their relative hazard of drop-out, if it varies."""


@dataclass(frozen=True, eq=False)
class Step:
    """An arm's incidence at the end of a step."""

    modelled: Floats
    """[cause, person], for everyone."""
    residual: Floats
    """[cause, person in the arm]. Their weighted sum corrects the modelled incidence."""
    shape: Floats
    """The share of the step's events that have come by each of its times."""


def step_edges(episodes: Episodes) -> Ints:
    """The places in the episodes' times at which steps begin, and then the number of times."""
    times, exits = episodes.times, episodes.days[episodes.reason != HORIZON]
    days = np.linspace(0, episodes.horizon, _STEPS + 1)[1:]
    if len(exits):
        days = np.append(days, exits[np.arange(1, _STEPS) * len(exits) // _STEPS])
    return np.unique(np.append(0, np.searchsorted(times, days, side="right")))


def _drop_out_weights(arm: Arm, edges: Ints) -> Iterator[Floats]:
    """For each step, the stabilised inverse of each person's probability of not having dropped out."""
    own, risk = arm.episodes, arm.drop_out
    if risk is None:
        yield from (np.ones(own.people) for _ in edges[1:])
        return
    leaving = own.ending(arm.weights, DROP_OUT)
    hazards = np.array([ratio(leaving, own.at_risk(arm.weights * each)) for each in (risk, 1)]).clip(min=0)
    before = np.cumsum(hazards, axis=1) - hazards
    for first, last in pairwise(edges.tolist()):
        baseline, marginal = before[:, first:last].mean(axis=1)
        yield np.exp((risk * baseline - marginal).clip(-20, np.log(_MOST_DROP_OUT_WEIGHT)))


def _within_step(hazard: Floats) -> tuple[Floats, Floats]:
    """From the hazards [cause, time] of someone typical, their incidence so far, of the same shape.

    Also its derivative at the end of the step by each hazard: [cause, the hazard's cause, time].
    """
    free = np.cumprod(1 - hazard.sum(axis=0))
    before = np.append(1, free[:-1])
    incidence = np.cumsum(before * hazard, axis=1)
    later = ratio(incidence[:, -1:] - incidence, np.where(free > TINY, free, 0))
    return incidence, before * (np.eye(len(hazard))[..., np.newaxis] - later[:, np.newaxis])


def _depletion(hazard: Floats, days: float) -> Floats:
    """The risk over the cumulative hazard, where that is spread evenly over so many days."""
    hazard = np.maximum(hazard, 1e-6)
    return np.asarray((1 - np.maximum(1 - hazard / days, 0) ** days) / hazard)


def _slope_noise(arm: Arm, sensitivity: Floats, expected: Floats) -> Floats:
    """What the error in the Cox models' slopes adds to the residuals.

    `sensitivity` is the derivative of each cause's incidence by each person's log hazard of each cause:
    [cause, the hazard's cause, person]. `expected` are everyone's modelled events, [cause, person].
    """
    noise = np.zeros((len(expected), len(arm.weights)))
    for at, model in enumerate(arm.causes):
        centre = ratio(model.terms @ expected[at], expected[at].sum())
        gradient = sensitivity[:, at] @ model.terms.T - np.outer(sensitivity[:, at].sum(axis=1), centre)
        noise += gradient @ model.influence
    return ratio(noise, arm.weights)


def trace(arm: Arm, population: Floats, edges: Ints) -> Iterator[Step]:
    """The arm's incidence after each step, in the `population` that these weights on everyone describe."""
    own, rows, causes = arm.episodes, np.flatnonzero(arm.inside), np.arange(len(arm.causes))
    relative = np.array([each.values for each in arm.causes])
    own_relative = relative[:, rows]
    modelled, residual, noise = np.zeros(relative.shape), *np.zeros((2, *own_relative.shape))
    sensitivity = np.zeros((len(causes), *relative.shape))
    followed, cuts = own.by_person(np.ones(len(own.end))), np.searchsorted(own.end, edges).tolist()
    for (first, last), part, stayed in zip(
        pairwise(edges.tolist()),
        (slice(*each) for each in pairwise(cuts)),
        _drop_out_weights(arm, edges),
        strict=True,
    ):
        person, share, time, times = own.person[part], own.share[part], own.end[part] - first, last - first
        weights, at_start = arm.weights * stayed, followed
        followed = followed - totals(person, share, own.people)
        is_cause = own.reason[part] == causes[:, np.newaxis]
        if not is_cause.any():
            yield Step(modelled, residual + noise, np.ones(times))
            continue

        # Who is still free of any event: by the model, and with the residuals' correction.
        free, correction = 1 - modelled.sum(axis=0), -residual.sum(axis=0)
        by_model = population * np.maximum(free, TINY)
        typical = (relative @ by_model / by_model.sum())[:, np.newaxis]
        corrected = population * free
        corrected[rows] += arm.weights * correction
        risk, own_risk = relative / typical, own_relative / typical

        # Breslow's estimator, for someone of typical risk.
        mass, exposed = share * weights[person], weights * own_risk
        at_risk = reverse_cumsum(np.array([totals(time, share * each[person], times) for each in exposed]))
        at_risk += (exposed @ followed)[:, np.newaxis]
        at_risk[at_risk < TINY * exposed.sum(axis=1, keepdims=True)] = 0
        hazard = ratio(np.array([totals(time, mass * each, times) for each in is_cause]), at_risk)
        excess = np.maximum(np.abs(hazard).sum(axis=0), 1)
        hazard /= excess
        incidence, derivative = _within_step(hazard)

        # Each person's risk in the step. Nobody's hazard on one day can be over 1.
        daily, whole = hazard.sum(axis=0).clip(min=0), hazard.sum(axis=1).clip(min=0)
        days = max(float(ratio(daily.sum() ** 2, daily @ daily)), 1.0)
        cumulative = whole @ risk
        chance = incidence[:, -1:] * risk * (_depletion(cumulative, days) / _depletion(whole.sum(), days))
        own_chance, bounded = chance[:, rows], 1 / np.maximum(cumulative[rows] / days, 1)

        # The martingale residuals, each carried to the end of the step.
        worth = derivative * ratio((risk @ corrected).clip(min=0)[:, np.newaxis], at_risk)
        compensator, martingale = np.cumsum(worth * hazard, axis=2), np.zeros(residual.shape)
        for cause in range(len(causes)):
            at_exit = (worth[cause][:, time] * is_cause).sum(axis=0) - bounded[person] * (
                compensator[cause][:, time] * own_risk[:, person]
            ).sum(axis=0)
            throughout = followed * bounded * (compensator[cause, :, -1] @ own_risk)
            martingale[cause] = totals(person, share * at_exit, own.people) - throughout

        # A person's hazard moves the estimate as far as the population expects more events of them than the
        # risk set does.
        imbalance, midway = corrected * chance, exposed * (at_start + followed)
        imbalance[:, rows] -= midway * ratio(imbalance.sum(axis=1), midway.sum(axis=1))[:, np.newaxis]
        sensitivity -= chance[:, np.newaxis] * sensitivity.sum(axis=0)
        sensitivity[causes, causes] += imbalance

        modelled = modelled + free * chance
        residual = residual + correction * own_chance + stayed * martingale
        noise = _slope_noise(arm, sensitivity, population * modelled)
        total = incidence[0, -1]
        yield Step(
            modelled, residual + noise, (incidence[0] / total).clip(0, 1) if total > 0 else np.ones(times)
        )

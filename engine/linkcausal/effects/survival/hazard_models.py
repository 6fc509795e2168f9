"""How the covariates multiply the hazards of the event, of a competing event and of drop-out.

Each relative hazard is fitted in two stages. `learn` gives a flexible score. A Cox model in each arm then
rescales it, and refits the two directions in which an estimate leans on the model and not on its weights:
towards those whom the data do not follow for long, and towards those who are seldom in the arm. So no penalty
flattens a trend that is extrapolated, and the noise in that trend is known.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, totals
from linkcausal.effects.survival.episodes import Episodes, ratio
from linkcausal.learning.learn import FittedMeans

_EXPOSURE_WEIGHT = 0.5
"""The mean weight of a person's exposure against an event's 1. An event's target is then mostly over ½."""
_LARGEST_LOG = 5.0
"""A limit on a score's distance from its mean, for a model that separates the events from the rest."""
_NEWTON_STEPS = 25
_SETTLED = 1e-7

Learner = Callable[[Floats, Floats], FittedMeans]
"""A logistic model in each arm, from each person's target and a factor for their weight."""


@dataclass(frozen=True, eq=False)
class RelativeHazard:
    """One cause's hazard for every person if they were in one arm, relative to that arm's baseline."""

    values: Floats
    terms: Floats
    """Of the Cox model: [term, person]."""
    influence: Floats
    """Of the arm's own people on the terms' slopes: [term, person in the arm]."""


def no_covariates(in_arm: Bools) -> RelativeHazard:
    """The same hazard for everyone."""
    return RelativeHazard(np.ones(len(in_arm)), np.empty((0, len(in_arm))), np.empty((0, in_arm.sum())))


def learn_scores(
    arms: list[Episodes], in_arm: Bools, weights: Floats, reason: int, learner: Learner
) -> tuple[Floats, FittedMeans]:
    """Everyone's log relative hazard in each arm, as [arm, person], and the model that gave it.

    It is a Poisson regression of events on exposure, which is the arm's cumulative hazard up to the person's
    exit. That is fitted as a logistic regression of the events against the exposure (Baddeley and others).
    """
    events, exposure = np.zeros(len(weights)), np.zeros(len(weights))
    for own, inside in zip(arms, in_arm, strict=True):
        events[inside] = own.by_person(own.reason == reason).clip(min=0)
        exposure[inside] = own.by_person(np.cumsum(own.hazard(weights[inside], reason))[own.end]).clip(min=0)
    whole = events + _EXPOSURE_WEIGHT * ratio(exposure, float(np.average(exposure, weights=weights)))
    model = learner(ratio(events, whole), whole)
    means = model.means.clip(1e-9, 1 - 1e-9)
    scores = np.log(means / (1 - means))
    return (scores - np.median(scores, axis=1, keepdims=True)).clip(-_LARGEST_LOG, _LARGEST_LOG), model


def unseen_score(x: Floats, covered: Floats) -> Floats:
    """The part of the days that the data cover which the covariates predict, in standard deviations."""
    if not np.ptp(covered):
        return np.zeros(len(x))
    covered = (covered - covered.mean()) / covered.std()
    return np.asarray(x @ np.linalg.solve(x.T @ x + np.eye(x.shape[1]), covered @ x))


def refit(
    own: Episodes, inside: Bools, weights: Floats, reason: int, score: Floats, directions: list[Floats]
) -> RelativeHazard:
    """One arm's Cox model, with Breslow's rule, of the score and the `directions`, and the score as offset.

    Each slope has a standard normal prior, which matters only where there are few events.
    """
    terms = np.array([score, *directions])
    terms -= terms.mean(axis=1, keepdims=True)
    z, weights = terms[:, inside], weights[inside] / weights[inside].mean()
    events, observed = own.ending(weights, reason), weights * own.by_person(own.reason == reason)
    slopes, prior = np.zeros(len(z)), np.eye(len(z))
    for steps_left in reversed(range(_NEWTON_STEPS)):
        risk = weights * np.exp((score[inside] + slopes @ z).clip(-2 * _LARGEST_LOG, 2 * _LARGEST_LOG))
        at_risk = own.at_risk(risk)
        hazard, means = (
            ratio(events, at_risk),
            ratio(np.array([own.at_risk(risk * each) for each in z]), at_risk),
        )
        expected = risk * own.by_person(np.cumsum(hazard)[own.end])
        information = (z * expected) @ z.T - (means * events) @ means.T
        # Negative shares can leave the information short of positive definite.
        sizes, axes = np.linalg.eigh(information)
        inverse = np.linalg.inv((axes * sizes.clip(min=0)) @ axes.T + prior)
        step = inverse @ (z @ (observed - expected) - slopes)
        if np.abs(step).max() < _SETTLED or not steps_left:
            break
        slopes += step / max(1.0, np.abs(step).max())
    # Score residuals (Lin and Wei): the terms less their risk-set means at an event, less the compensator.
    at_event = own.share * (own.reason == reason) * weights[own.person]
    centring = [
        totals(own.person, at_event * mean[own.end], own.people)
        - risk * own.by_person(np.cumsum(mean * hazard)[own.end])
        for mean in means
    ]
    influence = inverse @ (z * (observed - expected) - centring)
    influence -= np.outer(influence.sum(axis=1), weights / weights.sum())
    values = np.exp((score + slopes @ terms).clip(-2 * _LARGEST_LOG, 2 * _LARGEST_LOG))
    return RelativeHazard(values, terms, influence)

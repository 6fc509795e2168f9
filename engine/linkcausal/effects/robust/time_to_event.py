"""The robust estimate for a time to an event: the hazard models take the place of AIPW's outcome model.

A person's modelled risk plus their martingale residual serves as their outcome. So the weights, estimands and
variances are those of any other outcome.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.effects.estimate import ArmMeans, Survival
from linkcausal.effects.link_errors.shares import OutcomeShares
from linkcausal.effects.robust.aipw import Fit
from linkcausal.effects.survival.episodes import COMPETING, DROP_OUT, EVENT, Episodes, episodes_of
from linkcausal.effects.survival.hazard_models import (
    RelativeHazard,
    learn_scores,
    no_covariates,
    refit,
    unseen_score,
)
from linkcausal.effects.survival.incidence import Arm, step_edges, trace
from linkcausal.effects.survival.summaries import Incidence, Summariser
from linkcausal.learning.learn import FittedMeans, learn, without_trees
from linkcausal.outcomes.model import FollowUp
from linkcausal.progress import Progress

_FEWEST_TO_MODEL = 5
"""With fewer exits for a reason than this, everyone in an arm gets the same hazard of it."""


@dataclass(frozen=True, eq=False)
class _ModelledRisks(FittedMeans):
    """Risks from the hazard models. Those models' own noise is already in the residuals."""

    leverage: Floats = field(kw_only=True)

    def influence(self, loadings: Floats) -> tuple[Floats, Floats]:
        """No derivatives, and each person's leverage in the model of the event."""
        return np.zeros(loadings.shape), self.leverage


@dataclass(frozen=True, eq=False)
class FittedHazards:
    """The hazard models for one set of people."""

    fit: Fit
    """Of the risk at the horizon."""
    follow_up: FollowUp
    arms: list[Arm]
    summaries: list[tuple[Survival, ArmMeans]]
    """For each treated arm, with the rates."""

    def risks_from(self, shares: OutcomeShares) -> ArmMeans:
        """The risks at the horizon from other links. Only the baseline hazards are fitted again."""
        episodes = episodes_of(shares, self.follow_up, self.fit.people.rows)
        arms = [replace(each, episodes=episodes.among(each.inside)) for each in self.arms]
        for outcomes, modelled, _ in _steps(self.fit, arms, episodes):
            last = outcomes[EVENT], modelled[EVENT]
        return self.fit.means_of(*last)


def _steps(fit: Fit, arms: list[Arm], episodes: Episodes) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each step: outcomes [cause, person], modelled incidence [cause, arm, person] and the shapes."""
    edges = step_edges(episodes)
    for steps in zip(*(trace(each, fit.weights.population, edges) for each in arms), strict=True):
        outcomes = np.empty(steps[0].modelled.shape)
        for arm, step in zip(arms, steps, strict=True):
            outcomes[:, arm.inside] = step.modelled[:, arm.inside] + step.residual
        modelled = np.stack([each.modelled for each in steps], axis=1)
        yield outcomes, modelled, np.array([each.shape for each in steps])


def _model_hazards(
    fit: Fit, episodes: Episodes, follow_up: FollowUp, progress: Progress
) -> tuple[list[Arm], FittedMeans | None]:
    """Each arm's relative hazards, and the model that gave the event's score."""
    people, in_arm = fit.people, fit.people.in_arm
    weights, own = people.sampling * people.precision, [episodes.among(inside) for inside in in_arm]
    unseen = unseen_score(people.x, follow_up.days_covered[people.rows])
    rarity = np.log(fit.propensity.means.clip(min=1e-3))

    def model(reason: int) -> tuple[list[RelativeHazard], FittedMeans | None]:
        if not people.x.shape[1] or episodes.share @ (episodes.reason == reason) < _FEWEST_TO_MODEL:
            return [no_covariates(inside) for inside in in_arm], None
        models = fit.models if reason == EVENT else without_trees(fit.models)

        def learner(target: Floats, factor: Floats) -> FittedMeans:
            return learn(people.task(target, weights * factor, logistic=True), models, progress)

        scores, found = learn_scores(own, in_arm, weights, reason, learner)
        arms = zip(own, in_arm, scores, rarity, strict=True)
        return [
            refit(each, inside, weights, reason, score, [] if reason == DROP_OUT else [unseen, rare])
            for each, inside, score, rare in arms
        ], found

    progress.update("Modelling the hazards")
    (events, learned), (leaving, leaving_model) = model(EVENT), model(DROP_OUT)
    causes = [events, model(COMPETING)[0]] if follow_up.competing else [events]
    return [
        Arm(
            inside,
            own[code],
            fit.weights.residual[code, inside],
            [each[code] for each in causes],
            leaving[code].values[inside] if leaving_model else None,
        )
        for code, inside in enumerate(in_arm)
    ], learned


def fit_hazards(fit: Fit, shares: OutcomeShares, follow_up: FollowUp, progress: Progress) -> FittedHazards:
    """Completes a `fit` that has its weights, but as yet no outcomes and no model of them."""
    people, episodes = fit.people, episodes_of(shares, follow_up, fit.people.rows)
    arms, learned = _model_hazards(fit, episodes, follow_up, progress)
    leverage = fit.weights.residual.sum(axis=0)  # In the arm's baseline hazard.
    if learned:
        leverage = learned.influence(np.zeros(people.in_arm.shape))[1]
    risks = _ModelledRisks(fit.regression.means, learned.kind if learned else "constant", leverage=leverage)
    fit = at_horizon = replace(fit, regression=risks)

    def incidences() -> Iterator[Incidence]:
        nonlocal at_horizon
        for outcomes, modelled, shape in _steps(fit, arms, episodes):
            progress.check()
            at_horizon = replace(
                fit, outcome=outcomes[EVENT], regression=replace(risks, means=modelled[EVENT])
            )
            yield Incidence(list(map(fit.means_of, outcomes, modelled)), shape)

    sizes = people.in_arm @ (people.sampling * people.precision)
    summariser = Summariser(
        arms, step_edges(episodes), follow_up.landmark, people.probability, sizes, people.covariance
    )
    summaries = summariser.summarise(incidences(), adjusted=bool(people.x.shape[1]))
    return FittedHazards(at_horizon, follow_up, arms, summaries)

"""Augmented inverse probability weighting, for any number of arms, on outcomes that not everyone has.

Three models are fitted: e, the probability of each arm; μ, the mean outcome in each arm; and ρ, the link
propensity. ρ is the mean of r, the relative precision of a person's corrected outcome, which is 1 with a sure
link and 0 with none. An arm's mean is that of μ over everyone, plus its residuals weighted by r / (e · ρ).
It is consistent if μ is right, or if e and ρ are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkcausal.arrays import Floats, totals
from linkcausal.design.estimands import TARGETS
from linkcausal.design.weighting import balancing_weights
from linkcausal.effects.estimate import ArmMeans
from linkcausal.effects.robust.population import LEAST_LINK_PROPENSITY, AnalysisSet
from linkcausal.learning.learn import FittedMeans, learn
from linkcausal.progress import Progress
from linkcausal.study.settings import Estimand, Models

_MOST_LEVERAGE = 0.9
_FEW_RECORDS_FOR_A_TERM = 20


@dataclass(frozen=True, eq=False)
class Weights:
    """The weights in the AIPW formula."""

    population: Floats
    """On each person's predictions. They add up to 1."""
    residual: Floats
    """On the residuals: [arm, person]. An arm's add up to 1, and are 0 for people in other arms."""
    influence: Floats
    """How far a residual moves each arm's mean, directly and through the outcome model: [arm, person]."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The three models for one set of people, and the means that follow from them."""

    people: AnalysisSet
    estimand: Estimand
    models: Models
    outcome: Floats
    propensity: FittedMeans
    link_propensity: FittedMeans
    regression: FittedMeans

    @cached_property
    def weights(self) -> Weights:
        """The weights for the estimand's whole population."""
        return self._weights(np.ones(len(self.outcome)), np.ones((1, len(self.outcome))))

    @cached_property
    def means(self) -> ArmMeans:
        """Each arm's mean outcome, with influences that follow `people`."""
        return self._means(self.weights, self.outcome, self.regression.means)

    def among_linked(self) -> ArmMeans:
        """The means among the people who have an outcome, from the same models."""
        weights = self._weights(self.people.precision, self.link_propensity.means)
        return self._means(weights, self.outcome, self.regression.means)

    def means_of(self, outcome: Floats, fitted: Floats | None = None) -> ArmMeans:
        """The means of a related outcome with the same weights. Unless its μ is given, ours is rescaled."""
        weights = self.weights
        if fitted is not None:
            return self._means(weights, outcome, fitted)
        whole = weights.residual @ self.outcome
        scale = np.where(whole > 0, (weights.residual @ outcome) / np.where(whole > 0, whole, 1), 0)
        return self._means(weights, outcome, scale[:, np.newaxis] * self.regression.means)

    @cached_property
    def relative_link_propensity(self) -> Floats:
        """Each person's ρ over their arm's mean."""
        arm = self.people.arm
        own = self.link_propensity.own(arm)
        return np.asarray(own / (totals(arm, own) / np.bincount(arm))[arm])

    def _means(self, weights: Weights, outcome: Floats, fitted: Floats) -> ArmMeans:
        arm = self.people.arm
        modelled, residual = fitted @ weights.population, outcome - fitted[arm, np.arange(len(arm))]
        augmentation = weights.residual @ residual
        influence = weights.population * (fitted - modelled[:, np.newaxis])
        influence += weights.influence * (residual - augmentation[arm])
        return ArmMeans(modelled + augmentation, self.people.covariance(influence), influence)

    def _weights(self, included: Floats, expected: Floats) -> Weights:
        """`included` is how far each person is in the population, and `expected` its mean in each arm."""
        people, membership = self.people, TARGETS[self.estimand].membership(self.propensity.means)
        population = people.sampling * included * (people.in_arm * membership).sum(axis=0)
        chances = self.propensity.means * membership
        present = (chances * expected).sum(axis=0) / chances.sum(axis=0)
        linear = self.models == "linear"
        linked = np.maximum(self.relative_link_propensity, 1e-6 if linear else LEAST_LINK_PROPENSITY)
        balancing = balancing_weights(self.propensity, people.arm, self.estimand, self.models)
        residual = people.in_arm * (people.sampling * people.precision * present * balancing / linked)
        population, residual = population / population.sum(), residual / residual.sum(axis=1, keepdims=True)
        if linear and people.with_outcome.min() >= _FEW_RECORDS_FOR_A_TERM * (people.x.shape[1] + 1):
            return Weights(population, residual, residual)  # The textbook variance.
        # Where the weights leave an imbalance, the outcome model makes up for it, so its own error counts
        # too. Residuals are enlarged for their leverage, as in HC2.
        through_model, leverage = self.regression.influence(population - residual)
        influence = (residual + through_model) / np.sqrt(1 - leverage.clip(0, _MOST_LEVERAGE))
        return Weights(population, residual, influence)


def fit_link_propensity(people: AnalysisSet, models: Models, progress: Progress) -> FittedMeans:
    """ρ in each arm, by logistic regression of the outcomes' relative precision on the covariates."""
    progress.update("Modelling who is linked")
    found = learn(people.task(people.precision, people.sampling, logistic=True), models, progress)
    return FittedMeans(found.means, found.kind)


def fit_outcome(
    people: AnalysisSet, outcome: Floats, binary: bool, models: Models, progress: Progress
) -> FittedMeans:
    """μ in each arm, with each outcome weighted by its precision."""
    progress.update("Modelling the outcome")
    return learn(people.task(outcome, people.sampling * people.precision, binary), models, progress)

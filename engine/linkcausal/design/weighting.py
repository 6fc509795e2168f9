"""Inverse probability weights from a flexible propensity model, for any number of arms."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkcausal.arrays import Floats, Ints, scramble
from linkcausal.design.balance import Moment, moment_balance, uneven_covariates
from linkcausal.design.estimands import TARGETS
from linkcausal.design.propensity import covariate_hashes
from linkcausal.learning.basis import standardised
from linkcausal.learning.learn import FittedMeans, LearningTask, learn
from linkcausal.learning.trees import FOLDS
from linkcausal.problems import Check, Fix, Notice
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import Estimand, Models
from linkcausal.tables.model import Cohort

_LINEAR_CAP = 1e6
TOO_UNEVEN = 0.25
"""The usual limit of the standardised difference that a regression can be trusted to mend."""
USE_OVERLAP = Fix("Use the overlap estimand", ("causal", "estimand"), "overlap")

WEIGHTED_IMBALANCE = Check(
    "weighted-imbalance",
    "caution",
    "design",
    "A term, square or product differs between the weighted arms by over 0.25 standard deviations, and "
    "beyond chance.",
    {
        "covariates": "After weighting, the arms still differ in {names}, so the estimate leans on the "
        "outcome model there. Use the automatic models, or an estimand with more overlap.",
        "baseline": "After weighting, the arms still differ in a baseline, so the estimate leans on the "
        "outcome model there. See the baseline table, and consider the overlap estimand.",
    },
    setting=USE_OVERLAP.setting,
    cause="overlap",
)


@dataclass(frozen=True, eq=False)
class Weighting:
    """The weights that make every arm resemble the estimand's population, and the balance they achieve."""

    cohort: Cohort
    propensity: FittedMeans
    """The probability of each arm, with the people in `canonical_order`."""
    weights: Floats
    """By row of the cohort. They include the sampling weights, and average 1 in each arm."""
    balance: tuple[Moment, ...]
    notices: tuple[Notice, ...]

    def effective_size(self, arm: int) -> float:
        """Kish's effective sample size of one arm."""
        return effective_size(self.weights[self.cohort.arm == arm])


def effective_size(weights: Floats) -> float:
    """Kish's effective sample size: the number of equal weights that would be as precise."""
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


def canonical_order(cohort: Cohort, *tie_breaks: NDArray[Any]) -> Ints:
    """The cohort's rows sorted by a hash of their contents, so that the file's order changes no model.

    The `tie_breaks` order only people whose arm, covariates, weight and cluster are all equal.
    """
    hashes = scramble(covariate_hashes(cohort) + cohort.arm.astype(np.uint64))
    for column in (cohort.weights, cohort.clusters):
        if column is not None:
            hashes = scramble(hashes ^ column.astype(float).view(np.uint64))
    return np.lexsort((*tie_breaks[::-1], hashes))


def folds_of(size: int, clusters: Ints | None) -> Ints:
    """Cross-fitting folds for rows in canonical order. Clusters stay whole."""
    return (np.arange(size) if clusters is None else np.unique(clusters, return_inverse=True)[1]) % FOLDS


def model_columns(cohort: Cohort, rows: Ints) -> Floats:
    """The standardised covariates of these rows, without the reference categories."""
    used = [at for at, term in enumerate(cohort.terms) if not term.reference]
    return standardised(cohort.matrix, rows, used)


def fit_arm_probabilities(
    x: Floats, arm: Ints, sampling: Floats, clusters: Ints | None, models: Models, progress: Progress
) -> FittedMeans:
    """Each person's probability of each arm given the covariates `x`: [arm, person].

    It is a multinomial logit, fitted as one logistic model of each treated arm against the controls (Begg
    and Gray, 1984). A flexible model has flat tails, or an outlier in a covariate would get a huge weight
    from a slope that nobody near them supports.
    """
    progress.update("Modelling who is treated")
    folds, against_control, kinds = folds_of(len(arm), clusters), [], []
    for each in range(1, int(arm.max()) + 1):
        weights = sampling * ((arm == 0) | (arm == each))
        task = LearningTask(x, folds, 1.0 * (arm == each), weights, True, clusters=clusters, flat_tails=True)
        fitted = learn(task, models, progress)
        against_control.append(fitted.means[0])
        kinds.append(fitted.kind)
    scores = np.array(against_control)
    if len(scores) > 1:
        odds = scores / (1 - scores)
        scores = odds / (1 + odds.sum(axis=0))
    return FittedMeans(np.vstack([1 - scores.sum(axis=0), scores]), max(kinds, key=len))


def treatment_model(cohort: Cohort, models: Models, progress: Progress = SILENT) -> FittedMeans:
    """The probability of each arm for the whole cohort, in `canonical_order`."""
    order = canonical_order(cohort)
    sampling = np.ones(len(order)) if cohort.weights is None else cohort.weights[order]
    clusters = None if cohort.clusters is None else cohort.clusters[order]
    x = model_columns(cohort, order)
    return fit_arm_probabilities(x, cohort.arm[order], sampling, clusters, models, progress)


def balancing_weights(propensity: FittedMeans, arm: Ints, estimand: Estimand, models: Models) -> Floats:
    """Each person's inverse probability weight for the estimand, before any scaling.

    Flexible models' weights are capped at √n · ln n / 5 (Gruber and others, 2022), which steadies a small
    study and vanishes in a large one. The outcome model makes up for what the cap leaves out.
    """
    size = max(len(arm), 100)
    cap = _LINEAR_CAP if models == "linear" else np.sqrt(size) * np.log(size) / 5
    in_target = (propensity.means * TARGETS[estimand].membership(propensity.means)).sum(axis=0)
    return np.asarray(np.minimum(in_target / propensity.own(arm), cap))


def weigh(
    cohort: Cohort, propensity: FittedMeans, estimand: Estimand, models: Models, progress: Progress = SILENT
) -> Weighting:
    """Turns the `treatment_model` into weights for one estimand, and checks their balance."""
    order, weights = canonical_order(cohort), np.empty(len(cohort.rows))
    weights[order] = balancing_weights(propensity, cohort.arm[order], estimand, models)
    if cohort.weights is not None:
        weights *= cohort.weights
    arms = [cohort.arm == arm for arm in range(cohort.arms)]
    for arm in arms:
        weights[arm] /= weights[arm].mean()
    balance, notices = moment_balance(cohort, weights, estimand, progress=progress), []
    if uneven := uneven_covariates(balance, [effective_size(weights[arm]) for arm in arms], TOO_UNEVEN):
        fixes = (USE_OVERLAP,) if TARGETS[estimand].needs_overlap else ()
        notices.append(WEIGHTED_IMBALANCE.notice(wording="covariates", names=uneven, fixes=fixes))
    return Weighting(cohort, propensity, weights, balance, tuple(notices))

"""The subclassification estimate, for every one of a growing sequence of link sets."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.design.estimands import TARGETS, Counts
from linkcausal.effects.estimate import ArmMeans, Estimate, LeftOut
from linkcausal.effects.stopping.running import running_absorbed, running_grams
from linkcausal.learning.factors import absorb, residuals
from linkcausal.least_squares import treatment_coefficient
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import Estimand

_CENTRE_ROWS = 25
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Units:
    """Linked records in the order in which they enter. `covariates` is None without regression."""

    subclass: Ints
    treated: Bools
    outcome: Floats
    covariates: Floats | None
    subclasses: int
    estimand: Estimand

    def take(self, which: Bools | Ints | slice) -> "Units":
        """Some of the records, in the same subclasses."""
        covariates = None if self.covariates is None else self.covariates[which]
        arrays = self.subclass[which], self.treated[which], self.outcome[which]
        return Units(*arrays, covariates, self.subclasses, self.estimand)


@dataclass(frozen=True, eq=False)
class SubclassEstimates:
    """One subclass in each link set. The estimate is NaN where the subclass is not estimable."""

    sizes: Counts
    """The number of links: [arm, set]."""
    estimate: Floats
    variance: Floats
    means: Floats
    mean_variances: Floats
    """With `means`, each arm's unadjusted mean and the variance of that mean: [arm, set]."""


def _centre(values: Floats) -> Floats:
    # Centring keeps sums of squares accurate. The first rows' median is used, since they are in nearly every
    # set, and a late outlier must not spoil the early sets.
    first = np.sort(values[:_CENTRE_ROWS], axis=0)
    return np.asarray(first[len(first) // 2] if len(first) else np.zeros(values.shape[1:]))


def running_moments(values: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """The mean and sample variance of the first `count` values, for each count; NaN below two."""
    centre = _centre(values)
    sums, squares = (np.append(0, np.cumsum((values - centre) ** power))[counts] for power in (1, 2))
    n = np.where(counts < 2, np.nan, counts)
    return centre + sums / n, np.maximum(squares - sums**2 / n, 0) / (n - 1)


def subclass_estimates(
    units: Units, subclass: int, sizes: Ints, progress: Progress = SILENT
) -> SubclassEstimates:
    """The effect in one subclass among the first `size` units, for each of the rising sizes."""
    members = np.flatnonzero(units.subclass == subclass)
    inside = units.take(members)
    counts = np.searchsorted(members, sizes)
    treated = np.append(0, np.cumsum(inside.treated))[counts]
    controls = counts - treated
    centre = _centre(inside.outcome)
    outcome = inside.outcome - centre
    mean_1, spread_1 = running_moments(outcome[inside.treated], treated)
    mean_0, spread_0 = running_moments(outcome[~inside.treated], controls)
    arms = centre + np.array([mean_0, mean_1]), np.array([spread_0 / controls, spread_1 / treated])
    if inside.covariates is None:
        return SubclassEstimates(
            np.array([controls, treated]), mean_1 - mean_0, spread_1 / treated + spread_0 / controls, *arms
        )
    estimate, variance = np.full((2, len(sizes)), np.nan)
    enough = np.minimum(treated, controls) >= 2
    if enough.any():
        distinct, position = np.unique(counts[enough], return_inverse=True)
        fits = _running_regression(inside.treated, inside.covariates, inside.outcome, distinct, progress)
        estimate[enough], variance[enough] = fits[:, position]
    return SubclassEstimates(np.array([controls, treated]), estimate, variance, *arms)


def _running_regression(w: Bools, x: Floats, y: Floats, counts: Ints, progress: Progress) -> Floats:
    """The coefficient of w and its variance, in the regression of y on w and x over each count of rows."""
    centre_1, centre_0 = _centre(y[w]), _centre(y[~w])
    y, (others, categories) = y - np.where(w, centre_1, centre_0), absorb(x)
    fits, direct = np.empty((2, len(counts))), np.ones(len(counts), bool)
    if categories is not None:
        fits, direct = running_absorbed(np.column_stack([others, w, y]), categories, counts, progress)
    if direct.any():
        size = counts[direct][-1]
        rows = np.column_stack([np.ones(size), w[:size], x[:size] - _centre(x), y[:size]])
        found = [treatment_coefficient(each) for each in running_grams(rows, counts[direct], progress)]
        fits[:, direct] = np.hstack(found)
    fits[0] += centre_1 - centre_0
    return fits


def adjusted_means(found: SubclassEstimates, estimand: Estimand) -> tuple[Floats, Floats]:
    """One subclass's means [arm, set], moved to differ by its effect, and their covariance [arm, arm, set].

    The covariance follows from the arms' precision-weighted mean being uncorrelated with the effect.
    """
    (mean_0, mean_1), (variance_0, variance_1) = found.means, found.mean_variances
    score = found.sizes[1] / np.maximum(found.sizes.sum(axis=0), 1)
    scores = np.array([1 - score, score])
    in_target = scores * TARGETS[estimand].membership(scores)
    treated_share = in_target[1] / np.maximum(in_target.sum(axis=0), _TINY)
    control = treated_share * (mean_1 - found.estimate) + (1 - treated_share) * mean_0
    # Each arm's mean is the precision-weighted mean plus its own multiple of the effect.
    multiple = variance_1 / np.maximum(variance_0 + variance_1, _TINY)
    multiples = np.array([multiple - 1, multiple])
    covariance = multiple * variance_0 + multiples[:, np.newaxis] * multiples * found.variance
    return np.array([control, control + found.estimate]), covariance


def running_effect(
    units: Units, sizes: Ints, progress: Progress = SILENT
) -> tuple[Floats, Floats, Floats, Floats]:
    """The subclassification estimate among the first `size` units, for each size; NaN if not estimable.

    It gives the estimates, their variances, the means [set, arm] and their covariance [set, arm, arm].
    """
    weights, estimate, variance = np.zeros((3, len(sizes)))
    means, covariance = np.zeros((2, len(sizes))), np.zeros((2, 2, len(sizes)))
    for subclass in range(units.subclasses):
        progress.update("Estimating the effect at every threshold", subclass / units.subclasses)
        found = subclass_estimates(units, subclass, sizes, progress)
        weight = TARGETS[units.estimand].subclass_weight(found.sizes)
        own_means, own_covariance = adjusted_means(found, units.estimand)
        weights += weight
        estimate += weight * found.estimate
        variance += weight**2 * found.variance
        means += weight * own_means
        covariance += weight**2 * own_covariance
    return estimate / weights, variance / weights**2, (means / weights).T, (covariance / weights**2).T


def estimate_effect(units: Units, threshold: float | None = None) -> Estimate:
    """The subclassification estimate on one link set."""
    size = len(units.outcome)
    estimate, variance, means, covariance = (each[0] for each in running_effect(units, np.array([size])))
    return Estimate(float(estimate), float(variance), size, threshold, arms=ArmMeans(means, covariance))


def subclass_residuals(units: Units) -> Floats:
    """What the regression in each record's subclass leaves of its outcome."""
    found = np.empty(len(units.outcome))
    for subclass in range(units.subclasses):
        rows = np.flatnonzero(units.subclass == subclass)
        x = units.treated[rows, np.newaxis].astype(float)
        if units.covariates is not None:
            x = np.column_stack([x, units.covariates[rows]])
        found[rows] = residuals(x, units.outcome[rows])
    return found


def leave_one_out(units: Units) -> LeftOut | None:
    """An estimable set without its most influential record; None if there is then no estimate."""
    most = np.abs(outcome_weights(units) * subclass_residuals(units)).argmax()
    whole, without = (
        estimate_effect(units),
        estimate_effect(units.take(np.arange(len(units.outcome)) != most)),
    )
    return (
        LeftOut(without.estimate - whole.estimate, without.variance - whole.variance)
        if without.estimable
        else None
    )


def outcome_weights(units: Units) -> Floats:
    """The weights that make an estimable set's estimate a weighted sum of its outcomes."""
    weights, total = np.empty(len(units.outcome)), 0.0
    for subclass in range(units.subclasses):
        rows = np.flatnonzero(units.subclass == subclass)
        arm = units.treated[rows]
        w = (
            arm - arm.mean()
            if units.covariates is None
            else residuals(units.covariates[rows], arm.astype(float))
        )
        share = float(TARGETS[units.estimand].subclass_weight(np.bincount(arm, minlength=2)))
        weights[rows] = w / (w @ w) * share
        total += share
    return weights / total

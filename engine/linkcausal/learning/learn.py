"""Fits a conditional mean: a penalised regression and, under `auto`, boosted trees on its residuals."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from linkcausal.arrays import Floats, Ints, slices
from linkcausal.learning.basis import Basis, Columns, curved_basis, winsorised
from linkcausal.learning.factors import compact
from linkcausal.learning.matrix import Matrix, joined
from linkcausal.learning.regression import (
    LARGEST_LOGIT,
    Regression,
    Shrinkage,
    expit,
    fit_linear,
    fit_logistic,
)
from linkcausal.learning.shrinkage import design_effects, protect_confounders
from linkcausal.learning.trees import Trees, boost
from linkcausal.progress import Progress
from linkcausal.study.settings import Models

_MOST_IN_A_CLASS = 20_000
"""A flexible model is fitted on at most so many of each arm or class. Its error is of second order."""
_CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class LearningTask:
    """A target to predict from covariates. Rows of weight 0 are predicted but not fitted on.

    Rows must come in an order that does not depend on the files' order, since subsamples follow it.
    """

    x: Floats
    """Standardised."""
    folds: Ints
    target: Floats
    weights: Floats
    logistic: bool
    arm: Ints | None = None
    """Codes from 0, all of which occur. If given, each row's mean is predicted for every arm."""
    clusters: Ints | None = None
    flat_tails: bool = False
    """Whether a flexible model stops following a covariate far out in its tails, where few records are."""

    @property
    def arms(self) -> int:
        """How many means each row gets."""
        return 1 if self.arm is None else int(self.arm.max()) + 1


class _Expanded:
    """A task's columns, a chunk of rows at a time. A small task's are made only once."""

    def __init__(self, x: Matrix, arm: Ints | None, basis: Basis) -> None:
        self.x, self._basis = x, basis
        self._arm = np.zeros(len(x.dense), np.int64) if arm is None else arm
        self._whole = basis.expand(x) if len(self._arm) <= _CHUNK else None
        self.layout = self._whole or basis.expand(x.rows(slice(1)))

    def chunks(self) -> Iterator[tuple[slice, Columns]]:
        for part in slices(len(self._arm), _CHUNK):
            yield part, self._whole or self._basis.expand(self.x.rows(part))

    def own(self, rows: Ints) -> Matrix:
        """With each row in its own arm."""
        if self._whole:
            return self._whole.in_arms(self._arm[rows], rows)
        dense, sparse = np.empty(0), []
        for part in slices(len(rows), _CHUNK):
            chunk = self._basis.expand(self.x.rows(rows[part])).in_arms(self._arm[rows[part]])
            if not part.start:
                dense = np.empty((len(rows), chunk.dense.shape[1]))
            dense[part] = chunk.dense
            sparse.append([chunk.sparse])
        return Matrix(dense, None if self.x.sparse is None else joined(sparse))


@dataclass(frozen=True, eq=False)
class _Smooth:
    task: LearningTask
    rows: Ints
    weights: Floats
    """Of `rows`, in the fit."""
    columns: _Expanded
    fit: Regression


@dataclass(frozen=True, eq=False)
class FittedMeans:
    """A model's predictions for the rows of its task."""

    means: Floats
    """[arm, row], with the controls first; one row of means if there are no arms."""
    kind: str
    """The kind of model, in words for the report."""
    smooth: _Smooth | None = None

    def own(self, arm: Ints) -> Floats:
        """Each row's prediction in its own arm."""
        return self.means[arm, np.arange(len(arm))]

    def _slope(self, means: Floats) -> Floats:
        return means * (1 - means) if self.smooth and self.smooth.task.logistic else np.ones_like(means)

    def influence(self, loadings: Floats) -> tuple[Floats, Floats]:
        """The derivative of each arm's Σ loadings · means by each row's target, and each row's leverage.

        `loadings` and the derivatives are [arm, row]. Both are those of the regression, without any trees.
        """
        derivative, leverage = np.zeros(loadings.shape), np.zeros(loadings.shape[1])
        if (smooth := self.smooth) is None or smooth.task.arm is None:
            return derivative, leverage
        loadings = loadings * self._slope(self.means)
        chunks = smooth.columns.chunks()
        gradient = np.sum([columns.sums(loadings[:, part]) for part, columns in chunks], axis=0)
        slope, kept = self._slope(self.own(smooth.task.arm)), smooth.fit.kept
        solved = smooth.fit.inverse @ gradient[:, kept].T
        for part in slices(len(smooth.rows), _CHUNK):
            rows, weights = smooth.rows[part], smooth.weights[part]
            columns = smooth.columns.own(rows).columns(kept)
            derivative[:, rows] = weights * columns.times(solved).T
            leverage[rows] = weights * slope[rows] * columns.quadratic(smooth.fit.inverse)
        return derivative, leverage


@cache
def _thread_pools() -> ThreadpoolController:
    import sklearn.ensemble  # noqa: F401  A pool can be limited only once its library is loaded.

    return ThreadpoolController()


def _training_rows(task: LearningTask, models: Models) -> tuple[Ints, Floats]:
    """The rows to fit on, with weights that average 1. A rare arm or class is kept whole."""
    used = np.flatnonzero(task.weights > 0)
    classes = np.zeros(len(used), int) if task.arm is None else task.arm[used].astype(int)
    if task.logistic:
        classes += task.arms * (task.target[used] > 0.5)
    weights = task.weights[used].copy()
    for each in np.flatnonzero(np.bincount(classes) > _MOST_IN_A_CLASS) if models != "linear" else ():
        inside = np.flatnonzero(classes == each)
        factor = np.zeros(len(inside))
        factor[np.arange(_MOST_IN_A_CLASS) * len(inside) // _MOST_IN_A_CLASS] = len(inside) / _MOST_IN_A_CLASS
        weights[inside] *= factor
    kept = weights > 0
    return used[kept], weights[kept] / weights[kept].mean()


def without_trees(models: Models) -> Models:
    """The same choice of models, with the boosted trees left out."""
    return "curves" if models == "auto" else models


def learn(task: LearningTask, models: Models, progress: Progress) -> FittedMeans:
    """Predicts the target for every row, by `linear` regression, penalised `curves`, or `auto`.

    `auto` adds cross-fitted boosted trees to the curves, if they lower the held-out loss.
    """
    rows, weights = _training_rows(task, models)
    arms, size = task.arms, len(task.x)
    target = task.target[rows]
    if not np.ptp(target):
        return FittedMeans(np.full((arms, size), target[0]), "constant")
    centre, spread = (0.0, 1.0) if task.logistic else (float(np.median(target)), float(target.std()))
    target = (target - centre) / spread
    flexible = models != "linear" and task.x.shape[1] > 0
    x, factor_of = compact(task.x, references=flexible)
    if flexible and task.flat_tails:
        x = Matrix(winsorised(x.dense), x.sparse)
    basis = (
        curved_basis(x.dense[rows], factor_of, target, weights, arms) if flexible else Basis(arms, factor_of)
    )
    if flexible and task.arm is not None:
        basis = protect_confounders(x.rows(rows), basis, task.arm[rows], weights)
    expanded = _Expanded(x, task.arm, basis)
    columns, blocks = expanded.own(rows), expanded.layout.blocks
    shrinkage = Shrinkage(most_penalty=expanded.layout.most_penalties)
    if flexible and task.clusters is not None:
        effects = design_effects(columns, blocks, expanded.layout.main, target, weights, task.clusters[rows])
        shrinkage = Shrinkage(effects, shrinkage.most_penalty)
    if task.logistic:
        fit = fit_logistic(columns, blocks, target, weights, progress, shrinkage)
    else:
        fit = fit_linear(columns, blocks, target, weights, shrinkage)
    smooth, fitted = _Smooth(task, rows, weights, expanded, fit), columns.times(fit.slopes)
    del columns
    trees = _boost_residuals(smooth, target, fitted, progress) if flexible and models == "auto" else None
    scores = np.empty((arms, size))
    for part, chunk in expanded.chunks():
        progress.check()
        scores[:, part] = chunk.scores(fit.slopes)
        if trees:
            with _thread_pools().limit(limits=1, user_api="openmp"):
                for arm, found in enumerate(scores[:, part]):
                    features = _features(x.dense[part], np.full(len(found), arm), arms, found)
                    found += trees.predict(features, task.folds[part])
    kind = "curves with boosted trees" if trees else "curves" if flexible else "linear"
    return FittedMeans(expit(scores) if task.logistic else centre + spread * scores, kind, smooth)


def _features(x: Floats, arm: Ints | None, arms: int, fitted: Floats) -> Floats:
    # Rounded, so that the last digits, which depend on the thread count, cannot move a split.
    return np.column_stack([x, fitted.round(4), *(arm == each for each in range(1, arms))])


def _boost_residuals(smooth: _Smooth, target: Floats, fitted: Floats, progress: Progress) -> Trees | None:
    """For a logistic model the trees take one Newton step in the log odds.

    They see a covariate of many categories only through the regression's fitted values.
    """
    task, rows, weights = smooth.task, smooth.rows, smooth.weights
    mean = expit(fitted) if task.logistic else fitted
    slope = np.maximum(mean * (1 - mean), 1e-3) if task.logistic else np.ones(len(rows))

    def loss(added: Floats, which: Ints) -> Floats:
        score = fitted[which] + added
        if not task.logistic:
            return np.asarray(weights[which] * (target[which] - score) ** 2)
        score = score.clip(-LARGEST_LOGIT, LARGEST_LOGIT)
        return np.asarray(weights[which] * (np.logaddexp(0, score) - target[which] * score))

    features = _features(
        smooth.columns.x.dense[rows], None if task.arm is None else task.arm[rows], task.arms, fitted
    )
    residual, information = ((target - mean) / slope).round(5), (weights * slope).round(7) + 1e-7
    # One thread, so that the order of the sums, and hence the trees, is always the same.
    with _thread_pools().limit(limits=1, user_api="openmp"):
        units = np.arange(len(rows)) if task.clusters is None else task.clusters[rows]
        return boost(features, residual, information, task.folds[rows], units, loss, progress)

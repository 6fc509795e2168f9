"""What the study's design says about a model's penalties, before they are fitted to its target."""

from dataclasses import replace

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.learning.basis import FREE, Basis
from linkcausal.learning.matrix import Matrix
from linkcausal.learning.regression import fit_linear

_LEAST_SCORE = 0.01
"""A score that varies less than this, in standard deviations of the arm, predicts nothing."""


def _standard(values: Floats, weights: Floats) -> Floats:
    centred = values - np.average(values, weights=weights)
    return np.asarray(centred / (np.sqrt(np.average(centred**2, weights=weights)) or 1))


def protect_confounders(x: Matrix, basis: Basis, arm: Ints, weights: Floats) -> Basis:
    """The basis of a model given the arm, changed so that shrinkage leaves no confounding behind.

    Each treated arm is regressed on the main effects. No main effect is then shrunk more than it is there, so
    a term that predicts treatment keeps its place, as in double selection (Belloni, Chernozhukov and Hansen).
    The fitted score is a term too, since many small shrinkages add up along it (Hahn, Murray and Carvalho).
    """
    mains = Basis(1, basis.factor_of, shrunk=True).expand(x)
    columns, most, scores = mains.in_arms(np.zeros(len(arm), np.int64)), np.full(x.width, np.inf), []
    for each in range(1, basis.arms):
        fit = fit_linear(columns, mains.blocks, _standard(1.0 * (arm == each), weights), weights)
        most, slopes = np.minimum(most, fit.penalties[1:]), fit.slopes[1:]
        if (spread := float(x.times(slopes).std())) > _LEAST_SCORE:
            scores.append(slopes / spread)
    return replace(basis, scores=tuple(scores), most_penalties=most)


def design_effects(
    columns: Matrix, blocks: Ints, main: Bools, target: Floats, weights: Floats, clusters: Ints
) -> Floats:
    """Moulton's factor for each column: how far the clusters raise the variance of its slope.

    Without it, a curve in a covariate of the cluster would be judged as if every person were evidence for it.
    The intraclass correlation is that of the residuals from the main effects.
    """
    used, target = main | (blocks == FREE), _standard(target, weights)
    terms = columns.columns(used)
    residual = weights * (target - terms.times(fit_linear(terms, blocks[used], target, weights).slopes))
    sizes, squares, own = totals(clusters, weights), float(weights @ weights), float(residual @ residual)
    pairs = float(sizes @ sizes) - squares
    if pairs <= 1e-9 * squares or not own:
        return np.ones(len(blocks))
    correlation = np.clip(((totals(clusters, residual) ** 2).sum() - own) / pairs * squares / own, 0, 1)
    mean = columns.sums(weights) / weights.sum()

    def spread(rows: Matrix, scale: Floats, size: Floats) -> Floats:
        """Σ (scale · row − size · mean)², without centring the sparse columns."""
        cross = 2 * mean * rows.sums(scale * size)
        return np.asarray(rows.squared().sums(scale**2) - cross + mean**2 * (size @ size))

    together = spread(columns.by_group(clusters, weights), np.ones(len(sizes)), sizes)
    apart = spread(columns, weights, weights)
    return np.asarray(1 + correlation * np.maximum(together / np.maximum(apart, 1e-9) - 1, 0))

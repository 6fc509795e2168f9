"""Linear and logistic regression in which the data set the ridge penalties.

The slopes of a block of columns have a Student t prior, whose scale maximises the marginal likelihood by
MacKay's fixed-point updates. A block that explains no more than noise would is shrunk to nothing, so a small
study pays little for terms that it cannot see. The heavy tails let one strong column escape an idle block.
"""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.learning.basis import FREE
from linkcausal.learning.matrix import Matrix
from linkcausal.progress import Progress

LARGEST_LOGIT = 20.0
_LEAST_PENALTY, _MOST_PENALTY = 1e-10, 1e4
"""Limits on the penalty, per record. The lower one only keeps collinear columns solvable."""
_FIRST_PENALTY = 0.01
_LEAST_LOGISTIC_PENALTY = 0.05
"""A prior standard deviation of 4.5 in the log odds, which stops separated records from running away."""
_PRIOR_FREEDOM = 2.0
"""Of the t prior. With two, a column escapes an idle block at about three standard errors."""
_IDLE = 1e-3
"""A block whose columns all have fewer degrees of freedom than this is dropped."""
_PENALTY_UPDATES = 20
_UPDATES_IN_A_STEP = 4
_NEWTON_STEPS = 40
_SETTLED = 1e-7
_LONGEST_STEP = 6.0


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted ridge regression."""

    slopes: Floats
    """For every column; 0 for those that were dropped."""
    penalties: Floats
    """For every column; infinite for those that were dropped."""
    inverse: Floats
    """The inverse of the penalised information matrix of the `kept` columns."""

    @property
    def kept(self) -> Bools:
        """Which columns are in the model."""
        return np.isfinite(self.penalties)


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """What is known of each column before its penalty is chosen."""

    design_effect: Floats | float = 1.0
    """The factor by which clustering raises the variance of its slope."""
    most_penalty: Floats | float = np.inf


def expit(logits: Floats) -> Floats:
    """The inverse logit, kept just inside 0 and 1."""
    return np.asarray(1 / (1 + np.exp(-logits.clip(-LARGEST_LOGIT, LARGEST_LOGIT))))


class _Penalties:
    """The penalties as they are updated, and the solution that they give. Arrays follow `columns`."""

    def __init__(self, blocks: Ints, records: int, shrinkage: Shrinkage | None, least: float = 0.0) -> None:
        shrinkage, self._width = shrinkage or Shrinkage(), len(blocks)
        self.columns, self._free, self._blocks = np.arange(len(blocks)), blocks == FREE, blocks - FREE
        self._least = np.where(self._free, 0, least).clip(min=_LEAST_PENALTY * records)
        most = np.minimum(shrinkage.most_penalty, np.where(self._free, 0, _MOST_PENALTY * records))
        self._most = np.maximum(most, self._least)
        self._design_effect = np.broadcast_to(shrinkage.design_effect, len(blocks))
        self.values = np.clip(_FIRST_PENALTY * records, self._least, self._most)
        self._scale = 1 / self.values
        self.updates_left = 0 if self._free.all() else _PENALTY_UPDATES

    def solve(self, gram: Floats, score: Floats) -> None:
        """Takes the information and the score of the columns that are still in the model."""
        self._gram, self._score = gram, score
        self.inverse = np.linalg.inv(gram + np.diag(self.values))
        self.slopes = self.inverse @ score

    @property
    def freedom(self) -> Floats:
        """Each column's effective degrees of freedom, from 0 (shrunk away) to 1 (not shrunk)."""
        return np.asarray((1 - self.values * self.inverse.diagonal()).clip(0, 1))

    def update(self, dispersion: float) -> None:
        """One fixed-point step: each block's scale, then each column's prior variance given that scale."""
        freedom, blocks = self.freedom, self._blocks
        size = self.slopes**2 / (max(dispersion, 1e-200) * self._design_effect)
        self._scale = (
            self._scale * (totals(blocks, size * self.values) / (totals(blocks, freedom) + 1e-200))[blocks]
        )
        self._scale = self._scale.clip(0.01 / self._most, 1 / self._least)
        wanted = (freedom + _PRIOR_FREEDOM) / (size + _PRIOR_FREEDOM * self._scale)
        before, self.values = self.values, wanted.clip(self._least, self._most)
        needed = self._free | (freedom >= _IDLE) | (self.values < before)
        kept = np.bincount(blocks, needed)[blocks] > 0
        if not kept.all():
            self.columns, self._free, self._blocks = self.columns[kept], self._free[kept], blocks[kept]
            self._least, self._most, self._scale = self._least[kept], self._most[kept], self._scale[kept]
            self._design_effect, self.values = self._design_effect[kept], self.values[kept]
            self._gram, self._score = self._gram[np.ix_(kept, kept)], self._score[kept]
        self.updates_left -= 1
        self.solve(self._gram, self._score)

    def widened(self, values: Floats, elsewhere: float = 0.0) -> Floats:
        """Values of the columns that are still in the model, placed among all."""
        found = np.full(self._width, elsewhere)
        found[self.columns] = values
        return found

    def regression(self, slopes: Floats) -> Regression:
        return Regression(slopes, self.widened(self.values, np.inf), self.inverse)


def fit_linear(
    columns: Matrix, blocks: Ints, target: Floats, weights: Floats, shrinkage: Shrinkage | None = None
) -> Regression:
    """Weighted ridge regression, with penalties chosen for each of the columns' `blocks`.

    `weights` average 1, `target` is standardised, and the first column is the intercept.
    """
    gram, score = columns.gram(weights), columns.sums(weights * target)
    squares, penalties = float(weights @ target**2), _Penalties(blocks, len(target), shrinkage)
    penalties.solve(gram, score)
    unevenness = _unevenness(weights, target - columns.times(penalties.slopes))
    while penalties.updates_left:
        slopes = penalties.slopes
        residual = squares - slopes @ score[penalties.columns] - penalties.values @ slopes**2
        freedom = max(len(target) - penalties.freedom.sum(), 1)
        penalties.update(unevenness * max(float(residual), 1e-12 * squares) / freedom)
    return penalties.regression(penalties.widened(penalties.slopes))


def _unevenness(weights: Floats, residual: Floats) -> float:
    """The design effect of the weights: the sandwich variance of a mean over the model's."""
    squares = weights * residual**2
    return float(weights @ squares / squares.sum()) if squares.any() else 1.0


def fit_logistic(
    columns: Matrix,
    blocks: Ints,
    target: Floats,
    weights: Floats,
    progress: Progress,
    shrinkage: Shrinkage | None = None,
) -> Regression:
    """As `fit_linear`, with a logit link. By quasi-likelihood, so the target need not be 0 or 1."""
    penalties = _Penalties(blocks, len(target), shrinkage, _LEAST_LOGISTIC_PENALTY)
    share = np.clip(np.average(target, weights=weights), 1e-6, 1 - 1e-6)
    slopes = np.zeros(columns.width)
    slopes[0] = np.log(share / (1 - share))
    logits, kept = columns.times(slopes), columns
    for _ in range(_NEWTON_STEPS):
        progress.check()
        if len(penalties.columns) < kept.width:
            kept = columns.columns(penalties.widened(penalties.values) > 0)
        mean = expit(logits)
        information = weights * mean * (1 - mean)
        penalties.solve(kept.gram(information), kept.sums(information * logits + weights * (target - mean)))
        dispersion = float(((weights * (target - mean)) ** 2).sum() / information.sum())
        for _ in range(min(_UPDATES_IN_A_STEP, penalties.updates_left)):
            penalties.update(dispersion)
        wanted = penalties.widened(penalties.slopes)
        step = columns.times(wanted) - logits
        damping = min(1.0, _LONGEST_STEP / max(float(np.abs(step).max()), _SETTLED))
        slopes, logits = slopes + damping * (wanted - slopes), logits + damping * step
        if not penalties.updates_left and np.abs(expit(logits) - mean).max() < _SETTLED:
            break
    return penalties.regression(slopes)

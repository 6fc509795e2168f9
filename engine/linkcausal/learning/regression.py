"""Linear and logistic regression in which the data set each block's ridge penalty.

The penalties maximise the marginal likelihood, by MacKay's fixed-point updates. A block that explains no
more than noise would is shrunk to nothing, so a small study pays little for curves that it cannot see.
"""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints, totals
from linkcausal.learning.basis import FREE
from linkcausal.progress import Progress

LARGEST_LOGIT = 20.0
_LEAST_PENALTY, _MOST_PENALTY = 1e-10, 1e4
"""Limits on the penalty, per record. The lower one only keeps collinear columns solvable."""
_FIRST_PENALTY = 0.01
_LEAST_LOGISTIC_PENALTY = 0.05
"""A prior standard deviation of 4.5 in the log odds, which stops separated records from running away."""
_PENALTY_UPDATES = 20
_UPDATES_IN_A_STEP = 4
_NEWTON_STEPS = 40
_SETTLED = 1e-7
_LONGEST_STEP = 6.0
_CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted ridge regression."""

    slopes: Floats
    inverse: Floats
    """The inverse of the penalised information matrix."""


def expit(logits: Floats) -> Floats:
    """The inverse logit, kept just inside 0 and 1."""
    return np.asarray(1 / (1 + np.exp(-logits.clip(-LARGEST_LOGIT, LARGEST_LOGIT))))


def _gram(columns: Floats, weights: Floats) -> Floats:
    gram = np.zeros((columns.shape[1],) * 2)
    for start in range(0, len(columns), _CHUNK):
        chunk = columns[start : start + _CHUNK] * np.sqrt(weights[start : start + _CHUNK, np.newaxis])
        gram += np.dot(chunk.T, chunk)  # With so small a result, `@` would let no other thread run.
    return gram


class _Penalties:
    def __init__(self, blocks: Ints, records: int, least: float = 0.0) -> None:
        self._shrunk = blocks != FREE
        self._blocks = blocks[self._shrunk]
        self._range = max(_LEAST_PENALTY * records, least), _MOST_PENALTY * records
        self.values = np.where(self._shrunk, _FIRST_PENALTY, _LEAST_PENALTY) * records
        self.updates_left = _PENALTY_UPDATES if self._shrunk.any() else 0

    def solve(self, gram: Floats, score: Floats) -> Regression:
        inverse = np.linalg.inv(gram + np.diag(self.values))
        return Regression(inverse @ score, inverse)

    def freedom(self, fit: Regression) -> Floats:
        """Each column's effective degrees of freedom, from 0 (shrunk away) to 1 (not shrunk)."""
        return np.asarray((1 - self.values * fit.inverse.diagonal()).clip(0, 1))

    def update(self, fit: Regression, dispersion: float) -> None:
        freedom = totals(self._blocks, self.freedom(fit)[self._shrunk])
        size = totals(self._blocks, fit.slopes[self._shrunk] ** 2)
        wanted = (dispersion * freedom + 1e-200) / np.maximum(size, 1e-250)
        self.values[self._shrunk] = wanted.clip(*self._range)[self._blocks]
        self.updates_left -= 1


def fit_linear(columns: Floats, blocks: Ints, target: Floats, weights: Floats) -> Regression:
    """Weighted ridge regression, with a penalty for each of the columns' `blocks`.

    `weights` average 1, `target` is standardised, and the first column is the intercept.
    """
    gram, score = _gram(columns, weights), (weights * target) @ columns
    squares, penalties = float(weights @ target**2), _Penalties(blocks, len(target))
    fit = penalties.solve(gram, score)
    while penalties.updates_left:
        residual = max(
            float(squares - 2 * fit.slopes @ score + fit.slopes @ gram @ fit.slopes), 1e-12 * squares
        )
        penalties.update(fit, residual / max(len(target) - penalties.freedom(fit).sum(), 1))
        fit = penalties.solve(gram, score)
    return fit


def fit_logistic(
    columns: Floats, blocks: Ints, target: Floats, weights: Floats, progress: Progress
) -> Regression:
    """As `fit_linear`, with a logit link. By quasi-likelihood, so the target need not be 0 or 1."""
    penalties = _Penalties(blocks, len(target), _LEAST_LOGISTIC_PENALTY)
    share = np.clip(np.average(target, weights=weights), 1e-6, 1 - 1e-6)
    slopes = np.zeros(columns.shape[1])
    slopes[0] = np.log(share / (1 - share))
    logits = columns @ slopes
    for _ in range(_NEWTON_STEPS):
        progress.check()
        mean = expit(logits)
        information = weights * mean * (1 - mean)
        gram = _gram(columns, information)
        score = gram @ slopes + (weights * (target - mean)) @ columns
        fit = penalties.solve(gram, score)
        dispersion = float(weights @ (target - mean) ** 2 / information.sum())
        for _ in range(min(_UPDATES_IN_A_STEP, penalties.updates_left)):
            penalties.update(fit, dispersion)
            fit = penalties.solve(gram, score)
        step = columns @ (fit.slopes - slopes)
        damping = min(1.0, _LONGEST_STEP / max(float(np.abs(step).max()), _SETTLED))
        slopes, logits = slopes + damping * (fit.slopes - slopes), logits + damping * step
        if not penalties.updates_left and np.abs(expit(logits) - mean).max() < _SETTLED:
            break
    return Regression(slopes, fit.inverse)

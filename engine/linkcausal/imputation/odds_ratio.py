"""One variable's distribution given others, by a semiparametric odds ratio model (Chen, Xie and Qian, 2011).

The variable takes one of its observed levels: a category, or a narrow band of a number. With s(v) a few
scores of level v, and f(v) its share of the records,

    P(v | z) ∝ f(v) · exp(a(v) + z · B · s(v))

This has the right form whenever the outcome, which is among z, follows a generalised linear model in any
curve that the scores can trace. Predictive mean matching has not: it moves only the mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints, slices, totals
from linkcausal.imputation.stream import Stream

_LEAST_PENALTY, _FIRST_PENALTY = 0.001, 10.0
_MOST_PENALTY_PER_RECORD = 10.0
_MOST_PENALTY_IF_KEPT = 0.25
_NEWTON_STEPS = 15
_UNTUNED_STEPS, _FEWEST_STEPS, _UPDATES_IN_A_STEP = 2, 4, 3
_SETTLED = 1.0
"""A Newton step that moves the parameters by less than this many squared standard errors is the last."""
_HALVINGS = 12
_LEAST_LOGIT = -100.0
"""Smaller chances would underflow, which is slow."""
_CELLS_AT_ONCE = 1 << 21


@dataclass(frozen=True, eq=False)
class Records:
    """What a model is fitted to. Its parameters are B by [score, predictor], flattened, and then a."""

    z: Floats
    """[record, predictor], centred and of about unit scale, after a first column of ones."""
    level: Ints
    scores: Floats
    """[level, score]. Every level occurs."""

    def logits(self, z: Floats, parameters: Floats, weights: Floats) -> Floats:
        """[row of `z`, level], where the records have these weights."""
        levels, count = self.scores.shape
        slopes = parameters[:-levels].reshape(count, -1)
        return z @ slopes.T @ self.scores.T + (parameters[-levels:] + np.log(totals(self.level, weights)))

    def parts(self, size: int) -> Iterator[slice]:
        """Slices of so many rows, each small enough for an array by row and level."""
        return slices(size, _CELLS_AT_ONCE // len(self.scores))


@dataclass(frozen=True, eq=False)
class Fit:
    """A model's parameters, and the ridge penalty of each."""

    parameters: Floats
    penalties: Floats


def fit_model(records: Records, blocks: Ints, kept: Ints) -> Fit:
    """The posterior mode, with a penalty for each of the slopes' `blocks` by MacKay's updates.

    The levels' intercepts and the blocks in `kept` are never shrunk by much, however weak they seem.
    """
    size = len(records.level)
    blocks = np.append(blocks, np.full(len(records.scores), blocks.max() + 1))
    weights, found = np.ones(size), np.zeros(len(blocks))
    most = np.full(blocks.max() + 1, _MOST_PENALTY_PER_RECORD * size)
    most[kept] = most[-1] = _MOST_PENALTY_IF_KEPT
    penalties = np.minimum(most, _FIRST_PENALTY)[blocks]
    for step in range(_NEWTON_STEPS):
        gradient, information = _derivatives(records, weights, found)
        score = gradient + information @ found
        # Far from the mode, a block that matters can seem idle, and would be shrunk for good.
        for _ in range(_UPDATES_IN_A_STEP if step >= _UNTUNED_STEPS else 0):
            inverse = np.linalg.inv(information + np.diag(penalties))
            freedom = totals(blocks, (1 - penalties * inverse.diagonal()).clip(0, 1))
            wanted = (freedom + 1e-100) / (totals(blocks, (inverse @ score) ** 2) + 1e-150)
            penalties = wanted.clip(_LEAST_PENALTY, most)[blocks]
        prior = Fit(np.zeros(len(blocks)), penalties)
        found, moved = _newton_step(records, weights, found, prior, gradient, information)
        if moved < _SETTLED and step + 1 >= _FEWEST_STEPS:
            break
    return Fit(found, penalties)


def draw_levels(records: Records, fit: Fit, z: Floats, stream: Stream) -> Ints:
    """A level for each row of `z`, from the posterior predictive distribution.

    The parameters are drawn first, by refitting with the weights of a Bayesian bootstrap and a random centre
    for the prior. Unlike a normal approximation, that holds when the predictors separate the levels.
    """
    weights, found = stream.exponential(len(records.level)), fit.parameters
    prior = Fit(stream.normal(len(found)) / np.sqrt(fit.penalties), fit.penalties)
    for _ in range(_NEWTON_STEPS):
        found, moved = _newton_step(records, weights, found, prior, *_derivatives(records, weights, found))
        if moved < _SETTLED:
            break
    drawn, uniform = np.empty(len(z), np.int64), stream.uniform(len(z))
    for part in records.parts(len(z)):
        chances = _chances(records.logits(z[part], found, weights))[0]
        drawn[part] = (chances.cumsum(axis=1)[:, :-1] < uniform[part, np.newaxis]).sum(axis=1)
    return drawn


def _chances(logits: Floats) -> tuple[Floats, Floats]:
    """The softmax of each row, and the logarithm of its divisor."""
    top = logits.max(axis=1, keepdims=True)
    chances = np.exp((logits - top).clip(_LEAST_LOGIT))
    total = chances.sum(axis=1, keepdims=True)
    return chances / total, (top + np.log(total))[:, 0]


def _derivatives(records: Records, weights: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """The gradient and the information matrix of the log likelihood."""
    scores, width = records.scores, records.z.shape[1]
    of_score = list(slices(scores.shape[1] * width, width))
    of_levels = slice(-len(scores), None)
    gradient, information = np.zeros(len(parameters)), np.zeros((len(parameters),) * 2)
    gradient[of_levels] = totals(records.level, weights)
    for part in records.parts(len(weights)):
        z, w = records.z[part], weights[part]
        chances = _chances(records.logits(z, parameters, weights))[0]
        means, weighted, expected = chances @ scores, z.T * w, w @ chances
        gradient[of_levels] -= expected
        information[of_levels, of_levels] += np.diag(expected) - np.dot(chances.T * w, chances)
        for j, own in enumerate(of_score):
            gradient[own] += weighted @ (scores[records.level[part], j] - means[:, j])
            information[own, of_levels] += np.dot(weighted, chances * (scores[:, j] - means[:, [j]]))
            for k in range(j, len(of_score)):
                covariance = chances @ (scores[:, j] * scores[:, k]) - means[:, j] * means[:, k]
                information[own, of_score[k]] += np.dot(weighted * covariance, z)
    return gradient, np.triu(information) + np.triu(information, 1).T


def _newton_step(
    records: Records, weights: Floats, start: Floats, prior: Fit, gradient: Floats, information: Floats
) -> tuple[Floats, float]:
    """New parameters, by a step that is halved until it raises the posterior; and its squared length."""

    def log_posterior(trial: Floats) -> float:
        total = -float(prior.penalties @ (trial - prior.parameters) ** 2) / 2
        for part in records.parts(len(weights)):
            logits = records.logits(records.z[part], trial, weights)
            own = logits[np.arange(len(logits)), records.level[part]]
            total += float(weights[part] @ (own - _chances(logits)[1]))
        return total

    gradient = gradient - prior.penalties * (start - prior.parameters)
    step = np.linalg.solve(information + np.diag(prior.penalties), gradient)
    before = log_posterior(start)
    for halvings in range(_HALVINGS):
        if log_posterior(trial := start + step / 2**halvings) >= before:
            return trial, float(step @ gradient)
    return start, 0.0

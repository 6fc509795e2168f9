"""Variables as the levels, scores and predictors of an imputation model."""

import numpy as np

from linkcausal.arrays import Floats, Ints, totals
from linkcausal.imputation.stream import Stream

FEW_LEVELS = 8
"""A variable with more categories has low-rank scores, and predicts others through random intercepts."""
_BANDS, _KNOTS = 40, 9
_CLEAR_F = 2.0
_LOW_RANK = 3
_WINSORISE_AT = 10.0
_NEW_SHARE = 0.1
"""A curve is a score only if the earlier scores leave this much of its standard deviation unexplained."""


def scaled(values: Floats) -> Floats:
    """Standardised and winsorised along the first axis. A constant becomes 0."""
    centred = np.where(np.ptp(values, axis=0) > 0, values - values.mean(axis=0), 0)
    centred /= np.maximum(np.abs(centred).max(axis=0), 1e-300)  # So that no square can overflow.
    return np.asarray((centred / np.maximum(centred.std(axis=0), 1e-300)).clip(-_WINSORISE_AT, _WINSORISE_AT))


def ranks(values: Floats) -> Floats:
    """Mid-ranks, strictly between 0 and 1."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(((counts.cumsum() - counts / 2) / len(values))[place])


def normal_scores(values: Floats) -> Floats:
    """The normal quantiles of the values' ranks."""
    from scipy.special import ndtri  # Slow to import, and seldom needed.

    return np.asarray(ndtri(ranks(values)))


def number_levels(values: Floats, outcome: Floats | None, others: Floats) -> tuple[Ints, Floats]:
    """Each number's band, and the bands' scores: the number itself, then orthonormal curves in it.

    Bands are evenly spaced in normal scores, so that they stay narrow in the tails. If the `outcome`, given
    the `others`, follows a curve that the scores miss, that curve is one more.
    """
    distinct, level = np.unique(values, return_inverse=True)
    normal, x = normal_scores(values), scaled(values)
    if len(distinct) > _BANDS:
        bands = ((normal - normal.min()) / np.ptp(normal) * _BANDS).astype(np.int64).clip(0, _BANDS - 1)
        level = np.unique(bands, return_inverse=True)[1]
    counts = np.bincount(level)
    scores: list[Floats] = []
    shares = counts / len(level)

    def add(score: Floats, least: float = _NEW_SHARE) -> None:
        for earlier in (np.ones(len(counts)), *scores):
            score = score - earlier * (shares @ (earlier * score))
        if (spread := np.sqrt(shares @ score**2)) > least:
            scores.append(score / spread)

    for curve in (x, x**2, ranks(values), normal**2):
        add(totals(level, scaled(curve)) / counts)
    if outcome is not None and len(counts) > len(scores) + 1:
        knots = np.unique(np.linspace(0, len(counts) - 1, _KNOTS + 2).round())
        spline = np.column_stack([np.interp(range(len(counts)), knots, knots == each) for each in knots])
        known = np.column_stack([others, *(each[level] for each in scores)])
        if (slopes := _further_slopes(outcome, known, spline[level])) is not None:
            add(spline @ slopes, least=1e-6)
    return level, np.column_stack([np.empty((len(counts), 0)), *scores])


def _further_slopes(target: Floats, known: Floats, further: Floats) -> Floats | None:
    """The slopes of some `further` columns in a regression; None unless they clearly improve on `known`."""
    squares = []
    for columns in (known, np.hstack([known, further])):
        slopes = np.linalg.solve(columns.T @ columns + 1e-3 * np.eye(columns.shape[1]), target @ columns)
        squares.append(float(((target - columns @ slopes) ** 2).sum()))
    freedom, count = len(target) - columns.shape[1], further.shape[1]
    clear = freedom > 0 and (squares[0] - squares[1]) * freedom > _CLEAR_F * count * squares[1]
    return np.asarray(slopes[-count:], float) if clear else None


def category_levels(codes: Floats, z: Floats) -> tuple[Ints, Floats]:
    """Each record's category from 0, and the categories' scores.

    A few categories have an indicator each. Many are scored by their mean of the predictor after the
    intercept, and by the principal components of their means of all.
    """
    level = np.unique(codes, return_inverse=True)[1]
    counts = np.bincount(level)
    if len(counts) <= FEW_LEVELS:
        scores = np.eye(len(counts)) - counts / len(level)
        return level, scores[:, 1:] if len(counts) <= 2 else scores
    means = np.column_stack([totals(level, each - each.mean()) for each in z.T]) / (counts[:, np.newaxis] + 1)
    _, _, axes = np.linalg.svd(means * np.sqrt(counts)[:, np.newaxis], full_matrices=False)
    axes = axes[:_LOW_RANK]
    axes *= np.sign(axes.sum(axis=1, keepdims=True))  # The signs would otherwise vary between machines.
    scores = np.column_stack([means[:, 1:2], means @ axes.T])
    spread = scores[level].std(axis=0)
    return level, scores[:, spread > 1e-8] / spread[spread > 1e-8]


def random_intercepts(group: Ints, residuals: Floats, size: int, stream: Stream) -> Floats:
    """A posterior draw of the effect of each of `size` groups, with variances by the method of moments."""
    counts = np.bincount(group, minlength=size)
    sums, groups, records = totals(group, residuals, size), np.count_nonzero(counts), len(group)
    if groups < 2 or groups == records:
        return np.zeros(size)
    explained = float((sums**2 / np.maximum(counts, 1)).sum())
    within = max((float(residuals @ residuals) - explained) / (records - groups), 1e-12)
    between = max(explained - (groups - 1) * within, 0) / (records - counts @ counts / records)
    shrinkage = between / (counts * between + within)
    return np.asarray(shrinkage * sums + np.sqrt(shrinkage * within) * stream.normal(size))

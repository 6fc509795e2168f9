"""The small-sample correction of a sandwich variance, for few or unequal clusters and for uneven weights.

A unit is a cluster, or else a person. Leaving out a unit moves an estimate by about its influence over 1 − h,
where h is the unit's leverage, so influences scaled by this give the jackknife's variance (CR3 and HC3). The
degrees of freedom are Satterthwaite's, as Bell and McCaffrey use them. Both come from a working regression on
the arm and the covariates that vary between clusters, so they need no outcome and serve every estimate.
"""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Floats, Ints, totals
from linkcausal.effects.estimate import Z_95
from linkcausal.learning.factors import compact
from linkcausal.learning.matrix import Matrix

_MOST_LEVERAGE = 0.9
_BETWEEN_CLUSTERS = 0.25
"""The intraclass correlation from which a covariate is in the working regression."""
_WORKING_CORRELATION = 0.1
"""Assumed within clusters, so that a large one counts for more of the variance than its size alone says."""
_NEGLIGIBLE = 1.02
"""Where the correction would widen the interval by a smaller factor, the usual formula stays."""


@dataclass(frozen=True, eq=False)
class Correction:
    """The factor on each person's influence, and the variance's degrees of freedom."""

    factor: Floats | float = 1.0
    freedom: float = np.inf
    cluster_terms: int = 0
    """How many covariate terms vary between the clusters."""


def critical_value(freedom: float) -> float:
    """That of a 95% interval by Student's t, or by the normal if the degrees of freedom are infinite."""
    if np.isinf(freedom):
        return Z_95
    from scipy.special import stdtrit  # Slow to import, and seldom needed.

    return float(stdtrit(freedom, 0.975))


def small_sample_correction(
    x: Floats, arm: Ints, sampling: Floats, precision: Floats, clusters: Ints | None
) -> Correction:
    """The correction for contrasts of the arms. `clusters` are numbered from 0, with no number unused."""
    if clusters is None and not np.ptp(sampling):
        return Correction()
    units = np.arange(len(arm)) if clusters is None else clusters
    if (count := int(units.max()) + 1) < 2:
        return Correction(np.nan, 1)
    usual = Correction() if clusters is None else Correction(np.sqrt(count / (count - 1)), count - 1)
    sampling, arms = sampling / sampling.mean(), int(arm.max()) + 1
    weights = sampling * precision
    between = Matrix(x[:, :0]) if clusters is None else _between_clusters(x, clusters)
    design = Matrix(np.column_stack([arm[:, np.newaxis] == np.arange(arms), between.dense]), between.sparse)
    values, vectors = np.linalg.eigh(design.gram(weights))
    spanned = values > 1e-9 * values[-1]
    whitening = vectors[:, spanned] / np.sqrt(values[spanned])
    length, explained, contrasts = np.zeros(count), np.zeros(count), []
    for treated in range(1, arms):
        # The contrast is Σ weight · loading · outcome.
        loading = design.times(whitening @ (whitening[treated] - whitening[0]))
        own = totals(units, weights * loading**2)
        projected = design.by_group(units, weights * loading).times(whitening)
        length, explained = length + own, explained + (projected**2).sum(axis=1)
        independent = totals(units, sampling * weights * loading**2)
        shared = totals(units, weights * np.abs(loading)) ** 2
        share = independent + _WORKING_CORRELATION * (shared - independent)
        contrasts.append((share, projected / np.sqrt(np.maximum(own, 1e-300))[:, np.newaxis]))
    leverage = np.minimum(explained / np.maximum(length, 1e-300), _MOST_LEVERAGE)
    factor = np.sqrt((count - 1) / count) / (1 - leverage)
    freedom = min(_satterthwaite(share * factor**2, directions) for share, directions in contrasts)
    freedom = float(np.clip(freedom, 1, count - 1))
    widening = max(np.sqrt(np.average(factor**2, weights=share)) for share, _ in contrasts)
    if widening * critical_value(freedom) < _NEGLIGIBLE * usual.factor * critical_value(usual.freedom):
        return replace(usual, cluster_terms=between.width)
    return Correction(factor[units], freedom, between.width)


def _between_clusters(x: Floats, clusters: Ints) -> Matrix:
    """The covariates whose intraclass correlation, by one-way analysis of variance, is considerable."""
    columns, sizes, size = compact(x)[0], np.bincount(clusters), len(clusters)
    sums = columns.by_group(clusters, np.ones(size))
    squares = columns.squared().sums(np.ones(size))
    within = (squares - sums.squared().sums(1 / sizes)) / max(size - len(sizes), 1)
    whole = (squares - sums.sums(np.ones(len(sizes))) ** 2 / size) / (size - 1)
    return columns.columns((within < (1 - _BETWEEN_CLUSTERS) * whole) & (size > 2 * len(sizes)))


def _satterthwaite(shares: Floats, directions: Floats) -> float:
    """The degrees of freedom of Σ share · residual², where the residuals' covariance is I − D·Dᵀ."""
    shares, leverage = shares / shares.max(), (directions**2).sum(axis=1)
    crossed = (directions.T * shares) @ directions
    spread = shares**2 @ (1 - 2 * leverage) + (crossed**2).sum()
    return float((shares @ (1 - leverage)) ** 2 / spread) if spread > 1e-9 else 1.0

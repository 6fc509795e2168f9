"""How an estimator did over many runs, with the Monte Carlo standard error (MCSE) of each figure."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.effects.estimate import Z_95


@dataclass(frozen=True)
class Performance:
    """Over the runs that gave an estimate. The fields are the columns of summary.csv."""

    mean: float
    empirical_variance: float
    mean_variance: float
    mse: float
    coverage: float
    mean_threshold: float
    bias: float
    bias_mcse: float
    mse_mcse: float
    coverage_mcse: float
    mean_links: float
    runs: int
    not_estimable: int


def mean_of_present(values: Floats) -> Floats:
    """The mean over the first axis, leaving out NaN; NaN where nothing is left."""
    counts = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan))


def assess(runs: Floats, truth: float) -> Performance:
    """Bias, error and coverage, from a row of estimate, variance, threshold and links for each run."""
    estimate, variance, threshold, links = runs[np.isfinite(runs[:, 0])].T
    error, count = estimate - truth, len(estimate)
    covered = (np.abs(error) <= Z_95 * np.sqrt(variance)).astype(float)

    def mean(values: Floats) -> float:
        return float(mean_of_present(values))

    def spread(values: Floats) -> float:
        return float(values.var(ddof=1)) if count > 1 else np.nan

    def mcse(values: Floats) -> float:
        return float(np.sqrt(spread(values) / max(count, 1)))

    return Performance(
        mean=mean(estimate),
        empirical_variance=spread(estimate),
        mean_variance=mean(variance),
        mse=mean(error**2),
        coverage=mean(covered),
        mean_threshold=mean(threshold),
        bias=mean(error),
        bias_mcse=mcse(error),
        mse_mcse=mcse(error**2),
        coverage_mcse=mcse(covered),
        mean_links=mean(links),
        runs=len(runs),
        not_estimable=len(runs) - count,
    )

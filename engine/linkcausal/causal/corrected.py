"""An estimate that uses every plausible link, weighted by its probability of being right."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.causal.design import Design
from linkcausal.causal.estimators import Estimate
from linkcausal.problems import Notice
from linkcausal.progress import SILENT, Progress

LOWEST_PROBABILITY = 0.2


@dataclass(frozen=True)
class Corrected:
    estimate: Estimate
    notices: tuple[Notice, ...] = ()


def estimate_corrected(
    design: Design,
    members: Ints,
    covariates: Floats,
    outcome: Floats,
    probability: Floats,
    outcomes_b: Floats,
    progress: Progress = SILENT,
) -> Corrected:
    """`members` are the links' rows of the cohort; `outcomes_b` is all of File B, NaN where missing."""
    used = probability > LOWEST_PROBABILITY
    failed = Corrected(Estimate(np.nan, np.nan, int(used.sum())))
    if not used.any():
        return failed
    mean_b, variance_b = np.nanmean(outcomes_b), np.nanvar(outcomes_b)
    weights, effects, variances = np.zeros((3, design.subclasses))
    for j in range(design.subclasses):
        progress.check()
        rows = used & (design.subclass[members] == j)
        w, p, y = design.cohort.treated[members[rows]], probability[rows], outcome[rows] - mean_b
        if min(w.sum(), (~w).sum()) < 2:
            return failed
        x = np.column_stack([np.ones(len(w)), w, covariates[rows] - covariates[rows].mean(axis=0)])
        z, weight = p[:, np.newaxis] * x, p**2
        freedom = len(w) - np.linalg.matrix_rank(x)
        if freedom < 1:
            return failed
        for _ in range(4):
            influence = np.linalg.pinv(z.T @ (weight[:, np.newaxis] * z)) @ (z.T * weight)
            mu = x @ (influence @ y)
            sigma = np.average((y - mu) ** 2, weights=p**20)
            weight = 1 / (p * sigma + (1 - p) * variance_b + p * (1 - p) * mu**2 + 1e-300)
        effects[j] = influence[1] @ y
        variances[j] = ((influence[1] * (y - p * mu)) ** 2).sum() * len(w) / freedom
        weights[j] = p[w].sum() if design.estimand == "att" else p.sum()
    weights /= weights.sum()
    return Corrected(Estimate(float(weights @ effects), float(weights**2 @ variances), int(used.sum())))

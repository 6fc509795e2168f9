"""The effect within each level of a column, and whether it differs between the levels."""

from collections.abc import Callable

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.effects.estimate import NO_ESTIMATE, Subgroups
from linkcausal.effects.robust.diagnostics import too_few
from linkcausal.effects.robust.fitting import FittedOutcome
from linkcausal.effects.robust.population import AnalysisSet
from linkcausal.tables.model import Grouping


def subgroup_estimates(
    grouping: Grouping, cohort: AnalysisSet, analyse: Callable[[AnalysisSet], FittedOutcome]
) -> list[Subgroups]:
    """For each treated arm. Each level is analysed alone, with models of its own."""
    members = tuple(grouping.codes == code for code in range(len(grouping.names)))
    estimates = [[NO_ESTIMATE] * len(members) for _ in range(1, cohort.arms)]
    influences: list[list[Floats]] = [[] for _ in estimates]
    freedoms: list[list[float]] = [[] for _ in estimates]
    for level, rows in enumerate(members):
        if not rows.any() or too_few(people := cohort.among(rows[cohort.rows])):
            continue
        fitted = analyse(people)
        analysed = fitted.fit.people
        for at, estimate in enumerate(fitted.estimates()):
            estimates[at][level] = estimate
            if estimate.estimable:
                influence = np.zeros(len(rows))
                influence[analysed.rows] = fitted.fit.means.difference(at + 1)[1] * analysed.correction.factor
                influences[at].append(influence[cohort.rows])
                freedoms[at].append(analysed.freedom)
    found = []
    for levels, own, freedom in zip(estimates, influences, freedoms, strict=True):
        effects = np.array([each.estimate for each in levels if each.estimable])
        p_value = np.nan
        if len(own) > 1:
            sums, most = (
                cohort.unit_sums(np.array(own)),
                np.inf if cohort.clusters is None else cohort.units - 1,
            )
            p_value = equality_p_value(effects, sums @ sums.T, np.array(freedom), most)
        found.append(Subgroups(grouping.column, grouping.names, tuple(levels), members, p_value))
    return found


def equality_p_value(
    effects: Floats, covariance: Floats, freedom: Floats | float = np.inf, most_freedom: float = np.inf
) -> float:
    """Wald's test that two or more effects are equal.

    Where their variances have finite degrees of `freedom`, it is Zhang's approximate Hotelling T² test, which
    for two effects is Welch's. Levels that share their clusters have at most `most_freedom` between them.
    """
    from scipy.special import chdtrc, fdtrc  # Slow to import, and seldom needed.

    count = len(effects) - 1
    contrasts = np.column_stack([-np.ones(count), np.eye(count)])
    gaps, spread = contrasts @ effects, contrasts @ covariance @ contrasts.T
    if not np.isfinite(spread).all() or np.linalg.matrix_rank(spread) < count:
        return np.nan
    wald = gaps @ np.linalg.solve(spread, gaps)
    precision = 1 / np.maximum(covariance.diagonal(), 1e-12 * covariance.max())
    doubt = float(((1 - precision / precision.sum()) ** 2 / freedom).sum())
    if not doubt:
        return float(chdtrc(count, wald))
    pooled = max(min(count * (count + 1) / (2 * doubt), most_freedom), count)
    return float(fdtrc(count, pooled - count + 1, wald * (pooled - count + 1) / (pooled * count)))

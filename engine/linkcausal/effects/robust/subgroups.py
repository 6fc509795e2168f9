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
    for level, rows in enumerate(members):
        if not rows.any() or too_few(people := cohort.among(rows[cohort.rows])):
            continue
        fitted = analyse(people)
        for at, estimate in enumerate(fitted.estimates()):
            estimates[at][level] = estimate
            if estimate.estimable:
                influence = np.zeros(len(rows))
                influence[fitted.fit.people.rows] = fitted.fit.means.difference(at + 1)[1]
                influences[at].append(influence[cohort.rows])
    found = []
    for levels, own in zip(estimates, influences, strict=True):
        effects = np.array([each.estimate for each in levels if each.estimable])
        p_value = equality_p_value(effects, cohort.covariance(np.array(own))) if len(own) > 1 else np.nan
        found.append(Subgroups(grouping.column, grouping.names, tuple(levels), members, p_value))
    return found


def equality_p_value(effects: Floats, covariance: Floats) -> float:
    """Wald's test that two or more effects are equal."""
    from scipy.special import chdtrc  # Slow to import, and seldom needed.

    contrasts = np.column_stack([-np.ones(len(effects) - 1), np.eye(len(effects) - 1)])
    gaps, spread = contrasts @ effects, contrasts @ covariance @ contrasts.T
    if not np.isfinite(spread).all() or np.linalg.matrix_rank(spread) < len(gaps):
        return np.nan
    return float(chdtrc(len(gaps), gaps @ np.linalg.solve(spread, gaps)))

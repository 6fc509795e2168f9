"""Comparing the arms in something that should not differ, such as how long they are followed."""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.learning.factors import compact
from linkcausal.learning.matrix import Matrix
from linkcausal.least_squares import treatment_coefficient
from linkcausal.tables.model import Cohort

_BEYOND_CHANCE = 3.3
"""Standard errors. Arms that are alike differ by more once in a thousand studies."""


def arm_word(treated: bool) -> str:
    """For "the treated" or "the controls" in a sentence."""
    return "treated" if treated else "controls"


def by_arm(values: Floats, cohort: Cohort, members: Ints | None = None) -> list[Floats]:
    """The values in each arm, the control first. They belong to `members` of the cohort, by default all."""
    arm = cohort.arm if members is None else cohort.arm[members]
    return [values[arm == code] for code in range(cohort.arms)]


def lowest_arm(values: Sequence[float]) -> int:
    """The arm with the lowest value; of equals, the last."""
    return len(values) - 1 - int(np.argmin(values[::-1]))


def arm_gap(
    values: Floats,
    cohort: Cohort,
    members: Ints | None = None,
    *,
    adjusted: bool = True,
    standard_errors: float = _BEYOND_CHANCE,
) -> float:
    """The widest difference in means between a treated arm and the control that chance does not explain.

    It is 0 if there is none. If `adjusted`, it is the arm's coefficient in a regression on the covariates.
    """
    present = ~np.isnan(values)
    members, values = np.flatnonzero(present) if members is None else members[present], values[present]
    gaps, arm = [0.0], cohort.arm[members]
    for code in range(1, cohort.arms):
        pair = (arm == 0) | (arm == code)
        y, treated = values[pair], arm[pair] > 0
        if not len(y) or (spread := float(y.std())) <= 1e-9 * np.abs(y).max():
            continue
        if adjusted:
            x = compact(cohort.matrix)[0].rows(members[pair])
            columns = np.column_stack([treated, x.dense, y / spread])
            columns = np.column_stack([np.ones(len(y)), columns - columns.mean(axis=0)])
            gram = Matrix(columns, x.sparse).gram(np.ones(len(y)))
            y_last = np.argsort(np.arange(len(gram)) == columns.shape[1] - 1, kind="stable")
            (gap,), (variance,) = treatment_coefficient(gram[np.ix_(y_last, y_last)][np.newaxis])
        elif min(treated.sum(), (~treated).sum()) >= 2:
            control, other = y[~treated] / spread, y[treated] / spread
            gap, variance = other.mean() - control.mean(), sum(x.var() / len(x) for x in (control, other))
        else:
            continue
        if gap**2 > max(standard_errors**2 * variance, 1e-12):
            gaps.append(float(gap) * spread)
    return max(gaps, key=abs)

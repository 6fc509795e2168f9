"""Standardised mean differences: between the arms, and between linked and unlinked records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.design.estimands import TARGETS
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import Estimand
from linkcausal.tables.model import Cohort, Term

BALANCED = 0.1
"""The usual limit for a standardised mean difference."""
_BEYOND_CHANCE = 3.5
"""Standard errors. Squares and products are many, and some would pass the limit in any small study."""
_MOST_IN_PRODUCTS = 6


@dataclass(frozen=True)
class Balance:
    """One term's standardised mean difference before and after subclassification; NaN if undefined."""

    term: Term
    control_mean: float
    treated_mean: float
    before: float
    after: float


@dataclass(frozen=True)
class Contrast:
    """One term among linked and unlinked records. For an `indicator`, the means are shares."""

    term: Term
    indicator: bool
    linked_mean: float
    unlinked_mean: float
    difference: float


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else np.nan


def _variance(values: Floats) -> float:
    return float(values.var(ddof=1)) if len(values) > 1 else np.nan


def _standardised(difference: float, variance: float) -> float:
    return float(difference / np.sqrt(variance)) if variance > 0 else np.nan


def _reference_variance(controls: Floats, treated: Floats, estimand: Estimand) -> float:
    """The variance that a difference is standardised by."""
    if TARGETS[estimand].treated_only:
        return _variance(treated)
    return (_variance(treated) + _variance(controls)) / 2


def measure_balance(
    cohort: Cohort, subclass: Ints, subclasses: int, estimand: Estimand, members: Ints | None = None
) -> tuple[Balance, ...]:
    """Each term's balance between two arms, among the cohort's rows `members` or else everyone.

    The standard deviation always comes from the whole cohort, so that all differences share one scale.
    """
    rows = slice(None) if members is None else members
    arm = cohort.arm[rows]
    cell = subclasses * arm + subclass[rows]
    sizes = np.bincount(cell, minlength=2 * subclasses).reshape(2, -1)
    weights = TARGETS[estimand].subclass_weight(sizes)
    used = weights > 0
    everyone, inside = ([np.flatnonzero(each == code) for code in (0, 1)] for each in (cohort.arm, arm))
    found = []
    for term, column in zip(cohort.terms, cohort.matrix.T, strict=True):
        variance = _reference_variance(column[everyone[0]], column[everyone[1]], estimand)
        values = column[rows]
        sums = np.bincount(cell, values, minlength=2 * subclasses).reshape(2, -1)
        means = (sums / np.where(sizes > 0, sizes, np.nan))[:, used]
        after = np.average(means[1] - means[0], weights=weights[used]) if used.any() else np.nan
        control, treated = _mean(values[inside[0]]), _mean(values[inside[1]])
        before = _standardised(treated - control, variance)
        found.append(Balance(term, control, treated, before, _standardised(float(after), variance)))
    return tuple(found)


def compare_linked(cohort: Cohort, members: Ints) -> tuple[Contrast, ...]:
    """Compares the cohort's rows `members` with the rest: in the treatment, and then in every term."""
    linked = np.zeros(len(cohort.rows), bool)
    linked[members] = True
    terms = (Term("Treated", "Treated"), *cohort.terms)
    found = []
    for term, column in zip(terms, (cohort.treated.astype(float), *cohort.matrix.T), strict=True):
        inside, outside = column[linked], column[~linked]
        variance = (_variance(inside) + _variance(outside)) / 2
        difference = _standardised(_mean(inside) - _mean(outside), variance)
        indicator = bool(((column == 0) | (column == 1)).all())
        found.append(Contrast(term, indicator, _mean(inside), _mean(outside), difference))
    return tuple(found)


@dataclass(frozen=True)
class Moment:
    """The standardised mean difference in a term, a square or a product, before and after weighting."""

    terms: tuple[Term, ...]
    """One term, the same one twice for a square, or two for a product."""
    before: float
    after: float
    control_mean: float
    treated_mean: float
    """Both means are weighted."""
    variance_ratio: float
    """Treated over controls, after weighting; NaN for an indicator, a square or a product."""
    arm: int = 1
    """The treated arm that is compared with the controls."""

    @property
    def label(self) -> str:
        """As in `age`, `age²` or `age × sex`."""
        first, *others = self.terms
        if others == [first]:
            return f"{first.label}²"
        return " × ".join(term.label for term in self.terms)


def _moments(cohort: Cohort, products: bool) -> Iterator[tuple[tuple[Term, ...], Floats, bool]]:
    """Each moment's terms, its values, and whether it is a quantity as it stands.

    Squares and products are centred, so that they measure spread and not level.
    """
    factors = []
    for term, column in zip(cohort.terms, cohort.matrix.T, strict=True):
        quantity = bool(((column != column.min()) & (column != column.max())).any())
        yield (term,), column, quantity
        if not term.reference and np.ptp(column):
            factors.append((term, column, quantity))

    def centred(column: Floats) -> Floats:
        return np.asarray((column - column.mean()) / np.ptp(column))

    for term, column, quantity in factors:
        if quantity:
            yield (term, term), centred(column) ** 2, False
    if products:
        factors.sort(
            key=lambda each: -round(abs(float(np.corrcoef(centred(each[1]), cohort.treated)[0, 1])), 9)
        )
        for (first, one, _), (second, other, _) in combinations(factors[:_MOST_IN_PRODUCTS], 2):
            if first.covariate != second.covariate:
                yield (first, second), centred(one) * centred(other), False


def moment_balance(
    cohort: Cohort, weights: Floats, estimand: Estimand, products: bool = True, progress: Progress = SILENT
) -> tuple[Moment, ...]:
    """The balance of each treated arm against the controls, under `weights` for the cohort's rows.

    It covers every term, the squares of quantities, and products of the terms most related to treatment.
    """
    arms = [np.flatnonzero(cohort.arm == arm) for arm in range(cohort.arms)]
    sampling = np.ones(len(weights)) if cohort.weights is None else cohort.weights
    after, before = (
        [each[arm] / (each[arm].sum() or np.nan) for arm in arms] for each in (weights, sampling)
    )
    found = []
    for terms, column, quantity in _moments(cohort, products):
        progress.check()
        parts = [column[arm] for arm in arms]
        raw, means = (
            [float(w @ part) for w, part in zip(each, parts, strict=True)] for each in (before, after)
        )
        variances = [
            float(w @ (part - mean) ** 2) if quantity else np.nan
            for w, part, mean in zip(after, parts, means, strict=True)
        ]
        for arm in range(1, cohort.arms):
            scale = _reference_variance(parts[0], parts[arm], estimand)
            unweighted, weighted = (_standardised(each[arm] - each[0], scale) for each in (raw, means))
            ratio = variances[arm] / variances[0] if variances[0] > 0 else np.nan
            found.append(Moment(terms, unweighted, weighted, means[0], means[arm], ratio, arm))
    return tuple(found)


def chance_difference(sizes: Sequence[float]) -> float:
    """The largest standardised difference that chance explains between groups of these sizes."""
    return float(_BEYOND_CHANCE * np.sqrt(sum(1 / max(size, 1) for size in sizes)))


def uneven_covariates(balance: Sequence[Moment], sizes: Sequence[float], limit: float = BALANCED) -> str:
    """Names the moments that differ by over `limit`, and by more than chance in arms of these sizes."""
    limits = [max(limit, chance_difference((sizes[0], size))) for size in sizes]
    uneven = (each for each in balance if abs(each.after) > limits[each.arm])

    def named(moment: Moment) -> str:
        names = dict.fromkeys(f'"{term.covariate}"' for term in moment.terms)
        kind = "" if len(moment.terms) == 1 else "the square of " if len(names) == 1 else "the product of "
        return kind + " and ".join(names)

    return ", ".join(dict.fromkeys(map(named, uneven)))

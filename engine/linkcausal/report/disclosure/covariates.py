"""Covariate means as they may be released: none that describes a handful of records, even by subtraction."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.design.balance import Balance, Contrast, Moment, compare_linked
from linkcausal.design.subclasses import Design
from linkcausal.design.weighting import Weighting
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.tables.model import Cohort, Term

_Row = TypeVar("_Row")


@dataclass(frozen=True)
class Rows(Generic[_Row]):
    """The rows of a table that are released, and how many others are withheld."""

    shown: tuple[_Row, ...]
    withheld: int = 0


def _unusual(values: Floats) -> int:
    """How many values differ from the median. It is small only where nearly all are the same."""
    return int(np.count_nonzero(values != np.median(values)))


def _means(column: Floats, group: Bools, disclosure: Disclosure) -> tuple[float, float] | None:
    """The means inside and outside a group, or None if they would describe too few records."""
    parts = column[group], column[~group]
    if min(map(len, parts)) < max(disclosure.group, 1) or 0 < _unusual(column) < disclosure.group:
        return None
    indicator = bool(((column == 0) | (column == 1)).all())
    # One value among zeros is its group's mean times its size. For a category that gives only a count,
    # which matters only while small counts are hidden.
    least = disclosure.below if indicator else disclosure.group
    if any((0 if indicator else 1) <= _unusual(part) < least for part in parts):
        return None
    whole = bool((column == np.trunc(column)).all())
    inside, outside = (
        disclosure.ratio(part.mean(), len(part)) if whole else disclosure.figure(part.mean())
        for part in parts
    )
    return float(inside), float(outside)


@dataclass(frozen=True)
class ArmSummary:
    """One variable among the people in one arm who have a value. `ones` counts the 1s of a 0/1 variable."""

    size: int
    ones: int | None
    mean: float
    deviation: float
    weighted_mean: float


def released_arms(
    values: Floats, treated: Bools, weights: Floats, disclosure: Disclosure
) -> tuple[ArmSummary, ...] | None:
    """A variable's summary by arm code, or None if it would describe too few records. NaN is missing."""
    present = ~np.isnan(values)
    values, treated, weights = values[present], treated[present], weights[present]
    if min(treated.sum(), (~treated).sum()) < 2 or (means := _means(values, treated, disclosure)) is None:
        return None
    indicator, whole = ((values == 0) | (values == 1)).all(), (values == np.trunc(values)).all()

    def summary(arm: Bools, mean: float) -> ArmSummary:
        own = values[arm]
        weighted = float(weights[arm] @ own / (weights[arm].sum() or np.nan))
        return ArmSummary(
            disclosure.rounded(len(own)),
            disclosure.rounded(int(own.sum())) if indicator else None,
            mean,
            disclosure.figure(float(own.std(ddof=1)), 2),
            disclosure.ratio(weighted, len(own)) if whole else disclosure.figure(weighted),
        )

    return summary(~treated, means[1]), summary(treated, means[0])


def _difference(value: float, disclosure: Disclosure) -> float:
    return round(value, 2) if disclosure.below else value


def released_balance(design: Design, disclosure: Disclosure) -> Rows[Balance]:
    """The balance of each covariate term, before and after subclassification."""
    if disclosure.is_open:
        return Rows(design.balance)
    shown = []
    for each, column in zip(design.balance, design.cohort.matrix.T, strict=True):
        if means := _means(column, design.cohort.treated, disclosure):
            before, after = (_difference(value, disclosure) for value in (each.before, each.after))
            shown.append(Balance(each.term, means[1], means[0], before, after))
    return Rows(tuple(shown), len(design.balance) - len(shown))


def released_contrasts(cohort: Cohort, members: Ints, disclosure: Disclosure) -> Rows[Contrast]:
    """The treatment and each covariate term among the linked rows, `members`, and among the rest."""
    contrasts = compare_linked(cohort, members)
    if disclosure.is_open:
        return Rows(contrasts)
    linked = np.zeros(len(cohort.rows), bool)
    linked[members] = True
    # If the linked are one arm but for a few people, subtracting the balance table would describe those few.
    apart = (int(np.count_nonzero(linked != arm)) for arm in (cohort.treated, ~cohort.treated))
    if any(0 < count < disclosure.group for count in apart):
        return Rows((), len(contrasts))
    shown, columns = [], (cohort.treated.astype(float), *cohort.matrix.T)
    for each, column in zip(contrasts, columns, strict=True):
        if means := _means(column, linked, disclosure):
            difference = _difference(each.difference, disclosure)
            shown.append(replace(each, linked_mean=means[0], unlinked_mean=means[1], difference=difference))
    return Rows(tuple(shown), len(contrasts) - len(shown))


def released_moments(
    weighting: Weighting, released: Collection[Term], disclosure: Disclosure
) -> Rows[Moment]:
    """The weighted balance of the `released` terms, and of their squares and products.

    The product of two categories is withheld if their table by arm has a small cell.
    """
    if disclosure.is_open:
        return Rows(weighting.balance)
    cohort, found = weighting.cohort, []
    columns = dict(zip(cohort.terms, cohort.matrix.T, strict=True))
    for each in weighting.balance:
        if not all(term in released for term in each.terms):
            continue
        if len(set(each.terms)) > 1:
            first, second = (columns[term] != np.median(columns[term]) for term in each.terms)
            cells = np.bincount(4 * cohort.treated + 2 * first + second, minlength=8)
            both_categories = all(_unusual(columns[term]) * 2 <= len(first) for term in each.terms)
            if both_categories and cells.min() < disclosure.group:
                continue
        means = (disclosure.figure(mean) for mean in (each.control_mean, each.treated_mean))
        before, after, ratio = (
            _difference(value, disclosure) for value in (each.before, each.after, each.variance_ratio)
        )
        found.append(Moment(each.terms, before, after, next(means), next(means), ratio, each.arm))
    return Rows(tuple(found), len(weighting.balance) - len(found))

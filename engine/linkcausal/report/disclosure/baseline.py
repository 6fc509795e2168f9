"""The baseline table as it may be released: each covariate by arm, before and after adjustment."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.design.estimands import TARGETS
from linkcausal.design.subclasses import Design, subclass_weights
from linkcausal.design.weighting import Weighting
from linkcausal.effects.effect import Effect
from linkcausal.effects.registry import DEFAULT
from linkcausal.effects.sample import Sample
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.covariates import ArmSummary, Rows, released_arms
from linkcausal.report.disclosure.estimates import likely_links


@dataclass(frozen=True)
class BaselineRow:
    """One covariate by arm code, with its standardised mean difference before and after adjustment."""

    title: str
    arms: tuple[ArmSummary, ...]
    before: float
    after: float


def _adjustment_weights(effect: Effect, design: Design, weighting: Weighting | None) -> Floats:
    """The weights by which the leading estimate adjusts."""
    if effect.primary.uses_subclasses or weighting is None:
        return subclass_weights(design.subclass, design.cohort.arm, design.subclasses, design.estimand)
    # The design's weights use File A alone. With baselines, the estimator fits its own.
    person_level = effect.estimates[DEFAULT.key].person_level
    return person_level.weight if person_level and effect.sample.baselines.variables else weighting.weights


def _variables(sample: Sample) -> Iterator[tuple[str, Floats]]:
    """The title of each covariate term and baseline, and its value for each person: NaN if they lack it."""
    cohort = sample.cohort
    columns = {term.label: column for term, column in zip(cohort.terms, cohort.matrix.T, strict=True)}
    for term, column in zip(cohort.terms, cohort.matrix.T, strict=True):
        # A missing number was imputed by the mean, which is not an observed value.
        imputed = columns.get(f"{term.label}: missing") if term.label == term.covariate else None
        yield term.title or term.label, column if imputed is None else np.where(imputed, np.nan, column)
    linked = likely_links(sample) if sample.link_is_outcome else sample.plausible
    values = sample.baselines.values(np.where(linked, sample.partners.row_b, -1), sample.link_is_outcome)
    yield from zip((each.title for each in sample.baselines.variables), values, strict=True)


def _standardised_difference(values: Floats, weights: Floats, design: Design) -> float:
    """Standardised as in the balance tables, but among the people who have a value."""
    controls, treated = (~np.isnan(values) & (design.cohort.arm == arm) for arm in (0, 1))
    means = [weights[arm] @ values[arm] / (weights[arm].sum() or np.nan) for arm in (controls, treated)]
    scale = [treated] if TARGETS[design.estimand].treated_only else [treated, controls]
    variance = np.mean([values[arm].var(ddof=1) for arm in scale])
    return round(float((means[1] - means[0]) / np.sqrt(variance)), 2) if variance > 0 else np.nan


def release_baseline_table(
    effect: Effect, design: Design, weighting: Weighting | None, disclosure: Disclosure
) -> Rows[BaselineRow]:
    """A row for each covariate term and baseline, unless its means would describe too few people."""
    weights, rows, withheld = _adjustment_weights(effect, design, weighting), [], 0
    for title, values in _variables(effect.sample):
        if (arms := released_arms(values, design.cohort.treated, weights, disclosure)) is None:
            withheld += 1
            continue
        before = _standardised_difference(values, np.ones(len(values)), design)
        rows.append(BaselineRow(title, arms, before, _standardised_difference(values, weights, design)))
    return Rows(tuple(rows), withheld)

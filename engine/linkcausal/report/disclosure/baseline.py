"""The baseline table as it may be released: each covariate by arm, before and after adjustment."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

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


def _variables(sample: Sample) -> Iterator[tuple[str, Floats, Floats | None]]:
    """Each row's title, and its value for each person: as observed, and as the weights balance it.

    A value is NaN if the person lacks it. A count of imputed values is a row that nothing should balance.
    """
    cohort = sample.cohort
    gaps = {each.covariate: each.missing for each in cohort.gaps if each.missing.any()}
    last = {term.covariate: term for term in cohort.terms}
    columns = {term.label: column for term, column in zip(cohort.terms, cohort.matrix.T, strict=True)}
    for term, column in zip(cohort.terms, cohort.matrix.T, strict=True):
        # A missing number was imputed by the mean, which is not an observed value.
        marked = columns.get(f"{term.label}: missing") if term.label == term.covariate else None
        values = column if marked is None else np.where(marked, np.nan, column)
        title, imputed = term.title or term.label, gaps.get(term.covariate)
        yield title, values if imputed is None else np.where(imputed, np.nan, values), values
        if imputed is not None and term is last[term.covariate]:
            yield (
                f"{title.removesuffix(term.label.removeprefix(term.covariate))}: imputed",
                imputed.astype(float),
                None,
            )
    linked = likely_links(sample) if sample.link_is_outcome else sample.plausible
    baselines = sample.baselines.values(np.where(linked, sample.partners.row_b, -1), sample.link_is_outcome)
    for variable, values, drawn in zip(
        sample.baselines.variables, baselines, sample.baseline_gaps, strict=True
    ):
        yield variable.title, values, values
        if drawn.any():
            yield f"{variable.title}: imputed", np.where(linked & sample.usable, drawn, np.nan), None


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
    for title, values, balanced in _variables(effect.sample):
        arms = adjusted = released_arms(values, design.cohort.treated, weights, disclosure)
        if balanced is not None and balanced is not values:
            adjusted = released_arms(balanced, design.cohort.treated, weights, disclosure)
        if arms is None or adjusted is None:
            withheld += 1
            continue
        means = [np.nan if balanced is None else each.weighted_mean for each in adjusted]
        arms = tuple(replace(each, weighted_mean=mean) for each, mean in zip(arms, means, strict=True))
        before = _standardised_difference(values, np.ones(len(values)), design)
        after = np.nan if balanced is None else _standardised_difference(balanced, weights, design)
        rows.append(BaselineRow(title, arms, before, after))
    return Rows(tuple(rows), withheld)

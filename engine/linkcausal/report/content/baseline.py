"""The baseline table: who is in each arm, before and after adjustment. It shows no outcome."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.arrays import Floats
from linkcausal.design.balance import BALANCED
from linkcausal.design.estimands import TARGETS
from linkcausal.design.subclasses import Design, subclass_weights
from linkcausal.effects.effect import uses_subclasses
from linkcausal.effects.registry import DEFAULT
from linkcausal.effects.sample import linked_values
from linkcausal.report.content.wording import arm_names, term_title
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.covariates import ArmSummary, released_arms
from linkcausal.report.disclosure.estimates import likely_links
from linkcausal.report.sheet import NO_VALUE, Column, Sheet, decimals_for, format_number

Variable = tuple[str, Floats]
"""A title, and a value for each row of the cohort: NaN for those who lack it."""


def _weights(analysis: Analysis) -> Floats:
    design, workings = analysis.design, analysis.estimates[DEFAULT.key].workings
    if uses_subclasses(analysis.primary) or analysis.weighting is None:
        return subclass_weights(design.subclass, design.cohort.treated, design.subclasses, design.estimand)
    # The design's weights know File A alone, so with baselines the estimate makes its own.
    return workings.weight if workings and analysis.sample.baselines.recipes else analysis.weighting.weights


def _covariates(analysis: Analysis) -> Iterator[Variable]:
    cohort = analysis.design.cohort
    columns = {term.label: column for term, column in zip(cohort.terms, cohort.matrix.T, strict=True)}
    for term, column in zip(cohort.terms, cohort.matrix.T, strict=True):
        # The mean that was filled in for a missing quantity is nobody's value.
        filled = columns.get(f"{term.label}: missing") if term.label == term.covariate else None
        yield term_title(term), column if filled is None else np.where(filled, np.nan, column)


def _baselines(analysis: Analysis) -> Iterator[Variable]:
    sample = analysis.sample
    register = sample.link_is_outcome
    known = likely_links(sample) if register else sample.plausible
    for recipe in sample.baselines.recipes:
        elsewhere = recipe.unlinked_value if register else np.nan
        yield recipe.title, np.where(known, linked_values(sample.partners, recipe), elsewhere)


def _difference(values: Floats, weights: Floats, design: Design) -> float:
    """Standardised as in the balance tables, but among those who have a value."""
    arms = [~np.isnan(values) & (design.cohort.treated == arm) for arm in (True, False)]
    treated, control = (weights[arm] @ values[arm] / (weights[arm].sum() or np.nan) for arm in arms)
    scale = arms[:1] if TARGETS[design.estimand].treated_only else arms
    variance = np.mean([values[arm].var(ddof=1) for arm in scale])
    return float((treated - control) / np.sqrt(variance)) if variance > 0 else np.nan


def _decimals(arms: tuple[ArmSummary, ArmSummary], disclosure: Disclosure) -> int:
    """Whole numbers keep one decimal, as in 63.2 years, unless they are large."""
    spread = max(each.deviation for each in arms)
    return max(decimals_for(spread, 2), int(spread < 100 and not disclosure.below))


def summary_cells(arms: tuple[ArmSummary, ArmSummary], disclosure: Disclosure) -> list[str]:
    """Each arm as "n (%)" or as "mean (SD)"."""
    decimals = _decimals(arms, disclosure)
    return [
        f"{format_number(each.mean, decimals)} ({format_number(each.deviation, decimals)})"
        if each.ones is None
        else disclosure.part_cell(each.ones, each.size)
        for each in arms
    ]


def _weighted_cells(arms: tuple[ArmSummary, ArmSummary], disclosure: Disclosure) -> Iterator[str]:
    for each in arms:
        if np.isnan(each.weighted_mean):
            yield NO_VALUE
        elif each.ones is None:
            yield format_number(each.weighted_mean, _decimals(arms, disclosure))
        else:
            yield format_number(100 * each.weighted_mean, 0 if disclosure.below else 1) + "%"


def _note(analysis: Analysis, withheld: int, disclosure: Disclosure) -> str:
    by = "the subclasses' sizes" if uses_subclasses(analysis.primary) else "the propensity score"
    note = (
        f"Adjusted figures are weighted by {by}. SMD is the standardised mean difference; rows still beyond "
        f"{BALANCED} are emphasised."
    )
    if analysis.design.cohort.weights is not None:
        note += " The unadjusted figures ignore the sampling weights."
    if analysis.sample.baselines.recipes:
        note += " Rows made from File B describe the people whose value the links give."
    if withheld:
        note += f" Rows that would describe fewer than {disclosure.group} people are withheld ({withheld})."
    return disclosure.noted(note)


def baseline_sheet(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    design, weights = analysis.design, _weights(analysis)
    treated = design.cohort.treated
    sizes = (disclosure.cell_text(int(arm.sum())) for arm in (treated, ~treated))
    rows: list[tuple[str | float, ...]] = [("People", *sizes, "", "", "", "")]
    uneven, withheld = [], 0
    for name, values in chain(_covariates(analysis), _baselines(analysis)):
        if (arms := released_arms(values, treated, weights, disclosure)) is None:
            withheld += 1
            continue
        before, after = (round(_difference(values, by, design), 2) for by in (np.ones(len(treated)), weights))
        if abs(after) > BALANCED:
            uneven.append(len(rows))
        title = f"{name}, {'mean (SD)' if arms[0].ones is None else 'n (%)'}"
        rows.append(
            (title, *summary_cells(arms, disclosure), before, *_weighted_cells(arms, disclosure), after)
        )
    control_name, treated_name = arm_names(analysis)
    names = (treated_name, control_name, "SMD", "Treated, adjusted", "Controls, adjusted", "SMD, adjusted")
    titles, *cells = zip(*rows, strict=True)
    figures = (Column(name, values, "number", 2) for name, values in zip(names, cells, strict=True))
    return Sheet(
        "Baseline characteristics by arm",
        (Column("Characteristic", titles), *figures),
        _note(analysis, withheld, disclosure),
        tuple(uneven),
    )

"""The baseline table: who is in each arm, before and after adjustment. It shows no outcome."""

from collections.abc import Iterator, Sequence

import numpy as np

from linkcausal.design.balance import BALANCED
from linkcausal.report.content.wording import arm_titles, table_order
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.covariates import ArmSummary
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.sheet import NO_VALUE, Column, Sheet, decimals_for, format_number


def _decimals(arms: Sequence[ArmSummary], disclosure: Disclosure) -> int:
    """Whole numbers keep one decimal, as in 63.2 years, unless they are large."""
    spread = max(each.deviation for each in arms)
    return max(decimals_for(spread, 2), int(spread < 100 and not disclosure.below))


def summary_cells(arms: Sequence[ArmSummary], disclosure: Disclosure) -> list[str]:
    """Each arm as "n (%)" or as "mean (SD)"."""
    decimals = _decimals(arms, disclosure)
    return [
        f"{format_number(each.mean, decimals)} ({format_number(each.deviation, decimals)})"
        if each.ones is None
        else disclosure.part_cell(each.ones, each.size)
        for each in arms
    ]


def _weighted_cells(arms: Sequence[ArmSummary], disclosure: Disclosure) -> Iterator[str]:
    for each in arms:
        if np.isnan(each.weighted_mean):
            yield NO_VALUE
        elif each.ones is None:
            yield format_number(each.weighted_mean, _decimals(arms, disclosure))
        else:
            yield format_number(100 * each.weighted_mean, 0 if disclosure.below else 1) + "%"


def _note(outcome: ReleasedOutcome) -> str:
    by = "the subclasses' sizes" if outcome.adjusts_by_subclasses else "the propensity score"
    note = (
        f"Adjusted figures are weighted by {by}. SMD is the standardised mean difference; rows still beyond "
        f"{BALANCED} are emphasised."
    )
    if outcome.cohort.has_weights:
        note += " The unadjusted figures ignore the sampling weights."
    if outcome.cohort.imputed:
        note += (
            " Unadjusted figures describe the observed values. Adjusted ones include the design's imputed "
            "values, which were drawn without the outcome."
        )
    if outcome.baseline_titles:
        note += " Rows made from File B describe the people whose value the links give."
    if withheld := outcome.baseline_table.withheld:
        group = outcome.disclosure.group
        note += f" Rows that would describe fewer than {group} people are withheld ({withheld})."
    return outcome.disclosure.noted(note)


def baseline_sheet(outcome: ReleasedOutcome) -> Sheet:
    """The covariates by arm, unadjusted and as the outcome's leading estimate adjusts them."""
    cohort, disclosure, shown = outcome.cohort, outcome.disclosure, outcome.baseline_table.shown
    order, arm_title = table_order(cohort.arm_names), arm_titles(cohort.arm_names)
    sizes = (disclosure.cell_text(cohort.people.by_arm[arm]) for arm in order)
    rows: list[tuple[str | float, ...]] = [("People", *sizes, "", "", "", "")]
    for each in shown:
        arms = [each.arms[arm] for arm in order]
        title = f"{each.title}, {'mean (SD)' if arms[0].ones is None else 'n (%)'}"
        unadjusted, adjusted = summary_cells(arms, disclosure), _weighted_cells(arms, disclosure)
        rows.append((title, *unadjusted, each.before, *adjusted, each.after))
    names = [arm_title[arm] for arm in order]
    names += ["SMD", "Treated, adjusted", "Controls, adjusted", "SMD, adjusted"]
    titles, *cells = zip(*rows, strict=True)
    figures = (Column(name, values, "number", 2) for name, values in zip(names, cells, strict=True))
    return Sheet(
        "Baseline characteristics by arm",
        (Column("Characteristic", titles), *figures),
        _note(outcome),
        tuple(at for at, each in enumerate(shown, 1) if abs(each.after) > BALANCED),
    )

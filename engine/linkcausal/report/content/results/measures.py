"""Each arm and their contrasts, for the main estimates, for every outcome and for subgroups."""

from collections.abc import Sequence

from linkcausal.effects.estimate import Estimate
from linkcausal.effects.measures import DIFFERENCE, RISK_RATIO, Interval, Measure
from linkcausal.effects.registry import DEFAULT, UNADJUSTED
from linkcausal.report.content.results.estimates import main_estimators
from linkcausal.report.content.results.survival import proportional_hazards_note
from linkcausal.report.content.wording import (
    arm_titles,
    few_events_note,
    listed,
    measure_text,
    rounded_risks_note,
    table_order,
)
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.released import Released
from linkcausal.report.sheet import NO_VALUE, Column, Sheet, decimals_for, format_number

_MOST_NAMED = 12


def _measure_cell(outcome: ReleasedOutcome, measure: Measure, found: Estimate) -> str:
    if (value := outcome.measured(measure, found)) is None:
        return NO_VALUE
    if measure is DIFFERENCE and outcome.binary:
        points = Interval(100 * value.estimate, 100 * value.low, 100 * value.high)
        return measure_text(points, _percent_decimals(outcome))
    if measure is DIFFERENCE:
        return measure_text(value, outcome.decimals)
    return measure_text(value, 2 if measure.logarithmic else decimals_for((value.high - value.low) / 4, 2))


def _percent_decimals(outcome: ReleasedOutcome) -> int:
    return max(outcome.decimals - 2, 0)


def _measure_label(outcome: ReleasedOutcome, measure: Measure) -> str:
    points = measure is DIFFERENCE and outcome.binary
    return outcome.measures[measure] + (", in percentage points" if points else "")


def _arm_cell(outcome: ReleasedOutcome, found: Estimate, arm: int) -> str:
    if found.arms is None or not found.estimable:
        return NO_VALUE
    mean = found.arms.treated if arm else found.arms.control
    if outcome.binary:
        return format_number(100 * mean, _percent_decimals(outcome)) + "%"
    return format_number(mean, outcome.decimals)


def _adjustment_text(outcome: ReleasedOutcome) -> str:
    names = [outcome.labels.title(outcome.study.file_a, name) for name in outcome.cohort.covariates]
    names = [f"{len(names)} covariates"] if len(names) > _MOST_NAMED else names
    if not (names := [*names, *outcome.baseline_titles]):
        return "Nothing is adjusted for."
    return f"All but {UNADJUSTED.label} adjust for {listed(names)}."


def measures_sheet(outcome: ReleasedOutcome) -> Sheet:
    """Each arm's risk or mean and every effect measure, with a column for each main estimator."""
    order, titles = table_order(outcome.cohort.arm_names), arm_titles(outcome.cohort.arm_names)
    names = [f"{titles[arm]}, {'risk' if outcome.binary else 'mean'}" for arm in order]
    columns = [Column("Measure", [*names, *(_measure_label(outcome, each) for each in outcome.measures)])]
    for estimator in main_estimators(outcome):
        found = outcome.estimates[estimator.key]
        arms = [_arm_cell(outcome, found, arm) for arm in order]
        cells = [*arms, *(_measure_cell(outcome, each, found) for each in outcome.measures)]
        columns.append(Column(estimator.label, cells, "number", help=estimator.description))
    note = f"95% intervals are in brackets. {_adjustment_text(outcome)}"
    note = f"{note} {proportional_hazards_note(outcome)}".strip()
    note += rounded_risks_note(outcome, main_estimators(outcome))
    return Sheet(f"The effect on {outcome.title}", tuple(columns), note + few_events_note(outcome), (2,))


def _contrast_columns(rows: Sequence[tuple[ReleasedOutcome, Estimate]]) -> list[Column]:
    arm_names = rows[0][0].cohort.arm_names
    columns = [
        Column(arm_titles(arm_names)[arm], [_arm_cell(*row, arm) for row in rows], "number")
        for arm in table_order(arm_names)
    ]
    differences = [_measure_cell(outcome, DIFFERENCE, found) for outcome, found in rows]
    columns.append(Column("Difference", differences, "number"))
    if with_ratio := [outcome for outcome, _ in rows if RISK_RATIO in outcome.measures]:
        columns.append(
            Column(
                "Risk ratio" if all(each.binary for each in with_ratio) else "Ratio",
                [_measure_cell(outcome, RISK_RATIO, found) for outcome, found in rows],
                "number",
            )
        )
    return columns


def outcomes_sheet(released: Released) -> Sheet:
    """The leading estimate for every outcome, in the study's order."""
    places = {variable.name: at for at, variable in enumerate(released.study.variables("outcomes"))}
    outcomes = sorted(released.outcomes, key=lambda each: places[each.name])
    columns = (
        Column("Outcome", [each.title for each in outcomes]),
        Column("Method", [each.primary.label for each in outcomes]),
        *_contrast_columns([(each, each.leading) for each in outcomes]),
    )
    note = "95% intervals are in brackets, each for its own outcome alone."
    if any(each.binary for each in outcomes):
        note += " Differences in risk are in percentage points."
    return Sheet("All outcomes", columns, note)


def subgroups_sheet(outcome: ReleasedOutcome) -> Sheet:
    """The default estimator's estimate in each subgroup, with a test for each subgroup column."""
    names, rows, tests = [], [], []
    for groups in outcome.estimates[DEFAULT.key].subgroups:
        if not groups.levels:
            continue
        title = outcome.labels.title(outcome.study.file_a, groups.column)
        names += [f"{title}: {level}" for level in groups.levels]
        rows += [(outcome, each) for each in groups.estimates]
        p_value = "<0.001" if groups.p_value < 0.001 else format_number(groups.p_value, 3)
        tests += [p_value, *[""] * (len(groups.levels) - 1)]
    if not rows:
        return Sheet("Subgroups", ())
    columns = (
        Column("Subgroup", names),
        *_contrast_columns(rows),
        Column(
            "P for a difference",
            tests,
            "number",
            help="Wald's test that all the column's subgroups have the same difference",
        ),
    )
    note = f"{DEFAULT.label} estimates, with 95% intervals. A dash means too few people."
    if outcome.binary:
        note += " Differences are in percentage points."
    if group := outcome.disclosure.group:
        note += f" Levels with fewer than {group} people are not named."
    note += rounded_risks_note(outcome, [DEFAULT])
    return Sheet("Subgroups", columns, note + few_events_note(outcome))

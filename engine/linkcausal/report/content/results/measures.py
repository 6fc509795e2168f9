"""Each arm and their contrasts, for the main estimates, for every outcome and for subgroups."""

from collections.abc import Sequence

from linkcausal.analysis import Analysis
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.measures import DIFFERENCE, MEASURES, RISK_RATIO, Interval, Measure
from linkcausal.effects.registry import DEFAULT, UNADJUSTED
from linkcausal.report.content.results.estimates import main_estimators
from linkcausal.report.content.wording import (
    arm_names,
    column_title,
    effect_decimals,
    listed,
    measure_text,
)
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.estimates import coarse_note, events_note, released_estimates
from linkcausal.report.sheet import NO_VALUE, Column, Sheet, decimals_for, format_number

_MOST_NAMED = 12


def _measure_cell(analysis: Analysis, measure: Measure, found: Estimate) -> str:
    if (value := measure.of(found, analysis.outcome)) is None:
        return NO_VALUE
    if measure is DIFFERENCE and analysis.outcome.binary:
        points = Interval(100 * value.estimate, 100 * value.low, 100 * value.high)
        return measure_text(points, _percent_decimals(analysis))
    if measure is DIFFERENCE:
        return measure_text(value, effect_decimals(analysis.estimates.values()))
    return measure_text(value, 2 if measure.logarithmic else decimals_for((value.high - value.low) / 4, 2))


def _percent_decimals(analysis: Analysis) -> int:
    return max(effect_decimals(analysis.estimates.values()) - 2, 0)


def _measure_label(analysis: Analysis, measure: Measure) -> str:
    points = measure is DIFFERENCE and analysis.outcome.binary
    return measure.label(analysis.outcome) + (", in percentage points" if points else "")


def _arm_cell(analysis: Analysis, found: Estimate, treated: bool) -> str:
    if found.arms is None or not found.estimable:
        return NO_VALUE
    mean = found.arms.treated if treated else found.arms.control
    if analysis.outcome.binary:
        return format_number(100 * mean, _percent_decimals(analysis)) + "%"
    return format_number(mean, effect_decimals(analysis.estimates.values()))


def _adjustment_text(analysis: Analysis) -> str:
    terms, baselines = analysis.design.cohort.terms, analysis.sample.baselines.recipes
    source = analysis.study.file_a
    names = [column_title(analysis, source, name) for name in dict.fromkeys(each.covariate for each in terms)]
    names = [f"{len(names)} covariates"] if len(names) > _MOST_NAMED else names
    if not (names := [*names, *(each.title for each in baselines)]):
        return "Nothing is adjusted for."
    return f"All but {UNADJUSTED.label} adjust for {listed(names)}."


def measures_sheet(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    """Each arm and every contrast, for the main estimates."""
    released, outcome = released_estimates(analysis, disclosure), analysis.outcome
    measures = [each for each in MEASURES if each.applies(outcome)]
    control, treated = arm_names(analysis)
    mean = "risk" if outcome.binary else "mean"
    columns = [
        Column(
            "Measure",
            [
                f"{treated}, {mean}",
                f"{control}, {mean}",
                *(_measure_label(analysis, each) for each in measures),
            ],
        )
    ]
    for estimator in main_estimators(analysis, disclosure):
        found = released[estimator.key]
        arms = [_arm_cell(analysis, found, side) for side in (True, False)]
        cells = [*arms, *(_measure_cell(analysis, each, found) for each in measures)]
        columns.append(Column(estimator.label, cells, "number", help=estimator.description))
    note = f"95% intervals are in brackets. {_adjustment_text(analysis)}"
    note += coarse_note(analysis, main_estimators(analysis, disclosure), disclosure)
    return Sheet(
        f"The effect on {outcome.title}", tuple(columns), note + events_note(analysis, disclosure), (2,)
    )


def _contrast_columns(rows: Sequence[tuple[Analysis, Estimate]]) -> list[Column]:
    control, treated = arm_names(rows[0][0])
    columns = [
        Column(treated, [_arm_cell(analysis, found, True) for analysis, found in rows], "number"),
        Column(control, [_arm_cell(analysis, found, False) for analysis, found in rows], "number"),
        Column(
            "Difference", [_measure_cell(analysis, DIFFERENCE, found) for analysis, found in rows], "number"
        ),
    ]
    if with_ratio := [analysis.outcome for analysis, _ in rows if RISK_RATIO.applies(analysis.outcome)]:
        columns.append(
            Column(
                "Risk ratio" if all(each.binary for each in with_ratio) else "Ratio",
                [_measure_cell(analysis, RISK_RATIO, found) for analysis, found in rows],
                "number",
            )
        )
    return columns


def outcomes_sheet(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    """The leading estimate for every outcome."""
    places = {recipe.name: at for at, recipe in enumerate(analysis.study.variables("outcomes"))}
    each_outcome = sorted(
        map(analysis.focused, range(len(analysis.effects))), key=lambda each: places[each.outcome.name]
    )
    rows = [(each, released_estimates(each, disclosure)[each.primary.key]) for each in each_outcome]
    columns = (
        Column("Outcome", [each.outcome.title for each in each_outcome]),
        Column("Method", [each.primary.label for each in each_outcome]),
        *_contrast_columns(rows),
    )
    note = "95% intervals are in brackets, each for its own outcome alone."
    if any(each.outcome.binary for each in each_outcome):
        note += " Differences in risk are in percentage points."
    return Sheet("All outcomes", columns, note)


def subgroups_sheet(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    names, rows, tests = [], [], []
    for groups in released_estimates(analysis, disclosure)[DEFAULT.key].subgroups:
        if not groups.levels:
            continue
        title = column_title(analysis, analysis.study.file_a, groups.column)
        names += [f"{title}: {level}" for level in groups.levels]
        rows += [(analysis, each) for each in groups.estimates]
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
    if analysis.outcome.binary:
        note += " Differences are in percentage points."
    if disclosure.group:
        note += f" Levels with fewer than {disclosure.group} people are not named."
    note += coarse_note(analysis, [DEFAULT], disclosure)
    return Sheet("Subgroups", columns, note + events_note(analysis, disclosure))

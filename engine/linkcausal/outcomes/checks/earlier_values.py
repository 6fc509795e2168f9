"""A panel's rows from before the outcome's can show that the arms were unlike all along."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from linkcausal.outcomes.arms import arm_gap
from linkcausal.outcomes.build import BuiltVariable, build_variable
from linkcausal.outcomes.checks.after_treatment import earlier_periods
from linkcausal.outcomes.checks.evidence import LikelyLinks, OtherColumns
from linkcausal.outcomes.checks.periods import Periods
from linkcausal.outcomes.selection import select_rows
from linkcausal.outcomes.spec import VariableSpec
from linkcausal.outcomes.timeline import Timeline
from linkcausal.problems import Check, Fix, InputError, Notice
from linkcausal.progress import Progress
from linkcausal.study.settings import Study, Variable
from linkcausal.study.variables import condition_before
from linkcausal.tables.cleaning.values.days import day_date
from linkcausal.tables.model import Cohort

_NOTABLE = 0.1
"""In standard deviations: the usual limit for a balanced covariate."""

_DIFFERED = (
    'The arms already differ in "{column}" in the earlier rows of {file}, beyond what the covariates '
    "explain, so the estimate may show that difference and not the treatment's effect. Adjust for those rows "
    "as a baseline."
)
ARMS_DIFFERED_BEFORE = Check(
    "arms-differed-before",
    "serious",
    "variables",
    "A panel study has no baseline, and the arms differ in the outcome's column in earlier rows: by over "
    "0.1 standard deviations and 3.3 standard errors, given the covariates.",
    {
        "started": _DIFFERED,
        "no start": f"{_DIFFERED} If they come after the treatment, give the start of follow-up instead.",
    },
    setting=("baselines",),
)


def _earlier_mean(variable: Variable, timeline: Timeline, cohort: Cohort) -> Variable | None:
    """The mean of the outcome's column over the days, years or dates before the outcome's own."""
    name = f"earlier {variable.column}"
    earlier = Variable(name, "mean", variable.column, variable.event, source=variable.source)
    first_start = None if cohort.start is None else day_date(cohort.start.min())
    periods = {
        each: condition_before(each, first_start) for each in variable.where if each.column != variable.column
    }
    others = tuple(each for each in variable.where if not periods.get(each))
    if cohort.start is not None and timeline.days is not None:
        return replace(
            earlier, days=(int(min(timeline.first_day - cohort.start.max(), -1)), -1), where=others
        )
    before = tuple(each for each in periods.values() if each)
    return replace(earlier, where=(*others, *before)) if before else None


def earlier_value_notices(
    study: Study,
    built: BuiltVariable,
    outcomes: Sequence[BuiltVariable],
    found: Sequence[Periods],
    others: OtherColumns,
    links: LikelyLinks,
    progress: Progress,
) -> list[Notice]:
    """For a study without baselines: makes the baseline that the panel allows, and compares the arms in it.

    `outcomes` are all those from this panel, and `found` are its columns of time.
    """
    variable, timeline, cohort = built.spec.variable, built.timeline, links.cohort
    if study.baselines or not (built.spec.in_panel and variable.column):
        return []
    by_period = earlier_periods(study, variable, outcomes, found)
    if not (earlier := by_period[0] if by_period else _earlier_mean(variable, timeline, cohort)):
        return []
    spec = VariableSpec(earlier, study.source(variable.source), "baselines")
    table = others.read([variable.column, *(each.column for each in earlier.where)], progress)
    values = np.full(len(links.members), np.nan)
    with suppress(InputError):  # There may be no earlier rows.
        baseline = build_variable(spec, select_rows(spec, table, timeline), timeline, cohort)
        values = baseline.values.of(links.members, links.rows_b).value
    gap = arm_gap(values, cohort, links.members)
    if not gap or abs(gap) <= _NOTABLE * np.nanstd(values):
        return []
    fix = Fix(f"Adjust for {earlier.name}", ("baselines",), (earlier,))
    wording = "no start" if cohort.start is None else "started"
    return [
        ARMS_DIFFERED_BEFORE.notice(wording=wording, fixes=[fix], column=variable.column, file=table.name)
    ]

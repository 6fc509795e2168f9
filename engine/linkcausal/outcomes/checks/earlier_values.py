"""A panel's rows from before the outcome's can show that the arms were unlike all along."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.outcomes.arms import arm_gap
from linkcausal.outcomes.build import build_outcome
from linkcausal.outcomes.selection import Task
from linkcausal.outcomes.timeline import Timeline
from linkcausal.problems import Fix, InputError, Notice
from linkcausal.study.recipes import condition_before
from linkcausal.study.settings import Variable
from linkcausal.tables.cleaning.values.days import day_date
from linkcausal.tables.model import Cohort, Table

_NOTABLE = 0.1
"""In standard deviations: the usual limit for a balanced covariate."""


def _earlier_recipe(recipe: Variable, timeline: Timeline, cohort: Cohort) -> Variable | None:
    earlier = Variable(f"earlier {recipe.column}", "mean", recipe.column, recipe.event)
    first_start = None if cohort.start is None else day_date(cohort.start.min())
    periods = {
        each: condition_before(each, first_start) for each in recipe.where if each.column != recipe.column
    }
    others = tuple(each for each in recipe.where if not periods.get(each))
    if cohort.start is not None and timeline.days is not None:
        return replace(
            earlier, days=(int(min(timeline.first_day - cohort.start.max(), -1)), -1), where=others
        )
    before = tuple(each for each in periods.values() if each)
    return replace(earlier, where=(*others, *before)) if before else None


def earlier_value_notices(
    task: Task,
    table: Table,
    timeline: Timeline,
    cohort: Cohort,
    members: Ints,
    rows_b: Ints,
    by_period: Variable | None = None,
) -> list[Notice]:
    """For a study without baselines. `members` are rows of the cohort with likely links, to `rows_b`.

    `by_period` is the baseline that the panel's periods suggest, for those that are not years or dates.
    """
    source, recipe = task.source, task.recipe
    is_panel = (source.lists, source.rows) == ("everyone", "several")
    earlier = by_period or _earlier_recipe(recipe, timeline, cohort)
    if not (is_panel and recipe.column and earlier):
        return []
    values = np.full(len(members), np.nan)
    with suppress(InputError):  # There may be no earlier rows.
        built = build_outcome(Task(earlier, source, "baselines"), table, timeline, cohort)
        values = built.of(members, rows_b).value
    gap = arm_gap(values, cohort, members)
    if not gap or abs(gap) <= _NOTABLE * np.nanstd(values):
        return []
    text = (
        f'The arms already differ in "{recipe.column}" in the earlier rows of {table.name}, beyond what the '
        "covariates explain, so the estimate may show that difference and not the treatment's effect. Adjust "
        "for those rows as a baseline."
    )
    if cohort.start is None:
        text += " If they come after the treatment, give the start of follow-up instead."
    fix = Fix(f"Adjust for {earlier.name}", ("baselines",), (earlier,))
    return [Notice("arms-differed-before", text, level="serious", setting=("baselines",), fixes=(fix,))]

"""Which of a panel's periods come after the treatment. Without a start, only the analyst knows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.outcomes.checks.periods import Periods, named_like_periods
from linkcausal.outcomes.selection import Task
from linkcausal.problems import Fix, Notice
from linkcausal.study.names import words_of
from linkcausal.study.recipes import named, with_recipe
from linkcausal.study.settings import Condition, Study, Variable

_MOST_BUTTONS = 12
_OPENING = 0.1
"""Conditions that drop all of this earliest share of the rows have picked a time, whatever they test."""


def may_pool_periods(study: Study, recipe: Variable) -> bool:
    """With a start and dated rows, the links show which rows come too early, so nothing need be asked."""
    source, started = study.file_b, study.file_a.start is not None
    timed = started and (source.date is not None or source.lists == "events")
    return source.rows == "several" and not timed and recipe.take != "time" and recipe.days is None


def period_candidates(study: Study, columns: Sequence[str]) -> tuple[list[str], list[str]]:
    """Those of these columns that are likely to be the panel's time, and the others that could be."""
    source = study.file_b
    measured = {words_of(recipe.column) for recipe in study.variables("outcomes") if recipe.column}
    tested = {words_of(each.column) for recipe in study.variables("outcomes") for each in recipe.where}
    names = [each for each in columns if words_of(each) not in measured]
    timely = {*named_like_periods(names), source.date}
    likely = [each for each in names if each in timely or words_of(each) in tested]
    return likely, [each for each in names if each not in likely]


def _tests_time(recipe: Variable, found: Sequence[Periods]) -> bool:
    """That a date is filled in says nothing of when."""
    times = {words_of(each.column) for each in found}
    return any(
        words_of(each.column) in times and each != Condition(each.column, none_of=("",))
        for each in recipe.where
    )


def _span(periods: Periods, first: int, last: int) -> str:
    return periods.label(first) + (f" to {periods.label(last)}" if last > first else "")


def _answers(periods: Periods) -> list[tuple[str, Condition]]:
    last = len(periods) - 1
    if periods.kind == "unordered":
        some = [(f"Only {periods.label(at)}", periods.between(at, at)) for at in range(last + 1)]
    else:
        some = [(_span(periods, at, last), periods.between(at, None)) for at in range(1, last + 1)]
    if len(some) > _MOST_BUTTONS:
        some = [("Choose them", Condition(periods.column))]
    return [*some, ("All come after it", periods.between(0, None))]


def pooled_period_notices(study: Study, task: Task, counted: Bools, found: Sequence[Periods]) -> list[Notice]:
    """`counted` marks the rows that the outcome uses."""
    recipe = task.recipe
    if (
        not found
        or recipe.take == "value"
        or not may_pool_periods(study, recipe)
        or _tests_time(recipe, found)
    ):
        return []
    periods = found[0]
    used, there = periods.rows_in(counted), periods.rows_in(np.ones(len(counted), np.bool_))
    opening = np.cumsum(there) - there < _OPENING * there.sum()
    if np.count_nonzero(used) < 2 or (recipe.where and not used[opening].any()):
        return []
    place = study.variables("outcomes").index(recipe)
    fixes = [
        Fix(
            label,
            ("outcomes", recipe.name),
            with_recipe(study, "outcomes", place, where=(*recipe.where, condition)).variables("outcomes")[
                place
            ],
        )
        for label, condition in _answers(periods)
    ]
    text = (
        f'draws on every "{periods.column}" in File B. Rows from before the treatment cannot show its '
        "effect, and can even reverse its sign. Which come after the treatment?"
    )
    if periods.kind == "date":
        text += " If that differs between people, give the date of each row and the start of follow-up."
    # A register is often drawn for the time of follow-up alone, and a panel seldom is.
    notice = task.notice("periods-pooled", "caution" if task.in_register else "serious", text, (), *fixes)
    return [replace(notice, setting=task.setting("where"))]


def earlier_periods(
    study: Study, recipe: Variable, counted: Sequence[Bools], found: Sequence[Periods]
) -> tuple[Variable, str] | None:
    """A baseline like `recipe` from the periods before those of all outcomes, and those periods in words."""
    if study.file_a.start or not (found and recipe.where and may_pool_periods(study, recipe)):
        return None
    tested = {words_of(each.column) for each in recipe.where}
    periods = next((each for each in found if words_of(each.column) in tested), None)
    if periods is None or periods.kind == "unordered":
        return None
    first = min(int(np.argmax(periods.rows_in(rows) > 0)) for rows in counted)
    if first == 0:
        return None
    times = {words_of(each.column) for each in found}
    where = (*(each for each in recipe.where if words_of(each.column) not in times),)
    take = "mean" if recipe.column else recipe.take
    earlier = Variable(
        "", take, recipe.column, recipe.event, where=(*where, periods.between(None, first - 1))
    )
    return named(study, "baselines", len(study.baselines), earlier), _span(periods, 0, first - 1)


def baseline_offer(earlier: Variable, span: str) -> Notice:
    text = (
        "File B has rows from before those of the outcome. If they also come before the treatment, adjusting "
        "for them removes differences that the arms had all along."
    )
    fix = Fix(f"Adjust for {span} as a baseline", ("baselines",), (earlier,))
    return Notice("earlier-periods-unused", text, level="note", fixes=(fix,))

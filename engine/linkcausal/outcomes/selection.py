"""The rows of File B that one recipe uses, and their values."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.outcomes.timeline import Timeline
from linkcausal.problems import Fix, InputError, Level, Notice, Problem, Setting
from linkcausal.study.checks import COLUMN_TAKES
from linkcausal.study.settings import Role, Source, Variable
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.conditions import Verdicts, apply_condition
from linkcausal.tables.cleaning.outcome import clean_outcome
from linkcausal.tables.model import OutcomeColumn, Table

ONLY_EVENTS = Fix("File B lists only those with an event", ("file_b", "lists"), "events")
_MANY_UNDATED = 0.05
"""Losing more of the events than this lowers a risk by more than its usual standard error."""


@dataclass(frozen=True)
class Task:
    """A recipe with its place in the study, for the messages about it."""

    recipe: Variable
    source: Source
    section: Role = "outcomes"

    @property
    def is_baseline(self) -> bool:
        return self.section == "baselines"

    @property
    def is_short_form(self) -> bool:
        return not self.is_baseline and self.recipe.name == self.source.outcome

    @property
    def in_register(self) -> bool:
        return self.source.lists == "events"

    @property
    def title(self) -> str:
        return f'The {"baseline" if self.is_baseline else "outcome"} "{self.recipe.name}"'

    @property
    def lacks_window(self) -> str:
        """The cause of the warnings that one window of days would answer."""
        return f"{self.title} has no window"

    def setting(self, key: str) -> Setting:
        if self.is_short_form and key == "event":
            return ("file_b", "event")
        return (self.section, self.recipe.name, key)

    def error(self, text: str, *fixes: Fix, setting: Setting = ()) -> InputError:
        return InputError(Problem(f"{self.title} {text}", fixes, setting=setting))

    def notice(self, code: str, level: Level, text: str, counts: tuple[int, ...], *fixes: Fix) -> Notice:
        return Notice(code, f"{self.title} {text}", counts, level=level, fixes=fixes)


@dataclass(frozen=True, eq=False)
class Selection:
    """For each row of File B."""

    counted: Bools
    others: Bools
    """Dated rows that fail the conditions, and so may compete."""
    column: OutcomeColumn | None


def select_rows(task: Task, table: Table, timeline: Timeline, findings: Findings) -> Selection:
    recipe = task.recipe
    meets, stated = np.ones(table.rows, np.bool_), np.zeros(table.rows, np.bool_)
    for condition in recipe.where:
        cells = Cells(table, task.source, condition.column, findings)
        verdicts = apply_condition(cells, condition, task.setting("where"))
        meets &= verdicts.meets
        stated |= ~verdicts.missing
        findings.notices += _unknown_notices(task, condition.column, verdicts)
    if not meets.any():
        raise task.error(
            f"has no row of {table.name} that meets its conditions. Change them.",
            setting=task.setting("where"),
        )
    column = _read_column(task, table, findings) if recipe.take in COLUMN_TAKES else None
    if column is not None and recipe.take != "sum":
        meets &= ~np.isnan(column.values)
    elif column is not None and (lacking := int((meets & np.isnan(column.values)).sum())):
        text = f'skips rows in which "{column.name}" is missing ({{n}} of {{n}}), so some totals are too low.'
        level: Level = "caution" if lacking > _MANY_UNDATED * meets.sum() else "note"
        findings.notices.append(task.notice("sum-skips-missing", level, text, (lacking, int(meets.sum()))))
    if timeline.days is None:
        return Selection(meets, ~meets, column)
    dated, covered = ~np.isnan(timeline.days), ~(timeline.days > timeline.last_day)
    # Where everyone is listed, an empty date is how the file says that nothing happened.
    means_none = column is None and not task.in_register
    if means_none or recipe.days is not None or recipe.take in ("time", "first", "last"):
        lost = meets & ~dated & (stated | (not means_none))
        findings.notices += _undated_notices(task, int(lost.sum()), int((lost | (meets & dated)).sum()))
        return Selection(meets & dated & covered, ~meets & dated & covered, column)
    return Selection(meets & covered, ~meets & dated & covered, column)


def _read_column(task: Task, table: Table, findings: Findings) -> OutcomeColumn:
    recipe = task.recipe
    column = clean_outcome(
        table,
        task.source,
        recipe.column,
        recipe.event,
        task.setting("event"),
        allow_constant=True,
        quantity=recipe.take in ("sum", "mean"),
    )
    present = column.values[~np.isnan(column.values)]
    if len(present) > 1 and present.min() == present.max() and not (task.in_register or recipe.take == "sum"):
        raise InputError(
            Problem(
                f'{table.name}, column "{column.name}": the value is the same in every row, so there is '
                "nothing "
                "to compare. If the file lists only those to whom this happened, say so. Otherwise choose "
                "another column.",
                (ONLY_EVENTS,),
            )
        )
    findings.guesses += column.guesses
    findings.log += column.log
    findings.notices += column.notices
    return column


def _unknown_notices(task: Task, column: str, verdicts: Verdicts) -> list[Notice]:
    """A death without a cause may be of the kind studied. Among several rows, empty often means no."""
    if not task.in_register or task.source.rows == "several":
        return []
    unknown, rows = int((verdicts.missing & ~verdicts.meets).sum()), len(verdicts.meets)
    asks_if_filled = verdicts.meets.sum() + unknown == rows
    if asks_if_filled or unknown <= _MANY_UNDATED * rows:
        return []
    text = (
        f'does not count rows with nothing in "{column}" ({{n}} of {{n}}). If some of those are such events, '
        "the risks are too low."
    )
    return [task.notice("condition-unknown", "caution", text, (unknown, rows))]


def _undated_notices(task: Task, undated: int, rows: int) -> list[Notice]:
    if not undated:
        return []
    many = undated > _MANY_UNDATED * rows
    level: Level = "note" if not many else "serious" if task.in_register else "caution"
    text = (
        f'does not count rows without a date in "{task.source.date}" ({{n}} of {{n}}). Fill in their dates.'
    )
    return [task.notice("undated-rows", level, text, (undated, rows))]

"""The rows of a source that one variable uses, and their values."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.outcomes.spec import VariableSpec
from linkcausal.outcomes.timeline import Timeline
from linkcausal.problems import Check, InputError, Level, Notice, Problem
from linkcausal.study.checks import COLUMN_TAKES
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.conditions import Verdicts, apply_condition
from linkcausal.tables.cleaning.outcome import clean_outcome
from linkcausal.tables.model import OutcomeColumn, Table

_MANY_LOST = 0.05
"""Losing more of the events than this lowers a risk by more than its usual standard error."""

SUM_SKIPS_MISSING = Check(
    "sum-skips-missing",
    "caution",
    "variables",
    "A total leaves out rows whose value is missing.",
    '{variable} skips rows in which "{column}" is missing ({n} of {n}), so some totals are too low.',
)
CONDITION_UNKNOWN = Check(
    "condition-unknown",
    "caution",
    "variables",
    "Over 5% of a register's single rows have nothing in a condition's column, such as the cause of death.",
    '{variable} does not count rows with nothing in "{column}" ({n} of {n}). If some of those are such '
    "events, "
    "the risks are too low.",
)
UNDATED_ROWS = Check(
    "undated-rows",
    "serious",
    "variables",
    "Rows that would count have no date. Serious from 5% of a register's rows.",
    '{variable} does not count rows without a date in "{column}" ({n} of {n}). Fill in their dates.',
)


@dataclass(frozen=True, eq=False)
class Selection:
    """Which rows of a file a variable uses. The arrays have an entry for each row."""

    file: str
    counted: Bools
    others: Bools
    """Dated rows that fail the conditions, and so may be competing events."""
    column: OutcomeColumn | None
    """The values, for a variable that is made from a column."""
    findings: Findings


def select_rows(spec: VariableSpec, table: Table, timeline: Timeline) -> Selection:
    """The rows that meet the variable's conditions, have what it needs, and lie in the days covered."""
    variable, findings = spec.variable, Findings()
    meets, stated = np.ones(table.rows, np.bool_), np.zeros(table.rows, np.bool_)
    for condition in variable.where:
        cells = Cells(table, spec.source, condition.column, findings)
        verdicts = apply_condition(cells, condition, spec.setting("where"))
        meets &= verdicts.meets
        stated |= ~verdicts.missing
        findings.notices += _unknown_notices(spec, condition.column, verdicts)
    if not meets.any():
        raise spec.error(
            f"has no row of {table.name} that meets its conditions. Change them.",
            setting=spec.setting("where"),
        )
    column = _read_column(spec, table, findings) if variable.take in COLUMN_TAKES else None
    if column is not None and variable.take != "sum":
        meets &= ~np.isnan(column.values)
    elif column is not None and (lacking := int((meets & np.isnan(column.values)).sum())):
        level: Level = "caution" if lacking > _MANY_LOST * meets.sum() else "note"
        counts = lacking, int(meets.sum())
        findings.notices.append(spec.notice(SUM_SKIPS_MISSING, *counts, level=level, column=column.name))
    if timeline.days is None:
        return Selection(table.name, meets, ~meets, column, findings)
    dated, covered = ~np.isnan(timeline.days), ~(timeline.days > timeline.last_day)
    others = ~meets & dated & covered
    # Where everyone is listed, an empty date is how the file says that nothing happened.
    means_none = column is None and not spec.in_register
    if means_none or variable.days is not None or variable.take in ("time", "first", "last"):
        lost = meets & ~dated & (stated | (not means_none))
        findings.notices += _undated_notices(spec, int(lost.sum()), int((lost | (meets & dated)).sum()))
        meets &= dated
    return Selection(table.name, meets & covered, others, column, findings)


def _read_column(spec: VariableSpec, table: Table, findings: Findings) -> OutcomeColumn:
    variable = spec.variable
    column = clean_outcome(
        table,
        spec.source,
        variable.column,
        variable.event,
        spec.setting("event"),
        allow_constant=True,
        quantity=variable.take in ("sum", "mean"),
    )
    present = column.values[~np.isnan(column.values)]
    if (
        len(present) > 1
        and present.min() == present.max()
        and not (spec.in_register or variable.take == "sum")
    ):
        text = (
            f'{table.name}, column "{column.name}": the value is the same in every row, so there is nothing '
            "to compare. If the file lists only those to whom this happened, say so. Otherwise choose "
            "another column."
        )
        raise InputError(Problem(text, (spec.only_events,)))
    findings.guesses += column.guesses
    findings.log += column.log
    findings.notices += column.notices
    return column


def _unknown_notices(spec: VariableSpec, column: str, verdicts: Verdicts) -> list[Notice]:
    """A death without a cause may be of the kind studied. Among several rows, empty often means no."""
    if not spec.in_register or spec.source.rows == "several":
        return []
    unknown, rows = int((verdicts.missing & ~verdicts.meets).sum()), len(verdicts.meets)
    asks_if_filled = verdicts.meets.sum() + unknown == rows
    if asks_if_filled or unknown <= _MANY_LOST * rows:
        return []
    return [spec.notice(CONDITION_UNKNOWN, unknown, rows, column=column)]


def _undated_notices(spec: VariableSpec, undated: int, rows: int) -> list[Notice]:
    if not undated:
        return []
    level: Level = "note" if undated <= _MANY_LOST * rows else "serious" if spec.in_register else "caution"
    return [spec.notice(UNDATED_ROWS, undated, rows, level=level, column=spec.source.date)]

"""Who is studied: the rows of File A that are left after each criterion in turn."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.problems import Fix
from linkcausal.study.settings import Condition, FileA
from linkcausal.study.wording import condition_in_words
from linkcausal.tables.cleaning.cells import KEPT, Cells, Findings
from linkcausal.tables.cleaning.conditions import apply_condition
from linkcausal.tables.model import Exclusion, LogEntry, Table
from linkcausal.tables.reading.columns import empty_other_rows
from linkcausal.tables.reading.header import name_key

LEFT_OUT_EARLIER = "in rows left out for an earlier column"
_ROWS_FOR_A_VALUE = 5
"""A column with fewer rows than this for each of its values, on average, may identify people."""


class Eligibility:
    """File A's rows that are still in the study (`keep`), and why the others are not.

    Each row that is left out is counted once, under the first criterion that it fails.
    """

    def __init__(self, table: Table, source: FileA, findings: Findings) -> None:
        self.table, self.source, self.findings = table, source, findings
        self.keep: Bools = np.ones(table.rows, np.bool_)
        self.exclusions: list[Exclusion] = []

    def whole(self, name: str) -> Cells:
        """A column with all its rows, eligible or not."""
        return Cells(self.table, self.source, name, self.findings)

    def cells(self, name: str) -> Cells:
        """A column in the rows that are left, so that a stray value among the others stops nothing."""
        columns = {name: empty_other_rows(self.whole(name).column, self.keep)}
        table = replace(self.table, columns={**self.table.columns, **columns})
        return Cells(table, self.source, name, self.findings)

    def leave_out(
        self, rows: Bools, reason: str, condition: Condition | None = None, criterion: str = ""
    ) -> int:
        """Exclude the rows in a mask, and return how many of them were still in the study."""
        count = int((self.keep & rows).sum())
        if count or criterion:
            self.exclusions.append(Exclusion(reason, count, condition, criterion))
        self.keep = self.keep & ~rows
        return count

    def leave_out_and_log(self, column: str, faults: dict[str, Bools]) -> int:
        """Exclude the rows with each fault in a column, log the column, and return how many were lost."""
        file, before = self.table.name, int(self.keep.sum())
        entries = [
            LogEntry(file, column, f"{fault}, so the row is left out", count, left_out=True)
            for fault, rows in faults.items()
            if (count := self.leave_out(rows, f'"{column}" is {fault}'))
        ]
        after = int(self.keep.sum())
        entries = [
            LogEntry(file, column, KEPT, after),
            *entries,
            LogEntry(file, column, LEFT_OUT_EARLIER, self.table.rows - before),
        ]
        self.findings.log += [each for each in entries if each.rows]
        return before - after

    def apply_conditions(self, identifying: Collection[str]) -> None:
        """Apply the study's conditions in order. No criterion states a value of an `identifying` column."""
        setting, private = self.source.setting("where"), {name_key(name) for name in identifying}
        for condition in self.source.where:
            whole = self.whole(condition.column)
            # Dates need the whole column to settle their order, and a listed value may be among the others.
            verdicts = apply_condition(whole, condition, setting)
            hidden = name_key(condition.column) in private or _is_nearly_unique(whole)
            criterion = condition_in_words(condition, hide_values=hidden)
            lacking = verdicts.missing & ~verdicts.meets
            reason = f'The condition on "{condition.column}" is not met'
            self.leave_out(~verdicts.meets & ~lacking, reason, None if hidden else condition, criterion)
            self.leave_out(lacking, f'"{condition.column}" is missing, so its condition cannot be checked')
            if not self.keep.any():
                rest = tuple(each for each in self.source.where if each != condition)
                raise whole.error(
                    f"nobody is left once the study asks that {condition_in_words(condition)}. "
                    "Change the condition, or remove it.",
                    [Fix("Remove the condition", setting, rest)],
                )


def _is_nearly_unique(cells: Cells) -> bool:
    return len(cells.texts) > 20 and cells.counts.sum() < _ROWS_FOR_A_VALUE * len(cells.texts)

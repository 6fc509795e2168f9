"""Who is studied: the rows of File A that are left after each criterion in turn."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.problems import Fix
from linkcausal.study.settings import Condition, FileA
from linkcausal.study.wording import condition_in_words
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.conditions import apply_condition
from linkcausal.tables.model import Exclusion, LogEntry, Table, TextColumn
from linkcausal.tables.reading.header import name_key

LEFT_OUT_EARLIER = "in rows left out for an earlier column"
_ROWS_FOR_A_VALUE = 5
"""A column with fewer rows than this for each of its values, on average, may identify people."""


def only_rows(column: TextColumn, keep: Bools) -> TextColumn:
    """The column with every other row empty, so that rows keep their numbers in messages."""
    if keep.all():
        return column
    used = arrow.count_codes(column.codes[keep], len(column.texts)) > 0
    place = (np.cumsum(used) - 1).astype(np.int32)
    codes = np.where(keep, arrow.spread(place, column.codes, -1), np.int32(-1))
    return replace(column, codes=codes, texts=arrow.take(column.texts, used), native=column.native[used])


class Eligibility:
    """Counts each row that is left out once, under the first criterion that it fails."""

    def __init__(self, table: Table, source: FileA, findings: Findings) -> None:
        self.table, self.source, self.findings = table, source, findings
        self.keep: Bools = np.ones(table.rows, np.bool_)
        self.exclusions: list[Exclusion] = []

    def whole(self, name: str) -> Cells:
        return Cells(self.table, self.source, name, self.findings)

    def cells(self, name: str) -> Cells:
        """A column in the rows that are left, so that a stray value among the others stops nothing."""
        columns = {name: only_rows(self.whole(name).column, self.keep)}
        table = replace(self.table, columns={**self.table.columns, **columns})
        return Cells(table, self.source, name, self.findings)

    def leave_out(
        self, rows: Bools, reason: str, condition: Condition | None = None, criterion: str = ""
    ) -> int:
        count = int((self.keep & rows).sum())
        if count or criterion:
            self.exclusions.append(Exclusion(reason, count, condition, criterion))
        self.keep = self.keep & ~rows
        return count

    def leave_out_and_log(self, column: str, faults: dict[str, Bools]) -> int:
        """For a column whose values are used as they are. Gives the number of rows left out."""
        file, before = self.table.name, int(self.keep.sum())
        entries = [
            LogEntry(file, column, f"{fault}, so the row is left out", count, left_out=True)
            for fault, rows in faults.items()
            if (count := self.leave_out(rows, f'"{column}" is {fault}'))
        ]
        after = int(self.keep.sum())
        entries = [
            LogEntry(file, column, "used as read", after),
            *entries,
            LogEntry(file, column, LEFT_OUT_EARLIER, self.table.rows - before),
        ]
        self.findings.log += [each for each in entries if each.rows]
        return before - after

    def apply_conditions(self, identifying: Collection[str]) -> None:
        """No value of an `identifying` column is stated in a criterion."""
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

"""What File B's other columns, and the links, say against the way that the study uses that file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Ints
from linkcausal.outcomes.checks.after_treatment import (
    baseline_offer,
    earlier_periods,
    may_pool_periods,
    period_candidates,
    pooled_period_notices,
)
from linkcausal.outcomes.checks.attrition import attrition_notices
from linkcausal.outcomes.checks.earlier_values import earlier_value_notices
from linkcausal.outcomes.checks.last_seen import (
    Ending,
    find_ending,
    followed_notices,
    named_like_ends,
    uneven_ending_notices,
    unused_ending_notices,
)
from linkcausal.outcomes.checks.lulls import lull_notices
from linkcausal.outcomes.checks.periods import Periods, find_periods
from linkcausal.outcomes.checks.registers import (
    FEW_FOUND,
    Sign,
    register_notices,
    register_sign,
    scattered_dates,
    telling_columns,
)
from linkcausal.outcomes.checks.repeated_rows import repeated_row_notices
from linkcausal.outcomes.model import VariableValues
from linkcausal.outcomes.selection import Task, select_rows
from linkcausal.outcomes.timeline import Timeline
from linkcausal.problems import Notice
from linkcausal.study.names import words_of
from linkcausal.study.settings import Study, Variable
from linkcausal.study.stages import identifying_columns
from linkcausal.tables.cleaning.cells import Findings
from linkcausal.tables.model import Cohort, Table

_MOST_COLUMNS_TRIED = 30
"""A file's key and its date come early among its columns, and a wide file is slow to read whole."""


@dataclass(eq=False)
class CrossChecks:
    """`table` has the columns that the study uses, and `read` brings others, only when they are needed."""

    study: Study
    table: Table
    timeline: Timeline
    outcomes: dict[Variable, VariableValues]
    read: Callable[[Sequence[str]], Table]

    def before_linking(self, cohort: Cohort | None) -> Iterator[Notice]:
        for recipe, outcome in self.outcomes.items():
            task = Task(recipe, self.study.file_b)
            if self._periods:
                yield from pooled_period_notices(self.study, task, self._counted[recipe], self._periods)
            if cohort and outcome.follow_up and not (self.study.file_a.end or self.study.file_b.end):
                yield from unused_ending_notices(task, outcome, self.timeline, cohort, self._ending)

    def offers(self) -> Iterator[Notice]:
        """For the window alone, since nothing is wrong in declining them."""
        if self.outcomes and not self.study.baselines and (offer := self._earlier(next(iter(self.outcomes)))):
            yield baseline_offer(*offer)

    def with_links(self, cohort: Cohort, members: Ints, rows_b: Ints) -> Iterator[Notice]:
        """`members` are rows of the cohort with likely links, to `rows_b`."""
        persons = self.timeline.people.of_row[rows_b].astype(np.int64)
        for recipe, outcome in self.outcomes.items():
            task = Task(recipe, self.study.file_b)
            yield from followed_notices(task, outcome, cohort, members, rows_b)
            timeline = self.timeline
            if timeline.days is not None:  # Otherwise the rows would be selected again for nothing.
                counted, wider = self._counted[recipe], len(timeline.people) > 2 * len(persons)
                yield from lull_notices(task, counted, timeline, cohort, wider=wider)
                yield from repeated_row_notices(task, counted, timeline, persons, self._unlinked, self.read)
            periods = self._periods[0] if self._periods else None
            yield from attrition_notices(task, self.table, timeline, cohort, members, persons, periods)
            yield from uneven_ending_notices(
                task, outcome, cohort, self._ending, members, persons, self.table.header
            )
            if not self.study.baselines:
                earlier = offer[0] if (offer := self._earlier(recipe)) else None
                yield from earlier_value_notices(
                    task, self.table, self.timeline, cohort, members, rows_b, earlier
                )

    def as_register(self, found: float, *, repeats: bool) -> list[Notice]:
        """`found` is the share of the people studied who are in File B. `repeats`: some have several rows."""
        source, days = self.study.file_b, self.timeline.days
        if source.lists != "everyone":
            return []
        of_rows = any(each.take in ("any", "time", "count") and not each.where for each in self.outcomes)
        names = telling_columns(self.table.header)
        sign = register_sign(self.read(names), source) if names else None
        if sign is None and of_rows and days is not None and not np.isnan(days).any():
            sign = Sign(source.date or "", "event", is_date=True)
        if (
            sign is None
            and not names
            and found < FEW_FOUND
            and (others := self._unlinked[:_MOST_COLUMNS_TRIED])
        ):
            # A clinic's visits look the same, so this alone is never serious.
            return register_notices(
                self.table.name, scattered_dates(self.read(others), source), found, sure=False
            )
        return register_notices(self.table.name, sign, found, sure=of_rows or repeats, of_rows=of_rows)

    def _earlier(self, recipe: Variable) -> tuple[Variable, str] | None:
        if not self._periods:
            return None
        return earlier_periods(self.study, recipe, [*self._counted.values()], self._periods)

    @cached_property
    def _unlinked(self) -> list[str]:
        barred = {words_of(each) for each in identifying_columns(self.study, self.study.file_b)}
        return [each for each in self.table.header if words_of(each) not in barred]

    @cached_property
    def _counted(self) -> dict[Variable, Bools]:
        return {
            recipe: select_rows(
                Task(recipe, self.study.file_b), self.table, self.timeline, Findings()
            ).counted
            for recipe in self.outcomes
        }

    @cached_property
    def _periods(self) -> list[Periods]:
        if any(may_pool_periods(self.study, recipe) for recipe in self.outcomes):
            likely, rest = period_candidates(self.study, self._unlinked)
            for names in filter(None, (likely, rest[:_MOST_COLUMNS_TRIED])):
                if found := find_periods(self.read(names), self.study.file_b, self.timeline.people, names):
                    return found
        return []

    @cached_property
    def _ending(self) -> Ending | None:
        source = self.study.file_b
        if source.end and self.timeline.last_seen is not None:
            return Ending(source.end, True, self.timeline.last_seen)
        used = {source.date, *(recipe.column for recipe in self.outcomes)}
        names = [each for each in named_like_ends(self._unlinked) if each not in used]
        if source.lists != "everyone" or not names:
            return None
        return find_ending(self.read(names), source, self.timeline.people, names)

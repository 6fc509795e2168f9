"""The stages from each file's columns to the cohort, the outcomes and the baselines."""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from linkcausal.linkage.linked import Linked
from linkcausal.outcomes.build import build_outcome
from linkcausal.outcomes.checks.last_seen import Ending, find_ending, named_like_ends, unused_end_in_a_notices
from linkcausal.outcomes.checks.timing import shared_rows_notices, timing_notices
from linkcausal.outcomes.model import VariableValues
from linkcausal.outcomes.selection import Task
from linkcausal.outcomes.timeline import Timeline, read_timeline
from linkcausal.pipeline.cross_checks import CrossChecks
from linkcausal.pipeline.people import Identities
from linkcausal.pipeline.store import Store
from linkcausal.problems import Notice, Problems
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import DataFile, Role, Study, Variable
from linkcausal.study.stages import (
    cohort_key,
    columns_of,
    design_columns,
    identifying_columns,
    reading_key,
    recipe_columns,
)
from linkcausal.tables.cleaning.file_a.cohort import clean_cohort
from linkcausal.tables.cleaning.file_a.copies import copy_notices
from linkcausal.tables.cleaning.values.missing_codes import idle_missing_codes
from linkcausal.tables.model import Cohort, Table
from linkcausal.tables.people import one_row_each


class Variables:
    def __init__(self, store: Store) -> None:
        self._store, self._identities = store, Identities(store)

    def cohort(self, study: Study, progress: Progress = SILENT) -> Cohort:
        def compute() -> Cohort:
            table = self._store.columns(study.file_a, design_columns(study), progress)
            identifying = identifying_columns(study, study.file_a)
            people = self._identities.people_a(study, progress)
            return clean_cohort(table, study.file_a, study.causal.subgroups, identifying, people)

        self._store.require(study, "design")
        return self._store.keep("cohort", (cohort_key(study), self._store.stamp(study.file_a)), compute)

    def outcomes(self, study: Study, progress: Progress = SILENT) -> tuple[VariableValues, ...]:
        """One for each of the study's recipes. The same objects come back while their settings stand."""
        return self._build_all(study, "outcomes", study.variables("outcomes"), progress)

    def baselines(self, study: Study, progress: Progress = SILENT) -> tuple[VariableValues, ...]:
        return self._build_all(study, "baselines", study.baselines, progress)

    def notices(self, study: Study, linked: Linked, progress: Progress = SILENT) -> tuple[Notice, ...]:
        """What shows only once the cohort, the links and File B's rows are all known."""

        def compute() -> tuple[Notice, ...]:
            repeats = self._identities.repeats_in_a(study, cohort, progress)
            return (*repeats, *self._linked_notices(study, cohort, linked, progress))

        cohort = self.cohort(study, progress)
        built = self.outcomes(study, progress), self.baselines(study, progress)
        return self._store.keep("notices", (cohort, linked, built, study.file_a.repeats), compute)

    def _build_all(
        self, study: Study, section: Role, recipes: Sequence[Variable], progress: Progress
    ) -> tuple[VariableValues, ...]:
        self._store.require(study, "results")
        problems, built = Problems(), []
        for place, recipe in enumerate(recipes):
            progress.update(f"Making {recipe.name}")
            with problems.gather():
                built.append(self._build(study, Task(recipe, study.file_b, section), place, progress))
        problems.raise_any()
        return tuple(built)

    def _build(self, study: Study, task: Task, place: int, progress: Progress) -> VariableValues:
        source, columns = study.file_b, recipe_columns(study, task.recipe)
        timeline = self._timeline(study, progress)
        # Without dates the cohort plays no part, so a change of covariates redoes nothing here.
        cohort = self.cohort(study, progress) if source.date else None
        key = (task.recipe, task.is_short_form, source.lists, reading_key(source, columns), timeline, cohort)
        build = partial(build_outcome, task, self._table(study, progress), timeline, cohort)
        return self._store.keep((task.section, place), key, build)

    def _table(self, study: Study, progress: Progress) -> Table:
        return self._store.columns(study.file_b, variable_columns(study)[1], progress)

    def _timeline(self, study: Study, progress: Progress) -> Timeline:
        source, table = study.file_b, self._table(study, progress)
        people = self._identities.people_b(study, progress)
        key: Hashable = (
            reading_key(source, [source.date, source.end]),
            source.date,
            source.end,
            source.until,
            self._store.stamp(source),
            people,
        )
        return self._store.keep(
            "timeline", key, lambda: read_timeline(table, source, people or one_row_each(table.rows))
        )

    def _linked_notices(
        self, study: Study, cohort: Cohort, linked: Linked, progress: Progress
    ) -> Iterator[Notice]:
        source, links = study.file_b, linked.links
        table, timeline = self._table(study, progress), self._timeline(study, progress)
        studied = np.isin(links.row_a, cohort.rows)
        likely = studied & (links.probability > 0.5)
        members, rows_b = np.searchsorted(cohort.rows, links.row_a[likely]), links.row_b[likely]
        tasks = [Task(recipe, source) for recipe in study.variables("outcomes")]
        tasks += [Task(recipe, source, "baselines") for recipe in study.baselines]
        built = dict(zip(study.variables("outcomes"), self.outcomes(study, progress), strict=True))
        checks = CrossChecks(study, table, timeline, built, partial(self._other_columns, source, progress))
        for task in tasks:
            yield from timing_notices(task, table, timeline, cohort, members, rows_b)
        yield from checks.before_linking(cohort)
        ending = self._ending_in_a(study, cohort, progress)
        for recipe in study.variables("outcomes"):
            yield from unused_end_in_a_notices(Task(recipe, source), timeline, cohort, ending)
        yield from checks.with_links(cohort, members, rows_b)
        for outcome in self.outcomes(study, progress):
            who, values = members, outcome.of(members, rows_b).value
            if outcome.in_register:  # In a register, the unlinked have a value too.
                who, linked_values = np.arange(len(cohort.rows)), values
                values = np.full(len(who), outcome.unlinked_value)
                values[members] = linked_values
            yield from copy_notices(cohort, study.file_a, outcome.name, who, values)
        for side, in_fields, own in zip(
            (study.file_a, source),
            columns_of(study.file_b.linkage.fields),
            variable_columns(study),
            strict=True,
        ):
            names = (*in_fields, *own)
            yield from idle_missing_codes(self._store.columns(side, names, progress), side, names)
        yield from shared_rows_notices(tasks, table, timeline)
        # Rivals in a file that repeats people lower each link's probability, so links are counted whole.
        found = max(studied.sum() / len(cohort.rows), linked.linkage.fit.partner_share)
        repeats = source.rows == "several" or bool(links.tied.sum() > 0.1 * len(links))
        yield from checks.as_register(float(found), repeats=repeats)

    def _ending_in_a(self, study: Study, cohort: Cohort, progress: Progress) -> Ending | None:
        source = study.file_a
        if cohort.start is None or source.end or study.file_b.end:
            return None
        table = self._store.columns(source, [], progress)
        if not (names := [each for each in named_like_ends(table.header) if each != source.start]):
            return None
        return find_ending(
            self._other_columns(source, progress, names), source, one_row_each(table.rows), names
        )

    def _other_columns(self, source: DataFile, progress: Progress, names: Sequence[str]) -> Table:
        """Kept apart from the study's own, whose log and warnings go into the report."""
        read = partial(self._store.read, source, names, progress)
        return self._store.keep(
            ("other columns", source.name, names[0]), (names, self._store.layout(source)), read
        )


def variable_columns(study: Study) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns of File A and of File B that the cohort and the outcomes read."""
    in_b = [
        name
        for recipe in (*study.variables("outcomes"), *study.baselines)
        for name in recipe_columns(study, recipe)
    ]
    return design_columns(study), tuple(dict.fromkeys(in_b))

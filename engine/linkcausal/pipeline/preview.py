"""What the settings do to files that are already in memory, before anything is linked."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.linkage.people.repeats import count_repeats, repeats_in_file_a, repeats_in_file_b
from linkcausal.outcomes.build import build_outcome
from linkcausal.outcomes.checks.timing import shared_rows_notices
from linkcausal.outcomes.model import FollowUp
from linkcausal.outcomes.selection import Task, select_rows
from linkcausal.outcomes.timeline import read_timeline
from linkcausal.pipeline.cross_checks import CrossChecks
from linkcausal.pipeline.people import Identities
from linkcausal.pipeline.proposal import Survey, as_written
from linkcausal.pipeline.store import Store
from linkcausal.pipeline.variables import Variables
from linkcausal.problems import Fix, InputError, Notice, Problem, Problems
from linkcausal.progress import Progress
from linkcausal.study.checks import recipe_problems
from linkcausal.study.schema import setting_label
from linkcausal.study.settings import Condition, DataFile, Role, Source, Study
from linkcausal.study.stages import blockers, columns_of
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.conditions import apply_condition
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.cleaning.values.days import day_date
from linkcausal.tables.model import Cohort, Guess, Identifiers, LogEntry, Table
from linkcausal.tables.people import People, one_row_each

_MENU_VALUES = 60
_MOST_OFFERED = 6
_CODE_LENGTHS = (1, 2, 3)
"""A classification's chapters, blocks and categories, as in I, I2 and I21."""

Menu = tuple[tuple[str, int], ...]
"""Values in alphabetical order, each with its number of rows."""


@dataclass(frozen=True)
class ConditionCount:
    """`meeting` is None while the condition cannot be applied."""

    meeting: int | None
    rows: int
    values: Menu = ()
    beginnings: Menu = ()


@dataclass(frozen=True)
class RecipeCount:
    summary: str
    binary: bool | None = None
    event: str | None = None


@dataclass(frozen=True, eq=False)
class OutcomesPreview:
    counts: Mapping[tuple[Role, str], RecipeCount]
    """By section and name."""
    last_day: str
    problems: tuple[Problem, ...]
    notices: tuple[Notice, ...]
    guesses: tuple[Guess, ...]
    log: tuple[LogEntry, ...]


def _holding(study: Study, a: Table | None, b: Table | None) -> Store:
    store = Store(None, None)
    for source, table in ((study.file_a, a), (study.file_b, b)):
        if table is not None:
            store.hold(source, table)
    return store


def preview_cohort(table: Table, study: Study, progress: Progress) -> Cohort:
    """With a warning of repeated people, once there are linking fields."""
    cohort = Variables(_holding(study, table, None)).cohort(study, progress)
    with suppress(InputError):  # A field's missing column is reported with the fields.
        names = columns_of(study.file_b.linkage.fields)[0]
        if fields := as_written([Cells(table, study.file_a, name, Findings()).column for name in names]):
            repeats = count_repeats(fields, [each.a[cohort.rows] for each in fields], cohort.clusters)
            return replace(
                cohort, notices=(*cohort.notices, *repeats_in_file_a(table.name, study.file_a, repeats))
            )
    return cohort


def preview_identifiers(a: Table, b: Table, study: Study, progress: Progress) -> Identifiers:
    """As the linkage will see them. Settings that are at odds do not stop the cleaning."""
    if blockers(study, "linkage"):
        return clean_identifiers(study.file_b.linkage.fields, a, b, study.file_a, study.file_b, progress)
    return Identities(_holding(study, a, b)).identifiers(study, progress)


def count_conditions(
    table: Table, source: DataFile, conditions: Iterable[Condition], progress: Progress
) -> dict[Condition, ConditionCount]:
    counts = {}
    for condition in conditions:
        progress.check()
        counts[condition] = ConditionCount(None, table.rows)
        with suppress(InputError):  # The cohort or the outcome says what is wrong.
            cells = Cells(table, source, condition.column, Findings())
            counts[condition] = ConditionCount(None, table.rows, *value_menus(cells))
            if condition != Condition(condition.column):
                meeting = int(apply_condition(cells, condition, ()).meets.sum())
                counts[condition] = replace(counts[condition], meeting=meeting)
    return counts


def value_menus(cells: Cells) -> tuple[Menu, Menu]:
    """A column's commonest values, and their commonest beginnings."""
    values: Counter[str] = Counter()
    for code in cells.by_frequency(~cells.no_text()):
        values[cells.labels[code].as_py()] += int(cells.counts[code])
    beginnings: Counter[str] = Counter()
    for value, rows in values.items():
        beginnings.update(dict.fromkeys({value[:length].upper() for length in _CODE_LENGTHS}, rows))

    def menu(found: Counter[str]) -> Menu:
        # Among numbers, the shorter is the smaller.
        return tuple(
            sorted(found.most_common(_MENU_VALUES), key=lambda each: (len(each[0]) * each[0].isdigit(), each))
        )

    return menu(values), menu(beginnings)


def _rows_used(task: Task, counted: Bools, people: People | None, *, started: bool) -> str:
    text = f"Uses {int(counted.sum()):,} of the {len(counted):,} rows of File B"
    if people and task.source.rows == "several":
        some = np.count_nonzero(np.bincount(people.of_row[counted]))
        text += (
            f", from {'' if task.source.person else 'about '}{some:,} {'person' if some == 1 else 'people'}"
        )
    if task.recipe.days:
        return f"{text}, where they fall within the days."
    if not started or not (task.source.date or task.in_register or task.source.rows == "several"):
        return f"{text}."
    counts = "do not count" if task.recipe.take == "time" else "count too"
    return f"{text}. Rows from before a person's start {counts}."


def _followed(follow_up: FollowUp | None) -> str:
    if follow_up is None:
        return ""
    if follow_up.ends_in_b:
        return f" Follow-up stops on day {follow_up.horizon:,.0f}, or earlier at a person's end in File B."
    whole = f"{int((follow_up.days >= follow_up.horizon).sum()):,} of the {len(follow_up.days):,}"
    return f" Follow-up reaches day {follow_up.horizon:,.0f} for {whole} people studied."


def _require_dates(source: Source, survey: Survey) -> None:
    """As after a change of file. The reader's own error would offer no other column."""
    for key, column in (("date", source.date), ("end", source.end)):
        if column and not survey.has(column):
            setting = ("file_b", key)
            fixes = [Fix(f'Use "{each}"', setting, each) for each in survey.dates[:_MOST_OFFERED]]
            text = f'{survey.file} has no column "{column}". Choose another as "{setting_label(setting)}".'
            raise InputError(Problem(text, (*fixes, Fix("Use none", setting, None)), setting=setting))


def preview_outcomes(
    table: Table, study: Study, cohort: Cohort | None, survey: Survey | None, progress: Progress
) -> OutcomesPreview:
    """Without a cohort, windows of days are not checked. A recipe whose settings are at odds is skipped."""
    source, problems, findings = study.file_b, Problems(), Findings()
    counts: dict[tuple[Role, str], RecipeCount] = {}
    if survey and survey.repeats and source.rows == "one":
        findings.notices += repeats_in_file_b(table.name, replace(source, person=None), survey.repeats)
    timeline, people = None, survey.people if survey and source.rows == "several" else None
    with problems.gather():
        if source.person:
            Cells(table, source, source.person, findings)  # Refuses a column that is not there.
        if survey:
            _require_dates(source, survey)
        timeline = read_timeline(table, source, people or one_row_each(table.rows))
    sections: tuple[Role, ...] = ("outcomes", "baselines")
    tasks = [Task(each, source, section) for section in sections for each in study.variables(section)]
    tasks = [task for task in tasks if not any(recipe_problems(study, task.recipe, task.section))]
    started, built = study.file_a.start is not None, {}
    for task in tasks:
        progress.update(f"Making {task.recipe.name}")
        with problems.gather():
            if timeline is None:
                break
            counted = select_rows(task, table, timeline, Findings()).counted
            key, summary = (
                (task.section, task.recipe.name),
                _rows_used(task, counted, people, started=started),
            )
            counts[key] = RecipeCount(summary)  # It stands even if the recipe is then refused.
            outcome = build_outcome(task, table, timeline, cohort)
            counts[key] = RecipeCount(summary + _followed(outcome.follow_up), outcome.binary, outcome.event)
            if not task.is_baseline:
                built[task.recipe] = outcome
            findings.guesses += outcome.guesses
            findings.log += outcome.log
            findings.notices += outcome.notices
    if timeline is not None:
        checks = CrossChecks(study, table, timeline, built, lambda _: table)
        findings.notices += [*checks.before_linking(cohort), *checks.offers()]
    if timeline is not None and not problems.found:
        findings.notices += shared_rows_notices(tasks, table, timeline)
    last_day = day_date(timeline.last_day).isoformat() if timeline and source.date else ""
    guesses, log, notices = findings.frozen()
    return OutcomesPreview(
        counts, last_day, InputError(*problems.found).problems, notices, guesses, tuple(dict.fromkeys(log))
    )

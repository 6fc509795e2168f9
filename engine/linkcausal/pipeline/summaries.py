"""Counts and sentences for the previews: what each condition and each variable takes from its file."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.linkage.people.repeats import repeats_in_file_b
from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.model import FollowUp
from linkcausal.outcomes.selection import Selection
from linkcausal.outcomes.timeline import Timeline
from linkcausal.pipeline.proposal import Survey
from linkcausal.problems import Fix, InputError, Notice, Problem, Problems
from linkcausal.progress import Progress
from linkcausal.study.schema import setting_label
from linkcausal.study.settings import Condition, DataFile, Role, Source, Variable
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.conditions import apply_condition
from linkcausal.tables.cleaning.values.days import day_date
from linkcausal.tables.model import Guess, LogEntry, Table
from linkcausal.tables.people import People

_MENU_VALUES = 60
_MOST_OFFERED = 6
_CODE_LENGTHS = (1, 2, 3)
"""A classification's chapters, blocks and categories, as in I, I2 and I21."""

Menu = tuple[tuple[str, int], ...]
"""Values in alphabetical order, each with its number of rows."""


@dataclass(frozen=True)
class ConditionCount:
    """How many rows meet a condition, and values to offer for it.

    `meeting` is None while the condition cannot be applied.
    """

    meeting: int | None
    rows: int
    values: Menu = ()
    beginnings: Menu = ()


@dataclass(frozen=True)
class VariableSummary:
    """A sentence on the rows that a variable uses, and what kind of value it makes of them."""

    summary: str
    binary: bool | None = None
    event: str | None = None


@dataclass(frozen=True, eq=False)
class VariablesPreview:
    """All of one source's variables, with what reading and making them found."""

    counts: Mapping[tuple[Role, str], VariableSummary]
    """By role and name."""
    last_day: str
    problems: tuple[Problem, ...]
    notices: tuple[Notice, ...]
    guesses: tuple[Guess, ...]
    log: tuple[LogEntry, ...]


def count_conditions(
    table: Table, source: DataFile, conditions: Iterable[Condition], progress: Progress
) -> dict[Condition, ConditionCount]:
    """Tests each condition alone."""
    counts = {}
    for condition in conditions:
        progress.check()
        counts[condition] = ConditionCount(None, table.rows)
        with suppress(InputError):  # The cohort or the outcome says what is wrong.
            cells = Cells(table, source, condition.column, Findings())
            counts[condition] = ConditionCount(None, table.rows, *_value_menus(cells))
            if condition != Condition(condition.column):
                meeting = int(apply_condition(cells, condition, ()).meets.sum())
                counts[condition] = replace(counts[condition], meeting=meeting)
    return counts


def _value_menus(cells: Cells) -> tuple[Menu, Menu]:
    """A column's commonest values, and their commonest beginnings."""
    values: Counter[str] = Counter()
    for code in cells.by_frequency(~cells.missing_as_text()):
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


def _rows_used(
    variable: Variable, source: Source, counted: Bools, people: People | None, started: bool
) -> str:
    text = f"Uses {int(counted.sum()):,} of the {len(counted):,} rows of {source.title}"
    if people:
        some = np.count_nonzero(np.bincount(people.of_row[counted]))
        text += f", from about {some:,} {'person' if some == 1 else 'people'}"
    if variable.days:
        return f"{text}, where they fall within the days."
    if not started or not (source.date or source.lists == "events" or source.rows == "several"):
        return f"{text}."
    counts = "do not count" if variable.take == "time" else "count too"
    return f"{text}. Rows from before a person's start {counts}."


def _followed(follow_up: FollowUp | None, source: Source) -> str:
    if follow_up is None:
        return ""
    if follow_up.source_censors:
        earlier = f"or earlier at a person's end in {source.title}"
        return f" Follow-up stops on day {follow_up.horizon:,.0f}, {earlier}."
    whole = f"{int((follow_up.days >= follow_up.horizon).sum()):,} of the {len(follow_up.days):,}"
    return f" Follow-up reaches day {follow_up.horizon:,.0f} for {whole} people studied."


def _require_columns(table: Table, source: Source, survey: Survey | None) -> None:
    """As after a change of file. The reader's own error would offer no other column of dates."""
    for name in source.person_columns:
        Cells(table, source, name, Findings())  # Refuses a column that is not there.
    for key, column in (("date", source.date), ("end", source.end)):
        if survey and column and not survey.has(column):
            setting = source.setting(key)
            fixes = [Fix(f'Use "{each}"', setting, each) for each in survey.dates[:_MOST_OFFERED]]
            text = f'{survey.file} has no column "{column}". Choose another as "{setting_label(setting)}".'
            raise InputError(Problem(text, (*fixes, Fix("Use none", setting, None)), setting=setting))


def summarise_variables(
    table: Table,
    source: Source,
    started: bool,
    surveyed: Survey | InputError,
    timeline: Timeline | InputError,
    made: Sequence[tuple[Role, Variable, Selection | InputError, BuiltVariable | InputError]],
    checks: Sequence[Sequence[Notice] | InputError],
) -> VariablesPreview:
    """Gathers the stages' results and refusals. `started` says that the study gives people a start."""
    survey = None if isinstance(surveyed, InputError) else surveyed
    people = survey.people if survey and source.rows == "several" else None
    problems, findings = Problems(), Findings()
    counts: dict[tuple[Role, str], VariableSummary] = {}
    if survey and survey.repeats and source.rows == "one":
        findings.notices += repeats_in_file_b(table.name, replace(source, person=None), survey.repeats)
    with problems.gather():
        _require_columns(table, source, survey)
    if problems.found or isinstance(timeline, InputError):
        refused = problems.found or (timeline.problems if isinstance(timeline, InputError) else ())
        return VariablesPreview({}, "", tuple(refused), tuple(findings.notices), (), ())
    for role, variable, selection, built in made:
        # The count of rows stands even if the variable is then refused.
        used = (
            ""
            if isinstance(selection, InputError)
            else _rows_used(variable, source, selection.counted, people, started)
        )
        if isinstance(built, InputError):
            problems.found += built.problems
            counts |= {(role, variable.name): VariableSummary(used)} if used else {}
            continue
        values = built.values
        summary = used + _followed(values.follow_up, source)
        counts[role, variable.name] = VariableSummary(summary, values.binary, values.event)
        findings.guesses += values.guesses
        findings.log += values.log
        findings.notices += values.notices
    findings.notices += (notice for each in checks if not isinstance(each, InputError) for notice in each)
    last_day = day_date(timeline.last_day).isoformat() if source.date else ""
    guesses, log, notices = findings.frozen()
    return VariablesPreview(
        counts, last_day, InputError(*problems.found).problems, notices, guesses, tuple(dict.fromkeys(log))
    )

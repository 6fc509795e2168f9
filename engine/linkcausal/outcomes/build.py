"""An outcome or a baseline from its recipe."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.outcomes.model import NoRow, PairValues, VariableValues
from linkcausal.outcomes.selection import ONLY_EVENTS, Selection, Task, select_rows
from linkcausal.outcomes.summaries import SUMMARIES
from linkcausal.outcomes.timeline import Events, Timeline
from linkcausal.outcomes.windows import DayWindow, plan_window
from linkcausal.problems import Fix, Notice
from linkcausal.tables.cleaning.cells import Findings
from linkcausal.tables.model import Cohort, Table

_PAIRS_AT_ONCE = 500_000
"""Bounds the memory that the pairs' rows take."""
_STRAY_SHARE = 0.02
"""Up to this share of a file's dates can be empty or odd by accident."""
_STRAY_DISAGREEMENT = 0.01
"""If more people than this have rows that disagree, the column is not one value for a person."""

Measure = Callable[[Ints, Ints], tuple[Floats, Floats | None]]
"""From rows of the cohort and File B's people to values and, for a time, days."""


def build_outcome(task: Task, table: Table, timeline: Timeline, cohort: Cohort | None) -> VariableValues:
    """The cohort is needed only where File B is dated."""
    recipe, people = task.recipe, timeline.people
    findings = Findings()
    selection = select_rows(task, table, timeline, findings)
    window, column = plan_window(task, cohort, timeline), selection.column
    _require_contrast(task, table, selection)
    binary = recipe.take in ("any", "time") or bool(
        column and column.binary and recipe.take not in ("sum", "mean")
    )
    no_row: NoRow = "unknown"
    if task.in_register:
        is_amount = recipe.take in ("any", "time", "count", "sum") or (binary and recipe.take == "value")
        no_row = "zero" if is_amount else "undefined"
        if not is_amount:
            findings.notices.append(_only_with_events(task))
    events = Events(timeline, selection.counted, column.values if column else None)
    start = cohort.start if cohort else None
    if recipe.take == "time" and start is not None:
        rivals = Events(timeline, selection.others) if recipe.competing else None
        measure = _time_to_event(events, rivals, window, start)
        findings.notices += _ignored_censoring(task, selection, timeline, window)
    else:
        measure = _summary(task, events, window, no_row)
        findings.notices += _disagreements(task, events, window, len(people))
    latest = None if start is None else timeline.latest
    of_row = people.of_row

    def of(members: Ints, rows_b: Ints) -> PairValues:
        persons = of_row[rows_b].astype(np.int64)
        steps = [slice(at, at + _PAIRS_AT_ONCE) for at in range(0, max(len(persons), 1), _PAIRS_AT_ONCE)]
        values, days = zip(*(measure(members[step], persons[step]) for step in steps), strict=True)
        earlier: Bools | None = None
        if start is not None and latest is not None:
            earlier = latest[persons] < start[members]
        last_seen = None
        if window.follow_up and start is not None and timeline.last_seen is not None:
            last_seen = np.maximum(timeline.last_seen[persons] - start[members], 0)
        return PairValues(
            np.concatenate(values), None if days[0] is None else np.concatenate(days), earlier, last_seen
        )

    guesses, log, notices = findings.frozen()
    shared = timeline.findings
    event = next((str(each.value) for each in guesses if each.setting[-1] == "event"), "1")
    return VariableValues(
        table.name,
        recipe.name,
        binary,
        people.rows,
        of,
        column.label if column and recipe.name == recipe.column else "",
        event if binary and column else None,
        no_row,
        window.follow_up,
        (*shared.guesses, *guesses),
        (*shared.log, *log),
        (*shared.notices, *notices, *window.notices),
        counted=recipe.take == "count",
    )


def _summary(task: Task, events: Events, window: DayWindow, no_row: NoRow) -> Measure:
    summarise = SUMMARIES[task.recipe.take]

    def measure(members: Ints, people: Ints) -> tuple[Floats, None]:
        begin, count = events.between(people, *window.of(members))
        values = summarise(events, begin, count)
        if no_row != "unknown":
            values = np.where(count > 0, values, 0.0 if no_row == "zero" else np.nan)
        return values, None

    return measure


def _time_to_event(events: Events, rivals: Events | None, window: DayWindow, starts: Floats) -> Measure:
    def measure(members: Ints, people: Ints) -> tuple[Floats, Floats]:
        first, last = window.of(members)
        begin, count = events.between(people, first, last)
        day = events.day_at(begin, count > 0)
        happened = count > 0
        if rivals is not None:
            # A competing event ends follow-up even before the window opens. On the same day, the event wins.
            begin, count = rivals.between(people, starts[members], last)
            rival_day = rivals.day_at(begin, count > 0)
            happened, day = happened & (day <= rival_day), np.minimum(day, rival_day)
        return happened.astype(float), day - starts[members]

    return measure


def _require_contrast(task: Task, table: Table, selection: Selection) -> None:
    recipe = task.recipe
    counts_rows = recipe.take == "any" or (recipe.take == "count" and task.source.rows == "one")
    if counts_rows and not task.in_register and recipe.days is None and selection.counted.all():
        raise task.error(
            f"would be the same for everyone, since every row of {table.name} counts and the study says that "
            "the file lists everyone. If it lists only those to whom something happened, say so. Otherwise "
            "say which rows count.",
            ONLY_EVENTS,
        )


def _ignored_censoring(
    task: Task, selection: Selection, timeline: Timeline, window: DayWindow
) -> list[Notice]:
    """A file with one date and a status for everyone gives the others' dates of last contact."""
    days, source = timeline.days, task.source
    if (
        days is None
        or task.in_register
        or source.end
        or source.rows == "several"
        or not selection.others.any()
    ):
        return []
    early = int((days[selection.others] < np.median(window.last)).sum())
    if np.isnan(days).mean() > _STRAY_SHARE or early <= _STRAY_SHARE * len(days):
        return []
    taken = "for competing events" if task.recipe.competing else "as followed to the end"
    text = (
        "finds a date in every row, also in those that fail its conditions, and takes those people "
        f"{taken}. If these are the days on which they were last seen ({{n}} fall before the usual "
        "horizon), the risks are too low."
    )
    fix = Fix(f'End follow-up at "{source.date}"', ("file_b", "end"), source.date)
    return [task.notice("dates-of-last-contact", "serious", text, (early,), fix)]


def _only_with_events(task: Task) -> Notice:
    text = (
        "has a value only for people who are in the register, so the others are left out. "
        if task.is_baseline
        else "has a value only for people who are in the register, and the treatment may decide who they "
        "are. A difference among them is not the treatment's effect. "
    )
    text += "Use whether it happened, or a total, which is 0 for the others."
    name = task.recipe.name
    happened = replace(
        task.recipe, name=name if name != task.recipe.column else "event", take="any", column=None, event=None
    )
    fixes = (
        Fix("Use whether it happened", (task.section, name), happened),
        Fix("Use the total", task.setting("take"), "sum"),
    )
    return task.notice("only-those-with-events", "serious", text, (), *fixes)


def _disagreements(task: Task, events: Events, window: DayWindow, people: int) -> list[Notice]:
    take = task.recipe.take
    if take in ("first", "last") and (tied := events.same_day_conflicts()):
        text = (
            "meets rows of one person and day with different values ({n}), and takes the "
            f"{'lowest' if take == 'first' else 'highest'}."
        )
        return [task.notice("same-day-values", "note", text, (tied,))]
    if take != "value" or task.source.rows == "one":
        return []
    # Any one person's window shows whether a window holds one value.
    typical = (
        int(np.argsort(window.first)[len(window.first) // 2]) if not isinstance(window.first, float) else None
    )
    span = (-np.inf, np.inf) if typical is None else window.of(np.array([typical]))
    begin, count = events.between(np.arange(people), *span)
    differing = int((np.isnan(SUMMARIES["value"](events, begin, count)) & (count > 0)).sum())
    takes = ("mean", "sum", *(("first", "last") if task.source.date else ()))
    fixes = [
        Fix(f"Use their {'total' if each == 'sum' else each}", task.setting("take"), each) for each in takes
    ]
    if differing > _STRAY_DISAGREEMENT * np.count_nonzero(count):
        raise task.error(
            f'takes one value of "{task.recipe.column}" for each person, but {differing:,} people have rows '
            "with "
            "different values. Say how to combine them, or which row counts.",
            *fixes,
        )
    text = "is missing for people whose rows have different values ({n}). Say how to combine them."
    return [task.notice("rows-disagree", "note", text, (differing,), *fixes)] if differing else []

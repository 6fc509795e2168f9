"""Making a variable from the rows that count and each person's window of days."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.outcomes.model import NoRow, PairValues, VariableValues
from linkcausal.outcomes.selection import Selection
from linkcausal.outcomes.spec import VariableSpec
from linkcausal.outcomes.summaries import SUMMARIES
from linkcausal.outcomes.timeline import Events, Timeline
from linkcausal.outcomes.windows import DayWindow, plan_window
from linkcausal.problems import Check, Fix, Notice
from linkcausal.tables.model import Cohort

_PAIRS_AT_ONCE = 500_000
"""Bounds the memory that the pairs' rows take."""
_STRAY_SHARE = 0.02
"""Up to this share of a file's dates can be empty or odd by accident."""
_STRAY_DISAGREEMENT = 0.01
"""If more people than this have rows that disagree, the column is not one value for a person."""

Measure = Callable[[Ints, Ints], tuple[Floats, Floats | None]]
"""From rows of the cohort and the source's people to values and, for a time, days."""

DATES_OF_LAST_CONTACT = Check(
    "dates-of-last-contact",
    "serious",
    "variables",
    "Rows without the event have dates too, which may be the days on which people were last seen.",
    "{variable} finds a date in every row, also in those that fail its conditions, and takes those people "
    "{taken}. If these are the days on which they were last seen ({n} fall before the usual horizon), the "
    "risks are too low.",
)
ONLY_THOSE_WITH_EVENTS = Check(
    "only-those-with-events",
    "serious",
    "variables",
    "A mean or a value from a register exists only for those who had an event.",
    {
        "outcomes": "{variable} has a value only for people who are in the register, and the treatment may "
        "decide who they are. A difference among them is not the treatment's effect. Use whether it "
        "happened, or a total, which is 0 for the others.",
        "baselines": "{variable} has a value only for people who are in the register, so the others are left "
        "out. Use whether it happened, or a total, which is 0 for the others.",
    },
)
SAME_DAY_VALUES = Check(
    "same-day-values",
    "note",
    "variables",
    "A first or last value was chosen among different values of one day.",
    "{variable} meets rows of one person and day with different values ({n}), and takes the {which}.",
)
ROWS_DISAGREE = Check(
    "rows-disagree",
    "note",
    "variables",
    "A few people have rows that disagree in a column that should have one value for a person.",
    "{variable} is missing for people whose rows have different values ({n}). Say how to combine them.",
)


@dataclass(frozen=True, eq=False)
class BuiltVariable:
    """A variable's values, with what they were made from, which the checks look at."""

    spec: VariableSpec
    selection: Selection
    timeline: Timeline
    window: DayWindow
    values: VariableValues


def build_variable(
    spec: VariableSpec, selection: Selection, timeline: Timeline, cohort: Cohort | None
) -> BuiltVariable:
    """A variable in any role. The cohort gives each person's start, so only a dated source needs it."""
    variable, people, column = spec.variable, timeline.people, selection.column
    window, notices = plan_window(spec, cohort, timeline), list(selection.findings.notices)
    _require_contrast(spec, selection)
    binary = variable.take in ("any", "time") or bool(
        column and column.binary and variable.take not in ("sum", "mean")
    )
    no_row: NoRow = "unknown"
    if spec.in_register:
        is_amount = variable.take in ("any", "time", "count", "sum") or (binary and variable.take == "value")
        no_row = "zero" if is_amount else "undefined"
        if not is_amount:
            notices.append(_only_with_events(spec))
    events = Events(timeline, selection.counted, column.values if column else None)
    start = cohort.start if cohort else None
    if variable.take == "time" and start is not None:
        competing = Events(timeline, selection.others) if variable.competing else None
        measure = _time_to_event(events, competing, window, start)
        if window.follow_up and window.follow_up.first:
            measure = _from_landmark(measure, _final_rows(spec, selection, timeline), timeline, window, start)
        notices += _ignored_censoring(spec, selection, timeline, window)
    else:
        measure = _summary(spec, events, window, no_row)
        notices += _disagreements(spec, events, window, len(people))
    latest = None if start is None else timeline.latest
    of_row, ends = people.of_row, timeline.last_seen if window.follow_up else None

    def of(members: Ints, rows_b: Ints) -> PairValues:
        persons = of_row[rows_b].astype(np.int64)
        steps = [slice(at, at + _PAIRS_AT_ONCE) for at in range(0, max(len(persons), 1), _PAIRS_AT_ONCE)]
        values, days = zip(*(measure(members[step], persons[step]) for step in steps), strict=True)
        earlier: Bools | None = None
        if start is not None and latest is not None:
            earlier = latest[persons] < start[members]
        last_seen = None if start is None or ends is None else np.maximum(ends[persons] - start[members], 0)
        return PairValues(
            np.concatenate(values), None if days[0] is None else np.concatenate(days), earlier, last_seen
        )

    (guesses, log, _), shared = selection.findings.frozen(), timeline.findings
    event = next((str(each.value) for each in guesses if each.setting[-1] == "event"), "1")
    values = VariableValues(
        selection.file,
        variable.name,
        binary,
        people.rows,
        of,
        column.label if column and variable.name == variable.column else "",
        event if binary and column else None,
        no_row,
        window.follow_up,
        (*shared.guesses, *guesses),
        (*shared.log, *log),
        (*shared.notices, *dict.fromkeys(notices), *window.notices),
        counted=variable.take == "count",
        source=variable.source,
        exposure=window.exposure if variable.take == "count" else None,
    )
    return BuiltVariable(spec, selection, timeline, window, values)


def _summary(spec: VariableSpec, events: Events, window: DayWindow, no_row: NoRow) -> Measure:
    summarise = SUMMARIES[spec.variable.take]

    def measure(members: Ints, people: Ints) -> tuple[Floats, None]:
        begin, count = events.between(people, *window.of(members))
        values = summarise(events, begin, count)
        if no_row != "unknown":
            values = np.where(count > 0, values, 0.0 if no_row == "zero" else np.nan)
        return values, None

    return measure


def _time_to_event(events: Events, competing: Events | None, window: DayWindow, starts: Floats) -> Measure:
    def measure(members: Ints, people: Ints) -> tuple[Floats, Floats]:
        first, last = window.of(members)
        begin, count = events.between(people, first, last)
        day = events.day_at(begin, count > 0)
        happened = count > 0
        if competing is not None:
            # On the same day, the event wins.
            begin, count = competing.between(people, first, last)
            other_day = competing.day_at(begin, count > 0)
            happened, day = happened & (day <= other_day), np.minimum(day, other_day)
        return happened.astype(float), day - starts[members]

    return measure


def _final_rows(spec: VariableSpec, selection: Selection, timeline: Timeline) -> Events:
    """The rows after which a person can no longer be seen to have the event."""
    only_row = spec.source.rows == "one"
    ends = spec.variable.competing or (only_row and spec.in_register)
    return Events(timeline, (selection.counted & only_row) | (selection.others & ends))


def _from_landmark(
    measure: Measure, final: Events, timeline: Timeline, window: DayWindow, starts: Floats
) -> Measure:
    """Gives no value to those who are gone, or no longer followed, before the window opens."""

    def from_landmark(members: Ints, people: Ints) -> tuple[Floats, Floats | None]:
        (values, days), (first, last) = measure(members, people), window.of(members)
        if timeline.last_seen is not None:
            last = np.minimum(last, timeline.last_seen[people])
        gone = (last < first) | (final.between(people, starts[members], first - 1)[1] > 0)
        return np.where(gone, np.nan, values), days

    return from_landmark


def _require_contrast(spec: VariableSpec, selection: Selection) -> None:
    variable = spec.variable
    counts_rows = variable.take == "any" or (variable.take == "count" and spec.source.rows == "one")
    if counts_rows and not spec.in_register and variable.days is None and selection.counted.all():
        raise spec.error(
            f"would be the same for everyone, since every row of {selection.file} counts and the study says "
            "that the file lists everyone. If it lists only those to whom something happened, say so. "
            "Otherwise say which rows count.",
            spec.only_events,
        )


def _ignored_censoring(
    spec: VariableSpec, selection: Selection, timeline: Timeline, window: DayWindow
) -> list[Notice]:
    """In a file with one date and a status for everyone, the date of someone without the event is their last
    contact.
    """
    days, source = timeline.days, spec.source
    if (
        days is None
        or spec.in_register
        or source.end
        or source.rows == "several"
        or not selection.others.any()
    ):
        return []
    early = int((days[selection.others] < np.median(window.last)).sum())
    if np.isnan(days).mean() > _STRAY_SHARE or early <= _STRAY_SHARE * len(days):
        return []
    taken = "for competing events" if spec.variable.competing else "as followed to the end"
    fix = Fix(f'End follow-up at "{source.date}"', source.setting("end"), source.date)
    return [spec.notice(DATES_OF_LAST_CONTACT, early, fixes=[fix], taken=taken)]


def _only_with_events(spec: VariableSpec) -> Notice:
    name = spec.variable.name
    happened = replace(
        spec.variable,
        name=name if name != spec.variable.column else "event",
        take="any",
        column=None,
        event=None,
    )
    fixes = (
        Fix("Use whether it happened", (spec.role, name), happened),
        Fix("Use the total", spec.setting("take"), "sum"),
    )
    return spec.notice(
        ONLY_THOSE_WITH_EVENTS, wording="baselines" if spec.is_baseline else "outcomes", fixes=fixes
    )


def _disagreements(spec: VariableSpec, events: Events, window: DayWindow, people: int) -> list[Notice]:
    take = spec.variable.take
    if take in ("first", "last") and (tied := events.same_day_conflicts()):
        return [spec.notice(SAME_DAY_VALUES, tied, which="lowest" if take == "first" else "highest")]
    if take != "value" or spec.source.rows == "one":
        return []
    # Nobody is linked yet, so everyone's rows are tried in the window of the person with the median start.
    typical = (
        None if isinstance(window.first, float) else int(np.argsort(window.first)[len(window.first) // 2])
    )
    span = (-np.inf, np.inf) if typical is None else window.of(np.array([typical]))
    begin, count = events.between(np.arange(people), *span)
    differing = int((np.isnan(SUMMARIES["value"](events, begin, count)) & (count > 0)).sum())
    takes = ("mean", "sum", *(("first", "last") if spec.source.date else ()))
    fixes = [
        Fix(f"Use their {'total' if each == 'sum' else each}", spec.setting("take"), each) for each in takes
    ]
    if differing > _STRAY_DISAGREEMENT * np.count_nonzero(count):
        raise spec.error(
            f'takes one value of "{spec.variable.column}" for each person, but {differing:,} people have '
            "rows with different values. Say how to combine them, or which row counts.",
            *fixes,
        )
    return [spec.notice(ROWS_DISAGREE, differing, fixes=fixes)] if differing else []

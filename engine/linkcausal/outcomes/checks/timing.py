"""Linked rows that lie on the wrong side of their person's start."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.outcomes.arms import by_arm
from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.checks.evidence import LikelyLinks
from linkcausal.outcomes.spec import VariableSpec
from linkcausal.outcomes.timeline import UNDATED, Events
from linkcausal.problems import Check, Fix, Notice
from linkcausal.study.wording import round_span, span_in_words

_MANY = 0.05
"""False links and slips in dates put fewer of the linked on the wrong side than this."""
_FEWEST_ON_FIRST_DAY = 10
_NEXT_WAVES = ((1, 1), (7, 7), (28, 31), (89, 92), (365, 366), (730, 731))
"""Days from the start on which a diary or a panel has its next rows."""

BASELINE_AFTER_START = Check(
    "baseline-after-start",
    "serious",
    "variables",
    "A baseline uses rows dated after the start.",
    "{variable} reaches past the start: it uses later rows for {n} of {n} linked people. The treatment may "
    "have changed those, and adjusting for them would hide part of its effect. Use only rows before the "
    "start.",
)
ROWS_ON_FIRST_DAY = Check(
    "rows-on-first-day",
    "serious",
    "variables",
    "Over 5% of an arm's linked people have a row on day 0, twice as many as on a later wave's day.",
    "{variable} counts rows on the very day of the start, which {n} of {n} linked people have. If those rows "
    "record how people entered the study, they are no outcome: begin on day 1.",
)
EVENTS_BEFORE_START = Check(
    "events-before-start",
    "serious",
    "variables",
    "Linked people have rows dated before their start.",
    {
        "counted": "{variable} counts rows from before the start, for {n} of {n} linked people. The "
        "treatment cannot have caused those. Give it a window of days.",
        "several": "{variable} does not count the rows that {n} of {n} linked people have before their "
        "start. Only a baseline can use them.",
        "one": "{variable} does not count the event of {n} of {n} linked people, as it is dated before their "
        "start. Either the link is false, a date is wrong, or they were not at risk and should not be "
        "studied.",
    },
)
BASELINE_SHARES_ROWS = Check(
    "baseline-shares-rows",
    "serious",
    "variables",
    "A baseline is made from some of the same rows as an outcome.",
    '{variable} uses rows that also make the outcome "{outcome}" ({n}), so adjusting for it would hide the '
    "effect. Keep it to rows from before the treatment.",
)


def timing_notices(built: BuiltVariable, links: LikelyLinks) -> list[Notice]:
    """Compares the dates of linked people's rows with their starts."""
    spec, timeline, starts = built.spec, built.timeline, links.cohort.start
    if (
        starts is None
        or timeline.days is None
        or not len(links.members)
        or (spec.is_baseline and spec.variable.days)
    ):
        return []
    linked = np.zeros(len(timeline.people), np.bool_)
    linked[links.persons] = True
    events = Events(timeline, built.selection.counted & linked[timeline.people.of_row])
    if spec.is_baseline:
        return _after_start(built, events, links, starts)
    return [*_on_the_first_day(spec, events, links, starts), *_before_start(built, events, links, starts)]


def _after_start(built: BuiltVariable, events: Events, links: LikelyLinks, starts: Floats) -> list[Notice]:
    spec, people = built.spec, links.persons
    late = int(np.count_nonzero(events.between(people, starts[links.members] + 1, np.inf)[1]))
    if not late or spec.variable.take == "value":
        return []
    earliest = int(min(built.timeline.first_day - starts.max(), -1))
    fix = Fix("Use only rows before the start", spec.setting("days"), (earliest, -1))
    level = "serious" if late > _MANY * len(people) else "caution"
    return [spec.notice(BASELINE_AFTER_START, late, len(people), level=level, fixes=[fix])]


def _on_the_first_day(spec: VariableSpec, events: Events, links: LikelyLinks, starts: Floats) -> list[Notice]:
    """The admission or visit at which people entered the study is no outcome."""
    days, people, start = spec.variable.days, links.persons, starts[links.members]
    if spec.source.rows == "one" or spec.variable.take in ("last", "value") or (days and days[0] != 0):
        return []
    on_it = events.between(people, start, start)[1] > 0
    share = max(arm.mean() for arm in by_arm(on_it.astype(float), links.cohort, links.members) if len(arm))
    if share <= _MANY or on_it.sum() < _FEWEST_ON_FIRST_DAY:
        return []
    # A panel has as many rows a month, a quarter or a year on, and a diary on every day.
    later = max(
        np.count_nonzero(events.between(people, start + low, start + high)[1]) for low, high in _NEXT_WAVES
    )
    if on_it.sum() < 2 * later:
        return []
    setting = spec.setting("days")
    fixes = [Fix("Begin on day 1", setting, (1, days[1]))] if days and days[1] else []
    return [spec.notice(ROWS_ON_FIRST_DAY, int(on_it.sum()), len(people), setting=setting, fixes=fixes)]


def _before_start(built: BuiltVariable, events: Events, links: LikelyLinks, starts: Floats) -> list[Notice]:
    spec, variable, people = built.spec, built.spec.variable, links.persons
    early = int(np.count_nonzero(events.between(people, UNDATED + 1, starts[links.members] - 1)[1]))
    if not early or (variable.days and variable.days[0] < 0) or variable.take == "last":
        return []
    warn, many = partial(spec.notice, EVENTS_BEFORE_START, early, len(people)), early > _MANY * len(people)
    if variable.days is None and variable.take != "time":
        longest = round_span(int(max(built.timeline.last_day - starts.max(), 1)))
        fix = Fix(f"Count within {span_in_words(longest)}", spec.setting("days"), (0, longest))
        level = "serious" if many else "caution"
        return [warn(wording="counted", level=level, fixes=[fix], cause=spec.lacks_window)]
    if spec.source.rows == "several":
        return [warn(wording="several", level="note")] if variable.take in ("any", "time", "count") else []
    return [warn(wording="one", level="caution" if many else "note", setting=("file_a", "start"))]


def shared_rows_notices(variables: Sequence[BuiltVariable]) -> list[Notice]:
    """Among one source's variables that have no window, a baseline may be made from an outcome's own rows."""
    notices = []
    untimed = [
        each for each in variables if each.spec.variable.days is None and each.spec.variable.take != "time"
    ]
    for baseline in (each for each in untimed if each.spec.is_baseline):
        for outcome in (each for each in untimed if not each.spec.is_baseline):
            spec, before, after = baseline.spec, baseline.spec.variable, outcome.spec.variable
            if before.column != after.column or {before.take, after.take} == {"first", "last"}:
                continue
            if shared := int((baseline.selection.counted & outcome.selection.counted).sum()):
                setting = spec.setting("where")
                notices.append(spec.notice(BASELINE_SHARES_ROWS, shared, setting=setting, outcome=after.name))
    return notices

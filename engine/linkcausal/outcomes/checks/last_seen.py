"""Where File B itself says how long it followed each person."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.outcomes.arms import BEYOND_CHANCE, arm_gap, by_arm
from linkcausal.outcomes.model import VariableValues
from linkcausal.outcomes.selection import Task
from linkcausal.outcomes.timeline import Timeline, last_of_each
from linkcausal.outcomes.windows import STILL_FOLLOWED, plan_window, thin_horizon, usable_horizon
from linkcausal.problems import Fix, InputError, Level, Notice
from linkcausal.study.names import words_of
from linkcausal.study.settings import DataFile
from linkcausal.study.wording import round_span, span_in_words
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.values.dates import holds_dates
from linkcausal.tables.cleaning.values.days import parse_days
from linkcausal.tables.cleaning.values.numbers import parse_numbers
from linkcausal.tables.model import Cohort, Table
from linkcausal.tables.people import People

_END = re.compile(
    r"last ?(seen|contact|visit|known|alive|obs|follow|fu\b)|censor|emigr|withdr|drop ?out|deregist"
    r"|transfer out|\b(exit|ltfu|lost|lfu|eof|eos)\b|\b(end|stop) (of )?(study|obs|follow|fu\b)"
    r"|\b(study|obs\w*) end\b|^(end|stop) ?(date|dt)$|^date (of )?end$"
    r"|\b(fu|fup|follow ?up) ?(end|date|time|days|months|years|yrs)\b"
    r"|\b(days|months|years|time) (of )?(fu|follow)|\bperson ?(years|days|time)\b"
    r"|\b(surv(ival)?|os|pfs) ?(time|days|months|years|yrs)\b|\b(time|days|months|years) to\b"
    r"|^(time|pyears|pyrs|py|tte)$"
)
_PLAIN_END = re.compile(r"^(end|stop) ?(date|dt)$|^date (of )?end$|\b(drug|treat\w*|therapy|dose)\b")
_STRAY = 0.02
"""So few people leaving early move no risk by a noticeable amount."""
_NOTABLE = 0.1
"""A gap between the arms, in standard deviations."""
_CUT_SHORT = 0.8
_SETTING = ("file_b", "end")


@dataclass(frozen=True, eq=False)
class Ending:
    """A column that seems to say when, or after how long, follow-up stopped. Infinite where it is empty."""

    column: str
    is_date: bool
    of_person: Floats


def named_like_ends(names: Iterable[str]) -> list[str]:
    return [name for name in names if _END.search(words_of(name))]


def find_ending(table: Table, source: DataFile, people: People, names: Sequence[str]) -> Ending | None:
    """Of these columns, one of dates if there is one."""
    found = []
    for name in names:
        with suppress(InputError):  # The study does not use it, so it need not be readable.
            cells = Cells(table, source, name, Findings())
            is_date = holds_dates(cells)
            values = (
                parse_days(cells, np.zeros(len(cells.texts), np.bool_))
                if is_date
                else parse_numbers(cells).values
            )
            if is_date or len(np.unique(values[~np.isnan(values)])) > 2:  # Not a flag.
                rows = arrow.spread(values, cells.column.codes, np.nan)
                found.append(
                    Ending(
                        name, is_date, np.nan_to_num(last_of_each(people, rows), nan=np.inf, posinf=np.inf)
                    )
                )
    return min(found, key=lambda each: not each.is_date, default=None)


def unused_ending_notices(
    task: Task, outcome: VariableValues, timeline: Timeline, cohort: Cohort, ending: Ending | None
) -> list[Notice]:
    """For a time to an event, in a study that ends nobody's follow-up."""
    if ending is None or outcome.follow_up is None or cohort.start is None or timeline.latest is None:
        return []
    # Follow-up often stops at the event, which hides nothing.
    several = task.source.rows == "several"
    ends = ending.of_person[np.isnan(timeline.latest) | several]
    usual = np.median(cohort.start + outcome.follow_up.days) if ending.is_date else ends.max(initial=0)
    if (early := int((ends < usual).sum())) <= _STRAY * len(ending.of_person):
        return []
    text = (
        f'takes everyone to be followed to the end, but "{ending.column}" in File B suggests that some were '
        "not ({n}). If they left early, the risks are too low, and most in the arm that left sooner."
    )
    if not ending.is_date:
        text += " Give the day on which each left, as a column of dates."
        return [replace(task.notice("last-seen-unused", "caution", text, (early,)), setting=_SETTING)]
    fix = Fix(f'End follow-up at "{ending.column}"', _SETTING, ending.column)
    # Among several rows, it may be the end of a stay or a job.
    return [task.notice("last-seen-unused", "caution" if several else "serious", text, (early,), fix)]


def followed_notices(
    task: Task, outcome: VariableValues, cohort: Cohort, members: Ints, rows_b: Ints
) -> list[Notice]:
    """Only the links show how far follow-up reaches, where File B ends it."""
    if (follow_up := outcome.follow_up) is None or not follow_up.ends_in_b:
        return []
    arms = by_arm(follow_up.of(members, outcome.of(members, rows_b)), cohort, members)
    if not all(map(len, arms)) or all((arm >= follow_up.horizon).mean() >= STILL_FOLLOWED for arm in arms):
        return []
    first = task.recipe.days[0] if task.recipe.days else 0
    days = round_span(usable_horizon(arms))
    fixes = (
        [Fix(f"Follow for {span_in_words(days)}", task.setting("days"), (first, days))]
        if days > first
        else []
    )
    return [thin_horizon(task, arms, follow_up.horizon, fixes)]


def unused_end_in_a_notices(
    task: Task, timeline: Timeline, cohort: Cohort, ending: Ending | None
) -> list[Notice]:
    """`ending` is a column of File A, in a study that has no end there."""
    counts_days = task.recipe.take in ("time", "any", "count", "sum") and timeline.days is not None
    if ending is None or not ending.is_date or cohort.start is None or not counts_days:
        return []
    days = np.minimum(plan_window(task, cohort, timeline).last, timeline.last_day) - cohort.start
    lost = np.clip(cohort.start + days - ending.of_person[cohort.rows], 0, np.maximum(days, 0))
    if (early := int(np.count_nonzero(lost))) <= _STRAY * len(lost):
        return []
    text = (
        f'takes everyone to be followed to the end, but "{ending.column}" in File A suggests that some were '
        "not ({n}). If their later events are unknown, too few are counted, and most in the arm that "
        "left sooner."
    )
    # A plain "stop date" may be the end of the treatment.
    sure = not _PLAIN_END.search(words_of(ending.column))
    uneven = abs(arm_gap(lost, cohort)) > _STRAY * days.mean()
    fix = Fix(f'End follow-up at "{ending.column}"', ("file_a", "end"), ending.column)
    return [task.notice("last-seen-unused", "serious" if sure and uneven else "caution", text, (early,), fix)]


def uneven_ending_notices(
    task: Task,
    outcome: VariableValues,
    cohort: Cohort,
    ending: Ending | None,
    members: Ints,
    persons: Ints,
    header: Sequence[str],
) -> list[Notice]:
    """For whether or how often something happened, which makes no allowance for leaving early."""
    recipe = task.recipe
    if ending is None or outcome.follow_up or not (outcome.binary or recipe.take in ("count", "sum")):
        return []
    seen = ending.of_person[persons]
    if ending.is_date and cohort.start is not None:
        seen = np.minimum(seen - cohort.start[members], recipe.days[1] if recipe.days else np.inf)
    if not np.isfinite(seen).any():
        return []
    seen = np.minimum(seen, seen[np.isfinite(seen)].max())
    free = outcome.of(members, outcome.people[persons]).value == 0 if outcome.binary else np.isfinite(seen)
    treated, control = by_arm(seen[free], cohort, members[free])
    if min(len(treated), len(control)) < 2:
        return []
    gap, error = treated.mean() - control.mean(), np.sqrt(sum(x.var() / len(x) for x in (treated, control)))
    if abs(gap) <= max(_NOTABLE * seen[free].std(), BEYOND_CHANCE * error):
        return []
    text = (
        f'makes no allowance for time, but by "{ending.column}" the {"treated" if gap < 0 else "controls"} '
        "were followed for less of it. If the outcome could happen at any time in follow-up, fewer of their "
        "events are seen. Study the time to the event, which allows for that."
    )
    if not ending.is_date:
        text += " It needs dates: in File B, add that time to each person's start, or to any one day for all."
    fixes = []
    if recipe.take in ("any", "count") and task.source.date and not (recipe.days and recipe.days[0] < 0):
        fixes.append(Fix("Use the time to the event", task.setting("take"), "time"))
    # A column's value may have been measured at one time for everyone, unless the file dates it.
    timed = recipe.take != "value" or any(_dates(each, recipe.column or "") for each in header)
    # Follow-up that stops at the event shows that the event has a time.
    timed = timed or (not free.all() and seen[~free].mean() < _CUT_SHORT * seen[free].mean())
    level: Level = "serious" if timed and (task.source.rows == "one" or task.source.end) else "caution"
    return [task.notice("follow-up-differs-by-arm", level, text, (), *fixes)]


def _dates(name: str, column: str) -> bool:
    """As "stroke_date" does for "stroke"."""
    words, own = set(words_of(name).split()), set(words_of(column).split())
    return own < words and bool((words - own) & {"date", "dt", "time", "days"})

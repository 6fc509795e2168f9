"""Columns that say how long each person was followed, and whether the study allows for them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.outcomes.arms import arm_gap, arm_word, by_arm
from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.checks.evidence import LikelyLinks, OtherColumns
from linkcausal.outcomes.timeline import Timeline, last_of_each
from linkcausal.outcomes.windows import STILL_FOLLOWED, thin_horizon, usable_horizon
from linkcausal.problems import Check, Fix, InputError, Notice, Setting
from linkcausal.progress import Progress
from linkcausal.study.names import words_of
from linkcausal.study.wording import round_span, span_in_words
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.values.dates import holds_dates
from linkcausal.tables.cleaning.values.days import parse_days
from linkcausal.tables.cleaning.values.numbers import parse_numbers
from linkcausal.tables.model import Cohort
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
"""Those with the event are followed for less than this share of the others' time, if it ends follow-up."""

_UNUSED = (
    '{variable} takes everyone to be followed to the end, but "{column}" in {file} suggests that some were '
    "not ({n}). "
)
_TOO_LOW = "If they left early, the risks are too low, and most in the arm that left sooner."
LAST_SEEN_UNUSED = Check(
    "last-seen-unused",
    "serious",
    "variables",
    "A column seems to say when follow-up ended, and the study does not use it.",
    {
        "dates": f"{_UNUSED}{_TOO_LOW}",
        "durations": f"{_UNUSED}{_TOO_LOW} Give the day on which each left, as a column of dates.",
        "file a": f"{_UNUSED}If their later events are unknown, too few are counted, and most in the arm "
        f"that "
        "left sooner.",
    },
)
_DIFFERS = (
    '{variable} makes no allowance for time, but by "{column}" the {arm} were followed for less of it. If '
    "the outcome could happen at any time in follow-up, fewer of their events are seen. Study the time to "
    "the event, which allows for that."
)
FOLLOW_UP_DIFFERS_BY_ARM = Check(
    "follow-up-differs-by-arm",
    "serious",
    "variables",
    "One arm was followed for less time, and the outcome is not a time to an event.",
    {
        "dates": _DIFFERS,
        "durations": f"{_DIFFERS} It needs dates: in {{source}}, add that time to each person's start, or to "
        "any one day for all.",
    },
)


@dataclass(frozen=True, eq=False)
class Ending:
    """A column that seems to say when, or after how long, follow-up stopped. Infinite where it is empty."""

    column: str
    is_date: bool
    of_person: Floats


def named_like_ends(names: Iterable[str]) -> list[str]:
    """The names that speak of censoring, last contact or a length of follow-up."""
    return [name for name in names if _END.search(words_of(name))]


def find_ending(
    others: OtherColumns, used: Sequence[str | None], people: People, progress: Progress
) -> Ending | None:
    """Among the columns that are not `used` and are named like an end, one of dates if there is one."""
    if not (names := [each for each in named_like_ends(others.names) if each not in used]):
        return None
    table, source = others.read(names, progress), others.settings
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
                rows = arrow.per_row(values, cells.column.codes, np.nan)
                found.append(
                    Ending(
                        name, is_date, np.nan_to_num(last_of_each(people, rows), nan=np.inf, posinf=np.inf)
                    )
                )
    return min(found, key=lambda each: not each.is_date, default=None)


def declared_ending(column: str, timeline: Timeline) -> Ending | None:
    """The source's own end of follow-up, where the study gives one."""
    return None if timeline.last_seen is None else Ending(column, True, timeline.last_seen)


def unused_ending_notices(built: BuiltVariable, cohort: Cohort | None, ending: Ending | None) -> list[Notice]:
    """For a time to an event, where the source has an `ending` and the study ends nobody's follow-up."""
    spec, follow_up, latest = built.spec, built.values.follow_up, built.timeline.latest
    if ending is None or follow_up is None or cohort is None or cohort.start is None or latest is None:
        return []
    # Follow-up often stops at the event, which hides nothing.
    several = spec.source.rows == "several"
    ends = ending.of_person[np.isnan(latest) | several]
    usual = np.median(cohort.start + follow_up.days) if ending.is_date else ends.max(initial=0)
    if (early := int((ends < usual).sum())) <= _STRAY * len(ending.of_person):
        return []
    setting, words = spec.source.setting("end"), {"column": ending.column, "file": spec.source.title}
    if not ending.is_date:
        return [
            spec.notice(
                LAST_SEEN_UNUSED, early, wording="durations", level="caution", setting=setting, **words
            )
        ]
    # Among several rows, it may be the end of a stay or a job.
    level, fixes = "caution" if several else "serious", [_end_at(ending, setting)]
    return [spec.notice(LAST_SEEN_UNUSED, early, wording="dates", level=level, fixes=fixes, **words)]


def unused_end_in_a_notices(built: BuiltVariable, cohort: Cohort, ending: Ending | None) -> list[Notice]:
    """The same where the `ending` is a column of File A, for any outcome that grows with time."""
    spec, timeline = built.spec, built.timeline
    counts_days = spec.variable.take in ("time", "any", "count", "sum") and timeline.days is not None
    if ending is None or not ending.is_date or cohort.start is None or not counts_days:
        return []
    days = np.minimum(built.window.last, timeline.last_day) - cohort.start
    lost = np.clip(cohort.start + days - ending.of_person[cohort.rows], 0, np.maximum(days, 0))
    if (early := int(np.count_nonzero(lost))) <= _STRAY * len(lost):
        return []
    # A plain "stop date" may be the end of the treatment.
    sure = not _PLAIN_END.search(words_of(ending.column))
    uneven = abs(arm_gap(lost, cohort)) > _STRAY * days.mean()
    level, fixes = "serious" if sure and uneven else "caution", [_end_at(ending, ("file_a", "end"))]
    words = {"column": ending.column, "file": "File A"}
    return [spec.notice(LAST_SEEN_UNUSED, early, wording="file a", level=level, fixes=fixes, **words)]


def _end_at(ending: Ending, setting: Setting) -> Fix:
    return Fix(f'End follow-up at "{ending.column}"', setting, ending.column)


def short_follow_up_notices(built: BuiltVariable, links: LikelyLinks) -> list[Notice]:
    """Whether enough people reach the horizon. Where the source ends follow-up, only the links show that."""
    spec, outcome, members = built.spec, built.values, links.members
    if (follow_up := outcome.follow_up) is None or not follow_up.source_censors:
        return []
    arms = by_arm(follow_up.of(members, outcome.of(members, links.rows_b)), links.cohort, members)
    if not all(map(len, arms)) or all((arm >= follow_up.horizon).mean() >= STILL_FOLLOWED for arm in arms):
        return []
    first, days = spec.variable.days[0] if spec.variable.days else 0, round_span(usable_horizon(arms))
    fix = Fix(f"Follow for {span_in_words(days)}", spec.setting("days"), (first, days))
    return [thin_horizon(spec, arms, follow_up.horizon, [fix] if days > first else [])]


def uneven_ending_notices(
    built: BuiltVariable, links: LikelyLinks, ending: Ending | None, others: OtherColumns
) -> list[Notice]:
    """For whether or how often something happened, which makes no allowance for an arm that leaves early."""
    spec, variable, outcome = built.spec, built.spec.variable, built.values
    cohort, members, persons = links.cohort, links.members, links.persons
    if ending is None or outcome.follow_up or not (outcome.binary or variable.take in ("count", "sum")):
        return []
    seen = ending.of_person[persons]
    if ending.is_date and cohort.start is not None:
        seen = np.minimum(seen - cohort.start[members], variable.days[1] if variable.days else np.inf)
    if not np.isfinite(seen).any():
        return []
    seen = np.minimum(seen, seen[np.isfinite(seen)].max())
    # The event itself may end follow-up, so the arms are compared among those without one.
    free = outcome.of(members, outcome.people[persons]).value == 0 if outcome.binary else np.isfinite(seen)
    gap = arm_gap(seen[free], cohort, members[free], adjusted=False)
    if not gap or abs(gap) <= _NOTABLE * seen[free].std():
        return []
    fixes = []
    if (
        variable.take in ("any", "count")
        and spec.source.date
        and not (variable.days and variable.days[0] < 0)
    ):
        fixes.append(Fix("Use the time to the event", spec.setting("take"), "time"))
    # A column's value may have been measured at one time for everyone, unless the file dates it.
    timed = variable.take != "value" or any(
        _dates(each, variable.column or "") for each in others.table.header
    )
    # Follow-up that stops at the event shows that the event has a time.
    timed = timed or (not free.all() and seen[~free].mean() < _CUT_SHORT * seen[free].mean())
    notice = spec.notice(
        FOLLOW_UP_DIFFERS_BY_ARM,
        wording="dates" if ending.is_date else "durations",
        level="serious" if timed and (spec.source.rows == "one" or spec.source.end) else "caution",
        fixes=fixes,
        column=ending.column,
        arm=arm_word(gap < 0),
    )
    return [notice]


def _dates(name: str, column: str) -> bool:
    """Whether a name is that of a column's date, as "stroke_date" is of "stroke"."""
    words, own = set(words_of(name).split()), set(words_of(column).split())
    return own < words and bool((words - own) & {"date", "dt", "time", "days"})

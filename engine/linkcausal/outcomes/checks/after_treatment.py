"""Which of a panel's periods come after the treatment. Without a start, only the analyst knows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.checks.evidence import MOST_COLUMNS_TRIED, OtherColumns
from linkcausal.outcomes.checks.periods import Periods, find_periods, named_like_periods
from linkcausal.problems import Check, Fix, Notice
from linkcausal.progress import Progress
from linkcausal.study.names import words_of
from linkcausal.study.settings import Condition, Study, Variable
from linkcausal.study.variables import named, with_variable
from linkcausal.tables.people import People

_MOST_BUTTONS = 12
_OPENING = 0.1
"""Conditions that drop all of this earliest share of the rows have picked a time, whatever they test."""

_POOLED = (
    '{variable} draws on every "{column}" in {source}. Rows from before the treatment cannot show its '
    "effect, and can even reverse its sign. Which come after the treatment?"
)
PERIODS_POOLED = Check(
    "periods-pooled",
    "serious",
    "variables",
    "An outcome uses every period of a panel, some of which may come before the treatment.",
    {
        "periods": _POOLED,
        "dates": f"{_POOLED} If that differs between people, give the date of each row and the start of "
        "follow-up.",
    },
)
EARLIER_PERIODS_UNUSED = Check(
    "earlier-periods-unused",
    "note",
    "variables",
    "A panel has periods before the outcome's, which could be a baseline. Shown only in the window.",
    "{source} has rows from before those of the outcome. If they also come before the treatment, adjusting "
    "for them removes differences that the arms had all along.",
)


def may_pool_periods(study: Study, variable: Variable) -> bool:
    """Whether it could mix rows from before and after the treatment, unseen. With a start and dated rows,
    the links show which rows come too early, so nothing need be asked.
    """
    source, started = study.source(variable.source), study.file_a.start is not None
    timed = started and (source.date is not None or source.lists == "events")
    return source.rows == "several" and not timed and variable.take != "time" and variable.days is None


def panel_periods(
    others: OtherColumns, date: str | None, outcomes: Sequence[Variable], people: People, progress: Progress
) -> list[Periods]:
    """The columns that are a panel's time. Those named like one, or tested by an outcome, are tried first."""
    measured = {words_of(each.column) for each in outcomes if each.column}
    tested = {words_of(condition.column) for each in outcomes for condition in each.where}
    names = [each for each in others.names if words_of(each) not in measured]
    timely = {*named_like_periods(names), date}
    likely = [each for each in names if each in timely or words_of(each) in tested]
    rest = [each for each in names if each not in likely][:MOST_COLUMNS_TRIED]
    for tried in filter(None, (likely, rest)):
        if found := find_periods(others.read(tried, progress), others.settings, date, people):
            return found
    return []


def _tests_time(variable: Variable, found: Sequence[Periods]) -> bool:
    """That a date is filled in says nothing of when."""
    times = {words_of(each.column) for each in found}
    return any(
        words_of(each.column) in times and each != Condition(each.column, none_of=("",))
        for each in variable.where
    )


def _span(periods: Periods, first: int, last: int) -> str:
    return periods.label(first) + (f" to {periods.label(last)}" if last > first else "")


def _answers(periods: Periods) -> list[tuple[str, Condition]]:
    """Each button's label, and the condition that it adds."""
    last = len(periods) - 1
    if periods.kind == "unordered":
        some = [(f"Only {periods.label(at)}", periods.between(at, at)) for at in range(last + 1)]
    else:
        some = [(_span(periods, at, last), periods.between(at, None)) for at in range(1, last + 1)]
    if len(some) > _MOST_BUTTONS:
        some = [("Choose them", Condition(periods.column))]
    return [*some, ("All come after it", periods.between(0, None))]


def pooled_period_notices(study: Study, built: BuiltVariable, found: Sequence[Periods]) -> list[Notice]:
    """Asks which periods follow the treatment, where an outcome uses the panel's earliest ones too."""
    spec, variable, counted = built.spec, built.spec.variable, built.selection.counted
    if (
        not found
        or variable.take == "value"
        or not may_pool_periods(study, variable)
        or _tests_time(variable, found)
    ):
        return []
    periods = found[0]
    used, there = periods.rows_in(counted), periods.rows_in(np.ones(len(counted), np.bool_))
    opening = np.cumsum(there) - there < _OPENING * there.sum()
    if np.count_nonzero(used) < 2 or (variable.where and not used[opening].any()):
        return []
    place = study.variables("outcomes").index(variable)
    fixes = [
        Fix(
            label,
            ("outcomes", variable.name),
            with_variable(study, "outcomes", place, where=(*variable.where, condition)).variables("outcomes")[
                place
            ],
        )
        for label, condition in _answers(periods)
    ]
    notice = spec.notice(
        PERIODS_POOLED,
        wording="dates" if periods.kind == "date" else "periods",
        # A register is often drawn for the time of follow-up alone, and a panel seldom is.
        level="caution" if spec.in_register else "serious",
        setting=spec.setting("where"),
        fixes=fixes,
        column=periods.column,
    )
    return [notice]


def earlier_periods(
    study: Study, variable: Variable, outcomes: Sequence[BuiltVariable], found: Sequence[Periods]
) -> tuple[Variable, str] | None:
    """A baseline like `variable` from the periods before any outcome's, and those periods in words."""
    if study.file_a.start or not (found and variable.where and may_pool_periods(study, variable)):
        return None
    tested = {words_of(each.column) for each in variable.where}
    periods = next((each for each in found if words_of(each.column) in tested), None)
    if periods is None or periods.kind == "unordered":
        return None
    first = min(int(np.argmax(periods.rows_in(each.selection.counted) > 0)) for each in outcomes)
    if first == 0:
        return None
    times = {words_of(each.column) for each in found}
    where = (*(each for each in variable.where if words_of(each.column) not in times),)
    take = "mean" if variable.column else variable.take
    earlier = Variable(
        "", take, variable.column, variable.event, where=(*where, periods.between(None, first - 1))
    )
    earlier = replace(earlier, source=variable.source)
    return named(study, "baselines", len(study.baselines), earlier), _span(periods, 0, first - 1)


def baseline_offers(
    study: Study, outcomes: Sequence[BuiltVariable], found: Sequence[Periods]
) -> list[Notice]:
    """Offers the periods before the first outcome's as a baseline, to a study that has none."""
    spec = outcomes[0].spec
    if study.baselines or not (offer := earlier_periods(study, spec.variable, outcomes, found)):
        return []
    earlier, span = offer
    fix = Fix(f"Adjust for {span} as a baseline", ("baselines",), (earlier,))
    return [spec.notice(EARLIER_PERIODS_UNUSED, fixes=[fix])]

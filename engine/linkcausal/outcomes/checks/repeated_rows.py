"""Several rows for one event, such as a row for each diagnosis, where a count or a total takes them all."""

import re

import numpy as np

from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.checks.evidence import LikelyLinks, OtherColumns
from linkcausal.problems import Check, Notice
from linkcausal.progress import Progress
from linkcausal.study.names import words_of

_EVENT_ID = re.compile(r"(id|no|nr|num|number|key|episode|spell)$")
_MANY = 0.05
"""Counting this share of the rows twice moves a count by about its usual standard error."""
_NEARLY_ALWAYS, _SELDOM = 0.9, 0.5
_MOST_IDS_TRIED = 6

_SAME_DAY = (
    "{variable} takes every row, and {n} of the linked people's {n} are on the day of another of theirs"
)
ROWS_OF_ONE_EVENT = Check(
    "rows-of-one-event",
    "serious",
    "variables",
    "In a count or a total, over 5% of the rows share a person and a day. Serious if they also share an "
    "id or the summed value.",
    {
        "same id": f'{_SAME_DAY}, with the same "{{column}}". So one event seems to have several rows, '
        f"and is "
        "counted once for each. Keep one row for each event, in the file or by a condition such as the main "
        "diagnosis.",
        "same day": f"{_SAME_DAY}. That is right if each row is an event of its own.",
    },
)


def repeated_row_notices(
    built: BuiltVariable, links: LikelyLinks, others: OtherColumns, progress: Progress
) -> list[Notice]:
    """Looks for an id or a value that a person's rows of one day share, and their other rows do not."""
    spec, timeline, counted = built.spec, built.timeline, built.selection.counted
    variable, days, of_row = spec.variable, timeline.days, timeline.people.of_row
    if days is None or spec.source.rows == "one" or variable.take not in ("count", "sum"):
        return []
    linked = np.zeros(len(timeline.people), np.bool_)
    linked[links.persons] = True
    rows = np.flatnonzero(counted & linked[of_row] & ~np.isnan(days))
    rows = rows[np.lexsort((days[rows], of_row[rows]))]
    one_person = np.diff(of_row[rows]) == 0
    one_day = one_person & (np.diff(days[rows]) == 0)
    if (repeats := int(one_day.sum())) <= _MANY * len(rows):
        return []
    ids = [each for each in others.names if _EVENT_ID.search(words_of(each))]
    names = list(dict.fromkeys([*ids[:_MOST_IDS_TRIED], *filter(None, [variable.column])]))
    counts, other_days = (repeats, len(rows)), one_person & ~one_day
    for name, column in others.read(names, progress).columns.items():
        codes = column.codes[rows]
        equal = (np.diff(codes) == 0) & (codes[1:] >= 0)
        if equal[one_day].mean() >= _NEARLY_ALWAYS and equal[other_days].sum() < _SELDOM * other_days.sum():
            return [spec.notice(ROWS_OF_ONE_EVENT, *counts, wording="same id", column=name)]
    return [spec.notice(ROWS_OF_ONE_EVENT, *counts, wording="same day", level="note")]

"""A source's rows by person and date, so that any person's rows within any dates are found at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, fold_at
from linkcausal.problems import Check
from linkcausal.study.settings import Source
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.values.days import day_number, parse_days
from linkcausal.tables.model import LogEntry, Table
from linkcausal.tables.people import People

_ORIGIN, _SPAN = -100_000, 1 << 19
"""Days are counted from before 1700 and for over 1,400 years, which holds any date that is read."""
_MANY_LATER = 0.05
"""Slips put fewer of the events than this after a person's end."""
UNDATED = float(_ORIGIN)
"""The day of a row without a date: before every window, but within "every row"."""

EVENTS_AFTER_LAST_SEEN = Check(
    "events-after-last-seen",
    "serious",
    "variables",
    "People have rows after their `file_b.end`. Serious from 5% of those with a dated row.",
    "{place}: some people ({n}) have a row dated after this end of their follow-up, and it was counted. If "
    "events can be learnt of after people leave, the risks are too high: use no end from {source}.",
)
STRAY_LATE_DATES = Check(
    "stray-late-dates",
    "caution",
    "variables",
    "A few rows are dated long after all the others, and were not counted.",
    "{place}: a few rows ({n}) are dated long after all the others, and were taken for slips and not "
    "counted. If they are right, give the last day that the file covers.",
)


@dataclass(frozen=True, eq=False)
class Timeline:
    """The dates of a source's rows, which all its variables share.

    Without dates, `days` is None and the first and last day are infinite.
    """

    people: People
    days: Floats | None
    """For each row; NaN if it has no date."""
    first_day: float
    last_day: float
    """The last day that the file covers, from the study or else from its latest date."""
    findings: Findings
    dates: int = 0
    """How many different dates the file has."""
    last_seen: Floats | None = None
    """For each person, the day on which the file stops following them; infinite if it does not say."""

    @cached_property
    def latest(self) -> Floats | None:
        """Each person's last date; NaN if they have none."""
        return None if self.days is None else last_of_each(self.people, self.days)


def last_of_each(people: People, days: Floats) -> Floats:
    """Each person's latest day, from the day of each row; NaN if none of their rows has one."""
    latest = np.full(len(people), -np.inf)
    fold_at(np.maximum, latest, people.of_row, np.nan_to_num(days, nan=-np.inf))
    return np.where(np.isinf(latest), np.nan, latest)


def _read_ends(cells: Cells, people: People, days: Floats) -> Floats:
    """Someone with a later row was evidently still followed then."""
    distinct = parse_days(cells)
    if np.isnan(distinct).all():
        raise cells.error("no row has a date. Choose another column.", setting=cells.source.setting("end"))
    ends = last_of_each(people, arrow.per_row(distinct, cells.column.codes, np.nan))
    latest = last_of_each(people, days)
    if later := int((latest > ends).sum()):
        cells.warn(
            EVENTS_AFTER_LAST_SEEN,
            later,
            source=cells.source.title,
            level="serious" if later > _MANY_LATER * np.count_nonzero(~np.isnan(latest)) else "note",
            setting=cells.source.setting("end"),
        )
    return np.where(np.isnan(ends), np.inf, np.fmax(ends, latest))


def read_timeline(table: Table, source: Source, people: People) -> Timeline:
    """Reads each row's date and each person's end, and works out which days the source covers."""
    findings = Findings()
    if source.date is None:
        return Timeline(people, None, -np.inf, np.inf, findings)
    cells = Cells(table, source, source.date, findings)
    distinct = parse_days(cells)
    if np.isnan(distinct).all():
        raise cells.error("no row has a date. Choose another column.", setting=source.setting("date"))
    last = float(np.nanmax(distinct)) if source.until is None else float(day_number(source.until))
    if last < np.nanmin(distinct):
        raise cells.error(
            f"every row is dated after {source.until}, which the study gives as the last day that the file "
            "covers. Correct that day.",
            setting=cells.source.setting("until"),
        )
    days, last_seen = arrow.per_row(distinct, cells.column.codes, np.nan), None
    if source.until is None:
        last = _without_strays(cells, distinct)
    if source.end:
        last_seen = _read_ends(Cells(table, source, source.end, findings), people, days)
        if source.until is None:  # The file runs on for as long as it sees people, with or without events.
            last = max(last, float(np.quantile(last_seen[np.isfinite(last_seen)], 0.99, method="lower")))
    cells.record(np.isnan(distinct), {})
    if late := cells.rows_with(distinct > last):
        findings.log = [
            LogEntry(each.file, each.column, each.reason, each.rows - late) if at == 0 else each
            for at, each in enumerate(findings.log)
        ]
        reason = "after the last day that the file covers, so not counted"
        findings.log.append(LogEntry(table.name, cells.name, reason, late, left_out=True))
    return Timeline(
        people,
        days,
        float(np.nanmin(distinct)),
        last,
        findings,
        len(np.unique(distinct[~np.isnan(distinct)])),
        last_seen,
    )


def _without_strays(cells: Cells, distinct: Floats) -> float:
    """The latest date, apart from strays. One mistyped year would add years of follow-up without events."""
    order = np.argsort(distinct)[: int((~np.isnan(distinct)).sum())]
    days, after = distinct[order], np.cumsum(cells.counts[order][::-1])[::-1]
    if len(days) > 100:
        # No gap so long arises by chance among a hundred dates, and few rows lie beyond it.
        long = np.diff(days) > max(180, 0.2 * (days[len(days) * 9 // 10] - days[len(days) // 10]))
        if len(gaps := np.flatnonzero(long & (after[1:] <= max(2, 0.002 * after[0])))):
            cells.warn(
                STRAY_LATE_DATES,
                int(after[gaps[0] + 1]),
                setting=cells.source.setting("until"),
            )
            return float(days[gaps[0]])
    return float(days[-1])


class Events:
    """Some of the rows, in order of person, date and value, whatever their order in the file."""

    def __init__(self, timeline: Timeline, which: Bools, values: Floats | None = None) -> None:
        keys = timeline.people.of_row[which].astype(np.int64) * _SPAN
        if timeline.days is not None:
            keys += (np.nan_to_num(timeline.days[which], nan=UNDATED) - _ORIGIN).astype(np.int64)
        if values is None:
            keys.sort()
            self.values: Floats = np.empty(0)
        else:
            values = values[which]
            order = np.lexsort((values, keys))
            keys, self.values = keys[order], values[order]
        self._keys = keys

    def __len__(self) -> int:
        return len(self._keys)

    def between(self, people: Ints, first: Floats | float, last: Floats | float) -> tuple[Ints, Ints]:
        """Where each person's rows from the `first` day to the `last` begin, and how many they are."""
        base = people.astype(np.int64) * _SPAN
        low, high = (
            base + np.clip(np.asarray(day) - _ORIGIN, 0, _SPAN - 1).astype(np.int64) for day in (first, last)
        )
        begin = np.searchsorted(self._keys, low)
        return begin, np.maximum(np.searchsorted(self._keys, high, side="right") - begin, 0)

    def day_at(self, places: Ints, found: Bools) -> Floats:
        """The days of the rows at these places; infinite where not `found`."""
        days = np.full(len(places), np.inf)
        days[found] = self._keys[places[found]] % _SPAN + _ORIGIN
        return days

    def value_at(self, places: Ints, found: Bools) -> Floats:
        """The values of the rows at these places; NaN where not `found`."""
        values = np.full(len(places), np.nan)
        values[found] = self.values[places[found]]
        return values

    def gather(self, begin: Ints, count: Ints) -> tuple[Ints, Floats]:
        """Every value in some runs of rows, with the number of its run."""
        run = np.repeat(np.arange(len(begin)), count)
        places = np.repeat(begin - (np.cumsum(count) - count), count)
        places += np.arange(len(run))
        return run, self.values[places]

    def same_day_conflicts(self) -> int:
        """How many rows differ in value from another of the same person and day."""
        return int(((np.diff(self._keys) == 0) & (np.diff(self.values) != 0)).sum())

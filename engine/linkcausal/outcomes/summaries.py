"""One number from a person's rows within their window, for each kind of variable.

Each function takes where people's rows begin among the `Events`, and how many they are. Rows with a missing
value have been left out already, except for a sum.
"""

from collections.abc import Callable

import numpy as np

from linkcausal.arrays import Floats, Ints, totals
from linkcausal.outcomes.timeline import Events
from linkcausal.study.settings import Take


def _any(events: Events, begin: Ints, count: Ints) -> Floats:
    return (count > 0).astype(float)


def _count(events: Events, begin: Ints, count: Ints) -> Floats:
    return count.astype(float)


def _sum(events: Events, begin: Ints, count: Ints) -> Floats:
    """0 without rows, but missing if there are rows and none has a value."""
    run, values = events.gather(begin, count)
    present = ~np.isnan(values)
    some = np.bincount(run[present], minlength=len(begin)) > 0
    return np.where(some | (count == 0), totals(run[present], values[present], len(begin)), np.nan)


def _mean(events: Events, begin: Ints, count: Ints) -> Floats:
    return totals(*events.gather(begin, count), len(begin)) / np.where(count > 0, count, np.nan)


def _first(events: Events, begin: Ints, count: Ints) -> Floats:
    return events.value_at(begin, count > 0)


def _last(events: Events, begin: Ints, count: Ints) -> Floats:
    return events.value_at(begin + count - 1, count > 0)


def _value(events: Events, begin: Ints, count: Ints) -> Floats:
    """Missing where the rows disagree."""
    first = _first(events, begin, count)
    run, values = events.gather(begin, np.where(count > 1, count, 0))
    first[run[values != first[run]]] = np.nan
    return first


SUMMARIES: dict[Take, Callable[[Events, Ints, Ints], Floats]] = {
    "value": _value,
    "any": _any,
    "time": _any,  # In a preview that does not yet know when people start.
    "count": _count,
    "sum": _sum,
    "mean": _mean,
    "first": _first,
    "last": _last,
}

"""Axes and bins: where link sets are drawn, which of them to draw, and round steps and times."""

import math
from itertools import pairwise

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.linkage.quality import LinkSets
from linkcausal.study.settings import Method

_STRIPS = 300
DAYS_IN_A_YEAR = 365.25
_MOST_LANDMARKS = 6


def score_label(method: Method, name: str = "Threshold") -> str:
    """An axis label that says what a linkage method's scores are."""
    unit = {"em": "log₂ odds of a match", "fixed": "match weight", "mean-similarity": "mean similarity"}
    return f"{name} ({unit[method]})"


def score_decimals(method: Method) -> int:
    """The decimals to which a linkage method's scores are shown."""
    return 3 if method == "mean-similarity" else 2


def positions(sets: LinkSets, rows: Ints) -> Floats:
    """Where each set is drawn: at its threshold, except that the known links go above all the others."""
    found = sets.threshold[rows]
    if sets.has_known and len(sets) > 1 and sets.threshold[0] <= sets.threshold[1]:
        top = sets.threshold[1]
        found = np.where(rows == 0, top + (0.04 * (top - sets.threshold[-1]) or 0.01), found)
    return found


def outline_rows(sets: LinkSets, *curves: Floats) -> Ints:
    """Few enough sets to draw quickly: the first, last, lowest and highest in each strip of the axis."""
    if len(sets) <= 4 * _STRIPS:
        return np.arange(len(sets))
    falling = -sets.threshold[1:]
    starts = 1 + np.searchsorted(falling, np.linspace(falling[0], falling[-1], _STRIPS, endpoint=False))
    rows = [0]
    for start, stop in pairwise(np.unique(np.append(starts, len(sets))).tolist()):
        rows += [start, stop - 1]
        for curve in curves:
            strip = curve[start:stop]
            # Skipping NaN is several times slower, and this runs whenever k moves.
            if not np.isnan(strip[lowest := strip.argmin()]):
                rows += [start + int(lowest), start + int(strip.argmax())]
            elif not np.isnan(strip).all():
                rows += [start + int(np.nanargmin(strip)), start + int(np.nanargmax(strip))]
    return np.unique(rows)


def landmarks(days: Floats) -> Ints:
    """The indices of the days nearest to a few evenly spaced times, which are whole years if those fit."""
    years = days[-1] / DAYS_IN_A_YEAR
    whole = round(years) if abs(years - round(years)) < 0.02 else 0
    steps = next((each for each in range(_MOST_LANDMARKS, 1, -1) if whole and whole % each == 0), 4)
    return np.unique(np.abs(days[:, np.newaxis] - np.linspace(0, days[-1], steps + 1)).argmin(axis=0))


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= least)


def round_edges(low: float, high: float, bins: int, origin: float = 0.0) -> Floats:
    """Edges of at most about `bins` bins, at round steps from `origin`, so that none is a record's value."""
    step = round_step((high - low if high - low > 1e-9 else 1.0) / bins)
    first, last = (math.floor((each - origin) / step) for each in (low, high))
    edges = origin + step * np.arange(first - 1, last + 3)
    return edges[
        np.searchsorted(edges, low, side="right") - 1 : np.searchsorted(edges, high, side="right") + 1
    ]

"""Outcomes that allow for censoring: pseudo-values of the Aalen-Johansen estimator.

Each is the outcome divided by the chance of still being followed, plus an augmentation that credits the
censored with the mean outcome of those who stayed. Within a stratum their mean is the Aalen-Johansen
estimate, and their variance is its infinitesimal jackknife's. The strata are the arms, split by the
covariates' risk of censoring.
"""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.effects.link_errors.shares import OutcomeShares
from linkcausal.outcomes.model import FollowUp

_MOST_STRATA = 16
_LEAST_TO_THE_END = 10
"""A stratum needs so many people followed to the horizon, or its last days would rest on nobody."""
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Episodes:
    """Follow-up, with an episode for each term of the `OutcomeShares`.

    `end` is a place in the sorted `times`. Events come before censoring on the same day.
    """

    times: Floats
    person: Ints
    share: Floats
    end: Ints
    event: Bools
    censored: Bools
    """An episode that is neither ends with a competing event, or at the horizon."""
    horizon: float

    def by_time(self, weights: Floats, stratum: Ints, strata: int) -> Floats:
        """Sums a weight of each episode over [stratum, time]. `stratum` is by person."""
        cell = stratum[self.person] * len(self.times) + self.end
        return totals(cell, weights, strata * len(self.times)).reshape(strata, -1)


def episodes_of(shares: OutcomeShares, follow_up: FollowUp, rows: Ints) -> Episodes:
    """The episodes of some rows of the cohort, whose people are then numbered in the order given."""
    place = np.full(len(shares.precision), -1)
    place[rows] = np.arange(len(rows))
    taken = np.flatnonzero(place[shares.member] >= 0)
    taken = taken[np.argsort(place[shares.member[taken]], kind="stable")]
    member, days = shares.member[taken], shares.days[taken]
    followed = shares.followed[taken]
    ended = days <= followed
    times, end = np.unique(np.append(np.where(ended, days, followed), follow_up.horizon), return_inverse=True)
    event, censored = ended & (shares.value[taken] == 1), ~ended & (followed < follow_up.horizon)
    return Episodes(times, place[member], shares.share[taken], end[:-1], event, censored, follow_up.horizon)


def reverse_cumsum(values: Floats) -> Floats:
    """The sum from each time to the last, as for a risk set."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def _lagged(values: Floats, first: float) -> Floats:
    return np.concatenate([np.full((len(values), 1), first), values[:, :-1]], axis=1)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.where(whole > _TINY, part / np.maximum(whole, _TINY), 0))


class Censoring:
    """The Kaplan-Meier estimate of censoring in each stratum, and the pseudo-values that follow from it.

    `weights` and `stratum` are by person. A stratum's arm is its number modulo `arms`.
    """

    def __init__(self, episodes: Episodes, weights: Floats, stratum: Ints, arms: int) -> None:
        self.arms = arms
        self.episodes, self.stratum, self._size = episodes, stratum, len(weights)
        self.strata = int(stratum.max()) + 1
        mass = episodes.share * weights[episodes.person]
        leaving, events, censored = (
            episodes.by_time(mass * which, stratum, self.strata)
            for which in (1, episodes.event, episodes.censored)
        )
        # The risk set for censoring: everyone still followed, less that day's events of any kind.
        exposed = reverse_cumsum(leaving) - leaving + censored
        self.hazard = _ratio(censored, exposed).clip(0, 1)
        followed = np.cumprod(1 - self.hazard, axis=1)
        self.followed_until = _lagged(followed, 1.0)
        """The chance of not having been censored before each time."""
        self._events = _ratio(events, self.followed_until)
        self._per_survivor = _ratio(np.ones_like(exposed), exposed - censored)

    def pseudo_values(self, value_at: Floats) -> Floats:
        """By person, for an outcome that is `value_at[t]` if the event comes at time t, and otherwise 0."""
        episodes, gained = self.episodes, self._events * value_at
        # The mean outcome of those who are still free after each time, over their chance of being followed.
        expected_later = (reverse_cumsum(gained) - gained) * self._per_survivor
        compensator = _lagged(np.cumsum(expected_later * self.hazard, axis=1), 0.0)
        at = self.stratum[episodes.person], episodes.end
        seen = _ratio(np.broadcast_to(value_at, compensator.shape), self.followed_until)
        own = np.where(
            episodes.event, seen[at], np.where(episodes.censored, (expected_later * (1 - self.hazard))[at], 0)
        )
        return totals(episodes.person, episodes.share * (own - compensator[at]), self._size)

    def risks(self, day: float) -> Floats:
        """Pseudo-values of having had the event by this day."""
        return self.pseudo_values((self.episodes.times <= day).astype(float))

    def days_lost(self) -> Floats:
        """Pseudo-values of the days between the event and the horizon: the restricted mean time lost."""
        return self.pseudo_values(self.episodes.horizon - self.episodes.times)


def censoring_strata(episodes: Episodes, weights: Floats, arm: Ints, arms: int, x: Floats) -> Ints:
    """Each person's stratum: their arm, cut at quantiles of a score for the risk of censoring.

    The score is a linear regression of the censoring martingale residuals on the covariates `x`.
    """
    stratum, size = arm.copy(), len(arm)
    if not episodes.censored.any() or not x.shape[1]:
        return stratum
    hazard = np.cumsum(Censoring(episodes, weights, stratum, arms).hazard, axis=1)
    expected = hazard[stratum[episodes.person], episodes.end]
    residual = totals(episodes.person, episodes.share * (episodes.censored - expected), size)
    stayed = (episodes.end == len(episodes.times) - 1) & ~episodes.censored
    to_the_end = totals(episodes.person, episodes.share * stayed, size) * (weights > 0)
    for side in range(arms):
        rows = np.flatnonzero(arm == side)
        columns = np.column_stack([np.ones(len(rows)), x[rows]])
        weighted = columns * weights[rows, np.newaxis]
        score = (
            columns @ np.linalg.lstsq(weighted.T @ columns, residual[rows] @ weighted, rcond=1e-9)[0]
        ).round(8)
        part = np.searchsorted(np.quantile(score, np.arange(1, _MOST_STRATA) / _MOST_STRATA), score)
        stratum[rows] += arms * _merged(totals(part, to_the_end[rows], _MOST_STRATA))[part]
    return stratum


def _merged(to_the_end: Floats) -> Ints:
    """Joins neighbouring parts, from the most censored down, until each has enough people who stay."""
    number, gathered, merged = 0, 0.0, np.empty(len(to_the_end), np.int64)
    for at in reversed(range(len(to_the_end))):
        merged[at], gathered = number, gathered + to_the_end[at]
        if min(gathered, to_the_end[:at].sum()) >= _LEAST_TO_THE_END:
            number, gathered = number + 1, 0.0
    return merged

"""Follow-up as episodes: when each ends and why, and the risk sets that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.effects.link_errors.shares import OutcomeShares
from linkcausal.outcomes.model import FollowUp

EVENT, COMPETING, DROP_OUT, END_OF_DATA, HORIZON = range(5)
"""The ways in which an episode can end."""
TINY = 1e-9
"""A risk set that is smaller than this share of its arm is rounding error."""


@dataclass(frozen=True, eq=False)
class Episodes:
    """The follow-up of some people, with an episode for each term of their `OutcomeShares`.

    They are sorted by `end`, a place in the sorted `times`. Events come before censoring on the same day.
    """

    times: Floats
    """Days from the start. The last is the horizon."""
    people: int
    person: Ints
    share: Floats
    end: Ints
    reason: Ints

    @property
    def horizon(self) -> float:
        """The last day of follow-up."""
        return float(self.times[-1])

    def among(self, which: Bools) -> "Episodes":
        """Those of some of the people, who are numbered afresh. The times stay."""
        kept = which[self.person]
        return replace(
            self,
            people=int(which.sum()),
            person=(np.cumsum(which) - 1)[self.person[kept]],
            share=self.share[kept],
            end=self.end[kept],
            reason=self.reason[kept],
        )

    def by_person(self, values: Floats | Bools) -> Floats:
        """Each person's sum of a value of each episode, weighted by the shares."""
        return totals(self.person, self.share * values, self.people)

    def ending(self, weights: Floats, reason: int | None = None) -> Floats:
        """The total of a weight of each person over the episodes that end at each time."""
        mass = self.share * weights[self.person]
        return totals(self.end, mass if reason is None else mass * (self.reason == reason), len(self.times))

    def at_risk(self, weights: Floats) -> Floats:
        """The total of a weight of each person over those who are still followed at each time."""
        found = reverse_cumsum(self.ending(weights))
        return np.where(np.abs(found) > TINY * np.abs(found[0]), found, 0)

    def hazard(self, weights: Floats, reason: int) -> Floats:
        """The Nelson-Aalen estimate of the hazard at each time."""
        return ratio(self.ending(weights, reason), self.at_risk(weights))

    @cached_property
    def days(self) -> Floats:
        """Each episode's last day."""
        return self.times[self.end]


def episodes_of(shares: OutcomeShares, follow_up: FollowUp, rows: Ints) -> Episodes:
    """The episodes of some rows of the cohort, whose people are then numbered in the order given."""
    place = np.full(len(shares.precision), -1)
    place[rows] = np.arange(len(rows))
    taken = np.flatnonzero((place[shares.member] >= 0) & (shares.share != 0))
    last = np.minimum(shares.days[taken], shares.followed[taken])
    taken = taken[np.lexsort((place[shares.member[taken]], last))]
    member, days, followed = shares.member[taken], shares.days[taken], shares.followed[taken]
    times, end = np.unique(np.append(np.minimum(days, followed), follow_up.horizon), return_inverse=True)
    ended, covered = days <= followed, follow_up.days_covered[member]
    reason = np.select(
        [ended & (shares.value[taken] == 1), ended, followed >= follow_up.horizon, followed >= covered],
        [EVENT, COMPETING, HORIZON, END_OF_DATA],
        DROP_OUT,
    )
    return Episodes(times, len(rows), place[member], shares.share[taken], end[:-1], reason)


def median_follow_up(days: Floats, ended: Bools) -> float | None:
    """By the reverse Kaplan-Meier estimator, in which an event censors; None if it stays above a half."""
    times, place = np.unique(days, return_inverse=True)
    censored = totals(place, np.where(ended, 0.0, 1.0))
    followed = np.cumprod(1 - ratio(censored, len(days) - np.cumsum(np.bincount(place)) + censored))
    half = times[followed <= 0.5 + TINY]
    return float(half[0]) if len(half) else None


def reverse_cumsum(values: Floats) -> Floats:
    """The sum from each time to the last, as for a risk set."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def ratio(part: Floats, whole: Floats | float) -> Floats:
    """`part / whole`, and 0 where the whole is not positive."""
    return np.asarray(part / np.where(whole > 0, whole, np.inf))

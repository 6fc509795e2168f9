"""A person's outcome as a weighted sum over the File B people who may be theirs."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Hashes, Ints, totals
from linkcausal.outcomes.model import VariableValues

NOBODY = -1
"""In a register of events, the share of having no partner."""


@dataclass(frozen=True, eq=False)
class OutcomeShares:
    """A person's shares add up to 1, and some are negative: they take out what a wrong link brings.

    So the weighted sum of any function of the outcome is unbiased for that function of the true outcome.
    """

    member: Ints
    share: Floats
    value: Floats
    days: Floats
    """To the event or a competing one; infinite if there is none or the outcome is not a time."""
    followed: Floats
    probability: Floats
    weight: Floats
    """With `probability`, by row of the cohort: how much its sum can be trusted, from 0 to 1."""

    def sums(self, values: Floats) -> Floats:
        return totals(self.member, self.share * values, len(self.weight))


def gather_shares(
    outcome: VariableValues, member: Ints, row_b: Ints, share: Floats, probability: Floats
) -> OutcomeShares:
    """The share of a File B person who turns out to have no value goes to the person's other shares.

    Each person's shares must come in an order that the files' own does not affect.
    """
    somebody = row_b != NOBODY
    found = outcome.of(member[somebody], row_b[somebody])
    value, days = (
        np.full(len(member), outcome.unlinked_value if outcome.in_register else 0.0),
        np.full(len(member), np.inf),
    )
    value[somebody] = found.value
    if found.days is not None:
        days[somebody] = found.days
    followed = np.full(len(member), np.inf)
    if outcome.follow_up is not None:
        followed[:] = outcome.follow_up.days[member]
        followed[somebody] = outcome.follow_up.of(member[somebody], found)
    kept = np.flatnonzero(~np.isnan(value) & (share != 0))
    member, share = member[kept], share[kept]
    whole = totals(member, share, len(probability))
    usable = whole > 0.5
    share = np.where(usable[member], share / np.where(usable, whole, 1)[member], 0)
    probability = np.where(usable, probability, 0)
    return OutcomeShares(member, share, value[kept], days[kept], followed[kept], probability, probability)


def neighbours(ranked: Floats, places: Floats, hashes: Hashes, count: int) -> Ints:
    """For each place, `count` positions of the rising `ranked` that lie about it: [place, count].

    Among many equal values the hash picks the spot, so that different people get different neighbours.
    """
    low, high = (np.searchsorted(ranked, places, side=side) for side in ("left", "right"))
    centre = low + (hashes % np.maximum(high - low, 1).astype(np.uint64)).astype(np.int64)
    count = min(count, len(ranked))
    return np.asarray((centre - count // 2).clip(0, len(ranked) - count)[:, np.newaxis] + np.arange(count))


def thinned(hashes: Hashes, most: int) -> Bools:
    """About `most` of the records, chosen by their hashes."""
    if len(hashes) <= most:
        return np.ones(len(hashes), bool)
    return hashes < np.uint64(int(most / len(hashes) * 2**64))

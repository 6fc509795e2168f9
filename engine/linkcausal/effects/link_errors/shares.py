"""A person's outcome as a weighted sum of the outcomes of the source's people who may be their partner."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Hashes, Ints, totals
from linkcausal.outcomes.model import VariableValues

NOBODY = -1
"""Stands for a row of the source in the term for having no partner there."""


@dataclass(frozen=True, eq=False)
class OutcomeShares:
    """The terms of each person's sum. Their shares add up to 1, and negative ones undo false links.

    So the weighted sum of any function of the outcome is unbiased for that function of the true outcome.
    """

    member: Ints
    """Each term's row of the cohort. The next four arrays follow the terms too."""
    share: Floats
    value: Floats
    days: Floats
    """To the event or a competing one; infinite if there is none or the outcome is not a time."""
    followed: Floats
    """Days of follow-up."""
    probability: Floats
    """By row of the cohort: the probability of the link; 1 in a register, and 0 without an outcome."""
    precision: Floats
    """By row of the cohort: the inverse variance of the person's weighted sum, relative to a sure link's."""

    def sums(self, values: Floats) -> Floats:
        """Each person's weighted sum of a value that is given for every term."""
        return totals(self.member, self.share * values, len(self.precision))


def gather_shares(
    outcome: VariableValues, member: Ints, row_b: Ints, share: Floats, probability: Floats
) -> OutcomeShares:
    """Looks up the outcome of each term. One that has no value is dropped, and the person's others rescaled.

    Each person's terms must come in an order that does not depend on the files' order.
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
    """Nearest-neighbour matching: for each of `places`, `count` positions in the sorted `ranked` around it.

    Among many equal values the hash picks the spot, so that different people get different neighbours.
    """
    low, high = (np.searchsorted(ranked, places, side=side) for side in ("left", "right"))
    centre = low + (hashes % np.maximum(high - low, 1).astype(np.uint64)).astype(np.int64)
    count = min(count, len(ranked))
    return np.asarray((centre - count // 2).clip(0, len(ranked) - count)[:, np.newaxis] + np.arange(count))


def thinned(hashes: Hashes, most: int) -> Bools:
    """A repeatable subsample of about `most` records, chosen by their hashes."""
    if len(hashes) <= most:
        return np.ones(len(hashes), bool)
    return hashes < np.uint64(int(most / len(hashes) * 2**64))

"""From likelihood ratios to posterior probabilities, given that pairs which share a record compete."""

import numpy as np

from linkcausal.arrays import Floats, Ints, totals
from linkcausal.linkage.model.partner_shares import PartnerShares


class Competition:
    """Loopy belief propagation over the kept pairs, which also estimates the share of partners.

    A File A record has at most one partner. A File B record that is another record's partner is less likely
    to be this one's, by the factor `reuse`. That is 0 under one-to-one linkage. Otherwise it is estimated, so
    that a person who is in File A twice keeps both links.

    `multiplicity` is how many candidates each pair represents: itself, and any that were dropped.
    """

    def __init__(
        self, a: Ints, b: Ints, multiplicity: Floats, size_b: int, shares: PartnerShares, one_to_one: bool
    ) -> None:
        self._a, self.multiplicity = a, multiplicity
        self.claimed, self._b = np.unique(b, return_inverse=True)
        self.size_a, self._size_b = len(shares.by_record), size_b
        self.shares, self._one_to_one = shares, one_to_one
        self.reuse = 0.0 if one_to_one else 0.5
        self.available = np.ones(len(a))
        """For each pair, the factor by which other records' claims on its File B record reduce its prior."""
        self.probability = np.zeros(len(a))
        self.odds = np.zeros(len(a))
        self.missed_partners = 0.0
        """The expected number of records whose partner is not among their kept pairs."""
        self.free = float(size_b)
        """The effective size of File B: its records, less those that are taken by others."""
        self.totals = np.ones(self.size_a)
        """For each File A record, the normalising constant: 1 - share + share * Bayes factor."""
        self._claims = np.zeros(len(a))
        """The messages from File A to File B records: each pair's odds if no other record competed."""
        self._taken = 0.0

    def update(self, ratio: Floats, missed: Floats) -> None:
        """One round of messages, which updates `odds` and `probability`.

        `ratio` is each pair's likelihood ratio, and `missed` each record's chance that its partner, if it has
        one, is not among the kept pairs.
        """
        self.free = max(self._size_b - self._taken * (1 - self.reuse) * (1 - 1 / self.size_a), 1.0)
        rival_claims = _sum_of_others(self._claims, self._b, len(self.claimed))
        self.available = self.availability(rival_claims)
        support = ratio * self.available / self.free
        weighted = support * self.multiplicity
        factors = totals(self._a, weighted, self.size_a) + missed
        self.shares.learn(factors)

        share = self.shares.by_record
        self.totals = 1 - share + share * factors
        rest = _sum_of_others(weighted, self._a, self.size_a) + (weighted - support)
        self.odds = support / (rest + (1 / share - 1 + missed).take(self._a))
        self.probability = self.odds / (1 + self.odds)
        self._claims = self.odds / self.available
        self.missed_partners = float((share * missed / self.totals).sum())
        self._learn_reuse(rival_claims)

    def availability(self, rival_claims: Floats) -> Floats:
        """`available`, for a File B record on which other records have claims of these total odds."""
        return (1 + self.reuse * rival_claims) / (1 + rival_claims)

    def claims_on(self, b: Ints) -> Floats:
        """The total odds of all claims on each File B record at the positions `b`."""
        index = np.searchsorted(self.claimed, b)
        claims = totals(self._b, self._claims, len(self.claimed) + 1)
        return np.asarray(claims[index] * (np.append(self.claimed, -1)[index] == b))

    @property
    def matches(self) -> Floats:
        """The expected number of matches that each pair represents: probability times multiplicity."""
        return self.probability * self.multiplicity

    @property
    def prior_weight(self) -> Floats:
        """For each pair, the multiplier of its likelihood ratio in its record's Bayes factor."""
        return self.available * self.multiplicity / self.free

    @property
    def partners(self) -> float:
        """The expected number of File A records that have a partner, kept or missed."""
        return float(self.matches.sum()) + self.missed_partners

    def _learn_reuse(self, rival_claims: Floats) -> None:
        """Estimate `reuse`: File B records matched twice, over the number expected under independence.

        Two records that each give one candidate a half are rivals, and do not count as a second match.
        """
        matches = self.matches
        both = self.reuse * rival_claims
        second = float((matches * both / (1 + both)).sum()) / 2
        self._taken = min(float(matches.sum()) - second, self._size_b)
        if not self._one_to_one:
            expected = (self._taken - second) * self._taken / (2 * max(self._size_b - self._taken, 1))
            self.reuse = min((second + 0.5) / (max(expected, 0) + 1), 1.0)


def _sum_of_others(values: Floats, groups: Ints, size: int) -> Floats:
    """For each value, the sum of the others in its group, without the rounding error of total - value."""
    whole = totals(groups, values, size).take(groups)
    dominant = values > 0.75 * whole
    rest = totals(groups, values * ~dominant, size).take(groups)
    return np.where(dominant, rest, whole - values)

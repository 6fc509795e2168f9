"""The prior π: the share of File A that has a partner. It may depend on which fields a record lacks."""

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.linkage.model.missingness import MissingPatterns

_FIRST_SHARE = 0.5
_TESTED_ROUNDS = (3, 6, 12)
"""The rounds at which strata are tested for. The test takes a pass over the records, so it is not repeated.
"""

_LEAST_Z = 3.5
"""Records that lack a field get a share of their own only if a score test's z exceeds this."""

_LARGEST_RISE = 2.0
"""Incomplete records say little about their share, so its odds are capped at this multiple of the pooled
odds.
"""


class PartnerShares:
    """The prior of each of the first `size` File A records, in `by_record`. A `given` share stays fixed."""

    def __init__(self, missing: MissingPatterns, size: int, given: float | None) -> None:
        self._missing, self._missing_pattern, self._given = missing, missing.missing_pattern[:size], given
        self.by_record: Floats = np.full(size, given or _FIRST_SHARE)
        self._pooled = given or _FIRST_SHARE
        self._stratifying = np.zeros(len(missing.lacks), bool)
        self._strata: list[tuple[Ints, bool]] = []
        self._round = 0

    def learn(self, factors: Floats) -> None:
        """Re-estimate the shares from each record's Bayes factor for having a partner."""
        if self._given is not None:
            return
        self._round += 1
        self._pooled = estimate_share(factors, self._pooled)
        if not self._strata:
            self.by_record.fill(self._pooled)
        if self._round in _TESTED_ROUNDS:
            self._stratify(factors)
        highest = _LARGEST_RISE * self._pooled / (1 + (_LARGEST_RISE - 1) * self._pooled)
        for records, incomplete in self._strata:
            share = estimate_share(factors[records], self.by_record[records[0]], self._pooled)
            self.by_record[records] = min(share, highest) if incomplete else share

    def _stratify(self, factors: Floats) -> None:
        """Split the records by each field whose absence significantly predicts having a partner."""
        share, patterns = self.by_record, len(self._missing.shares)
        residual = share * factors / (1 - share + share * factors) - share
        sums, squares = (
            np.bincount(self._missing_pattern, each, patterns) for each in (residual, residual**2)
        )
        centred = self._missing.lacks - (self._missing.lacks @ squares / (squares.sum() + 1e-12))[:, None]
        significant = (centred @ sums) ** 2 > _LEAST_Z**2 * (centred**2 @ squares) + 1e-9
        if (significant & ~self._stratifying).any():
            self._stratifying |= significant
            stratum = ((1 << np.arange(len(significant))) * self._stratifying @ self._missing.lacks)[
                self._missing_pattern
            ]
            self._strata = [(np.flatnonzero(stratum == each), each > 0) for each in np.unique(stratum)]


def estimate_share(factors: Floats, share: float, towards: float = 0.5) -> float:
    """The mixture proportion that maximises Σ log(1 - share + share * factor), starting from `share`.

    It uses Newton's method, safeguarded by bisection. One pseudo-record pulls the estimate `towards` a value.
    """
    gain = factors - 1
    low, high = 0.0, 1.0
    for _ in range(60):
        terms = gain / (1 + share * gain)
        slope = float(terms.sum()) + towards / share - (1 - towards) / (1 - share)
        low, high = (share, high) if slope > 0 else (low, share)
        step = slope / (float((terms * terms).sum()) + towards / share**2 + (1 - towards) / (1 - share) ** 2)
        if abs(step) < 1e-4 * min(share, 1 - share):
            return share + step
        share = share + step if low < share + step < high else (low + high) / 2
    return share

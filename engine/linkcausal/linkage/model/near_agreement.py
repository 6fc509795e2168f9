"""Importance sampling of pairs of values, to estimate u for the levels of near agreement.

Near agreement is so rare among non-matches that a simple random sample holds only a handful, and EM mistakes
any error in u for matches. So most pairs are drawn from values that begin alike or end alike, and each is
weighted by the inverse of its probability of being drawn.
"""

import numpy as np

from linkcausal.arrays import Codes, Floats, Ints, totals, uniform_numbers
from linkcausal.linkage.compare.comparison import Comparison
from linkcausal.linkage.compare.frequencies import ValuePairs, draw_values, sample_value_pairs
from linkcausal.linkage.records import Values

_DRAWS = 8_000
"""Values drawn from each file."""

_ROUNDS, _FURTHEST = 5, 300
"""How many neighbours each value is paired with in each sort order, and the furthest that they can be."""

_FEW_PAIRS = 16_000
"""Up to this many pairs of values, all are compared."""

_LETTERS = 12
"""Values are sorted by this many characters."""


def sample_near_agreements(comparison: Comparison) -> ValuePairs:
    """Pairs of a File A and a File B value, weighted to represent all pairs of records."""
    values = comparison.values
    if np.count_nonzero(values.counts_a) * np.count_nonzero(values.counts_b) <= _FEW_PAIRS:
        return sample_value_pairs(values)
    (a, share_a), (b, share_b) = draw_values(values.counts_a, _DRAWS), draw_values(values.counts_b, _DRAWS)
    orders = [_SortedNeighbourhood(values, a, b, backwards) for backwards in (False, True)]
    uniform = uniform_numbers(len(orders) * _ROUNDS + 1, _DRAWS)
    drawn = [order.draw_neighbours(uniform[1 + n :: len(orders)]) for n, order in enumerate(orders)]
    right = np.vstack([(uniform[0] * _DRAWS).astype(np.int64), *drawn])
    # Neighbours that fail the quick test are dropped. The uniform draws in row 0 represent such pairs.
    near = comparison.near(a, b.take(right))
    draw, left = np.nonzero(near | (np.arange(len(right)) == 0)[:, None])
    near, right = near[draw, left], right[draw, left]
    draw_probability = 1 / _DRAWS + near * _ROUNDS * sum(
        order.draw_probability(left, right) for order in orders
    )
    share = share_a[left] * share_b[right] / draw_probability
    # Common values are drawn many times, and need comparing only once.
    pairs, index = np.unique(a[left].astype(np.int64) * values.missing + b[right], return_inverse=True)
    in_a, in_b = (codes.astype(np.int32) for codes in np.divmod(pairs, values.missing))
    return ValuePairs(in_a, in_b, totals(index, share / share.sum()), 0.5 / _DRAWS)


class _SortedNeighbourhood:
    """File B's sampled values in a circular list, sorted by their spelling, forwards or backwards."""

    def __init__(self, values: Values, a: Codes, b: Codes, backwards: bool) -> None:
        distinct, index = np.unique(np.concatenate([a, b]), return_inverse=True)
        texts = values.source.values[distinct].tolist()
        sort_keys = np.array([text[::-1] for text in texts] if backwards else texts, f"U{_LETTERS}")
        rank = np.argsort(np.argsort(sort_keys, kind="stable"))[index]
        self._ring = np.argsort(rank[_DRAWS:], kind="stable")
        self._place = np.argsort(self._ring)
        self._start = np.searchsorted(rank[_DRAWS:][self._ring], rank[:_DRAWS])
        self._span = float(np.log(_FURTHEST + 1))

    def draw_neighbours(self, uniform: Floats) -> Ints:
        """For each File A value, neighbours in the list. The chance of distance d is proportional to about
        1/d.
        """
        distance = np.exp(np.abs(2 * uniform - 1) * self._span).astype(np.int64)
        return self._ring[(self._start + np.where(uniform < 0.5, -distance, distance - 1)) % _DRAWS]

    def draw_probability(self, left: Ints, right: Ints) -> Floats:
        """The probability that one draw for the File A value `left` gives the File B value `right`."""
        ahead = (self._place[right] - self._start[left]) % _DRAWS
        distance = np.minimum(ahead + 1, _DRAWS - ahead)
        return np.asarray((distance <= _FURTHEST) * np.log1p(1 / distance) / (2 * self._span))

"""Compare two records on a field of which they may each have several values.

One value of each is the one that the other file would hold. So the likelihood ratio is a mean over the
combinations, weighted by their shares, and nearly all of it comes from the closest. A record with two equally
likely surnames has twice the chance to agree with a stranger, and its agreement counts half.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkcausal.arrays import Bools, Codes, Floats, Ints
from linkcausal.linkage.records import Values


class Closest(NamedTuple):
    """For each pair, the codes to compare, and the factor by which having others raises their u."""

    a: Codes
    b: Codes
    chances: Floats | float = 1.0


def _combinations(values: Values, a: Ints, b: Ints) -> Iterator[tuple[Ints, Codes, Codes, Floats]]:
    """For each combination, the first values first: the pairs that have it, their codes and its share."""
    assert values.choices is not None
    in_a, in_b = values.choices
    for i, j in product(range(len(in_a.codes)), range(len(in_b.codes))):
        left, right = in_a.codes[i].take(a), in_b.codes[j].take(b)
        which = np.flatnonzero(np.maximum(left, right) != values.missing)
        yield which, left[which], right[which], in_a.shares[i, a[which]] * in_b.shares[j, b[which]]


def closest(
    values: Values, a: Ints, b: Ints, weigh: Callable[[Codes, Codes], tuple[Floats, Bools]]
) -> Closest:
    """The combination of greatest weight, after allowing for its share, for each pair of positions.

    `weigh` gives the weight of pairs of codes in bits, and whether they have anything in common. Having
    nothing in common is no likelier for having had more chances, so its weight stays as it is.
    """
    found = Closest(values.a.take(a), values.b.take(b))
    if values.choices is None:
        return found
    best, chances = np.full(len(a), -np.inf), np.ones(len(a))
    for which, left, right, share in _combinations(values, a, b):
        weight, alike = weigh(left, right)
        share = np.where(alike, share, 1.0)
        weight = weight + np.log2(share)
        better = weight > best[which]
        which = which[better]
        best[which], chances[which] = weight[better], 1 / share[better]
        found.a[which], found.b[which] = left[better], right[better]
    return Closest(found.a, found.b, chances)


def greatest(
    values: Values, a: Ints, b: Ints, measure: Callable[[Codes, Codes], NDArray[Any]]
) -> NDArray[Any]:
    """The greatest `measure` of any combination's codes. The positions `a` and `b` broadcast."""
    best = measure(values.a.take(a), values.b.take(b))
    if values.choices is not None:
        in_a, in_b = (
            [codes.take(at) for codes in x.codes] for x, at in zip(values.choices, (a, b), strict=True)
        )
        for left, right in list(product(in_a, in_b))[1:]:
            present = (left != values.missing) & (right != values.missing)
            if present.any():
                np.maximum(best, measure(left, right), out=best, where=present)
    return best

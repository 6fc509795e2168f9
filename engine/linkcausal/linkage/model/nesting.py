"""Find fields that lie inside one another, as a state lies in a region. They change together."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from linkcausal.arrays import Codes, Ints
from linkcausal.linkage.records import Values

COARSE = 1 / 150
"""Chance agreement is above this for sex, a year or a region, and below it for part of an address."""

_SAMPLE = 5_000
_LEAST_PAIRS = 50
"""How many File B records are sampled, and how many pairs of them must be equal on the finer field."""

_LEAST_PRESENT = 0.8
"""The finer field must be present this often, or the coarser one adds information of its own."""

_LEAST_KAPPA = 0.7
"""Cohen's kappa for the coarser field, among records equal on the finer. Errors keep it below 1."""


def nested_fields(fields: Sequence[Values]) -> dict[int, int]:
    """Maps the index of each field that lies inside another to the other's index, judging by File B."""
    indices = [index for index, values in enumerate(fields) if not values.field.traits.personal]
    indices.sort(key=lambda index: equal_pairs(fields[index].b[:_SAMPLE]))
    return {
        finer: coarser
        for finer, coarser in combinations(indices, 2)
        if _inside(fields[finer], fields[coarser])
    }


def _inside(finer: Values, coarser: Values) -> bool:
    left, right = finer.b[:_SAMPLE], coarser.b[:_SAMPLE]
    present = (left != finer.missing) & (right != coarser.missing)
    if present.sum() < _LEAST_PRESENT * np.count_nonzero(right != coarser.missing):
        return False
    left, right = left[present], right[present]
    if (pairs := equal_pairs(left)) < _LEAST_PAIRS:
        return False
    everyone = len(left) * (len(left) - 1) / 2
    # A postcode lies in a town too, but both are typed, so an error in one leaves the other as evidence.
    if finer.may_move and coarser.may_move and pairs < COARSE * everyone:
        return False
    chance = equal_pairs(right) / everyone
    both = equal_pairs(left.astype(np.int64) * coarser.missing + right)
    return both / pairs - chance > _LEAST_KAPPA * (1 - chance)


def equal_pairs(codes: Codes | Ints) -> int:
    """How many pairs of the codes are equal."""
    counts = np.unique(codes, return_counts=True)[1]
    return int((counts * (counts - 1)).sum()) // 2

"""Term frequencies, and the samples of values from which u is estimated."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Codes, Floats, Ints, scramble
from linkcausal.linkage.records import Values

_SMALL_COUNT = 5
_SHRINKAGE = 10
"""Counts up to `_SMALL_COUNT` get Good-Turing estimates, shrunk to absolute discounting by these
pseudo-counts.
"""

_REFINED_COUNT, _MANY_VALUES = 100, 20
"""Refinement applies to counts up to this, if more than this many values have the count."""


def value_frequencies(values: Values) -> Floats:
    """For each code, the chance that another person has that value.

    A raw count overstates this for rare values, since a value is only looked up because it was seen:
    a unique id would have the frequency 1/n, and agreeing on it would prove nothing. So small counts
    get their Good-Turing estimates. The counts are the larger file's, where nobody is counted twice.
    """
    counts = max(values.counts_b, values.counts_a, key=np.sum)
    group = values.spelling_groups
    if group is not None:
        counts = np.bincount(group[:-1], counts, len(counts)).astype(np.int64)
    total = int(counts.sum())
    values_with_count = np.bincount(np.minimum(counts, _SMALL_COUNT + 2), minlength=_SMALL_COUNT + 3)
    discount = values_with_count[1] / (values_with_count[1] + 2 * values_with_count[2] + 1)
    small = np.arange(_SMALL_COUNT + 1)
    smoothed = ((small + 1) * values_with_count[small + 1] + _SHRINKAGE * (small - discount)) / (
        values_with_count[small] + _SHRINKAGE
    )
    # A handful of records cannot show how many values there are; the values' length gives a first idea.
    possible = 10 ** min(3, max(map(len, values.source.values[:100])))
    smoothed[:2] = (
        total * (2 * values_with_count[2] + 1) / (values_with_count[1] * total + possible)
        if values_with_count[1]
        else 1
    )
    smoothed = np.maximum.accumulate(np.minimum(smoothed, np.maximum(small, 1)))
    expected = np.where(counts > _SMALL_COUNT, counts - discount, smoothed.take(counts, mode="clip"))
    frequency: Floats = np.append(expected / total, 1.0)
    return frequency if group is None else frequency[group]


def refined_frequencies(values: Values) -> Floats:
    """`value_frequencies`, with Good-Turing estimates for all counts that many values have.

    Birth dates are about equally common, so their counts differ only by chance and by whether the partner is
    among them. Using raw counts would cancel the very excess that reveals the partners.
    """
    frequency, counts = value_frequencies(values), max(values.counts_b, values.counts_a, key=np.sum)
    if values.spelling_groups is not None:
        return frequency
    values_with_count = np.bincount(np.minimum(counts, _REFINED_COUNT + 2), minlength=_REFINED_COUNT + 3)
    count = np.arange(1, _REFINED_COUNT + 1)
    # A count that few values have keeps its first estimate, and the more so the larger it is.
    weight = (
        np.maximum(values_with_count[count] - _MANY_VALUES, 0)
        / (values_with_count[count] + count)
        * (values_with_count[count + 1] > _MANY_VALUES)
    )
    good_turing = (
        (count + 1) * values_with_count[count + 1] / np.maximum(values_with_count[count], 1) / counts.sum()
    )
    index = np.clip(counts, 1, _REFINED_COUNT + 1) - 1
    weight, good_turing = np.append(weight, 0).take(index), np.append(good_turing, 0).take(index)
    frequency[:-1] += weight * (good_turing - frequency[:-1])
    return frequency


def with_other_values(values: Values, frequency: Floats) -> Floats:
    """`frequency`, raised for values clearly commoner among records' further values, such as SAME."""
    for file in values.choices or ():
        counts = np.bincount(file.codes[1:].ravel(), minlength=values.missing + 1)[:-1]
        least = (counts - 2 * np.sqrt(counts)) / max(counts.sum(), 1)
        frequency = np.maximum(frequency, np.append(least, 0))
    return frequency


def low_frequency(values: Values, frequency: Floats) -> float:
    """The 15th percentile of `frequency` over records. Rarer values may well be typing errors."""
    order = np.argsort(frequency[:-1])
    records = np.cumsum((values.counts_a + values.counts_b)[order])
    return float(frequency[order[np.searchsorted(records, 0.15 * records[-1])]])


def chance_of_equality(values: Values, frequency: Floats) -> float:
    """The u of exact agreement: the mean `frequency` of the values of the smaller file's records."""
    counts = min(values.counts_a, values.counts_b, key=np.sum)
    return float((counts * frequency[:-1]).sum() / counts.sum())


@dataclass(frozen=True, eq=False)
class ValuePairs:
    """Pairs of a File A value and a File B value, each standing for a `share` of all pairs of records."""

    a: Codes
    b: Codes
    share: Floats
    resolution: float
    """The share that a level could have and yet not appear in the sample. It is added so that no u is 0."""


def sample_value_pairs(values: Values) -> ValuePairs:
    """All pairs of values, or an importance sample that favours rare ones, where near agreement lies."""
    counts_a, counts_b = values.counts_a, values.counts_b
    pairs = float(counts_a.sum()) * float(counts_b.sum())
    size = int(np.clip(np.sqrt(pairs), 16_000, 200_000))
    in_a, in_b = np.flatnonzero(counts_a), np.flatnonzero(counts_b)
    if len(in_a) * len(in_b) <= size:
        left, right = np.repeat(in_a, len(in_b)), np.tile(in_b, len(in_a))
        share = counts_a[left] * counts_b[right] / pairs
        return ValuePairs(left.astype(np.int32), right.astype(np.int32), share, 0.5 / max(pairs, size))
    (a, share_a), (b, share_b) = draw_values(counts_a, size), draw_values(counts_b, size)
    shuffled = np.argsort(scramble(np.arange(size, dtype=np.uint64)))
    share = share_a * share_b[shuffled]
    return ValuePairs(a, b[shuffled], share / share.sum(), 0.5 / size)


def draw_values(counts: Ints, size: int) -> tuple[Codes, Floats]:
    """A systematic sample of codes in proportion to the square root of their counts, with its weights."""
    roots = np.sqrt(counts)
    ends = np.cumsum(roots)
    times = np.diff(np.round(ends * (size / ends[-1])).astype(np.int64), prepend=0)
    drawn = np.repeat(np.arange(len(counts), dtype=np.int32), times)
    return drawn, roots[drawn]

"""Deduplicate a file without a person id: cluster the variants of each person's identifiers.

A variant is one combination of identifier values, shared by all the rows that have it. Personal fields are
those in which housemates differ, such as first name and birth date, but not surname or address.

Variants are ranked by how reliable they look, and each joins only its likeliest match of higher rank. Unlike
transitive closure, this stops a row without a first name from chaining two twins together. A variant that
File A also holds never joins another.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from linkcausal.arrays import Bools, Codes, Floats, Ints, fold_at, totals
from linkcausal.linkage.people.candidate_pairs import candidate_pairs
from linkcausal.linkage.people.variant_field import DIFFERENT, EQUAL, NEAR, VariantField
from linkcausal.linkage.people.variants import Variants
from linkcausal.progress import Progress

Reals = NDArray[np.float32]

_DEPENDENCE_FACTOR = 4.0
"""Non-matches agree about this many times as often as under independence: a first name goes with sex and age.
"""
_MOST_BY_CHANCE = 0.5
"""A pair is dropped if more than this many other variants are expected to agree as well by chance."""
LEAST_RELATIVES = 0.005
"""The least share of people assumed to live with a twin or a namesake who appears in just one row."""
ERRORS_PER_RELATIVE = 3.0
"""Single rows that could be a relative's are joined only if errors outnumber relatives by this factor."""
_EM_STEPS = 12
_NO_CONFLICT, _VAGUE = -1, -2
"""Values of `_Pairs.conflict`. A vague pair, such as one with a bare initial, may add a variant to a person
but never merge two people.
"""


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Candidate pairs of variants, with how they compare."""

    a: Codes
    b: Codes
    pattern: Codes
    """Pairs with the same level in every field have the same pattern."""
    by_chance: Reals
    """The expected number of other people's variants that would agree as well."""
    conflict: NDArray[np.int8]
    """The kind of disagreement: twice the index of the personal field that differs, plus 1 if the address
    does too. Or else `_NO_CONFLICT` or `_VAGUE`.
    """

    def take(self, which: Bools | Ints) -> "_Pairs":
        return _Pairs(
            self.a[which], self.b[which], self.pattern[which], self.by_chance[which], self.conflict[which]
        )


@dataclass(frozen=True, eq=False)
class Deduplicated:
    """The clusters of variants, and what was done with single rows that could be a relative's."""

    root: Codes
    """For each variant, the one that represents its person."""
    conflicts_joined: int
    conflicts_kept_apart: int
    """Single rows that disagree with a person in one personal field only: how many were joined, and how many
    not.
    """


def deduplicate(
    variants: Variants, fields: Sequence[VariantField], in_file_a: Bools, progress: Progress
) -> Deduplicated:
    """Cluster `variants` into people. `in_file_a` marks those that equal a record of File A."""
    pairs = _compare_all(variants, fields, progress)
    progress.update("Finding each person's rows")
    odds = _match_odds(pairs, len(variants))
    progress.check()
    likely = odds > 1
    consistent = pairs.take(likely & (pairs.conflict < 0))
    rank = _rank_with_neighbours(variants, in_file_a, consistent)
    parent = np.arange(len(variants), dtype=np.int32)
    progress.check()
    consistent_odds = odds[likely & (pairs.conflict < 0)]
    _join(parent, consistent.a, consistent.b, consistent_odds, rank, ~in_file_a)
    parent = roots(parent)
    progress.check()
    # Two variants with different errors may be connected only through a third, so join the clusters too.
    apart = (consistent.conflict == _NO_CONFLICT) & (parent[consistent.a] != parent[consistent.b])
    a, b = parent[consistent.a[apart]], parent[consistent.b[apart]]
    _join(parent, a, b, consistent_odds[apart], rank, ~in_file_a)
    parent = roots(parent)
    del consistent, consistent_odds, a, b
    progress.check()
    conflicting = likely & (pairs.conflict >= 0)
    return _join_conflicting_rows(
        parent, variants.rows, pairs.take(conflicting), odds[conflicting], rank, in_file_a
    )


def _compare_all(variants: Variants, fields: Sequence[VariantField], progress: Progress) -> _Pairs:
    patterns: dict[int, int] = {}
    nothing = np.empty(0, np.int32)
    parts = [_compare(fields, nothing, nothing, variants.rows, patterns)]
    parts += [
        _compare(fields, a, b, variants.rows, patterns)
        for a, b in candidate_pairs(variants, fields, progress)
    ]
    columns = [
        [getattr(part, name) for part in parts] for name in ("a", "b", "pattern", "by_chance", "conflict")
    ]
    del parts
    return _Pairs(*(np.concatenate(columns.pop(0)) for _ in range(len(columns))))


def _compare(
    fields: Sequence[VariantField], a: Codes, b: Codes, rows: Ints, patterns: dict[int, int]
) -> _Pairs:
    """Compare these pairs, and keep those that could be one person. `patterns` numbers their patterns."""
    pattern, conflict = np.zeros(len(a), np.int64), np.full(len(a), _NO_CONFLICT, np.int8)
    by_chance, address = np.full(len(a), _DEPENDENCE_FACTOR * len(rows)), np.ones(len(a))
    # Whether a pair agrees exactly, or nearly, on a personal field; and differs in surname, or address.
    firm_agreement, near_agreement, renamed, moved = np.zeros((4, len(a)), np.bool_)
    # Personal fields go first, since a pair with two conflicts in them is dropped at once.
    for index in sorted(range(len(fields)), key=lambda at: fields[at].role != "personal"):
        field = fields[index]
        left, right = field.codes[a], field.codes[b]
        levels = field.levels(left, right)
        chance, differs, remaining = field.chance(left, right, levels), levels == DIFFERENT, None
        pattern = pattern * 4 + levels  # One digit in base 4 for each field, as there are four levels.
        if field.role == "address":
            address = np.minimum(address, chance)
        else:
            by_chance *= chance
        if field.role == "personal":
            remaining = ~(differs & (conflict >= 0))
            conflict[differs] = 2 * index
            conflict[(conflict == _NO_CONFLICT) & (field.is_vague(left) != field.is_vague(right))] = _VAGUE
            if field.tells_housemates_apart:
                firm_agreement |= (levels == EQUAL) | ((levels == NEAR) & field.is_name)
                near_agreement |= (levels == NEAR) & (not field.is_name)
        elif field.role == "address":
            moved |= differs
        else:
            renamed |= differs
        if remaining is not None and not remaining.all():
            a, b, pattern, conflict = a[remaining], b[remaining], pattern[remaining], conflict[remaining]
            by_chance, address = by_chance[remaining], address[remaining]
            firm_agreement, near_agreement = firm_agreement[remaining], near_agreement[remaining]
            renamed, moved = renamed[remaining], moved[remaining]
    by_chance *= address
    has_personal = any(field.tells_housemates_apart for field in fields)
    possible = np.where(
        conflict >= 0, firm_agreement & ~renamed, firm_agreement | near_agreement | (not has_personal)
    )
    # A near birth date with another address or surname is a namesake's, unless one variant has a single row.
    doubly_changed = near_agreement & (renamed | moved) & (conflict < 0)
    possible &= ~doubly_changed | (np.minimum(rows[a], rows[b]) == 1)
    conflict[doubly_changed] = _VAGUE
    conflict[(conflict >= 0) & moved] += 1
    kept = possible & (by_chance < _MOST_BY_CHANCE)
    distinct, inverse = np.unique(pattern[kept], return_inverse=True)
    numbers = np.array([patterns.setdefault(each, len(patterns)) for each in distinct.tolist()], np.int32)
    return _Pairs(a[kept], b[kept], numbers[inverse], by_chance[kept].astype(np.float32), conflict[kept])


def _match_odds(pairs: _Pairs, size: int) -> Reals:
    """The odds that each pair is one person. EM estimates how often a person's variants show each pattern.

    In a file without errors those rates go to 0, so nobody is joined for a chance resemblance.
    """
    steps = 4  # Bins for each doubling of `by_chance`, so that EM runs on a small table.
    bins = np.clip(-steps * np.log2(np.maximum(pairs.by_chance, 1e-30)), 0, 64 * steps - 1).astype(np.int32)
    patterns = int(pairs.pattern.max(initial=0)) + 1
    counts = np.bincount(pairs.pattern * (64 * steps) + bins, minlength=patterns * 64 * steps).reshape(
        patterns, -1
    )
    by_chance = np.exp2(-(np.arange(64 * steps) + 0.5) / steps)
    # EM for each pattern's rate of true pairs per variant, against chance. A pair has two variants.
    rates = 2 * counts.sum(axis=1, keepdims=True) / size
    for _ in range(_EM_STEPS):
        rates = 2 * (counts * rates / (rates + by_chance)).sum(axis=1, keepdims=True) / size
    return np.asarray(rates.astype(np.float32)[pairs.pattern, 0] / np.maximum(pairs.by_chance, 1e-30))


def _rank_with_neighbours(variants: Variants, in_file_a: Bools, pairs: _Pairs) -> Codes:
    """`rank_variants`, given the likely pairs."""
    neighbours = np.bincount(pairs.a, minlength=len(variants)) + np.bincount(pairs.b, minlength=len(variants))
    return rank_variants(variants, in_file_a, neighbours)


def rank_variants(variants: Variants, in_file_a: Bools, links: Ints | None = None) -> Codes:
    """Each variant's rank as the representative of its person. Higher is better.

    The criteria are, in order: being in File A, fewer missing fields, more rows, more `links` to other
    variants, commoner values, and last the hash order.
    """
    # The criteria are packed into the bits of one integer, since one sort is much faster than np.lexsort.
    priority = in_file_a.astype(np.int64) * 32 + 31 - np.minimum(variants.missing_count, 31)
    priority = priority * 4096 + np.minimum(variants.rows, 4095)
    priority = priority * 64 + (0 if links is None else np.minimum(links, 63))
    priority = priority * 256 + np.minimum(variants.log_frequency() * 2, 255).astype(np.int64)
    priority = (priority << 31) + np.arange(len(variants))
    priority.sort()
    rank = np.empty(len(variants), np.int32)
    rank[priority & ((1 << 31) - 1)] = np.arange(len(variants), dtype=np.int32)
    return rank


def _join(parent: Codes, a: Codes, b: Codes, odds: Reals, rank: Codes, may_join: Bools) -> None:
    """Update `parent`: the lower-ranked variant of each pair, if it `may_join`, takes its likeliest match."""
    lower = rank[a] < rank[b]
    child, other = np.where(lower, a, b), np.where(lower, b, a)
    allowed = may_join[child]
    child, other, odds = child[allowed], other[allowed], odds[allowed]
    # The bits of a positive float rise with it, so one maximum finds the best odds and then the best rank.
    best = np.full(len(parent), -1, np.int64)
    fold_at(np.maximum, best, child, (odds.view(np.int32).astype(np.int64) << 31) + rank[other])
    by_rank = np.empty_like(rank)
    by_rank[rank] = np.arange(len(rank), dtype=np.int32)
    joined = best >= 0
    parent[joined] = by_rank[best[joined] & ((1 << 31) - 1)]


def roots(parent: Codes) -> Codes:
    """Each variant's root in the forest that `parent` describes."""
    while ((above := parent[parent]) != parent).any():
        parent = above
    return parent


def relatives_with_one_row(both: int, size: Floats) -> float:
    """The expected pairs of relatives in which one has a single row, if in `both` pairs each has several.

    `size` has each person's number of rows, and zeros.
    """
    share_with_several = max(int(np.count_nonzero(size > 1)), 1) / int(np.count_nonzero(size))
    return float(both * (1 / share_with_several**2 - 1))


def _join_conflicting_rows(
    root: Codes, rows: Ints, pairs: _Pairs, odds: Reals, rank: Codes, in_file_a: Bools
) -> Deduplicated:
    """Join single rows with another first name or birth date, if errors explain them better than relatives.

    Conflicts between two people with several rows each are relatives. They give an estimate of how many
    relatives have a single row, and the conflicts must far outnumber that.
    """
    size = totals(root, rows.astype(float), len(root))
    people = np.count_nonzero(size)
    a, b = root[pairs.a], root[pairs.b]
    are_errors = np.zeros(len(a), np.bool_)
    for index in np.unique(pairs.conflict):
        these = (pairs.conflict == index) & (a != b)
        low, high = np.minimum(a[these], b[these]).astype(np.int64), np.maximum(a[these], b[these])
        low, high = np.divmod(np.unique(low * len(root) + high), len(root))
        both = int(np.count_nonzero((size[low] > 1) & (size[high] > 1)))
        # One pseudo-count: where few people have several rows, seeing no such pair says little.
        relatives = relatives_with_one_row(both + 1, size) + LEAST_RELATIVES * people
        if len(low) - both > ERRORS_PER_RELATIVE * relatives:
            are_errors |= these
    # A person with several rows ranks highest, and then one that File A holds.
    person_rank = (
        np.argsort(np.lexsort((rank, in_file_a, size > 1))).astype(np.int32) if are_errors.any() else rank
    )
    parent = root.copy()
    _join(parent, a[are_errors], b[are_errors], odds[are_errors], person_rank, (size == 1) & ~in_file_a)
    kept_apart = np.concatenate([a[~are_errors & (a != b)], b[~are_errors & (a != b)]])
    kept_apart = np.unique(kept_apart[(size[kept_apart] == 1) & ~in_file_a[kept_apart]])
    return Deduplicated(roots(parent), int(np.count_nonzero(parent != root)), len(kept_apart))

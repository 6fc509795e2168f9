"""Split a person id that several people share: a placeholder, a rounded number, or one reused at each site.

Each row is compared with the best row of its id. A latent class model says whether the two are one person,
housemates or strangers. EM learns from the file how a person's own rows differ and how common each class is,
so that under a sound id the last two classes vanish and no row is moved.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Ints, fold_at, totals
from linkcausal.linkage.people.variant_field import DIFFERENT, EQUAL, MISSING, Levels, VariantField
from linkcausal.linkage.people.variants import Variants
from linkcausal.progress import Progress

_OVERRULING_PROBABILITY = 0.9
"""The probability of being a stranger's at which a row leaves its id."""
_SYSTEMATIC_SHARE = 0.05
"""An id that joins other people in this share of its rows is not a person's, so it may join relatives too."""
_MOST_PEOPLE = 32
"""An id with more people than this is a placeholder, and counts as missing."""
_PRIOR_COUNTS = np.array([8.0, 1.0, 0.0, 1.0])
"""Pseudo-counts for the levels at which a person's own rows compare."""
_SAMPLED_ROWS, _SAMPLED_STRANGERS, _EM_STEPS = 100_000, 20_000, 50


@dataclass(frozen=True, eq=False)
class Split:
    """The ids once each names one person."""

    ids: Codes
    """By row: -1 for none or a placeholder, and a new code for each further person under an id."""
    shared: Bools
    """By new code, whether it comes from an id that several people share."""
    rows: int
    """How many rows have such an id."""


def split_shared_ids(
    variants: Variants, fields: Sequence[VariantField], ids: Codes, rank: Codes, progress: Progress
) -> Split:
    """Give each person under a shared id a code of their own. `rank` orders the variants, the best last."""
    size = int(ids.max()) + 1
    unchanged = Split(ids, np.zeros(size, np.bool_), 0)
    own = variants.of_row
    best = best_variants(ids, own, rank)
    rows = np.flatnonzero((own != best[ids]) & (ids >= 0))
    rows = rows[_count_unequal(fields, own[rows], best[ids[rows]]) >= 2]
    if not len(rows):
        return unchanged
    progress.check()
    model = _fit(variants, fields, ids, best, rows)
    if model.systematic:
        rows = np.flatnonzero((own != best[ids]) & (ids >= 0))
    rows = rows[model.other_people(own[rows], best[ids[rows]], variants)]
    if not len(rows):
        return unchanged
    shared = np.zeros(size + 1, np.bool_)  # The last entry is for rows without an id.
    shared[ids[rows]] = True
    split, next_code = ids.copy(), size
    # Each round takes one more person out of every id that still has rows left.
    for _ in range(_MOST_PEOPLE - 1):
        progress.check()
        distinct, group = np.unique(ids[rows], return_inverse=True)
        split[rows], next_code = next_code + group, next_code + len(distinct)
        best = best_variants(group.astype(np.int32), own[rows], rank)
        rows = rows[model.other_people(own[rows], best[group], variants)]
        if not len(rows):
            break
    split[np.isin(ids, ids[rows])] = -1
    return Split(split, np.append(shared[:-1], np.ones(next_code - size, np.bool_)), int(shared[ids].sum()))


def best_variants(ids: Codes, variant: Codes, rank: Codes) -> Codes:
    """Each id's variant of highest `rank`, given each row's id and variant. The last entry is for id -1."""
    size = int(ids.max()) + 1
    best = np.zeros(size + 1, np.int32)
    fold_at(np.maximum, best, np.where(ids < 0, np.int32(size), ids), rank[variant])
    by_rank = np.empty_like(rank)
    by_rank[rank] = np.arange(len(rank), dtype=np.int32)
    return by_rank[best]


def _count_unequal(fields: Sequence[VariantField], a: Codes, b: Codes) -> Codes:
    """In how many fields two variants have unequal values. An address counts once."""
    count, moved = np.zeros(len(a), np.int32), np.zeros(len(a), np.bool_)
    for field in fields:
        left, right = field.codes[a], field.codes[b]
        unequal = (left != right) & (left != field.missing) & (right != field.missing)
        if field.role == "address":
            moved |= unequal
        else:
            count += unequal
    return count + moved


def _compare(fields: Sequence[VariantField], a: Codes, b: Codes) -> Levels:
    """The levels of pairs of variants: a row for each field, and a last one for the whole address.

    The parts of an address change together, so it has the level of the part that agrees best.
    """
    levels = [(field.role, field.levels(field.codes[a], field.codes[b])) for field in fields]
    parts = np.array([np.full(len(a), MISSING, np.uint8), *(x for role, x in levels if role == "address")])
    agreement = parts.min(axis=0)
    address = np.where((agreement == MISSING) & (parts == DIFFERENT).any(axis=0), DIFFERENT, agreement)
    return np.array([*(each for role, each in levels if role != "address"), address], np.uint8)


@dataclass(frozen=True, eq=False)
class _Model:
    """`m` and `u` give each level's probability for one person and for strangers, by row of `_compare`."""

    fields: Sequence[VariantField]
    personal: Bools
    m: Floats
    u: Floats
    shares: Floats
    """Of the classes: one person, housemates, strangers."""

    @property
    def systematic(self) -> bool:
        return bool(1 - self.shares[0] >= _SYSTEMATIC_SHARE)

    def posterior(self, levels: Levels) -> Floats:
        """Each class's probability for each pair. Housemates are like strangers in personal fields only."""
        joint = np.repeat(self.shares[:, None], levels.shape[1], axis=1)
        for level, m, u, personal in zip(levels, self.m, self.u, self.personal, strict=True):
            joint *= np.array([m, u if personal else m, u])[:, level]
        return np.asarray(joint / joint.sum(axis=0))

    def other_people(self, a: Codes, b: Codes, variants: Variants) -> Bools:
        """Which pairs of variants under one id are two people."""
        pairs, pair_of_row = np.unique(a.astype(np.int64) * len(variants) + b, return_inverse=True)
        a, b = (each.astype(np.int32) for each in np.divmod(pairs, len(variants)))
        levels = _compare(self.fields, a, b)
        conflict = (levels[self.personal] == DIFFERENT).any(axis=0)
        if self.shares[1] >= _SYSTEMATIC_SHARE:
            # An id that joins housemates cannot vouch for a conflict. Deduplication may yet rejoin the row.
            return np.asarray(conflict[pair_of_row])
        # A few apparent housemates may be badly typed rows, so only strangers leave.
        strangers = self.posterior(levels)[2]
        apart = ((levels == DIFFERENT).sum(axis=0) >= 2) & (strangers > _OVERRULING_PROBABILITY)
        if self.systematic:  # As without an id, a conflict that both sides repeat marks twins.
            apart |= np.minimum(variants.rows[a], variants.rows[b]) > 1
        return np.asarray((conflict & apart)[pair_of_row])


def _fit(
    variants: Variants, fields: Sequence[VariantField], ids: Codes, best: Codes, suspects: Ints
) -> _Model:
    """Fit by EM to every row in `suspects`, and to the other rows of a sample of the ids."""
    step = 1 + len(ids) // _SAMPLED_ROWS
    sampled = (ids % step == 0) & (ids >= 0)
    sampled_ids = np.count_nonzero(np.bincount(ids[sampled] // step))
    sampled[suspects] = False
    rows = np.append(suspects, np.flatnonzero(sampled))
    levels = _compare(fields, variants.of_row[rows], best[ids[rows]])
    weights = np.where(np.arange(len(rows)) < len(suspects), 1.0, step)
    number = np.zeros(len(rows), np.int64)
    for level in levels:
        number = number * 4 + level
    _, first, pattern = np.unique(number, return_index=True, return_inverse=True)
    levels, counts = levels[:, first], totals(pattern, weights)
    # Each id's best row was compared with itself, which is no evidence.
    equal = np.isin(levels, (EQUAL, MISSING)).all(axis=0)
    counts[equal] *= max(1 - step * sampled_ids / max(counts[equal].sum(), 1), 0)

    # The variants are in hash order, so neighbours are a random pair.
    some = np.arange(min(len(variants) - 1, _SAMPLED_STRANGERS), dtype=np.int32)
    u = _level_shares(_compare(fields, some, some + 1), np.ones(len(some)), np.full(4, 0.5))
    personal = np.array([*(field.role == "personal" for field in fields if field.role != "address"), False])
    # With one telling personal field, a housemate cannot be told from an error in it.
    housemates = 0.1 * (sum(field.tells_housemates_apart for field in fields) > 1)
    m = _level_shares(levels, np.zeros(len(counts)), _PRIOR_COUNTS)
    model = _Model(fields, personal, m, u, np.array([0.9 - housemates, housemates, 0.1]))
    for _ in range(_EM_STEPS):
        expected = model.posterior(levels) * counts
        m = np.where(
            personal[:, None],
            _level_shares(levels, expected[0], _PRIOR_COUNTS),
            _level_shares(levels, expected[0] + expected[1], _PRIOR_COUNTS),
        )
        classes = expected.sum(axis=1) + np.array([1.0, 0.0, 0.0])
        model = _Model(fields, personal, m, u, classes / classes.sum())
    return model


def _level_shares(levels: Levels, weights: Floats, prior: Floats) -> Floats:
    """For each field, each level's share among the pairs that have it. A missing value is no evidence."""
    counts = np.array([totals(level.astype(np.int32), weights, 4) for level in levels]) + prior
    counts[:, MISSING] = 0
    shares: Floats = counts / counts.sum(axis=1, keepdims=True)
    shares[:, MISSING] = 1
    return shares

"""Find sets of fields that break conditional independence: non-matches agree on them jointly too often."""

from collections.abc import Iterable
from itertools import combinations
from math import prod

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.linkage.candidates.blocks import Blocks, Key, make_key
from linkcausal.linkage.candidates.scan import Scanner, ScoredPairs
from linkcausal.linkage.compare.name_variants import surnames
from linkcausal.linkage.model.evidence import Evidence, Observed
from linkcausal.linkage.model.nesting import COARSE
from linkcausal.linkage.model.predicted import fit_prediction
from linkcausal.linkage.records import Values

FieldIndices = tuple[int, ...]
"""A set of fields, by their indices in `Records.fields`."""

_MOST_SETS = 8
"""At most this many pairs of fields are modelled, and as many larger sets."""

_SAMPLE = 20_000
"""Records of each file that are counted. More of File B are used where few pairs would agree by chance."""

_LEAST_LIFT = 1.25
"""A set is modelled only if joint agreement is at least this many times as common as under independence."""

_LEAST_EXTRA_CHANCE = 1e-3
"""A household's set may have further fields, such as sex, if their chance agreement is above this."""

_MOST_ERROR_RATE, _ERROR_PRIOR_PAIRS = 0.2, 20
"""The cap on a field's error rate, since more suggests relatives; and pseudo-counts for a prior of 1 in 20.
"""

_PARTNER_VARIANCE, _PARTNER_BIAS = 0.1, 0.02
"""The error in counting the partners among agreeing pairs: its variance and its bias, for each partner."""

_PATTERNS_TRIED = 100
"""How many agreement patterns are tested as sets."""
_AT_STAKE_BITS = 3
"""Patterns are tried in order of their number of pairs with log2 odds above about minus this."""

_ONE_DIFFERENT = 0.03
"""Of non-matches that share a larger set, the share that errors leave agreeing on just a given subset."""


_SURNAME = "surname"


def shared_key(values: Values) -> Key:
    """What different people may share of a field: its value, or of a full name the surname."""
    found = surnames(values)
    return Key(values.field.name, values, _SURNAME, *found) if found else make_key(values)


class Agreements:
    """Which fields each kept pair agrees on. The pairs are sorted, and scored with the starting weights.

    `equal`, `disagrees` and `present` have a row for each field and a column for each pair.
    """

    def __init__(self, evidence: Evidence, pairs: ScoredPairs, observed: Observed, keys: list[Key]) -> None:
        self.records, self.a, self.b, self.keys = evidence.records, pairs.a, pairs.b, keys
        self.by_surname = [key.part == _SURNAME for key in keys]
        self.equal = np.array([key.equal(self.a, self.b) for key in self.keys])
        rows = list(zip(evidence.fields, observed.levels, strict=True))
        self.disagrees = np.array([field.comparison.disagrees[levels] for field, levels in rows])
        self.present = np.array([levels != field.comparison.missing for field, levels in rows])
        self.odds: Floats = pairs.score - np.log2(self.records.size_b)
        self.plausible: Bools = self.odds > 0
        self.duplicate: Bools = self.plausible & ~self.disagrees.any(axis=0)
        """The pair is plausible and differs only by typing errors, so it is taken for one person."""

    def chance(self, indices: Iterable[int]) -> float:
        """The probability that a random pair agrees on all these fields, were they independent."""
        return prod(self.keys[index].chance for index in indices)

    def could_be_household(self, indices: FieldIndices) -> bool:
        """Whether housemates could share the set: an address, at most one name, and no date of birth."""
        traits = {index: self.keys[index].values.field.traits for index in indices}
        address = [
            index
            for index, each in traits.items()
            if each.may_move or (not each.personal and self.keys[index].chance < COARSE)
        ]
        names = [index for index, each in traits.items() if each.personal_name]
        rest = set(indices) - {*address, *names}
        return (
            bool(address)
            and len(names) < 2
            and self.chance(rest) > _LEAST_EXTRA_CHANCE
            and bool(self.distinguishing_fields(indices))
        )

    def predicted_field(self, indices: FieldIndices) -> int | None:
        """Of a set of two, a coarse field that the other predicts, as a first name does sex; or None."""
        coarser = max(indices, key=lambda index: self.keys[index].chance)
        key = self.keys[coarser]
        coarse = key.chance > COARSE and not key.values.field.traits.personal
        return coarser if coarse and len(indices) == 2 and not self.could_be_household(indices) else None

    def distinguishing_fields(self, indices: FieldIndices) -> list[int]:
        """The names and dates outside the set, in which two people who share the set would differ."""
        return [
            index
            for index, key in enumerate(self.keys)
            if key.values.field.traits.personal and (index not in indices or self.by_surname[index])
        ]


def dependent_sets(agreements: Agreements, scanner: Scanner) -> list[FieldIndices]:
    """The sets of fields to model: pairs of fields with excess agreement, and then larger patterns."""
    if len(agreements.keys) + sum(agreements.by_surname) < 3:
        return []
    disagrees = agreements.disagrees
    single_errors = disagrees[:, agreements.plausible & (disagrees.sum(axis=0) == 1)].sum(axis=1)
    # How often a partner has each field wrong.
    error_rates = np.minimum(
        (single_errors + 1) / (np.count_nonzero(agreements.duplicate) + _ERROR_PRIOR_PAIRS), _MOST_ERROR_RATE
    )
    field_pairs = list(combinations(range(len(agreements.keys)), 2))
    excess = dict(
        zip(
            field_pairs,
            scanner.map(
                lambda field_pair: _excess_agreement(agreements, field_pair, error_rates), field_pairs
            ),
            strict=True,
        )
    )
    dependent = sorted(
        (field_pair for field_pair in field_pairs if excess[field_pair] > 0),
        key=lambda field_pair: -excess[field_pair],
    )[:_MOST_SETS]
    # File B alone shows these with more power, since no partners are among its pairs.
    dependent += [each for each in field_pairs if each not in dependent and _name_predicts(agreements, each)]
    return _add_patterns(agreements, {field_pair: excess[field_pair] for field_pair in dependent})


def _name_predicts(agreements: Agreements, field_pair: FieldIndices) -> bool:
    if (coarser := agreements.predicted_field(field_pair)) is None:
        return False
    finer, keys = sum(field_pair) - coarser, agreements.keys
    return keys[finer].values.field.traits.personal_name and fit_prediction(keys, finer, coarser)[1]


def _excess_agreement(agreements: Agreements, field_pair: FieldIndices, error_rates: Floats) -> float:
    """The share of all pairs that agree on both fields, beyond matches and chance; 0 if not significant."""
    chance = agreements.chance(field_pair)
    size_a = min(agreements.records.size_a, _SAMPLE)
    size_b = int(min(agreements.records.size_b, _SAMPLE + _SAMPLE / (size_a * chance + 1e-12)))
    columns = [(key.a[:size_a], key.b[:size_b], key.size) for key in (agreements.keys[x] for x in field_pair)]
    pairs = Blocks(columns, size_a, size_b).pairs

    part = slice(np.searchsorted(agreements.a, size_a))
    counted = agreements.equal[list(field_pair), part].all(axis=0) & (agreements.b[part] < size_b)
    if agreements.could_be_household(field_pair):
        others = [x for x in range(len(error_rates)) if x not in field_pair or agreements.by_surname[x]]
        partners = int(np.count_nonzero(counted & agreements.duplicate[part])) * float(
            np.prod(1 + error_rates[others])
        )
    else:
        partners = float(np.count_nonzero(counted & agreements.plausible[part]))
    expected = chance * size_a * size_b
    noise = 3 * np.sqrt(expected + _PARTNER_VARIANCE * partners) + _PARTNER_BIAS * partners + 1
    if pairs <= partners + _LEAST_LIFT * expected + noise:
        return 0.0
    return (pairs - partners - expected) / (size_a * size_b)


def _add_patterns(agreements: Agreements, found: dict[FieldIndices, float]) -> list[FieldIndices]:
    """Add the commonest agreement patterns that the sets found so far do not explain.

    A pattern could also come from matches that differ in several fields at once, as after a move. So unless
    it could be a household's, it is counted only for records that already have a clear partner.
    """
    records = agreements.records
    size = int(agreements.a[10 * _SAMPLE]) if len(agreements.a) > 10 * _SAMPLE else records.size_a
    part = slice(np.searchsorted(agreements.a, size))
    partnered = np.bincount(agreements.a[part], agreements.duplicate[part], size) > 0
    agree = agreements.equal[:, part] | (agreements.present[:, part] & ~agreements.disagrees[:, part])
    which = np.flatnonzero(~agreements.duplicate[part] & (agree.sum(axis=0) > 1))
    first, pattern = distinct_columns(agree[:, which])
    among_all, among_partnered = np.bincount(pattern), np.bincount(pattern, partnered[agreements.a[which]])

    at_stake = np.bincount(pattern, np.exp2(np.minimum(agreements.odds[which] + _AT_STAKE_BITS, 0)))

    most = len(found) + _MOST_SETS
    for number in np.argsort(-at_stake, kind="stable")[:_PATTERNS_TRIED]:
        indices = tuple(np.flatnonzero(agree[:, which[first[number]]]).tolist())
        if indices in found or not agreements.distinguishing_fields(indices):
            continue
        household = agreements.could_be_household(indices)
        count = float((among_all if household else among_partnered)[number])
        pairs = max(size if household else np.count_nonzero(partnered), 1) * records.size_b
        expected = agreements.chance(indices)
        for others, share in found.items():
            if set(others) < set(indices):
                expected += share * agreements.chance(set(indices) - set(others))
            elif set(others) > set(indices):
                expected += share * _ONE_DIFFERENT
        if count >= 2 + _LEAST_LIFT * expected * pairs + 2 * np.sqrt(expected * pairs):
            found[indices] = count / pairs
            if len(found) == most:
                break
    return list(found)


def distinct_columns(bits: Bools) -> tuple[Ints, Ints]:
    """Where each distinct column first appears, and for every column the index of its distinct one."""
    packed = np.ascontiguousarray(np.packbits(bits, axis=0).T)
    dtype = np.uint8 if packed.shape[1] == 1 else np.dtype(f"V{packed.shape[1]}")
    _, first, numbers = np.unique(packed.view(dtype).ravel(), return_index=True, return_inverse=True)
    return first, numbers

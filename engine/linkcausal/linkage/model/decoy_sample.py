"""Choose the decoys: File B records with gaps like File A's, and with values that are as common.

Both decide how often a record meets a lookalike by chance. So File A is stratified by them, and each stratum
gets its share of the decoys.
"""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Ints
from linkcausal.linkage.candidates.blocks import Key, make_key
from linkcausal.linkage.model.missingness import Missingness
from linkcausal.linkage.records import Records, Values

_POOL = 20
"""Decoys are chosen from this many times as many records."""

_RARE = 20
"""Values with fewer records count as equally rare, so that having a partner does not move a record's stratum.
"""

_STRATUM_BITS = 2.0
"""The width of a stratum, in log2 of the product of a record's values' counts in File B."""


@dataclass(frozen=True, eq=False)
class DecoySample:
    """The decoys. The arrays other than `covered` have an entry for each."""

    position: Ints
    """In File B."""
    missing_pattern: Ints
    """The pattern of missing values in File A that it takes. Its other values are blanked."""
    weight: Floats
    """These add up to the effective sample size."""
    covered: Bools
    """For each pattern of missing values in File A, whether any record of File B can take it."""
    records: Records
    """The decoys in File A's place."""

    def key(self, key: Key) -> Key:
        """A blocking key of the real records, with the decoys in File A's place."""
        values = next(each for each in self.records.fields if each.source is key.values.source)
        if key.more_a:
            return make_key(values, key.part, every_value=True)
        codes = np.where(values.a == values.missing, np.int32(key.size), key.b[self.position])
        return replace(key, values=values, a=codes)


def sample_decoys(records: Records, missingness: Missingness, count: int) -> DecoySample:
    """About `count` decoys. Records are in hash order, so the first of either file are a random sample."""
    in_a, in_b = missingness.a, missingness.b
    models, pool = min(records.size_a, _POOL * count), min(records.size_b, _POOL * count)
    bits_a = np.array([_commonness(each, each.a[:models]) for each in records.fields]).sum(axis=0)
    bits_b = np.array([_commonness(each, each.b[:pool]) for each in records.fields])
    lacks_b = in_b.lacks[:, in_b.missing_pattern[:pool]]
    covered, used = np.ones(len(in_a.shares), bool), np.zeros(pool, bool)
    positions, patterns, weights = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
    for pattern, lacks in enumerate(in_a.lacks.T):
        members = np.flatnonzero(in_a.missing_pattern[:models] == pattern)
        donors = np.flatnonzero(~lacks_b[~lacks].any(axis=0))
        covered[pattern] = len(members) > 0 and len(donors) > 0
        if not covered[pattern]:
            continue
        # Take unused records first, and of those the ones that need no blanking.
        rank = 2 * used[donors] + ~lacks_b[lacks][:, donors].all(axis=0)
        donors = donors[np.argsort(rank.astype(np.int8), kind="stable")][: _POOL**2 * len(members)]
        present = np.ones(len(records.fields), bool)
        present[missingness.indices] = ~lacks
        chosen, weight = _stratified(bits_a[members], bits_b[:, donors][present].sum(axis=0), count / models)
        used[donors[chosen]] = True
        positions.append(donors[chosen])
        patterns.append(np.full(len(chosen), pattern))
        weights.append(weight)
    position, missing_pattern, weight = map(np.concatenate, (positions, patterns, weights))

    blank = dict(zip(missingness.indices, in_a.lacks[:, missing_pattern], strict=True))
    fields = tuple(
        _with_file_a(each, np.where(blank.get(index, False), np.int32(each.missing), each.b[position]))
        for index, each in enumerate(records.fields)
    )
    as_file_a = replace(records, fields=fields, rows_a=records.rows_b[position], keys_a=records.keys_b)
    weight *= weight.sum() / (weight @ weight or 1)
    return DecoySample(position, missing_pattern, weight, covered, as_file_a)


def _commonness(values: Values, codes: Codes) -> Floats:
    """For each code, log2 of its count in File B over `_RARE`; 0 for a rare or missing value."""
    counts = values.counts_b.take(codes, mode="clip") * (codes != values.missing)
    return np.asarray(np.log2(np.maximum(counts / _RARE, 1)))


def _stratified(bits_a: Floats, bits_b: Floats, rate: float) -> tuple[Ints, Floats]:
    """The first donors of each stratum, `rate` for each File A record in it, and their weights."""
    strata, stratum_b = np.unique(bits_b // _STRATUM_BITS, return_inverse=True)
    # A record whose stratum has no donor joins the nearest that has.
    stratum_a = np.searchsorted((strata[1:] + strata[:-1]) / 2, bits_a // _STRATUM_BITS)
    wanted = rate * np.bincount(stratum_a, minlength=len(strata))
    parts = [np.flatnonzero(stratum_b == each)[: int(np.ceil(size))] for each, size in enumerate(wanted)]
    chosen = np.concatenate(parts)
    return chosen, (wanted / np.maximum([len(each) for each in parts], 1))[stratum_b[chosen]]


def _with_file_a(values: Values, codes: Codes) -> Values:
    """The field with other codes for File A. It shares what was worked out from the real files."""
    found = replace(values, a=codes)
    vars(found).update(vars(values) | {"a": codes})
    if values.choices is not None:
        vars(found)["choices"] = values.choices[0].lent_to(codes, values.missing), values.choices[1]
    return found

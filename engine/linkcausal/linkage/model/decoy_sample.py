"""Choose the decoys: File B records with gaps like File A's, and with values that are as common.

Both decide how often a record meets a lookalike by chance. So File A is stratified by them, and each stratum
gets its share of the decoys.
"""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Ints, totals
from linkcausal.linkage.candidates.blocks import Key, make_key
from linkcausal.linkage.model.missingness import Missingness
from linkcausal.linkage.records import Records, Values

_POOL = 20
"""Decoys are chosen from this many times as many records."""

_RARE = 20
"""Values with fewer records count as equally rare, so that having a partner does not move a record's stratum.
"""

_PRIOR_RECORDS = 20
"""Pseudo-counts that shrink a stratum's share of strangers towards that of all File A."""

_STRATUM_BITS = 2.0
"""The width of a stratum, in log2 of the product of a record's values' counts in File B."""


@dataclass(frozen=True, eq=False)
class DecoySample:
    """The decoys. The arrays other than `stratum_a` and `covered` have an entry for each."""

    position: Ints
    """In File B."""
    missing_pattern: Ints
    """The pattern of missing values in File A that it takes. Its other values are blanked."""
    weight: Floats
    """How many File A records it stands for, up to a constant."""
    stratum: Ints
    stratum_a: Ints
    """The stratum of each of the first File A records."""
    covered: Bools
    """For each pattern of missing values in File A, whether any record of File B can take it."""
    records: Records
    """The decoys in File A's place."""

    def weights_for(self, stranger: Floats) -> Floats:
        """Weights that make the decoys resemble File A's strangers. They add up to the effective sample size.

        `stranger` is the first File A records' probability of having no partner, over its prior.
        """
        size = min(len(stranger), len(self.stratum_a))
        strata, count = self.stratum_a[:size], int(self.stratum_a.max()) + 1
        excess = totals(strata, stranger[:size] - 1, count) / (
            np.bincount(strata, minlength=count) + _PRIOR_RECORDS
        )
        weight = self.weight * (1 + excess[self.stratum])
        return np.asarray(weight * weight.sum() / (weight @ weight or 1))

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
    positions, patterns, strata = ([np.zeros(0, np.int64)] for _ in range(3))
    weights, stratum_a = [np.zeros(0)], np.zeros(models, np.int64)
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
        of_members, of_donors = _strata(bits_a[members], bits_b[:, donors][present].sum(axis=0))
        wanted = count / models * np.bincount(of_members)
        parts = [np.flatnonzero(of_donors == each)[: int(np.ceil(size))] for each, size in enumerate(wanted)]
        chosen, first = np.concatenate(parts), stratum_a.max() + 1
        stratum_a[members] = first + of_members
        strata.append(first + of_donors[chosen])
        used[donors[chosen]] = True
        positions.append(donors[chosen])
        patterns.append(np.full(len(chosen), pattern))
        weights.append((wanted / np.maximum([len(each) for each in parts], 1))[of_donors[chosen]])
    position, missing_pattern, stratum = map(np.concatenate, (positions, patterns, strata))

    blank = dict(zip(missingness.indices, in_a.lacks[:, missing_pattern], strict=True))
    fields = tuple(
        _with_file_a(each, np.where(blank.get(index, False), np.int32(each.missing), each.b[position]))
        for index, each in enumerate(records.fields)
    )
    as_file_a = replace(records, fields=fields, rows_a=records.rows_b[position], keys_a=records.keys_b)
    return DecoySample(
        position, missing_pattern, np.concatenate(weights), stratum, stratum_a, covered, as_file_a
    )


def _commonness(values: Values, codes: Codes) -> Floats:
    """For each code, log2 of its count in File B over `_RARE`; 0 for a rare or missing value."""
    counts = values.counts_b.take(codes, mode="clip") * (codes != values.missing)
    return np.asarray(np.log2(np.maximum(counts / _RARE, 1)))


def _strata(bits_a: Floats, bits_b: Floats) -> tuple[Ints, Ints]:
    """Each record's stratum in either file. A File A record whose own has no donor joins the nearest."""
    strata, stratum_b = np.unique(bits_b // _STRATUM_BITS, return_inverse=True)
    return np.searchsorted((strata[1:] + strata[:-1]) / 2, bits_a // _STRATUM_BITS), stratum_b


def _with_file_a(values: Values, codes: Codes) -> Values:
    """The field with other codes for File A. It shares what was worked out from the real files."""
    found = replace(values, a=codes)
    vars(found).update(vars(values) | {"a": codes})
    if values.choices is not None:
        vars(found)["choices"] = values.choices[0].lent_to(codes, values.missing), values.choices[1]
    return found

"""Link the decoys against the rest of File B, by the same passes and model as File A.

Where File B lists each person once, a decoy has no partner, and its candidates share every dependence between
fields that a stranger's do.
"""

from dataclasses import replace

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.linkage.candidates.blocks import count_pass
from linkcausal.linkage.candidates.scan import Scanner
from linkcausal.linkage.model.decoy_sample import sample_decoys
from linkcausal.linkage.model.evidence import FieldEvidence, Observed
from linkcausal.linkage.model.patterns import ComparedPairs, observe, sorted_pairs

_LARGEST_COUNT = 100
"""Above this count, one record more or less does not matter to a value's frequency."""

_BAND_BITS, _TOP_BAND = 4, 3
"""Stray rows are counted in bands of the Bayes factor, since they are a larger share of the better pairs."""


class Decoys:
    """A `sample` of decoys and their `compared` pairs, each of which represents `multiplicity` candidates."""

    def __init__(self, scanner: Scanner, real: ComparedPairs, count: int) -> None:
        missingness = real.joint.missingness
        self.sample = sample = sample_decoys(scanner.records, missingness, count)
        records, evidence = sample.records, real.evidence.for_records(sample.records)
        keys = [tuple(map(sample.key, each.keys)) for each in scanner.passes if len(sample.position)]
        passes = list(scanner.map(lambda x: count_pass(records, x, scanner.progress, keep=True), keys))
        search = replace(evidence.search, admits=lambda a, b: sample.position[a] != b)
        found = Scanner(records, passes, scanner.progress, scanner.threads).search(search)
        pairs, self.multiplicity = sorted_pairs(found, None, records.size_b)

        observed = observe(scanner, evidence, pairs)
        for index, field in enumerate(evidence.fields):
            _recount_as_file_a(field, pairs.a, pairs.b, observed, index)
        self.compared = replace(
            real,
            a=pairs.a,
            b=pairs.b,
            evidence=evidence,
            observed=observed,
            cells=missingness.cells_of(sample.missing_pattern[pairs.a], pairs.b),
            groups=real.dependence.groups_of_decoys(scanner, evidence, pairs, observed, sample.key),
        )

    def not_stray(self, factors: Floats) -> Floats:
        """Each decoy's chance that its best pair is two people, and not one whose rows were left apart.

        A row that was not gathered stands alone. So pairs in which both have several rows show how many
        lookalikes there are, and any excess of the others is such rows. `factors` are Bayes factors.
        """
        sample, pairs = self.sample, self.compared
        chance, one_row = np.ones(len(sample.position)), sample.records.one_row_b
        if one_row is None or one_row.all():
            return chance
        best = np.flatnonzero(factors > 1)
        best = best[np.argsort(-factors[best], kind="stable")]
        decoy, first = np.unique(pairs.a[best], return_index=True)
        best = best[first]
        alone = one_row[sample.position[decoy]] | one_row[pairs.b[best]]
        band = (np.log2(factors[best]) // _BAND_BITS).clip(max=_TOP_BAND).astype(np.int64)
        with_one, without = (np.bincount(band[each], minlength=_TOP_BAND + 1) for each in (alone, ~alone))
        # One pair is added, so that nothing is taken off where few people have several rows.
        expected = (without + 1) * (1 / np.mean(~one_row) ** 2 - 1)
        chance[decoy[alone]] = np.minimum(expected / np.maximum(with_one, 1), 1)[band[alone]]
        return chance


def _recount_as_file_a(field: FieldEvidence, a: Ints, b: Ints, observed: Observed, index: int) -> None:
    """Change the term frequencies to what they would be if each decoy were in File A, and not in File B.

    Otherwise a decoy would make its own rare value look twice as common, and its lookalike less convincing.
    """
    values, frequency = field.values, field.comparison.frequency
    counted_in_b = values.counts_b.sum() >= values.counts_a.sum()
    counts, groups = values.counts_b if counted_in_b else values.counts_a, values.spelling_groups
    if groups is not None:
        counts = np.bincount(groups[:-1], counts, len(counts)).astype(np.int64)[groups[:-1]]
    by_count = np.zeros(_LARGEST_COUNT + 1)
    by_count[np.minimum(counts, _LARGEST_COUNT)] = frequency[:-1]
    if not len(seen := np.flatnonzero(by_count[:-1])):
        return
    own, other, term = values.a[a], values.b[b], observed.term_frequency[index]
    which = np.flatnonzero((term == frequency[own]) & (own != values.missing))
    which = which[counts[own[which]] < _LARGEST_COUNT]
    recounted: Floats = np.interp(counts[own[which]] + (-1 if counted_in_b else 1), seen, by_count[seen])
    term[which] = np.maximum(recounted, frequency[other[which]] * (observed.levels[index, which] > 0))

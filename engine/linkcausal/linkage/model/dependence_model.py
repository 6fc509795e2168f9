"""Allow for fields that different people share together: a family's surname and address, a town's postcodes.

Taken as independent evidence, such fields make a housemate look like a partner. So for each such set of
fields, the model learns how many other people to expect with a record's values on the whole set.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from math import prod

import numpy as np

from linkcausal.arrays import Codes, Floats, Ints, totals
from linkcausal.linkage.candidates.blocks import Key
from linkcausal.linkage.candidates.scan import Scanner, ScoredPairs
from linkcausal.linkage.model.dependence import Agreements, dependent_sets, shared_key
from linkcausal.linkage.model.evidence import Evidence, Observed
from linkcausal.linkage.model.field_sets import FieldSet, count_set, count_sharing

_UNEXPLAINED_LIMITS = (0.05, 2.0)
"""Limits to `FieldSet.unexplained_share`, which is a ratio of noisy means."""

_MOST_TYPOS = 0.5
"""The cap on relatives' typing errors for each equal value. Where matches seldom agree exactly, their own
rate would imply many relatives for each equal pair, and so explain away true matches.
"""

_FAMILY_LEVELS = {
    "shared-word": 0.88,
    "different": 0.03,
    "similar": 0.02,
    "later-word": 0.02,
    "compound": 0.01,
    "words-alike": 0.01,
    "exact": 0.008,
}
"""The probability of each level, for the full names of two people with the same surname."""
_RARE_IN_A_FAMILY = 0.002
"""The probability of any other level."""


class DependenceModel:
    """The dependent sets of fields, and the factor by which they raise a pair's u."""

    def __init__(self, scanner: Scanner, evidence: Evidence, pairs: ScoredPairs, observed: Observed) -> None:
        self._fields, self._size_b, self._a = evidence.fields, evidence.records.size_b, pairs.a
        self._keys = [shared_key(field.values) for field in evidence.fields]
        agreements = Agreements(evidence, pairs, observed, self._keys)
        self._by_surname = agreements.by_surname
        self.sets = list(scanner.map(partial(count_set, agreements), dependent_sets(agreements, scanner)))

    def learn(self, matches: Floats, size: int) -> None:
        """Refit every set from the first `size` File A records, given their pairs' expected `matches`."""
        if not (fitted := [each for each in self.sets if not each.prediction]):
            return
        partnered = totals(self._a[: len(matches)], matches, size)
        mean = {each: each.learn(self._a, matches, partnered) for each in fitted}
        for each in fitted:
            shares = [
                (1 - mean[larger] / mean[each])
                / (1 - prod(key.chance for key in larger.keys if key not in each.keys) + 1e-9)
                for larger in fitted
                if set(larger.indices) > set(each.indices) and mean[each] > 0
            ]
            each.unexplained_share = float(np.clip(min(shares, default=1.0), *_UNEXPLAINED_LIMITS))

    def lift(self, m: Sequence[Floats], observed: Observed, groups: Sequence[Codes]) -> Floats:
        """For each pair, its joint u over the product of its fields' u. The likelihood ratio is divided by
        it.

        `groups` holds each set's `FieldSet.group` for these pairs.
        """
        ratio = {
            index: self._ratios(index, m[index]).take(observed.levels[index]) / observed.term_frequency[index]
            for index in {index for each in self.sets if not each.prediction for index in each.indices}
        }
        lifts: dict[FieldSet, Floats] = {}
        predicted: dict[int, dict[int, Floats]] = {}
        for each, group in zip(self.sets, groups, strict=True):
            levels = observed.levels[list(each.indices)]
            different = np.array([self._fields[x].comparison.different for x in each.indices], np.int8)
            alike, equal = (levels - different[:, None]).max(axis=0) < 0, levels.max(axis=0) == 0
            if found := each.prediction:
                lift = np.where(alike, found.lift(group, observed), 1.0)
                predicted.setdefault(found.coarser, {})[found.finer] = lift
            else:
                first, *rest = (ratio[index] for index in each.indices)
                lifts[each] = each.lift(group, prod(rest, start=first / self._size_b), alike, equal)
        always = np.ones(observed.levels.shape[1])
        for coarser, by_finer in predicted.items():
            # Given the country, a person's names are independent, so only their lifts multiply.
            names = [x for x in by_finer if self._fields[x].values.field.traits.personal_name]
            largest = np.max(list(by_finer.values()), axis=0)
            lift = np.maximum(largest, prod(by_finer[x] for x in names))
            always *= lift
            # This lift always applies, so take it out of any other set that would count it again.
            for each in lifts:
                if coarser in each.indices:
                    lifts[each] /= lift
                elif set(names) <= set(each.indices):
                    lifts[each] /= lift / largest
        return always * reduce(np.maximum, lifts.values(), np.ones(len(always)))

    def groups_of_decoys(
        self,
        scanner: Scanner,
        evidence: Evidence,
        pairs: ScoredPairs,
        observed: Observed,
        rekey: Callable[[Key], Key],
    ) -> list[Codes]:
        """Each set's `FieldSet.group` for the decoys' pairs. `rekey` puts the decoys in File A's place."""
        agreements = Agreements(evidence, pairs, observed, list(map(rekey, self._keys)))
        return list(scanner.map(lambda x: count_set(agreements, x.indices, decoys=True).group, self.sets))

    def groups_of(self, a: Ints, b: Ints) -> list[Codes]:
        """`FieldSet.group` for one pair that was not kept."""
        groups = []
        for each in self.sets:
            counts = count_sharing(each.keys, a, b)
            equal = all(key.equal(a, b)[0] for key in each.keys)
            groups.append(np.maximum(counts[:1] + (not equal), counts[1:]))
        return groups

    def _ratios(self, index: int, m: Floats) -> Floats:
        """By level, how likely it is for a relative against a random record, per relative with an equal
        value.

        Relatives' records are assumed to have typing errors at the same rates as matches.
        """
        field = self._fields[index]
        ratios: Floats = field.ratios(m)
        if self._by_surname[index]:
            ratios[:-1] *= [
                _FAMILY_LEVELS.get(spec.name, _RARE_IN_A_FAMILY) for spec in field.comparison.level_specs
            ] / m
            return ratios
        ratios[1:-1] *= min(1, _MOST_TYPOS * m[0] / m[1:].sum())
        return np.asarray(ratios / m[0])

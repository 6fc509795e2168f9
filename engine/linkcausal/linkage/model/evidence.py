"""Each field's Fellegi-Sunter parameters under `em`: its levels, their u, and their starting m."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from linkcausal.arrays import Bools, Codes, Floats, Ints, totals
from linkcausal.linkage.candidates.scan import Scanner, ScoreTerm, Search
from linkcausal.linkage.compare.across_names import Generations, NameSwap, split_differently
from linkcausal.linkage.compare.agreement import Agreement
from linkcausal.linkage.compare.closest import Closest, closest, greatest
from linkcausal.linkage.compare.comparison import Comparison, Levels, comparison_of
from linkcausal.linkage.compare.frequencies import chance_of_equality
from linkcausal.linkage.links import FieldWeights, Level
from linkcausal.linkage.model.near_agreement import sample_near_agreements
from linkcausal.linkage.model.nesting import nested_fields
from linkcausal.linkage.records import Records, Values
from linkcausal.study.settings import Method

WholeWeights = NDArray[np.int8]

_LEAST_ODDS = -10.0
"""Pairs whose log2 odds fall below this under the starting weights are not kept."""

_KEPT = 10
"""How many candidates each File A record keeps."""

_TRUE_ID_FACTOR = 1e-9
"""Multiplies u for a true id. The estimated u alone would leave a small file's links in doubt."""


class FieldEvidence:
    """One field's u and starting m. It is also the `ScoreTerm` that decides which pairs are kept.

    With the term-frequency adjustment, a pair's own u is `u[level] * term_frequency /
    typical_frequency[level]`.
    """

    def __init__(self, values: Values, moves_with: int = 1) -> None:
        """`moves_with` counts the address fields, if this is one. They share one penalty for differing."""
        self.values = values
        self.comparison: Comparison = comparison_of(values.field)(values)
        level_specs = self.comparison.level_specs
        given = {level.name: level for level in values.field.levels}
        self.given_m = np.array(
            [(given[k.name].m if k.name in given else None) or np.nan for k in level_specs]
        )
        self.given_u = np.array(
            [(given[k.name].u if k.name in given else None) or np.nan for k in level_specs]
        )
        self.prior = np.array([spec.prior for spec in level_specs])
        self._overridden = ~(np.isnan(self.given_m) & np.isnan(self.given_u))
        for index, spec in enumerate(level_specs):
            if spec.weight is not None and not self._overridden[index]:
                self.given_m[index], self.given_u[index] = spec.prior, spec.prior * 2**-spec.weight
        self._sampled_u, self.typical_frequency = self._estimate_u()

        self._starting_weights = np.log2(self.ratios(self.normalised_m(self.prior)))
        self._starting_weights[self.comparison.different] /= moves_with
        # Upper bounds are rounded to whole bits, since one-byte arithmetic is several times faster.
        self._least = np.int8(np.clip(np.round(self._starting_weights[self.comparison.different]), -40, 0))
        best = self._starting_weights[0] - np.log2(self.comparison.frequency)
        self._gain = (np.clip(np.round(best), 0, 80) - self._least).astype(np.int8)
        self._gain[-1] = -self._least

    def treat_as_id_if_unique(self) -> None:
        """Take a code that no two File B records share for a true id. Only for a study's sole field."""
        if not self.values.field.traits.personal and self.values.counts_b.max() == 1:
            self._sampled_u[0] *= _TRUE_ID_FACTOR

    def normalised_m(self, counts: Floats) -> Floats:
        """m in proportion to `counts`, except at the levels whose m is fixed."""
        free = np.isnan(self.given_m)
        left = max(1 - float(np.nansum(self.given_m)), 1e-6)
        return np.where(free, counts * left / (counts[free].sum() or 1), self.given_m)

    def u(self, m: Floats) -> Floats:
        """The probability of each level among non-matches. Only that of swapped names depends on `m`."""
        u = self._sampled_u.copy()
        if (swapped := self.comparison.index.get("swapped")) and self.values.field.traits.personal_name:
            # A swap cannot be sampled from one field's values. Assume that namesakes have it as often as
            # matches.
            u[swapped] = m[swapped] * self.typical_frequency[swapped]
        return np.where(np.isnan(self.given_u), u, self.given_u)

    def ratios(self, m: Floats) -> Floats:
        """By level, and last for missing: the likelihood ratio, still to be divided by a pair's term
        frequency.
        """
        return np.append(m / self.u(m) * self.typical_frequency, 1.0)

    def weights(self, m: Floats) -> FieldWeights:
        """The m, u and weight of each level that can occur, for display."""
        rows = zip(
            self.comparison.level_specs,
            m.tolist(),
            self.u(m).tolist(),
            self._overridden.tolist(),
            strict=True,
        )
        levels = (Level(k.name, k.label, m, u, float(np.log2(m / u)), own) for k, m, u, own in rows)
        field = self.values.field
        possible = (x for x in levels if x.name not in self.comparison.unused_levels or x.overridden)
        return FieldWeights(field.name, tuple(possible))

    def upper_bound(self, a: Ints, b: Ints, equal: Sequence[Values] = ()) -> WholeWeights:
        """A quick bound on `weight`, in whole bits. See `ScoreTerm`."""
        if self.values in equal:
            return np.asarray(self._gain.take(self.values.a.take(a)) + self._least)
        return greatest(self.values, a, b, self._upper_bound)

    def _upper_bound(self, left: Codes, right: Codes) -> WholeWeights:
        # A minimum is vectorised only between rows, so one side is written out first.
        upper_bound: WholeWeights = np.empty(np.broadcast_shapes(left.shape, right.shape), np.int8)
        upper_bound[...] = self._gain.take(left)
        np.minimum(upper_bound, self._gain.take(right), out=upper_bound)
        upper_bound *= self.comparison.near(left, right).view(np.int8)
        upper_bound += self._least
        return upper_bound

    def weight(self, a: Ints, b: Ints) -> Floats:
        """Each pair's weight under the starting m, which decides only which pairs are kept."""
        left, right, chances = self.closest(a, b)
        weight: Floats = self._weigh(left, right)[0] - np.log2(chances)
        return weight

    def closest(self, a: Ints, b: Ints) -> Closest:
        """The codes on which each pair of positions is compared."""
        return closest(self.values, a, b, self._weigh)

    def _weigh(self, left: Codes, right: Codes) -> tuple[Floats, Bools]:
        levels = self.comparison.levels(left, right)
        weight: Floats = self._starting_weights[levels] - np.log2(
            self.comparison.term_frequency(levels, left, right)
        )
        return weight, levels < self.comparison.different

    def _estimate_u(self) -> tuple[Floats, Floats]:
        """Each level's u, and the harmonic mean of the term frequencies of non-matches at that level."""
        comparison, size = self.comparison, len(self.prior)
        equal = min(chance_of_equality(self.values, comparison.frequency), 1 - 1e-6)
        tf_adjusted = np.array([spec.tf_adjusted for spec in comparison.level_specs])
        u: Floats = np.zeros(size)
        typical_frequency = np.where(tf_adjusted, equal, 1.0)
        if size > 2:
            sample = sample_near_agreements(comparison)
            levels = comparison.levels(sample.a, sample.b)
            term_frequency = comparison.term_frequency(levels, sample.a, sample.b)
            # Smooth, so that no u is 0. The more pairs the sample has at a level, the less is added.
            unseen = sample.resolution / (1 + np.bincount(levels, minlength=size))
            u = totals(levels, sample.share, size) + unseen
            typical_frequency = u / (
                np.bincount(levels, sample.share / term_frequency, size) + unseen / typical_frequency
            )
        u[0] = typical_frequency[0] = equal
        u[-1] = max(1 - u[:-1].sum(), 1e-6)
        return u, typical_frequency


@dataclass(frozen=True, eq=False)
class Observed:
    """The comparison vectors of some pairs: level and term frequency, with a row for each field."""

    levels: Levels
    term_frequency: Floats

    def part(self, pairs: slice | Ints) -> "Observed":
        """The same for a subset of the pairs."""
        return Observed(self.levels[:, pairs], self.term_frequency[:, pairs])


class Evidence:
    """Every field's `FieldEvidence`, with the comparisons that span fields: swapped names, and Jr or Sr."""

    def __init__(self, scanner: Scanner) -> None:
        self.records: Records = scanner.records
        scanner.progress.update("Measuring chance agreement")
        movable = [values for values in self.records.fields if values.may_move]
        self.fields = list(
            scanner.map(lambda x: FieldEvidence(x, len(movable) if x.may_move else 1), self.records.fields)
        )
        if len(self.fields) == 1:
            self.fields[0].treat_as_id_if_unique()
        self.nested = nested_fields(self.records.fields)
        self.searched = [x for index, x in enumerate(self.fields) if index not in self.nested.values()]
        """The fields that decide which pairs are kept. One that contains another, as a region does a state,
        adds nothing and is left out.
        """
        names = [each for each in self.fields if each.values.field.traits.personal_name]
        most_complete = sorted(names, key=lambda each: -each.values.present)[:2]
        self._names = [each for each in names if each in most_complete]
        self._swap = NameSwap(*(each.values for each in self._names)) if len(names) > 1 else None
        self.generations = Generations(self.records.fields)
        if names and self.generations.recorded:
            self._names[-1].comparison.unused_levels.discard("generation")

    def for_records(self, records: Records) -> "Evidence":
        """The same comparisons and u, with other records in File A's place."""
        fields = {each: copy(each) for each in self.fields}
        for each, values in zip(fields.values(), records.fields, strict=True):
            each.values = values
        found = copy(self)
        found.records, found.fields = records, list(fields.values())
        found.searched, found._names = ([fields[x] for x in each] for each in (self.searched, self._names))
        if self._swap is not None:
            found._swap = copy(self._swap)
            found._swap.first, found._swap.second = (each.values for each in found._names)
        if self.generations.recorded:
            found.generations = Generations(records.fields)
        return found

    @property
    def search(self) -> Search:
        """The search for each record's best candidates under the starting weights."""
        # Cheap fields go first, so that fewer pairs are left for the string comparisons.
        terms: list[ScoreTerm] = [*sorted(self.searched, key=lambda each: len(each.prior))]
        if self._swap is not None:
            terms.insert(0, self._swap)
        return Search(terms, float(np.log2(self.records.size_b)) + _LEAST_ODDS, _KEPT)

    def agree(self, a: Ints, b: Ints, method: Method) -> Bools:
        """Which pairs agree on every field, as a known link must."""
        agree = ~self.generations.differ(a, b)
        split = np.zeros(len(a), bool)
        split[self._split_differently(a, b)] = method == "em"
        for each in self.fields:
            which = np.flatnonzero(agree & ~split if each in self._names else agree)
            holds = Agreement(each.values).between(a[which], b[which])
            if method == "em":
                rest = which[~holds]
                holds[~holds] = greatest(each.values, a[rest], b[rest], each.comparison.counts_as_equal)
            agree[which] = holds
        return agree

    def _split_differently(self, a: Ints, b: Ints) -> Ints:
        swap = self._swap
        return split_differently(swap.first, swap.second, a, b) if swap else np.zeros(0, np.int64)

    def observe(self, a: Ints, b: Ints) -> Observed:
        """The comparison vector of each pair of positions."""
        codes = [each.closest(a, b) for each in self.fields]
        levels = np.array(
            [each.comparison.levels(pair.a, pair.b) for each, pair in zip(self.fields, codes, strict=True)]
        )
        if self._swap is not None:
            # A swap is one error, so the first name gets the level "swapped" and the second counts as equal.
            which = self._swap.swapped(a, b)
            first, second = self._names
            levels[self.fields.index(first), which] = first.comparison.index["swapped"]
            levels[self.fields.index(second), which] = 0
            which = self._split_differently(a, b)
            levels[self.fields.index(first), which] = levels[self.fields.index(second), which] = 0
        if self._names and self.generations.recorded:
            last = self._names[-1]
            row = levels[self.fields.index(last)]
            row[self.generations.differ(a, b)] = last.comparison.index["generation"]
        rows = zip(self.fields, levels, codes, strict=True)
        return Observed(
            levels,
            np.array(
                [
                    each.comparison.term_frequency(row, pair.a, pair.b) * pair.chances
                    for each, row, pair in rows
                ]
            ),
        )

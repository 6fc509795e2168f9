"""The paper's two scores: Fellegi-Sunter weights with a fixed m, and mean similarity."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log2

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Ints
from linkcausal.linkage.candidates.scan import Scanner, Search, Singles
from linkcausal.linkage.candidates.tiles import Chunk
from linkcausal.linkage.compare.agreement import Agreement
from linkcausal.linkage.compare.closest import closest, greatest
from linkcausal.linkage.links import Contribution, FieldWeights, Level
from linkcausal.linkage.records import Values
from linkcausal.study.settings import LinkageSettings

_CANDIDATES_PER_RECORD = 10
"""With fewer candidates for each record, too many of them are matches to estimate u from them."""

_NEAR_MISS_MARGIN = {"fixed": 5.0, "mean-similarity": 0.05}
"""Pairs up to this far below the minimum score are kept, to be shown as near misses."""
_KEPT_FOR_ASSIGNMENT = 50


class FixedTerm:
    """One field's Fellegi-Sunter weight with two levels, agree and disagree. A missing value weighs 0.

    It is a `ScoreTerm`. The `u` passed in is used unless the study gives its own.
    """

    def __init__(self, agreement: Agreement, u: float) -> None:
        self.agreement = agreement
        self.values = agreement.values
        field = self.values.field
        given = next((level for level in field.levels if level.name == "agree"), None)
        self.m = given.m if given and given.m else field.m
        self.u = (given.u if given else None) or field.u or min(u, 1 - 1e-6)
        self.overridden = given is not None or field.u is not None
        self.agree, self.disagree = log2(self.m / self.u), log2((1 - self.m) / (1 - self.u))

    def upper_bound(self, a: Ints, b: Ints, equal: Sequence[Values]) -> Singles:
        """The weight if every pair that might agree did so."""
        return greatest(self.values, a, b, self._upper_bound)

    def _upper_bound(self, left: Codes, right: Codes) -> Singles:
        upper_bound = self.agreement.possible(left, right) * np.float32(max(self.agree - self.disagree, 0))
        upper_bound += np.float32(self.disagree)
        return upper_bound * self.agreement.comparable(left, right)

    def weight(self, a: Ints, b: Ints) -> Floats:
        """Each pair's weight, in bits. Agreement counts for less where a record has several values."""
        left, right, chances = closest(self.values, a, b, self._weigh)
        weight: Floats = self._weigh(left, right)[0] - np.log2(chances)
        return weight

    def _weigh(self, left: Codes, right: Codes) -> tuple[Floats, Bools]:
        holds = self.agreement.holds(left, right)
        weight = np.where(holds, self.agree, self.disagree)
        return np.where(self.agreement.comparable(left, right), weight, 0.0), holds

    def explain(self, a: Ints, b: Ints) -> Contribution:
        """This field's part in the score of one pair."""
        comparable = self.agreement.comparable(self.values.a[a], self.values.b[b])[0]
        detail = "Agrees" if self.agreement.between(a, b)[0] else "Disagrees" if comparable else "Missing"
        return Contribution(self.values.field.name, detail, float(self.weight(a, b)[0]))

    @property
    def weights(self) -> FieldWeights:
        """The two levels, for the table of weights."""
        agree = Level("agree", "Agrees", self.m, self.u, self.agree, self.overridden)
        disagree = Level("disagree", "Disagrees", 1 - self.m, 1 - self.u, self.disagree, self.overridden)
        return FieldWeights(self.values.field.name, (agree, disagree))


@dataclass(frozen=True, eq=False)
class SimilarityTerm:
    """A field's Jaro-Winkler similarity, divided by the number of scored fields. A missing value gives 0."""

    values: Values
    fields: int

    def upper_bound(self, a: Ints, b: Ints, equal: Sequence[Values]) -> Singles:
        """A bound on `weight` that compares no strings."""
        upper_bound = greatest(self.values, a, b, self.values.spellings.upper_bound)
        upper_bound /= self.fields
        return upper_bound

    def weight(self, a: Ints, b: Ints) -> Floats:
        """This field's part in each pair's mean similarity, from the closest of the records' values."""
        return greatest(self.values, a, b, self._weigh)

    def _weigh(self, left: Codes, right: Codes) -> Floats:
        present = np.maximum(left, right) != self.values.missing
        similarity: Floats = present.astype(np.float64)
        unequal = np.flatnonzero(present & (left != right))
        similarity[unequal] = self.values.spellings.similarity(left[unequal], right[unequal])
        return similarity / self.fields

    def explain(self, a: Ints, b: Ints) -> Contribution:
        """This field's part in the score of one pair."""
        weight = float(self.weight(a, b)[0])
        missing = self.values.missing in (self.values.a[a[0]], self.values.b[b[0]])
        detail = "Missing" if missing else f"Similarity {weight * self.fields:.3f}"
        return Contribution(self.values.field.name, detail, weight)


def paper_score(
    scanner: Scanner, settings: LinkageSettings
) -> tuple[list[FixedTerm] | list[SimilarityTerm], Search]:
    """The terms of the score under `fixed` or `mean-similarity`, and the search that finds its best pairs."""
    agreements = [Agreement(values) for values in scanner.records.fields]
    within_pass = _scored_within_pass(scanner, agreements, settings)
    scored = within_pass or agreements
    min_score = settings.lowest_score - _NEAR_MISS_MARGIN[settings.method]
    keep = _KEPT_FOR_ASSIGNMENT if settings.one_to_one else 2
    if settings.method == "mean-similarity":
        similarities = [SimilarityTerm(each.values, len(scored)) for each in scored]
        return similarities, Search(similarities, max(min_score, 1e-6), keep)

    u_values = _u_among_candidates(scanner, scored) if within_pass else [x.chance() for x in scored]
    terms = [FixedTerm(each, u) for each, u in zip(scored, u_values, strict=True)]

    def any_agrees(a: Ints, b: Ints) -> Bools:
        return np.asarray(np.any([each.between(a, b) for each in scored], axis=0))

    return terms, Search(terms, min_score, keep, any_agrees)


def _scored_within_pass(
    scanner: Scanner, agreements: list[Agreement], settings: LinkageSettings
) -> list[Agreement]:
    """If the study gives one pass with many candidates, the fields that it does not block on; or none."""
    records, passes = scanner.records, scanner.passes
    if settings.blocking is None or len(passes) != 1:
        return []
    if passes[0].pairs < _CANDIDATES_PER_RECORD * min(records.size_a, records.size_b):
        return []
    blocked = [key.values for key in passes[0].keys if key.part is None]
    return [each for each in agreements if each.values not in blocked]


def _u_among_candidates(scanner: Scanner, scored: list[Agreement]) -> list[float]:
    """Each field's u, as the share of candidate pairs that agree on it."""

    def count(item: tuple[int, Chunk]) -> Ints:
        counts = np.zeros((len(scored), 2), np.int64)
        for a, b in item[1].tiles():
            for row, each in zip(counts, scored, strict=True):
                x, y = each.values.a.take(a), each.values.b.take(b)
                row += np.count_nonzero(each.holds(x, y)), np.count_nonzero(each.comparable(x, y))
        return counts

    totals = np.sum(list(scanner.map(count, scanner.chunks("Measuring chance agreement"))), axis=0)
    return [float(np.clip(agree, 0.5, max(pairs - 0.5, 0.5)) / max(pairs, 1)) for agree, pairs in totals]

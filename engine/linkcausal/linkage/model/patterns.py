"""Agreement patterns: pairs grouped by their levels on all fields, so that EM works on counts of patterns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Codes, Floats, Ints, slices, totals
from linkcausal.linkage.candidates.scan import Scanner, ScoredPairs, SearchResult
from linkcausal.linkage.compare.comparison import Levels
from linkcausal.linkage.model.correction import Correction
from linkcausal.linkage.model.dependence_model import DependenceModel
from linkcausal.linkage.model.evidence import Evidence, FieldEvidence, Observed
from linkcausal.linkage.model.joint_errors import JointErrors
from linkcausal.linkage.model.missingness import Missingness

BATCH = 30_000
"""Pairs that one thread compares at a time."""

_LARGEST_LOG = 300.0
_LARGEST_NUMBER = 1 << 55
"""Limits that keep likelihood ratios and pattern numbers from overflowing."""


@dataclass(frozen=True, eq=False)
class JointModel:
    """The model for matches: the fields, the dependence between their errors, and their missing values."""

    fields: Sequence[FieldEvidence]
    errors: JointErrors
    missingness: Missingness


@dataclass(frozen=True, eq=False)
class ExpectedCounts:
    """The E-step's expected numbers of matches.

    They are by each field's `levels`, by the cells of the two `JointErrors` tables, and by `Missingness`
    cells.
    """

    levels: list[Floats]
    addresses: Floats
    error_sets: Floats
    cells: Floats

    def __add__(self, other: "ExpectedCounts") -> "ExpectedCounts":
        return ExpectedCounts(
            [own + more for own, more in zip(self.levels, other.levels, strict=True)],
            self.addresses + other.addresses,
            self.error_sets + other.error_sets,
            self.cells + other.cells,
        )


class AgreementPatterns:
    """The distinct combinations of levels and missingness cell. `number` gives each pair's."""

    def __init__(self, joint: JointModel, levels: Levels, cells: Ints) -> None:
        self._joint = joint
        number, span = cells, joint.missingness.chances.size
        for field, row in zip(joint.fields, levels, strict=True):
            if span > _LARGEST_NUMBER:
                number, span = np.unique(number, return_inverse=True)[1], len(number)
            number, span = number * (len(field.prior) + 1) + row, span * (len(field.prior) + 1)
        distinct, self.number = np.unique(number, return_inverse=True)
        self.size = len(distinct)
        example = np.empty(self.size, np.int64)
        example[self.number] = np.arange(len(number))
        self.levels, self.cells = levels[:, example].astype(np.int64), cells[example]
        self._address, self.error_set = joint.errors.classify(levels[:, example])

    def log_product(self, by_level: Sequence[Floats]) -> Floats:
        """For each pattern, the log of the product of `by_level` over fields, and of the factors for moves
        and missing values.
        """
        moves = self._joint.errors.address_factors.take(self._address)
        log_product: Floats = np.log(moves * self._joint.missingness.factors(self.cells))
        for values, levels in zip(by_level, self.levels, strict=True):
            log_product += np.log(values).take(levels)
        return log_product

    def by_level(self, counts: Floats) -> list[Floats]:
        """For each field, the patterns' `counts` summed by level. Missing values are left out."""
        rows = zip(self._joint.fields, self.levels, strict=True)
        return [totals(levels, counts, len(field.prior) + 1)[:-1] for field, levels in rows]

    def expected_counts(self, counts: Floats) -> ExpectedCounts:
        """Sum the patterns' `counts` into each table that the M-step needs."""
        errors = self._joint.errors
        return ExpectedCounts(
            self.by_level(counts),
            totals(self._address, counts, errors.address_factors.size),
            totals(self.error_set, counts, errors.error_set_factors.size),
            totals(self.cells, counts, self._joint.missingness.chances.size),
        )


@dataclass(frozen=True, eq=False)
class ComparedPairs:
    """The kept pairs, with all that their likelihood ratios depend on."""

    a: Ints
    b: Ints
    evidence: Evidence
    observed: Observed
    cells: Ints
    """Each pair's cell in `Missingness.chances`."""
    groups: Sequence[Codes]
    """For each dependent set of fields, each pair's `FieldSet.group`."""
    joint: JointModel
    dependence: DependenceModel
    correction: Correction


class PairRatios:
    """Some of the kept pairs, grouped by pattern so that their likelihood ratios are quick to recompute."""

    def __init__(self, compared: ComparedPairs, pairs: slice | Ints) -> None:
        self._fields, self._dependence = compared.evidence.fields, compared.dependence
        self._errors, self._correction = compared.joint.errors, compared.correction
        self._observed = compared.observed.part(pairs)
        self._groups = [each[pairs] for each in compared.groups]
        self._patterns = AgreementPatterns(compared.joint, self._observed.levels, compared.cells[pairs])
        self._log_term_frequency = np.log(self._observed.term_frequency).sum(axis=0)

    def ratios(self, m: list[Floats]) -> Floats:
        """Each pair's likelihood ratio under `m`: a match against a random record of File B."""
        ratios = self.uncorrected(m)
        if self._correction.terms:
            ratios /= self._correction.divisors(self._patterns.levels, self._patterns.number, ratios)
        return ratios

    def uncorrected(self, m: list[Floats]) -> Floats:
        """`ratios`, before the decoys' correction."""
        log_product = self._patterns.log_product(
            [field.ratios(each) for field, each in zip(self._fields, m, strict=True)]
        )
        log_product += np.log(self._errors.error_set_factors.take(self._patterns.error_set))
        ratios: Floats = np.exp(
            np.clip(
                log_product.take(self._patterns.number) - self._log_term_frequency,
                -_LARGEST_LOG,
                _LARGEST_LOG,
            )
        )
        return ratios / self._dependence.lift(m, self._observed, self._groups) if self._groups else ratios

    def expected_counts(self, matches: Floats) -> ExpectedCounts:
        """The E-step's counts, from each pair's expected `matches`."""
        return self._patterns.expected_counts(totals(self._patterns.number, matches, self._patterns.size))


def observe(scanner: Scanner, evidence: Evidence, pairs: ScoredPairs) -> Observed:
    """The comparison vectors of all the pairs, computed in parallel."""
    batches = list(slices(len(pairs.a), BATCH))
    shape = len(evidence.fields), len(pairs.a)
    observed = Observed(np.empty(shape, np.int8), np.empty(shape))
    parts = scanner.map(lambda batch: evidence.observe(pairs.a[batch], pairs.b[batch]), batches)
    for batch, part in zip(batches, parts, strict=True):
        observed.levels[:, batch], observed.term_frequency[:, batch] = part.levels, part.term_frequency
    return observed


def sorted_pairs(found: SearchResult, wanted: ScoredPairs | None, size_b: int) -> tuple[ScoredPairs, Floats]:
    """The kept and `wanted` pairs sorted by position, and each one's multiplicity.

    A record's weakest kept pairs also represent the candidates that it dropped, so its total ratio is
    unchanged.
    """
    pairs = found.pairs
    weakest = np.full(len(found.dropped_ratio), np.inf)
    np.minimum.at(weakest, pairs.a, pairs.score)
    is_weakest = pairs.score == weakest[pairs.a]
    weakest_ratio = np.bincount(pairs.a, is_weakest * np.exp2(np.minimum(pairs.score, 500)), len(weakest))
    multiplicity = 1 + is_weakest * found.dropped_ratio[pairs.a] / weakest_ratio[pairs.a]
    keys, score = pairs.a * size_b + pairs.b, pairs.score
    if wanted is not None:
        extra = np.setdiff1d(wanted.a * size_b + wanted.b, keys, assume_unique=True)
        keys, score = np.append(keys, extra), np.append(score, np.full(len(extra), -np.inf))
        multiplicity = np.append(multiplicity, np.ones(len(extra)))
    order = np.argsort(keys)
    return ScoredPairs(*np.divmod(keys[order], size_b), score[order]), multiplicity[order]

"""Fit the Fellegi-Sunter model by EM, and give each kept pair its posterior probability.

u is estimated beforehand from the files' values. EM estimates m, the share of File A with a partner, and the
corrections for dependence. Matches that are not among the kept pairs are treated as missing data.
"""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints, totals
from linkcausal.linkage.candidates.scan import Scanner, ScoredPairs, SearchResult
from linkcausal.linkage.links import FieldWeights, ModelFit
from linkcausal.linkage.model.competition import Competition
from linkcausal.linkage.model.dependence_model import DependenceModel
from linkcausal.linkage.model.evidence import Evidence, Observed
from linkcausal.linkage.model.joint_errors import JointErrors
from linkcausal.linkage.model.missed_partners import MissedPartners, SearchSimulator
from linkcausal.linkage.model.missingness import Missingness
from linkcausal.linkage.model.partner_shares import PartnerShares
from linkcausal.linkage.model.patterns import ComparedPairs, JointModel, PairRatios
from linkcausal.linkage.records import Records
from linkcausal.progress import Progress
from linkcausal.study.settings import LinkageSettings

MOST_ITERATIONS = 200
_TOLERANCE = 2e-4
"""EM ends once the square root of every m, and the relative number of partners, changes by less."""

_PRIOR_RECORDS = 20.0
"""Pseudo-counts of a Dirichlet prior centred on the starting m, which keeps every m away from 0 and 1."""

_HALVED_AT, _LEAST_STRENGTH = 200, 0.1
"""The pseudo-counts are halved at this many partners, and never fall below this share."""

_WEAKNESS_POWER = 4
"""A pair of probability p counts as weak with the weight (1 - p) to this power: mostly where p < 0.15."""

_U_UNCERTAINTY = 0.2
"""The assumed relative error of u. An excess of weak pairs of this size moves m by at most a factor of e."""

_FREE_RISE = 3.0
"""A level's m may rise to this many times its starting value before it is shrunk back."""

_MOST_ADDED = 6.0
"""Shrinkage raises at most this many of a level's matches, so that m can near 0 in large, clean files."""

_SIMULATED_AT = (1, 4)
"""The iterations at which the missed partners are simulated. By the last, m is near its final value."""

_FITTED_PAIRS, _FITTED_MATCHES = 40_000, 10_000
"""EM uses this many pairs, or enough to hold this many likely matches; and at least a tenth of all."""

_CROWDED, _WEAK_BITS, _FITTED_PAIRS_IF_CROWDED = 0.3, 12, 250_000
"""If File A matches this share of File B, at median log2 odds below this, EM uses this many pairs. Which File
B records are still free is then much of the evidence, and a small sample would hide it.
"""

_BATCH = 30_000
"""Pairs that one thread compares at a time."""

_MOST_ROUNDS = 20
"""The limit on rounds of belief propagation over all kept pairs, once m is fitted."""


@dataclass(frozen=True, eq=False)
class Model:
    """The fitted model. `pairs` are the kept pairs, sorted by position, with their log2 odds as scores."""

    compared: ComparedPairs
    m: list[Floats]
    """For each field, the probability of each level among matches."""
    missed: MissedPartners
    competition: Competition
    ratios: Floats
    """Each kept pair's likelihood ratio."""
    pairs: ScoredPairs
    fit: ModelFit
    overlap_log_ratio: float
    """The log likelihood ratio of the fit, against files with nobody in common."""

    @property
    def evidence(self) -> Evidence:
        """The fields' comparisons and u."""
        return self.compared.evidence

    @property
    def weights(self) -> tuple[FieldWeights, ...]:
        """Each field's m, u and weights, for display."""
        return tuple(field.weights(m) for field, m in zip(self.evidence.fields, self.m, strict=True))

    def find(self, a: Ints, b: Ints) -> Ints:
        """The index in `pairs` of each pair of positions, which must be a kept pair."""
        size = self.evidence.records.size_b
        return np.searchsorted(self.pairs.a * size + self.pairs.b, a * size + b)


@dataclass(frozen=True, eq=False)
class _EmResult:
    m: list[Floats]
    missed: MissedPartners
    iterations: int
    converged: bool


def fit_model(
    scanner: Scanner,
    evidence: Evidence,
    found: SearchResult,
    wanted: ScoredPairs | None,
    settings: LinkageSettings,
) -> Model:
    """Run EM on a sample of the pairs in `found`, and then compute the probabilities of all of them.

    `wanted` are further pairs that need a probability however poor they are: the links of a paper's score.
    """
    records, progress = scanner.records, scanner.progress
    kept, multiplicity = _sorted_pairs(found, wanted, records.size_b)
    a, b = kept.a, kept.b
    batches = [slice(start, start + _BATCH) for start in range(0, max(len(a), 1), _BATCH)]
    progress.update("Comparing the best candidates")
    observed = _observe(scanner, evidence, kept, batches)
    progress.update("Looking for households")
    joint = JointModel(evidence.fields, JointErrors(evidence), Missingness(records.fields))
    dependence = DependenceModel(scanner, evidence, kept, observed)
    compared = ComparedPairs(a, b, evidence, observed, joint, dependence)
    odds = kept.score - np.log2(records.size_b)
    simulator = SearchSimulator(compared, odds, scanner)

    def compete(size: int) -> Competition:
        pairs = slice(int(np.searchsorted(a, size)))
        shares = PartnerShares(joint.missingness.a, size, settings.partner_share)
        return Competition(
            a[pairs], b[pairs], multiplicity[pairs], records.size_b, shares, settings.one_to_one
        )

    competition = compete(_records_to_fit(a, odds, records))
    result = _run_em(compared, competition, simulator, progress)

    if competition.size_a < records.size_a:
        competition = compete(records.size_a)
    ratios = np.concatenate(list(scanner.map(lambda x: PairRatios(compared, x).ratios(result.m), batches)))
    missed = result.missed.shares(result.m)[joint.missingness.a.missing_pattern]
    for _ in range(_MOST_ROUNDS):
        progress.update("Weighing rival candidates")
        earlier = competition.probability
        competition.update(ratios, missed)
        if np.abs(competition.probability - earlier).sum() <= _TOLERANCE * earlier.sum():
            break

    share = competition.shares.by_record
    factors = np.bincount(a, ratios * multiplicity, records.size_a) / records.size_b + missed
    overlap = float(np.log1p(share * (factors - 1)).sum())
    mean_share = settings.partner_share or float(share.mean())
    fit = ModelFit(mean_share, result.iterations, result.converged, competition.partners)
    log_odds: Floats = np.log2(np.maximum(competition.odds, 1e-300))
    pairs = ScoredPairs(a, b, np.round(log_odds, 6))
    return Model(compared, result.m, result.missed, competition, ratios, pairs, fit, overlap)


def _records_to_fit(a: Ints, odds: Floats, records: Records) -> int:
    """How many File A records EM uses. They are in hash order, so the first ones are a random sample."""
    matches = np.flatnonzero(odds > 0)
    if len(matches) > _CROWDED * records.size_b and np.median(odds[matches]) < _WEAK_BITS:
        pairs = _FITTED_PAIRS_IF_CROWDED
    else:
        pairs = min(
            _FITTED_PAIRS, int(matches[_FITTED_MATCHES]) if len(matches) > _FITTED_MATCHES else len(a)
        )
    pairs = max(pairs, len(a) // 10)
    return int(a[pairs]) + 1 if len(a) > pairs else records.size_a


def _run_em(
    compared: ComparedPairs, competition: Competition, simulator: SearchSimulator, progress: Progress
) -> _EmResult:
    """Iterate until m settles. The expected counts include missed partners, at the levels that hide them."""
    joint, size = compared.joint, competition.size_a
    pairs = PairRatios(compared, slice(len(competition.odds)))
    missing_pattern = joint.missingness.a.missing_pattern[:size]
    priors = [simulator.prior(field) for field in joint.fields]
    m = [field.normalised_m(prior) for field, prior in zip(joint.fields, priors, strict=True)]
    joint.errors.learn_moves(m)
    for iteration in range(1, MOST_ITERATIONS + 1):
        progress.update("Learning the weights")
        if iteration in _SIMULATED_AT:
            missed = simulator.simulate(m)
        before, partners = m, competition.partners
        # E-step.
        compared.dependence.learn(competition.matches, size)
        competition.update(pairs.ratios(m), missed.shares(m)[missing_pattern])
        by_record = competition.shares.by_record / competition.totals
        scale = totals(missing_pattern, by_record, len(joint.missingness.a.shares))
        missed_counts = missed.expected_counts(m, scale)
        counts = pairs.expected_counts(competition.matches) + missed_counts
        weakness = (1 - competition.probability) ** _WEAKNESS_POWER
        weak = pairs.expected_counts(competition.matches * weakness) + missed_counts
        # M-step. The prior weakens as matches grow, since its pull compounds where the evidence is weak.
        strength = _PRIOR_RECORDS * max(_HALVED_AT / (_HALVED_AT + competition.partners), _LEAST_STRENGTH)
        m = [
            field.normalised_m(seen + strength * prior + _shrinkage(weak_counts, prior / current))
            for field, current, prior, seen, weak_counts in zip(
                joint.fields, m, priors, counts.levels, weak.levels, strict=True
            )
        ]
        joint.errors.learn(m, counts.addresses, counts.error_sets)
        joint.missingness.learn(counts.cells, weak.cells)
        change = largest_change(before, m)
        if max(change, abs(competition.partners - partners) / max(partners, 20)) <= _TOLERANCE:
            return _EmResult(m, missed, iteration, True)
    return _EmResult(m, missed, MOST_ITERATIONS, False)


def largest_change(before: list[Floats], after: list[Floats]) -> float:
    """The largest change in the square root of any m, by which EM's convergence is judged."""
    return float(np.abs(np.sqrt(np.concatenate(after)) - np.sqrt(np.concatenate(before))).max())


def _shrinkage(weak: Floats, prior_over_m: Floats) -> Floats:
    """What to add to each level's count, to shrink its weak and missed matches towards the starting m.

    Such matches are a small excess over very many non-matches. Without shrinkage a slight error in u would
    compound with each iteration, until a level had no matches or every record had a missed partner.
    """
    weak = np.where(prior_over_m > 1, weak / (1 + weak / _MOST_ADDED), weak)
    pull = np.clip(1, prior_over_m, _FREE_RISE * prior_over_m) ** _U_UNCERTAINTY
    return np.append(0, (weak * (pull - 1))[1:])


def _observe(scanner: Scanner, evidence: Evidence, pairs: ScoredPairs, batches: list[slice]) -> Observed:
    """The comparison vectors of all the pairs, computed in parallel."""
    shape = len(evidence.fields), len(pairs.a)
    observed = Observed(np.empty(shape, np.int8), np.empty(shape))
    parts = scanner.map(lambda batch: evidence.observe(pairs.a[batch], pairs.b[batch]), batches)
    for batch, part in zip(batches, parts, strict=True):
        observed.levels[:, batch], observed.term_frequency[:, batch] = part.levels, part.term_frequency
    return observed


def _sorted_pairs(found: SearchResult, wanted: ScoredPairs | None, size_b: int) -> tuple[ScoredPairs, Floats]:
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

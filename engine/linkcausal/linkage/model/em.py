"""Fit the Fellegi-Sunter model by EM, and give each kept pair its posterior probability.

u is estimated beforehand from the files' values. EM estimates m, the share of File A with a partner, and the
corrections for dependence. Matches that are not among the kept pairs are treated as missing data.
"""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Floats, Ints, slices, totals
from linkcausal.linkage.candidates.scan import Scanner, ScoredPairs, SearchResult
from linkcausal.linkage.links import FalseLinks, FieldWeights, ModelFit
from linkcausal.linkage.model.calibration import Contrast
from linkcausal.linkage.model.competition import Competition
from linkcausal.linkage.model.correction import Correction
from linkcausal.linkage.model.decoys import Decoys
from linkcausal.linkage.model.dependence_model import DependenceModel
from linkcausal.linkage.model.evidence import Evidence
from linkcausal.linkage.model.joint_errors import JointErrors
from linkcausal.linkage.model.missed_partners import MissedPartners, SearchSimulator
from linkcausal.linkage.model.missingness import Missingness
from linkcausal.linkage.model.partner_shares import PartnerShares
from linkcausal.linkage.model.patterns import (
    BATCH,
    ComparedPairs,
    JointModel,
    PairRatios,
    observe,
    sorted_pairs,
)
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

_FIRST_DECOYS, _MOST_DECOYS, _LEAST_DECOYS = 300, 20_000, 50
"""Decoys for a first look, over the share with a partner; for a correction; and for any use."""

_MORE_DECOYS = 8
"""If the first look hints at a fault, up to this many times as many are linked."""

_CHEAP_DECOYS, _CHEAP_PAIRS = 3_000, 1_500_000
"""The first look may take up to this many decoys, if they have no more pairs than this."""

_MOST_REFITS, _REFIT_TOLERANCE = 8, 0.005
"""The correction and EM alternate until the relative number of partners changes by less than this."""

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
    false_links: FalseLinks | None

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
    kept, multiplicity = sorted_pairs(found, wanted, records.size_b)
    a, b = kept.a, kept.b
    progress.update("Comparing the best candidates")
    observed = observe(scanner, evidence, kept)
    progress.update("Looking for households")
    joint = JointModel(evidence.fields, JointErrors(evidence), Missingness(records.fields))
    dependence = DependenceModel(scanner, evidence, kept, observed)
    cells, groups = joint.missingness.cells(a, b), [each.group for each in dependence.sets]
    correction = Correction(evidence.fields, records.size_b)
    compared = ComparedPairs(a, b, evidence, observed, cells, groups, joint, dependence, correction)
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
    result, false_links = _calibrate(scanner, compared, competition, simulator, result)

    batches = slices(max(len(a), 1), BATCH)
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
    # The shares were measured on the records that EM used, and stand for all.
    links = len(np.unique(a[log_odds > 0]))
    false_links = replace(false_links, links=links) if false_links and false_links.links and links else None
    return Model(compared, result.m, result.missed, competition, ratios, pairs, fit, overlap, false_links)


def _calibrate(
    scanner: Scanner,
    compared: ComparedPairs,
    competition: Competition,
    simulator: SearchSimulator,
    result: _EmResult,
) -> tuple[_EmResult, FalseLinks | None]:
    """Link decoys. Where they contradict the model, correct u and run EM again, in turn.

    EM takes any excess of agreeing pairs for partners with many errors, so m must be refitted too.
    """
    size_a, size_b = scanner.records.size_a, scanner.records.size_b
    most = min(size_b, max(2 * size_a, _FIRST_DECOYS), _MOST_DECOYS)
    if most < _LEAST_DECOYS or not len(compared.a):
        return result, None

    def contrast_with(decoys: Decoys) -> Contrast:
        scanner.progress.update("Checking the probabilities with decoys")
        return Contrast(compared, competition, decoys, result.m, result.missed.shares(result.m))

    pairs_each = sum(each.pairs for each in scanner.passes) / size_a
    cheap = min(size_a / 2, _CHEAP_DECOYS, _CHEAP_PAIRS / max(pairs_each, 1))
    count = int(min(max(_FIRST_DECOYS * competition.size_a / max(competition.partners, 1), cheap), most))
    contrast = contrast_with(decoys := Decoys(scanner, compared, count))
    if count < most and contrast.suspect():
        contrast = contrast_with(decoys := Decoys(scanner, compared, min(most, _MORE_DECOYS * count)))
    before = contrast.false_links()
    if before.decoys < _LEAST_DECOYS or contrast.mostly_partnered:
        return result, None
    if contrast.mostly_repeats or not contrast.correct(step=1):
        return result, before
    for refit in range(_MOST_REFITS):
        if refit:
            # A larger u gives fewer partners, which call for a smaller u, so full steps would oscillate.
            contrast.correct(step=1 / (refit + 1))
        partners = competition.partners
        result = _run_em(compared, competition, simulator, scanner.progress, result.m)
        contrast = contrast_with(decoys)
        if refit and abs(competition.partners - partners) <= _REFIT_TOLERANCE * partners:
            break
    return result, replace(contrast.false_links(), uncorrected=before.measured)


def _records_to_fit(a: Ints, odds: Floats, records: Records) -> int:
    """How many File A records EM uses. They are in hash order, so the first ones are a random sample."""
    matches = np.flatnonzero(odds > 0)
    pairs = min(_FITTED_PAIRS, int(matches[_FITTED_MATCHES]) if len(matches) > _FITTED_MATCHES else len(a))
    pairs = max(pairs, len(a) // 10)
    return int(a[pairs]) + 1 if len(a) > pairs else records.size_a


def _run_em(
    compared: ComparedPairs,
    competition: Competition,
    simulator: SearchSimulator,
    progress: Progress,
    start: list[Floats] | None = None,
) -> _EmResult:
    """Iterate until m settles. The expected counts include missed partners, at the levels that hide them."""
    joint, size = compared.joint, competition.size_a
    pairs = PairRatios(compared, slice(len(competition.odds)))
    missing_pattern = joint.missingness.a.missing_pattern[:size]
    priors = [simulator.prior(field) for field in joint.fields]
    m = start or [field.normalised_m(prior) for field, prior in zip(joint.fields, priors, strict=True)]
    if start is None:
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

"""Fit m and the share of partners by EM, and give each kept pair its probability."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints, totals
from linkcausal.linkage.candidates.scan import Found, Scanner, Scored
from linkcausal.linkage.links import FieldWeights, ModelFit
from linkcausal.linkage.model.competition import Competition
from linkcausal.linkage.model.evidence import Evidence, Observed
from linkcausal.linkage.model.households import Relatives
from linkcausal.linkage.model.joint_errors import JointErrors
from linkcausal.linkage.model.lost_partners import LostPartners, Reach
from linkcausal.linkage.model.patterns import Compared, Joint, PairRatios
from linkcausal.linkage.model.presence import Presence
from linkcausal.linkage.model.shares import Shares
from linkcausal.linkage.records import Records
from linkcausal.progress import Progress
from linkcausal.study.settings import LinkageSettings

MOST_ITERATIONS = 200
_TOLERANCE = 2e-4
"""EM ends once the root of every m, and the relative number of partners, moves by less."""

_PRIOR_RECORDS = 20.0
"""The starting m counts for this many matches in a small study, which keeps every m away from 0 and 1."""

_HALVED_AT, _LEAST_STRENGTH = 200, 0.1
"""With this many partners it counts for half as many, and never for less than this share."""

_FAINTNESS = 4
"""A pair's part in m is faint to the extent (1 - p) to this power: mostly where p is under 0.15."""

_DOUBT = 0.2
"""About how far u may be off. An excess of faint pairs this large then moves m by a factor of e, no more."""

_FREE_RISE = 3.0
"""Files differ, so a level may be this much commoner than at the start before it is drawn back."""

_MOST_LIFTED = 6.0
"""Steadying lifts no more matches than this, so that large and clean files can show how clean they are."""

_REDRAWN_AT = (1, 4)
"""The iterations that imagine the lost partners afresh. By the last, m is near enough to its end."""

_FITTED_PAIRS, _FITTED_MATCHES = 40_000, 10_000
"""EM uses this many pairs, or enough to hold this many likely matches; and at least a tenth of all."""

_CROWDED, _WEAK_BITS, _FITTED_PAIRS_IF_CROWDED = 0.3, 12, 250_000
"""Where File A claims this share of File B, on typical odds below this, who is left over is much of the
evidence. A small sample would hide it."""

_BATCH = 30_000
"""Pairs that one thread compares at a time."""

_MOST_ROUNDS = 20
"""Of competition among all the kept pairs, once m is learned."""


@dataclass(frozen=True, eq=False)
class Model:
    """The fitted model, and the kept pairs in order of position with their log2 odds as scores."""

    compared: Compared
    m: list[Floats]
    lost: LostPartners
    competition: Competition
    ratios: Floats
    pairs: Scored
    fit: ModelFit
    overlap_evidence: float
    """The log likelihood of the fit, against that of files with nobody in common."""

    @property
    def evidence(self) -> Evidence:
        return self.compared.evidence

    @property
    def weights(self) -> tuple[FieldWeights, ...]:
        return tuple(field.weights(m) for field, m in zip(self.evidence.fields, self.m, strict=True))

    def find(self, a: Ints, b: Ints) -> Ints:
        """Where kept pairs are."""
        size = self.evidence.records.size_b
        return np.searchsorted(self.pairs.a * size + self.pairs.b, a * size + b)


@dataclass(frozen=True, eq=False)
class _Learned:
    m: list[Floats]
    lost: LostPartners
    iterations: int
    converged: bool


def fit_model(
    scanner: Scanner, evidence: Evidence, found: Found, wanted: Scored | None, settings: LinkageSettings
) -> Model:
    """`wanted` are pairs that need a probability, however poor they are."""
    records, progress = scanner.records, scanner.progress
    kept, copies = _gather(found, wanted, records.size_b)
    a, b = kept.a, kept.b
    batches = [slice(start, start + _BATCH) for start in range(0, max(len(a), 1), _BATCH)]
    progress.update("Comparing the best candidates")
    observed = _observe(scanner, evidence, kept, batches)
    progress.update("Looking for households")
    joint = Joint(evidence.fields, JointErrors(evidence), Presence(records.fields))
    compared = Compared(a, b, evidence, observed, joint, Relatives(scanner, evidence, kept, observed))
    odds = kept.score - np.log2(records.size_b)
    reach = Reach(compared, odds, scanner)

    def compete(size: int) -> Competition:
        pairs = slice(int(np.searchsorted(a, size)))
        shares = Shares(joint.presence.a, size, settings.partner_share)
        return Competition(a[pairs], b[pairs], copies[pairs], records.size_b, shares, settings.one_to_one)

    competition = compete(_records_to_fit(a, odds, records))
    learned = _learn(compared, competition, reach, progress)

    if competition.size_a < records.size_a:
        competition = compete(records.size_a)
    ratios = np.concatenate(list(scanner.map(lambda x: PairRatios(compared, x).ratios(learned.m), batches)))
    lost = learned.lost.shares(learned.m)[joint.presence.a.kind]
    for _ in range(_MOST_ROUNDS):
        progress.update("Weighing rival candidates")
        earlier = competition.probability
        competition.update(ratios, lost)
        if np.abs(competition.probability - earlier).sum() <= _TOLERANCE * earlier.sum():
            break

    share = competition.shares.by_record
    factors = np.bincount(a, ratios * copies, records.size_a) / records.size_b + lost
    overlap = float(np.log1p(share * (factors - 1)).sum())
    mean_share = settings.partner_share or float(share.mean())
    fit = ModelFit(mean_share, learned.iterations, learned.converged, competition.partners)
    log_odds: Floats = np.log2(np.maximum(competition.odds, 1e-300))
    pairs = Scored(a, b, np.round(log_odds, 6))
    return Model(compared, learned.m, learned.lost, competition, ratios, pairs, fit, overlap)


def _records_to_fit(a: Ints, odds: Floats, records: Records) -> int:
    """Positions follow a hash of the contents, so the first records are a random sample."""
    matches = np.flatnonzero(odds > 0)
    if len(matches) > _CROWDED * records.size_b and np.median(odds[matches]) < _WEAK_BITS:
        pairs = _FITTED_PAIRS_IF_CROWDED
    else:
        pairs = min(
            _FITTED_PAIRS, int(matches[_FITTED_MATCHES]) if len(matches) > _FITTED_MATCHES else len(a)
        )
    pairs = max(pairs, len(a) // 10)
    return int(a[pairs]) + 1 if len(a) > pairs else records.size_a


def _learn(compared: Compared, competition: Competition, reach: Reach, progress: Progress) -> _Learned:
    """Partners that the search loses are counted too, at the levels that would lose them."""
    joint, size = compared.joint, competition.size_a
    pairs = PairRatios(compared, slice(len(competition.odds)))
    kind = joint.presence.a.kind[:size]
    priors = [reach.prior(field) for field in joint.fields]
    m = [field.with_given(prior) for field, prior in zip(joint.fields, priors, strict=True)]
    joint.errors.learn_moves(m)
    for iteration in range(1, MOST_ITERATIONS + 1):
        progress.update("Learning the weights")
        if iteration in _REDRAWN_AT:
            lost = reach.imagine(m)
        before, partners = m, competition.partners
        compared.relatives.learn(competition.matches, size)
        competition.update(pairs.ratios(m), lost.shares(m)[kind])
        scale = totals(kind, competition.shares.by_record / competition.totals, len(joint.presence.a.shares))
        unseen = lost.tally(m, scale)
        tally = pairs.tally(competition.matches) + unseen
        faint = pairs.tally(competition.matches * (1 - competition.probability) ** _FAINTNESS) + unseen
        # Where matches are hard to tell from chance, the prior's pull adds up with each round. So it fades.
        strength = _PRIOR_RECORDS * max(_HALVED_AT / (_HALVED_AT + competition.partners), _LEAST_STRENGTH)
        m = [
            field.with_given(seen + strength * prior + _steadying(doubtful, prior / own))
            for field, own, prior, seen, doubtful in zip(
                joint.fields, m, priors, tally.levels, faint.levels, strict=True
            )
        ]
        joint.errors.learn(m, tally.addresses, tally.cases)
        joint.presence.learn(tally.cells, faint.cells)
        change = largest_change(before, m)
        if max(change, abs(competition.partners - partners) / max(partners, 20)) <= _TOLERANCE:
            return _Learned(m, lost, iteration, True)
    return _Learned(m, lost, MOST_ITERATIONS, False)


def largest_change(before: list[Floats], after: list[Floats]) -> float:
    """The largest change in the square root of any m, by which EM's convergence is judged."""
    return float(np.abs(np.sqrt(np.concatenate(after)) - np.sqrt(np.concatenate(before))).max())


def _steadying(faint: Floats, prior_over_m: Floats) -> Floats:
    """What to add to each level's count, to draw its faint and unseen matches towards the starting m.

    They are a small excess over a great many strangers. Taken at face value, a slight error in u would
    compound with each round, until a level had no matches or every record had a hidden partner.
    """
    faint = np.where(prior_over_m > 1, faint / (1 + faint / _MOST_LIFTED), faint)
    pull = np.clip(1, prior_over_m, _FREE_RISE * prior_over_m) ** _DOUBT
    return np.append(0, (faint * (pull - 1))[1:])


def _observe(scanner: Scanner, evidence: Evidence, pairs: Scored, batches: list[slice]) -> Observed:
    shape = len(evidence.fields), len(pairs.a)
    observed = Observed(np.empty(shape, np.int8), np.empty(shape))
    parts = scanner.map(lambda batch: evidence.observe(pairs.a[batch], pairs.b[batch]), batches)
    for batch, part in zip(batches, parts, strict=True):
        observed.levels[:, batch], observed.commonness[:, batch] = part.levels, part.commonness
    return observed


def _gather(found: Found, wanted: Scored | None, size_b: int) -> tuple[Scored, Floats]:
    """The pairs in order, and how many each stands for: a record's weakest carry those it had no room for."""
    pairs = found.pairs
    weakest = np.full(len(found.surplus), np.inf)
    np.minimum.at(weakest, pairs.a, pairs.score)
    carries = pairs.score == weakest[pairs.a]
    carried = np.bincount(pairs.a, carries * np.exp2(np.minimum(pairs.score, 500)), len(weakest))
    copies = 1 + carries * found.surplus[pairs.a] / carried[pairs.a]
    keys, score = pairs.a * size_b + pairs.b, pairs.score
    if wanted is not None:
        extra = np.setdiff1d(wanted.a * size_b + wanted.b, keys, assume_unique=True)
        keys, score = np.append(keys, extra), np.append(score, np.full(len(extra), -np.inf))
        copies = np.append(copies, np.ones(len(extra)))
    order = np.argsort(keys)
    return Scored(*np.divmod(keys[order], size_b), score[order]), copies[order]

"""Fit m and the share of partners by EM, and give each kept pair its probability."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.linkage.competition import Competition
from linkcausal.linkage.evidence import Evidence, Observed
from linkcausal.linkage.model import Contribution, FieldWeights, ModelFit
from linkcausal.linkage.reach import Reach
from linkcausal.linkage.scan import Found, Scanner, Scored
from linkcausal.study.settings import LinkageSettings

MOST_ITERATIONS = 200
_TOLERANCE = 2e-4
_PRIOR_RECORDS = 20.0
"""The starting m counts for this many matches, which keeps every m away from 0 and 1."""

_FITTED_PAIRS = 60_000
_LARGEST_RATIO = 1e150
_BATCH = 50_000


@dataclass(frozen=True, eq=False)
class Model:
    """The fitted model, and the kept pairs in order of position with their log2 odds as scores."""

    evidence: Evidence
    m: list[Floats]
    competition: Competition
    pairs: Scored
    fit: ModelFit
    overlap_evidence: float
    """The log likelihood of the fit, against that of files with nobody in common."""

    @property
    def weights(self) -> tuple[FieldWeights, ...]:
        return tuple(field.weights(m) for field, m in zip(self.evidence.fields, self.m, strict=True))

    def find(self, a: Ints, b: Ints) -> Ints:
        """Where pairs are among the kept ones, or would be."""
        size = self.evidence.records.size_b
        return np.searchsorted(self.pairs.a * size + self.pairs.b, a * size + b)

    def explain(self, a: Ints, b: Ints) -> tuple[Contribution, ...]:
        observed = self.evidence.observe(a, b)
        competition = self.competition
        start = float(np.log2(competition.prior / (1 - competition.share)))
        steps = [Contribution("Starting odds", "Any one record of File B", start)]
        for field, m, (level,), (commonness,) in zip(
            self.evidence.fields, self.m, observed.levels, observed.commonness, strict=True
        ):
            kinds = field.comparison.kinds
            detail = kinds[level].label if level < len(kinds) else "Missing"
            if level < len(kinds) and not 0.5 < (relative := commonness / field.typical[level]) < 2:
                detail += ", a rare value" if relative < 1 else ", a common value"
            weight = float(np.log2(field.ratios(m)[level] / commonness))
            steps.append(Contribution(field.values.field.name, detail, weight))

        alone = sum(step.weight for step in steps)
        first, last = np.searchsorted(self.pairs.a, [a[0], a[0] + 1])
        if len(kept := np.flatnonzero(self.pairs.b[first:last] == b[0])):
            rivals = float(self.pairs.score[first + kept[0]]) - alone
        else:
            available = competition.availability(competition.claims_on(int(b[0])))[0]
            rivals = float(np.log2(available * (1 - competition.share) / competition.totals[a[0]]))
        return (*steps, Contribution("Competition", "Other candidates for either record", rivals))


class Patterns:
    """Pairs grouped by their levels on all fields, so that EM works on counts of patterns."""

    def __init__(self, evidence: Evidence, observed: Observed) -> None:
        self._fields = evidence.fields
        number = np.zeros(observed.levels.shape[1], np.int64)
        for place, levels in enumerate(observed.levels):
            number = number * 16 + levels
            if place % 8 == 7:
                number = np.unique(number, return_inverse=True)[1]
        distinct, self._pattern = np.unique(number, return_inverse=True)
        self._levels = np.zeros((len(self._fields), len(distinct)), np.int64)
        self._levels[:, self._pattern] = observed.levels
        self._log_commonness = np.log(observed.commonness).sum(axis=0)

    def ratios(self, m: list[Floats]) -> Floats:
        rows = zip(self._fields, m, self._levels, strict=True)
        logs = np.sum([np.log(field.ratios(each))[levels] for field, each, levels in rows], axis=0)
        limit = np.log(_LARGEST_RATIO)
        return np.asarray(np.exp(np.clip(logs[self._pattern] - self._log_commonness, -limit, limit)))

    def counts(self, probability: Floats) -> list[Floats]:
        totals = np.bincount(self._pattern, probability, self._levels.shape[1])
        rows = zip(self._fields, self._levels, strict=True)
        return [np.bincount(levels, totals, len(field.prior) + 1)[:-1] for field, levels in rows]


def fit_model(
    scanner: Scanner, evidence: Evidence, found: Found, wanted: Scored | None, settings: LinkageSettings
) -> Model:
    """`wanted` are pairs that need a probability, however poor they are."""
    records, fields = scanner.records, evidence.fields
    a, b, copies = _gather(found, wanted, records.size_b)
    batches = [slice(start, start + _BATCH) for start in range(0, max(len(a), 1), _BATCH)]
    parts = list(scanner.map(lambda batch: evidence.observe(a[batch], b[batch]), batches))
    observed = Observed(np.hstack([x.levels for x in parts]), np.hstack([x.commonness for x in parts]))
    del parts
    reach = Reach(fields, scanner.passes)

    # Positions follow a hash of the contents, so the first records are a random sample.
    most = max(_FITTED_PAIRS, len(a) // 10)
    size = int(a[most]) + 1 if len(a) > most else records.size_a
    sample = slice(int(np.searchsorted(a, size)))
    patterns = Patterns(evidence, Observed(observed.levels[:, sample], observed.commonness[:, sample]))
    options = settings.partner_share, settings.one_to_one
    competition = Competition(a[sample], b[sample], copies[sample], (size, records.size_b), *options)

    m = [field.with_given(field.prior) for field in fields]
    iterations, change = 0, 1.0
    while change > _TOLERANCE and iterations < MOST_ITERATIONS:
        scanner.progress.update("Learning the weights")
        lost, lost_by_level = reach.lost(m)
        before, partners = m, competition.partners
        competition.update(patterns.ratios(m), lost)
        seen = patterns.counts(competition.probability * copies[sample])
        m = [
            field.with_given(
                counts + unseen * competition.unseen / (lost or 1) + _PRIOR_RECORDS * field.prior
            )
            for field, counts, unseen in zip(fields, seen, lost_by_level, strict=True)
        ]
        change = max(
            float(np.abs(np.sqrt(new) - np.sqrt(old)).max()) for new, old in zip(m, before, strict=True)
        )
        change = max(change, abs(competition.partners - partners) / max(partners, 20))
        iterations += 1

    if size < records.size_a:
        share = competition.share
        patterns = Patterns(evidence, observed)
        competition = Competition(a, b, copies, (records.size_a, records.size_b), *options)
        competition.share = share
    ratios, (lost, _) = patterns.ratios(m), reach.lost(m)
    for _ in range(20):
        scanner.progress.update("Weighing rival candidates")
        earlier = competition.probability
        competition.update(ratios, lost)
        if np.abs(competition.probability - earlier).sum() <= _TOLERANCE * earlier.sum():
            break

    explained = np.bincount(a, ratios * copies, records.size_a) / records.size_b + lost
    overlap = float(np.log1p(competition.share * (explained - 1)).sum())
    fit = ModelFit(competition.share, iterations, change <= _TOLERANCE, competition.partners)
    pairs = Scored(a, b, np.round(np.log2(np.maximum(competition.odds, 1e-300)), 6))
    return Model(evidence, m, competition, pairs, fit, overlap)


def _gather(found: Found, wanted: Scored | None, size_b: int) -> tuple[Ints, Ints, Floats]:
    """The pairs in order, and how many each stands for: a record's weakest carry those it had no room for."""
    pairs = found.pairs
    weakest = np.full(len(found.surplus), np.inf)
    np.minimum.at(weakest, pairs.a, pairs.score)
    carries = pairs.score == weakest[pairs.a]
    carried = np.bincount(pairs.a, carries * np.exp2(np.minimum(pairs.score, 500)), len(weakest))
    copies = 1 + carries * found.surplus[pairs.a] / carried[pairs.a]
    keys = pairs.a * size_b + pairs.b
    if wanted is not None:
        extra = np.setdiff1d(wanted.a * size_b + wanted.b, keys, assume_unique=True)
        keys, copies = np.concatenate([keys, extra]), np.concatenate([copies, np.ones(len(extra))])
    order = np.argsort(keys)
    a, b = np.divmod(keys[order], size_b)
    return a, b, copies[order]

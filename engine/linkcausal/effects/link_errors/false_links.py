"""Where File B lists everyone: takes out what a link brings when it is false.

A link of probability p brings y, whose mean is p·μ + (1 − p)·m. So (y − (1 − p)·m)/p is unbiased for μ.
m is the mean outcome of File B people like the linked one, since a false link shares its sex, birth year or
area with the person, and those may predict the outcome.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Codes, Floats, Ints, scramble, totals
from linkcausal.effects.link_errors.priors import CERTAIN, prior_adjustment
from linkcausal.effects.link_errors.shares import OutcomeShares, gather_shares, neighbours, thinned
from linkcausal.effects.sample import NEAR_CERTAIN, Sample
from linkcausal.learning.factors import residuals
from linkcausal.progress import Progress

_LEAST_PROBABILITY = 0.02
_MATCHED = 16
"""How many people's outcomes estimate m. Their mean adds a sixteenth to a false link's variance."""
_MOST_IN_POOL = 100_000
_MOST_LEVELS = 500
"""A field with more values than this is a name or an id, whose values are too rare to have means."""
_SWEEPS = 3
_USUAL_NOISE, _HIGH_NOISE, _MOST_NOISE = 2.0, 6.0, 100.0
"""Values of κ. Below `_HIGH_NOISE` the usual one serves, so outcomes can share a link model."""
_LINKS_FOR_A_TERM = 10


def false_link_shares(sample: Sample, adjustment: Floats | None, progress: Progress) -> OutcomeShares:
    """Gives each plausible link the share 1/p, and divides 1 − 1/p among people like the linked one.

    `adjustment` is the links' `prior_adjustment`, which is worked out here if it is needed and not given.
    """
    partners = sample.partners
    p = np.where(sample.probability > CERTAIN, 1.0, np.where(sample.plausible, sample.probability, 0.0))
    if (unsure := (p > 0) & (p < 1)).any():
        adjustment = prior_adjustment(partners, progress) if adjustment is None else adjustment
        p[unsure] = (p * adjustment)[unsure].clip(_LEAST_PROBABILITY, CERTAIN)
    member = np.flatnonzero(p)
    row_b, share = partners.row_b[member], 1 / p[member]
    if len(doubtful := member[p[member] < 1]) and len(sample.pool):
        strangers = _matched_strangers(sample, doubtful)
        taken = (1 - 1 / p[doubtful]) / strangers.shape[1]
        member = np.append(member, np.repeat(doubtful, strangers.shape[1]))
        row_b, share = np.append(row_b, strangers), np.append(share, np.repeat(taken, strangers.shape[1]))
    # The corrected outcome's variance is σ²(p + (1 − p)·κ)/p², which is about σ²/p³ at the usual κ.
    noise = _false_link_noise(sample) if len(doubtful) else 0.0
    excess = noise - _USUAL_NOISE if noise > _HIGH_NOISE else 0.0
    shares = gather_shares(sample.outcome, member, row_b, share, p)
    p = shares.probability
    return replace(shares, precision=p**3 / (1 + p * (1 - p) * excess))


def _false_link_noise(sample: Sample) -> float:
    """κ: the squared error of a stranger's outcome, over the variance that covariates and arm leave."""
    partners, cohort, links = sample.partners, sample.cohort, sample.partners.matches.links
    links = links.take(partners.links_of(sample.probability >= NEAR_CERTAIN))
    sure = partners.member[links.row_a]
    sure = sure[np.lexsort((partners.content_hash[sure], -links.score, ~links.known))][:_MOST_IN_POOL]
    if len(sure) < _LINKS_FOR_A_TERM * (cohort.matrix.shape[1] + cohort.arms):
        return 0.0
    arms = (cohort.arm[sure] == arm for arm in range(1, cohort.arms))
    y = sample.value[sure] - sample.value[sure].mean()
    unexplained = float(residuals(np.column_stack([*arms, cohort.matrix[sure]]), y).var())
    whole = float(y.var())
    return round(2 * whole / max(unexplained, whole / _MOST_NOISE) - 1, 3) if whole else 0.0


def _matched_strangers(sample: Sample, members: Ints) -> Ints:
    """File B people whose linking fields predict the same outcome as those of each member's link."""
    keys = scramble(sample.partners.matches.keys_b[sample.pool])
    chosen = np.flatnonzero(thinned(keys, _MOST_IN_POOL))
    chosen = chosen[np.argsort(scramble(keys[chosen] ^ sample.pool_values[chosen].view(np.uint64)))]
    pool, values = sample.pool[chosen], sample.pool_values[chosen]
    rows = np.append(pool, sample.partners.row_b[members])
    predicted = _additive_means(
        values, list(_coarse_fields(sample.partners.matches.field_codes_b, rows)), len(rows)
    )
    order = np.argsort(predicted[: len(pool)], kind="stable")
    hashes = scramble(sample.partners.content_hash[members])
    return pool[order[neighbours(predicted[order], predicted[len(pool) :], hashes, _MATCHED)]]


def _coarse_fields(groups: tuple[Codes, ...], rows: Ints) -> Iterator[Ints]:
    """Each field that has few values among these rows of File B, as codes from 0."""
    for field in groups:
        codes = field[rows].astype(np.int64) + 1
        codes = (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
        if codes.max() < _MOST_LEVELS:
            yield codes


def _additive_means(values: Floats, fields: list[Ints], size: int) -> Floats:
    """Predictions for `size` rows from an additive model of `values`, which are those of the first rows.

    It is fitted by backfitting, with empirical Bayes shrinkage of each field's means.
    """
    residual, count = values - values.mean(), len(values)
    effects = [np.zeros(codes.max() + 1) for codes in fields]
    for _ in range(_SWEEPS):
        for codes, effect in zip(fields, effects, strict=True):
            own = codes[:count]
            residual += effect[own]
            sizes = np.bincount(own, minlength=len(effect))
            sums, noise = totals(own, residual, len(effect)), residual.var()
            between = max((sums**2 / np.maximum(sizes, 1)).sum() - np.count_nonzero(sizes) * noise, 0) / count
            effect[:] = sums * between / np.maximum(sizes * between + noise, 1e-300)
            residual -= effect[own]
    return sum((effect[codes] for codes, effect in zip(fields, effects, strict=True)), np.zeros(size))

"""Where File B lists everyone: takes out what a link brings when it is false.

A link of probability p brings y, whose mean is p·μ + (1 − p)·m. So (y − (1 − p)·m)/p is unbiased for μ.
m is the mean outcome of File B people like the linked one, since a false link shares its sex, birth year or
area with the person, and those may predict the outcome.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Codes, Floats, Ints, scramble, totals
from linkcausal.effects.link_errors.priors import prior_adjustment
from linkcausal.effects.link_errors.shares import OutcomeShares, gather_shares, neighbours, thinned
from linkcausal.effects.sample import NEAR_CERTAIN, Sample
from linkcausal.learning.basis import standardised
from linkcausal.progress import Progress

_CERTAIN = 0.999
_LEAST_PROBABILITY = 0.02
_DONORS = 16
"""Their mean's noise adds a sixteenth to that of a false link."""
_MOST_IN_POOL = 100_000
_MOST_LEVELS = 500
"""A field with more values than this is a name or an id, whose values are too rare to have means."""
_SWEEPS = 3
_USUAL_NOISE, _HIGH_NOISE, _MOST_NOISE = 2.0, 6.0, 100.0
"""Below the second, allowing for κ gains nothing, and outcomes can share their model of who is linked."""
_LINKS_FOR_A_TERM = 10


def false_link_shares(sample: Sample, progress: Progress) -> OutcomeShares:
    partners = sample.partners
    p = np.where(sample.probability > _CERTAIN, 1.0, np.where(sample.plausible, sample.probability, 0.0))
    if (unsure := (p > 0) & (p < 1)).any():
        p[unsure] = (p * prior_adjustment(partners, progress))[unsure].clip(_LEAST_PROBABILITY, _CERTAIN)
    member = np.flatnonzero(p)
    row_b, share = partners.row_b[member], 1 / p[member]
    if len(doubtful := member[p[member] < 1]) and len(sample.pool):
        donors = _donors(sample, doubtful)
        taken = (1 - 1 / p[doubtful]) / donors.shape[1]
        member = np.append(member, np.repeat(doubtful, donors.shape[1]))
        row_b, share = np.append(row_b, donors), np.append(share, np.repeat(taken, donors.shape[1]))
    # The corrected outcome's variance is σ²(p + (1 − p)·κ)/p², which is about σ²/p³ at the usual κ.
    noise = _false_link_noise(sample) if len(doubtful) else 0.0
    excess = noise - _USUAL_NOISE if noise > _HIGH_NOISE else 0.0
    shares = gather_shares(sample.outcome, member, row_b, share, p)
    p = shares.probability
    return replace(shares, weight=p**3 / (1 + p * (1 - p) * excess))


def _false_link_noise(sample: Sample) -> float:
    """κ: the squared error of a stranger's outcome, over the variance that covariates and arm leave."""
    members = sample.ranked.members
    sure = members[sample.probability[members] >= NEAR_CERTAIN][:_MOST_IN_POOL]
    if len(sure) < _LINKS_FOR_A_TERM * (sample.cohort.matrix.shape[1] + 2):
        return 0.0
    x = standardised(np.column_stack([sample.cohort.treated[sure], sample.cohort.matrix[sure]]))
    y = sample.value[sure] - sample.value[sure].mean()
    unexplained = float((y - x @ np.linalg.lstsq(x.T @ x, y @ x, rcond=1e-9)[0]).var())
    whole = float(y.var())
    return round(2 * whole / max(unexplained, whole / _MOST_NOISE) - 1, 3) if whole else 0.0


def _donors(sample: Sample, members: Ints) -> Ints:
    """File B people whose linking fields predict the same outcome as those of each member's link."""
    keys = scramble(sample.partners.matches.keys_b[sample.pool])
    chosen = np.flatnonzero(thinned(keys, _MOST_IN_POOL))
    chosen = chosen[np.argsort(scramble(keys[chosen] ^ sample.pool_values[chosen].view(np.uint64)))]
    pool, values = sample.pool[chosen], sample.pool_values[chosen]
    rows = np.append(pool, sample.partners.row_b[members])
    predicted = _additive_means(
        values, list(_coarse_fields(sample.partners.matches.groups_b, rows)), len(rows)
    )
    order = np.argsort(predicted[: len(pool)], kind="stable")
    hashes = scramble(sample.partners.content[members])
    return pool[order[neighbours(predicted[order], predicted[len(pool) :], hashes, _DONORS)]]


def _coarse_fields(groups: tuple[Codes, ...], rows: Ints) -> Iterator[Ints]:
    """Each field that has few values among these rows of File B, as codes from 0."""
    for field in groups:
        codes = field[rows].astype(np.int64) + 1
        codes = (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
        if codes.max() < _MOST_LEVELS:
            yield codes


def _additive_means(values: Floats, fields: list[Ints], size: int) -> Floats:
    """Backfitting, with each field's means shrunk by as much as chance explains of their spread."""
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

"""Where File B lists only those who had an event: allows for missed and false links.

The identifiers give each person a Bayes factor R for having a partner. With π their risk of being in File B,
given their covariates and arm, their chance of being in it is q = πR / (1 − π + πR). If π is off by δ, the
mean of q is off by (1 − s)·δ, where s is the share of the information that the linkage keeps. So

    π + (q − π)/s

is unbiased to first order whatever π is, and has the variance that the linkage's doubt deserves. Regressing
it on the covariates is a step of Fisher scoring for π. The part beyond the person's own candidates takes its
dates and causes from people of the same arm who are surely linked.
"""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, scramble, totals
from linkcausal.design.weighting import folds_of, model_columns, steady_order
from linkcausal.effects.link_errors.shares import NOBODY, OutcomeShares, gather_shares, neighbours, thinned
from linkcausal.effects.sample import Sample, stand_ins
from linkcausal.learning.basis import standardised
from linkcausal.learning.learn import LearningTask, learn, without_trees
from linkcausal.outcomes.model import PairValues
from linkcausal.progress import Progress

_SCORING_STEPS = 3
_KIND_STEPS = 8
LEAST_KEPT = 0.1
"""Below this share of the information, the correction would be all noise."""
_DONORS = 6
_MOST_IN_POOL = 200_000
_LIKELY = 0.5
_KINDS = 3
_SURE_RISK = 1e-4


@dataclass(frozen=True, eq=False)
class Posterior:
    """Who is whose partner. The first three arrays follow the candidates, and the rest the cohort."""

    member: Ints
    row_b: Ints
    chance: Floats
    unbiased: Floats
    """π + (q − π)/s."""
    information_kept: tuple[float, float]
    """s among the controls and the treated."""


def _kinds(found: PairValues) -> Ints:
    """0 for a File B person who brings nothing, 1 for an event, 2 if all their rows precede the start."""
    kinds = (np.nan_to_num(found.value) != 0).astype(np.int64)
    return kinds if found.earlier is None else np.where(found.earlier & (kinds == 0), 2, kinds)


def _kinds_by_chance(sample: Sample) -> Floats:
    people = sample.outcome.people
    people = people[thinned(scramble(sample.partners.matches.keys_b[people]), _MOST_IN_POOL)]
    kinds = _kinds(sample.outcome.of(stand_ins(sample.partners, people), people))
    return np.asarray((np.bincount(kinds, minlength=_KINDS) + 0.5) / (len(kinds) + 0.5 * _KINDS))


def infer_partners(sample: Sample, progress: Progress) -> Posterior:
    """A candidate's rows are evidence too: partners' kinds are learned in each arm, against chance's."""
    progress.update("Weighing each person's chance of being in File B")
    partners, cohort, evidence = sample.partners, sample.cohort, sample.partners.matches.candidates
    member = partners.member[evidence.row_a]
    studied = member >= 0
    member, row_b, factor = member[studied], evidence.row_b[studied], evidence.factor[studied]
    brought = sample.outcome.of(member, row_b)
    kinds, by_chance = _kinds(brought), _kinds_by_chance(sample)
    days = () if brought.days is None else (brought.days,)
    ranked = np.lexsort((*days, brought.value, kinds, factor, partners.content[member]))
    member, row_b, factor, kinds = member[ranked], row_b[ranked], factor[ranked], kinds[ranked]
    lost, arm, size = evidence.lost[cohort.rows], cohort.treated.astype(np.int64), len(cohort.rows)
    cell = _KINDS * arm[member] + kinds
    order = steady_order(cohort, partners.content, totals(member, factor, size))
    x, folds = standardised(model_columns(cohort, order)), folds_of(size, None)
    models = without_trees(sample.settings.models)

    risk, tilt = np.full(size, 0.5), np.ones(2 * _KINDS)

    def update() -> tuple[Floats, Floats]:
        odds = risk / (1 - risk)
        weighed = factor * tilt[cell]
        total = 1 + odds * (totals(member, weighed, size) + lost)
        return odds[member] * weighed / total[member], 1 - 1 / total

    for step in range(_SCORING_STEPS + 1):
        for _ in range(_KIND_STEPS):
            chance, q = update()
            # One partner of chance's mix keeps a kind that nobody has shown yet possible.
            found = totals(cell, chance, 2 * _KINDS).reshape(2, _KINDS) + by_chance
            tilt = (found / found.sum(axis=1, keepdims=True) / by_chance).ravel()
            if not step:
                risk = (totals(arm[order], q[order]) / np.bincount(arm))[arm].clip(_SURE_RISK, 1 - _SURE_RISK)
        chance, q = update()
        doubt, whole = (totals(arm[order], (each * (1 - each))[order]) for each in (q, risk))
        kept = np.maximum(1 - doubt / whole, LEAST_KEPT)
        unbiased = risk + (q - risk) / kept[arm]
        if step < _SCORING_STEPS:
            task = LearningTask(x, folds, unbiased[order], np.ones(size), True, cohort.treated[order])
            risk = np.empty(size)
            risk[order] = learn(task, models, progress).own(cohort.treated[order])
            risk = risk.clip(_SURE_RISK, 1 - _SURE_RISK)
    return Posterior(member, row_b, chance, unbiased, (float(kept[0]), float(kept[1])))


def register_shares(sample: Sample, posterior: Posterior) -> OutcomeShares:
    size, everyone = len(sample.value), np.arange(len(sample.value))
    own = totals(posterior.member, posterior.chance, size)
    parts = [(posterior.member, posterior.row_b, posterior.chance)]
    borrowed = np.zeros(size)
    for arm in (sample.cohort.treated, ~sample.cohort.treated):
        if (donors := _donors(sample, posterior, arm)) is not None:
            borrowed[arm] = (posterior.unbiased - own)[arm]
            each = donors.shape[1]
            parts.append(
                (np.repeat(everyone[arm], each), donors.ravel(), np.repeat(borrowed[arm] / each, each))
            )
    parts.append((everyone, np.full(size, NOBODY), 1 - own - borrowed))
    member, row_b, share = (np.concatenate(column) for column in zip(*parts, strict=True))
    return gather_shares(sample.outcome, member, row_b, share, np.ones(size))


def _donors(sample: Sample, posterior: Posterior, arm: Bools) -> Ints | None:
    """Likely partners of people in the arm who started at about the same time, so that their dates suit."""
    likely = np.flatnonzero((posterior.chance > _LIKELY) & arm[posterior.member])
    if not len(likely):
        return None
    start, content = sample.cohort.start, scramble(sample.partners.content)
    place = np.zeros(len(arm)) if start is None else start
    members = posterior.member[likely]
    order = np.lexsort((content[members], place[members]))
    near = neighbours(place[members[order]], place[arm], content[arm], _DONORS)
    return posterior.row_b[likely[order[near]]]


def shares_above(sample: Sample, probability: float) -> tuple[OutcomeShares, int]:
    """The usual analysis, for comparison: a link at least this likely is an event. With the links' number."""
    partners = sample.partners
    linked = partners.by_person(partners.matches.links.probability, 0.0) >= probability
    size, row_b = len(linked), np.where(linked, partners.row_b, NOBODY)
    return gather_shares(sample.outcome, np.arange(size), row_b, np.ones(size), np.ones(size)), int(
        linked.sum()
    )

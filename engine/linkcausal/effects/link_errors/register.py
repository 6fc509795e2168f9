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
from linkcausal.design.weighting import canonical_order, folds_of, model_columns
from linkcausal.effects.link_errors.shares import NOBODY, OutcomeShares, gather_shares, neighbours, thinned
from linkcausal.effects.sample import Sample
from linkcausal.learning.learn import LearningTask, learn, without_trees
from linkcausal.outcomes.model import PairValues
from linkcausal.progress import Progress
from linkcausal.study.settings import Models

_SCORING_STEPS = 3
_KIND_STEPS = 8
LEAST_KEPT = 0.1
"""Below this share of the information, the correction would be all noise."""
_MATCHED = 6
_MOST_IN_POOL = 200_000
_LIKELY = 0.5
_KINDS = 3
_SURE_RISK = 1e-4


@dataclass(frozen=True, eq=False)
class Posterior:
    """Who is whose partner in a register. The first three arrays follow the candidates."""

    member: Ints
    row_b: Ints
    chance: Floats
    """The posterior probability that the candidate is the person's partner."""
    unbiased: Floats
    """π + (q − π)/s, by row of the cohort."""
    information_kept: Floats
    """s in each arm."""


def _kinds(found: PairValues) -> Ints:
    """0 for a File B person who brings nothing, 1 for an event, 2 if all their rows precede the start."""
    kinds = (np.nan_to_num(found.value) != 0).astype(np.int64)
    return kinds if found.earlier is None else np.where(found.earlier & (kinds == 0), 2, kinds)


def _kinds_among_strangers(sample: Sample) -> Floats:
    people = sample.outcome.people
    people = people[thinned(scramble(sample.partners.matches.keys_b[people]), _MOST_IN_POOL)]
    kinds = _kinds(sample.outcome.of(sample.partners.arbitrary_members(people), people))
    return np.asarray((np.bincount(kinds, minlength=_KINDS) + 0.5) / (len(kinds) + 0.5 * _KINDS))


def infer_partners(sample: Sample, models: Models, progress: Progress) -> Posterior:
    """Fits π and finds each candidate's posterior probability.

    What a candidate would bring is evidence too: a death before the start is rare among true partners. So EM
    learns how common each of the `_kinds` is among each arm's partners, against the register at large.
    """
    progress.update("Weighing each person's chance of being in File B")
    partners, cohort, evidence = sample.partners, sample.cohort, sample.partners.matches.candidates
    member = partners.member[evidence.row_a]
    studied = member >= 0
    member, row_b, factor = member[studied], evidence.row_b[studied], evidence.factor[studied]
    brought = sample.outcome.of(member, row_b)
    kinds, among_strangers = _kinds(brought), _kinds_among_strangers(sample)
    days = () if brought.days is None else (brought.days,)
    # Sort the candidates by their contents, so that no sum depends on the files' order.
    ranked = np.lexsort((*days, brought.value, kinds, factor, partners.content_hash[member]))
    member, row_b, factor, kinds = member[ranked], row_b[ranked], factor[ranked], kinds[ranked]
    lost, arm, size = evidence.lost[cohort.rows], cohort.arm, len(cohort.rows)
    cell = _KINDS * arm[member] + kinds
    order = canonical_order(cohort, partners.content_hash, totals(member, factor, size))
    x, folds = model_columns(cohort, order), folds_of(size, None)

    # `kind_ratio` is the likelihood ratio of each kind in each arm, for partners against strangers.
    risk, kind_ratio = np.full(size, 0.5), np.ones(cohort.arms * _KINDS)

    def update() -> tuple[Floats, Floats]:
        """The E step: each candidate's probability, and q, each person's of having any partner."""
        odds = risk / (1 - risk)
        weighed = factor * kind_ratio[cell]
        total = 1 + odds * (totals(member, weighed, size) + lost)
        return odds[member] * weighed / total[member], 1 - 1 / total

    for step in range(_SCORING_STEPS + 1):
        for _ in range(_KIND_STEPS):
            chance, q = update()
            # Add one pseudo-count, split as among strangers, so that no kind has probability zero.
            found = totals(cell, chance, cohort.arms * _KINDS).reshape(-1, _KINDS) + among_strangers
            kind_ratio = (found / found.sum(axis=1, keepdims=True) / among_strangers).ravel()
            if not step:
                risk = (totals(arm[order], q[order]) / np.bincount(arm))[arm].clip(_SURE_RISK, 1 - _SURE_RISK)
        chance, q = update()
        doubt, whole = (totals(arm[order], (each * (1 - each))[order]) for each in (q, risk))
        kept = np.maximum(1 - doubt / whole, LEAST_KEPT)
        unbiased = risk + (q - risk) / kept[arm]
        if step < _SCORING_STEPS:
            task = LearningTask(x, folds, unbiased[order], np.ones(size), True, arm[order])
            risk = np.empty(size)
            risk[order] = learn(task, without_trees(models), progress).own(arm[order])
            risk = risk.clip(_SURE_RISK, 1 - _SURE_RISK)
    return Posterior(member, row_b, chance, unbiased, kept)


def register_shares(sample: Sample, posterior: Posterior) -> OutcomeShares:
    """Each person's candidates by their probabilities, with the rest of π + (q − π)/s from matched people."""
    size, everyone = len(sample.value), np.arange(len(sample.value))
    own = totals(posterior.member, posterior.chance, size)
    parts = [(posterior.member, posterior.row_b, posterior.chance)]
    borrowed = np.zeros(size)
    for arm in (sample.cohort.arm == code for code in range(sample.cohort.arms)):
        if (matched := _matched_partners(sample, posterior, arm)) is not None:
            borrowed[arm] = (posterior.unbiased - own)[arm]
            each = matched.shape[1]
            parts.append(
                (np.repeat(everyone[arm], each), matched.ravel(), np.repeat(borrowed[arm] / each, each))
            )
    parts.append((everyone, np.full(size, NOBODY), 1 - own - borrowed))
    member, row_b, share = (np.concatenate(column) for column in zip(*parts, strict=True))
    return gather_shares(sample.outcome, member, row_b, share, np.ones(size))


def _matched_partners(sample: Sample, posterior: Posterior, arm: Bools) -> Ints | None:
    """Likely partners of people in the arm who started at about the same time, so that their dates suit."""
    likely = np.flatnonzero((posterior.chance > _LIKELY) & arm[posterior.member])
    if not len(likely):
        return None
    start, content = sample.cohort.start, scramble(sample.partners.content_hash)
    place = np.zeros(len(arm)) if start is None else start
    members = posterior.member[likely]
    order = np.lexsort((content[members], place[members]))
    near = neighbours(place[members[order]], place[arm], content[arm], _MATCHED)
    return posterior.row_b[likely[order[near]]]


def shares_above(sample: Sample, probability: float) -> tuple[OutcomeShares, int]:
    """The usual analysis, for comparison: a link at least this likely is an event. With the links' number."""
    partners = sample.partners
    linked = partners.probability >= probability
    size, row_b = len(linked), np.where(linked, partners.row_b, NOBODY)
    return gather_shares(sample.outcome, np.arange(size), row_b, np.ones(size), np.ones(size)), int(
        linked.sum()
    )

"""Whom the estimate describes, and the corrected outcomes that they have."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from linkcausal.arrays import Bools, Floats
from linkcausal.design.weighting import model_columns, steady_order
from linkcausal.effects.link_errors.false_links import false_link_shares
from linkcausal.effects.link_errors.register import Posterior, infer_partners, register_shares
from linkcausal.effects.link_errors.shares import OutcomeShares
from linkcausal.effects.robust.aipw import LEAST_REACH, Members
from linkcausal.effects.sample import Sample
from linkcausal.learning.basis import standardised
from linkcausal.learning.learn import learn
from linkcausal.progress import Progress


@dataclass(frozen=True, eq=False)
class CorrectedOutcomes:
    shares: OutcomeShares
    baselines: Floats
    posterior: Posterior | None = None


_KEPT: WeakKeyDictionary[Sample, CorrectedOutcomes] = WeakKeyDictionary()


def corrected_outcomes(sample: Sample, progress: Progress) -> CorrectedOutcomes:
    if sample not in _KEPT:
        _KEPT[sample] = _correct(sample, progress)
    return _KEPT[sample]


def _correct(sample: Sample, progress: Progress) -> CorrectedOutcomes:
    if not sample.link_is_outcome:
        return CorrectedOutcomes(false_link_shares(sample, progress), sample.baseline_values)
    posterior = infer_partners(sample, progress)
    # A covariate takes each person's likeliest value. Correcting it would put the outcome's noise in it.
    likely = posterior.chance > 0.5
    member, row_b, before = posterior.member[likely], posterior.row_b[likely], []
    for recipe in sample.baselines.recipes:
        values = np.full(len(sample.value), recipe.unlinked_value)
        values[member] = recipe.of(member, row_b).value
        before.append(values)
    # Leaving out those with no earlier rows would select on being in the register.
    baselines = replace(sample.baselines, fill_in=True).matrix(before, np.ones(len(sample.value), bool))
    shares = register_shares(sample, posterior)
    return CorrectedOutcomes(shares, np.nan_to_num(baselines), posterior)


def whole_cohort(sample: Sample, shares: OutcomeShares, adjusted: bool) -> Members:
    cohort = sample.cohort
    follow_up = () if sample.outcome.follow_up is None else (shares.sums(shares.followed),)
    ties = sample.partners.content, shares.weight, shares.sums(shares.value), *follow_up
    rows = steady_order(cohort, *ties, shares.sums(np.nan_to_num(shares.days, posinf=-1)))
    return Members(
        rows=rows,
        x=standardised(model_columns(cohort, rows)) if adjusted else np.empty((len(rows), 0)),
        arm=cohort.treated[rows],
        sampling=np.ones(len(rows)) if cohort.weights is None else cohort.weights[rows],
        probability=shares.probability[rows],
        trust=shares.weight[rows],
        clusters=None if cohort.clusters is None else cohort.clusters[rows],
    )


def among(people: Members, which: Bools) -> Members:
    clusters = None if people.clusters is None else people.clusters[which]
    arrays = people.arm[which], people.sampling[which], people.probability[which], people.trust[which]
    return Members(people.rows[which], standardised(people.x[which]), *arrays, clusters)


def linked_only(people: Members) -> Members:
    """Each counts by their link's probability."""
    linked = among(people, people.trust > 0)
    return replace(
        linked, sampling=linked.sampling * linked.probability, trust=linked.trust / linked.probability
    )


def with_baselines(people: Members, baselines: Floats, sample: Sample, progress: Progress) -> Members:
    """Only the linked have baselines, so they are weighted back to the rest by File A's covariates."""
    if not (usable := people.trust > 0).all():
        progress.update("Modelling who is linked")
        task = people.task(usable.astype(float), people.sampling, logistic=True)
        chance = learn(task, sample.settings.models, progress).own(people.arm)
        chance = np.maximum(chance, LEAST_REACH * usable.mean())
        people = among(replace(people, sampling=people.sampling / chance), usable)
    return replace(people, x=standardised(np.column_stack([people.x, baselines[people.rows]])))

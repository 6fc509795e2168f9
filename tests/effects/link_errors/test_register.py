"""Registers of events, from Bayes factors whose distribution is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import expit

from linkcausal.effects.sensitivity import missed_events
from linkcausal.linkage.links import BayesFactors, ErrorRates
from linkcausal.outcomes.model import PairValues, VariableValues
from linkcausal.study.settings import Decision
from tests.builders import (
    codes,
    cohort_of,
    linkage_of,
    matches_from,
    outcome_of,
    study_of,
)
from tests.effects.studies import robust, timed


def register(cohort, factor, outcome=None, differ=False, **causal):
    """Everyone's one candidate is the File B row of the same number."""
    size, rows = len(factor), np.arange(len(factor))
    rates = (ErrorRates("name", (0.1, 0.4)),)
    evidence = BayesFactors(rows, rows, factor, np.zeros(size), rates, (100, 100), differ)
    linkage = linkage_of(
        np.log2(factor / 4).clip(-60, 60), factor > 1e6, bayes_factors=lambda groups: evidence
    )
    linkage = replace(linkage, links=linkage.links.take(factor > 0.1))
    outcome = outcome or VariableValues(
        "b.csv", "y", True, rows, lambda members, _: PairValues(np.ones(len(members)))
    )
    return study_of(linkage, cohort, replace(outcome, no_row="zero"), **{"models": "linear", **causal})


def blurred(event, separation, rng):
    """The likelihood ratio of a normal signal whose mean is `separation` higher with an event."""
    signal = rng.normal(separation * event)
    return np.exp(separation * signal - separation**2 / 2)


def drawn(size, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=size)
    arm = rng.random(size) < expit(0.6 * x)
    risks = expit(-1.2 + x - 0.6 * np.array([[0], [1]]))
    return cohort_of(arm, x=x), rng.random(size) < np.where(arm, risks[1], risks[0]), risks.mean(axis=1), rng


def test_sure_links_give_the_analysis_of_the_true_events():
    cohort, event, _, _ = drawn(800, 0)
    found = register(cohort, np.where(event, 1e15, 1e-15), primary="etsr").effect()
    expected = robust(cohort, outcome_of(event, True), models="linear")
    assert (found.leading.estimate, found.leading.variance) == pytest.approx(
        (expected.estimate, expected.variance)
    )
    assert found.leading.links == event.sum()
    assert [each.estimate for each in found.leading.by_threshold] == pytest.approx([expected.estimate] * 9)
    assert not found.tethered.estimable and codes(found.notices) == {"primary-replaced"}


def test_without_covariates_a_risk_is_the_mixtures_maximum_likelihood():
    cohort, event, _, rng = drawn(4000, 1)
    factor = blurred(event, 2.5, rng)
    arms = register(cohort_of(cohort.treated), factor).estimate().arms
    own = factor[cohort.treated]
    best = minimize_scalar(lambda risk: -np.log(1 - risk + risk * own).sum(), bounds=(0, 1)).x
    information = (((own - 1) / (1 - best + best * own)) ** 2).sum()
    assert arms.treated == pytest.approx(best, abs=2e-4)
    assert arms.variances[1] == pytest.approx(1 / information, rel=0.06)


def test_blurred_evidence_leaves_the_risks_unbiased_and_widens_the_interval():
    errors, spreads = [], []
    for seed in range(40):
        cohort, event, risks, rng = drawn(1500, seed)
        found = register(cohort, blurred(event, np.where(cohort.treated, 2, 4), rng)).estimate()
        errors.append([found.arms.control - risks[0], found.arms.treated - risks[1]])
        spreads.append(found.arms.variances[1] ** 0.5)
    assert np.abs(np.mean(errors, axis=0)).max() < 0.008
    assert np.std(errors, axis=0)[1] == pytest.approx(np.mean(spreads), rel=0.25)
    assert "events-in-doubt" in codes(found.notices)


def test_a_candidate_who_died_before_the_start_is_hardly_believed():
    cohort, event, _, rng = drawn(3000, 2)
    earlier = ~event & (rng.random(3000) < 0.7)
    brought = VariableValues(
        "b.csv", "y", True, np.arange(3000), lambda _, b: PairValues(1.0 - earlier[b], earlier=earlier[b])
    )
    factor, truth = blurred(event, 2, rng), robust(cohort, outcome_of(event, True), models="linear")
    dated, undated = (register(cohort, factor, outcome).estimate() for outcome in (brought, None))
    assert dated.arms.control == pytest.approx(truth.arms.control, abs=0.03)
    assert truth.variance < dated.variance < undated.variance


def test_each_candidate_brings_its_own_date():
    cohort, event, _, rng = drawn(5000, 3)
    days, followed = np.ceil(rng.uniform(0, 100, 5000)), np.minimum(np.ceil(rng.uniform(20, 300, 5000)), 100)
    everyone = np.ones(5000, bool)
    truth = robust(cohort, timed(np.where(event, days, np.inf), everyone, followed, 100), models="linear")
    found = register(cohort, blurred(event, 3.5, rng), timed(days, everyone, followed, 100)).estimate()
    assert np.abs(found.survival.curves.risk - truth.survival.curves.risk).max() < 0.015
    assert found.survival.log_hazard_ratio == pytest.approx(truth.survival.log_hazard_ratio, abs=0.06)


def test_review_overrules_the_evidence():
    cohort = drawn(100, 4)[0]
    linkage = linkage_of(np.zeros(100), np.zeros(100, bool))
    decisions = {(0, 0): Decision("", "", False), (1, 7): Decision("", "", True)}
    evidence = matches_from(linkage, cohort, decisions).candidates
    assert 0 not in evidence.row_a
    assert evidence.row_b[evidence.row_a == 1].tolist() == [7] and evidence.factor[evidence.row_a == 1] > 1e9


def test_unequal_errors_are_serious_only_with_weak_fields_and_the_tipping_point_tips():
    cohort, event, _, rng = drawn(3000, 5)
    for separation, level in ((2, "serious"), (8, "caution")):
        study = register(cohort, blurred(event, separation, rng), differ=True)
        found = study.estimate()
        [notice] = [each for each in found.notices if each.code == "errors-differ-by-arm"]
        assert notice.level == level and "of the treated" in notice.text
    missed = missed_events(study.sample, found)
    spared = np.flatnonzero(cohort.treated & ~event)
    event[rng.choice(spared, round(missed.to_remove), replace=False)] = True
    assert missed.treated and found.estimate < -0.06
    assert robust(cohort, outcome_of(event, True), models="linear").estimate == pytest.approx(0, abs=0.02)

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from linkcausal.effects.stopping.corrected import estimate_corrected
from linkcausal.effects.stopping.subclassification import Units, estimate_effect
from linkcausal.progress import Cancelled, Progress
from tests.builders import codes, cohort_of, confounded, design_of


def corrected(design, outcome, probability, pool, covariates=None):
    covariates = design.cohort.matrix if covariates is None else covariates
    return estimate_corrected(design, np.arange(len(outcome)), covariates, outcome, probability, pool)


def mislink(outcome, pool, rng, uncertain=0.3):
    size = len(outcome)
    probability = np.where(rng.random(size) < uncertain, rng.uniform(0.21, 0.95, size), 0.9999)
    return np.where(rng.random(size) < probability, outcome, rng.choice(pool, size)), probability


@pytest.fixture(scope="module")
def study():
    cohort, outcome = confounded(600)
    rng = np.random.default_rng(1)
    pool = rng.normal(-3, 5, 2000)
    return design_of(cohort), *mislink(outcome, pool, rng), pool


def plain_corrected(design, y, p, pool):
    """docs/corrected-estimate.md, step by step, with statsmodels."""
    m, v, w = pool.mean(), pool.var(), design.cohort.treated
    groups = [(design.subclass == each) & (p > 0.2) for each in range(design.subclasses)]
    x = np.column_stack([np.ones(len(y)), w, design.cohort.matrix])
    variance = 1 / p**2
    for _ in range(4):
        fits = [sm.WLS((y - (1 - p) * m)[g], (p[:, None] * x)[g], 1 / variance[g]).fit() for g in groups]
        added, own, counts = np.zeros(len(y)), [], []
        for g, fit in zip(groups, fits, strict=True):
            free = 1 - np.diag(fit.model.wexog @ np.linalg.pinv(fit.model.wexog))
            added[g] = (1 - p[g]) * v + p[g] * (1 - p[g]) * (x[g] @ fit.params - m) ** 2
            weight = p[g] * free * (variance[g].min() / variance[g]) ** 2
            total = np.sum(weight * fit.resid**2 / free)
            counts.append(np.sum(weight * p[g]))
            own.append(max(total - np.sum(weight * added[g]), total / 4) / counts[-1])
        variance = variance.copy()
        for g, sigma, count in zip(groups, own, counts, strict=True):
            shrunk = (count * sigma + 10 * np.average(own, weights=counts)) / (count + 10)
            variance[g] = p[g] * shrunk + added[g]
    shares = np.array([np.sum((p * (w if design.estimand == "att" else 1))[g]) for g in groups])
    shares /= shares.sum()
    return shares @ [fit.params[1] for fit in fits], shares**2 @ [fit.HC2_se[1] ** 2 for fit in fits]


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_agrees_with_a_plain_implementation(study, estimand):
    design, outcome, probability, pool = study
    design = design_of(design.cohort, estimand=estimand)
    probability = np.where(np.arange(600) % 20, probability, 0.2)
    found = corrected(design, outcome, probability, pool)
    expected = plain_corrected(design, outcome, probability, pool)
    assert (found.estimate, found.variance) == pytest.approx(expected, rel=1e-9)
    assert (found.links, found.threshold) == (570, None)


@pytest.mark.parametrize("estimand", ["ate", "att"])
@pytest.mark.parametrize("stranger", [0.0, 1e100])
def test_certain_links_give_the_regression_estimate(estimand, stranger):
    cohort, outcome = confounded(400)
    design = design_of(cohort, estimand=estimand)
    # The last covariate is the treatment itself in one subclass, and constant in the others.
    x = np.column_stack([cohort.matrix, np.where(design.subclass == 2, cohort.treated, 0.1)])
    expected = estimate_effect(Units(design.subclass, cohort.treated, outcome, x, 5, estimand))
    found = corrected(design, outcome, np.ones(400), np.append(outcome, [stranger, np.nan]), x)
    assert found.estimate == pytest.approx(expected.estimate, rel=1e-9)
    assert found.variance == pytest.approx(expected.variance, rel=0.25)
    assert not found.notices


def test_collinear_and_badly_scaled_covariates_change_nothing(study):
    design, outcome, probability, pool = study
    x1, x2 = design.cohort.matrix.T
    awkward = np.column_stack([1e9 + 1e3 * x1, np.full(600, 0.1), 1e-12 * x2, 3 * x2, np.zeros(600)])
    expected, found = (
        corrected(*study),
        corrected(design, outcome, probability, pool, awkward),
    )
    assert (found.estimate, found.variance) == pytest.approx((expected.estimate, expected.variance), rel=1e-7)


@given(st.floats(-1e9, 1e9), st.sampled_from([1.0, -3.0, 1e4]))
def test_follows_the_outcomes_origin_and_unit(study, shift, scale):
    design, outcome, probability, pool = study
    expected = corrected(*study)
    found = corrected(design, shift + scale * outcome, probability, shift + scale * pool)
    assert found.estimate == pytest.approx(scale * expected.estimate, rel=1e-6)
    assert found.variance == pytest.approx(scale**2 * expected.variance, rel=1e-6)


def test_row_order_plays_no_part(study):
    design, outcome, probability, pool = study
    rng, expected = np.random.default_rng(0), corrected(*study)
    assert corrected(design, outcome, probability, rng.permutation(pool)) == expected
    rows = rng.permutation(600)
    found = estimate_corrected(
        design, rows, design.cohort.matrix[rows], outcome[rows], probability[rows], pool
    )
    assert found.estimate == pytest.approx(expected.estimate, rel=1e-11)


@pytest.mark.parametrize("case", ["many covariates", "binary", "heavy tail", "no certain link"])
def test_is_unbiased_and_its_interval_covers(case):
    rng, size, runs = np.random.default_rng(3), 300, 250
    x = rng.normal(size=(size, 20 if case == "many covariates" else 2))
    treated = rng.random(size) < 1 / (1 + np.exp(0.5 - 0.5 * x[:, 0]))
    design = design_of(cohort_of(treated, x=x[:, 0]), subclasses=3)
    effect, errors, covered = 0.4 if case == "binary" else 10, [], []
    for _ in range(runs):
        if case == "binary":
            own, pool = 1.0 * (rng.random(size) < 0.2 + effect * treated), 1.0 * (rng.random(900) < 0.1)
        else:
            noise = rng.standard_t(2.5 if case == "heavy tail" else 30, size)
            own, pool = effect * treated + x.sum(axis=1) + noise, rng.normal(-4, 6, 900)
        links = mislink(own, pool, rng, 1 if case == "no certain link" else 0.3)
        found = corrected(design, *links, pool, x)
        errors.append(found.estimate - effect)
        covered.append(found.ci_low <= effect <= found.ci_high)
    assert abs(np.mean(errors)) < 3 * np.std(errors) / np.sqrt(runs)
    assert np.std(errors) < effect / 4
    assert 0.9 <= np.mean(covered) <= 0.985  # Its own standard error is 0.015.


def test_a_link_with_a_category_of_its_own_does_not_count(study):
    design, outcome, probability, pool = study
    x = np.column_stack([design.cohort.matrix, np.arange(600) == 0])
    probability = np.append(1, probability[1:])
    found = [corrected(design, np.append(y, outcome[1:]), probability, pool, x) for y in (0, 50)]
    assert found[0].estimate == pytest.approx(found[1].estimate)
    assert found[0].variance == pytest.approx(found[1].variance)


def test_says_why_there_is_no_estimate(study):
    design, outcome, probability, pool = study
    thin = np.where((design.subclass == 3) & design.cohort.treated, 0.1, probability)
    wide = np.random.default_rng(0).normal(size=(600, 130))
    for found, reason in (
        (corrected(design, outcome, np.full(600, 0.2), pool), "no link has a probability"),
        (corrected(design, outcome, thin, pool), "subclass 4 has"),
        (corrected(design, outcome, probability, pool, wide), "subclasses 1, 2, 3, 4 and 5 have"),
    ):
        assert not found.estimable
        assert found.notices[0].code == "corrected-not-estimable"
        assert reason in found.notices[0].message


def test_warns_of_an_interval_that_rests_on_little(study):
    design, outcome, probability, pool = study
    constant = corrected(design, np.zeros(600), probability, np.zeros(900))
    assert (constant.estimate, constant.variance) == (0, 0)
    assert "corrected-unsteady" in codes(constant.notices)
    treated = design.cohort.treated
    whole = replace(design, breaks=np.empty(0), subclass=np.zeros(600, int))
    three_treated = np.where(treated & (np.cumsum(treated) > 3), 0, 1.0)
    assert "corrected-unsteady" in codes(corrected(whole, outcome, three_treated, pool).notices)
    assert not corrected(*study).notices


def test_can_be_cancelled(study):
    design, outcome, probability, pool = study
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        estimate_corrected(design, np.arange(600), design.cohort.matrix, outcome, probability, pool, progress)

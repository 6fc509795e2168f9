"""Three arms, against independent calculations and known truths."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit, softmax

from linkcausal.design.weighting import treatment_model, weigh
from linkcausal.effects.stopping.rules import MEV
from linkcausal.tables.model import Grouping
from tests.builders import ArrayStudy, cohort_of, linkage_of, matches_from, outcome_of, study_of
from tests.effects.link_errors.test_register import blurred, register
from tests.effects.studies import exact_study, timed


def three_arms(size, seed=0):
    """A cohort, each person's mean outcome in each arm, the true propensity scores, and the generator."""
    rng = np.random.default_rng(seed)
    x1, x2 = rng.normal(size=(2, size))
    scores = softmax([0 * x1, 0.6 * x1, -0.3 - 0.5 * x1 + 0.4 * x2], axis=0)
    arm = (rng.random(size) > scores.cumsum(axis=0)).sum(axis=0)
    return cohort_of(arm, x1=x1, x2=x2), 3 * x1 + x2 + np.array([0 * x1, 2 + x1, -1 - 2 * x1]), scores, rng


def own(values, cohort):
    return np.choose(cohort.arm, values)


COHORT, MEANS, _, RNG = three_arms(1500)
Y = own(MEANS, COHORT) + RNG.normal(size=1500)


def plain_aipw(arm, x, y, estimand):
    x = sm.add_constant(x)
    logits = [sm.Logit(arm[rows] > 0, x[rows]).fit(disp=False).params for rows in (arm != 2, arm != 1)]
    e = softmax([0 * y, *(x @ slopes for slopes in logits)], axis=0)
    h = {"ate": np.ones(len(y)), "att": 1 - e[0], "overlap": 1 / (1 / e).sum(axis=0)}[estimand]
    target = {"ate": h, "att": arm > 0, "overlap": (h / np.choose(arm, e)) ** 2}[estimand]
    target, means, influence = target / target.sum(), [], []
    for each in range(3):
        mu = sm.OLS(y[arm == each], x[arm == each]).fit().predict(x)
        k = (arm == each) * h / e[each]
        k /= k.sum()
        means.append(target @ mu + k @ (y - mu))
        influence.append(target * (mu - target @ mu) + k * (y - mu - k @ (y - mu)))
    return np.array(means), np.array(influence)


@pytest.mark.parametrize("estimand", ["ate", "att", "overlap"])
def test_linear_models_give_the_usual_aipw(estimand):
    study = exact_study(COHORT, Y, estimand=estimand, models="linear")
    means, influence = plain_aipw(COHORT.arm, COHORT.matrix, Y, estimand)
    arms = study.estimate().person_level.means
    np.testing.assert_allclose(arms.means, means, atol=1e-7)
    np.testing.assert_allclose(arms.influence, influence, atol=1e-7)
    np.testing.assert_allclose(arms.covariance, influence @ influence.T, rtol=1e-5)
    for arm in (1, 2):
        found = study.estimate(arm=arm)
        assert (found.arms.control, found.arms.treated) == pytest.approx(means[[0, arm]], abs=1e-7)
        assert found.variance == pytest.approx(((influence[arm] - influence[0]) ** 2).sum(), rel=1e-6)


def test_the_crude_estimates_are_a_regression_on_the_arms():
    study = exact_study(COHORT, Y)
    expected = sm.OLS(Y, np.column_stack([np.ones(1500), COHORT.arm == 1, COHORT.arm == 2])).fit(
        cov_type="HC0"
    )
    found = [study.estimate("crude", arm) for arm in (1, 2)]
    assert [each.estimate for each in found] == pytest.approx(expected.params[1:])
    assert [each.standard_error for each in found] == pytest.approx(expected.bse[1:])


def test_weights_recover_a_multinomial_logit_and_balance_every_arm():
    cohort, _, scores, _ = three_arms(40_000)
    weighting = weigh(cohort, treatment_model(cohort, "linear"), "ate", "linear")
    assert np.corrcoef(weighting.weights[cohort.arm == 2], 1 / scores[2, cohort.arm == 2])[0, 1] > 0.99
    for arm in (1, 2):
        balance = [each for each in weighting.balance if each.arm == arm]
        assert abs(balance[0].before) > 0.4 and max(abs(each.after) for each in balance) < 0.1


def test_intervals_cover_the_truth_despite_false_and_selective_links():
    errors, spreads, size = [], [], 1200
    for seed in range(30):
        cohort, means, _, rng = three_arms(size, seed)
        y = own(means, cohort) + rng.normal(size=size)
        y[rng.random(size) > expit(1.5 + cohort.matrix[:, 0])] = np.nan
        score = np.where(np.arange(size) % 4, 30, 2.0)
        false = (score == 2) & ~np.isnan(y) & (rng.random(size) < 0.2)
        row_b = np.where(false, rng.choice(np.flatnonzero(~np.isnan(y)), size), np.arange(size))
        study = study_of(linkage_of(score, score > 2, row_b), cohort, y, models="curves")
        found = [study.estimate(arm=arm) for arm in (1, 2)]
        errors.append([each.estimate - truth for each, truth in zip(found, (2, -1), strict=True)])
        spreads.append([each.standard_error for each in found])
    assert (np.abs(np.mean(errors, axis=0)) < 0.5 * np.mean(spreads, axis=0)).all()
    assert np.mean(np.abs(errors) < 1.96 * np.array(spreads)) >= 0.88


def test_trees_find_a_step_in_one_arm():
    cohort, _, _, rng = three_arms(4000)
    step = 8.0 * (cohort.matrix > 0).all(axis=1)
    found = exact_study(cohort, step * (cohort.arm == 2) + rng.normal(size=4000)).estimate(arm=2)
    assert dict(found.models)["the outcome"] == "curves with boosted trees"
    assert found.estimate == pytest.approx(step.mean(), abs=0.15)


def test_a_blurred_register_gives_each_arms_risk():
    cohort, means, _, rng = three_arms(9000)
    risks = expit(means / 3 - 1)
    event = rng.random(9000) < own(risks, cohort)
    found = register(cohort, blurred(event, 3, rng)).estimate(arm=2)
    assert found.person_level.means.means == pytest.approx(risks.mean(axis=1), abs=0.025)
    assert found.by_threshold[6].estimate == pytest.approx(found.estimate, abs=0.03)


def test_curves_and_hazard_ratios_allow_for_confounding_and_censoring():
    cohort, _, _, rng = three_arms(15_000)
    x = cohort.matrix[:, 0]
    rates = np.exp(0.5 * x + np.array([[0], [-0.5], [0.4]])) / 100
    days = np.ceil(rng.exponential(1 / own(rates, cohort)))
    followed = np.minimum(np.ceil(rng.exponential(120 * np.exp(-0.5 * x))), 60)
    study = exact_study(cohort, timed(days, np.ones(15_000, bool), followed, 60), models="curves")
    for arm, slope in ((1, -0.5), (2, 0.4)):
        survival = study.estimate(arm=arm).survival
        truth = np.array(
            [(1 - np.exp(-rates[[0, arm]] * day)).mean(axis=1) for day in survival.curves.days]
        ).T
        assert np.abs(survival.curves.risk - truth).max() < 0.025
        assert survival.restricted_mean.means == pytest.approx(60 - truth[:, :-1].sum(axis=1), abs=1)
        assert survival.log_hazard_ratio == pytest.approx(slope, abs=0.1)
    # Without covariates, the third arm has no part in the second's hazard ratio.
    pair = cohort.arm != 1
    whole, alone = (
        exact_study(cohort_of(arms), timed(days[rows], np.ones(len(arms), bool), followed[rows], 60))
        for arms, rows in ((cohort.arm, slice(None)), (cohort.arm[pair] > 0, pair))
    )
    ours, expected = whole.estimate(arm=2).survival, alone.estimate().survival
    assert ours.log_hazard_ratio == pytest.approx(expected.log_hazard_ratio)
    assert ours.log_hazard_ratio_variance == pytest.approx(expected.log_hazard_ratio_variance)


def test_subgroups_are_separate_analyses_of_all_the_arms():
    level = np.arange(1500) % 2
    cohort = replace(COHORT, subgroups=(Grouping("g", ("a", "b"), level),))
    y = Y + 3 * level * (cohort.arm == 2)
    study = exact_study(cohort, y, models="linear")
    apart = np.array(
        [
            plain_aipw(cohort.arm[level == k], cohort.matrix[level == k], y[level == k], "ate")[0]
            for k in (0, 1)
        ]
    )
    for arm in (1, 2):
        [groups] = study.estimate(arm=arm).subgroups
        assert [each.estimate for each in groups.estimates] == pytest.approx(apart[:, arm] - apart[:, 0])
        assert (groups.p_value < 0.001) == (arm == 2)


def test_the_papers_methods_see_each_pair_as_a_study_of_its_own():
    linkage = linkage_of(np.arange(1500) % 9 + 1, np.arange(1500) % 9 > 5)
    settings = {"baselines": (outcome_of(np.arange(1500) % 5),), "models": "linear"}
    effect = study_of(linkage, COHORT, Y, **settings).effect(2)
    alone = ArrayStudy(matches_from(linkage, COHORT), COHORT.pair(2), Y, **settings).effect()
    for key in ("known", "mev", "etsr", "medov", "corrected"):
        assert effect.estimates[key].estimable and effect.estimates[key] == alone.estimates[key]
    used = effect.records(effect.primary), effect.records(MEV)
    assert set(COHORT.arm[used[0]]) == {0, 1, 2} and set(COHORT.arm[used[1]]) == {0, 2}
    assert "links-without-covariates" not in {each.code for each in effect.notices}

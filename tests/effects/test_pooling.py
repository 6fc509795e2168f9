"""Rubin's rules, against figures worked by hand and against statsmodels."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

from linkcausal.effects.estimate import NO_ESTIMATE, ArmMeans, Estimate, Subgroups
from linkcausal.effects.pooling import pool
from linkcausal.problems import Notice

DRAWS = [Estimate(value, variance, 100) for value, variance in ((1, 3), (2, 4), (3, 5), (4, 4), (5, 4))]


def test_the_variance_and_the_degrees_of_freedom_are_those_worked_by_hand():
    # Within 4 and between 2.5, so the total is 4 + 1.2 × 2.5, of which 3/7 is due to the draws.
    found, large = pool(DRAWS), 4 / (3 / 7) ** 2
    assert (found.estimate, found.variance, found.links) == pytest.approx((3, 7, 100))
    assert found.critical == pytest.approx(stats.t.ppf(0.975, large))
    observed = 21 / 23 * 20 * 4 / 7
    few = pool([replace(each, critical=stats.t.ppf(0.975, 20)) for each in DRAWS])
    assert few.critical == pytest.approx(stats.t.ppf(0.975, 1 / (1 / large + 1 / observed)))


def test_the_arms_are_pooled_as_statsmodels_pools_a_regression():
    from types import SimpleNamespace

    from statsmodels.imputation.mice import MICE

    rng = np.random.default_rng(0)
    arms = [ArmMeans(rng.normal(size=2), np.cov(rng.normal(size=(2, 9)))) for _ in range(6)]
    mice = MICE("y ~ x", None, None)
    mice.exog_names, mice.endog_names = ["control", "treated"], "y"
    mice.results_list = [
        SimpleNamespace(_results=SimpleNamespace(params=each.means, cov_params=each.covariance.copy), scale=1)
        for each in arms
    ]
    for each in mice.results_list:
        each._results.scale = 1
    theirs = mice.combine()
    ours = pool(
        [Estimate(each.treated - each.control, each.variance_of(-1, 1), 9, arms=each) for each in arms]
    )
    assert ours.arms.means == pytest.approx(theirs.params)
    assert ours.arms.covariance == pytest.approx(np.asarray(theirs.cov_params()))
    assert ours.variance == pytest.approx(ours.arms.variance_of(-1, 1))


def test_the_pooled_subgroup_test_holds_its_level():
    rng, rejected = np.random.default_rng(0), []
    for _ in range(400):
        centre, draws = rng.normal(0, (1.5 * np.ones(3)) ** 0.5), []
        for effects in centre + rng.normal(0, 0.5**0.5, (5, 3)):
            p_value = stats.chi2.sf(3 * effects.var(), 2)
            levels = tuple(Estimate(each, 1.0, 9) for each in effects)
            draws.append(
                Estimate(0.0, 1.0, 9, subgroups=(Subgroups("g", tuple("abc"), levels, (), p_value),))
            )
        rejected.append(pool(draws).subgroups[0].p_value < 0.05)
    assert 0.025 < np.mean(rejected) < 0.075


def test_a_warning_needs_half_of_the_draws_and_an_estimate_needs_all():
    often, seldom = (Notice(code, code, level="note") for code in ("often", "seldom"))
    notices = (often,), (), (often, seldom), (often,), ()
    assert pool([replace(each, notices=own) for each, own in zip(DRAWS, notices, strict=True)]).notices == (
        often,
    )
    assert not pool([*DRAWS, NO_ESTIMATE]).estimable


def test_a_field_without_a_rule_is_refused():
    @dataclass(frozen=True)
    class Wider(Estimate):
        rate: float = 0.0

    with pytest.raises(TypeError, match="rate"):
        pool([Wider(1.0, 1.0, 9), Wider(2.0, 1.0, 9)])

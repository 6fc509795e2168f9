from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.duration.survfunc import CumIncidenceRight, SurvfuncRight

from linkcausal.effects.measures import proportional_hazards_p_value
from linkcausal.effects.survival.episodes import median_follow_up
from tests.builders import cohort_of
from tests.effects.studies import robust, shuffled, timed

HORIZON = 1500.0


def test_without_covariates_hundreds_of_distinct_days_give_the_textbook_estimates():
    rng = np.random.default_rng(0)
    arm, is_event = rng.random(900) < 0.4, rng.random(900) < 0.7
    days, followed = np.ceil(rng.exponential([[700], [2000]], (2, 900)) * (1 + arm * 0.4))
    followed = np.minimum(followed, HORIZON)
    found = robust(cohort_of(arm), timed(days, is_event, followed, HORIZON))
    last, status = np.minimum(days, followed), (days <= followed) * (2 - is_event)
    curves = found.survival.curves
    for code, rows in enumerate((~arm, arm)):
        plain = CumIncidenceRight(last[rows], status[rows])
        risk = np.append(0, plain.cinc[0])[np.searchsorted(plain.times, np.arange(HORIZON + 1), "right")]
        assert curves.risk[code] == pytest.approx(risk[curves.days.astype(int)], abs=1e-9)
        assert found.survival.restricted_mean.means[code] == pytest.approx(HORIZON - risk[:-1].sum())
        errors = plain.cinc_se[0][np.searchsorted(plain.times, curves.days[3:], "right") - 1]
        assert curves.variance[code, 3:] ** 0.5 == pytest.approx(errors, rel=0.03)
        assert found.rates.means[code] == pytest.approx(
            365_250 * (status[rows] == 1).sum() / last[rows].sum()
        )
    cox = PHReg(last, 1.0 * arm[:, np.newaxis], status == 1, ties="efron").fit()
    assert found.survival.log_hazard_ratio == pytest.approx(cox.params[0])
    reverse = SurvfuncRight(last + 0.5 * (status == 0), status == 0).quantile(0.5) - 0.5
    assert median_follow_up(last, status > 0) == reverse


def staggered(size, seed, effect=0.0):
    """Entry over six years, with uptake rising, the hazard falling, and frail treated people dropping out."""
    rng = np.random.default_rng(seed)
    day, frail = rng.integers(0, 2190, size), rng.normal(size=size)
    arm = rng.random(size) < expit(-1.2 + 0.45 * (day // 365) + 0.3 * frail)
    rates = np.exp(0.6 * frail - 0.25 * (day // 365) + effect * np.array([[0], [1]])) / 2500
    days = np.ceil(rng.exponential(1 / np.where(arm, rates[1], rates[0])))
    covered = np.minimum(2400.0 - day, HORIZON)
    followed = np.minimum(np.ceil(rng.exponential(6000 / np.exp(arm * (0.7 + 0.7 * frail)))), covered)
    outcome = timed(days, np.ones(size, bool), followed, HORIZON)
    outcome = replace(outcome, follow_up=replace(outcome.follow_up, covered=covered))
    return cohort_of(arm, frail=frail, year=day // 365), outcome, 1 - np.exp(-rates * HORIZON)


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_late_entrants_get_their_own_risk_and_nobody_carries_the_estimate(estimand):
    cohort, outcome, risks = staggered(15_000, 1, effect=-0.4)
    found = robust(cohort, outcome, models="curves", estimand=estimand)
    truth = risks[:, cohort.treated].mean(axis=1) if estimand == "att" else risks.mean(axis=1)
    assert (np.abs(found.arms.means - truth) < 3 * found.arms.variances**0.5).all()
    assert found.standard_error < 0.015
    assert np.abs(found.person_level.means.influence).max() < 0.2 * found.standard_error
    curves = found.survival.curves
    assert 0 <= np.diff(curves.risk).min() <= np.diff(curves.risk).max() < 0.012
    assert curves.risk[:, -1] == pytest.approx(found.arms.means)
    area = np.trapezoid(1 - curves.risk, curves.days)
    assert found.survival.restricted_mean.means == pytest.approx(area, abs=1)
    assert found.survival.log_hazard_ratio == pytest.approx(-0.38, abs=0.1)


def test_the_variance_holds_the_noise_of_the_extrapolation():
    errors, variances = [], []
    for seed in range(40):
        cohort, outcome, risks = staggered(700, seed)
        arms = robust(cohort, outcome, models="linear", estimand="att").arms
        errors.append(arms.means - risks[:, cohort.treated].mean(axis=1))
        variances.append(arms.variances)
    assert np.mean(np.square(errors)) ** 0.5 == pytest.approx(np.mean(variances) ** 0.5, rel=0.2)


def test_right_weights_make_up_for_a_wrong_model_of_the_hazard():
    size, rng = 30_000, np.random.default_rng(2)
    x = rng.normal(size=size)
    arm, rate = rng.random(size) < expit(x), np.exp(1.5 * np.sin(2 * x) + 0.5 * x) / 2000
    followed = np.minimum(np.ceil(rng.exponential(3000 * np.exp(-0.6 * x))), HORIZON)
    outcome = timed(np.ceil(rng.exponential(1 / rate)), np.ones(size, bool), followed, HORIZON)
    found = robust(cohort_of(arm, x=x), outcome, models="linear")
    assert found.arms.means == pytest.approx((1 - np.exp(-rate * HORIZON)).mean(), abs=0.012)


def test_a_competing_event_that_follows_the_covariate_and_comes_on_few_days():
    size, rng = 12_000, np.random.default_rng(3)
    x = rng.normal(size=size)
    arm, rates = rng.random(size) < expit(x), np.exp([0.7 * x, -0.5 * x]) / 1500
    both = rng.exponential(1 / rates)
    followed = np.minimum(300 * rng.geometric(expit(-2 + 0.5 * x)), HORIZON)
    outcome = timed(300 * np.ceil(both.min(axis=0) / 300), both[0] < both[1], followed, HORIZON)
    truth = (rates[0] / rates.sum(axis=0) * (1 - np.exp(-rates.sum(axis=0) * HORIZON))).mean()
    assert robust(cohort_of(arm, x=x), outcome, models="curves").arms.means == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize(("shape", "proportional"), [(1.0, True), (1.4, False)])
def test_a_hazard_ratio_that_changes_is_found(shape, proportional):
    rng = np.random.default_rng(4)
    arm, x = rng.random(2000) < 0.5, rng.normal(size=2000)
    days = np.ceil((1500 + 500 * arm) * rng.weibull(np.where(arm, shape, 1)))
    found = robust(cohort_of(arm, x=x), timed(days, x < 9, np.full(2000, HORIZON), HORIZON), models="linear")
    assert (proportional_hazards_p_value(found) > 0.01) == proportional
    assert proportional or found.survival.hazard_trend > 0


def test_an_arm_without_events_or_drop_out_and_the_order_of_the_rows():
    rng = np.random.default_rng(5)
    arm, x, order = rng.random(300) < 0.5, rng.normal(size=300), rng.permutation(300)
    days = np.where(arm, np.inf, np.ceil(rng.exponential(900 * np.exp(x))))
    followed = np.where(arm, rng.integers(1, 4000, 300), HORIZON).clip(max=HORIZON)
    cohort = cohort_of(arm, x=x)
    found, again = (
        robust(shuffled(cohort, rows), timed(days[rows], x < 9, followed[rows], HORIZON), models="curves")
        for rows in (np.arange(300), order)
    )
    assert found.arms.treated == 0 < found.arms.control and np.isnan(found.survival.log_hazard_ratio)
    assert (found.estimate, found.variance) == (again.estimate, again.variance)

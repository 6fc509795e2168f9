from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from linkcausal.effects.measures import MEASURES, RISK_RATIO
from linkcausal.effects.sensitivity import e_value
from linkcausal.tables.model import Grouping
from tests.builders import cohort_of, confounded, outcome_of
from tests.effects.studies import exact_study, robust

SIZE = 900
COHORT, Y = confounded(SIZE, 3)
EVENT = (Y + np.random.default_rng(0).logistic(size=SIZE) * 3 > 2).astype(float)


def plain_aipw(w, x, y, estimand="ate", weights=None, binary=False):
    """Each arm's mean, and each person's influence on them. Someone without an outcome has NaN."""
    x, s, seen = sm.add_constant(x), np.ones(len(w)) if weights is None else weights, ~np.isnan(y)

    def fitted(target, rows, logistic):
        family = sm.families.Binomial() if logistic else sm.families.Gaussian()
        return sm.GLM(target[rows] * 1.0, x[rows], family, var_weights=s[rows]).fit(tol=1e-13).predict(x)

    e = fitted(w, np.ones(len(w), bool), True)
    tilt, h = {"ate": (1, 1), "att": (w, e), "overlap": ((w - e) ** 2, e * (1 - e))}[estimand]
    tilt = s * tilt / (s * tilt).sum()
    means, influence = [], []
    for arm, chance in ((~w, 1 - e), (w, e)):
        mu = fitted(y, arm & seen, binary)
        k = s * (arm & seen) * h / chance / (1 if seen.all() else fitted(seen, arm, True))
        k, residual = k / k.sum(), np.nan_to_num(y - mu)
        means.append(tilt @ mu + k @ residual)
        influence.append(tilt * (mu - tilt @ mu) + k * (residual - k @ residual))
    return np.array(means), np.array(influence)


@pytest.mark.parametrize("estimand", ["ate", "att", "overlap"])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_linear_models_give_the_usual_aipw(estimand, binary, weighted):
    y, weights = EVENT if binary else Y, np.random.default_rng(1).uniform(1, 9, SIZE) if weighted else None
    found = robust(
        replace(COHORT, weights=weights), outcome_of(y, binary), estimand=estimand, models="linear"
    )
    means, influence = plain_aipw(COHORT.treated, COHORT.matrix, y, estimand, weights, binary)
    assert (found.arms.control, found.arms.treated) == pytest.approx(means, abs=1e-7)
    assert found.estimate == pytest.approx(means[1] - means[0], abs=1e-7)
    assert found.variance == pytest.approx(((influence[1] - influence[0]) ** 2).sum(), rel=1e-6)
    assert found.arms.covariance[0, 1] == pytest.approx(influence[0] @ influence[1], rel=1e-5)


def test_the_unlinked_are_stood_for_unless_only_the_linked_are_asked_for():
    seen = np.random.default_rng(2).random(SIZE) < 1 / (1 + np.exp(-1 - COHORT.matrix[:, 0]))
    y = np.where(seen, Y + 3 * COHORT.treated * COHORT.matrix[:, 0], np.nan)
    everyone = plain_aipw(COHORT.treated, COHORT.matrix, y)[0]
    linked = plain_aipw(COHORT.treated[seen], COHORT.matrix[seen], y[seen])[0]
    assert robust(COHORT, y, models="linear").estimate == pytest.approx(np.diff(everyone)[0], abs=1e-7)
    found = robust(COHORT, y, models="linear", population="linked")
    assert found.estimate == pytest.approx(np.diff(linked)[0], abs=1e-7)
    assert np.diff(linked) > np.diff(everyone) + 0.5


def test_clustered_errors_are_those_of_a_clustered_regression():
    clusters = np.random.default_rng(4).integers(0, 25, SIZE)
    y, cohort = Y + clusters % 5 * COHORT.treated, replace(COHORT, clusters=clusters)
    found = robust(cohort, y, models="linear")
    influence = np.diff(plain_aipw(COHORT.treated, COHORT.matrix, y)[1], axis=0)[0]
    options = {"cov_type": "cluster", "cov_kwds": {"groups": clusters}}
    assert found.standard_error == pytest.approx(
        sm.OLS(SIZE * influence, np.ones(SIZE)).fit(**options).bse[0]
    )
    assert found.ci_high - found.estimate == pytest.approx(stats.t.ppf(0.975, 24) * found.standard_error)


def test_the_crude_estimate_is_a_weighted_regression_on_the_arm():
    weights = np.random.default_rng(1).uniform(1, 9, SIZE)
    found = exact_study(replace(COHORT, weights=weights), Y).estimate("crude")
    expected = sm.WLS(Y, sm.add_constant(COHORT.treated * 1.0), weights).fit(cov_type="HC0")
    assert (found.arms.control, found.estimate) == pytest.approx(expected.params)
    assert found.standard_error == pytest.approx(expected.bse[1])


def test_ratios_and_the_e_value_match_a_two_by_two_table():
    w, y = np.repeat([1, 1, 0, 0], [30, 70, 60, 90]), np.repeat([1, 0, 1, 0], [30, 70, 60, 90])
    study = exact_study(cohort_of(w), outcome_of(y, True))
    found, table = study.estimate(), sm.stats.Table2x2(np.array([[30, 70], [60, 90]]))
    measures = {each.key: each.of(found, study.sample.outcome) for each in MEASURES}
    for key, value, interval in (
        ("ratio", table.riskratio, table.riskratio_confint()),
        ("odds_ratio", table.oddsratio, table.oddsratio_confint()),
    ):
        assert (measures[key].estimate, measures[key].low, measures[key].high) == pytest.approx(
            (value, *interval), rel=5e-3
        )
    assert measures["hazard_ratio"] is None
    needed = e_value(study.sample, found)
    assert (needed.estimate, needed.interval) == pytest.approx((2, 1))  # 4/3 + sqrt(4/3 * 1/3)


def test_subgroups_are_separate_analyses_with_a_wald_test():
    codes = np.arange(SIZE) % 3
    codes[:2] = 3
    y = Y + 0.3 * codes * COHORT.treated
    cohort = replace(COHORT, subgroups=(Grouping("g", ("a", "b", "c", "tiny"), codes),))
    [groups] = robust(cohort, y, models="linear").subgroups
    apart = [
        plain_aipw(COHORT.treated[codes == k], COHORT.matrix[codes == k], y[codes == k]) for k in range(3)
    ]
    effects = np.array([np.diff(means)[0] for means, _ in apart])
    precision = np.array([1 / (np.diff(influence, axis=0) ** 2).sum() for _, influence in apart])
    assert [each.estimate for each in groups.estimates] == pytest.approx([*effects, np.nan], nan_ok=True)
    cochran = precision @ (effects - np.average(effects, weights=precision)) ** 2
    assert groups.p_value == pytest.approx(stats.chi2.sf(cochran, 2), rel=1e-5)


def test_it_is_near_statas_teffects_aipw_on_cattaneos_births():
    from statsmodels.treatment.tests.results import results_teffects as stata

    births = pd.read_csv(Path(stata.__file__).with_name("cataneo2.csv"))
    terms = births[["prenatal1_", "mmarried_", "mage", "mage2", "fbaby_", "medu"]]
    found = robust(cohort_of(births.mbsmoke_, **terms), births.bweight, models="linear")
    effect, error = stata.results_aipw.table[0, :2]
    assert abs(found.estimate - effect) < error / 4
    assert found.standard_error == pytest.approx(error, rel=0.1)


def test_the_ratio_of_counts_is_that_of_a_poisson_regression():
    counts = np.random.default_rng(0).poisson(np.where(COHORT.treated, 0.6, 1.1)) * 1.0
    study = exact_study(COHORT, replace(outcome_of(counts), counted=True))
    found = RISK_RATIO.of(study.estimate("crude"), study.sample.outcome)
    expected = sm.GLM(counts, sm.add_constant(COHORT.treated * 1.0), sm.families.Poisson()).fit(
        cov_type="HC0"
    )
    assert (found.low, found.high) == pytest.approx(np.exp(expected.conf_int()[1]))

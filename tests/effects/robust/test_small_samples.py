from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from linkcausal.effects.robust.jackknife import small_sample_correction
from linkcausal.effects.robust.subgroups import equality_p_value
from tests.builders import cohort_of
from tests.effects.studies import exact_study, robust


def whole_clusters(seed, count=26, treated=13):
    """Clusters treated whole, with two covariates of the cluster and no effect."""
    rng = np.random.default_rng(seed)
    clusters = np.repeat(np.arange(count), rng.integers(5, 40, count))
    rural, poor, shock = rng.normal(size=(3, count))
    arm = (rural / 2 + rng.logistic(size=count)).argsort().argsort() < treated
    cohort = cohort_of(arm[clusters], rural=rural[clusters], poor=poor[clusters])
    y = (rural + poor + shock)[clusters] / 2 + rng.normal(size=len(clusters))
    return replace(cohort, clusters=clusters), y


@pytest.mark.parametrize("clustered", [True, False])
def test_the_crude_variance_is_the_jackknifes(clustered):
    cohort, y = whole_clusters(0, 12, 3)
    weights = np.ones(len(y)) if clustered else np.exp(y)
    units = cohort.clusters if clustered else np.arange(len(y))
    cohort = cohort if clustered else replace(cohort, clusters=None, weights=weights)

    def difference(kept):
        treated, controls = (kept & each for each in (cohort.treated, ~cohort.treated))
        return np.subtract(*(np.average(y[each], weights=weights[each]) for each in (treated, controls)))

    moves = np.array([difference(units != each) - difference(units >= 0) for each in np.unique(units)])
    found = exact_study(cohort, y).estimate("crude")
    assert found.variance == pytest.approx(moves @ moves * (1 - 1 / len(moves)))


def test_the_degrees_of_freedom_are_welchs_for_clusters_of_one_size():
    clusters, ones = np.repeat(np.arange(30), 10), np.ones(300)
    found = small_sample_correction(np.empty((300, 0)), 1 * (clusters < 3), ones, ones, clusters)
    counts = np.array([3, 27])
    variances = 1 / (counts - 1)
    assert found.freedom == pytest.approx(variances.sum() ** 2 / (variances**2 / (counts - 1)).sum())


def test_the_test_of_two_subgroups_is_welchs():
    means, deviations, sizes = np.array([1.0, 2.5]), np.array([1.0, 2.0]), np.array([5, 9])
    expected = stats.ttest_ind_from_stats(*np.array([means, deviations, sizes]).T.ravel(), equal_var=False)
    assert equality_p_value(means, np.diag(deviations**2 / sizes), sizes - 1) == pytest.approx(
        expected.pvalue
    )


def test_intervals_cover_with_clusters_treated_whole():
    found = [robust(*whole_clusters(seed), models="curves") for seed in range(40)]
    assert sum(each.ci_low < 0 < each.ci_high for each in found) >= 36


def test_idle_terms_do_not_shrink_a_confounder():
    rng = np.random.default_rng(0)
    x, site = rng.normal(size=1200), rng.integers(50, size=1200)
    idle = {f"site {level}": site == level for level in range(1, 50)}
    idle |= {f"flag {at}": rng.random(1200) < 0.3 for at in range(15)}
    treated, y = rng.random(1200) < expit(1.3 * x), 2.6 * x + rng.normal(size=1200)
    alone, beside = (robust(cohort_of(treated, x=x, **each), y, models="curves") for each in ({}, idle))
    assert abs(beside.estimate - alone.estimate) < alone.standard_error / 2
    assert beside.standard_error < 1.1 * alone.standard_error


def test_an_outlier_in_a_covariate_gets_no_huge_weight():
    rng = np.random.default_rng(0)
    x = np.append(20, rng.normal(size=2999))
    treated = (rng.random(3000) < expit(x / 3)) & (x < 20)
    assert robust(cohort_of(treated, x=x), rng.normal(size=3000), models="curves").person_level.weight[0] < 5

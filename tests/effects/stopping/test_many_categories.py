from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit

from linkcausal.design.propensity import fit_propensity
from linkcausal.effects.stopping.subclassification import Units, outcome_weights, running_effect
from linkcausal.learning import factors
from tests.builders import cohort_of, linkage_of, study_of


def with_sites(size, levels, seed=0):
    """A cohort with a site and a covariate of the site, and outcomes with no effect."""
    rng = np.random.default_rng(seed)
    site, x, local = rng.integers(levels, size=size), rng.normal(size=size), 0.3 * rng.normal(size=levels)
    sites = {f"site {level}": site == level for level in range(1, levels)}
    cohort = cohort_of(rng.random(size) < expit(x / 2 + local[site]), x=x, **sites, rural=np.sin(site))
    return cohort, x + local[site] + rng.normal(size=size)


@pytest.mark.filterwarnings("ignore:.*rank-deficient")
def test_the_path_is_that_of_a_regression_on_every_indicator():
    cohort, y = with_sites(300, 25)
    units = Units(np.zeros(300, int), cohort.treated, y, cohort.matrix, 1, "ate")
    sizes = np.array([60, 61, 150, 300])
    for size, estimate, variance in zip(sizes, *running_effect(units, sizes)[:2], strict=True):
        fit = sm.OLS(y[:size], np.column_stack([np.ones(300), cohort.treated, cohort.matrix])[:size]).fit()
        assert (estimate, variance) == pytest.approx((fit.params[1], fit.bse[1] ** 2))
    assert outcome_weights(units) @ y == pytest.approx(estimate)


@pytest.mark.parametrize("seed", range(3))
def test_absorbing_the_categories_changes_no_estimate(seed, monkeypatch):
    cohort, y = with_sites(500, 20, seed)
    linkage = linkage_of(np.linspace(12, -1, 500), np.arange(500) < 6)

    def results():
        study = study_of(linkage, cohort, y, subclasses=2, models="linear")
        found = [(each.estimate, each.variance) for each in map(study.estimate, ("corrected", "robust"))]
        return np.concatenate([study.paper.path.estimate, study.paper.path.variance, *found])

    absorbed = results()
    monkeypatch.setattr(factors, "MANY_CATEGORIES", 1000)
    assert absorbed == pytest.approx(results(), rel=1e-4, nan_ok=True)


def test_sparse_propensity_scores_are_those_of_a_logistic_regression():
    cohort, _ = with_sites(4000, 110)
    cohort = replace(cohort, matrix=cohort.matrix[:, :-1], terms=cohort.terms[:-1])
    expected = sm.Logit(cohort.treated, sm.add_constant(cohort.matrix)).fit(disp=0).predict()
    assert fit_propensity(cohort).scores == pytest.approx(expected, abs=1e-8)

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from linkcausal.design.balance import compare_linked
from linkcausal.design.propensity import fit_propensity
from linkcausal.problems import InputError
from tests.builders import codes, cohort_of, confounded, design_of


@given(st.integers(0, 1000), st.sampled_from([1e-6, 1, 1e9]))
def test_scores_are_those_of_an_unpenalised_logit_on_any_scale(seed, scale):
    cohort, _ = confounded(150, seed)
    x1, x2 = cohort.matrix.T
    expected = sm.Logit(cohort.treated, sm.add_constant(cohort.matrix)).fit(disp=False).predict()
    found = fit_propensity(cohort_of(cohort.treated, x1=scale * (x1 + 2000), x2=x2))
    np.testing.assert_allclose(found.scores, expected, atol=1e-8)
    assert not found.notices


def test_row_order_changes_no_digit():
    cohort, _ = confounded(500)
    order = np.random.default_rng(0).permutation(500)
    x1, x2 = cohort.matrix[order].T
    shuffled = fit_propensity(cohort_of(cohort.treated[order], x1=x1, x2=x2))
    assert np.array_equal(shuffled.scores, fit_propensity(cohort).scores[order])


def test_redundant_covariates_are_named_and_change_nothing():
    cohort, _ = confounded(300)
    x1, x2 = cohort.matrix.T
    found = fit_propensity(cohort_of(cohort.treated, x1=x1, x2=x2, total=x1 + x2, site=np.full(300, 0.1)))
    np.testing.assert_allclose(found.scores, fit_propensity(cohort).scores, atol=1e-9)
    (notice,) = found.notices
    assert '"total", "site"' in notice.message


def test_a_separating_covariate_is_named():
    cohort, _ = confounded(200)
    x1, x2 = cohort.matrix.T
    with pytest.raises(InputError, match=r'a\.csv, column "dose"'):
        fit_propensity(cohort_of(cohort.treated, age=x1, dose=cohort.treated * (5 + abs(x2))))
    with pytest.raises(InputError, match='"first", "second"'):
        fit_propensity(cohort_of(x1 > x2, first=x1, second=x2))


def test_a_category_in_one_arm_is_named():
    cohort, _ = confounded(300)
    rare = cohort.treated & (np.arange(300) < 20)
    (notice,) = fit_propensity(cohort_of(cohort.treated, age=cohort.matrix[:, 0], ward=rare)).notices
    assert (notice.code, notice.counts) == ("separation", (rare.sum(),))
    assert '"ward"' in notice.message


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_breaks_are_quantiles_of_the_target_group(estimand):
    cohort, _ = confounded(403)
    design = design_of(cohort, estimand=estimand, quantiles=(0.3, 0.45, 0.7))
    target = design.scores[cohort.treated] if estimand == "att" else design.scores
    np.testing.assert_allclose(design.breaks, np.quantile(target, [0.3, 0.45, 0.7]))


def test_a_score_on_a_break_goes_up():
    design = design_of(confounded(101)[0], subclasses=10)
    assert design.sizes.sum(axis=0).tolist() == [10] * 9 + [11]


def test_few_distinct_scores_are_each_a_subclass():
    group = np.repeat([0, 1, 2], [80, 10, 10])
    treated = np.concatenate([np.arange(80) < 20, np.arange(10) < 4, np.arange(10) < 7])
    design = design_of(cohort_of(treated, group=group))
    assert np.array_equal(design.subclass, group)
    assert "fewer-subclasses" in codes(design.notices)


def test_coinciding_breaks_give_fewer_subclasses_and_none_empty():
    rng = np.random.default_rng(0)
    x = np.where(np.arange(1000) < 700, 0, rng.integers(1, 9, 1000))
    design = design_of(cohort_of(rng.random(1000) < 0.3 + x / 20, x=x))
    assert design.subclasses == 2
    assert design.sizes.sum(axis=0).min() > 0
    assert "fewer-subclasses" in codes(design.notices)


def test_no_covariates_gives_one_subclass_and_a_warning():
    design = design_of(cohort_of(np.arange(20) < 8))
    assert design.sizes.tolist() == [[12], [8]]
    assert "no-covariates" in codes(design.notices)


def test_thin_subclasses_imbalance_and_ignored_settings_are_warned_of():
    cohort, _ = confounded(2000)
    assert not design_of(cohort).notices
    lowest = np.sort(design_of(cohort).scores)[1]
    found = codes(design_of(cohort, breaks=(lowest,), subclasses=8).notices)
    assert {"thin-subclass", "ignored-setting"} <= found
    assert "imbalance" in codes(design_of(cohort, subclasses=1).notices)


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_balance_equals_a_weighted_mean_difference(estimand):
    cohort, _ = confounded(400)
    design, w, x = design_of(cohort, estimand=estimand), cohort.treated, cohort.matrix[:, 0]
    share = (design.sizes[1] / design.sizes.sum(axis=0))[design.subclass]
    weight = np.where(w, 1 / share, 1 / (1 - share)) * (share if estimand == "att" else 1)
    scale = x[w].std(ddof=1) if estimand == "att" else np.sqrt((x[w].var(ddof=1) + x[~w].var(ddof=1)) / 2)
    after = np.average(x[w], weights=weight[w]) - np.average(x[~w], weights=weight[~w])
    assert design.balance[0].before == pytest.approx((x[w].mean() - x[~w].mean()) / scale)
    assert design.balance[0].after == pytest.approx(after / scale)


def test_linked_against_unlinked():
    treated, age = compare_linked(cohort_of([1, 1, 0, 0], age=[10, 20, 40, 50]), np.array([0, 1]))
    assert (treated.linked_mean, treated.unlinked_mean, treated.indicator) == (1, 0, True)
    assert age.difference == pytest.approx(-30 / 50**0.5)

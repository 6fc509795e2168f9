import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from linkcausal.effects.stopping import running
from linkcausal.effects.stopping.subclassification import Units, estimate_effect, running_effect


def slow_estimate(units):
    """The textbook computation, one subclass at a time."""
    parts = []
    for subclass in range(units.subclasses):
        inside = units.take(units.subclass == subclass)
        w, y = inside.treated, inside.outcome
        if min(w.sum(), (~w).sum()) < 2:
            return np.nan, np.nan
        if inside.covariates is None:
            effect = y[w].mean() - y[~w].mean()
            variance = y[w].var(ddof=1) / w.sum() + y[~w].var(ddof=1) / (~w).sum()
        else:
            x = np.column_stack([np.ones(len(y)), w])
            for column in inside.covariates.T:
                if np.linalg.matrix_rank(np.column_stack([x, column])) > x.shape[1]:
                    x = np.column_stack([x, column])
            if len(y) <= x.shape[1]:
                return np.nan, np.nan
            fit = sm.OLS(y, x).fit()
            effect, variance = fit.params[1], fit.bse[1] ** 2
        parts.append((w.sum() if units.estimand == "att" else len(y), effect, variance))
    weight, effect, variance = np.array(parts).T
    weight = weight / weight.sum()
    return weight @ effect, weight**2 @ variance


def random_units(seed, size, regression, estimand="ate", subclasses=2):
    rng = np.random.default_rng(seed)
    w, x = rng.random(size) < 0.5, rng.integers(0, 50, size)
    # A rare category and an exact combination make columns come and go along the path.
    covariates = np.column_stack([x, rng.random(size) < 0.1, 3 * x + 1, rng.normal(size=size)])
    y = 5 * w + x + rng.normal(size=size)
    return Units(
        rng.integers(0, subclasses, size), w, y, covariates if regression else None, subclasses, estimand
    )


@given(st.integers(0, 10_000), st.booleans(), st.sampled_from(["ate", "att"]))
def test_every_set_equals_a_fit_from_scratch(seed, regression, estimand):
    units = random_units(seed, 60, regression, estimand)
    sizes = np.array([1, 6, 11, 14, 19, 30, 60])
    expected = np.array([slow_estimate(units.take(slice(size))) for size in sizes]).T
    np.testing.assert_allclose(running_effect(units, sizes)[:2], expected, rtol=1e-6)
    assert np.isfinite(expected[0, -1])


def test_chunks_do_not_change_the_path(monkeypatch):
    units, sizes = random_units(1, 300, True), np.array([*range(1, 80), 200, 299, 300])
    whole = running_effect(units, sizes)[:2]
    monkeypatch.setattr(running, "_CHUNK_CELLS", 7 * 49)
    np.testing.assert_allclose(running_effect(units, sizes)[:2], whole, rtol=1e-8)


def test_worked_example():
    w = np.array([1, 1, 0, 0, 1, 1, 0, 0, 0, 0], bool)
    y = np.array([4, 6, 1, 3, 10, 14, 5, 5, 7, 7], float)
    found = estimate_effect(Units(np.array([0] * 4 + [1] * 6), w, y, None, 2, "ate"))
    assert found.estimate == pytest.approx(0.4 * 3 + 0.6 * 6)
    assert found.variance == pytest.approx(0.16 * 2 + 0.36 * (4 + 1 / 3))
    assert found.ci_high - found.estimate == pytest.approx(1.959964 * found.variance**0.5)


@pytest.mark.parametrize("regression", [False, True])
def test_outcomes_and_covariates_near_a_billion_stay_accurate(regression):
    units = random_units(2, 500, regression)
    covariates = units.covariates[:, [0, 1]] if regression else None
    plain = Units(units.subclass, units.treated, units.outcome, covariates, 2, "ate")
    far = Units(
        units.subclass, units.treated, units.outcome + 1e9, covariates + 1e9 if regression else None, 2, "ate"
    )
    found = estimate_effect(far)
    assert (found.estimate, found.variance) == pytest.approx(slow_estimate(plain), rel=1e-6)


@pytest.mark.parametrize("regression", [False, True])
def test_a_late_outlier_leaves_earlier_sets_exact(regression):
    units = random_units(3, 400, regression)
    units.outcome[-1] = 1e15
    estimate, variance, *_ = running_effect(units, np.array([200, 400]))
    assert (estimate[0], variance[0]) == pytest.approx(slow_estimate(units.take(slice(200))), rel=1e-9)


@pytest.mark.parametrize("regression", [False, True])
def test_an_empty_subclass_is_never_dropped(regression):
    units = random_units(4, 100, regression)
    assert estimate_effect(units).estimable
    assert not estimate_effect(
        Units(units.subclass, units.treated, units.outcome, units.covariates, 3, "ate")
    ).estimable
    assert not estimate_effect(units.take(slice(0))).estimable


@pytest.mark.parametrize(("estimand", "share"), [("ate", 4 / 10), ("att", 2 / 6), ("overlap", 3 / 7)])
def test_arm_means_by_hand(estimand, share):
    """The subclasses have 2 + 2 and 4 + 2 links, so n₁n₀/n is 1 and 4/3."""
    treated = np.array([1, 1, 0, 0, 1, 1, 1, 1, 0, 0], bool)
    outcome = np.array([4.0, 6, 1, 3, 8, 10, 10, 12, 2, 6])
    found = estimate_effect(Units(np.repeat([0, 1], [4, 6]), treated, outcome, None, 2, estimand))
    shares = np.array([share, 1 - share])
    assert (found.arms.treated, found.arms.control) == pytest.approx((shares @ [5, 10], shares @ [2, 4]))
    assert found.arms.variances[0] == pytest.approx(shares**2 @ [1, 4])
    assert (found.arms.covariance[0, 1], found.arms.variance_of(1, -1)) == pytest.approx((0, found.variance))

"""The drawn values must relate to the outcome as the lost ones did."""

import numpy as np
import pytest

from linkcausal.imputation.chain import Column, Outcome, impute
from linkcausal.imputation.stream import Stream
from linkcausal.progress import SILENT

SIZE = 1500


def drawn(values, others, y, lost, categorical=False):
    column = Column(np.where(lost, np.nan, values), categorical)
    outcome = None if y is None else Outcome(np.ones(SIZE, bool), np.column_stack([y, np.zeros(SIZE)]))
    stream = Stream(np.zeros(1, np.uint64))
    return impute([column, *others], np.zeros(SIZE, int), outcome, 3, stream, SILENT)[0]


@pytest.mark.parametrize("curve", [lambda x: x, lambda x: x**2, lambda x: 2 * np.sin(2 * x)])
def test_a_curved_effect_survives_gaps_that_depend_on_the_outcome(curve):
    rng = np.random.default_rng(1)
    x, z, noise = rng.normal(size=(3, SIZE))
    y = curve(x) + z + noise
    lost = rng.random(SIZE) < np.where(y > np.median(y), 0.45, 0.15)
    found = drawn(x, [Column(z)], y, lost)
    assert np.isin(found, x[~lost]).all()
    # Without the curve this would be over 2. The far tails have few donors, so it stays a little above 1.
    residuals = (y - z)[lost] - curve(found)
    assert residuals.std() == pytest.approx(noise[lost].std(), rel=0.2)
    assert residuals.mean() == pytest.approx(noise[lost].mean(), abs=0.15)


@pytest.mark.parametrize("levels", [4, 25])
def test_categories_keep_their_effects(levels):
    rng = np.random.default_rng(2)
    codes, effects, noise = rng.integers(levels, size=SIZE), rng.normal(0, 1.5, levels), rng.normal(size=SIZE)
    y, lost = effects[codes] + noise, rng.random(SIZE) < 0.3
    found = drawn(codes, [], y, lost, categorical=True).astype(int)
    assert (y[lost] - effects[found]).std() == pytest.approx(noise[lost].std(), rel=0.1)


def test_a_cluster_s_own_covariate_is_taken_from_its_other_members():
    rng = np.random.default_rng(3)
    cluster, lost = rng.integers(40, size=SIZE), rng.random(SIZE) < 0.3
    x = rng.normal(size=40)[cluster]
    assert (drawn(x, [Column(cluster + 0.0, True)], None, lost) - x[lost]).std() < 0.15

from dataclasses import asdict

import numpy as np
import pytest

from linkcausal.simulation.performance import assess


def test_a_worked_example():
    runs = np.array([[9, 1, 2, 100], [11, 1, 4, 200], [16, 4, 6, 300], [np.nan, np.nan, 9, 5]])
    assert asdict(assess(runs, truth=10)) == pytest.approx(
        {
            "mean": 12,
            "empirical_variance": 13,
            "mean_variance": 2,
            "mse": 38 / 3,
            "coverage": 2 / 3,
            "mean_threshold": 4,
            "bias": 2,
            "bias_mcse": np.sqrt(13 / 3),
            "mse_mcse": 35 / 3,
            "coverage_mcse": 1 / 3,
            "mean_links": 200,
            "runs": 4,
            "not_estimable": 1,
        }
    )


def test_too_few_runs_give_no_figure_rather_than_a_wrong_one():
    none, one = assess(np.full((3, 4), np.nan), 0), assess(np.ones((1, 4)), 0)
    assert none.not_estimable == 3
    assert np.isnan([none.mse, none.coverage, one.empirical_variance, one.mse_mcse]).all()
    assert one.mse == 1

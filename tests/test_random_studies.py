"""A few of the benchmark's studies, which between them have every kind of outcome and design."""

import pytest

from tests.benchmarks.drawn.running import analysed
from tests.benchmarks.random_studies import drawn_study


@pytest.mark.parametrize("seed", [0, 1, 2, 14, 25, 61, 107])
def test_the_estimate_is_near_the_truth_with_no_serious_warning(seed):
    found, _ = analysed(*drawn_study(seed)[1])
    assert abs(found["error"]) < 3 * found["se"] and not found["serious"]

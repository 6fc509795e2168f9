from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import linkcausal
from tests.builders import confounded
from tests.effects.studies import exact_study

SIZE = 300
COHORT, Y = confounded(SIZE)
ODD = int(np.flatnonzero(COHORT.treated)[3])


def leading(y, primary="robust", cohort=COHORT):
    return exact_study(cohort, y, models="linear", primary=primary).effect()


@pytest.mark.parametrize("primary", ["robust", "crude", "etsr", "identical", "corrected"])
def test_the_move_is_that_of_an_analysis_without_the_person(primary):
    y, rest = Y - 600 * (np.arange(SIZE) == ODD), np.arange(SIZE) != ODD
    effect = leading(y, primary)
    without = leading(y[rest], primary, replace(COHORT.among(rest), rows=np.arange(SIZE - 1))).leading
    assert effect.leading.left_out.shift == pytest.approx(
        without.estimate - effect.leading.estimate, rel=0.03
    )
    assert [each.level for each in effect.notices if each.code == "one-person-carries"] == ["serious"]


def test_a_small_move_is_near_the_largest_of_all_the_analyses_without_one_person():
    cohort, y = confounded(120, 1)
    found, moves = exact_study(cohort, y).estimate("crude"), []
    for rest in ~np.eye(120, dtype=bool):
        moves.append(y[rest & cohort.treated].mean() - y[rest & ~cohort.treated].mean() - found.estimate)
    assert found.left_out.shift == pytest.approx(max(moves, key=abs), rel=0.03)


def test_only_a_coarse_bound_is_released():
    ids = [f"P{7919 * row:07d}" for row in range(SIZE)]
    a = pd.DataFrame({"id": ids, "w": COHORT.arm, "x": COHORT.matrix[:, 0]})
    study = {
        "format": 2,
        "file_a": {"treatment": "w", "covariates": ["x"]},
        "file_b": {"outcome": "y"},
        "linkage": {"fields": [{"name": "id", "compare": "exact"}]},
    }
    results = linkcausal.run(linkcausal.load_study(study), a, pd.DataFrame({"id": ids, "y": Y})).to_dict()
    error = results["estimates"]["robust"]["variance"] ** 0.5
    bound = results["outcomes"]["y"]["influence"]
    assert bound["standard_errors"] in (0.25, 0.5)
    assert bound["at_most"] == pytest.approx(bound["standard_errors"] * error)

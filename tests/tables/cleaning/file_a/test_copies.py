import numpy as np
import pandas as pd
import pytest

from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import Field, FileA, LinkageSettings, Source, Study
from linkcausal.tables.cleaning.file_a.copies import is_copy

RANDOM = np.random.default_rng(5)
Y = RANDOM.normal(80, 15, 600)
EVENT = (RANDOM.random(600) < 0.2).astype(float)


@pytest.mark.parametrize("copy", [Y, Y.round(), 2.2 * Y, -Y, np.log(Y)])
def test_a_copy_in_any_unit_shows_through_some_false_links(copy):
    assert is_copy(np.r_[RANDOM.permutation(copy[:60]), copy[60:]], Y)


def test_an_earlier_measurement_is_no_copy():
    assert not is_copy(Y + RANDOM.normal(0, 3, 600), Y)
    assert not is_copy((Y > 80).astype(float), Y)
    assert not is_copy(np.where(RANDOM.random(600) < 0.05, 1 - EVENT, EVENT), EVENT)
    assert is_copy(2 - EVENT, EVENT)


def test_the_analysis_names_the_covariate_and_an_idle_code():
    a = pd.DataFrame({"id": range(600), "w": [0, 1] * 300, "age": RANDOM.normal(50, 9, 600), "kg": Y})
    study = Study(
        FileA(treatment="w", covariates=("age", "kg")),
        sources=(
            Source(
                outcome="y",
                missing=(">200",),
                linkage=LinkageSettings("fixed", fields=(Field("id", "exact"),)),
            ),
        ),
    )
    analysis = Pipeline(a, pd.DataFrame({"id": range(600), "y": Y})).analysis(study)
    serious = {each.code: each for each in analysis.notices if each.level == "serious"}
    assert '"kg"' in serious["outcome-as-covariate"].text and "idle-missing-code" in serious
    assert serious["outcome-as-covariate"].fixes[0].value == ("age",)

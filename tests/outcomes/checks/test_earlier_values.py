from dataclasses import replace
from datetime import date

import pytest

from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import (
    CausalSettings,
    Condition,
    Field,
    FileA,
    LinkageSettings,
    Source,
    Study,
    Variable,
)
from linkcausal.study.storage import change_setting
from tests.outcomes.jobs import EARNINGS_EFFECT, earnings_files

STUDY = Study(
    FileA(treatment="programme", treated="on_the_job", control="none", covariates=("age",)),
    sources=(
        Source(
            rows="several",
            linkage=LinkageSettings(
                fields=(Field("first_name", "name"), Field("last_name", "name"), Field("dob", "date"))
            ),
        ),
    ),
    causal=CausalSettings(models="linear"),
    outcomes=(Variable("pay", "mean", "earnings", where=(Condition("year", at_least=2019),)),),
)


def warnings(analysis):
    return [each for each in analysis.notices if each.code == "arms-differed-before"]


@pytest.fixture(scope="module")
def files():
    training, panel = earnings_files(500)
    panel["paid_on"] = panel["year"].astype(str) + "-06-30"
    own = panel[panel["year"] == 2017]["earnings"][: len(training)]
    return training.assign(pay_2017=own.to_numpy()), panel


@pytest.mark.parametrize("dated", [False, True])
def test_arms_that_differed_before_are_warned_of_and_the_button_mends_the_estimate(files, dated):
    pipeline, study = Pipeline(*files), STUDY
    if dated:
        study = replace(
            study,
            file_a=replace(study.file_a, start=date(2019, 1, 1)),
            outcomes=(Variable("pay", "mean", "earnings", days=(0, 546)),),
        ).with_source(study.file_b, date="paid_on")
    confounded = pipeline.analysis(study)
    (notice,) = warnings(confounded)
    assert (notice.level, confounded.effect.leading.ci_high < EARNINGS_EFFECT) == ("serious", True)
    mended = pipeline.analysis(change_setting(study, notice.fixes[0].setting, notice.fixes[0].value))
    assert not warnings(mended)
    assert mended.effect.leading.estimate == pytest.approx(EARNINGS_EFFECT, abs=400)


@pytest.mark.parametrize(
    "sound",
    [{"covariates": ("age", "pay_2017")}, {"start": date(2016, 6, 1)}],
    ids=["adjusted", "later rows"],
)
def test_a_difference_that_is_explained_or_follows_the_start_raises_nothing(files, sound):
    assert not warnings(Pipeline(*files).analysis(replace(STUDY, file_a=replace(STUDY.file_a, **sound))))

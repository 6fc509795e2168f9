"""A panel's periods must not be pooled across the treatment without the analyst's word."""

from dataclasses import replace

import pandas as pd
import pytest

from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import Condition, Source, Variable
from linkcausal.study.storage import change_setting
from tests.outcomes.jobs import EARNINGS_EFFECT, earnings_files, register_files
from tests.outcomes.test_jobs import ADMITTED, BASE, TRAINING, after, serious

MEAN = Variable("mean earnings", "mean", "earnings")
PANEL = replace(BASE, file_a=TRAINING, outcomes=(MEAN,)).with_source(
    Source(rows="several"), linkage=BASE.file_b.linkage
)


@pytest.fixture(scope="module")
def files():
    return earnings_files(400)


def asked(pipeline, study):
    notices = pipeline.analysis(study).notices
    return [each for each in notices if each.code == "periods-pooled"]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("year", [2017, 2018, 2019, 2020]),
        ("v7", [1, 2, 3, 4]),
        ("wave", ["W8", "W9", "W10", "W11"]),
        ("paid", ["2017-12-31", "2018-12-31", "2019-12-31", "2020-12-31"]),
    ],
)
def test_the_buttons_lead_from_the_wrong_sign_to_the_effect(files, column, values):
    training, panel = files
    periods = panel["year"].map(dict(zip(range(2017, 2021), values, strict=True)))
    pipeline = Pipeline(training, panel.drop(columns="year").assign(**{column: periods}))
    pooled = pipeline.analysis(PANEL)
    assert pooled.effect.leading.estimate < 0.2 * EARNINGS_EFFECT
    (fix,) = (
        each for each in serious(pooled)["periods-pooled"].fixes if each.label.startswith(str(values[2]))
    )
    study = change_setting(PANEL, fix.setting, fix.value)
    assert str(values[2]) in study.outcomes[0].name
    found = pipeline.analysis(after(study, serious(pipeline.analysis(study))["arms-differed-before"]))
    assert not serious(found) and found.effect.leading.estimate == pytest.approx(EARNINGS_EFFECT, abs=400)


def test_one_year_picked_from_a_menu_is_checked_against_the_earlier_ones(files):
    one_year = Variable("pay", "value", "earnings", where=(Condition("year", one_of=("2019",)),))
    study = replace(PANEL, outcomes=(one_year,))
    study = after(study, serious(Pipeline(*files).analysis(study))["arms-differed-before"])
    assert study.baselines[0].where == (Condition("year", at_most=2018),)


def test_only_a_condition_that_picks_a_time_is_an_answer(files):
    training, panel = files
    panel = panel.assign(sector=(panel["earnings"] % 2).astype(int), new=(panel["year"] > 2018).astype(int))
    pipeline = Pipeline(training, panel)
    outcomes = (
        replace(MEAN, name="all years", where=(Condition("year", at_least=2017),)),
        replace(MEAN, name="flagged", where=(Condition("new", one_of=("1",)),)),
        replace(MEAN, name="one sector", where=(Condition("sector", one_of=("1",)),)),
        replace(MEAN, name="total", take="sum"),
        Variable("ever low", "any", where=(Condition("earnings", at_most=25_000),)),
    )
    notices = asked(pipeline, replace(PANEL, outcomes=outcomes))
    assert [each.setting[1] for each in notices] == ["one sector", "total", "ever low"]


def test_several_rows_of_one_time_and_a_register_with_a_start_raise_no_question(files):
    training, panel = files
    late = panel[panel["year"] == 2020]
    assert not asked(Pipeline(training, pd.concat([late, late.assign(earnings=late["earnings"] + 9)])), PANEL)
    cohort, _, stays, _ = register_files(300)
    pipeline = Pipeline(cohort, stays)
    assert not asked(pipeline, ADMITTED)
    unstarted = change_setting(ADMITTED, ("file_a", "start"), None)
    assert [each.level for each in asked(pipeline, unstarted)] == ["caution"]

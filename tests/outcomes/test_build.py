from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linkcausal.pipeline.stages import Pipeline
from linkcausal.pipeline.variables import variables
from linkcausal.problems import InputError
from linkcausal.study.checks import COLUMN_TAKES
from linkcausal.study.settings import (
    Condition,
    Field,
    FileA,
    LinkageSettings,
    Source,
    Study,
    Take,
    Variable,
)
from linkcausal.study.stages import blockers
from linkcausal.study.storage import change_setting
from tests.tables.helpers import codes_of, refusal

SIZE = 60
DAY_0 = pd.Timestamp("2015-01-01")
UNTIL = 1000
HEART = (Condition("cause", starts_with=("I2",)),)
STUDY = Study(
    FileA(treatment="w", start="start", end="end"),
    sources=(
        Source(
            lists="events",
            rows="several",
            person="pid",
            date="when",
            until=date(2017, 9, 27),
            linkage=LinkageSettings(fields=(Field("id", "exact"),)),
        ),
    ),
)


def dated(days):
    return (DAY_0 + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d")


def files(seed):
    rng = np.random.default_rng(seed)
    start = rng.integers(100, 500, SIZE)
    end = np.where(rng.random(SIZE) < 0.3, start + rng.integers(0, 400, SIZE), np.nan)
    a = pd.DataFrame({"id": range(SIZE), "w": np.arange(SIZE) % 2, "start": dated(start), "end": dated(end)})
    person, day = rng.integers(SIZE, size=400), rng.choice(1100, 400, replace=False)
    cost = np.where(rng.random(400) < 0.1, np.nan, rng.integers(1, 500, 400) / 4)
    b = pd.DataFrame({"id": person, "pid": person, "when": dated(day), "cost": cost})
    b["cause"] = rng.choice(["I21", "I25.1", "C34"], 400)
    return a.assign(day=start, stop=end), b.assign(day=day)


def outcomes_of(a, b, study):
    pipeline = Pipeline(a, b)
    return [pipeline.result(each) for each in variables(pipeline.plan(study), "outcomes")]


def built(a, b, *recipes, study=STUDY):
    return outcomes_of(a, b, replace(study, outcomes=recipes))


def by_hand(recipe, person, rows):
    first, last = recipe.days or (-9999, 9999)
    stop = min(person.day + last, UNTIL, np.nan_to_num(person.stop, nan=9999))
    seen = rows[(rows.day >= person.day + first) & (rows.day <= stop)].sort_values("day")
    counted = seen[seen.cause.str.startswith("I2")]
    costs = counted.cost.dropna()
    if recipe.take == "time":
        ending = (seen if recipe.competing else counted)[:1]
        return (
            (ending.cause.str.startswith("I2").sum(), ending.day.min() - person.day)
            if len(ending)
            else (0, np.inf)
        )
    return {
        "any": len(counted) > 0,
        "count": len(counted),
        "sum": costs.sum() if len(costs) or not len(counted) else np.nan,
        "mean": costs.mean(),
        "first": costs.iloc[0] if len(costs) else np.nan,
        "last": costs.iloc[-1] if len(costs) else np.nan,
    }[recipe.take], None


@pytest.mark.parametrize(
    "recipe",
    [
        Variable("y", "any", days=(0, 300)),
        Variable("y", "count", days=(30, 700)),
        Variable("y", "count"),
        Variable("y", "time", days=(0, 600)),
        Variable("y", "time", days=(0, 600), competing=True),
        *(Variable("y", take, "cost", days=(-50, 400)) for take in ("sum", "mean", "first", "last")),
    ],
    ids=lambda recipe: recipe.take,
)
def test_any_pair_has_the_value_that_a_loop_over_its_rows_gives(recipe):
    a, b = files(1)
    recipe = replace(recipe, where=HEART)
    (outcome,) = built(a, b, recipe)
    assert sorted(b.pid[outcome.people]) == sorted(set(b.pid))
    members = np.random.default_rng(2).integers(SIZE, size=len(outcome.people))
    found = outcome.of(members, outcome.people)
    pairs = [
        (a.iloc[member], b[b.pid == b.pid[row]]) for member, row in zip(members, outcome.people, strict=True)
    ]
    values, days = zip(*(by_hand(recipe, *pair) for pair in pairs), strict=True)
    np.testing.assert_allclose(found.value, np.array(values, float))
    assert found.earlier.tolist() == [rows.day.max() < person.day for person, rows in pairs]
    if recipe.take == "time":
        assert found.days.tolist() == list(days)
        assert (
            outcome.follow_up.days.tolist()
            == (a.stop.fillna(UNTIL).clip(upper=UNTIL) - a.day).clip(upper=600).tolist()
        )


def test_row_order_changes_no_value():
    a, b = files(3)
    b["cost"] /= 7
    b["when"] = dated(b.day.to_numpy() // 100 * 100)
    recipes = [Variable(take, take, "cost") for take in ("sum", "mean", "first", "last")]
    results = []
    for rows in (b, b.sample(frac=1, random_state=0).reset_index(drop=True)):
        outcomes = built(a, rows, *recipes)
        people = outcomes[0].people[np.argsort(rows.pid[outcomes[0].people].to_numpy())]
        results.append([each.of(np.zeros(len(people), int), people).value for each in outcomes])
    np.testing.assert_array_equal(*results)


def test_where_everyone_is_listed_an_empty_date_is_no_event():
    a = pd.DataFrame({"id": range(4), "w": [0, 1, 0, 1]})
    b = pd.DataFrame({"id": range(4), "died": ["2015-01-11", "", "9999-12-31", "2015-03-01"]})
    study = replace(STUDY, file_a=FileA(treatment="w", start=date(2015, 1, 1))).with_source(
        Source(date="died"), linkage=STUDY.file_b.linkage
    )
    time, ever = built(a, b, Variable("t", "time", days=(0, 30)), Variable("e", "any"), study=study)
    rows = np.arange(4)
    assert time.of(rows, rows).days.tolist() == [10, np.inf, np.inf, np.inf]
    assert ever.of(rows, rows).value.tolist() == [1, 0, 0, 1]
    assert (time.no_row, time.notices, ever.notices) == ("unknown", (), ())


def after(study, fix):
    return change_setting(study, fix.setting, fix.value)


def test_a_horizon_beyond_the_data_is_refused_with_one_that_works():
    a, b = files(4)
    study = replace(STUDY, outcomes=(Variable("death", "time", days=(0, 1825)),))
    error = refusal(outcomes_of, a, b, study)
    assert "horizon beyond the data" in str(error) and "2017-09-27" in str(error)
    (outcome,) = outcomes_of(a, b, after(study, error.problems[0].fixes[0]))
    assert not outcome.notices and (outcome.follow_up.days == outcome.follow_up.horizon).mean() >= 0.1


def test_a_window_that_follow_up_does_not_cover_is_serious_and_each_fix_mends_it():
    a, b = files(5)
    study = replace(STUDY, outcomes=(Variable("admitted", "any", days=(0, 700)),))
    ((notice,),) = (each.notices for each in outcomes_of(a, b, study))
    assert (notice.code, notice.level, len(notice.fixes)) == ("window-not-covered", "serious", 2)
    for fix in notice.fixes:
        assert all(each.level == "note" for each in outcomes_of(a, b, after(study, fix))[0].notices)


def test_one_mistyped_year_does_not_stretch_follow_up():
    a, b = files(6)
    b.loc[0, "when"] = "2071-01-01"
    study = STUDY.with_source(STUDY.file_b, until=None)
    assert "beyond the data" in str(refusal(built, a, b, Variable("t", "time", days=(0, 1825)), study=study))
    assert "stray-late-dates" in codes_of(built(a, b, Variable("t", "time", days=(0, 300)), study=study)[0])


def test_a_value_that_differs_between_a_persons_rows_is_asked_about():
    a, b = files(7)
    study = STUDY.with_source(STUDY.file_b, lists="everyone", outcome="cost")
    error = refusal(outcomes_of, a, b, study)
    fixed = after(study, error.problems[0].fixes[0])
    assert fixed.variables("outcomes") == (Variable("cost", "mean", "cost"),)
    assert outcomes_of(a, b, fixed)[0].name == "cost"


def test_a_baseline_may_not_reach_past_the_start():
    study = replace(
        STUDY,
        outcomes=(Variable("y", "any"),),
        baselines=(Variable("x", "count", days=(-365, 30)),),
    )
    (problem,) = blockers(study, "results", ["file_a", "file_b"])
    assert "reaches past the start" in problem.text
    assert after(study, problem.fixes[0]).baselines[0].days == (-365, -1)


def test_dates_of_last_contact_are_not_passed_over_in_silence():
    a = pd.DataFrame({"id": range(SIZE), "w": np.arange(SIZE) % 2})
    b = pd.DataFrame(
        {"id": range(SIZE), "seen": dated(np.arange(SIZE) * 10), "status": ["dead", "alive"] * 30}
    )
    study = replace(STUDY, file_a=FileA(treatment="w", start=date(2015, 1, 1))).with_source(
        Source(date="seen"), linkage=STUDY.file_b.linkage
    )
    recipe = Variable("death", "time", days=(0, 500), where=(Condition("status", one_of=("dead",)),))
    assert codes_of(built(a, b, recipe, study=study)[0]) == ["dates-of-last-contact"]
    for day in ("", "2020-01-01"):
        assert not built(a, b.assign(seen=b.seen.where(b.status == "dead", day)), recipe, study=study)[
            0
        ].notices


def test_a_column_that_says_died_in_every_row_asks_whether_the_file_is_a_register():
    a, b = files(8)
    b, study = b.assign(died="Yes"), STUDY.with_source(Source(outcome="died"), linkage=STUDY.file_b.linkage)
    (outcome,) = outcomes_of(a, b, after(study, refusal(outcomes_of, a, b, study).problems[0].fixes[0]))
    assert (outcome.binary, outcome.no_row) == (True, "zero")


DATES = st.sampled_from(["", "2015-01-01", "2015-06", "2016", "2016-02-29", "1900-01-01"])
ROWS = st.lists(
    st.tuples(
        st.sampled_from(["", "Ann", "Anne", "A"]), DATES, DATES, st.sampled_from(["", "0", "1", "2.5"])
    ),
    min_size=1,
    max_size=6,
)


@given(
    ROWS,
    st.sampled_from(get_args(Take)),
    st.sampled_from([None, (0, 1), (0, 400), (-400, -1)]),
    st.builds(Source, lists=st.sampled_from(["events", "everyone"]), person=st.sampled_from([None, "y"])),
)
@settings(max_examples=80)
def test_any_tiny_file_gives_values_or_a_clear_error(rows, take, days, file_b):
    a = pd.DataFrame(
        {"name": ["Ann", "Bo"], "born": "2015-01-01", "w": [0, 1], "start": ["2015-01-01", "2015-12-31"]}
    )
    b = pd.DataFrame(rows, columns=["name", "born", "when", "y"]).assign(row=1)
    study = Study(
        FileA(treatment="w", start="start"),
        sources=(
            replace(
                file_b,
                rows="several",
                date="when",
                linkage=LinkageSettings(fields=(Field("name", "name"), Field("born", "date"))),
            ),
        ),
    )
    with suppress(InputError):
        (outcome,) = built(
            a, b, Variable("o", take, "y" if take in COLUMN_TAKES else None, days=days), study=study
        )
        found = outcome.of(np.zeros(len(outcome.people), int), outcome.people)
        assert (np.diff(outcome.people) > 0).all() and not np.isinf(found.value).any()
        assert not len(outcome.of(np.empty(0, int), np.empty(0, int)).value)
        assert all("{n}" not in notice.worded() for notice in outcome.notices)

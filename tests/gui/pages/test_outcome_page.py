"""The register and earnings jobs, through the widgets alone."""

from datetime import date

import pytest
from PySide6.QtWidgets import QPushButton

from linkcausal.study.settings import Condition, Variable
from tests.outcomes.jobs import (
    EARNINGS_EFFECT,
    RISK_DIFFERENCE,
    earnings_files,
    follow_up_files,
    register_files,
)


def written(folder, **frames):
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return [folder / f"{name}.csv" for name in frames]


def begin(app, paths):
    app.dialogs.answers += paths
    for name in ("New study", "Choose File A", "Choose File B", "Next"):
        app.click(name)


def result(app):
    app.click("Next")
    app.step("results")
    assert app.status("results")[0] == "done", app.text()
    return app.stages.results.current.effect.leading


def tick(app, name, *values):
    menu = app.find(f"{name}: choose values", QPushButton).menu()
    for value in values:
        next(each for each in menu.actions() if each.text().startswith(f"{value}\t")).trigger()
        app.settle()


def register_job(app, paths, *covariates):
    begin(app, paths)
    app.mark("Treatment", "statin")
    app.mark("Covariate", *covariates)
    app.click("Next")
    assert "seems to list only people" in app.text()
    app.click("Set it up that way")
    assert (app.study.file_b.lists, app.study.file_a.start) == ("events", "entry_date")
    app.choose("Measure", "Whether it happened")


def earnings_job(app, paths, *covariates):
    begin(app, paths)
    app.mark("Treatment", "programme")
    app.choose("Treated value", "on_the_job")
    app.choose("Control value", "none")
    app.mark("Covariate", *covariates)
    app.pick("Add a condition", "age")
    assert app.status("treatment")[0] == "open" and "Problem" not in app.text()
    assert app.window.focusWidget() is app.find("Condition 1: from")
    app.type("Condition 1: from", "25")
    app.type("Condition 1: to", "55")
    assert "rows: age is from 25 to 55" in app.text()
    app.click("Next")
    app.mark("Outcome", "earnings")
    assert app.status("outcome")[0] == "serious"
    app.click("Set it up that way")
    app.click("Use their mean")
    assert app.status("outcome")[0] == "serious" and "Which come after the treatment?" in app.text()
    app.click("2019 to 2020")
    app.click("Adjust for 2017 to 2018 as a baseline")
    assert app.status("outcome")[:2] == ("done", "mean earnings, from 2019")
    earlier = (Condition("year", at_most=2018),)
    assert app.study.baselines == (
        Variable("earlier earnings, up to 2018", "mean", "earnings", where=earlier),
    )
    return result(app)


@pytest.mark.parametrize(("register", "rows"), [(1, "one"), (2, "several")], ids=["deaths", "admissions"])
def test_a_cohort_is_followed_into_a_register(app, tmp_path, register, rows):
    files = register_files()
    register_job(app, written(tmp_path, cohort=files[0], register=files[register]), "diabetes")
    found = result(app)
    assert app.study.file_b.rows == rows and found.ci_low < RISK_DIFFERENCE < found.ci_high < 0


def test_two_arms_of_three_are_compared_in_a_panel(app, tmp_path):
    training, panel = earnings_files()
    found = earnings_job(app, written(tmp_path, training=training, earnings=panel), "age")
    assert found.estimate == pytest.approx(EARNINGS_EFFECT, abs=400)


def test_a_cause_of_death_is_built_from_menus_with_a_live_count(app, tmp_path):
    cohort, deaths, *_ = register_files(200)
    register_job(app, written(tmp_path, cohort=cohort, deaths=deaths), "diabetes")
    app.click("Add an outcome")
    app.choose("Measure", "Time until")
    app.choose("When", "Within 10 years")
    assert "horizon beyond the data" in app.text() and app.status("outcome")[0] == "asking"
    app.choose("When", "On other days")
    app.type("Last day", "1000")
    app.pick("Add a condition", "cause")
    app.choose("Condition 1: test", "starts with")
    tick(app, "Condition 1", "I2", "C", "C")
    assert f"{(deaths.cause != 'C34').sum()} of {len(deaths)} rows" in app.text()
    app.click("Other rows are competing events")
    app.type("Name", "heart")
    app.click("Make it the main one")
    heart = Variable(
        "heart", "time", days=(0, 1000), where=(Condition("cause", starts_with=("I2",)),), competing=True
    )
    assert app.study.outcomes == (heart, Variable("death", "any"))
    app.type("One start for everyone", "2015-01-01")
    app.type("One start for everyone", "01/02/2015")
    assert app.study.file_a.start == date(2015, 1, 1)
    app.click("Remove this one")
    app.click("Remove this one")
    assert not app.study.variables("outcomes") and "Add an outcome, and say" in app.text()


def test_another_register_brings_its_own_date_and_name(app, tmp_path):
    cohort, deaths, stays, _ = register_files(200)
    paths = written(tmp_path, cohort=cohort, first=deaths, second=stays)
    register_job(app, paths[:2], "diabetes")
    app.step("files")
    app.dialogs.answers.append(paths[2])
    app.click("Change File B")
    app.step("outcome")
    app.click("Set it up that way")
    app.workspace.document.set(("file_b", "date"), "gone")
    app.settle()
    assert app.status("outcome")[0] == "asking"
    app.click("Set it up that way")
    assert (app.study.file_b.date, app.study.outcomes[0].name) == ("admit_date", "admission")
    assert "Rows from before a person's start count too" in app.text()
    app.choose("When", "Within 1 year")
    app.click("Add an outcome")
    app.choose("Measure", "How many times")
    names = [each.name for each in app.study.outcomes]
    assert names == ["admission, within 1 year", "admissions, within 1 year"]


def test_a_date_marked_as_the_outcome_becomes_the_time_to_it_in_one_click(app, tmp_path):
    cohort, followed = follow_up_files(200)
    begin(app, written(tmp_path, cohort=cohort, followed=followed))
    app.mark("Treatment", "drug")
    app.click("Next")
    app.mark("Outcome", "stroke_date")
    app.click("Study the time to it")
    assert (app.study.file_a.start, app.study.file_b.end) == ("entry_date", "last_seen")
    assert (
        app.study.variables("outcomes") == (Variable("stroke", "time"),)
        and app.status("outcome")[0] == "done"
    )


def test_the_shared_register_job(app, shared_jobs):
    paths = [shared_jobs / "register" / f"{name}.csv" for name in ("cohort", "deaths")]
    register_job(app, paths, "age", "diabetes", "ldl", "smoker")
    found = result(app)
    assert found.ci_low < -0.131 < found.ci_high


def test_the_shared_earnings_job(app, shared_jobs):
    paths = [shared_jobs / "earnings" / f"{name}.csv" for name in ("training", "earnings")]
    found = earnings_job(app, paths, "age", "female", "educ_yrs")
    assert found.ci_low < 4270 < found.ci_high

"""The window asks the same graph as the commands do."""

import random
from collections import Counter
from pathlib import Path

import pytest

import linkcausal
from linkcausal.pipeline import checks
from linkcausal.pipeline.graph import Step
from linkcausal.pipeline.plan import stage
from linkcausal.pipeline.variables import cohort
from linkcausal.problems import Check
from linkcausal.simulation.example import write_example
from linkcausal.study.storage import change_setting, load_study
from linkcausal.tables.reading import open_file
from linkcausal_gui.pages.registry import STEPS
from tests.gui.studies import small_study

LOPSIDED = Check("lopsided", "caution", "cohort", "The arms differ in size.", "One arm has {n} people more.")


@stage
def arm_sizes(plan):
    return Step(count_arms, cohort(plan))


def count_arms(studied):
    return Counter(studied.arm.tolist())


def lopsided_arms(plan):
    yield Step(compare_sizes, arm_sizes(plan))


def compare_sizes(sizes):
    return [LOPSIDED.notice(abs(sizes[0] - sizes[1]))]


def test_a_new_stage_and_check_reach_the_console_the_report_and_the_window(app, tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "STUDY_CHECKS", list(checks.STUDY_CHECKS))
    checks.study_check(lopsided_arms)
    study = small_study(tmp_path)
    results = linkcausal.run(study)
    results.write(tmp_path / "out")
    (text,) = (each["message"] for each in results.to_dict()["warnings"] if each["code"] == "lopsided")
    assert text.startswith("One arm has ")
    assert text in " ".join(str(results).split())
    assert text in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    app.load(study).go("results")
    assert text in app.text()


@pytest.mark.parametrize("pages", [list(STEPS), list(STEPS)[::-1]], ids=["in order", "backwards"])
def test_no_column_is_read_twice(app, tmp_path, monkeypatch, pages):
    read, real = Counter(), open_file.read_table

    def counting(file, *arguments):
        table = real(file, *arguments)
        read.update((file.name, name) for name in table.columns)
        return table

    monkeypatch.setattr(open_file, "read_table", counting)
    app.load(change_setting(load_study(write_example(tmp_path, "register")), ("causal", "models"), "linear"))
    for page in pages:
        app.go(page)
    assert app.stages.results.current and {"file_a", "file_b"} == {name for name, _ in read}
    assert set(read.values()) == {1}


def click_about(app, study, seed):
    pages = list(STEPS)
    app.load(study)
    for page in random.Random(seed).sample(pages, len(pages)):
        app.window.go(page)
        app.qtbot.wait(20)
    app.go("files")
    assert not app.crashes


@pytest.mark.parametrize("seed", range(2))
def test_the_steps_of_a_study_can_be_clicked_in_any_order(app, tmp_path, seed):
    click_about(app, load_study(write_example(tmp_path, "register")), seed)


@pytest.mark.parametrize(
    "job", ["hospital/saved_by_2.0.0", "lottery/saved_by_2.0.0", "followup/saved_by_1.0.0"]
)
def test_so_can_those_of_the_shared_stored_studies(app, shared_jobs, job):
    app.load(load_study(shared_jobs / f"{job}.toml")).go("files")
    click_about(app, app.study, len(job))


def test_a_time_to_an_event_is_previewed_before_there_is_a_cohort(app, tmp_path):
    study = load_study(write_example(tmp_path, "register"))
    app.load(change_setting(study, ("file_a", "path"), Path(tmp_path / "absent.csv"))).go("files")
    assert app.workspace.inspection.outcome.current.counts

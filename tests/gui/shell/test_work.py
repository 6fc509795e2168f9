"""Tasks, stages and undo."""

import threading
import time
from dataclasses import replace

import pytest

from linkcausal.pipeline import linking
from linkcausal.problems import InputError
from linkcausal_gui.state import stages
from linkcausal_gui.widgets.stage_views import ResultArea
from tests.gui.two_files import small_study


@pytest.fixture
def gate(monkeypatch):
    """Every linkage waits, cancellably, while this is clear."""
    opened, link = threading.Event(), linking.link_records
    opened.set()
    opened.calls = 0

    def held(identifiers, settings, progress, threads):
        opened.calls += 1
        while not opened.wait(0.01):
            progress.update("Linking", 0.5)
        return link(identifiers, settings, progress, threads)

    monkeypatch.setattr(linking, "link_records", held)
    return opened


def veiled(page):
    return any(each.veil.isVisible() for each in page.findChildren(ResultArea))


def test_a_new_task_supersedes_its_kind_and_a_lane_runs_one_at_a_time(app):
    tasks, events = app.workspace.tasks, []

    def endless(progress):
        events.append("began")
        try:
            while True:
                progress.check()
                time.sleep(0.001)
        finally:
            time.sleep(0.05)
            events.append("ended")

    tasks.start("one", endless, events.append, cancelled=lambda: events.append("cancelled"))
    tasks.start("side", lambda _: threading.current_thread(), events.append)
    app.qtbot.waitUntil(lambda: len(events) == 2, timeout=60_000)
    assert threading.main_thread() not in events
    tasks.start("one", lambda _: events.append("second"), lambda _: events.append(threading.current_thread()))
    app.settle()
    assert events[2:] == ["ended", "second", threading.main_thread()]


def test_bad_input_and_lack_of_memory_are_explained(app):
    for error in (InputError("No such column."), MemoryError()):

        def fail(_, error=error):
            raise error

        app.workspace.tasks.start("work", fail, print)
        app.settle()
    assert "No such column." in app.dialogs.asked[0]
    assert "not enough memory" in app.dialogs.asked[1]


def test_a_change_redoes_only_what_depends_on_it(app, tmp_path, gate):
    app.load(small_study(tmp_path)).go("results")
    app.go("treatment")
    app.mark("Covariate", "region")
    assert [app.status(key)[0] for key in ("links", "design", "results")] == ["done", "stale", "stale"]
    assert app.stages.results.current is None
    app.menu("Undo")
    assert app.status("results")[0] == "done"
    app.menu("Redo")
    app.go("results")
    assert app.stages.results.current.study.file_a.covariates == ("income", "region")
    assert gate.calls == 1


def test_cancel_then_run_again(app, tmp_path, gate, monkeypatch):
    page = app.load(small_study(tmp_path)).go("results")
    with monkeypatch.context() as patch:
        patch.setattr(stages, "GRACE_SECONDS", 60)
        app.document.set(("stopping", "k"), 2)
        assert (app.stages.results.state, veiled(page)) == ("running", False)
        app.settle()
    gate.clear()
    app.document.set(("linkage", "one_to_one"), True)
    app.document.set(("causal", "subclasses"), 3)
    app.qtbot.waitUntil(lambda: veiled(page) and "Linking: 50%" in app.text(), timeout=60_000)
    app.qtbot.waitUntil(lambda: app.status("design")[0] == "done", timeout=60_000)
    assert app.stages.design.current.subclasses == 3
    app.document.set(("stopping", "k"), 1)
    app.click("Cancel the running work")
    assert gate.calls == 2
    assert app.status("links") == app.status("results") == ("cancelled", "Cancelled")
    assert veiled(page)
    gate.set()
    app.click("Run now")
    assert not veiled(page)
    assert app.stages.results.current.linked.linkage.settings.one_to_one


def test_a_file_that_changes_on_disk_outdates_the_results(app, tmp_path):
    study = small_study(tmp_path)
    app.load(study).go("results")
    app.go("start")
    lines = study.file_b.path.read_text(encoding="utf-8").splitlines(keepends=True)
    study.file_b.path.write_text("".join(lines[:-50]), encoding="utf-8")
    app.qtbot.waitUntil(lambda: app.status("results") == ("stale", "Out of date"), timeout=60_000)
    assert (app.stages.linkage.why, app.status("design")[0]) == ("A file changed on disk.", "done")
    app.go("results")
    assert app.stages.results.current.linked.table_b.rows == 450


def test_a_failed_stage_says_why_and_keeps_the_settings(app, tmp_path):
    study = small_study(tmp_path)
    broken = replace(study, file_a=replace(study.file_a, treatment="sex"))
    app.load(broken).go("results")
    assert (app.status("results")[0], app.study) == ("asking", broken)
    app.click('"F" is the treated group')
    assert app.stages.results.current.design.cohort.arm_names[1] == "F"


def test_a_drag_is_one_undo_step_and_a_bad_value_is_none(app):
    for k in (0.6, 0.7, 0.8):
        app.document.set(("stopping", "k"), k, merge=True)
    app.document.set(("causal", "subclasses"), 4)
    app.document.set(("stopping", "k"), -1)
    assert "must be 0 or more" in app.dialogs.asked[0]
    app.menu("Undo")
    assert (app.study.stopping.k, app.study.causal.subclasses, app.window.isWindowModified()) == (
        0.8,
        5,
        True,
    )
    app.menu("Undo")
    assert (app.study.stopping.k, app.document.can_undo, app.window.isWindowModified()) == (0.5, False, False)

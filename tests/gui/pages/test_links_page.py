from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from linkcausal.report.content.pairs import Pair
from linkcausal_gui.widgets.pairs.table import Divider
from tests.gui.gestures import cells, click_plot, click_row, drag_mark, number, open_tab
from tests.gui.studies import id_study, small_study


@pytest.fixture
def panel(app, tmp_path):
    return app.load(small_study(tmp_path)).go("links").thresholds


def test_the_threshold_is_tied_to_the_table_and_the_pairs_and_changes_nothing(app, panel):
    study, links = app.study, app.stages.linkage.current.links
    for move in (
        lambda: drag_mark(panel.histogram, "threshold", 4.0),
        lambda: click_plot(panel.histogram, 1.5),
        lambda: QTest.keyClick(panel.histogram.canvas, Qt.Key.Key_Right),
        lambda: app.type("Previewed threshold", "2.5"),
        lambda: click_row(panel.sets.grid, 12),
    ):
        before = panel.threshold
        move()
        app.settle()
        assert panel.threshold != before
        assert panel.histogram.canvas.mark("threshold") == pytest.approx(panel.threshold)
        admitted = links.known | (links.score >= panel.threshold)
        assert number(cells(panel.sets.grid)[panel.sets.grid.chosen_row]["Links"]) == admitted.sum()
        assert f"would admit {admitted.sum()} links" in app.text()
        assert panel.waterfall.chart.layers[-1].end[0] == pytest.approx(panel.pairs.pair.score)
        entries = panel.pairs.entries
        divider = [type(each) for each in entries].index(Divider)
        assert entries[divider - 1].score == links.score[admitted & ~links.known].min() >= panel.threshold
        assert entries[divider + 1].score == links.score[~admitted].max() < panel.threshold
    assert app.study == study
    assert "changes no result" in app.text()


def test_a_chosen_pair_is_explained_and_another_sample_differs(app, panel):
    click_row(panel.pairs.table, 1)
    assert panel.pairs.pair is panel.pairs.entries[1]
    assert panel.waterfall.chart.layers[-1].end[0] == pytest.approx(panel.pairs.pair.score)
    first = panel.pairs.entries
    app.click("Another sample")
    assert panel.pairs.entries != first


def test_search_finds_a_record_by_name_or_row(app, panel):
    pair = next(each for each in panel.pairs.entries if isinstance(each, Pair) and each.fields[1].a)
    surname = "".join(text for text, _ in pair.fields[1].a)
    app.type("Find a record", surname.lower())
    assert pair in panel.pairs.entries
    assert all(surname.lower() in str(each).lower() for each in cells(panel.pairs.table))
    app.type("Find a record", f"#{pair.row_a + 1}")
    assert list(panel.pairs.entries) == [pair]
    app.type("Find a record", "nobody of this name")
    assert "No record" in app.text()


def test_the_minimum_score_is_a_setting_and_bad_text_is_refused(app, panel):
    app.type("Minimum score", "3")
    assert app.study.file_b.linkage.minimum_score == 3
    assert app.stages.linkage.current.links.score.min() >= 3
    app.type("Minimum score", "many")
    assert "must be a number" in app.dialogs.asked[-1]
    assert app.find("Minimum score").text() == "3"
    app.type("Minimum score", "500")
    assert "would admit no links" in app.text() or "Warnings" in app.window.pages["links"].tabs.tabText(2)
    app.type("Minimum score", "")
    assert app.study.file_b.linkage.minimum_score is None


def test_links_and_design_work_without_an_outcome_and_show_accuracy_given_the_truth(app, tmp_path):
    study = small_study(tmp_path)
    file_b = replace(study.file_b, outcome=None, truth="true_id")
    page = app.load(replace(study, file_a=replace(study.file_a, truth="true_id")).with_source(file_b)).go(
        "links"
    )
    assert "Precision" in cells(page.thresholds.sets.grid)[0]
    open_tab(app, "Accuracy")
    assert page.thresholds.accuracy.canvas.isVisible()
    assert app.go("design").weights.love.canvas.isVisible()
    assert app.stages.results.latest is None


def test_a_unique_id_leaves_nothing_to_choose_or_review(app, tmp_path):
    app.load(id_study(tmp_path)).go("links")
    assert "no threshold to choose" in app.text()
    open_tab(app, "Review")
    assert "No pair is left" in app.text()
    assert not app.find("Match").isEnabled()


def test_the_measured_false_links_stand_beside_the_modelled(app, panel):
    found = app.stages.linkage.current.linkage.false_links
    assert f"{found.measured:.1%} (standard error {found.standard_error:.1%}) are false" in app.text()
    assert f"{found.modelled:.1%} by the model" in app.text()

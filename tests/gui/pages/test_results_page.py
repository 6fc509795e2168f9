import time
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from linkcausal.effects.stopping.rules import tethered
from linkcausal.pipeline.stages import Pipeline
from linkcausal.report.content.results.headline import headline
from linkcausal.study.settings import CausalSettings, StoppingSettings
from tests.gui.gestures import LEFT, cells, click_plot, click_row, news, number, open_tab
from tests.gui.studies import id_study, small_study
from tests.report.studies import on_screen

TABS = ("Summary", "All estimates", "By threshold", "Tether and rules", "Linked and unlinked")


@pytest.fixture
def page(app, tmp_path):
    return app.load(small_study(tmp_path)).go("results")


def test_the_page_shows_the_engines_estimates_and_every_warning(app, page):
    analysis = Pipeline().analysis(app.study)
    assert {*page.summary.cautions.notices, *page.summary.notes.notices} == set(analysis.notices)
    open_tab(app, "All estimates")
    rows = cells(page.estimates.table.grid)
    assert [each["Estimator"] for each in rows][2:] == [
        "MEV",
        "ETSR",
        "MEDOV",
        "Corrected",
        "Robust",
        "Crude",
    ]
    for row, found in zip(rows, analysis.estimates.values(), strict=True):
        assert number(row["Estimate"]) == pytest.approx(found.estimate, abs=0.051)
        assert number(row["Links"]) == found.links
    assert f"{rows[6]['Estimate']} higher" in page.headline.text()
    assert f"ETSR gives {rows[3]['Estimate']} higher" in page.method.text()
    app.click("Which rule suits my study?")
    assert app.window.current == "lab"


def test_a_clicked_threshold_shows_its_estimate_subclasses_balance_and_pairs(app, page):
    analysis, panel = app.stages.results.current, page.path
    path, chosen = analysis.path, analysis.estimates["etsr"].row
    open_tab(app, "By threshold")
    assert panel.row == chosen
    for view, threshold in ((panel.estimate, 5.0), (panel.variance, 2.0)):
        click_plot(view, threshold)
        app.settle()
        assert path.sets.threshold[panel.row] == pytest.approx(threshold, abs=0.3)
        subclasses = cells(panel.subclasses.grid)
        size = sum(number(each[arm]) for each in subclasses for arm in ("Treated", "Controls"))
        assert size == path.sets.links[panel.row]
        assert f"{size:.0f} links give {path.estimate[panel.row]:.2f}"[:-1] in app.text()
        balance = analysis.design.balance_among(analysis.ranked.members[: int(size)])
        assert panel.love.chart.layers[-1].x.tolist() == [each.after for each in balance]
        assert panel.pairs.pair.score >= path.sets.threshold[panel.row]
    open_tab(app, "All thresholds")
    click_row(panel.table.grid, 0)
    assert "The known links" in app.text()
    app.click("Back to ETSR's")
    assert panel.row == chosen
    assert not app.document.dirty


def test_k_follows_the_slider_and_redoes_only_the_rules(app, page):
    analysis, slider = app.stages.results.current, page.rules.slider
    open_tab(app, "Tether and rules")
    sweep = cells(page.rules.sweep.grid)
    assert [number(each["Links"]) for each in sweep] == [
        tethered(analysis.path, k).links for k in (0.1, 0.5, 1, 2, 3)
    ]
    start = QPoint(8 + (slider.width() - 16) // 6, slider.height() // 3)
    QTest.mousePress(slider, LEFT, pos=start)
    QTest.mouseMove(slider, QPoint(0, start.y()))
    tight = analysis.with_stopping(replace(app.study, stopping=StoppingSettings(k=0)))
    assert page.method.text() == headline(on_screen(tight)).method != headline(on_screen(analysis)).method
    assert "Tether (k = 0)" in page.rules.chart.legend.entries
    QTest.mouseRelease(slider, LEFT, pos=QPoint(0, start.y()))
    assert app.study.stopping.k == 0
    QTest.keyClick(slider, Qt.Key.Key_Right)
    assert app.find("k").text() == "0.05"
    app.type("k", "4.5")
    assert slider.value() == 90
    assert app.stages.results.current.path is analysis.path
    app.choose("Known links are those that", "Are identical")
    app.choose("MEDOV minimises", "The variance")
    assert app.study.stopping == StoppingSettings(4.5, "identical", "mean-difference")
    assert page.method.text() == headline(on_screen(Pipeline().analysis(app.study))).method


def test_linked_records_are_compared_with_the_rest(app, page):
    analysis = app.stages.results.current
    open_tab(app, "Linked and unlinked")
    ages = analysis.design.cohort.matrix[analysis.sample.plausible, 0]
    assert number(cells(page.linked.table.grid)[1]["Linked mean"]) == pytest.approx(ages.mean(), rel=1e-3)


def test_a_stale_result_cannot_be_saved_or_copied(app, page):
    said = news(app)
    app.document.set(("file_b", "outcome"), None)
    app.click("Save: The effect")
    app.click("Copy: The effect")
    assert ["out of date" in each for each in said] == [True, True]
    assert not app.dialogs.asked


@pytest.mark.parametrize(
    ("change", "sentence", "remark"),
    [
        (lambda study: id_study(study.file_a.path.parent), "higher on average", "no threshold to choose"),
        (
            lambda study: replace(study, causal=CausalSettings("etsr", subclasses=100)),
            "cannot be estimated",
            "too few links",
        ),
        (
            lambda study: study.with_source(
                study.file_b, linkage=replace(study.file_b.linkage, minimum_score=500)
            ),
            "cannot be estimated",
            "no usable links",
        ),
    ],
    ids=["one link set", "nothing estimable", "no links"],
)
def test_every_tab_copes_without_a_path_of_estimates(app, page, change, sentence, remark):
    for tab in TABS:
        open_tab(app, tab)
    app.document.edit(change(app.study))
    app.settle()
    assert sentence in page.headline.text()
    for tab in TABS:
        open_tab(app, tab)
        assert (remark in app.text()) or tab != "By threshold"
        app.window.grab()
    assert cells(app.go("export").exhibits.table.grid)


def test_the_rules_show_while_the_robust_estimate_is_worked_out_and_it_can_be_cancelled(
    app, tmp_path, monkeypatch
):
    from linkcausal.effects.robust import fitting

    def endless(*arguments):
        while True:
            arguments[-1].update("Modelling the outcome")
            time.sleep(0.01)

    with monkeypatch.context() as patch:
        patch.setattr(fitting, "fit_outcome", endless)
        app.load(small_study(tmp_path)).window.go("results")
        app.qtbot.waitUntil(lambda: "results" in app.window.pages, timeout=60_000)
        page = app.window.pages["results"]
        app.qtbot.waitUntil(lambda: "ETSR gives" in page.method.text(), timeout=60_000)
        assert "Working out" in page.headline.text()
        assert app.stages.results.looks_current and app.stages.results.current is None
        app.qtbot.waitUntil(lambda: "Modelling the outcome" in app.text(), timeout=60_000)
        app.click("Cancel the running work")
    assert app.stages.results.state == "cancelled" and "ETSR gives" in page.method.text()
    app.click("Run now")
    assert "higher on average" in page.headline.text()

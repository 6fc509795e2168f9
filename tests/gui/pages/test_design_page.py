from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox

from linkcausal.effects.registry import ESTIMATORS
from linkcausal.study.settings import CausalSettings
from linkcausal_gui.pages.design.cuts import short_breaks
from tests.gui.gestures import LEFT, cells, drag_mark, number, open_tab
from tests.gui.studies import OUTCOME, small_study


@pytest.fixture
def page(app, tmp_path):
    page = app.load(small_study(tmp_path)).go("design")
    open_tab(app, "Within subclasses")
    return page.subclasses


def sizes(page, name="All"):
    return [number(each[name]) for each in cells(page.table.grid)]


def test_each_way_of_cutting_replaces_the_others(app, page):
    assert sizes(page) == [80] * 5
    app.type("Number of subclasses", "4")
    assert sizes(page) == [100] * 4
    app.choose("How subclasses are made", "Cut at quantiles")
    assert app.study.causal == CausalSettings(quantiles=(0.25, 0.5, 0.75))
    for text in ("0.6, 0.1", "0,1; 0,6", "0.1,0.6"):
        app.type("Quantiles", text)
        assert sizes(page) == [40, 200, 160]
    app.choose("How subclasses are made", "Cut at scores")
    assert (app.study.causal.quantiles, sizes(page)) == (None, [40, 200, 160])
    for text in ("0.4, 7", "a few"):
        before = app.study
        app.type("Breaks", text)
        assert "must be" in app.dialogs.asked.pop()
        assert app.study == before
        assert app.find("Breaks").text() != text
    app.choose("How subclasses are made", "Of equal size")
    assert app.study.causal == CausalSettings(subclasses=3)


def test_a_dragged_break_moves_the_counts_with_it_and_is_undone_at_once(app, page):
    design, canvas = app.stages.design.current, page.scores.canvas
    drag_mark(page.scores, "break:3", 0.62, release=False)
    app.settle()
    assert sizes(page)[-1] == (design.scores >= app.study.causal.breaks[-1]).sum() != 80
    QTest.mouseMove(canvas.viewport(), canvas.point_at(0.3))  # Past all the others.
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=canvas.point_at(0.3))
    app.settle()
    breaks = app.study.causal.breaks
    assert breaks == pytest.approx([0.3, *design.breaks[:3]], abs=0.002)
    assert [canvas.mark(f"break:{at}") for at in range(4)] == list(breaks)
    assert (
        sizes(page, "Treated")
        == np.histogram(design.scores[design.cohort.treated], [0, *breaks, 1])[0].tolist()
    )
    app.document.undo()
    app.settle()
    assert app.study.causal == CausalSettings()
    assert canvas.mark("break:0") == design.breaks[0]


def test_quick_key_presses_each_move_a_break(app, page):
    canvas = page.scores.canvas
    start = canvas.mark("break:0")
    QTest.keyClick(canvas, Qt.Key.Key_Left)
    step = start - canvas.mark("break:0")
    for _ in range(3):
        QTest.keyClick(canvas, Qt.Key.Key_Left)
    app.settle()
    assert step > 0
    assert app.study.causal.breaks[0] == pytest.approx(start - 4 * step, abs=0.001)


def test_estimand_and_regression_are_set_here_and_no_outcome_is_shown(app, page):
    app.choose("The effect is for", "The treated")
    assert np.ptp(sizes(page, "Treated")) <= 1
    menu = app.find("Covariates to adjust for").menu()
    weight = next(each for each in menu.findChildren(QCheckBox) if each.text() == "weight")
    weight.click()
    app.click("Adjust by regression for")
    assert app.study.causal == CausalSettings(estimand="att", regression=False, adjust_for=("age",))
    weight.click()
    assert app.study.causal.adjust_for is None
    open_tab(app, "Balance table")
    assert [each["Covariate"] for each in cells(page.balance.grid)] == ["age", "weight"]
    assert OUTCOME not in app.text()
    assert app.stages.results.latest is None


def test_settings_that_block_the_design_can_be_mended_here(app, tmp_path):
    causal = CausalSettings(quantiles=(0.5,), breaks=(0.5,), adjust_for=("age", "gone"))
    app.load(replace(small_study(tmp_path), causal=causal)).go("design")
    assert app.stages.design.state == "blocked"
    open_tab(app, "Within subclasses")
    app.choose("How subclasses are made", "Of equal size")
    app.find("Covariates to adjust for").menu().findChildren(QCheckBox)[-1].click()
    app.settle()
    assert app.stages.design.current.subclasses == 2


def test_shortened_breaks_never_rise_and_do_not_drift():
    assert short_breaks([2 / 3, 0.1234, 1.0, 0.0]) == (1e-9, 0.1234, 0.6666, 0.9999)
    assert short_breaks(short_breaks([0.29, 0.57001])) == (0.29, 0.57)


def test_the_weights_are_checked_and_every_estimator_can_lead_before_any_outcome_shows(app, tmp_path):
    page = app.load(small_study(tmp_path)).go("design")
    cohort = app.stages.design.current.cohort
    arms = cells(page.weights.sizes.grid)
    assert [number(each["People"]) for each in arms] == [cohort.treated.sum(), (~cohort.treated).sum()]
    app.choose("The effect is for", "The treated")
    treated = cells(page.weights.sizes.grid)[0]
    assert number(treated["Effective size"]) == number(treated["People"]) > number(arms[0]["Effective size"])
    assert app.find("Leading estimate").count() == len(ESTIMATORS)
    app.choose("Leading estimate", "ETSR")
    assert page.subclasses.isVisible()
    app.pick("Subgroups", "sex")
    app.click("Population, models, weights and clusters")
    app.choose("Population", "Those who were linked")
    app.choose("Models", "Straight")
    app.pick("Cluster", "household")
    app.pick("Sampling weight", "true_id")
    assert app.study.causal == CausalSettings("etsr", "att", "linked", "linear", ("sex",))
    assert (app.study.file_a.weight, app.study.file_a.cluster) == ("true_id", "household")
    assert (OUTCOME in app.text(), app.stages.results.latest) == (False, None)


def test_balance_is_called_good_only_when_it_is(app, page):
    assert "Balance is good" in app.text()
    app.type("Number of subclasses", "1")
    assert "Balance is good" not in app.text()

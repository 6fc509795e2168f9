from dataclasses import replace

import pandas as pd
import pytest
from PySide6.QtCore import Qt

from linkcausal.study.settings import FileA
from tests.gui.two_files import small_study


@pytest.fixture
def page(app, tmp_path):
    study = small_study(tmp_path)
    a = pd.read_csv(study.file_a.path)
    a.assign(arm=["none", "class", "job"] * 100).to_csv(study.file_a.path, index=False)
    return app.load(replace(study, file_a=FileA(study.file_a.path))).go("treatment")


def listed(page):
    return [each.name for each in page.columns.lines.lines]


def test_a_column_has_one_role_and_shift_ticks_a_run(app, page):
    app.mark("Covariate", "income")
    app.press(page.columns, "arm", 1, Qt.KeyboardModifier.ShiftModifier)
    assert app.study.file_a.covariates == ("income", "region", "programme", "arm")
    app.mark("Treatment", "programme")
    app.mark("Covariate", "arm", "programme")
    assert (app.study.file_a.treatment, app.study.file_a.covariates) == ("programme", ("income", "region"))


def test_search_narrows_the_list_and_keeps_what_it_hides(app, page):
    app.mark("Covariate", "income")
    app.type("Columns of File A: search", "REG")
    assert (listed(page), app.study.file_a.covariates) == (["region"], ("income", "region"))


def test_nothing_in_the_list_moves_when_a_question_appears(app, page):
    view = page.columns.view

    def place():
        return view.mapTo(app.window, view.pos()), view.size(), view.verticalScrollBar().value(), listed(page)

    before = place()
    app.mark("Treatment", "arm")
    assert page.findings.problems.problems
    assert place() == before


def test_two_arms_are_chosen_from_three_and_can_be_swapped(app, page):
    app.mark("Treatment", "arm")
    app.choose("Treated value", "job")
    app.choose("Control value", "none")
    assert "100 treated and 100 controls" in app.text()
    app.choose("Treated value", "none")
    assert (app.study.file_a.treated, app.study.file_a.control) == ("none", "job")


def test_a_click_on_a_type_opens_that_columns_settings(app, page):
    app.mark("Covariate", "region")
    app.press(page.columns, "region", 3)
    app.click("Its numbers stand for categories")
    assert app.study.file_a.categorical == ("region",)
    assert next(each.kind for each in page.columns.lines.lines if each.name == "region") == "Categories ▾"


def test_the_button_for_gaps_imputes_them_and_an_indicator_is_warned_of(app, page):
    a = pd.read_csv(app.study.file_a.path)
    a.assign(income=a.income.mask(a.index % 4 == 0)).to_csv(app.study.file_a.path, index=False)
    app.mark("Treatment", "programme")
    app.mark("Covariate", "income")
    app.choose("Missing covariates", "Mark with an indicator")
    assert app.status("treatment") == ("serious", "1 serious warning")
    app.click("Impute missing covariates")
    assert app.study.file_a.missing_covariates == "impute" and app.status("treatment")[0] == "done"

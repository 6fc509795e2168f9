import pandas as pd
from PySide6.QtWidgets import QPushButton

from linkcausal.study.settings import Field, LevelOverride, LinkageSettings
from linkcausal_gui.pages.fields import page as fields_page
from tests.gui.gestures import open_tab
from tests.gui.two_files import small_study


def names(app):
    return [each.name for each in app.study.file_b.linkage.fields]


def toggle(app, name, key):
    menu = app.find(name, QPushButton).menu()
    menu.aboutToShow.emit()
    next(each for each in menu.actions() if each.text() == key).trigger()
    app.settle()


def test_suggestions_are_filled_in_once_and_can_be_changed(app, tmp_path):
    app.load(small_study(tmp_path).with_source(small_study(tmp_path).file_b, linkage=LinkageSettings())).go(
        "fields"
    )
    suggested = names(app)
    assert "true_id" not in suggested
    app.menu("Undo")
    assert names(app) == []
    app.pick("Add a field", "last_name")
    app.click("Add the suggested fields")
    assert (names(app)[0], sorted(names(app))) == ("last_name", sorted(suggested))
    app.click("Remove field 1")
    app.pick("Add a field", "birth_year")
    of = f"of field {len(suggested)}"
    app.choose(f"Comparison {of}", "Date")
    app.find(f"File A column {of}").showPopup()
    app.click("Several columns…")
    app.pick(f"File A part 2 {of}", "region")
    app.type(f"Tolerance {of}", "1,5")
    added = app.study.file_b.linkage.fields[-1]
    assert (added.a, added.tolerance) == (("birth_year", "region", "birth_day"), 1.5)
    assert added.b == ("birth_year", "birth_month", "birth_day")


def test_each_pass_shows_its_pairs_and_follows_its_fields(app, tmp_path):
    study = small_study(tmp_path)
    a, b = (pd.read_csv(each.path) for each in (study.file_a, study.file_b))
    app.load(study).go("fields")
    open_tab(app, "Blocking")
    app.choose("Add a pass", "sex")
    assert app.find("Pairs of pass 1").text() == f"{len(a[['sex']].dropna().merge(b, on='sex')):,} pairs"
    toggle(app, "Fields of pass 1", "born.year")
    both = ["sex", "birth_year"]
    assert app.find("Pairs of pass 1").text() == f"{len(a[both].dropna().merge(b, on=both)):,} pairs"
    app.choose("Add a pass", "last_name")
    open_tab(app, "Fields")
    app.type("Name of field 3", "birth")
    app.type("Name of field 2", "sex")
    assert app.study.file_b.linkage.blocking == (("sex", "birth.year"), ("sex 2",))
    assert app.study.file_b.linkage.fields[1].columns_a == ("last_name",)
    app.click("Remove field 2")
    assert app.study.file_b.linkage.blocking == (("sex", "birth.year"),)
    open_tab(app, "Blocking")
    app.type("Most pairs allowed", "400")
    assert "over the limit" in app.text()
    app.click("Use the suggested passes")
    assert app.status("links")[0] == "done"
    app.click("Choose the passes for me")
    assert app.study.file_b.linkage.blocking is None


def test_m_and_u_can_be_overridden_kept_and_learned_again(app, tmp_path):
    page = app.load(small_study(tmp_path)).go("fields")
    open_tab(app, "See or change")
    view = page.weights
    learned = app.stages.linkage.current.linkage.weights
    assert view.sheet.grid.model().rowCount() == sum(len(each.levels) for each in learned)
    assert {f"{each.field}: Equal" for each in learned} <= set(view.chart.chart.y.categories)
    view.sheet.grid.selectRow(len(learned[0].levels))
    app.type("Own m", "0.5")
    assert app.study.file_b.linkage.fields[1].levels == (LevelOverride("exact", m=0.5),)
    assert app.stages.linkage.current.linkage.weights[1].levels[0].m == 0.5
    app.type("Own m", "7")
    assert ("below 1" in app.dialogs.asked[0], app.find("Own m").text()) == (True, "0.5")
    app.type("Own m", "")
    assert app.study.file_b.linkage.fields[1].levels == ()
    app.click("Keep all in the study")
    assert [each.m for each in app.study.file_b.linkage.fields[0].levels] == [
        each.m for each in learned[0].levels
    ]
    app.click("Learn all again")
    assert app.stages.linkage.current.linkage.weights == learned


def test_scoring_settings_reach_the_linkage_and_a_large_one_waits_to_be_asked(app, tmp_path, monkeypatch):
    monkeypatch.setattr(fields_page, "QUICK_RECORDS", 100)
    app.load(small_study(tmp_path, minimum_score=-1.0)).go("fields")
    open_tab(app, "Blocking")
    app.choose("Method", "Fixed weights")
    app.click("Link each File B record at most once")
    app.type("Share of File A with a partner", "0.8")
    open_tab(app, "Fields")
    app.click("Options of field 1")
    for name, text in (("Similarity to agree", "0.9"), ("m", "0.85"), ("u", "0.01")):
        app.type(f"{name} of field 1", text)
    assert app.stages.linkage.latest is None
    open_tab(app, "Weights")
    app.click("Run now")
    used = app.stages.linkage.current.linkage.settings
    assert (used.method, used.one_to_one, used.partner_share, used.minimum_score) == (
        "fixed",
        True,
        0.8,
        None,
    )
    assert (used.fields[0].cutoff, used.fields[0].m, used.fields[0].u) == (0.9, 0.85, 0.01)


def test_an_ambiguous_date_is_a_question(app, tmp_path):
    study = small_study(tmp_path)
    a = pd.read_csv(study.file_a.path).assign(dob=["03/04/1961", "05/06/1970"] * 150)
    a.to_csv(study.file_a.path, index=False)
    app.load(study).go("fields")
    app.pick("File A column of field 3", "dob")
    assert app.status("fields") == ("asking", "1 question")
    app.click("Month first")
    assert "19610304" in app.stages.linkage.current.identifiers.fields[2].values


def test_a_field_added_by_hand_is_never_paired_with_just_any_column(app, tmp_path):
    app.load(small_study(tmp_path)).go("fields")
    before = app.study
    app.pick("Add a field", "region")
    assert (app.study, 'No column of File B looks like "region"' in app.text()) == (before, True)
    app.pick("Its partner in File B", "postcode")
    assert app.study.file_b.linkage.fields[-1] == Field("region", "exact", ("region",), ("postcode",))


def test_weak_fields_are_pointed_out_before_linking(app, tmp_path, monkeypatch):
    monkeypatch.setattr(fields_page, "QUICK_RECORDS", 100)
    linkage = LinkageSettings(fields=(Field("sex", "exact"), Field("birth_month", "exact")))
    app.load(small_study(tmp_path).with_source(small_study(tmp_path).file_b, linkage=linkage)).go("fields")
    assert "cannot tell people apart" in app.text()
    assert (app.status("fields"), app.stages.linkage.latest) == (("serious", "1 serious warning"), None)


def test_other_columns_and_paired_codes_are_among_a_fields_options(app, tmp_path):
    app.load(small_study(tmp_path)).go("fields")
    app.click("Options of field 2")
    app.pick("File A other columns of field 2", "first_name")
    app.click("Options of field 4")
    app.type("Codes that mean the same of field 4", "M = M, F=F")
    _, last, _, sex = app.study.file_b.linkage.fields
    assert last.or_a == ("first_name",)
    assert [(each.a, each.b) for each in sex.codes] == [("M", "M"), ("F", "F")]

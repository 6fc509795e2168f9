import csv
import json
import zipfile

import pytest

from linkcausal.report.disclosure.released import release
from linkcausal.study.settings import ReportSettings
from tests.gui.gestures import cells, news, number, open_tab
from tests.gui.studies import OUTCOME, small_study
from tests.gui.two_files import write_files


@pytest.fixture
def page(app, tmp_path):
    return app.load(small_study(tmp_path)).go("export")


def save(app, button, path, wait=True):
    app.dialogs.answers.append(path)
    app.click(button, wait)
    return path


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_report_asked_for_straight_after_a_change_has_that_change(app, page, tmp_path):
    title = app.find("Title of the report")
    title.setText("Walking <far>")
    title.editingFinished.emit()
    assert app.stages.results.current is None
    path = save(app, "Save as HTML…", tmp_path / "report.html")
    assert "Walking &lt;far&gt;" in path.read_text(encoding="utf-8")


def test_the_linked_data_are_those_of_the_chosen_rule(app, page, tmp_path):
    estimates = app.stages.results.current.estimates
    for text, key in (("Known links", "known"), ("MEV:", "mev")):
        app.choose("Links to save", text)
        saved = rows(save(app, "Save the data…", tmp_path / "data.csv"))
        assert len(saved) == estimates[key].links
        assert OUTCOME in saved[0]


def test_an_input_is_never_replaced(app, page):
    before = app.study.file_a.path.read_bytes()
    for button in ("Save the data…", "Save: The table as it is saved"):
        save(app, button, app.study.file_a.path)
        assert "never replaces" in app.dialogs.asked.pop()
    assert app.study.file_a.path.read_bytes() == before


def test_small_counts_are_hidden_in_the_preview_and_in_tables_saved_from_any_page(app, page, tmp_path):
    app.choose("Table or plot", "Table: Subclasses of File A")
    exact = [number(each["Treated"]) for each in cells(page.exhibits.table.grid)]
    app.click("Hide counts under")
    assert app.study.report.suppress_below == 10
    app.type("Smallest count shown", "7")
    rounded = [each // 7 * 7 for each in exact]
    assert [number(each["Treated"]) for each in cells(page.exhibits.table.grid)] == rounded != exact
    app.click("Include example pairs of records")
    assert "will show people's identifiers" in app.text()
    assert app.study.report == ReportSettings("", 7, True)
    app.go("design")
    open_tab(app, "Within subclasses")
    assert [
        number(each["Treated"]) for each in rows(save(app, "Save: Subclasses", tmp_path / "s.csv"))
    ] == rounded


def test_every_exhibit_can_be_previewed_and_every_view_names_a_real_one(app, page):
    from linkcausal.report.content.exhibits import exhibits
    from linkcausal_gui.widgets.exhibit_frame import Framed

    box = app.find("Table or plot")
    for text in [box.itemText(at) for at in range(box.count())]:
        app.choose("Table or plot", text)
        assert text.partition(": ")[2] in app.text()
    for key in ("links", "design", "results"):
        app.go(key)
    named = {each.exhibit for each in app.window.findChildren(Framed)}
    for_other_studies = {
        "at_risk",
        "incidence_curves",
        "error_rates",
        "events_by_threshold",
        "outcomes",
        "subgroups",
    }
    assert named - set(exhibits(release(app.stages.results.current))) == {
        "",
        "precision_and_recall",
        *for_other_studies,
    }


def test_everything_goes_to_a_folder_and_earlier_files_are_replaced_only_if_asked(app, page, tmp_path):
    said, folder = news(app), tmp_path / "out"
    save(app, "Save to a folder…", folder)
    assert said == ["Saved out."]
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    assert (folder / "plots" / "forest_plot.png").exists()
    saved = json.loads((folder / "results.json").read_text())["estimates"]["etsr"]["estimate"]
    assert saved == app.stages.results.current.estimates["etsr"].estimate
    app.dialogs.answers += [folder, "Cancel"]
    app.click("Save to a folder…")
    assert said == ["Saved out."]


def test_a_cancelled_report_leaves_no_file(app, page, tmp_path):
    said = news(app)
    save(app, "Save as PDF…", tmp_path / "out" / "report.pdf", wait=False)
    app.workspace.tasks.cancel()
    app.settle()
    assert said == ["Stopped saving report.pdf."]
    assert not list(tmp_path.glob("out/*"))


def test_the_report_is_saved_for_word(app, page, tmp_path):
    with zipfile.ZipFile(save(app, "Save as Word…", tmp_path / "report.docx")) as document:
        assert OUTCOME in document.read("word/document.xml").decode()


def test_linking_alone_is_a_whole_job(app, tmp_path):
    a, b = write_files(tmp_path)
    app.dialogs.answers += [a, b]
    for name in ("New study", "Choose File A", "Choose File B"):
        app.click(name)
    app.step("fields")
    app.click("Next")
    app.click("Next")
    assert (app.window.current, "Choose the treatment" in app.text()) == ("export", False)
    app.pick("Keep from File A", "true_id")
    app.pick("Keep from File B", "true_id", "earnings")
    saved = rows(save(app, "Save the links…", tmp_path / "links.csv"))
    assert list(cells(app.window.pages["export"].links.grid)[0]) == list(saved[0])
    assert list(saved[0])[-3:] == ["true_id", "true_id_b", "earnings"]
    assert sum(each["true_id"] == each["true_id_b"] for each in saved) >= 0.97 * max(len(saved), 240)

from dataclasses import replace

import openpyxl
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QTextDocumentFragment
from PySide6.QtWidgets import QApplication, QComboBox, QLabel, QWidget

from linkcausal.study.settings import ColumnReading, FileA, Source, Study
from linkcausal.study.storage import load_study, save_study
from linkcausal_gui.state.changes import with_files_swapped
from linkcausal_gui.widgets.columns.descriptions import parse_codes
from tests.gui.two_files import small_study, write_files

EUROPEAN = "Auszug 2024\n\nName;Gruppe;Größe;Land\n"
EUROPEAN += "Müller;A;1,75;NA\nSchäfer;B;-99;DE\nJäger;A;1,62;DE\nKöhler;B;1,8;FR\n"


def open_a(app, path, content=None):
    if content:
        path.write_bytes(content)
    page = app.go("files")
    app.dialogs.answers.append(path)
    app.click("Change File A" if app.study.file_a.path else "Choose File A")
    return page.views[0].preview


def shown(app, name):
    return app.find(name, QComboBox).currentText()


def drop(widget, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    how = (
        Qt.DropAction.MoveAction | Qt.DropAction.CopyAction,
        data,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.ShiftModifier,
    )
    for event in (QDragEnterEvent(QPointF(5, 5), *how), QDropEvent(QPointF(5, 5), *how)):
        QApplication.sendEvent(widget, event)
    assert event.dropAction() == Qt.DropAction.CopyAction


def test_guesses_are_shown_can_be_changed_and_are_saved(app, tmp_path):
    preview = open_a(app, tmp_path / "a.csv", EUROPEAN.encode("cp1252"))
    assert preview.rows.cell(0, 0) == "Müller"
    assert [shown(app, name) for name in ("Separator", "Header row", "Decimal mark")] == [
        "Guessed: Semicolon",
        "Guessed: Row 3",
        "Guessed: Comma, as in 1,5",
    ]
    app.choose("Encoding", "Cyrillic (Windows")
    assert preview.rows.cell(0, 0) == "Müller".encode("cp1252").decode("cp1251")
    app.menu("Undo")
    app.type("Missing codes", "-99")
    app.go("treatment")
    app.mark("Treatment", "Gruppe")
    app.mark("Covariate", "Größe")
    assert app.status("treatment") == ("asking", "1 question")
    app.click('"B" is the treated group')
    assert "1 treated and 2 controls" in app.text()
    app.dialogs.answers.append(tmp_path / "study.toml")
    app.click("Save the study")
    saved = load_study(tmp_path / "study.toml").file_a
    assert (saved.encoding, saved.separator, saved.header_row, saved.missing) == ("cp1252", ";", 3, ("-99",))
    assert (saved.treated, saved.columns) == ("B", (ColumnReading("Größe", decimal=","),))

    app.load(load_study(tmp_path / "study.toml"))
    preview = open_a(app, tmp_path / "other.csv", "Gruppe,Größe\nA,1.750\nB,1.620\n".encode())
    assert preview.rows.names == ["Gruppe", "Größe"]
    assert app.workspace.inspection.cohort.current.matrix[:, 0].tolist() == [1.75, 1.62]


def test_a_column_has_a_profile_and_settings_of_its_own(app, tmp_path):
    preview = open_a(app, tmp_path / "a.csv", EUROPEAN.encode())
    app.document.set(("file_a", "covariates"), ["Größe"])
    preview.selectColumn(2)
    app.type("Missing codes of the column", "-99")
    assert "Number, 3 distinct, 25% missing" in app.text()
    app.click("Its numbers stand for categories")
    assert app.study.file_a.categorical == ("Größe",)
    app.click("Its numbers are amounts")
    app.click("Notation")
    app.type("Unit", "m")
    assert app.study.file_a.categorical == ()
    assert app.study.file_a.columns == (ColumnReading("Größe", ("-99",), quantity=True, unit="m"),)
    preview.selectColumn(3)
    assert "2 distinct, 25% missing" in app.text()
    app.click("Only these codes are missing")
    assert "3 distinct, 0% missing" in app.text()


def test_missing_codes_may_have_decimal_commas():
    assert parse_codes("-9,9; refused, 99", complete=False) == ["-9,9", "refused", "99"]


def test_a_workbook_asks_for_its_sheet(app, tmp_path):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, 2), (book.create_sheet("Later"), 3)):
        for cells in [("name", "age"), *[("Ann", 40)] * rows]:
            sheet.append(cells)
    book.save(tmp_path / "a.xlsx")
    preview = open_a(app, tmp_path / "a.xlsx")
    app.click('Sheet "Later"')
    assert (preview.rows.rowCount(), shown(app, "Sheet")) == (3, "Later")


def test_a_bad_file_is_explained_in_place(app, tmp_path):
    app.load(Study(FileA(treatment="programme")))
    open_a(app, tmp_path / "a.csv", b"name,programme\n")
    assert "a.csv has a header but no rows" in app.text()
    assert (app.dialogs.asked, app.study.file_a.treatment) == (["Choose File A"], "programme")


def test_markup_stays_text(app, tmp_path):
    content = b"<b>x</b>,a&b\n<b>x</b>,1\n<i>y</i>,2\n"
    preview = open_a(app, tmp_path / "a.csv", content)
    app.go("treatment")
    app.mark("Treatment", "<b>x</b>")
    app.go("files")
    preview.selectColumn(0)
    labels = [each for each in app.window.findChildren(QLabel) if "<b>" in each.text()]
    assert len(labels) >= 3
    assert {each.textFormat() for each in labels} == {Qt.TextFormat.PlainText}
    rows, tip = preview.rows, Qt.ItemDataRole.ToolTipRole
    assert rows.headerData(0, Qt.Orientation.Horizontal).startswith("<b>x</b>")
    tips = [
        rows.headerData(0, Qt.Orientation.Horizontal, tip),
        rows.index(0, 0).data(tip),
        app.window.steps.item(2).toolTip(),
    ]
    tips += [
        each.toolTip()
        for each in app.window.findChildren(QWidget)
        if "b>x" in each.toolTip().replace("&gt;", ">")
    ]
    assert all("<b>x</b>" in QTextDocumentFragment.fromHtml(each).toPlainText() for each in tips)


def test_dropped_files_fill_the_empty_places(app, tmp_path):
    a, b = write_files(tmp_path)
    drop(app.window, b, a)
    app.settle()
    app.click("Swap A and B")
    assert (app.window.current, app.study.file_a.path, app.study.file_b.path) == ("files", a, b)
    drop(app.window.pages["files"].cards[1], a)
    assert app.study.file_b.path == a
    app.dialogs.answers.append("Discard")
    drop(app.window, save_study(Study(FileA(b)), tmp_path / "study.toml").origin)
    assert app.study == Study(FileA(b))


def test_moved_files_are_located_together_and_keep_their_settings(app, tmp_path):
    study = small_study(tmp_path / "old")
    study = save_study(replace(study, file_a=replace(study.file_a, separator=",")), tmp_path / "study.toml")
    (tmp_path / "old").rename(tmp_path / "new")
    app.dialogs.answers += [study.origin, tmp_path / "new" / "cohort.csv"]
    app.click("Open a study…")
    assert app.status("files") == ("failed", "File A not found")
    app.click("Locate File A")
    assert app.status("files")[0] == "done"
    assert app.study.file_a == replace(study.file_a, path=tmp_path / "new" / "cohort.csv")
    assert app.study.file_b.path == tmp_path / "new" / "registry.csv"


def test_reading_can_be_cancelled_and_resumed(app, tmp_path):
    page = app.go("files")
    app.dialogs.answers.append(write_files(tmp_path)[0])
    app.click("Choose File A", wait=False)
    app.menu("Cancel the running work")
    assert page.views[0].preview.rows.rowCount() == 0
    app.click("Carry on")
    assert page.views[0].preview.rows.rowCount() == 300


def test_swapped_files_keep_how_they_are_read():
    swapped = with_files_swapped(Study(FileA(sheet="Cohort"), (Source(missing=("-9",)),)))
    assert (swapped.file_a, swapped.file_b) == (FileA(missing=("-9",)), Source(sheet="Cohort"))

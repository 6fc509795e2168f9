import json
import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QTabBar, QWidget

from linkcausal import cli
from linkcausal_gui.pages.registry import STEPS
from linkcausal_gui.shell.help_window import anchor, help_pages
from linkcausal_gui.widgets.messages import Explanation
from tests.gui.two_files import small_study, write_files
from tests.study.keys import every_key


def figures(app):
    estimates = app.stages.results.current.estimates
    return {name: (each.estimate, each.variance, each.links) for name, each in estimates.items()}


def test_from_an_empty_window_to_the_numbers_of_the_command_line(new_window, tmp_path):
    app = new_window()
    app.dialogs.answers += [*write_files(tmp_path), tmp_path / "study.toml"]
    for name in ("New study", "Choose File A", "Choose File B"):
        app.click(name)
    app.click("Next")
    app.mark("Treatment", "programme")
    app.mark("Covariate", "income", "region")
    app.click("Next")
    app.mark("Outcome", "earnings")
    app.click("Next")
    assert "Suggested from" in app.text()
    assert {"first_name", "last_name", "postcode"} <= {each.name for each in app.study.file_b.linkage.fields}
    for _ in range(3):
        app.click("Next")
    assert [app.status(key)[0] for key in list(STEPS)[1:8]] == ["done"] * 7
    seen, analysis = figures(app), app.stages.results.current
    assert seen["etsr"][0] == pytest.approx(5, abs=0.6)
    assert f"is {analysis.effect.leading.estimate:.2f} higher" in app.text()

    app.click("Save the study")
    assert app.stages.results.current is analysis
    assert cli.main(["run", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]) == 0
    written = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))["estimates"]
    for name, each in seen.items():
        assert tuple(written[name][key] for key in ("estimate", "variance", "links")) == pytest.approx(each)

    saved = (tmp_path / "study.toml").read_text(encoding="utf-8")
    assert app.window.close()
    again = new_window()
    again.click(f"Open {tmp_path / 'study.toml'}")
    assert again.window.current == "results"
    assert figures(again) == seen
    assert again.study.file_b.linkage == app.study.file_b.linkage
    assert not again.document.dirty
    again.click("Save the study")
    assert (tmp_path / "study.toml").read_text(encoding="utf-8") == saved


def tab_stops(window, forward=True):
    stops = []
    while window.focusNextPrevChild(forward) and window.focusWidget() not in stops:
        stops.append(window.focusWidget())
    return stops


def views(app):
    """Every tab of every page."""
    for key in STEPS:
        page = app.go(key)
        yield key
        for bar in page.findChildren(QTabBar):
            for place in filter(bar.isTabVisible, reversed(range(bar.count() * bar.isVisible()))):
                bar.setCurrentIndex(place)
                app.settle()
                yield f"{key}: {bar.tabText(place)}"


def test_every_page_fits_and_can_be_worked_and_every_setting_has_a_widget(app, tmp_path):
    app.load(small_study(tmp_path))
    faults = []
    for view in views(app):
        stops = tab_stops(app.window)
        faults += [f"{view}: Tab is trapped"] * (app.window.steps not in stops)
        faults += [f"{view}: Shift+Tab differs"] * (tab_stops(app.window, False) != stops[::-1])
        for each in stops:
            if not (each.accessibleName() or (isinstance(each, QAbstractButton) and each.text())):
                faults.append(f"{view}: a {type(each).__name__} has no accessible name")
        for each in app.window.centralWidget().findChildren(QAbstractButton):
            if each.isVisible() and each.isEnabled() and each.accessibleName() and not each.autoExclusive():
                faults += [f"{view}: Tab skips {each.accessibleName()}"] * (each not in stops)
        frame = app.window.pages[app.window.current].parentWidget()
        faults += [f"{view}: too wide"] * (frame.width() > app.window.width() - app.window.steps.width())
    assert not faults

    widgets = app.window.findChildren(QWidget)
    offered = {key for each in widgets for key in (each.property("settings") or "").split()}
    assert offered == set(every_key())

    topics = {step.help for step in STEPS.values()}
    app.workspace.help_requested.disconnect()
    app.workspace.help_requested.connect(lambda topic: topics.add(topic))
    for each in app.window.findChildren(Explanation):
        for link in each.findChildren(QAbstractButton):
            link.clicked.emit()
    pages = help_pages()
    for name, text in pages.items():
        topics |= {(name if link[0] == "#" else "") + link for link in re.findall(r"\]\((.+?)\)", text)}
    assert len(topics) > 12
    for topic in topics:
        name, _, section = topic.partition("#")
        headings = re.findall(r"^#+ (.*)", pages[name.removesuffix(".md")], re.MULTILINE)
        assert section in ("", *map(anchor, headings)), topic


def test_help_opens_at_the_current_step_and_can_be_searched(app):
    app.go("design")
    app.click("Help")
    shown = app.window.help
    assert shown.browser.textCursor().block().text() == "Design"
    app.qtbot.keyClicks(shown.search, "namibia")
    app.qtbot.keyClick(shown.search, Qt.Key.Key_Return)
    assert (shown.contents.currentItem().text(), shown.browser.textCursor().selectedText()) == (
        "Files",
        "Namibia",
    )


def test_shortcuts_turn_the_pages(app):
    app.window.activateWindow()
    app.qtbot.waitUntil(lambda: QApplication.activeWindow() is app.window)
    app.qtbot.keyClick(app.window, Qt.Key.Key_4, Qt.KeyboardModifier.ControlModifier)
    assert app.window.current == "fields"
    app.qtbot.keyClick(app.window, Qt.Key.Key_Left, Qt.KeyboardModifier.AltModifier)
    assert app.window.current == "outcome"

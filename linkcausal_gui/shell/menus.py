"""The menu bar and its keyboard shortcuts."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from linkcausal import __version__
from linkcausal.progress import Progress
from linkcausal_gui.pages.registry import STEPS
from linkcausal_gui.shell.study_files import StudyFiles
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import literal

if TYPE_CHECKING:
    from linkcausal.selftest import Check

_THEMES = {"system": "Follow the &system", "light": "&Light", "dark": "&Dark"}


def _add(menu: QMenu, text: str, action: Callable[[], object], *keys: str) -> QAction:
    item = menu.addAction(text)
    item.setShortcuts([QKeySequence(key) for key in keys])
    item.triggered.connect(lambda: action())
    return item


class Menus(QObject):
    """Builds the File, Edit, View and Help menus. `turn` moves by +1 or -1 through the steps."""

    def __init__(
        self, window: QMainWindow, workspace: Workspace, studies: StudyFiles, turn: Callable[[int], None]
    ) -> None:
        super().__init__(window)
        self._workspace, self._studies = workspace, studies
        file, edit, view, help_menu = map(window.menuBar().addMenu, ("&File", "&Edit", "&View", "&Help"))
        _add(file, "&New study", studies.new, "Ctrl+N")
        _add(file, "&Open…", studies.open, "Ctrl+O")
        self._recent = file.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        _add(file, "Open the &example", studies.open_example, "Ctrl+E")
        _add(file, "Open the example with a re&gister", studies.open_register_example)
        file.addSeparator()
        _add(file, "&Save", studies.save, "Ctrl+S")
        _add(file, "Save &as…", studies.save_as, "Ctrl+Shift+S")
        file.addSeparator()
        _add(file, "&Quit", window.close, "Ctrl+Q")
        self._undo = _add(edit, "&Undo", workspace.document.undo, "Ctrl+Z")
        self._redo = _add(edit, "&Redo", workspace.document.redo, "Ctrl+Y", "Ctrl+Shift+Z")
        edit.addSeparator()
        _add(edit, "&Cancel the running work", workspace.tasks.cancel, "Ctrl+.")
        for number, step in enumerate(STEPS.values()):
            _add(view, step.title, partial(workspace.page_requested.emit, step.key), f"Ctrl+{number}")
        view.addSeparator()
        _add(view, "&Next step", partial(turn, 1), "Alt+Right")
        _add(view, "&Previous step", partial(turn, -1), "Alt+Left")
        view.addSeparator()
        themes, group = view.addMenu("&Theme"), QActionGroup(self)
        for mode, text in _THEMES.items():
            item = group.addAction(_add(themes, text, partial(self._set_theme, mode)))
            item.setCheckable(True)
            item.setChecked(mode == workspace.theme.mode)
        _add(help_menu, "&Help on this step", partial(workspace.help_requested.emit, ""), "F1")
        _add(help_menu, "&Keyboard", partial(workspace.help_requested.emit, "using#keyboard"))
        _add(help_menu, "&Self-test", self._self_test)
        _add(help_menu, "&About LinkCausal", self._about)
        workspace.document.changed.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        self._undo.setEnabled(self._workspace.document.can_undo)
        self._redo.setEnabled(self._workspace.document.can_redo)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._workspace.preferences.recent:
            _add(self._recent, literal(str(path)), partial(self._studies.open, path))
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)
        else:
            self._recent.addSeparator()
            _add(self._recent, "&Clear this list", self._forget_recent)

    def _forget_recent(self) -> None:
        self._workspace.preferences.set("recent", [])
        self._workspace.stages.changed.emit()  # Refreshes the start page's list of recent studies.

    def _set_theme(self, mode: str) -> None:
        self._workspace.theme.set_mode(mode)
        self._workspace.preferences.set("theme", mode)

    def _self_test(self) -> None:
        self._workspace.tasks.start("self-test", _run_self_test, self._show_checks)

    def _show_checks(self, checks: tuple["Check", ...]) -> None:
        failed = [f"{each.name}: {each.detail}" for each in checks if not each.passed]
        summary = f"All {len(checks)} checks passed. This copy of LinkCausal works on this computer."
        if failed:
            summary = "\n".join([f"{len(failed)} of {len(checks)} checks failed.\n", *failed[:8]])
        lines = (f"{'Passed' if each.passed else 'FAILED'}  {each.name}: {each.detail}" for each in checks)
        self._workspace.dialogs.ask("Self-test", summary, details="\n".join(lines))

    def _about(self) -> None:
        self._workspace.dialogs.ask(
            "About LinkCausal",
            f"LinkCausal {__version__}\n\nEstimates a treatment effect from two files that share no id. "
            "It opens no network connection and never changes your files.\n\n"
            "The stopping rules are those of Wortman and Reiter (arXiv:1709.03631).\n\n"
            "LinkCausal is under the MIT licence. It uses Qt and PySide under the LGPL, version 3.",
        )


def _run_self_test(progress: Progress) -> tuple["Check", ...]:
    from linkcausal.selftest import run_self_test

    return run_self_test(progress)

"""Every question that the window asks in a dialog. Tests put scripted answers in its place."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import shiboken6
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from linkcausal_gui.state.preferences import Preferences


@contextmanager
def _restoring_dialog_settings() -> Iterator[None]:
    """Restore Qt's stored file-dialog settings on exit, so that they record none of the user's folders.

    A file dialog saves its recent folders when it is destroyed, on Windows always in the registry.
    """
    stored = QSettings(QSettings.Scope.UserScope, "QtProject")
    stored.setFallbacksEnabled(False)
    stored.beginGroup("FileDialog")
    before = {key: stored.value(key) for key in stored.allKeys()}
    try:
        yield
    finally:
        stored.sync()
        stored.remove("")
        for key, value in before.items():
            stored.setValue(key, value)
        stored.sync()


class Dialogs:
    """File dialogs and message boxes. File dialogs start in the folder that was used last."""

    def __init__(self, parent: QWidget, preferences: Preferences) -> None:
        self._parent, self._preferences = parent, preferences

    def open_file(self, title: str, filters: str) -> Path | None:
        """Ask for a file to open. Return None if the user cancels."""
        with _restoring_dialog_settings():
            return self._chosen(QFileDialog.getOpenFileName(self._parent, title, self._folder(), filters)[0])

    def save_file(self, title: str, name: str, filters: str) -> Path | None:
        """Ask where to save. `filters` reads "CSV (*.csv);;Excel (*.xlsx)", and sets the default suffix."""
        dialog = QFileDialog(self._parent, title, self._folder(), filters)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.selectFile(name)
        dialog.setDefaultSuffix(_ending(filters))
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(_ending(chosen)))
        chosen = dialog.selectedFiles()[0] if dialog.exec() else ""
        with _restoring_dialog_settings():
            shiboken6.delete(dialog)
        return self._chosen(chosen)

    def choose_folder(self, title: str) -> Path | None:
        """Ask for a folder. Return None if the user cancels."""
        with _restoring_dialog_settings():
            return self._chosen(QFileDialog.getExistingDirectory(self._parent, title, self._folder()))

    def ask(self, title: str, text: str, answers: Sequence[str] = ("OK",), details: str = "") -> str:
        """Show a message and return the answer chosen. The first is the default; Escape gives the last."""
        box = QMessageBox(QMessageBox.Icon.NoIcon, title, text, parent=self._parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDetailedText(details)
        buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
        box.setDefaultButton(buttons[0])
        box.setEscapeButton(buttons[-1])
        box.exec()
        clicked = [
            answer for answer, each in zip(answers, buttons, strict=True) if each is box.clickedButton()
        ]
        box.deleteLater()
        return clicked[0] if clicked else answers[-1]

    def _folder(self) -> str:
        return self._preferences.text("folder")

    def _chosen(self, name: str) -> Path | None:
        if not name:
            return None
        path = Path(name)
        self._preferences.set("folder", str(path.parent))
        return path


def _ending(filters: str) -> str:
    return filters.partition("*.")[2].replace(")", " ").partition(" ")[0]

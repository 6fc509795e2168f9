"""Starting, opening and saving studies, without losing work unasked."""

import filecmp
import shutil
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QApplication

from linkcausal.atomic import real_path, replacing
from linkcausal.problems import InputError
from linkcausal.simulation.example import example_folder, example_path
from linkcausal.study.settings import Study
from linkcausal.study.storage import change_setting, load_study, save_study
from linkcausal_gui.shell.step_status import first_unfinished
from linkcausal_gui.state.changes import with_file, with_guesses
from linkcausal_gui.state.inspection import SECTIONS
from linkcausal_gui.state.recovery import Abandoned, Recovery
from linkcausal_gui.state.workspace import Workspace

_STUDIES = "LinkCausal studies (*.toml);;All files (*)"


def in_example(path: Path | None) -> bool:
    return path is not None and real_path(path).parent == real_path(example_folder())


class StudyFiles(QObject):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace, self._document = workspace, workspace.document
        self.recovery = Recovery(workspace)

    @property
    def name(self) -> str:
        origin = self._document.study.origin
        return "Example" if in_example(origin) else origin.name if origin else "New study"

    def new(self) -> None:
        if self.may_discard():
            self._show(Study())

    def open_example(self) -> None:
        self.open(example_path())

    def open_register_example(self) -> None:
        self.open(example_path("register"))

    def open(self, path: Path | None = None) -> None:
        if not (path := path or self._workspace.dialogs.open_file("Open a study", _STUDIES)):
            return
        if not self.may_discard():
            return
        try:
            study = load_study(path)
        except InputError as error:
            self._workspace.dialogs.ask("The study could not be opened", str(error))
            return
        self._remember(study)
        self._show(study)

    def recover(self, abandoned: Abandoned) -> None:
        if self.may_discard():
            self._show(abandoned.study, saved=False)
            self.recovery.keep_now()
            abandoned.discard()

    def save(self) -> bool:
        origin = self._document.study.origin
        return self._write(origin) if origin and not in_example(origin) else self.save_as()

    def save_as(self) -> bool:
        origin = self._document.study.origin
        name = origin.name if origin else "study.toml"
        path = self._workspace.dialogs.save_file("Save the study", name, _STUDIES)
        return path is not None and self._write(path)

    def may_discard(self) -> bool:
        _finish_typing()
        if not self._document.dirty:
            return True
        question = f'"{self.name}" has changes that are not saved. Save them?'
        answer = self._workspace.dialogs.ask("Unsaved changes", question, ("Save", "Discard", "Cancel"))
        return self.save() if answer == "Save" else answer == "Discard"

    def take(self, paths: list[Path]) -> None:
        """Dropped files: a study opens, and data fill the places that are empty."""
        if studies := [path for path in paths if path.suffix.lower() == ".toml"]:
            self.open(studies[0])
            return
        for path in paths[:2]:
            study = self._document.study
            empty = [each for each in SECTIONS if not study.file(each).path]
            if not empty:
                answers = ("File A", "File B", "Cancel")
                answer = self._workspace.dialogs.ask(
                    "Replace a file", f"Use {path.name} as which file?", answers
                )
                empty = [each for each in SECTIONS if answer == study.file(each).title]
            if empty:
                self._document.edit(with_file(study, empty[0], path))
                self._workspace.page_requested.emit("files")

    def _show(self, study: Study, *, saved: bool = True) -> None:
        self._document.load(study, saved=saved)
        self._workspace.page_requested.emit(first_unfinished(self._workspace))

    def _remember(self, study: Study) -> None:
        if study.origin and not in_example(study.origin):
            self._workspace.preferences.remember(study.origin)

    def _write(self, path: Path) -> bool:
        _finish_typing()
        guesses = self._workspace.inspection.guesses()
        try:
            if in_example(path):
                raise InputError("That folder holds LinkCausal's own example. Choose another folder.")
            study = _with_own_example(self._document.study, path.parent)
            # Only the file gets the guesses: they change no result, so nothing need be redone.
            origin = save_study(with_guesses(study, guesses), path).origin
        except InputError as error:
            self._workspace.dialogs.ask("The study was not saved", str(error))
            return False
        self._document.mark_saved(study, origin)
        self._remember(self._document.study)
        self._workspace.announced.emit(f"Saved {path.name}.")
        return True


def _finish_typing() -> None:
    """Text still being typed takes effect when its box loses the focus."""
    if widget := QApplication.focusWidget():
        widget.clearFocus()
        widget.setFocus()


def _with_own_example(study: Study, folder: Path) -> Study:
    """Copy the example's files beside the study, so that it outlives this installation."""
    for section in SECTIONS:
        path = study.file(section).path
        if path and in_example(path):
            copy = folder / path.name
            with replacing(copy) as scratch:
                if copy.exists() and not filecmp.cmp(path, copy, shallow=False):
                    raise InputError(
                        f"{copy} already exists and is not the example's. Choose another folder."
                    )
                shutil.copyfile(path, scratch)
            study = change_setting(study, (section, "path"), copy)
    return study

"""Starts, opens and saves studies, asking before unsaved changes are lost."""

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
    """Whether a path is in the folder of the bundled examples."""
    return path is not None and real_path(path).parent == real_path(example_folder())


class StudyFiles(QObject):
    """The File menu's actions: new, open, recover and save."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace, self._document = workspace, workspace.document
        self.recovery = Recovery(workspace)

    @property
    def name(self) -> str:
        """The study's name for the title bar."""
        origin = self._document.study.origin
        return "Example" if in_example(origin) else origin.name if origin else "New study"

    def new(self) -> None:
        """Start an empty study."""
        if self.may_discard():
            self._show(Study())

    def open_example(self) -> None:
        """Open the bundled example study."""
        self.open(example_path())

    def open_register_example(self) -> None:
        """Open the bundled example in which File B is a register."""
        self.open(example_path("register"))

    def open(self, path: Path | None = None) -> None:
        """Open a study file, asking which if `path` is None."""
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
        """Open the unsaved study that a crash left behind."""
        if self.may_discard():
            self._show(abandoned.study, saved=False)
            self.recovery.keep_now()
            abandoned.discard()

    def save(self) -> bool:
        """Save the study, asking where if it is new or an example. Return whether it was saved."""
        origin = self._document.study.origin
        return self._write(origin) if origin and not in_example(origin) else self.save_as()

    def save_as(self) -> bool:
        """Ask for a path and save the study there. Return whether it was saved."""
        origin = self._document.study.origin
        name = origin.name if origin else "study.toml"
        path = self._workspace.dialogs.save_file("Save the study", name, _STUDIES)
        return path is not None and self._write(path)

    def may_discard(self) -> bool:
        """Offer to save any unsaved changes. Return False if the study must stay open."""
        _finish_typing()
        if not self._document.dirty:
            return True
        question = f'"{self.name}" has changes that are not saved. Save them?'
        answer = self._workspace.dialogs.ask("Unsaved changes", question, ("Save", "Discard", "Cancel"))
        return self.save() if answer == "Save" else answer == "Discard"

    def take(self, paths: list[Path]) -> None:
        """Handle dropped files: open a study, or use data files as whichever of File A and B is unset."""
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
            study = _with_example_copied(self._document.study, path.parent)
            # Guessed settings go into the saved file only, so that the open study's results stay current.
            origin = save_study(with_guesses(study, guesses), path).origin
        except InputError as error:
            self._workspace.dialogs.ask("The study was not saved", str(error))
            return False
        self._document.mark_saved(study, origin)
        self._remember(self._document.study)
        self._workspace.announced.emit(f"Saved {path.name}.")
        return True


def _finish_typing() -> None:
    """Commit text that is still being typed, by taking the focus from its box and giving it back."""
    if widget := QApplication.focusWidget():
        widget.clearFocus()
        widget.setFocus()


def _with_example_copied(study: Study, folder: Path) -> Study:
    """Copy the example's data files beside the study, so that it still opens after an uninstall."""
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

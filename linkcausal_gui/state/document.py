"""The open study, with undo and a record of whether it is saved."""

import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from linkcausal.problems import InputError, Setting
from linkcausal.study.names import with_names_following
from linkcausal.study.settings import Study
from linkcausal.study.storage import change_setting

MERGE_SECONDS = 1.5


class Document(QObject):
    """Holds the open study and its undo history. Every edit goes through it."""

    changed = Signal()
    """After every edit, undo, redo, save and load."""
    loaded = Signal()
    """Emitted before `changed` when another study is loaded."""
    refused = Signal(object)
    """The `InputError` of a value that `set` could not accept."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.study = Study()
        self._saved: Study | None = self.study
        self._past: list[Study] = []
        self._future: list[Study] = []
        self._merging: tuple[Hashable, float] = (None, 0.0)

    @property
    def dirty(self) -> bool:
        """Whether the study has unsaved changes."""
        return self.study != self._saved

    @property
    def can_undo(self) -> bool:
        """Whether there is an edit to undo."""
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        """Whether there is an undone edit to redo."""
        return bool(self._future)

    def load(self, study: Study, *, saved: bool = True) -> None:
        """Replace the study and clear the undo history."""
        self.study, self._saved = study, study if saved else None
        self._past, self._future = [], []
        self.end_merge()
        self.loaded.emit()
        self.changed.emit()

    def mark_saved(self, study: Study, origin: Path | None) -> None:
        """Record that `study` was saved at `origin`, and make it the open study."""
        self.study = self._saved = replace(study, origin=origin)
        self.end_merge()
        self.changed.emit()

    def edit(self, study: Study, *, merge: Hashable = None) -> None:
        """Apply an undoable edit. Quick edits with the same `merge` key, as in a drag, undo as one."""
        if study == self.study:
            return
        key, when = self._merging
        if merge is None or merge != key or time.monotonic() - when > MERGE_SECONDS:
            self._past.append(self.study)
        self._merging = merge, time.monotonic()
        self._future.clear()
        # Variables that were named automatically are renamed to fit the edit.
        self._show(with_names_following(self.study, study))

    def set(self, setting: Setting, value: object, *, merge: bool = False) -> None:
        """Change one setting; None restores its default. An invalid value changes nothing."""
        self.attempt(lambda study: change_setting(study, setting, value), merge=setting if merge else None)

    def attempt(self, change: Callable[[Study], Study], *, merge: Hashable = None) -> None:
        """Apply `change` to the study. If it raises `InputError`, change nothing and emit `refused`."""
        try:
            study = change(self.study)
        except InputError as error:
            self.changed.emit()  # Makes the control show the old value again.
            self.refused.emit(error)
        else:
            self.edit(study, merge=merge)

    def end_merge(self) -> None:
        """Make the next edit a separate undo step."""
        self._merging = (None, 0.0)

    def undo(self) -> None:
        """Undo the last edit, if any."""
        self._step(self._past, self._future)

    def redo(self) -> None:
        """Redo the last undone edit, if any."""
        self._step(self._future, self._past)

    def _step(self, source: list[Study], target: list[Study]) -> None:
        if source:
            self.end_merge()
            target.append(self.study)
            self._show(source.pop())

    def _show(self, study: Study) -> None:
        self.study = replace(study, origin=self.study.origin)
        self.changed.emit()

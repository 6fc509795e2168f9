"""Crash recovery: a copy of unsaved settings, deleted when the window closes. It holds no records."""

import json
import secrets
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from linkcausal.atomic import write_text
from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import Study
from linkcausal.study.storage import parse_study, study_text
from linkcausal_gui.state.workspace import Workspace


@dataclass(frozen=True)
class Abandoned:
    """A recovery copy left by a window that crashed."""

    path: Path
    study: Study
    when: datetime

    def discard(self) -> None:
        """Delete the copy."""
        _store(self.path, None)


class Recovery(QObject):
    """Keeps the recovery copy up to date. Each window locks its own, so an unlocked copy means a crash."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._document, self._tasks = workspace.document, workspace.tasks
        self._folder = workspace.folders.recovery
        self._path = self._folder / f"{secrets.token_hex(8)}.json" if self._folder else None
        self._lock: QLockFile | None = None
        self._timer = QTimer(self, singleShot=True, interval=700)
        self._timer.timeout.connect(self._keep_soon)
        self._document.changed.connect(self._schedule)

    def abandoned(self) -> list[Abandoned]:
        """The copies left by crashed windows, newest first."""
        found = []
        with suppress(OSError):
            for path in self._folder.glob("[0-9a-f]*.json") if self._folder else ():
                lock = _lock_for(path)
                if path != self._path and lock.tryLock(0):
                    lock.unlock()
                    with suppress(OSError, ValueError, KeyError, TypeError, InputError):
                        found.append(_read(path))
        return sorted(found, key=lambda each: each.when, reverse=True)

    def keep_now(self) -> None:
        """Write the recovery copy at once, on this thread."""
        if self._path and self._locked():
            _store(self._path, self._unsaved())

    def close(self) -> None:
        """Delete the copy. Call this once the tasks have ended, so that none writes it again."""
        self._timer.stop()
        if self._path and self._lock:
            _store(self._path, None)
            self._lock.unlock()

    def _unsaved(self) -> Study | None:
        return self._document.study if self._document.dirty else None

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _keep_soon(self) -> None:
        if self._path and self._locked():
            work = partial(_store, self._path, self._unsaved())
            self._tasks.start("recovery", work, lambda _: None, quiet=True)

    def _locked(self) -> bool:
        if self._path and not self._lock and self._document.dirty:
            with suppress(OSError):
                self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = _lock_for(self._path)
            self._lock = lock if lock.tryLock(0) else None
        return self._lock is not None


def _lock_for(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # Stale only once its process has ended, however old.
    return lock


def _store(path: Path, study: Study | None, progress: Progress = SILENT) -> None:
    with suppress(OSError, InputError):
        if study is None:
            path.unlink()
        else:
            write_text(path, json.dumps({"origin": str(study.origin or ""), "study": study_text(study)}))


def _read(path: Path) -> Abandoned:
    kept = json.loads(path.read_bytes())
    study = parse_study(tomllib.loads(kept["study"]), path.parent, path.name)
    origin = Path(kept["origin"]) if kept["origin"] else None
    return Abandoned(path, replace(study, origin=origin), datetime.fromtimestamp(path.stat().st_mtime))

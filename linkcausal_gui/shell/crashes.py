"""Reports unexpected errors in a dialog, and in a log that never holds values from the records."""

import platform
import sys
import threading
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal

from linkcausal import __version__
from linkcausal.atomic import write_text
from linkcausal.problems import InputError
from linkcausal_gui.state.recovery import Recovery
from linkcausal_gui.state.workspace import Workspace

LOG_CHARACTERS = 200_000


def describe(error: BaseException) -> str:
    """The exception types and tracebacks of an error, without messages, which can quote a record."""
    lines: list[str] = []
    seen: set[int] = set()
    cause: BaseException | None = error
    while cause is not None and id(cause) not in seen:
        lines.append(f"{'After ' * bool(seen)}{type(cause).__module__}.{type(cause).__qualname__}")
        seen.add(id(cause))
        for frame, line in list(traceback.walk_tb(cause.__traceback__))[-40:]:
            lines.append(f"  {frame.f_globals.get('__name__')}, line {line}, in {frame.f_code.co_name}")
        cause = cause.__cause__ or cause.__context__
    return "\n".join(lines)


class Crashes(QObject):
    """Handles unexpected errors: writes the recovery copy, logs the error and tells the user."""

    _happened = Signal(str)

    def __init__(self, workspace: Workspace, recovery: Recovery) -> None:
        super().__init__(workspace)
        self._workspace, self._recovery = workspace, recovery
        self._seen: set[str] = set()
        # Queued, since the error may come from another thread or from the middle of painting.
        self._happened.connect(self._show, Qt.ConnectionType.QueuedConnection)
        workspace.tasks.crashed.connect(self.report)

    def catch_all(self) -> None:
        """Install the hooks that report uncaught exceptions from every thread."""
        sys.excepthook = lambda kind, error, trace: self.report(error)
        threading.excepthook = lambda caught: self.report(caught.exc_value or caught.exc_type())

    def report(self, error: BaseException) -> None:
        """Log an error and show it. Safe to call from any thread."""
        self._happened.emit(describe(error))

    def _show(self, description: str) -> None:
        if description in self._seen:  # A painting error would otherwise reopen the dialog endlessly.
            self._workspace.announced.emit("An unexpected error happened again. Your study is kept.")
            return
        self._seen.add(description)
        self._recovery.keep_now()
        system = f"{platform.system()} {platform.release()}, Python {platform.python_version()}"
        entry = f"{datetime.now():%Y-%m-%d %H:%M:%S} LinkCausal {__version__}, {system}\n{description}\n\n"
        log = self._log(entry)
        where = f"The log is {log}." if log else "No log could be written, so copy the details below."
        self._workspace.dialogs.ask(
            "Unexpected error",
            "LinkCausal met an error that it did not expect. Your study is still open and your files are "
            f"unchanged, so you can save and carry on.\n\n{where} It holds no values from your records.",
            details=entry,
        )

    def _log(self, entry: str) -> Path | None:
        if folder := self._workspace.folders.logs:
            path, earlier = folder / "errors.log", ""
            with suppress(OSError):
                earlier = path.read_text(encoding="utf-8", errors="replace")
            with suppress(InputError):
                write_text(path, (earlier + entry)[-LOG_CHARACTERS:])
                return path
        return None

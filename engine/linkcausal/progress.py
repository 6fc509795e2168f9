"""Progress reports and cancellation for long work."""

import threading
from collections.abc import Callable


class Cancelled(Exception):
    """The analyst stopped the work."""


class Progress:
    """Long work calls `update` at least a few times a second, from any thread."""

    def __init__(self, listener: Callable[[str, float | None], None] | None = None) -> None:
        self._listener = listener
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        """Ask the work to stop. Any thread may call this."""
        self._cancelled.set()

    def check(self) -> None:
        """Raises `Cancelled` once the work has been asked to stop."""
        if self._cancelled.is_set():
            raise Cancelled

    def update(self, activity: str, fraction: float | None = None) -> None:
        """Say what is being done and, where known, how much of it is done. Raises once cancelled."""
        self.check()
        if self._listener is not None:
            self._listener(activity, fraction)


SILENT = Progress()
"""For callers that neither watch nor cancel."""

"""The bar at the bottom of the window."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame

from linkcausal_gui.pages.registry import Step
from linkcausal_gui.state.stages import GRACE_SECONDS
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import ShortLabel, button, row
from linkcausal_gui.widgets.stage_views import ProgressLine


class Footer(QFrame):
    """Shows the running task with a Cancel button, status messages, and the Back and Next buttons."""

    def __init__(self, workspace: Workspace, turn: Callable[[int], None]) -> None:
        super().__init__()
        self.setProperty("role", "footer")
        self._tasks = workspace.tasks
        self._progress = ProgressLine()
        self._cancel = button("Cancel", workspace.tasks.cancel, name="Cancel the running work")
        self._message = ShortLabel(role="muted")
        self._back = button("Back", partial(turn, -1))
        self._next = button("Next", partial(turn, 1), "primary")
        layout = row(self._cancel, self._progress, self._message, self._back, self._next, grow=self._message)
        layout.setContentsMargins(16, 6, 16, 6)
        self.setLayout(layout)
        self.setMinimumHeight(self._next.sizeHint().height() + 16)
        self._fade = QTimer(self, singleShot=True, interval=10_000)
        self._fade.timeout.connect(self._message.clear)
        workspace.tasks.progressed.connect(self._show_progress)
        workspace.announced.connect(self._announce)
        self._show_progress()

    def show_neighbours(self, before: Step | None, after: Step | None) -> None:
        """Set up Back and Next for the adjacent steps. None hides the button."""
        self._back.setVisible(before is not None)
        self._next.setVisible(after is not None)
        self._next.setText(f"Next: {after.title}" if after else "")

    def _announce(self, text: str) -> None:
        self._message.show_text(text)
        self._fade.start()

    def _show_progress(self) -> None:
        report = self._tasks.report(after=GRACE_SECONDS)
        self._progress.setVisible(report is not None)
        self._cancel.setVisible(report is not None)
        if report:
            self._progress.show_report(*report)

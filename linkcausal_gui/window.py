"""The main window: the step list, the current page, and the line at its foot."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from linkcausal_gui.folders import Folders
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.registry import STEPS
from linkcausal_gui.widgets.basics import button, column, label, panel, row, scrolling
from linkcausal_gui.widgets.stage_views import ProgressLine, StageBanner
from linkcausal_gui.widgets.step_list import StepList
from linkcausal_gui.workspace import Workspace


class Window(QMainWindow):
    def __init__(self, folders: Folders) -> None:
        super().__init__()
        self.workspace = workspace = Workspace(self, folders)
        self.pages: dict[str, Page] = {}
        self.current = ""
        self._frames: dict[str, QWidget] = {}
        self.steps = StepList(workspace.theme)
        self._stack = QStackedWidget()
        self._stack.addWidget(QWidget())
        self._progress = ProgressLine()
        sidebar = panel(column(self.steps), "sidebar", (8, 10))
        sidebar.setFixedWidth(196)
        cancel = button("Cancel", workspace.tasks.cancel)
        footer = panel(row(self._progress, cancel, None, button("Next", print, "primary")), "footer", (16, 7))
        right = column(self._stack, footer, spacing=0, grow=self._stack)
        self.setCentralWidget(panel(row(sidebar, right, spacing=0, grow=right)))
        self.menuBar().addMenu("File")
        self.steps.chosen.connect(self.go)
        workspace.page_requested.connect(self.go)
        self.resize(1280, 720)

    def go(self, key: str) -> None:
        self.current = key
        self.steps.select(key)
        self.workspace.stages.want(STEPS[key].stage)
        if key in self._frames:
            self._stack.setCurrentWidget(self._frames[key])
        else:
            self.workspace.tasks.start(f"page {key}", lambda _: STEPS[key].load(), partial(self._add, key))

    def _add(self, key: str, make: Callable[[Workspace], Page]) -> None:
        step, page = STEPS[key], make(self.workspace)
        heading = row(label(step.title, "title", wrap=False), label(step.purpose, "muted", wrap=False), None)
        banner = [StageBanner(self.workspace, step.stage)] if step.stage else []
        self.pages[key] = page
        self._frames[key] = scrolling(panel(column(heading, *banner, page, grow=page), margins=(16, 10)))
        self._stack.addWidget(self._frames[key])
        self.go(self.current)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.workspace.tasks.close()

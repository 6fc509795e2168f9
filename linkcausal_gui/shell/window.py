"""The main window: the step list, the current page and the footer."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QLayout, QMainWindow, QStackedWidget, QWidget

from linkcausal.problems import InputError, Setting
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.registry import STEPS, step_of
from linkcausal_gui.shell.crashes import Crashes
from linkcausal_gui.shell.footer import Footer
from linkcausal_gui.shell.help_window import HelpWindow
from linkcausal_gui.shell.menus import Menus
from linkcausal_gui.shell.start_page import StartPage
from linkcausal_gui.shell.step_list import StepList
from linkcausal_gui.shell.step_status import statuses
from linkcausal_gui.shell.study_files import StudyFiles
from linkcausal_gui.state.folders import Folders
from linkcausal_gui.state.stages import links_only
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import ShortLabel, button, column, label, panel, row, scrolling
from linkcausal_gui.widgets.interaction import dropped_paths, move_focus
from linkcausal_gui.widgets.stage_views import StageBanner

_WIZARD = [key for key in STEPS if key != "lab"]
_NARROW = 1150
"""The window width in pixels below which the step list is made narrower."""


class _PageFrame(QFrame):
    """Holds a page, which scrolls only when the window is shorter than the page's minimum height.

    With wrapped text, Qt would otherwise start scrolling at the preferred height.
    """

    def __init__(self, layout: QLayout) -> None:
        super().__init__()
        layout.setContentsMargins(16, 10, 16, 10)
        self.setLayout(layout)

    def heightForWidth(self, width: int) -> int:
        return self.minimumSizeHint().height()


class Window(QMainWindow):
    """The main window. Each page is built when it is first visited."""

    closed = Signal()

    def __init__(self, folders: Folders) -> None:
        super().__init__()
        self.workspace = workspace = Workspace(self, folders)
        self.studies = StudyFiles(workspace)
        self.crashes = Crashes(workspace, self.studies.recovery)
        self.menus = Menus(self, workspace, self.studies, self._turn)
        self.help: HelpWindow | None = None
        self.current, self._part = "start", ""
        self._setting: Setting = ()
        self.pages: dict[str, Page] = {"start": StartPage(workspace, self.studies)}
        self._frames: dict[str, QWidget] = {"start": scrolling(self.pages["start"])}
        self._loading = panel(column(label("Getting ready…", "muted"), None), margins=(18, 16))
        self._stack = QStackedWidget()
        self._stack.addWidget(self._frames["start"])
        self._stack.addWidget(self._loading)
        self.steps = StepList(workspace.theme)
        self._footer = Footer(workspace, self._turn)
        save = button("Save", self.studies.save, name="Save the study")
        help_button = button("Help", partial(self._show_help, ""))
        self._sidebar = panel(column(self.steps, row(save, help_button, spacing=6)), "sidebar", (8, 7))
        right = column(self._stack, self._footer, spacing=0, grow=self._stack)
        self._content = panel(row(self._sidebar, right, spacing=0, grow=right))
        self.setCentralWidget(self._content)
        self.setAcceptDrops(True)
        self.setMinimumSize(760, 440)
        self.steps.chosen.connect(self.go)
        workspace.page_requested.connect(self.go)
        workspace.setting_requested.connect(self.go_to_setting)
        workspace.help_requested.connect(self._show_help)
        workspace.inspection.changed.connect(self._show_status)
        workspace.document.refused.connect(partial(self._refuse, "That value cannot be used"))
        workspace.tasks.refused.connect(partial(self._refuse, "That could not be done"))
        self.go("start")

    def go_to_setting(self, setting: Setting) -> None:
        """Show the page that holds a setting, and focus its control."""
        self.go(step_of(setting), setting)

    def go(self, place: str, setting: Setting = ()) -> None:
        """Show a page, given as a step's key or as "key#part", and focus the control of `setting`."""
        self._setting = setting
        key, _, self._part = place.partition("#")
        self.current, workspace = key, self.workspace
        self.steps.select(key)
        self._footer.show_neighbours(*(STEPS.get(self._neighbour(by)) for by in (-1, 1)))
        if key not in self._frames:
            workspace.tasks.start("page", lambda _: STEPS[key].load(), partial(self._build, key), quiet=True)
        self._show_page()

    def _show_page(self) -> None:
        # Start a page's computations only once it is built: doing both at once would freeze the window.
        key = self.current if self.current in self._frames else "start"
        self.workspace.inspection.show_page(key)
        self.workspace.stages.want(STEPS[key].stage)
        self._stack.setCurrentWidget(self._frames.get(self.current, self._loading))
        if self._part and self.current in self._frames:
            self.pages[self.current].open_part(self._part)
        if self._setting and self.current in self._frames:
            self.pages[self.current].show_setting(self._setting)

    def _neighbour(self, by: int) -> str:
        skipped = ("design", "results") if links_only(self.workspace.document.study) else ()
        order = [key for key in _WIZARD if key == self.current or key not in skipped]
        place = order.index(self.current) + by if self.current in order else -1
        return order[place] if 0 <= place < len(order) else ""

    def _turn(self, by: int) -> None:
        if key := self._neighbour(by):
            self.go(key)

    def _build(self, key: str, make: Callable[[Workspace], Page]) -> None:
        if key not in self.pages:
            self.pages[key] = make(self.workspace)
        self.workspace.tasks.later("page", partial(self._add, key))

    def _add(self, key: str) -> None:
        step, page = STEPS[key], self.pages[key]
        purpose = ShortLabel(step.purpose, "muted")
        purpose.setContentsMargins(0, 4, 0, 0)
        heading = row(label(step.title, "title", wrap=False), purpose, spacing=14, grow=purpose)
        banner = [StageBanner(self.workspace, step.stage, step.stage_alone)] if step.stage else []
        self._frames[key] = scrolling(_PageFrame(column(heading, *banner, page, grow=page)))
        self._stack.addWidget(self._frames[key])
        if key == self.current:
            self._show_page()

    def _show_status(self) -> None:
        for key, status in statuses(self.workspace).items():
            self.steps.set_status(key, status.state, status.note, status.why)
        self.setWindowTitle(f"{self.studies.name}[*] – LinkCausal")
        self.setWindowModified(self.workspace.document.dirty)

    def _show_help(self, topic: str) -> None:
        self.help = self.help or HelpWindow(self)
        self.help.show_topic(topic or STEPS[self.current].help)

    def _refuse(self, title: str, error: InputError) -> None:
        self.workspace.dialogs.ask(title, "\n".join(problem.text for problem in error.problems))

    def focusNextPrevChild(self, forward: bool) -> bool:
        return move_focus(self._content, forward)

    def resizeEvent(self, event: QResizeEvent) -> None:
        letters = 21 if self.width() < _NARROW else 25
        self._sidebar.setFixedWidth(34 + letters * self.fontMetrics().horizontalAdvance("x" * 10) // 11)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dropped_paths(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)  # A move would let the source delete its file.
        event.accept()
        self.studies.take(dropped_paths(event.mimeData()))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.studies.may_discard():
            event.ignore()
            return
        self.hide()
        self.workspace.tasks.close()
        self.studies.recovery.close()
        self.closed.emit()

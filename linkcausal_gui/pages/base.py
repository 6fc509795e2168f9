"""What every page has in common."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from linkcausal.problems import Setting
from linkcausal.study.settings import Study
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.controls import control_of
from linkcausal_gui.widgets.interaction import reveal


class Page(QWidget):
    """The base class of a step's page. The window adds the title, the banner, and Back and Next."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.document = workspace.document
        self.stages = workspace.stages
        self.tasks = workspace.tasks
        self.theme = workspace.theme
        # `stages.changed` is also emitted after every change to the study.
        self.stages.changed.connect(self.refresh_if_shown)
        self.theme.changed.connect(self.refresh_if_shown)

    @property
    def study(self) -> Study:
        """The open study."""
        return self.document.study

    def refresh(self) -> None:
        """Show the study and the results as they now are. Called often, so skip what has not changed."""
        raise NotImplementedError

    def open_part(self, part: str) -> None:
        """Show one part of the page, when it is requested as "page#part"."""
        raise NotImplementedError

    def show_setting(self, setting: Setting) -> None:
        """Bring a setting's control into view, and give it the focus."""
        if control := control_of(self, setting):
            reveal(control)

    def refresh_if_shown(self) -> None:
        """Refresh if the page is visible. A hidden page refreshes when it is next shown."""
        if self.isVisible():
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

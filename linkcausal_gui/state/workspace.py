"""What every page shares."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from linkcausal_gui.state.dialogs import Dialogs
from linkcausal_gui.state.document import Document
from linkcausal_gui.state.folders import Folders
from linkcausal_gui.state.inspection import Inspection
from linkcausal_gui.state.preferences import Preferences
from linkcausal_gui.state.stages import Stages
from linkcausal_gui.state.tasks import Tasks
from linkcausal_gui.theme import Theme


class Workspace(QObject):
    """The document, tasks, results, theme and dialogs, with signals for requests to the window."""

    page_requested = Signal(str)
    """A step's key, or a part of its page, as in "lab#advice"."""
    setting_requested = Signal(object)
    """A `Setting`, whose control is to be shown."""
    help_requested = Signal(str)
    """A help page and section, as in "links#thresholds"."""
    announced = Signal(str)
    """A status message for the footer, such as where a file was saved."""

    def __init__(self, window: QWidget, folders: Folders) -> None:
        super().__init__(window)
        self.folders = folders
        self.preferences = Preferences(folders.settings)
        self.theme = Theme(window, self.preferences.text("theme"))
        self.dialogs = Dialogs(window, self.preferences)
        self.document = Document(self)
        self.tasks = Tasks(self)
        self.stages = Stages(self.document, self.tasks, self)
        self.inspection = Inspection(self.stages, self)

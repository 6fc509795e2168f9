"""Drop-down lists of a file's columns, with search, labels and types."""

from collections.abc import Callable, Collection, Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox

from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, tooltip
from linkcausal_gui.widgets.columns.list import ColumnList, Suits
from linkcausal_gui.widgets.columns.popup import Popup
from linkcausal_gui.widgets.columns.table import ColumnRole


class _Picker(QComboBox):
    """The list is made, and the file is read, only when it is first opened."""

    def __init__(
        self, workspace: Workspace, section: str, name: str, role: ColumnRole, empty: str, suits: Suits | None
    ) -> None:
        super().__init__()
        self._workspace, self._section, self._role = workspace, section, role
        self._empty, self._suits = empty, suits
        self._names: tuple[str, ...] = ()
        self.list: ColumnList | None = None
        self.links: dict[str, Callable[[], object]] = {"Clear": lambda: role.action([])}
        """The link buttons beside the search box: each one's text and action."""
        self.withheld: Collection[str] = ()
        self._popup: Popup | None = None
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.addItem(empty)

    def _show_names(self, names: Sequence[str], text: str = "") -> None:
        self._names = tuple(names)
        self.setItemText(0, text or ", ".join(names) or self._empty)
        self.setToolTip(tooltip(", ".join(names)))
        self._refresh_list()

    def _refresh_list(self) -> None:
        if self.list and self.list.isVisible():
            self.list.show_chosen(self._names)

    def showPopup(self) -> None:
        if not (self.list and self._popup):
            name = f"Columns for: {self.accessibleName()}"
            self.list = ColumnList(self._workspace, self._section, name, [self._role], suits=self._suits)
            for text, action in self.links.items():
                self.list.header.addWidget(button(text, action, "link"))
            if self._role.several:
                self.list.header.addWidget(button("Done", self.hidePopup))
            self._popup = Popup(self, self.list)
            self._workspace.inspection.changed.connect(self._refresh_list)
        self._workspace.inspection.look_at(self._section)
        metrics = self.fontMetrics()
        size = QSize(max(self.width(), metrics.horizontalAdvance("x" * 76)), 27 * metrics.height())
        self.list.withheld = self.withheld
        self.list.search.clear()
        self.list.show_chosen(self._names)
        self._popup.open_at(self.mapToGlobal(self.rect().bottomLeft()), size)
        self.list.search.setFocus()

    def hidePopup(self) -> None:
        if self._popup:
            self._popup.hide()
        super().hidePopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class ColumnChoice(_Picker):
    """A drop-down list for choosing one column, or none. Columns that `suits` accepts come first."""

    def __init__(
        self,
        workspace: Workspace,
        section: str,
        name: str,
        action: Callable[[str | None], object],
        empty: str = "None",
        suits: Suits | None = None,
    ) -> None:
        super().__init__(workspace, section, name, ColumnRole("", self._choose), empty, suits)
        self._action = action

    def show_value(self, name: str | None, text: str = "") -> None:
        """Show the chosen column, as `text` if that is given."""
        self._show_names([name] if name else [], text)

    def _choose(self, names: list[str]) -> None:
        self.hidePopup()
        self._action(names[0] if names else None)


class ColumnsChoice(_Picker):
    """A drop-down list for choosing any number of columns."""

    def __init__(
        self,
        workspace: Workspace,
        section: str,
        name: str,
        action: Callable[[list[str]], object],
        empty: str = "None",
        suits: Suits | None = None,
    ) -> None:
        super().__init__(workspace, section, name, ColumnRole("", action, several=True), empty, suits)

    def show_value(self, names: Sequence[str], text: str = "") -> None:
        """Show the chosen columns, as `text` if that is given."""
        self._show_names(names, text)

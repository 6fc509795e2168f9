"""A list of names to tick, which flows into columns."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from linkcausal_gui.widgets.basics import tooltip

_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class CheckList(QListWidget):
    """A click anywhere on a name ticks it, and a click with Shift ticks the whole run up to it."""

    def __init__(self, name: str, action: Callable[[list[str]], object]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setProperty("role", "list")
        self.setWrapping(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setSpacing(2)
        self._action, self._names = action, list[str]()
        self.itemChanged.connect(self._report)

    def show_names(self, names: Mapping[str, str], ticked: Sequence[str]) -> None:
        """`names` maps each name to its tooltip."""
        with QSignalBlocker(self):
            if list(names) != self._names:
                self._names = list(names)
                self.clear()
                self.addItems([name if len(name) < 32 else f"{name[:30]}…" for name in names])
            for item, (name, tip) in zip(self._items(), names.items(), strict=True):
                item.setCheckState(_CHECKED if name in ticked else _UNCHECKED)
                item.setToolTip(tooltip(tip))

    def sizeHint(self) -> QSize:
        return QSize(260, 6 * (self.fontMetrics().height() + 6))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        item = self.itemAt(event.position().toPoint())
        if item is None or event.button() != Qt.MouseButton.LeftButton:
            return
        here = self.row(item)
        run = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        low, high = sorted((here, max(self.currentRow(), 0) if run else here))
        state = _UNCHECKED if item.checkState() == _CHECKED else _CHECKED
        with QSignalBlocker(self):
            for each in self._items()[low : high + 1]:
                each.setCheckState(state)
        self.setCurrentRow(here)
        self._report()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Qt would tick the box a second time."""

    def _items(self) -> list[QListWidgetItem]:
        return [self.item(place) for place in range(self.count())]

    def _report(self) -> None:
        items = zip(self._names, self._items(), strict=True)
        self._action([name for name, item in items if item.checkState() == _CHECKED])

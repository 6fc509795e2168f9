"""The list of steps, which shows what is done, out of date or blocked, and why."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter, QPen
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from linkcausal_gui.pages.registry import STEPS
from linkcausal_gui.theme import Theme
from linkcausal_gui.widgets.basics import tooltip

_STATE, _NOTE = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
_SIGNS = {"failed": "!", "serious": "!", "asking": "?"}


class StepList(QListWidget):
    """The sidebar's list of steps, each with its status. Emits `chosen` with the key of the user's choice."""

    chosen = Signal(str)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.setAccessibleName("Steps")
        self.setStyleSheet("QListWidget { background: transparent; border: none; }")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMouseTracking(True)
        self.setItemDelegate(_StepPainter(theme, self))
        self._items = {key: QListWidgetItem(step.title, self) for key, step in STEPS.items()}
        self._selecting = False
        self.currentRowChanged.connect(self._choose)

    def select(self, key: str) -> None:
        """Highlight a step without emitting `chosen`."""
        if self.currentItem() is not self._items[key]:
            self._selecting = True
            self.setCurrentItem(self._items[key])
            self._selecting = False

    def _choose(self, row: int) -> None:
        if not self._selecting:
            self.chosen.emit(list(STEPS)[row])

    def status(self, key: str) -> tuple[str, str]:
        """The state and the note that a step shows."""
        return self._items[key].data(_STATE), self._items[key].data(_NOTE)

    def set_status(self, key: str, state: str, note: str, why: str = "") -> None:
        """Show a step's state as a badge, `note` under its title, and `why` as its tooltip."""
        item = self._items[key]
        item.setData(_STATE, state)
        item.setData(_NOTE, note)
        item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{item.text()}. {note}. {why}")
        item.setToolTip(tooltip(why or note))


class _StepPainter(QStyledItemDelegate):
    def __init__(self, theme: Theme, parent: QListWidget) -> None:
        super().__init__(parent)
        self._theme = theme

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(0, 2 * option.fontMetrics.height() + 20)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        colours, flag = self._theme.colours, QStyle.StateFlag
        box = option.rect.adjusted(1, 2, -1, -2)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        selected = bool(option.state & flag.State_Selected)
        if selected or option.state & flag.State_MouseOver:
            focused = option.state & flag.State_HasFocus
            painter.setPen(QColor(colours.accent if focused else colours.border))
            painter.setBrush(QColor(colours.card if selected else colours.window))
            painter.drawRoundedRect(box, 7, 7)
        state, note = index.data(_STATE), index.data(_NOTE) or ""
        tones = {"done": colours.good, "stale": colours.warning, "cancelled": colours.warning}
        tones |= {
            "asking": colours.warning,
            "serious": colours.error,
            "failed": colours.error,
            "running": colours.accent,
        }
        badge = QRect(box.left() + 9, box.center().y() - 10, 22, 22)
        self._badge(painter, badge, index.row(), state, QColor(tones.get(state, colours.muted)))
        line = option.fontMetrics.height()
        text = QRect(box.left() + 40, box.center().y() - line + 1, box.width() - 44, line)
        font = QFont(option.font)
        font.setBold(selected)
        painter.setFont(font)
        painter.setPen(QColor(colours.text))
        painter.drawText(text, index.data())
        painter.setFont(option.font)
        painter.setPen(QColor(colours.muted if state == "done" else tones.get(state, colours.muted)))
        note = option.fontMetrics.elidedText(note, Qt.TextElideMode.ElideRight, text.width())
        painter.drawText(text.translated(0, line), note)
        painter.restore()

    def _badge(self, painter: QPainter, box: QRect, number: int, state: str, tone: QColor) -> None:
        """Draw a step's badge. States differ in shape as well as colour, for colour-blind users."""
        dashed = state in ("stale", "cancelled", "running")
        painter.setPen(QPen(tone, 1.4, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))
        filled = state in ("done", "failed", "serious", "asking")
        painter.setBrush(tone if filled else Qt.BrushStyle.NoBrush)
        if state == "aside":
            painter.setBrush(tone)
            painter.drawEllipse(box.adjusted(8, 8, -8, -8))
            return
        if state == "serious":
            painter.drawPolygon(
                [QPoint(box.center().x() + 1, box.top()), box.bottomLeft(), box.bottomRight() + QPoint(2, 0)]
            )
            box = box.translated(0, 3)
        else:
            painter.drawEllipse(box)
        painter.setPen(QPen(QColor(self._theme.colours.card) if filled else tone, 2))
        if state == "done":
            x, y = box.left(), box.top()
            painter.drawLine(x + 6, y + 11, x + 10, y + 15)
            painter.drawLine(x + 10, y + 15, x + 16, y + 8)
        else:
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, _SIGNS.get(state, str(number)))

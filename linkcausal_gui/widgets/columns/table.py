"""The rows of a column list: a mark for each role, then what the column holds."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from linkcausal_gui.theme import Theme
from linkcausal_gui.widgets.basics import tooltip
from linkcausal_gui.widgets.sheet_grid import DISPLAY, LEFT, TEXT_ALIGNMENT, TOOLTIP, Index

HEADINGS = ("Column", "Type", "Label and values")
_SPOKEN = Qt.ItemDataRole.AccessibleTextRole.value
_MARK = 15


@dataclass(frozen=True)
class ColumnRole:
    """What a column can be chosen as. `action` gets every column that then has the role."""

    title: str
    action: Callable[[list[str]], object]
    several: bool = False


@dataclass(frozen=True)
class ColumnLine:
    """One row of a column list: the column's name, type, sample values and tooltip."""

    name: str
    kind: str = ""
    holds: str = ""
    tip: str = ""
    suited: bool = True


class Lines(QAbstractTableModel):
    """The table model of a column list: a table column for each role, then `HEADINGS`."""

    def __init__(self, roles: Sequence[ColumnRole]) -> None:
        super().__init__()
        self.roles = roles
        self.lines: Sequence[ColumnLine] = ()
        self.chosen: Sequence[Collection[str]] = [() for _ in roles]

    def show_lines(self, lines: Sequence[ColumnLine], chosen: Sequence[Collection[str]]) -> None:
        """Replace the rows and their marks. If the names are unchanged, the scroll position is kept."""
        if [each.name for each in lines] != [each.name for each in self.lines]:
            self.beginResetModel()
            self.lines, self.chosen = lines, chosen
            self.endResetModel()
        elif lines and (lines, chosen) != (self.lines, self.chosen):
            self.lines, self.chosen = lines, chosen
            self.dataChanged.emit(self.index(0, 0), self.index(len(lines) - 1, self.columnCount() - 1))

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.lines)

    def columnCount(self, parent: Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.roles) + len(HEADINGS)

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        """A cell's text, tooltip or text for screen readers."""
        line, at = self.lines[index.row()], index.column()
        if role == TOOLTIP:
            return tooltip(line.tip or line.name)
        if at >= len(self.roles):
            return (line.name, line.kind, line.holds)[at - len(self.roles)] if role == DISPLAY else None
        if role == _SPOKEN:
            return f"{line.name}, {self.roles[at].title}: {'yes' if line.name in self.chosen[at] else 'no'}"
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == TEXT_ALIGNMENT:
            return Qt.AlignmentFlag.AlignCenter if section < len(self.roles) else LEFT
        return (*(each.title for each in self.roles), *HEADINGS)[section] if role == DISPLAY else None


class LinePainter(QStyledItemDelegate):
    """Draws a column list's cells, with a radio button or check box for each role."""

    def __init__(self, parent: QWidget, lines: Lines, theme: Theme, *, linked_types: bool) -> None:
        super().__init__(parent)
        self._lines, self._theme, self._linked_types = lines, theme, linked_types

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        """Draw one cell."""
        colours, lines, at = self._theme.colours, self._lines, index.column()
        line = lines.lines[index.row()]
        painter.save()
        if any(line.name in each for each in lines.chosen):
            painter.fillRect(option.rect, QColor(colours.accent_soft))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QColor(colours.accent))
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
        if at < len(lines.roles):
            box = QRectF(0, 0, _MARK, _MARK)
            box.moveCenter(QRectF(option.rect).center())
            self._mark(painter, box, lines.roles[at].several, line.name in lines.chosen[at])
        else:
            tones = (
                colours.text if line.suited else colours.muted,
                colours.accent if self._linked_types else colours.muted,
                colours.muted,
            )
            painter.setPen(QColor(tones[at - len(lines.roles)]))
            room = option.rect.adjusted(6, 0, -4, 0)
            text = option.fontMetrics.elidedText(index.data(), Qt.TextElideMode.ElideRight, room.width())
            painter.drawText(room, LEFT, text)
        painter.restore()

    def _mark(self, painter: QPainter, box: QRectF, square: bool, on: bool) -> None:
        colours = self._theme.colours
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(colours.accent if on else colours.muted))
        painter.setBrush(QColor(colours.accent if on else colours.card))
        radius = 3 if square else _MARK / 2
        painter.drawRoundedRect(box, radius, radius)
        painter.setPen(QPen(QColor(colours.on_accent), 2))
        if on and square:
            painter.drawPolyline(
                [box.topLeft() + QPointF(*each) for each in ((3.5, 8), (6.5, 11), (11.5, 4.5))]
            )
        elif on:
            painter.setBrush(QColor(colours.on_accent))
            painter.drawEllipse(box.center(), 2, 2)

"""Tables of records, with the characters that differ marked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QPointF, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QResizeEvent, QTextCharFormat, QTextLayout
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from linkcausal.report.content.pairs import Marked
from linkcausal_gui.theme import Theme
from linkcausal_gui.widgets.basics import tooltip
from linkcausal_gui.widgets.sheet_grid import DISPLAY, LEFT, TEXT_ALIGNMENT, TOOLTIP, Index, RowTable

_PADDING = 6
_WIDEST = 360
_LONGEST = 300

Text = Marked | str
"""A record's value with its differences marked, or a plain string, which is drawn muted."""


@dataclass(frozen=True)
class Divider:
    """A row that runs across the table."""

    text: str


Cell = tuple[Text, ...]
Row = Sequence[Cell] | Divider


def _plain(text: Text) -> str:
    return text if isinstance(text, str) else "".join(run for run, _ in text) or "missing"


def _utf16_length(text: str) -> int:
    """The length of a text in UTF-16 code units, which is how Qt indexes it."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.headings: Sequence[str] = ()
        self.size = 0
        self.row: Callable[[int], Row] = lambda _: ()

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else self.size

    def columnCount(self, parent: Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.headings)

    def flags(self, index: Index) -> Qt.ItemFlag:
        divider = index.isValid() and isinstance(self.row(index.row()), Divider)
        return Qt.ItemFlag.NoItemFlags if divider else super().flags(index)

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, TOOLTIP):
            return None
        row = self.row(index.row())
        text = row.text if isinstance(row, Divider) else "\n".join(map(_plain, row[index.column()]))
        return text if role == DISPLAY else tooltip(text[: 10 * _LONGEST])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.headings):
            return None
        name = self.headings[section]
        return {DISPLAY: name, TOOLTIP: tooltip(name), TEXT_ALIGNMENT: LEFT}.get(role)


class _Painter(QStyledItemDelegate):
    def __init__(self, table: "MarkedTable", theme: Theme) -> None:
        super().__init__(table)
        self._table, self._theme = table, theme

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        colours, rect, row = self._theme.colours, option.rect, self._table.cells.row(index.row())
        painter.save()
        painter.setClipRect(rect)
        if isinstance(row, Divider):
            painter.fillRect(rect, QColor(colours.muted))
            painter.setPen(QColor(colours.card))
            in_view = QRect(0, rect.top(), self._table.viewport().width(), rect.height())
            painter.drawText(in_view, Qt.AlignmentFlag.AlignCenter, row.text)
        else:
            if option.state & QStyle.StateFlag.State_Selected:
                painter.fillRect(rect, QColor(colours.accent_soft))
            elif self._table.shaded_from is not None and index.column() >= self._table.shaded_from:
                painter.fillRect(rect, QColor(colours.window))
            painter.setPen(QColor(colours.border))
            painter.drawLine(rect.bottomLeft(), rect.bottomRight())
            lines, height = row[index.column()], self._table.fontMetrics().height()
            top = rect.top() + (rect.height() - height * len(lines)) // 2
            for at, text in enumerate(lines):
                self._write(painter, text, QRect(rect.left(), top + at * height, rect.width(), height))
        painter.restore()

    def _write(self, painter: QPainter, text: Text, rect: QRect) -> None:
        colours, whole = self._theme.colours, _plain(text)[:_LONGEST].replace("\n", " ")
        runs = () if isinstance(text, str) else text
        shown = self._table.fontMetrics().elidedText(
            whole, Qt.TextElideMode.ElideRight, rect.width() - _PADDING
        )
        # Underlined as well as coloured, for those who cannot see the colour.
        differing = QTextCharFormat()
        differing.setBackground(QColor(colours.error_soft))
        differing.setForeground(QColor(colours.error))
        differing.setFontUnderline(True)
        marks, start = [], 0
        for run, differs in runs:
            if differs:
                marks.append(mark := QTextLayout.FormatRange())
                mark.start, mark.length, mark.format = start, _utf16_length(run), differing
            start += _utf16_length(run)
        layout = QTextLayout(shown, self._table.font())
        layout.setFormats(marks)
        layout.beginLayout()
        layout.createLine().setNumColumns(_utf16_length(shown))
        layout.endLayout()
        painter.setPen(QColor(colours.text if start else colours.muted))
        layout.draw(painter, QPointF(rect.left() + _PADDING, rect.top()))


class MarkedTable(RowTable):
    """A table that marks differing characters. Each cell holds `lines` texts, one above the other."""

    def __init__(self, theme: Theme, name: str, lines: int) -> None:
        self.cells = _Model()
        super().__init__(self.cells)
        self._lines = lines
        self.shaded_from: int | None = None
        """Columns from this index on are shaded, to mark them as secondary."""
        self._needed: list[int] = []
        self.setAccessibleName(name)
        self.setItemDelegate(_Painter(self, theme))
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)

    def show_rows(self, headings: Sequence[str], size: int, row: Callable[[int], Row]) -> None:
        """Show `size` rows, calling `row` for each as it comes into view.

        Only the first 60 rows set the columns' widths, and only they can be dividers.
        """
        first, metrics = [row(at) for at in range(min(size, 60))], self.fontMetrics()
        self.clearSpans()
        self.cells.beginResetModel()
        self.cells.headings, self.cells.size = headings, size
        self.cells.row = lambda at: first[at] if at < len(first) else row(at)
        self.cells.endResetModel()
        self.verticalHeader().setDefaultSectionSize(self._lines * metrics.height() + 9)
        self._needed = [self.horizontalHeader().fontMetrics().horizontalAdvance(name) for name in headings]
        for at, cells in enumerate(first):
            if isinstance(cells, Divider):
                self.setSpan(at, 0, 1, len(headings))
                self.setRowHeight(at, metrics.height() + 4)
                continue
            widths = (max(metrics.horizontalAdvance(_plain(t)[:_LONGEST]) for t in each) for each in cells)
            self._needed = [max(pair) for pair in zip(self._needed, widths, strict=True)]
        self._share_width()

    def _share_width(self) -> None:
        self.share_width([min(need, _WIDEST) + 2 * _PADDING + 2 for need in self._needed])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

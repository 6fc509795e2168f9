"""The grid that shows a sheet. Only the rows in view are ever formatted."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QFont, QFontMetrics, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QFrame, QHeaderView, QTableView

from linkcausal.report.sheet import Sheet
from linkcausal_gui.widgets.basics import tooltip

Index = QModelIndex | QPersistentModelIndex

# Plain numbers, because Qt asks for seven roles of every cell that it paints and enums compare slowly.
DISPLAY, TOOLTIP, _FONT, TEXT_ALIGNMENT = (
    Qt.ItemDataRole.DisplayRole.value,
    Qt.ItemDataRole.ToolTipRole.value,
    Qt.ItemDataRole.FontRole.value,
    Qt.ItemDataRole.TextAlignmentRole.value,
)
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WIDEST = 340


class SheetModel(QAbstractTableModel):
    """A Qt table model over a `Sheet`."""

    def __init__(self) -> None:
        super().__init__()
        self.sheet = Sheet("", ())
        self.headings: list[str] = []
        self.bold = QFont()
        self.bold.setBold(True)

    def show_sheet(self, sheet: Sheet) -> None:
        """Replace the sheet. One of the same shape keeps the selection and scroll position."""
        names = [each.name for each in sheet.columns]
        if len(sheet) == len(self.sheet) and names == [each.name for each in self.sheet.columns]:
            self.sheet = sheet
            self.layoutChanged.emit()
        else:
            self.beginResetModel()
            self.sheet, self.headings = sheet, names
            self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.sheet)

    def columnCount(self, parent: Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.sheet.columns)

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        """A cell's text, alignment, font or tooltip."""
        if role == DISPLAY:
            return self.sheet.columns[index.column()].text(index.row())
        if role == TEXT_ALIGNMENT:
            return _RIGHT if self.sheet.columns[index.column()].numeric else LEFT
        if role == _FONT and index.row() in self.sheet.strong:
            return self.bold
        if role == TOOLTIP and not self.sheet.columns[index.column()].numeric:
            return tooltip(self.data(index))
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.headings):
            return None
        column = self.sheet.columns[section]
        if role == TEXT_ALIGNMENT:
            return _RIGHT if column.numeric else LEFT
        return {DISPLAY: self.headings[section], TOOLTIP: tooltip(column.help or column.name)}.get(role)


def _two_lines(heading: str) -> str:
    spaces = [at for at, each in enumerate(heading) if each == " "]
    middle = min(spaces, key=lambda at: abs(2 * at - len(heading)), default=None)
    return heading if middle is None else f"{heading[:middle]}\n{heading[middle + 1 :]}"


class RowTable(QTableView):
    """A table without grid lines, with rows of equal height, of which one can be selected."""

    row_chosen = Signal(int)

    def __init__(self, model: QAbstractTableModel) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        model.setParent(self)
        self.setModel(model)
        self._choosing = False
        self._centre: int | None = None
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setSectionsClickable(False)
        self.horizontalHeader().setHighlightSections(False)
        side = self.verticalHeader()
        side.hide()
        side.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        side.setMinimumSectionSize(1)
        side.setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.selectionModel().selectionChanged.connect(self._report_row)

    def choose_row(self, row: int) -> None:
        """Select a row and bring it into view, without a signal. -1 selects none."""
        if row != self.chosen_row:
            self._choosing = True
            self.setCurrentIndex(self.model().index(row, 0))
            self._choosing = False
            self.centre_on(row)

    def centre_on(self, row: int) -> None:
        """Scroll a row to the middle, and keep it there as the table is resized."""
        self._centre, across = row, self.horizontalScrollBar().value()
        self.scrollTo(self.model().index(row, 0), QTableView.ScrollHint.PositionAtCenter)
        self.horizontalScrollBar().setValue(across)

    def share_width(self, needed: Sequence[int]) -> None:
        """Give each column the width that it needs, plus an equal share of the spare width."""
        spare = max(self.viewport().width() - sum(needed), 0)
        for at, width in enumerate(needed):
            self.setColumnWidth(at, width + (spare + at) // len(needed))

    @property
    def chosen_row(self) -> int:
        """The selected row, or -1."""
        ranges = self.selectionModel().selection()
        return -1 if ranges.isEmpty() else ranges.first().top()

    def _report_row(self) -> None:
        if self.chosen_row >= 0 and not self._choosing:
            self._centre = None
            self.row_chosen.emit(self.chosen_row)

    def sizeHint(self) -> QSize:
        return QSize(240, 110)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._centre is not None:
            self.centre_on(self._centre)


class Grid(RowTable):
    """A table that shows a `Sheet`. If it is too narrow, headings wrap to two lines before it scrolls."""

    copy_requested = Signal()

    def __init__(self) -> None:
        self.rows = SheetModel()
        super().__init__(self.rows)
        self.fitted = False
        self._needed: list[int] = []
        self.setAlternatingRowColors(True)

    def show_sheet(self, sheet: Sheet) -> None:
        """Show a sheet, sizing its columns from a sample of the rows."""
        self.rows.show_sheet(sheet)
        metrics, size = QFontMetrics(self.rows.bold if sheet.strong else self.font()), len(sheet)
        sampled = {*range(min(size, 30)), *range(0, size, size // 10 + 1), *range(max(size - 3, 0), size)}
        self._needed = [
            min(_WIDEST, 14 + max((metrics.horizontalAdvance(each.text(at)) for at in sampled), default=0))
            for each in sheet.columns
        ]
        self._share_width()

    def _share_width(self) -> None:
        metrics, room = self.fontMetrics(), self.viewport().width()
        headings = [each.name for each in self.rows.sheet.columns]

        def widths() -> list[int]:
            pairs = zip(headings, self._needed, strict=False)
            return [max(need, min(_WIDEST, metrics.size(0, text).width() + 16)) for text, need in pairs]

        if sum(single := widths()) > room:
            pairs = zip(headings, single, self._needed, strict=False)
            headings = [_two_lines(text) if width > need else text for text, width, need in pairs]
        wanted = widths()
        if wanted and headings != self.rows.headings:
            self.rows.headings = headings
            self.rows.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(headings) - 1)
        self.share_width(wanted)
        lines = 1 + any("\n" in each for each in headings)
        self.horizontalHeader().setFixedHeight(lines * metrics.height() + 9)
        if self.fitted:
            bar = self.horizontalScrollBar().sizeHint().height() * (sum(wanted) > room)
            rows = self.verticalHeader().defaultSectionSize() * len(self.rows.sheet)
            self.setFixedHeight(self.horizontalHeader().height() + rows + bar + 2 * self.frameWidth())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy_requested.emit()
        else:
            super().keyPressEvent(event)

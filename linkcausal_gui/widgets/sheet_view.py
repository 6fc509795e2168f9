"""Any table of the engine, on screen. Only the rows in view are ever formatted."""

import csv
import io
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QFont, QFontMetrics, QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QFrame, QHeaderView, QTableView

from linkcausal.report.sheet import Cell, Sheet
from linkcausal_gui.widgets.basics import button, tooltip
from linkcausal_gui.widgets.chart_frame import Framed

Index = QModelIndex | QPersistentModelIndex

# Plain numbers, because Qt asks for seven roles of every cell that it paints and enums compare slowly.
_DISPLAY, _TIP, _FONT, _ALIGNMENT = (
    Qt.ItemDataRole.DisplayRole.value,
    Qt.ItemDataRole.ToolTipRole.value,
    Qt.ItemDataRole.FontRole.value,
    Qt.ItemDataRole.TextAlignmentRole.value,
)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_MOST_COPIED = 20_000
_WIDEST = 340


class SheetModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.sheet = Sheet("", ())
        self.headings: list[str] = []
        self.bold = QFont()
        self.bold.setBold(True)

    def show_sheet(self, sheet: Sheet) -> None:
        """A sheet of the same shape keeps its selection and scroll position."""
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

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.sheet.columns[index.column()].text(index.row())
        if role == _ALIGNMENT:
            return _RIGHT if self.sheet.columns[index.column()].numeric else _LEFT
        if role == _FONT and index.row() in self.sheet.strong:
            return self.bold
        if role == _TIP and not self.sheet.columns[index.column()].numeric:
            return tooltip(self.data(index))
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.headings):
            return None
        column = self.sheet.columns[section]
        if role == _ALIGNMENT:
            return _RIGHT if column.numeric else _LEFT
        return {_DISPLAY: self.headings[section], _TIP: tooltip(column.help or column.name)}.get(role)


def _two_lines(heading: str) -> str:
    spaces = [at for at, each in enumerate(heading) if each == " "]
    middle = min(spaces, key=lambda at: abs(2 * at - len(heading)), default=None)
    return heading if middle is None else f"{heading[:middle]}\n{heading[middle + 1 :]}"


class Grid(QTableView):
    """Columns share the width; where it is short, headings take two lines before anything scrolls."""

    row_chosen = Signal(int)
    copy_requested = Signal()

    def __init__(self) -> None:
        super().__init__(showGrid=False, alternatingRowColors=True, wordWrap=False, tabKeyNavigation=False)
        self.rows = SheetModel()
        self.rows.setParent(self)
        self.setModel(self.rows)
        self.fitted = False
        self._choosing = False
        self._needed: list[int] = []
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
        self.selectionModel().currentRowChanged.connect(self._report_row)

    def show_sheet(self, sheet: Sheet) -> None:
        self.rows.show_sheet(sheet)
        metrics, size = QFontMetrics(self.rows.bold if sheet.strong else self.font()), len(sheet)
        sampled = {*range(min(size, 30)), *range(0, size, size // 10 + 1), *range(max(size - 3, 0), size)}
        self._needed = [
            min(_WIDEST, 14 + max((metrics.horizontalAdvance(each.text(at)) for at in sampled), default=0))
            for each in sheet.columns
        ]
        self._share_width()

    def choose_row(self, row: int) -> None:
        """Select a row and bring it into view, without a signal. -1 selects none."""
        if row == self.currentIndex().row() and self.selectionModel().hasSelection():
            return
        self._choosing = True
        self.setCurrentIndex(self.rows.index(row, 0))
        self.scrollTo(self.currentIndex(), QTableView.ScrollHint.PositionAtCenter)
        self._choosing = False

    def _report_row(self, index: QModelIndex) -> None:
        if index.isValid() and not self._choosing:
            self.row_chosen.emit(index.row())

    def focusInEvent(self, event: Any) -> None:
        self._choosing = True  # Qt makes the first row current, which is not the user's choice.
        super().focusInEvent(event)
        self._choosing = False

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
        spare = max(room - sum(wanted), 0)
        for at, width in enumerate(wanted):
            self.setColumnWidth(at, width + (spare + at) // len(wanted))
        lines = 1 + any("\n" in each for each in headings)
        self.horizontalHeader().setFixedHeight(lines * metrics.height() + 9)
        if self.fitted:
            bar = self.horizontalScrollBar().sizeHint().height() * (sum(wanted) > room)
            rows = self.verticalHeader().defaultSectionSize() * len(self.rows.sheet)
            self.setFixedHeight(self.horizontalHeader().height() + rows + bar + 2 * self.frameWidth())

    def sizeHint(self) -> QSize:
        return QSize(240, 110)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy_requested.emit()
        else:
            super().keyPressEvent(event)


def _pasted(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


class SheetView(Framed):
    """Its `grid` signals the row that the user chooses."""

    def _build(self, name: str) -> None:
        self.grid = Grid()
        self.grid.setAccessibleName(name)
        self.grid.copy_requested.connect(self.copy)
        self.header.insertWidget(1, button("Copy", self.copy, "link", f"Copy: {name}"))
        self.body.insertWidget(1, self.grid, 1)

    @property
    def sheet(self) -> Sheet:
        return self.grid.rows.sheet

    def fit_rows(self) -> "SheetView":
        """For a short table: be as tall as its rows, and never scroll down."""
        self.grid.fitted = True
        self.grid.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.body.addStretch()
        return self

    def show_sheet(self, sheet: Sheet) -> None:
        if sheet is not self.sheet:
            self._frame(sheet, sheet.note or ("" if len(sheet) else "Nothing to show."), empty=not len(sheet))
            self.grid.setAccessibleDescription(f"{sheet.title}. {sheet.note}")
            self.grid.setVisible(len(sheet) > 0)
            self.grid.show_sheet(sheet)

    def copy(self) -> None:
        """The whole table, with numbers in full, ready to paste into a spreadsheet."""
        columns, announce = self.sheet.columns, self.workspace.announced.emit
        if len(self.sheet) * len(columns) > _MOST_COPIED:
            announce("This table is too long to copy. Save it instead.")
        elif self._current():
            text = io.StringIO()
            rows = ([each.value(at) for each in columns] for at in range(len(self.sheet)))
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            writer.writerows(map(_pasted, row) for row in ([each.name for each in columns], *rows))
            QGuiApplication.clipboard().setText(text.getvalue())
            announce("Copied the table" + (", with exact counts." if self._hidden_below() else "."))

"""A tall, searchable list of a file's columns, in which each is given its roles."""

from collections.abc import Callable, Collection, Sequence

from PySide6.QtCore import QPoint, QSize, Qt, Signal
from PySide6.QtGui import QFontMetrics, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from linkcausal.tables.model import Table
from linkcausal.tables.suggest.profile import ColumnProfile
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, label, row
from linkcausal_gui.widgets.columns.descriptions import KINDS, as_in_file, holdings, summary
from linkcausal_gui.widgets.columns.popup import Popup
from linkcausal_gui.widgets.columns.settings import ColumnPanel
from linkcausal_gui.widgets.columns.table import ColumnLine, ColumnRole, LinePainter, Lines
from linkcausal_gui.widgets.sheet_grid import RowTable

Suits = Callable[[ColumnProfile], bool]

_WIDEST_NAME = 220


class _View(RowTable):
    """A table that reports each mouse press, so that a double click counts as two clicks."""

    cell_pressed = Signal(int, int, int)
    """The row and column pressed, and the first row of a Shift-click range (otherwise the same row)."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if index.isValid() and event.button() == Qt.MouseButton.LeftButton:
            run = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            start = max(self.currentIndex().row(), 0) if run else index.row()
            self.setAutoScroll(False)  # A row that is half in view must not jump.
            self.setCurrentIndex(index)
            self.setAutoScroll(True)
            self.cell_pressed.emit(index.row(), index.column(), start)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        index = self.currentIndex()
        if index.isValid() and event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.cell_pressed.emit(index.row(), index.column(), index.row())
        else:
            super().keyPressEvent(event)

    def sizeHint(self) -> QSize:
        return QSize(420, 300)


class ColumnList(QWidget):
    """A searchable list of columns. Clicking a mark gives its role; clicking elsewhere gives the last role.

    With `details`, a click on a column's type opens its reading settings. Columns that `suits` accepts
    come first; without it, the order is the file's.
    """

    def __init__(
        self,
        workspace: Workspace,
        section: str,
        name: str,
        roles: Sequence[ColumnRole],
        *,
        details: bool = False,
        suits: Suits | None = None,
    ) -> None:
        super().__init__()
        self._workspace, self._section, self._details, self._suits = workspace, section, details, suits
        self._chosen: list[list[str]] = [[] for _ in roles]
        self._described: tuple[object, ...] = ()
        self._all: list[ColumnLine] = []
        self.withheld: Collection[str] = ()
        """Columns that are not listed."""
        self.panel: ColumnPanel | None = None
        self._popup: Popup | None = None
        self.lines = Lines(roles)
        self.view = _View(self.lines)
        self.setAccessibleName(name)
        self.view.setAccessibleName(f"{name}: the list")
        self.view.setSelectionMode(RowTable.SelectionMode.NoSelection)
        self.view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.view.setItemDelegate(LinePainter(self, self.lines, workspace.theme, linked_types=details))
        self.view.horizontalHeader().setStretchLastSection(True)
        self.view.cell_pressed.connect(self._press)
        self.search = QLineEdit(placeholderText="Search names and labels", clearButtonEnabled=True)
        self.search.setAccessibleName(f"{name}: search")
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._take_first)
        self._found = label(role="muted", wrap=False)
        self.header = row(self.search, self._found, grow=self.search)
        self.setLayout(column(self.header, self.view, spacing=6, grow=self.view))

    @property
    def _table(self) -> Table | None:
        return self._workspace.inspection.tables[self._section].latest

    @property
    def _profiles(self) -> Sequence[ColumnProfile]:
        return self._workspace.inspection.profiles[self._section].latest or ()

    def show_chosen(self, *chosen: Collection[str | None]) -> None:
        """Mark the columns of each role. Those not in the file are listed too, so they can be unticked."""
        table, file_a = self._table, self._workspace.document.study.file_a
        self._chosen = [[name for name in names if name] for names in chosen]
        in_use = [as_in_file(table, name) for names in self._chosen for name in names]
        absent = [name for name in dict.fromkeys(in_use) if not table or name not in table.columns]
        coded = {as_in_file(table, name) for name in file_a.categorical if self._section == "file_a"}
        if (described := (table, self._profiles, absent, coded, self.withheld)) != self._described:
            self._described = described
            self._all = self._describe(coded) + [
                ColumnLine(name, "Not found" if table else "") for name in absent
            ]
            self._fit_columns()
        self._filter()
        if self.panel and self.panel.isVisible():
            self.panel.refresh()

    def _describe(self, coded: Collection[str]) -> list[ColumnLine]:
        table = self._table
        withheld = {as_in_file(table, name) for name in self.withheld}
        lines = {name: ColumnLine(name) for name in (table.columns if table else ()) if name not in withheld}
        for each in self._profiles:
            if each.name in lines:
                kind = KINDS["category" if each.name in coded else each.kind] + (
                    " ▾" if self._details else ""
                )
                suited = self._suits is None or self._suits(each)
                lines[each.name] = ColumnLine(each.name, kind, holdings(each), summary(each), suited)
        return sorted(lines.values(), key=lambda line: not line.suited)

    def _fit_columns(self) -> None:
        width, roles = QFontMetrics(self.font()).horizontalAdvance, self.lines.roles
        longest = sorted((line.name for line in self._all), key=len)[-5:]
        widths = [max(width(each.title) + 16, 30) for each in roles]
        widths += [min(max(map(width, ["Column", *longest])) + 16, _WIDEST_NAME), width("Categories ▾") + 14]
        for at, each in enumerate(widths):
            self.view.setColumnWidth(at, each)

    def _filter(self) -> None:
        words, table = self.search.text().casefold().split(), self._table
        found = [
            line for line in self._all if all(each in (line.tip or line.name).casefold() for each in words)
        ]
        self.lines.show_lines(found, [{as_in_file(table, name) for name in each} for each in self._chosen])
        count = f"{len(found):,} of {len(self._all):,}" if words else ""
        self._found.setText(count if self._profiles else "Reading the file…")
        self._found.setVisible(bool(self._found.text()))

    def _take_first(self) -> None:
        if self.search.text().strip() and self.lines.lines:
            self.search.selectAll()
            self._press(0, len(self.lines.roles), 0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Down and self.search.hasFocus():
            self.view.setFocus(Qt.FocusReason.TabFocusReason)
        else:
            super().keyPressEvent(event)

    def _press(self, place: int, at: int, start: int) -> None:
        roles, lines = self.lines.roles, self.lines.lines
        if self._details and at == len(roles) + 1:
            cell = self.view.visualRect(self.lines.index(place, at))
            self._open_details(lines[place].name, self.view.viewport().mapToGlobal(cell.bottomLeft()))
            return
        at = min(at, len(roles) - 1)
        name, marked = lines[place].name, self.lines.chosen[at]
        if not roles[at].several:
            # Clicking the chosen column clears it, except in a drop-down list.
            roles[at].action([] if name in marked and self._details else [name])
            return
        run = [line.name for line in lines[min(place, start) : max(place, start) + 1]]
        # Those already chosen keep their order and the study's spelling.
        if name in marked:
            roles[at].action([each for each in self._chosen[at] if as_in_file(self._table, each) not in run])
        else:
            roles[at].action([*self._chosen[at], *(each for each in run if each not in marked)])

    def _open_details(self, name: str, corner: QPoint) -> None:
        if any(each.name == name for each in self._profiles):
            if not (self.panel and self._popup):
                self.panel = ColumnPanel(self._workspace, self._section)
                self._popup = Popup(self, self.panel)
            self.panel.show_column(name)
            width = self.fontMetrics().horizontalAdvance("x" * 48)
            self._popup.open_at(corner, QSize(width, self._popup.heightForWidth(width)))

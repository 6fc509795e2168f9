"""Shows one of the engine's tables, a `Sheet`."""

import csv
import io

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from linkcausal.report.files.delimited import inert
from linkcausal.report.sheet import Cell, Sheet
from linkcausal_gui.widgets.basics import button
from linkcausal_gui.widgets.exhibit_frame import Framed
from linkcausal_gui.widgets.sheet_grid import Grid

_MOST_COPIED = 20_000


def _pasted(cell: Cell) -> Cell:
    return inert(cell) if isinstance(cell, str) else cell


class SheetView(Framed):
    """A table in a card with Copy and Save buttons. `grid.row_chosen` signals the selected row."""

    def _build(self, name: str) -> None:
        self.grid = Grid()
        self.grid.setAccessibleName(name)
        self.grid.copy_requested.connect(self.copy)
        self.header.insertWidget(1, button("Copy", self.copy, "link", f"Copy: {name}"))
        self.body.insertWidget(1, self.grid, 1)

    @property
    def sheet(self) -> Sheet:
        """The sheet being shown."""
        return self.grid.rows.sheet

    def fit_rows(self) -> "SheetView":
        """For a short table: be as tall as its rows, and never scroll down."""
        self.grid.fitted = True
        self.grid.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.body.addStretch()
        return self

    def show_sheet(self, sheet: Sheet) -> None:
        """Show a sheet with its title and note."""
        if sheet is not self.sheet:
            self._frame(sheet, sheet.note or ("" if len(sheet) else "Nothing to show."), empty=not len(sheet))
            self.grid.setAccessibleDescription(f"{sheet.title}. {sheet.note}")
            self.grid.setVisible(len(sheet) > 0)
            self.grid.show_sheet(sheet)

    def copy(self) -> None:
        """Copy the whole table to the clipboard, tab-separated and with unrounded numbers."""
        columns, announce = self.sheet.columns, self.workspace.announced.emit
        if len(self.sheet) * len(columns) > _MOST_COPIED:
            announce("This table is too long to copy. Save it instead.")
        elif self._check_current():
            text = io.StringIO()
            rows = ([each.value(at) for each in columns] for at in range(len(self.sheet)))
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            writer.writerow(inert(each.name) for each in columns)
            writer.writerows(map(_pasted, row) for row in rows)
            QGuiApplication.clipboard().setText(text.getvalue())
            announce("Copied the table" + (", with exact counts." if self._hidden_below() else "."))

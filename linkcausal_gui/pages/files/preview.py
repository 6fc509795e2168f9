"""One file's rows as they are read, or its columns' profiles, with the reading settings beside them."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtWidgets import QHeaderView, QStackedWidget, QTableView, QTabWidget, QWidget

from linkcausal.report.sheet import Column, Sheet
from linkcausal.study.settings import Study
from linkcausal.study.stages import columns_of
from linkcausal.tables.model import Table
from linkcausal.tables.suggest.profile import ColumnProfile
from linkcausal_gui.pages.files.reading import ReadingPanel
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import label, row, scrolling, shortened, tooltip
from linkcausal_gui.widgets.columns.descriptions import (
    as_in_file,
    common_values,
    percent,
    summary,
)
from linkcausal_gui.widgets.columns.settings import ColumnPanel
from linkcausal_gui.widgets.sheet_grid import Grid

Index = QModelIndex | QPersistentModelIndex

PREVIEW_ROWS = 1000
_DISPLAY, _TIP = Qt.ItemDataRole.DisplayRole.value, Qt.ItemDataRole.ToolTipRole.value


def _roles(study: Study, section: str) -> dict[str, str]:
    in_a, in_b = columns_of(study.file_b.linkage.fields)
    a, b = study.file_a, study.file_b
    roles: dict[str | None, str] = {}
    roles |= dict.fromkeys(in_a if section == "file_a" else in_b, "linking field")
    if section == "file_a":
        roles |= dict.fromkeys(a.covariates, "covariate")
        roles |= dict.fromkeys(a.categorical, "covariate (categories)")
        start = a.start if isinstance(a.start, str) else None
        roles |= {start: "start", a.end: "end", a.weight: "weight", a.cluster: "cluster"}
        roles |= {a.truth: "true id", a.treatment: "treatment"}
    else:
        roles |= {each.column: "baseline" for each in study.baselines}
        roles |= {each.column: "outcome" for each in study.variables("outcomes")}
        roles |= dict.fromkeys(b.person_columns, "person id")
        roles |= {b.truth: "true id", b.date: "date of the row"}
    return {name: role for name, role in roles.items() if name}


class _Rows(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.table: Table | None = None
        self.names: list[str] = []
        self._headings: list[tuple[str, str]] = []

    def show_table(self, table: Table | None) -> None:
        self.beginResetModel()
        self.table, self.names = table, list(table.columns) if table else []
        self._headings = [(name, name) for name in self.names]
        self.endResetModel()

    def describe(self, profiles: Sequence[ColumnProfile], roles: Mapping[str, str]) -> None:
        known = {each.name: each for each in profiles}
        for place, name in enumerate(self.names):
            profile = known.get(name)
            below = roles.get(name) or (profile.kind if profile else "")
            below += " ?" if profile and profile.problems else ""
            self._headings[place] = f"{shortened(name, 28)}\n{below}", summary(profile) if profile else name
        if self.names:
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(self.names) - 1)

    def cell(self, place: int, at: int) -> str:
        return self.table.columns[self.names[at]].text(place) if self.table else ""

    def rowCount(self, parent: Index | None = None) -> int:
        return min(self.table.rows, PREVIEW_ROWS) if self.table and not (parent and parent.isValid()) else 0

    def columnCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.names)

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return shortened(self.cell(index.row(), index.column()), 200)
        return tooltip(self.cell(index.row(), index.column())[:1000]) if role == _TIP else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(section + 1) if role == _DISPLAY else None
        if role == _TIP:
            return tooltip(self._headings[section][1])
        return self._headings[section][0] if role == _DISPLAY and section < len(self._headings) else None


class _Preview(QTableView):
    def __init__(self, name: str) -> None:
        super().__init__(wordWrap=False, showGrid=False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setAccessibleName(name)
        self.rows = _Rows(self)
        self.setModel(self.rows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectColumns)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setCornerButtonEnabled(False)
        line, top, side = self.fontMetrics().height(), self.horizontalHeader(), self.verticalHeader()
        top.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        top.setHighlightSections(False)
        top.setFixedHeight(2 * line + 10)
        top.setStretchLastSection(True)
        side.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        side.setMinimumSectionSize(1)
        side.setDefaultSectionSize(line + 8)
        side.setHighlightSections(False)

    def fit_columns(self) -> None:
        """Size the first 80 columns from their first 15 rows, since a file may have thousands of each."""
        metrics, rows = self.fontMetrics(), self.rows
        for at in range(min(rows.columnCount(), 80)):
            texts = [rows.cell(place, at)[:32] for place in range(min(rows.rowCount(), 15))]
            texts += rows.headerData(at, Qt.Orientation.Horizontal).split("\n")
            self.setColumnWidth(at, max(map(metrics.horizontalAdvance, texts)) + 22)

    def sizeHint(self) -> QSize:
        return QSize(300, 200)


class FileView(QWidget):
    """A preview of one file, beside the reading settings of the file and of the selected column."""

    def __init__(self, workspace: Workspace, section: str, title: str) -> None:
        super().__init__()
        self._workspace, self._section = workspace, section
        self._described: tuple[object, ...] = ()
        self._column = ""
        self.preview, self._profiles, self._nothing = (
            _Preview(f"Rows of {title}"),
            Grid(),
            label(role="muted"),
        )
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._profiles.setAccessibleName(f"Columns of {title}")
        self._views = QStackedWidget()
        for view in (self.preview, self._profiles, self._nothing):
            self._views.addWidget(view)
        self._reading, self._detail = ReadingPanel(workspace, section), ColumnPanel(workspace, section)
        self._panels = QTabWidget()
        self._panels.tabBar().setAccessibleName("Settings of the file or of one column")
        for text, content in (("How it is read", self._reading), ("Selected column", self._detail)):
            content.setContentsMargins(2, 8, 4, 0)
            self._panels.addTab(scrolling(content), text)
        self._panels.setFixedWidth(self.fontMetrics().horizontalAdvance("x" * 44))
        self.setLayout(row(self._views, self._panels, spacing=12, grow=self._views))
        self.preview.selectionModel().selectionChanged.connect(self._follow_selection)
        self._profiles.row_chosen.connect(self._choose)

    def refresh(self, by_column: bool) -> None:
        """Show the file's rows or, if `by_column`, a profile of each column."""
        inspection, section = self._workspace.inspection, self._section
        read, profiled = inspection.tables[section], inspection.profiles[section]
        table, profiles = read.current, profiled.latest or ()
        if table is not self.preview.rows.table:
            self.preview.rows.show_table(table)
        roles = _roles(self._workspace.document.study, section)
        if (table, profiles, roles) != self._described:
            self._described = table, profiles, roles
            roles = {as_in_file(table, name): role for name, role in roles.items()}
            self.preview.rows.describe(profiles, roles)
            self.preview.fit_columns()
            self._profiles.show_sheet(_profile_sheet(profiles, roles))
        self._nothing.setText(
            "Reading…" if read.pending else "There is nothing to show until the file is read."
        )
        self._views.setCurrentIndex(2 if table is None else int(by_column))
        self._reading.refresh()
        self._show_column()

    def select(self, name: str) -> None:
        """Select a column and show its settings."""
        if name in self.preview.rows.names:
            place = self.preview.rows.names.index(name)
            self.preview.selectColumn(place)
            self.preview.scrollTo(self.preview.rows.index(max(self.preview.rowAt(0), 0), place))
            self._profiles.choose_row(place)
            self._choose(place)

    def _follow_selection(self) -> None:
        if not (ranges := self.preview.selectionModel().selection()).isEmpty():
            self._choose(ranges.first().left())

    def _choose(self, place: int) -> None:
        self._column = self.preview.rows.names[place]
        self._show_column()
        self._panels.setCurrentIndex(1)

    def _show_column(self) -> None:
        profiles = self._workspace.inspection.profiles[self._section].latest or ()
        self._detail.setVisible(bool(profiles))
        self._detail.show_column(self._column)


def _profile_sheet(profiles: Sequence[ColumnProfile], roles: Mapping[str, str]) -> Sheet:
    labels = (
        [Column("Label", [each.label for each in profiles])] if any(each.label for each in profiles) else []
    )
    return Sheet(
        "Columns",
        (
            Column("Column", [each.name for each in profiles]),
            *labels,
            Column("Role", [roles.get(each.name, "") for each in profiles]),
            Column("Type", [each.kind for each in profiles]),
            Column("Missing", [percent(each.missing_share) for each in profiles]),
            Column("Distinct", [f"{each.distinct:,}" for each in profiles]),
            Column("Commonest values", [common_values(each) for each in profiles]),
        ),
    )

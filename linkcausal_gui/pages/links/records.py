"""The pair under review, beside its rivals, with any other columns that the analyst picks."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QWidget

from linkcausal.report.content.pairs import Pair
from linkcausal.study.settings import Study
from linkcausal_gui.state.inspection import SECTIONS
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, label, row
from linkcausal_gui.widgets.columns.picker import ColumnsChoice
from linkcausal_gui.widgets.pairs.list import chance
from linkcausal_gui.widgets.pairs.table import Cell, MarkedTable, Row

_FIRST_RIVAL = 3
"""The table column of the first rival, after the field's name and the pair's two records."""


def _blinded_columns(study: Study, section: str) -> set[str]:
    """The columns hidden in review: seeing treatment, outcome or true id could bias the decisions."""
    if section == "file_a":
        names = [study.file_a.treatment, study.file_a.truth]
    else:
        names = [
            study.file_b.truth,
            study.file_b.date,
            study.file_b.end,
            *(each.column for each in study.variables("outcomes")),
        ]
        names += [condition.column for each in study.variables("outcomes") for condition in each.where]
    return {name for name in names if name}


class RecordsView(QWidget):
    """Compares a pair field by field, beside its rivals: other candidates for either record."""

    rival_chosen = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._pair: Pair | None = None
        self.rivals: Sequence[Pair] = ()
        self._shown: object = None
        self._blind = False
        self._extra: dict[str, list[str]] = {each: [] for each in SECTIONS}
        self.table = MarkedTable(workspace.theme, "The pair under review", lines=1)
        self.table.setSelectionMode(MarkedTable.SelectionMode.NoSelection)
        self.table.setStyleSheet(f"QTableView {{ font-size: {self.font().pointSizeF() * 1.2:.1f}pt; }}")
        self.table.shaded_from = _FIRST_RIVAL
        self.table.clicked.connect(self._click)
        self._pickers: dict[str, ColumnsChoice] = {}
        for section in SECTIONS:
            title = workspace.document.study.file(section).title
            action = partial(self._set_extra, section)
            picker = ColumnsChoice(workspace, section, f"Also show from {title}", action, f"{title} columns…")
            picker.setMinimumContentsLength(12)
            self._pickers[section] = picker
        self.pickers = row(label("Also show", "muted", wrap=False), *self._pickers.values())
        self.setLayout(column(self.table))
        workspace.inspection.changed.connect(self._fill)
        workspace.document.loaded.connect(self._forget)

    def show_pair(self, pair: Pair, rivals: Sequence[Pair], *, blind: bool) -> None:
        """Show a pair and its rivals. If `blind`, leave out the rivals' match probabilities."""
        self._pair, self.rivals, self._blind = pair, rivals, blind
        for section in SECTIONS:
            if self._extra[section]:
                self._workspace.inspection.look_at(section)
        self._fill()

    def _forget(self) -> None:
        self._pair, self._extra = None, {each: [] for each in SECTIONS}

    def _set_extra(self, section: str, names: list[str]) -> None:
        self._extra[section] = names
        self._fill()

    def _click(self, index: QModelIndex) -> None:
        if index.column() >= _FIRST_RIVAL:
            self.rival_chosen.emit(self.rivals[index.column() - _FIRST_RIVAL])

    def _fill(self) -> None:
        study, tables = self._workspace.document.study, self._workspace.inspection.tables
        for section, picker in self._pickers.items():
            picker.withheld = _blinded_columns(study, section)
            self._extra[section] = [each for each in self._extra[section] if each not in picker.withheld]
            picker.show_value(self._extra[section])
        extra = list(dict.fromkeys(name for names in self._extra.values() for name in names))
        shown = (
            self._pair,
            self.rivals,
            self._blind,
            dict(self._extra),
            [each.current for each in tables.values()],
        )
        if (pair := self._pair) is None or shown == self._shown:
            return
        self._shown = shown
        # For each record: its file, its row and its values of the linking fields.
        records = [("file_a", pair.row_a, [each.a for each in pair.fields])]
        headings = ["", f"File A, row {pair.row_a + 1}", f"File B, row {pair.row_b + 1}"]
        for each in (pair, *self.rivals):
            if each.row_a == pair.row_a:
                records.append(("file_b", each.row_b, [field.b for field in each.fields]))
            else:
                records.append(("file_a", each.row_a, [field.a for field in each.fields]))
            if each is not pair:
                section, place, _ = records[-1]
                rival = "Rival" if self._blind else f"Rival ({chance(each)})"
                headings.append(f"{rival}: {study.file(section).title}, row {place + 1}")
        rows: list[Row] = [
            [(field.field,), *((values[at],) for *_, values in records)]
            for at, field in enumerate(pair.fields)
        ]
        rows += [[(name,), *(self._cell(section, name, at) for section, at, _ in records)] for name in extra]
        self.table.show_rows(headings, len(rows), rows.__getitem__)

    def _cell(self, section: str, name: str, place: int) -> Cell:
        table = self._workspace.inspection.tables[section].current
        if table is None or name not in self._extra[section] or name not in table.columns:
            return ("",)
        return (((table.columns[name].text(place), False),),)

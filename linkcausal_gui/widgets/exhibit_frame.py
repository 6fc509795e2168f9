"""The card round a chart or a table: its title, its note, and saving it."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy, QToolTip

from linkcausal.progress import Progress
from linkcausal.report.chart import Chart
from linkcausal.report.sheet import Sheet
from linkcausal.study.stages import Stage
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, label, row, tooltip

if TYPE_CHECKING:
    from linkcausal.analysis import Analysis

_CHART_FILTERS = "PNG picture (*.png);;SVG drawing (*.svg);;PDF (*.pdf)"
_SHEET_FILTERS = "CSV (*.csv);;Excel (*.xlsx)"
_EXACT, _EXPORT = "Save with exact counts", "Go to Export"


def _write(item: Chart | Sheet, path: Path, inputs: Sequence[Path], progress: Progress) -> None:
    progress.update(f"Saving {path.name}")
    # Imported on the worker, because matplotlib takes a second to load.
    from linkcausal.report.export import export_chart, export_sheet

    if isinstance(item, Chart):
        export_chart(item, path, inputs)
    else:
        export_sheet(item, path, inputs, progress)


def _protected(analysis: "Analysis", outcome: int, exhibit: str, progress: Progress) -> Chart | Sheet | None:
    progress.update("Hiding small counts")
    from linkcausal.report.content.exhibits import exhibits
    from linkcausal.report.disclosure.released import release

    return exhibits(release(analysis.focused(outcome)), progress).get(exhibit)


def save_item(workspace: Workspace, item: Chart | Sheet, stem: str = "", remark: str = "") -> None:
    """Ask for a path and save a chart or table on a worker thread. `remark` ends the "Saved" message."""
    stem = stem or re.sub(r"\W+", "-", item.title.lower()).strip("-")[:60] or "untitled"
    kind, filters = ("plot", _CHART_FILTERS) if isinstance(item, Chart) else ("table", _SHEET_FILTERS)
    if path := workspace.dialogs.save_file(f"Save the {kind}", stem, filters):
        work = partial(_write, item, path, workspace.document.study.inputs)
        done = f"Saved {path.name}{remark}."
        workspace.tasks.start(f"save {path}", work, lambda _: workspace.announced.emit(done), lane="save")


class Framed(QFrame):
    """A card round a chart or table, with its Save button. `name` is what a screen reader says.

    stage: saving is refused while this stage is out of date.
    exhibit: the key in `exhibits` of the version to save while the study hides small counts.
    counts: False if it reveals no count of records, so that it is always saved as it is.
    brief: put the note behind a "?" button, to save space.
    """

    def __init__(
        self,
        workspace: Workspace,
        name: str,
        *,
        stage: Stage | None = None,
        exhibit: str = "",
        counts: bool = True,
        brief: bool = False,
    ) -> None:
        super().__init__()
        self.workspace, self.exhibit = workspace, exhibit
        self.outcome = 0
        """Which of the study's outcomes it shows."""
        self._stage, self._counts, self._brief = stage, counts, brief
        self._item: Chart | Sheet | None = None
        self.setProperty("role", "card")
        self.title, self.note = label(name, "strong"), label(role="muted")
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.note.hide()
        self._save = button("Save…", self.save, "link", f"Save: {name}")
        self._save.setEnabled(False)
        self._about = button("?", self._show_note, "link", f"About: {name}")
        self._about.hide()
        self.header = row(self.title, self._about, self._save, spacing=6, grow=self.title)
        self.body = column(self.header, self.note, spacing=3)
        self.body.setContentsMargins(10, 5, 10, 7)
        self.setLayout(self.body)
        self._build(name)

    def _build(self, name: str) -> None:
        """Put the contents between the header and the note."""
        raise NotImplementedError

    def _frame(self, item: Chart | Sheet, note: str, *, empty: bool) -> None:
        self._item = item
        self.title.setText(item.title)
        self._about.setToolTip(tooltip(note))
        self._about.setVisible(bool(note) and self._brief and not empty)
        self.note.setText(note)
        self.note.setVisible(bool(note) and (empty or not self._brief))
        self.note.setAlignment(Qt.AlignmentFlag.AlignCenter if empty else Qt.AlignmentFlag.AlignLeft)
        self.body.setStretchFactor(self.note, int(empty))
        self._save.setEnabled(not empty)

    def _show_note(self) -> None:
        below = self._about.mapToGlobal(self._about.rect().bottomLeft())
        QToolTip.showText(below, self._about.toolTip(), self._about)

    def _check_current(self) -> bool:
        if self._stage and self.workspace.stages[self._stage].state != "done":
            self.workspace.announced.emit("That result is out of date. Wait until it has been redone.")
            return False
        return True

    def _hidden_below(self) -> int:
        return self.workspace.document.study.report.suppress_below if self._counts else 0

    def save(self) -> None:
        """Save what is shown or, if the study hides small counts, the version with those hidden."""
        if (item := self._item) is None or not self._check_current():
            return
        analysis = self.workspace.stages.results.current
        if not self._hidden_below():
            save_item(self.workspace, item)
        elif self.exhibit and analysis:
            work = partial(_protected, analysis, self.outcome, self.exhibit)
            self.workspace.tasks.start("hide counts", work, partial(self._save_protected, item))
        else:
            self._save_protected(item, None)

    def _save_protected(self, exact: Chart | Sheet, protected: Chart | Sheet | None) -> None:
        limit = self._hidden_below()
        if protected is not None:
            save_item(self.workspace, protected, self.exhibit, f", with counts under {limit} hidden")
            return
        text = (
            f"This study hides counts under {limit} in files that leave the room, but what you see here "
            "holds exact counts. The Export page has the tables and plots with small counts hidden."
        )
        answer = self.workspace.dialogs.ask("Small counts", text, (_EXPORT, _EXACT, "Cancel"))
        if answer == _EXACT:
            save_item(self.workspace, exact, remark=", with exact counts")
        elif answer == _EXPORT:
            self.workspace.page_requested.emit("export")

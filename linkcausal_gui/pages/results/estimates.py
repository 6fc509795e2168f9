"""All the estimates side by side, and what each one is."""

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from linkcausal.effects.registry import ESTIMATORS
from linkcausal.report.content.results.checks import gap_sheet
from linkcausal.report.content.results.estimates import estimates_sheet, forest_plot
from linkcausal_gui.pages.results.shown import Shown
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, button, column, label, panel, row, scrolling
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.flow_layouts import SideBySide
from linkcausal_gui.widgets.sheet_view import SheetView


class _Meanings(Card):
    def __init__(self, workspace: Workspace) -> None:
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(16)
        grid.setColumnStretch(1, 1)
        self._lines = {
            each.key: (label(each.label, wrap=False), label(each.description, "muted")) for each in ESTIMATORS
        }
        for at, (name, meaning) in enumerate(self._lines.values()):
            grid.addWidget(name, at, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(meaning, at, 1)
        super().__init__("What each estimate is", grid)
        topic = "results#stopping-rules"
        self.header.addWidget(
            button("More", lambda: workspace.help_requested.emit(topic), "link", "Help on the rules")
        )

    def show_only(self, keys: list[str]) -> None:
        for key, line in self._lines.items():
            for each in line:
                each.setVisible(key in keys)


class EstimatesPanel(QWidget):
    """The All estimates tab: a table, a forest plot, and why the estimates differ."""

    row_requested = Signal(int)
    """The user wants to see this row of the path."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._rows: list[int | None] = []
        self.table = SheetView(workspace, "Estimates", stage="results", exhibit="estimates").fit_rows()
        self.table.grid.activated.connect(self._open)
        self.forest = ChartView(workspace, "Forest plot", stage="results", exhibit="forest_plot", brief=True)
        self.gap = SheetView(workspace, "Why they differ", stage="results", exhibit="gap").fit_rows()
        self.forest.setMinimumHeight(15 * self.fontMetrics().height())
        figures = SideBySide(self.table, self.forest)
        figures.set_shares(11, 8)
        self._meanings = _Meanings(workspace)
        below = row(self._meanings, column(self.gap, None))
        below.setStretch(0, 11)
        below.setStretch(1, 8)
        content = column(figures, below, None)
        self.setLayout(column(scrolling(panel(content))))

    def show_results(self, shown: Shown) -> None:
        """Show the outcome in view."""
        outcome = shown.outcome
        keys = [each.key for each in outcome.estimators]
        self._rows = [outcome.estimates[key].row for key in keys]
        self._meanings.show_only(keys)
        self.table.show_sheet(estimates_sheet(outcome))
        self.forest.show_chart(forest_plot(outcome))
        self.gap.show_sheet(gap := gap_sheet(outcome))
        self.gap.setVisible(len(gap) > 0)

    def _open(self, index: QModelIndex) -> None:
        if (at := self._rows[index.row()]) is not None:
            self.row_requested.emit(at)

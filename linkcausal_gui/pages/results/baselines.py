"""Balance of the baselines. They come through the links, so the Design page cannot show them."""

from functools import partial

from PySide6.QtWidgets import QWidget

from linkcausal.report.content.baseline import baseline_sheet
from linkcausal_gui.pages.results.shown import Shown
from linkcausal_gui.state.latest import Latest
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column
from linkcausal_gui.widgets.sheet_view import SheetView


class BaselinesPanel(QWidget):
    """The Balance tab: the baseline table, with the covariates that come through the links."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.table = SheetView(workspace, "Baseline characteristics", stage="results", exhibit="baseline")
        self._fetch = Latest(workspace.tasks, "baseline table", self.table.show_sheet)
        self.setLayout(column(self.table))

    def show_results(self, shown: Shown) -> None:
        """Work out the table on a worker, and then show it."""
        self._fetch.drop()
        self._fetch.request(partial(baseline_sheet, shown.outcome))

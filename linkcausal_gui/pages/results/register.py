"""In a register of events, how much linkage errors could matter."""

from PySide6.QtWidgets import QWidget

from linkcausal.report.content.results.checks import error_rate_sheet, register_threshold_chart
from linkcausal_gui.pages.results.sensitivity import SensitivityCard
from linkcausal_gui.pages.results.shown import Shown
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, panel, scrolling
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.sheet_view import SheetView
from linkcausal_gui.widgets.splits import side_by_side


class RegisterPanel(QWidget):
    """The Linkage errors tab: the effect by threshold, and the identifiers' error rates by arm."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.chart = ChartView(
            workspace, "Effect by threshold", stage="results", exhibit="events_by_threshold"
        )
        self.rates = SheetView(workspace, "Errors by arm", stage="results", exhibit="error_rates").fit_rows()
        self.sensitivity = SensitivityCard()
        self.setLayout(
            column(
                side_by_side(
                    (self.chart, 3), (scrolling(panel(column(self.rates, self.sensitivity, None))), 2)
                )
            )
        )

    def show_results(self, shown: Shown) -> None:
        """Show the outcome in view."""
        self.chart.show_chart(register_threshold_chart(shown.outcome))
        self.rates.show_sheet(rates := error_rate_sheet(shown.outcome))
        self.rates.setVisible(len(rates) > 0)
        self.sensitivity.show_outcome(shown.outcome)

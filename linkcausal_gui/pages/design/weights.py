"""How well weighting makes the arms alike, and what it costs."""

from PySide6.QtWidgets import QStackedWidget, QWidget

from linkcausal.design.weighting import Weighting
from linkcausal.report.content.design_weights import (
    weight_chart,
    weight_sheet,
    weighted_balance_sheet,
    weighted_love_plot,
)
from linkcausal.report.disclosure.design import ReleasedWeighting
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, panel, scrolling
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.sheet_view import SheetView
from linkcausal_gui.widgets.splits import side_by_side
from linkcausal_gui.widgets.stage_views import FindingArea
from linkcausal_gui.widgets.tab_switch import Switch


class WeightsPanel(QWidget):
    """The After weighting tab: the weights by arm, and the balance that they give."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._found = workspace.inspection.weighting
        self._shown: Weighting | None = None
        self.love = ChartView(workspace, "Weighted Love plot", exhibit="weighted_love_plot", brief=True)
        self.balance = SheetView(workspace, "Weighted balance", exhibit="weighted_balance", brief=True)
        self.chart = ChartView(workspace, "Weights by arm", brief=True)
        self.sizes = SheetView(workspace, "Weights", exhibit="weight_summary", brief=True).fit_rows()
        views = QStackedWidget()
        self.switch = Switch(views, {"Love plot": scrolling(self.love), "Balance table": self.balance})
        body = side_by_side((panel(column(self.chart, self.sizes, grow=self.chart)), 1), (views, 1))
        self.setLayout(column(FindingArea(workspace, self._found, body)))

    def refresh(self) -> None:
        """Show the latest weights."""
        if (weighting := self._found.current) is not None and weighting is not self._shown:
            self._shown, released = weighting, ReleasedWeighting(weighting)
            self.love.show_chart(weighted_love_plot(released.balance.shown))
            self.balance.show_sheet(weighted_balance_sheet(released.balance.shown))
            self.chart.show_chart(weight_chart(released))
            self.sizes.show_sheet(weight_sheet(released))

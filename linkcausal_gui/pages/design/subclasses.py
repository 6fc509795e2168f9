"""The subclasses that the stopping rules compare within, and the balance that they give."""

from PySide6.QtWidgets import QStackedWidget, QWidget

from linkcausal.design.subclasses import Design
from linkcausal.report.chart import Mark
from linkcausal.report.content.design_charts import love_plot, propensity_chart
from linkcausal.report.content.design_sheets import balance_sheet, subclass_sheet, support_text
from linkcausal.report.disclosure.design import release_design
from linkcausal_gui.pages.design.cuts import CutSettings, short_breaks
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, label, scrolling
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.sheet_view import SheetView
from linkcausal_gui.widgets.splits import side_by_side, stacked
from linkcausal_gui.widgets.stage_views import ResultArea
from linkcausal_gui.widgets.tab_switch import Switch


class SubclassPanel(QWidget):
    """The Within subclasses tab: the propensity scores with draggable breaks, and the balance."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._document, self._result = workspace.document, workspace.stages.design
        self.settings = CutSettings(workspace)
        self._tabled: Design | None = None
        self._drawn: Design | None = None
        self.scores = ChartView(
            workspace, "Propensity scores", stage="design", exhibit="propensity_scores", brief=True
        )
        self.scores.header.insertWidget(1, label("Drag the breaks.", "muted", wrap=False))
        self.scores.canvas.mark_moved.connect(self._move_break)
        self.scores.canvas.mark_dropped.connect(self._drop_break)
        self.table = SheetView(workspace, "Subclasses", stage="design", exhibit="subclasses", brief=True)
        self._support = label(role="muted")
        self.table.body.addWidget(self._support)
        self.love = ChartView(workspace, "Love plot", stage="design", exhibit="love_plot", brief=True)
        self.balance = SheetView(workspace, "Balance", stage="design", exhibit="balance")
        views = QStackedWidget()
        self.switch = Switch(views, {"Love plot": scrolling(self.love), "Balance table": self.balance})
        body = side_by_side((stacked(self.scores, self.table), 11), (views, 9))
        area = ResultArea(workspace, "design", body)
        self.setLayout(column(self.settings, area, spacing=4, grow=area))

    def refresh(self) -> None:
        """Show the latest design."""
        self.settings.refresh()
        result = self._result
        if (design := result.latest) is None:
            return
        if design is not self._tabled:
            self._tabled = design
            released = release_design(design)
            self.table.show_sheet(subclass_sheet(released))
            self._support.setText(support_text(released))
            self.love.show_chart(love_plot(released.balance.shown))
            self.balance.show_sheet(balance_sheet(released.balance.shown))
        # While a break is dragged, or its design is being made, the lines on screen are newer than it.
        if self.scores.canvas.dragging or (self.scores.chart is not None and result.state == "running"):
            return
        if design is not self._drawn:
            self._drawn = design
            self.scores.show_chart(propensity_chart(release_design(design)))

    def _move_break(self, key: str, value: float) -> None:
        self.scores.move_mark(key, value)
        self._drawn = None
        layers = self.scores.chart.layers if self.scores.chart else ()
        breaks = short_breaks([each.value for each in layers if isinstance(each, Mark) and each.key])
        self.settings.set_cuts("breaks", breaks, merge=True)

    def _drop_break(self) -> None:
        self._document.end_merge()
        self.refresh()

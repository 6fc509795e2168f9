"""Each table and plot of the report, shown as it would leave the room."""

from PySide6.QtWidgets import QStackedWidget, QWidget

from linkcausal.analysis import Analysis
from linkcausal.report.chart import Chart
from linkcausal.report.content.exhibits import Exhibits, exhibits
from linkcausal.report.content.flow import FlowChart
from linkcausal.report.disclosure.released import release
from linkcausal_gui.state.latest import Latest
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, label, row, scrolling
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.controls import Choice
from linkcausal_gui.widgets.exhibit_frame import save_item
from linkcausal_gui.widgets.sheet_view import SheetView


class ExhibitsPanel(QWidget):
    """A list of the report's tables and plots, with a preview of the chosen one."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._analysis: Analysis | None = None
        self._exhibits: Exhibits = {}
        self._key = "estimates"
        self._fetch = Latest(workspace.tasks, "exhibits", self._receive)
        self._choice = Choice("Table or plot", self._choose)
        self.table = SheetView(workspace, "The table as it is saved", stage="results", counts=False)
        self.chart = ChartView(workspace, "The plot as it is saved", stage="results", counts=False)
        self._diagram = button("Save as a diagram…", self._save_diagram, "link")
        self.table.header.insertWidget(1, self._diagram)
        self._views = QStackedWidget()
        for view in (QWidget(), self.table, scrolling(self.chart)):
            self._views.addWidget(view)
        heading = row(
            label("One table or plot", "heading", wrap=False), self._choice, spacing=12, grow=self._choice
        )
        self.setLayout(column(heading, self._views, spacing=6, grow=self._views))

    def show_analysis(self, analysis: Analysis) -> None:
        """Apply the study's disclosure control on a worker, and then show what it releases."""
        if analysis is not self._analysis:
            self._analysis = analysis
            # The earlier ones may show counts that are now to be hidden, so they cannot be saved meanwhile.
            self._views.setEnabled(False)
            self._fetch.drop()
            self._fetch.request(lambda: exhibits(release(analysis)))

    def _receive(self, found: Exhibits) -> None:
        self._exhibits = found
        listed = {key: each for key, each in found.items() if not isinstance(each, FlowChart)}
        self._choice.set_options(
            (f"{'Plot' if isinstance(each, Chart) else 'Table'}: {each.title}", key)
            for key, each in listed.items()
        )
        self._choose(self._key if self._key in listed else next(iter(listed)))
        self._views.setEnabled(True)

    def _choose(self, key: str) -> None:
        self._key, exhibit = key, self._exhibits[key]
        self._choice.show_value(key)
        self._diagram.setVisible(key == "flow")
        if isinstance(exhibit, Chart):
            self.chart.show_chart(exhibit)
        else:
            self.table.show_sheet(exhibit)
        self._views.setCurrentIndex(2 if isinstance(exhibit, Chart) else 1)

    def _save_diagram(self) -> None:
        if self._workspace.stages.results.current is self._analysis:
            save_item(self._workspace, self._exhibits["flow_diagram"], "flow_diagram")

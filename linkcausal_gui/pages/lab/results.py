"""What the lab shows of a simulation, and of studies like the analyst's own."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QTabWidget, QWidget

from linkcausal.progress import Progress
from linkcausal.report.lab import charts, sheets
from linkcausal.simulation.advice import Advice
from linkcausal.simulation.lab import LabResult
from linkcausal.simulation.settings import SCENARIOS
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Item, button, column, label, panel, row
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.controls import Choice
from linkcausal_gui.widgets.messages import Explanation
from linkcausal_gui.widgets.sheet_view import SheetView


class SimulationView(QWidget):
    """A simulation's tables and charts, by scenario."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.result: LabResult | None = None
        sheet = partial(SheetView, workspace, counts=False)
        chart = partial(ChartView, workspace, counts=False)
        self.summary, self.sweep = sheet("Estimators").fit_rows(), sheet("ETSR by k").fit_rows()
        self.link_rates, self.false_links = sheet("Links by threshold"), sheet("False links by kind")
        self.charts = {
            "errors": chart("Error of each estimator"),
            "estimate": chart("Estimate by threshold"),
            "variance": chart("Variance by threshold"),
            "false-links": chart("What false links do"),
        }
        self._set_up, self._remarks = label(role="muted"), label(role="muted")
        self._expectation = label()
        self._scenario = Choice("Scenario shown", self._show_scenario)
        self._scenario.setMinimumContentsLength(18)
        kinds = Explanation(
            workspace,
            "A false link brings the outcome of someone in the same or another subclass, with the same or "
            "the other treatment.",
            "false-links",
        )
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Results of the simulation")
        self.tabs.tabBar().setDrawBase(False)
        self._add_tab(
            "Estimators", panel(column(self._expectation, self.summary, spacing=4, grow=self.summary))
        )
        self._add_tab("Errors", self.charts["errors"])
        self._add_tab("Estimate by threshold", self.charts["estimate"])
        self._add_tab("Variance by threshold", self.charts["variance"])
        self._add_tab("Link rates", self.link_rates, self._remarks)
        self._add_tab("False links", self.charts["false-links"], kinds)
        self._add_tab("False links, counted", self.false_links)
        self._add_tab("Sweep over k", self.sweep)
        self.save = button("Save all…", partial(self._save, workspace), name="Save all tables and plots")
        top = row(self._set_up, self._scenario, self.save, grow=self._set_up)
        self.setLayout(column(top, self.tabs, spacing=2, grow=self.tabs))

    def _add_tab(self, title: str, main: QWidget, *below: Item) -> None:
        body = panel(column(main, *below, spacing=4, grow=main))
        body.setContentsMargins(0, 6, 0, 0)
        self.tabs.addTab(body, title)

    def show_result(self, result: LabResult) -> None:
        """Show a finished simulation."""
        self.result = result
        scenarios = result.settings.scenarios
        self._scenario.set_options((SCENARIOS[name].title, name) for name in scenarios)
        self._set_up.setText(sheets.set_up_text(result))
        self._remarks.setText(sheets.remarks_text(result))
        self.link_rates.show_sheet(sheets.link_rate_sheet(result))
        self._show_scenario(scenarios[self._scenario.currentIndex()])

    def _show_scenario(self, scenario: str) -> None:
        if (result := self.result) is None:
            return
        self._expectation.setText(expected := sheets.expectation_text(result, scenario))
        self._expectation.setVisible(bool(expected))
        self.summary.show_sheet(sheets.summary_sheet(result, scenario))
        self.sweep.show_sheet(sheets.sweep_sheet(result, scenario))
        self.false_links.show_sheet(sheets.false_link_sheet(result, scenario))
        for name, view in self.charts.items():
            view.show_chart(charts.SCENARIO_CHARTS[name](result, scenario))

    def _save(self, workspace: Workspace) -> None:
        if self.result and (folder := workspace.dialogs.choose_folder("Save the simulation in a folder")):
            workspace.tasks.start(
                "lab-save",
                partial(_write, self.result, folder, workspace.document.study.inputs),
                lambda _: workspace.announced.emit(f"Saved the tables and plots in {folder}"),
            )


def _write(result: LabResult, folder: Path, inputs: tuple[Path, ...], progress: Progress) -> None:
    from linkcausal.report.lab.outputs import write_simulation  # Loads matplotlib, which takes a while.

    write_simulation(result, folder, progress, inputs)


class AdviceView(QWidget):
    """How each estimator did in simulated studies like the analyst's own."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.verdict = label(role="strong")
        self.table = SheetView(workspace, "Studies like yours").fit_rows()
        self.assumptions = Explanation(workspace, "", "lab#which-rule-suits-my-study")
        self.chart = ChartView(workspace, "Error in studies like yours", counts=False, brief=True)
        parts = panel(row(self.verdict), "info", (12, 8)), self.assumptions, self.table, self.chart
        self.setLayout(column(*parts, spacing=6, grow=self.chart))

    def show_advice(self, advice: Advice) -> None:
        """Show finished advice."""
        self.verdict.setText(sheets.advice_text(advice))
        self.table.show_sheet(sheets.advice_sheet(advice))
        self.assumptions.text.setText(sheets.advice_assumptions(advice))
        self.chart.show_chart(charts.error_chart("Error in studies like yours", advice.performance))

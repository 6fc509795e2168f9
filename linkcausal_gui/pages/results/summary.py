"""What most analysts need: each arm, the contrasts, and the warnings."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from linkcausal.report.content.results.measures import measures_sheet, outcomes_sheet, subgroups_sheet
from linkcausal.report.content.results.survival import at_risk_sheet, incidence_chart, rates_note
from linkcausal.report.sheet import Sheet
from linkcausal_gui.pages.results.sensitivity import SensitivityCard
from linkcausal_gui.pages.results.shown import Shown
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, panel, scrolling
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.messages import NoticeList
from linkcausal_gui.widgets.sheet_view import SheetView


def _show(view: SheetView, sheet: Sheet | None) -> None:
    view.setVisible(bool(sheet))
    if sheet:
        view.show_sheet(sheet)


class SummaryPanel(QWidget):
    """The Summary tab: the effect measures, curves, subgroups and warnings."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()

        def table(name: str, exhibit: str) -> SheetView:
            return SheetView(workspace, name, stage="results", exhibit=exhibit).fit_rows()

        self.measures, self.outcomes = table("The effect", "measures"), table("All outcomes", "outcomes")
        self.subgroups, self.at_risk = table("Subgroups", "subgroups"), table("Numbers at risk", "at_risk")
        self.curves = ChartView(
            workspace, "Cumulative incidence", stage="results", exhibit="incidence_curves", brief=True
        )
        self.curves.setMinimumHeight(18 * self.fontMetrics().height())
        self.cautions, self.notes = NoticeList(workspace), NoticeList(workspace)
        self.sensitivity = SensitivityCard()
        parts = self.measures, self.cautions, self.curves, self.at_risk, self.subgroups, self.outcomes
        area = scrolling(panel(column(*parts, self.sensitivity, self.notes, None)))
        workspace.document.loaded.connect(lambda: area.verticalScrollBar().setValue(0))
        self.setLayout(column(area))

    def show_results(self, shown: Shown) -> None:
        """Show the outcome in view, and the warnings that are not serious."""
        released, outcome = shown.released, shown.outcome
        # Where the leading estimate failed, the others' numbers would read as the answer.
        has_answer = outcome.pending or outcome.leading.estimable
        _show(self.measures, measures_sheet(outcome) if has_answer else None)
        for view, level in ((self.cautions, "caution"), (self.notes, "note")):
            view.show_notices(each for each in released.warnings.notices if each.level == level)
        curves = incidence_chart(outcome)
        self.curves.show_chart(curves)
        self.curves.setVisible(not curves.empty)
        at_risk = at_risk_sheet(outcome)
        _show(self.at_risk, replace(at_risk, note=f"{at_risk.note}\n{rates_note(outcome)}".strip()))
        _show(self.subgroups, subgroups_sheet(outcome))
        _show(self.outcomes, outcomes_sheet(released) if outcome.one_of_several else None)
        self.sensitivity.show_outcome(outcome)

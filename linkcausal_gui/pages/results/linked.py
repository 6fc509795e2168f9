"""Whether the linked File A records stand for the whole of File A."""

from PySide6.QtWidgets import QWidget

from linkcausal.design.balance import Contrast
from linkcausal.report.content.results.linked import contrast_chart, contrast_sheet, which_links
from linkcausal_gui.pages.results.shown import Shown
from linkcausal_gui.state.latest import Latest
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, panel, scrolling
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.messages import Explanation
from linkcausal_gui.widgets.sheet_view import SheetView
from linkcausal_gui.widgets.splits import side_by_side


class LinkedPanel(QWidget):
    """The Linked and unlinked tab: how the two differ in the treatment and covariates."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._fetch = Latest(workspace.tasks, "linked and unlinked", self._show_detail)
        self._explanation = Explanation(workspace, "", "results#linked-and-unlinked")
        self.chart = ChartView(
            workspace, "Linked against unlinked", stage="results", exhibit="linked_and_unlinked_plot"
        )
        self.table = SheetView(
            workspace, "Linked and unlinked means", stage="results", exhibit="linked_and_unlinked"
        )
        self._body = side_by_side((scrolling(self.chart), 1), (self.table, 1))
        holder = panel(column(self._body))
        self.setLayout(column(self._explanation, holder, spacing=4, grow=holder))

    def show_results(self, shown: Shown) -> None:
        """Say who is compared, and work out the comparison on a worker."""
        self._fetch.drop()
        self._body.hide()
        outcome = shown.outcome
        if not (linked := outcome.linked_people.count.total):
            self._explanation.text.setText("There are no links, so there is nothing to compare.")
            return
        stands_for_all = outcome.primary.for_file_a and outcome.study.causal.population == "file-a"
        meaning = (
            "The leading estimate allows for these differences, but not for any that were not measured."
            if stands_for_all
            else "The leading estimate is about the linked: where they differ, it may not hold for everyone."
        )
        self._explanation.text.setText(
            f"The {linked:,} records with links {which_links(outcome)}, against the rest of the "
            f"{outcome.cohort.people.total:,} usable ones in File A. {meaning}"
        )
        self._fetch.request(lambda: outcome.linked_against_unlinked.shown)

    def _show_detail(self, contrasts: tuple[Contrast, ...]) -> None:
        self.chart.show_chart(contrast_chart(contrasts))
        self.table.show_sheet(contrast_sheet(contrasts))
        self._body.show()

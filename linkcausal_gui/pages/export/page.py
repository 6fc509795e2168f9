"""The Export page: the report, the links, the linked data, and each table and plot."""

import os

from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.export.exhibits import ExhibitsPanel
from linkcausal_gui.pages.export.jobs import ExportJobs, save_everything
from linkcausal_gui.pages.export.links import LinksPreview
from linkcausal_gui.pages.export.records import RecordsCard
from linkcausal_gui.pages.export.report import ReportCard
from linkcausal_gui.state.stages import links_only
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, button, column, label, panel, scrolling
from linkcausal_gui.widgets.messages import SeriousWarnings
from linkcausal_gui.widgets.splits import side_by_side
from linkcausal_gui.widgets.stage_views import ResultArea

_EARLIER_EXPORT = (
    "report.html",
    "report.pdf",
    "report.docx",
    "results.json",
    "thresholds.csv",
    "links.csv",
    "linked_data.csv",
    "tables",
    "plots",
)
_EVERYTHING = "The reports, every table and plot, results.json, and the single records."
_NO_ESTIMATE = (
    "Every link that reaches the minimum score, set on the Links page, is saved with its probability. "
    "For an estimate and a report as well, choose a treatment and an outcome."
)


class ExportPage(Page):
    """The cards that save files, beside a preview of what is saved."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._jobs = ExportJobs(workspace, self)
        self._report, self._records = ReportCard(workspace, self._jobs), RecordsCard(workspace, self._jobs)
        self._save_all = button("Save to a folder…", self._save_everything)
        self._everything = Card("Everything", label(_EVERYTHING, "muted"))
        self._everything.header.addWidget(self._save_all)
        self._everything.body.setSpacing(2)
        self._no_estimate = label(_NO_ESTIMATE, "muted")
        cards = self._report, self._records, self._everything, self._no_estimate
        left = scrolling(panel(column(*cards, None)))
        left.setMinimumWidth(self.fontMetrics().horizontalAdvance("x" * 62))
        self.serious = SeriousWarnings(workspace)
        self.exhibits, self.links = ExhibitsPanel(workspace), LinksPreview(workspace)
        self._exhibits = ResultArea(workspace, "results", self.exhibits)
        self._links = ResultArea(workspace, "linkage", self.links)
        right = column()
        for each in (self._exhibits, self._links):
            right.addWidget(each, 1)
        body = side_by_side((left, 9), (panel(right), 11))
        self.setLayout(column(self.serious, body, grow=body))

    def refresh(self) -> None:
        """Offer what the study can export: only the links, if it has no treatment or outcome."""
        alone, results, linkage = links_only(self.study), self.stages.results, self.stages.linkage
        for each in (self._report, self._everything, self._exhibits):
            each.setVisible(not alone)
        for other in (self._no_estimate, self._links):
            other.setVisible(alone)
        self._report.refresh()
        self._records.refresh()
        self._save_all.setEnabled(results.state in ("done", "running"))
        shown = linkage.latest if alone else results.latest
        self.serious.show_notices(shown.notices if shown else ())
        if alone and linkage.current:
            self.links.show_links(linkage.current, self.study)
        elif results.current:
            self.exhibits.show_analysis(results.current)

    def _save_everything(self) -> None:
        dialogs = self.workspace.dialogs
        if not (folder := dialogs.choose_folder("Choose a folder for everything")):
            return
        if taken := [name for name in _EARLIER_EXPORT if os.path.lexists(folder / name)]:
            question = f"{folder.name} already has {', '.join(taken)}. Replace the files of the same name?"
            if dialogs.ask("Replace the earlier files?", question, ("Replace", "Cancel")) != "Replace":
                return
        self._jobs.add(save_everything, folder)

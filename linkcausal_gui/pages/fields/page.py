"""Choose the linking fields, the blocking and the scoring, and see what each agreement is worth."""

from PySide6.QtWidgets import QTabBar

from linkcausal.problems import Setting
from linkcausal.study.stages import blockers
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.fields.blocking import BlockingCard
from linkcausal_gui.pages.fields.field_list import FieldList
from linkcausal_gui.pages.fields.truth import TruthFold
from linkcausal_gui.pages.fields.weights import MethodCard, WeightsView
from linkcausal_gui.state.inspection import SECTIONS
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, panel, scrolling
from linkcausal_gui.widgets.flow_layouts import SideBySide
from linkcausal_gui.widgets.messages import FindingList
from linkcausal_gui.widgets.stage_views import FileNeeded, ResultArea, ResumeBanner, StageBanner

QUICK_PAIRS = 20_000_000
QUICK_RECORDS = 300_000
"""Within both limits a linkage takes seconds, so it reruns after every change. Larger ones run on request."""


class FieldsPage(Page):
    """Tabs for the linking fields, for blocking and scoring, and for the weights."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._inspection = workspace.inspection
        self._cards = fields, blocking, method, truth = (
            FieldList(workspace),
            BlockingCard(workspace),
            MethodCard(workspace),
            TruthFold(workspace),
        )
        self.findings = FindingList(workspace)
        scoring = SideBySide(panel(column(blocking, None)), panel(column(method, truth, None, spacing=10)))
        self._views = fields, scoring
        self._settings = scrolling(panel(column(fields, scoring, self.findings, None, spacing=10)))
        self.weights = WeightsView(workspace)
        area = ResultArea(workspace, "linkage", self.weights)
        self._weights_panel = panel(column(StageBanner(workspace, "linkage"), area, grow=area))
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setAccessibleName("Settings or weights")
        for title in ("Fields", "Blocking and scoring", "Weights", "See or change m and u"):
            self.tabs.addTab(title)
        self._no_files = FileNeeded(workspace, *SECTIONS)
        layout = column(ResumeBanner(workspace), self._no_files, self.tabs)
        for body in (self._settings, self._weights_panel):
            layout.addWidget(body, 1000)
        layout.addStretch(1)
        self.setLayout(layout)
        self.tabs.currentChanged.connect(self.refresh_if_shown)
        self._inspection.changed.connect(self.refresh_if_shown)

    def refresh(self) -> None:
        """Update the tabs, and rerun an out-of-date linkage if that is quick."""
        found, result = self._inspection, self.stages.linkage
        read = self._no_files.refresh()
        self.tabs.setVisible(read)
        tab = self.tabs.currentIndex()
        self._settings.setVisible(read and tab < len(self._views))
        self._weights_panel.setVisible(read and tab >= len(self._views))
        for at, view in enumerate(self._views):
            view.setVisible(at == tab)
        for card in self._cards:
            card.refresh()
        if self._weights_panel.isVisible():
            self.weights.refresh(as_table=tab == self.tabs.count() - 1)
        conflicts = blockers(self.study, "linkage") if self.study.file_b.linkage.fields else ()
        problems = (*conflicts, *found.identifiers.problems, *found.passes.problems)
        parts = found.identifiers.current, result.current.linkage if result.current else None
        self.findings.show_findings(
            problems or (result.problems if result.state == "failed" else ()),
            [notice for part in parts if part for notice in part.notices],
            pending=found.identifiers.pending,
        )
        if result.state == "stale" and self._is_quick():
            self.stages.run("linkage")

    def show_setting(self, setting: Setting) -> None:
        """Open the tab that holds a setting, and focus its control."""
        self.tabs.setCurrentIndex(0 if setting[:2] == ("linkage", "fields") else 1)
        super().show_setting(setting)

    def _is_quick(self) -> bool:
        passes, cleaned = self._inspection.passes.current, self._inspection.identifiers.current
        if not passes or not cleaned:
            return False
        pairs = sum(each.pairs for each in passes)
        # A run over the limit on pairs fails at once, and its error suggests other passes.
        over_limit = pairs > self.study.file_b.linkage.max_pairs
        return over_limit or (pairs <= QUICK_PAIRS and cleaned.rows_a + cleaned.rows_b <= QUICK_RECORDS)

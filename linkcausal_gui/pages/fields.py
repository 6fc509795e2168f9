"""Choose the linking fields, the blocking and the scoring, and see what each agreement is worth."""

from functools import partial

from PySide6.QtWidgets import QSizePolicy

from linkcausal.study.stages import blockers
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.fields_blocking import BlockingCard
from linkcausal_gui.pages.fields_list import FieldList
from linkcausal_gui.pages.fields_weights import MethodCard, WeightsView
from linkcausal_gui.widgets.basics import button, column, label, panel, row
from linkcausal_gui.widgets.flow import SideBySide
from linkcausal_gui.widgets.messages import NoticeList, ProblemBanner
from linkcausal_gui.widgets.stage_views import ResultArea, ResumeBanner, StageBanner
from linkcausal_gui.workspace import Workspace

QUICK_PAIRS = 20_000_000
QUICK_RECORDS = 300_000
"""A linkage within both takes seconds, so it is redone after every change. A larger one waits to be asked."""


class FieldsPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._inspection = workspace.inspection
        self._parts = (
            FieldList(workspace),
            BlockingCard(workspace),
            MethodCard(workspace),
            WeightsView(workspace),
        )
        fields, blocking, method, self.weights = self._parts
        self.problems, self.notices = ProblemBanner(workspace), NoticeList(1)
        self._stage = panel(column(StageBanner(workspace, "linkage")))
        weights = ResultArea(workspace, "linkage", self.weights)
        weights.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        left = panel(column(fields, blocking, None, spacing=10))
        right = panel(column(method, self._stage, weights, spacing=6, grow=weights))
        self._body = SideBySide(left, right)
        self._body.set_shares(6, 5)
        text = label("Both files must be read before their columns can be paired.")
        back = button("Go to Files", partial(workspace.page_requested.emit, "files"))
        self._no_files = panel(row(text, back, grow=text), "info", (12, 6))
        layout = column(ResumeBanner(workspace), self._no_files, self.problems, self.notices)
        layout.addWidget(self._body, 100)
        layout.addStretch(1)
        self.setLayout(layout)
        self._inspection.changed.connect(self.refresh_if_shown)

    def refresh(self) -> None:
        found, result = self._inspection, self.stages.linkage
        unread = any(each.key is None or each.problems for each in found.tables.values())
        self._no_files.setVisible(unread)
        self._body.setVisible(not unread)
        for part in self._parts:
            part.refresh()
        conflicts = blockers(self.study, "linkage") if self.study.linkage.fields and not unread else ()
        problems = (*conflicts, *found.identifiers.problems, *found.passes.problems)
        self.problems.show_problems(problems)
        if not found.identifiers.pending and result.state != "running":
            cleaned, linked = found.identifiers.value, result.current
            self.notices.show_notices(
                (*(cleaned.notices if cleaned else ()), *(linked.linkage.notices if linked else ()))
            )
        self._stage.setVisible(found.passes.value is not None)
        if result.state == "stale" and self._runs_unasked():
            self.stages.run("linkage")

    def _runs_unasked(self) -> bool:
        passes, cleaned = self._inspection.passes.value, self._inspection.identifiers.value
        if not passes or not cleaned:
            return False
        pairs = sum(each.pairs for each in passes)
        refused = pairs > self.study.linkage.max_pairs  # Which is quick too, and suggests other passes.
        return refused or (pairs <= QUICK_PAIRS and cleaned.rows_a + cleaned.rows_b <= QUICK_RECORDS)

"""Give File A's columns their roles, and say who is studied."""

from linkcausal.problems import Problem
from linkcausal.study.stages import blockers
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.treatment.arms import ArmsCard
from linkcausal_gui.pages.treatment.eligibility import EligibilityCard
from linkcausal_gui.state import changes
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, ShortLabel, column, counted, panel, scrolling
from linkcausal_gui.widgets.columns.descriptions import as_in_file
from linkcausal_gui.widgets.columns.list import ColumnList
from linkcausal_gui.widgets.columns.table import ColumnRole
from linkcausal_gui.widgets.controls import edits
from linkcausal_gui.widgets.messages import Explanation, FindingList
from linkcausal_gui.widgets.splits import side_by_side
from linkcausal_gui.widgets.stage_views import FileNeeded, ResumeBanner

_ADVICE = (
    "Covariates were measured before treatment, and may affect both it and the outcome. "
    "Shift ticks a run of them."
)


class TreatmentPage(Page):
    """Lists File A's columns to mark as treatment or covariates, beside the arms and eligibility."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._inspection = workspace.inspection
        roles = (
            ColumnRole("Treatment", self._set_treatment),
            ColumnRole("Covariate", self._set_covariates, several=True),
        )
        self.columns = ColumnList(workspace, "file_a", "Columns of File A", roles, details=True)
        edits(self.columns, "file_a.treatment", "file_a.covariates")
        self._count = ShortLabel(role="muted")
        advice = Explanation(workspace, _ADVICE, "treatment#covariates")
        left = Card("Columns of File A", self.columns, advice, grow=self.columns)
        left.header.addWidget(self._count)
        self.cards = (
            ArmsCard(workspace),
            EligibilityCard(workspace),
        )
        self.findings = FindingList(workspace)
        right = scrolling(panel(column(*self.cards, self.findings, None)))
        self._needed = FileNeeded(workspace, "file_a")
        self._body = side_by_side((left, 1), (right, 1))
        layout = column(ResumeBanner(workspace), self._needed)
        layout.addWidget(self._body, 1000)
        layout.addStretch(1)
        self.setLayout(layout)
        self._inspection.changed.connect(self.refresh_if_shown)

    def refresh(self) -> None:
        """Update the marked columns, the cards and the cohort's problems and warnings."""
        file_a, checked = self.study.file_a, self._inspection.cohort
        self._body.setVisible(self._needed.refresh())
        self.columns.show_chosen([file_a.treatment], file_a.covariates)
        self._count.show_text(counted(len(file_a.covariates), "covariate"))
        for card in self.cards:
            card.refresh()
        conflicts: tuple[Problem, ...] = blockers(self.study, "design") if file_a.treatment else ()
        notices = checked.current.notices if checked.current else ()
        self.findings.show_findings((*conflicts, *checked.problems), notices, pending=checked.pending)

    def _set_treatment(self, names: list[str]) -> None:
        table = self._inspection.tables["file_a"].latest
        others = [each for each in self.study.file_a.covariates if as_in_file(table, each) not in names]
        study = changes.with_covariates(self.study, others)
        self.document.edit(changes.with_treatment(study, names[0] if names else None))

    def _set_covariates(self, names: list[str]) -> None:
        table, treatment = self._inspection.tables["file_a"].latest, self.study.file_a.treatment
        taken = treatment and as_in_file(table, treatment)
        others = [each for each in names if as_in_file(table, each) != taken]
        self.document.edit(changes.with_covariates(self.study, others))

"""Say what kind of file File B is, and what it says became of each person."""

from functools import partial

from linkcausal.problems import Setting
from linkcausal.study.checks import design_problems, variable_problems
from linkcausal.study.settings import Role, Study
from linkcausal.study.variables import with_new_variable
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.outcome.dates import DatesCard
from linkcausal_gui.pages.outcome.editor import VariableEditor
from linkcausal_gui.pages.outcome.event import EventCard
from linkcausal_gui.pages.outcome.kind import KindCard, ProposalCard
from linkcausal_gui.pages.outcome.variable_list import Place, VariableList, places_of
from linkcausal_gui.state import changes
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, button, column, label, panel, row, scrolling
from linkcausal_gui.widgets.columns.list import ColumnList
from linkcausal_gui.widgets.columns.table import ColumnRole
from linkcausal_gui.widgets.controls import edits
from linkcausal_gui.widgets.messages import FindingList
from linkcausal_gui.widgets.splits import side_by_side
from linkcausal_gui.widgets.stage_views import FileNeeded, ResumeBanner

_KIND = (("file_b", "rows"), ("file_b", "lists"))


def is_single_column(study: Study) -> bool:
    """Whether the outcome is simply a column of a File B that lists everyone, needing no editor."""
    return not (study.outcomes or study.baselines) and study.file_b.lists == "everyone"


class OutcomePage(Page):
    """Edits File B's structure and dates, and the outcomes and baselines made from its rows."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._inspection = workspace.inspection
        self._current: Place | None = None
        roles = [ColumnRole("Outcome", self._set_outcome)]
        self.columns = ColumnList(workspace, "file_b", "Columns of File B", roles, details=True)
        self._list = Card("Columns of File B", edits(self.columns, "file_b.outcome"), grow=self.columns)
        self._kind, self._dates, self._variables = (
            KindCard(workspace),
            DatesCard(workspace),
            VariableList(self._open),
        )
        self._proposal, self._event = ProposalCard(workspace), EventCard(workspace)
        self._editor = VariableEditor(workspace)
        self._editor.moved.connect(lambda: setattr(self, "_current", ("outcomes", 0)))
        self._hint = Card("", label("Add an outcome, and say how each person's rows make it.", "muted"))
        add_outcome, add_baseline = partial(self._add, "outcomes"), partial(self._add, "baselines")
        self._variables.body.addLayout(
            row(button("Add an outcome", add_outcome), button("Add a baseline", add_baseline), None)
        )
        self._hint.body.addLayout(row(button("Add the first outcome", add_outcome, "primary"), None))
        self._event.body.addLayout(
            row(
                button("Add an outcome", add_outcome, "link"),
                button("Add a baseline", add_baseline, "link"),
                None,
            )
        )
        self.findings = FindingList(workspace)
        left = column(self._kind, self._dates)
        left.addWidget(self._list, 1)
        left.addWidget(self._variables, 1)
        right = column(self._event, self._editor, self._hint, self._proposal, self.findings, None)
        self._needed = FileNeeded(workspace, "file_b")
        self._body = side_by_side((panel(left), 1), (scrolling(panel(right)), 1))
        layout = column(ResumeBanner(workspace), self._needed)
        layout.addWidget(self._body, 1000)
        layout.addStretch(1)
        self.setLayout(layout)
        self._inspection.changed.connect(self.refresh_if_shown)

    def refresh(self) -> None:
        """Show the column list for a single outcome column, or else the variables and their editor."""
        study, checked = self.study, self._inspection.outcome
        single_column, places = is_single_column(study), places_of(study)
        if self._current not in places:
            self._current = places[0] if places else None
        self._body.setVisible(self._needed.refresh())
        for widget, shown in (
            (self._list, single_column),
            (self._event, single_column),
            (self._variables, not single_column),
            (self._editor, not single_column and bool(places)),
            (self._hint, not single_column and not places),
        ):
            widget.setVisible(shown)
        self.columns.show_chosen([study.file_b.outcome])
        for card in (self._kind, self._dates, self._event, self._proposal):
            card.refresh()
        self._variables.show_study(study, self._current)
        if self._current and not single_column:
            self._editor.show_variable(*self._current)
        self._show_findings(pending=checked.pending)

    def _show_findings(self, *, pending: bool) -> None:
        preview = self._inspection.outcome.current
        problems = [
            *(variable_problems(self.study) if self.study.variables("outcomes") else ()),
            *(preview.problems if preview else ()),
        ]
        notices = preview.notices if preview else ()
        if self.study.file_a.start or self.study.file_a.end:  # File A's dates are checked with the cohort.
            cohort, dates = self._inspection.cohort, (("file_a", "start"), ("file_a", "end"))
            problems += [each for each in design_problems(self.study) if each.setting in dates]
            problems += cohort.problems
            notices += tuple(
                each for each in (cohort.current.notices if cohort.current else ()) if each.setting in dates
            )
        if proposal := self._proposal.proposal:  # Hide the findings that the proposal already covers.
            notices = tuple(each for each in notices if not any(fix.setting in _KIND for fix in each.fixes))
            date_changed = proposal.study.file_b.date != self.study.file_b.date
            problems = [
                each
                for each in problems
                if not any(fix.setting in _KIND for fix in each.fixes)
                and not (date_changed and each.setting == ("file_b", "date"))
            ]
        self.findings.show_findings(dict.fromkeys(problems), notices, pending=pending)

    def show_setting(self, setting: Setting) -> None:
        """Open the variable that a setting belongs to, and focus its control."""
        for role, place in places_of(self.study):
            if setting[:2] == (role, self.study.variables(role)[place].name):
                self._open((role, place))
        super().show_setting(setting)

    def _open(self, place: Place) -> None:
        self._current = place
        self.refresh()

    def _add(self, role: Role) -> None:
        """Add an outcome or baseline, copied from an existing one, since they usually differ little."""
        variables, (open_role, place) = self.study.variables(role), self._current or (role, 0)
        place = place if open_role == role else 0
        self._current = role, len(variables)
        self.document.edit(with_new_variable(self.study, role, variables[place] if variables else None))

    def _set_outcome(self, names: list[str]) -> None:
        self.document.edit(changes.with_outcome(self.study, names[0] if names else None))

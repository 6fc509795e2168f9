"""Who is studied: conditions on File A, and people who are listed more than once."""

from functools import partial

from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, ShortLabel, form
from linkcausal_gui.widgets.conditions import ConditionList
from linkcausal_gui.widgets.controls import Choice, edits

_REPEATS = (
    ("Warn me", "warn"),
    ("Keep one row of each person", "keep-one"),
    ("Keep all: they are different people", "keep-all"),
)


class EligibilityCard(Card):
    """Edits the eligibility conditions and the handling of repeated people."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Who is studied")
        self._document, self._inspection = workspace.document, workspace.inspection
        self._tally = ShortLabel(role="muted")
        self.header.addWidget(self._tally)
        set_where = partial(self._document.set, ("file_a", "where"))
        self._conditions = ConditionList(workspace, "file_a", set_where, "file_a.where")
        self._repeats = Choice(
            "Repeated people", partial(self._document.set, ("file_a", "repeats")), _REPEATS
        )
        self._form = form(("Repeated people", edits(self._repeats, "file_a.repeats")))
        self.body.addWidget(self._conditions)
        self.body.addLayout(self._form)

    def refresh(self) -> None:
        """Show the conditions and how many rows they keep."""
        file_a, checked = self._document.study.file_a, self._inspection.cohort
        self._conditions.show_conditions(file_a.where)
        self._repeats.show_value(file_a.repeats)
        self._form.setRowVisible(self._repeats, file_a.repeats != "warn")
        if cohort := checked.current:
            steps = "\n".join(f"{each.rows:,} left out: {each.reason}" for each in cohort.exclusions)
            self._tally.show_text(f"{len(cohort.rows):,} of {cohort.rows_read:,} rows", steps)
        elif not checked.pending:
            self._tally.show_text("")

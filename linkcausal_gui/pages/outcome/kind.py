"""File B's structure: whom it lists and how many rows a person has, with suggested answers."""

from functools import partial

from PySide6.QtWidgets import QFrame

from linkcausal.pipeline.proposal import Proposal, propose
from linkcausal.study.storage import change_setting
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, button, column, form, label, panel, row
from linkcausal_gui.widgets.columns.picker import ColumnsChoice
from linkcausal_gui.widgets.controls import Choice, edits

_LISTS = (("Everyone, whatever happened", "everyone"), ("Only those with an event (a register)", "events"))
_ROWS = (("One row", "one"), ("Several rows (visits, years)", "several"))


class KindCard(Card):
    """Asks whom File B lists, whether a person can have several rows, and which column is their id."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._document = workspace, workspace.document
        self._lists = Choice("Who is in File B?", partial(self._document.set, ("file_b", "lists")), _LISTS)
        self._rows = Choice("A person can have", self._set_rows, _ROWS)
        self._person = ColumnsChoice(
            workspace,
            "file_b",
            "Person id",
            self._set_person,
            "None: go by the linking fields",
        )
        self._form = form(
            ("Who is in File B?", edits(self._lists, "file_b.lists")),
            ("A person can have", edits(self._rows, "file_b.rows")),
            ("Person id", edits(self._person, "file_b.person")),
        )
        self.body.addLayout(self._form)

    def refresh(self) -> None:
        """Show the study's answers."""
        file_b = self._document.study.file_b
        self._lists.show_value(file_b.lists)
        self._rows.show_value(file_b.rows)
        self._person.show_value(file_b.person_columns)
        self._form.setRowVisible(self._person, file_b.rows == "several" or bool(file_b.person))

    def _set_person(self, names: list[str]) -> None:
        """Several columns are an id together, such as a hospital and its own number for the patient."""
        self._document.set(("file_b", "person"), names if len(names) > 1 else next(iter(names), None))

    def _set_rows(self, rows: str) -> None:
        study = self._document.study
        if rows == "one":
            study = study.with_source(study.file_b, person=None)
        self._document.edit(change_setting(study, ("file_b", "rows"), rows))


class ProposalCard(QFrame):
    """Offers the settings that File B's data suggest. Hidden if the study already has them."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._reason = workspace, label()
        self.proposal: Proposal | None = None
        self._button = button("Set it up that way", self._accept, "primary")
        self.setLayout(column(panel(column(self._reason, row(self._button, None)), "notice", (12, 9))))

    def refresh(self) -> None:
        """Work out the proposal for the current study, and show it if there is one."""
        inspection = self._workspace.inspection
        survey, profiles = inspection.survey.current, inspection.profiles["file_a"].latest
        self.proposal = propose(self._workspace.document.study, survey, profiles or ()) if survey else None
        self._reason.setText(self.proposal.reason if self.proposal else "")
        if self.proposal:
            self._button.setText(self.proposal.action)
            self._button.setAccessibleName(self.proposal.action)
        self.setVisible(self.proposal is not None)

    def _accept(self) -> None:
        if self.proposal:
            self._workspace.announced.emit("The answers on the left were filled in. Ctrl+Z takes them back.")
            self._workspace.document.edit(self.proposal.study)

"""What kind of outcome the chosen column is, and which of its values is the event."""

from functools import partial

from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, form, label
from linkcausal_gui.widgets.columns.descriptions import values_of
from linkcausal_gui.widgets.controls import Choice, edits

MOST_EVENT_VALUES = 4
"""The most distinct values for which an event value is offered: two, plus two codes for missing."""


class EventCard(Card):
    """Says whether the outcome column is binary or numeric, and edits its event value."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("The outcome")
        self._document, self._inspection = workspace.document, workspace.inspection
        self._event = Choice("Event value", partial(self._document.set, ("file_b", "event")))
        self._form = form(("Event value", edits(self._event, "file_b.event")))
        self._kind = label(role="muted")
        self.body.addWidget(self._kind)
        self.body.addLayout(self._form)

    def refresh(self) -> None:
        """Show the outcome's type and offer its values as the event."""
        file_b, checked = self._document.study.file_b, self._inspection.outcome
        if checked.pending:
            return
        outcome = checked.current.counts.get(("outcomes", file_b.outcome or "")) if checked.current else None
        values = values_of(self._inspection.tables["file_b"].latest, file_b.outcome)
        guesses = {each.setting: each.value for each in (checked.current.guesses if checked.current else ())}
        guessed = guesses.get(("file_b", "event"))
        unset = f"{guessed} (worked out)" if guessed and not file_b.event else "None: use the numbers"
        self._event.set_options([(unset if outcome else "Choose…", None), *zip(values, values, strict=True)])
        self._event.show_value(file_b.event)
        self._form.setRowVisible(
            self._event, bool(0 < len(values) <= MOST_EVENT_VALUES or file_b.event or guessed)
        )
        self._kind.setVisible(not file_b.outcome or (outcome is not None and outcome.binary is not None))
        if outcome is None:
            self._kind.setText("Mark the outcome in the list.")
        elif outcome.binary:
            self._kind.setText("An event, so the effect is a risk difference.")
        else:
            self._kind.setText("A number, so the effect is a difference in means.")

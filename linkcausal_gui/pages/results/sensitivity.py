"""What it would take to undo the leading estimate."""

from linkcausal.report.content.results.checks import sensitivity_texts
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal_gui.widgets.basics import Card, clear, column, label


class SensitivityCard(Card):
    """The E-value and, for a register, the missed events that would remove the effect."""

    def __init__(self) -> None:
        texts = column(spacing=2)
        super().__init__("How much would have to be wrong", texts)
        self._texts = texts

    def show_outcome(self, outcome: ReleasedOutcome) -> None:
        """Show the outcome's figures, or hide the card if it has none."""
        clear(self._texts)
        for name, text in (texts := sensitivity_texts(outcome)):
            self._texts.addWidget(label(name))
            self._texts.addWidget(label(text, "muted"))
        self.setVisible(bool(texts))

"""What the review of a random sample says of the links' precision."""

from linkcausal.linkage.spot_check import SpotCheck
from linkcausal_gui.widgets.basics import Card, label, set_role

_BLIND = (
    "The pairs are drawn at random from sure links and doubtful ones alike. The model's opinion of each is "
    "hidden, so that it cannot sway yours."
)


class SampleCard(Card):
    """Compares the precision measured on the reviewed sample with the model's estimate."""

    def __init__(self) -> None:
        self._figures, self._verdict = label(role="lead"), label()
        super().__init__("What the sample says", self._figures, self._verdict, label(_BLIND, "muted"), None)

    def show_check(self, check: SpotCheck) -> None:
        """Show the measured precision, or how many decisions it still needs."""
        precision = check.precision
        self._verdict.setVisible(precision is not None)
        if precision is None:
            some = f"Decide about half of the {len(check.row_a)} pairs to see how many links are right."
            self._figures.setText(some if len(check.row_a) else "There are no links to draw a sample from.")
            return
        self._figures.setText(
            f"Measured: {precision.measured:.1%} of the links are right "
            f"(95% interval {precision.low:.1%} to {precision.high:.1%}). "
            f"The model expects {precision.modelled:.1%}."
        )
        agree = f"Your {check.checked} decisions agree with the model's probabilities, within chance."
        self._verdict.setText(" ".join(each.worded() for each in check.notices) or agree)
        set_role(self._verdict, "error" if precision.disagrees else "good")

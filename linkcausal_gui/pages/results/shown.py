"""What the Results page gives each of its tabs."""

from dataclasses import dataclass

from linkcausal.linkage.linked import Linked
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.released import Released


@dataclass(frozen=True)
class Shown:
    """The results with nothing hidden, and the outcome in view."""

    released: Released
    outcome: ReleasedOutcome
    linked: Linked
    """The records themselves, for looking at pairs."""

"""For callers that hold only an analysis, such as the report's writers: it is released on the way in."""

from linkcausal.analysis import Analysis
from linkcausal.linkage.linked import Linked
from linkcausal.report.disclosure.linkage import ReleasedLinkage, release_linkage
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.released import Released, release

Releasable = Released | Analysis
ReleasableOutcome = ReleasedOutcome | Analysis
ReleasableLinkage = ReleasedLinkage | Linked


def as_released(results: Releasable) -> Released:
    """An analysis under its study's disclosure control. What is already released is unchanged."""
    return release(results) if isinstance(results, Analysis) else results


def as_outcome(results: ReleasableOutcome) -> ReleasedOutcome:
    """`as_released`, for the first outcome."""
    return release(results).first if isinstance(results, Analysis) else results


def as_linkage(linkage: ReleasableLinkage) -> ReleasedLinkage:
    """A linkage from the window, with nothing hidden. What is already released is unchanged."""
    return release_linkage(linkage) if isinstance(linkage, Linked) else linkage

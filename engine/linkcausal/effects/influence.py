"""How far an estimate would move without its most influential person, and the warning when that matters."""

from collections.abc import Iterator
from dataclasses import replace

from linkcausal.effects.estimate import Estimate
from linkcausal.problems import Check, Notice

WORTH_REFITTING = 0.4
"""Standard errors. A smaller move is taken from the influence function, and a larger one from a new fit."""
_NOTABLE, _LARGE = 0.5, 0.75
"""Standard errors. A person whose influence is the second gives over half of the variance."""

ONE_PERSON = Check(
    "one-person-carries",
    "serious",
    "estimates",
    "Leaving out one person moves the leading estimate by over ¾ of a standard error, or by over half and "
    "changes whether its interval includes no effect. It is serious if both hold.",
    {
        "estimate": "One person carries much of the leading estimate. Check the most extreme outcomes, "
        "covariates and sampling weights for errors. If they are right, consider transforming the outcome.",
        "conclusion": "One person decides whether the interval includes no effect. Check the most extreme "
        "outcomes, covariates and sampling weights for errors. If they are right, say so with the result.",
    },
    cause="unsteady",
)


def influence_notices(estimate: Estimate) -> Iterator[Notice]:
    """The warning for the leading estimate."""
    if (left_out := estimate.left_out) is None or not estimate.variance > 0:
        return
    without = replace(
        estimate,
        estimate=estimate.estimate + left_out.shift,
        variance=max(estimate.variance + left_out.variance_change, 0),
    )
    move = abs(left_out.shift) / estimate.standard_error
    if move > _NOTABLE and _side(without) != _side(estimate):
        yield ONE_PERSON.notice(wording="conclusion", level="serious" if move > _LARGE else "caution")
    elif move > _LARGE:
        yield ONE_PERSON.notice(wording="estimate", level="caution")


def _side(estimate: Estimate) -> int:
    """1 if the interval lies above no effect, −1 if below, and 0 if it includes it."""
    return int(estimate.ci_low > 0) - int(estimate.ci_high < 0)

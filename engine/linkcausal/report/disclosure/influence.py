"""One person's influence on an estimate, as it may be released.

The exact figure is that person's weight times their residual, from which their outcome could be worked out.
So only a coarse upper bound leaves, without a sign, whatever the study's disclosure settings.
"""

import math
from dataclasses import dataclass

from linkcausal.effects.estimate import Estimate

_SMALL_BOUNDS = (0.25, 0.5, 0.75)


@dataclass(frozen=True)
class InfluenceBound:
    """Leaving out the most influential person moves the estimate by no more than this."""

    standard_errors: float
    """A quarter, a half, three quarters, or a power of two."""
    effect: float
    """That many of the released standard errors."""


def influence_bound(found: Estimate, released: Estimate) -> InfluenceBound | None:
    """None if the estimate is withheld, or its estimator does not say."""
    if found.left_out is None or not released.estimable or not found.variance > 0:
        return None
    move = abs(found.left_out.shift) / found.standard_error
    bound = next((each for each in _SMALL_BOUNDS if move <= each), 0) or 2.0 ** math.ceil(math.log2(move))
    return InfluenceBound(bound, bound * released.standard_error)

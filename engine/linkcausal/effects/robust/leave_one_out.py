"""A weighting estimate without its most influential person."""

from collections.abc import Callable

import numpy as np

from linkcausal.effects.estimate import LeftOut
from linkcausal.effects.influence import WORTH_REFITTING
from linkcausal.effects.robust.diagnostics import too_few
from linkcausal.effects.robust.fitting import FittedOutcome
from linkcausal.effects.robust.population import AnalysisSet


def leave_one_out(
    fitted: FittedOutcome, arm: int, cohort: AnalysisSet, analyse: Callable[[AnalysisSet], FittedOutcome]
) -> LeftOut | None:
    """For one treated arm, where `fitted` is `analyse(cohort)`.

    The influence function finds the person. It misses how far they bend the models, so where it shows a
    considerable move the whole analysis is done again without them.
    """
    if not (whole := fitted.estimates()[arm - 1]).estimable:
        return None
    people, influence = fitted.fit.people, fitted.fit.means.difference(arm)[1]
    person = int(np.abs(influence).argmax())
    if abs(influence[person]) > WORTH_REFITTING * whole.standard_error and not too_few(
        rest := cohort.among(cohort.rows != people.rows[person])
    ):
        without = analyse(rest).estimates()[arm - 1]
        if without.estimable:
            return LeftOut(without.estimate - whole.estimate, without.variance - whole.variance)
    variance = people.variance(np.where(np.arange(len(influence)) == person, 0, influence))
    return LeftOut(-float(influence[person]), variance - whole.variance)

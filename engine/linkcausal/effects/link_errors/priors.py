"""Link probabilities that allow for who is likely to be in File B at all.

The linkage gives everyone the same prior. If the young are seldom in File B, a young person's doubtful link
is more often false than it says, and correcting by its probability would correct too little.
"""

from weakref import WeakKeyDictionary

import numpy as np

from linkcausal.arrays import Floats, totals
from linkcausal.design.weighting import folds_of, model_columns, steady_order
from linkcausal.effects.link_errors.register import LEAST_KEPT
from linkcausal.effects.partners import Partners
from linkcausal.learning.basis import standardised
from linkcausal.learning.learn import LearningTask, learn
from linkcausal.progress import Progress

_SURE_PRIOR = 0.01
_KEPT: WeakKeyDictionary[Partners, Floats] = WeakKeyDictionary()


def prior_adjustment(partners: Partners, progress: Progress) -> Floats:
    """By row of the cohort: the factor by which its own prior changes its link's probability."""
    if partners not in _KEPT:
        _KEPT[partners] = _adjustment(partners, progress)
    return _KEPT[partners]


def _adjustment(partners: Partners, progress: Progress) -> Floats:
    """One step of Fisher scoring from the linkage's prior, as for a register."""
    cohort, evidence = partners.cohort, partners.matches.candidates
    factor = (totals(evidence.row_a, evidence.factor, cohort.rows_read) + evidence.lost)[cohort.rows]
    common = float(np.clip(partners.matches.partner_share, _SURE_PRIOR, 1 - _SURE_PRIOR))

    def per_factor(prior: Floats | float) -> Floats:
        return np.asarray(prior / (1 - prior + prior * factor))

    order = steady_order(cohort, partners.content, factor)
    chance, arm = (factor * per_factor(common))[order], cohort.treated[order]
    kept = max(1 - float(np.mean(chance * (1 - chance))) / (common * (1 - common)), LEAST_KEPT)
    x, everyone = standardised(model_columns(cohort, order)), np.ones(len(order))
    task = LearningTask(x, folds_of(len(order), None), common + (chance - common) / kept, everyone, True, arm)
    own, fitted = (
        np.empty(len(order)),
        learn(task, "curves", progress).own(arm).clip(_SURE_PRIOR, 1 - _SURE_PRIOR),
    )
    own[order] = fitted
    # Only the differences between people are taken. The linkage is the better judge of the overall share.
    return per_factor(own) / per_factor(float(fitted.mean()))

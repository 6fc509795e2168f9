"""Link probabilities that allow for who is likely to be in File B at all.

The linkage gives everyone the same prior. If the young are seldom in File B, a young person's doubtful link
is more often false than it says, and correcting by its probability would correct too little.
"""

import numpy as np

from linkcausal.arrays import Floats, totals
from linkcausal.design.weighting import canonical_order, folds_of, model_columns
from linkcausal.effects.link_errors.register import LEAST_KEPT
from linkcausal.effects.partners import Partners
from linkcausal.effects.sample import LOWEST_PROBABILITY
from linkcausal.learning.learn import LearningTask, learn
from linkcausal.progress import SILENT, Progress

CERTAIN = 0.999
"""A link that is likelier than this is taken to be right."""
_SURE_PRIOR = 0.01


def prior_adjustment(partners: Partners, progress: Progress = SILENT) -> Floats:
    """By row of the cohort: the factor by which a prior of the person's own changes their link's probability.

    The prior is a regression on the covariates and the arm, fitted by one step of Fisher scoring from the
    linkage's common prior, as for a register.
    """
    if not ((partners.probability > LOWEST_PROBABILITY) & (partners.probability <= CERTAIN)).any():
        return np.ones(len(partners.probability))
    cohort, evidence = partners.cohort, partners.matches.candidates
    factor = (totals(evidence.row_a, evidence.factor, cohort.rows_read) + evidence.lost)[cohort.rows]
    common = float(np.clip(partners.matches.partner_share, _SURE_PRIOR, 1 - _SURE_PRIOR))

    def per_factor(prior: Floats | float) -> Floats:
        """The posterior probability of a candidate, over its Bayes factor."""
        return np.asarray(prior / (1 - prior + prior * factor))

    order = canonical_order(cohort, partners.content_hash, factor)
    chance, arm = (factor * per_factor(common))[order], cohort.arm[order]
    kept = max(1 - float(np.mean(chance * (1 - chance))) / (common * (1 - common)), LEAST_KEPT)
    x, everyone = model_columns(cohort, order), np.ones(len(order))
    task = LearningTask(x, folds_of(len(order), None), common + (chance - common) / kept, everyone, True, arm)
    fitted = learn(task, "curves", progress).own(arm).clip(_SURE_PRIOR, 1 - _SURE_PRIOR)
    own = np.empty(len(order))
    own[order] = fitted
    # Only the differences between people are taken. The linkage is the better judge of the overall share.
    return per_factor(own) / per_factor(float(fitted.mean()))

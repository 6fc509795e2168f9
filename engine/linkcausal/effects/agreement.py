"""Why a rule's estimate and a weighting estimator's differ, and whether the linked are typical."""

from dataclasses import dataclass

import numpy as np

from linkcausal.design.balance import BALANCED, chance_difference, compare_linked
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.sample import Sample
from linkcausal.effects.stopping.subclassification import outcome_weights
from linkcausal.effects.stopping.view import PaperView

_BEYOND_CHANCE = 2.6
"""Standard errors of the gap: a false alarm in 1% of studies."""
_MATTERS = 1.5
"""Standard errors of the estimate. Such a bias takes a 95% interval's coverage down to two thirds."""
_PREDICTED = 2.0
"""The same, for the rule's bias as the outcome model predicts it, which is less noisy than the gap."""
_FEW_UNLINKED = 0.05


@dataclass(frozen=True)
class Gap:
    """The weighting estimate less the rule's, in three parts that add up to it."""

    false_links: float
    who_was_linked: float
    shape: float
    """The rest: curves that the subclasses miss, and chance."""
    matters: bool
    """It is beyond chance, and large enough to spoil an interval."""

    @property
    def total(self) -> float:
        """The whole difference."""
        return self.false_links + self.who_was_linked + self.shape


def explain_gap(sample: Sample, paper: PaperView, weighted: Estimate, rule: Estimate) -> Gap | None:
    """Splits the difference between two estimates, and tests it. None if they cannot be compared."""
    people, cohort = weighted.person_level, sample.cohort
    if people is None or rule.row is None or not (weighted.estimable and rule.estimable):
        return None
    if cohort.weights is not None or cohort.arms > 2:
        return None  # The rule ignores sampling weights and other arms, so it describes another population.
    members = paper.ranked.members[: rule.links]
    weights = outcome_weights(paper.path.units.take(slice(rule.links)))
    # The two share most records, so the gap's variance comes from the difference of their influences.
    influence = people.means.difference(1)[1]
    influence[members] -= weights * np.nan_to_num(sample.value - people.fitted)[members]
    if cohort.clusters is not None:
        influence = np.asarray(np.bincount(cohort.clusters, influence), float)
    gap, false_links = weighted.estimate - rule.estimate, float(weights @ people.false_link_error[members])
    selection, selection_variance = people.selection
    error = max(weighted.standard_error, rule.standard_error)
    significant = gap**2 > _BEYOND_CHANCE**2 * (influence @ influence) or (
        selection**2 > _BEYOND_CHANCE**2 * selection_variance and abs(selection) > error
    )
    # NaN, and so never large, if the outcome model leaves out some of the rule's links.
    predicted = people.modelled - weights @ people.fitted[members] + false_links
    as_predicted = abs(predicted) > _PREDICTED * error and gap * np.sign(predicted) > error
    matters = as_predicted or (significant and abs(gap) > _MATTERS * error)
    return Gap(false_links, selection, gap - false_links - selection, bool(matters))


def unlike_the_rest(sample: Sample) -> tuple[str, ...]:
    """The covariates in which the plausibly linked differ from the others."""
    members, size = np.flatnonzero(sample.plausible), len(sample.value)
    if not 0 < len(members) < (1 - _FEW_UNLINKED) * size:
        return ()
    limit = max(BALANCED, chance_difference((len(members), size - len(members))))
    _, *contrasts = compare_linked(sample.cohort, members)
    return tuple(dict.fromkeys(each.term.covariate for each in contrasts if abs(each.difference) > limit))

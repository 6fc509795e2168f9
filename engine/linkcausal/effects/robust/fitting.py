"""From corrected outcomes to each treated arm's estimate. The robust and the crude estimators share this."""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.design.weighting import fit_arm_probabilities
from linkcausal.effects.estimate import ArmMeans, Estimate, Survival
from linkcausal.effects.link_errors.correction import CorrectedOutcomes
from linkcausal.effects.link_errors.shares import OutcomeShares
from linkcausal.effects.robust.aipw import Fit, fit_link_propensity, fit_outcome
from linkcausal.effects.robust.population import AnalysisSet
from linkcausal.effects.sample import Sample
from linkcausal.effects.survival.censoring import Censoring, censoring_strata, episodes_of
from linkcausal.effects.survival.curves import trace_curves
from linkcausal.effects.survival.hazards import log_hazard_ratio
from linkcausal.learning.learn import FittedMeans
from linkcausal.progress import Progress
from linkcausal.study.settings import Estimand, Models


@dataclass(frozen=True, eq=False)
class FittedOutcome:
    """An outcome's AIPW fit on one set of people, with all that is needed to report it."""

    sample: Sample
    corrected: CorrectedOutcomes
    fit: Fit
    censoring: Censoring | None

    def estimates(self, means: ArmMeans | None = None) -> tuple[Estimate, ...]:
        """Each treated arm against the controls, by the fit's own means or by others for the same people."""
        people, means = self.fit.people, means or self.fit.means
        if self.sample.outcome.binary:
            means = replace(means, means=means.means.clip(0, 1))
        links = int(np.count_nonzero(people.precision))
        if posterior := self.corrected.posterior:
            links = max(round(float(posterior.unbiased[people.rows].sum())), 0)  # The expected number.
        found = []
        for arm in range(1, people.arms):
            difference, influence = means.difference(arm)
            variance = people.variance(influence)
            difference = difference if np.isfinite(variance) else np.nan
            found.append(
                Estimate(difference, variance, links, arms=means.pair(arm), critical=people.critical)
            )
        return tuple(found)

    def with_survival(self, progress: Progress) -> tuple[Estimate, ...]:
        """The estimates, and for a time to an event their curves, restricted means and hazard ratios."""
        if (censoring := self.censoring) is None:
            return self.estimates()
        fit, people = self.fit, self.fit.people
        curves = trace_curves(censoring, people.probability, fit.means_of, progress)
        lost = fit.means_of(censoring.days_lost())
        event_free = ArmMeans(censoring.episodes.horizon - lost.means, lost.covariance)
        # Each arm keeps its own size, as with stabilised weights.
        sizes = np.array([(people.sampling * people.precision)[inside].sum() for inside in people.in_arm])
        weights, found = sizes @ fit.weights.residual, []
        for arm, estimate in enumerate(self.estimates(), 1):
            slope, influence = log_hazard_ratio(censoring, weights, arm)
            survival = Survival(curves.pair(arm), event_free.pair(arm), slope, people.variance(influence))
            found.append(replace(estimate, survival=survival))
        return tuple(found)


def pseudo_outcomes(
    sample: Sample, people: AnalysisSet, shares: OutcomeShares
) -> tuple[Floats, Censoring | None]:
    """Each person's outcome, corrected for link errors and for censoring, with the model of censoring."""
    if (follow_up := sample.outcome.follow_up) is None:
        return shares.sums(shares.value)[people.rows], None
    episodes, weights = episodes_of(shares, follow_up, people.rows), people.sampling * people.precision
    strata = censoring_strata(episodes, weights, people.arm, people.arms, people.x)
    censoring = Censoring(episodes, weights, strata, people.arms)
    return censoring.risks(follow_up.horizon), censoring


def fit_models(
    sample: Sample,
    corrected: CorrectedOutcomes,
    people: AnalysisSet,
    estimand: Estimand,
    models: Models,
    progress: Progress,
    fitted: tuple[FittedMeans, FittedMeans] | None = None,
) -> FittedOutcome:
    """Fits AIPW's three models. `fitted` has the propensity and the link propensity, if they are at hand."""
    propensity, link_propensity = fitted or (
        fit_arm_probabilities(people.x, people.arm, people.sampling, people.clusters, models, progress),
        fit_link_propensity(people, models, progress),
    )
    outcome, censoring = pseudo_outcomes(sample, people, corrected.shares)
    outcome = np.where(people.precision > 0, outcome, 0)
    regression = fit_outcome(people, outcome, sample.outcome.binary, models, progress)
    fit = Fit(people, estimand, models, outcome, propensity, link_propensity, regression)
    return FittedOutcome(sample, corrected, fit, censoring)

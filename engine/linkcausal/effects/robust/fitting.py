"""From corrected outcomes to each treated arm's estimate. The robust and the crude estimators share this."""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.design.weighting import fit_arm_probabilities
from linkcausal.effects.estimate import RATE_DAYS, ArmMeans, Estimate
from linkcausal.effects.link_errors.correction import CorrectedOutcomes
from linkcausal.effects.link_errors.shares import OutcomeShares
from linkcausal.effects.robust.aipw import Fit, fit_link_propensity, fit_outcome
from linkcausal.effects.robust.population import AnalysisSet
from linkcausal.effects.robust.time_to_event import FittedHazards, fit_hazards
from linkcausal.effects.sample import Sample
from linkcausal.learning.learn import FittedMeans, without_trees
from linkcausal.progress import Progress
from linkcausal.study.settings import Estimand, Models


@dataclass(frozen=True, eq=False)
class FittedOutcome:
    """An outcome's AIPW fit on one set of people, with all that is needed to report it."""

    sample: Sample
    corrected: CorrectedOutcomes
    fit: Fit
    hazards: FittedHazards | None = None
    """For a time to an event."""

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
        """The estimates with their rates, and for a time their curves, restricted means and hazard ratios."""
        if self.hazards:
            both = zip(self.estimates(), self.hazards.summaries, strict=True)
            return tuple(replace(each, survival=survival, rates=rates) for each, (survival, rates) in both)
        if (exposure := self.sample.outcome.exposure) is None:
            return self.estimates()
        rates = self._count_rates(exposure[self.fit.people.rows], progress)
        return tuple(replace(each, rates=rates.pair(arm)) for arm, each in enumerate(self.estimates(), 1))

    def means_from(self, shares: OutcomeShares) -> ArmMeans:
        """The arms' means from other links, with the covariates' effects as they were fitted."""
        if self.hazards:
            return self.hazards.risks_from(shares)
        return self.fit.means_of(shares.sums(shares.value)[self.fit.people.rows])

    def _count_rates(self, days: Floats, progress: Progress) -> ArmMeans:
        """Each arm's mean count over its mean days of follow-up, both adjusted alike."""
        fit, people = self.fit, self.fit.people
        model = fit_outcome(people, days, False, without_trees(fit.models), progress)
        counts, exposure = fit.means, fit.means_of(days, model.means)
        assert counts.influence is not None and exposure.influence is not None
        per_day = np.where(exposure.means > 0, RATE_DAYS, np.nan) / np.maximum(exposure.means, 1e-9)
        rates = counts.means * per_day
        influence = per_day * (counts.influence.T - rates / RATE_DAYS * exposure.influence.T)
        return ArmMeans(rates, people.covariance(influence.T))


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
    if follow_up := sample.outcome.follow_up:
        nothing = FittedMeans(np.zeros(people.in_arm.shape), "constant")
        weighted = Fit(people, estimand, models, nothing.means[0], propensity, link_propensity, nothing)
        hazards = fit_hazards(weighted, corrected.shares, follow_up, progress)
        return FittedOutcome(sample, corrected, hazards.fit, hazards)
    outcome = np.where(people.precision > 0, corrected.shares.sums(corrected.shares.value)[people.rows], 0)
    regression = fit_outcome(people, outcome, sample.outcome.binary, models, progress)
    fit = Fit(people, estimand, models, outcome, propensity, link_propensity, regression)
    return FittedOutcome(sample, corrected, fit)

"""Whom a weighting estimate describes, with what weight, and how their errors add up to a variance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.design.weighting import canonical_order, folds_of, model_columns
from linkcausal.effects.link_errors.shares import OutcomeShares
from linkcausal.effects.robust.jackknife import Correction, critical_value, small_sample_correction
from linkcausal.effects.sample import Sample
from linkcausal.learning.basis import standardised
from linkcausal.learning.learn import LearningTask, learn
from linkcausal.progress import Progress
from linkcausal.study.settings import Models

LEAST_LINK_PROPENSITY = 0.05
"""Relative to the mean. People who are linked more rarely than this are left to the outcome model."""


@dataclass(frozen=True, eq=False)
class AnalysisSet:
    """The people in one estimate, in `canonical_order`. Every array follows `rows`."""

    rows: Ints
    """Their rows of the cohort."""
    x: Floats
    """The standardised covariates."""
    arm: Ints
    arms: int
    sampling: Floats
    """The sampling weights."""
    probability: Floats
    """The probability that each link is right."""
    precision: Floats
    """That of each corrected outcome, relative to one from a sure link; 0 without a usable outcome."""
    clusters: Ints | None

    def task(self, target: Floats, weights: Floats, logistic: bool) -> LearningTask:
        """The task of predicting `target` from the covariates, in each arm."""
        folds = folds_of(len(self.rows), self.clusters)
        return LearningTask(self.x, folds, target, weights, logistic, self.arm, self._cluster_codes)

    @cached_property
    def in_arm(self) -> Bools:
        """Who is in each arm: [arm, person]."""
        return np.asarray(self.arm == np.arange(self.arms)[:, np.newaxis])

    @cached_property
    def with_outcome(self) -> Ints:
        """How many people in each arm have a usable outcome."""
        return np.bincount(self.arm[self.precision > 0], minlength=self.arms)

    @cached_property
    def _cluster_codes(self) -> Ints | None:
        return None if self.clusters is None else np.unique(self.clusters, return_inverse=True)[1]

    @property
    def units(self) -> int:
        """How many independent units there are: clusters, or else people."""
        return len(self.rows) if self._cluster_codes is None else int(self._cluster_codes.max()) + 1

    @cached_property
    def units_in_arms(self) -> Ints:
        """How many of the units have someone with an outcome, in each arm."""
        if (codes := self._cluster_codes) is None:
            return self.with_outcome
        return np.array([len(np.unique(codes[inside & (self.precision > 0)])) for inside in self.in_arm])

    @cached_property
    def correction(self) -> Correction:
        """What few or unequal clusters, and uneven sampling weights, do to a variance."""
        return small_sample_correction(self.x, self.arm, self.sampling, self.precision, self._cluster_codes)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a variance; infinite where the normal distribution serves."""
        return self.correction.freedom

    @property
    def critical(self) -> float:
        """The critical value of a 95% interval."""
        return critical_value(self.freedom)

    def variance(self, influence: Floats) -> float:
        """The sandwich variance of an estimate, from each person's influence on it."""
        return float(self.covariance(influence[np.newaxis])[0, 0])

    def covariance(self, influence: Floats) -> Floats:
        """The cluster-robust sandwich covariance of some estimates, from [estimate, person] influences."""
        sums = self.unit_sums(influence * self.correction.factor)
        return np.asarray(sums @ sums.T)

    def unit_sums(self, values: Floats) -> Floats:
        """Sums within the independent units: [estimate, person] in, [estimate, unit] out."""
        codes = self._cluster_codes
        return values if codes is None else np.array([totals(codes, each) for each in values])

    def among(self, which: Bools) -> "AnalysisSet":
        """Some of the people, with their covariates standardised afresh."""
        clusters = None if self.clusters is None else self.clusters[which]
        weights = self.sampling[which], self.probability[which], self.precision[which]
        return AnalysisSet(
            self.rows[which],
            standardised(self.x, np.flatnonzero(which)),
            self.arm[which],
            self.arms,
            *weights,
            clusters,
        )

    def linked_only(self) -> "AnalysisSet":
        """Those who have an outcome, each weighted by the probability of their link."""
        if self.precision.min() == 1:
            return self
        linked = self.among(self.precision > 0)
        sampling, precision = linked.sampling * linked.probability, linked.precision / linked.probability
        return replace(linked, sampling=sampling, precision=precision)

    def with_baselines(self, baselines: Floats, models: Models, progress: Progress) -> "AnalysisSet":
        """Adds the baselines to the covariates.

        Only the linked have them, so the linked are weighted by the inverse of their probability of being
        linked, given File A's covariates, and stand for everyone.
        """
        people = self
        if not (usable := self.precision > 0).all():
            progress.update("Modelling who is linked")
            task = self.task(usable.astype(float), self.sampling, logistic=True)
            chance = np.maximum(
                learn(task, models, progress).own(self.arm), LEAST_LINK_PROPENSITY * usable.mean()
            )
            people = replace(self, sampling=self.sampling / chance).among(usable)
        return replace(people, x=standardised(np.column_stack([people.x, baselines[people.rows]])))


def whole_cohort(sample: Sample, shares: OutcomeShares, covariates: bool = True) -> AnalysisSet:
    """Every eligible person, linked or not, but for those who are gone before a landmark."""
    cohort = sample.cohort
    follow_up = () if sample.outcome.follow_up is None else (shares.sums(shares.followed),)
    ties = sample.partners.content_hash, shares.precision, shares.sums(shares.value), *follow_up
    rows = canonical_order(cohort, *ties, shares.sums(np.nan_to_num(shares.days, posinf=-1)))
    if not (gone := sample.gone[rows]).all():  # Otherwise nobody has an outcome, and that is reported.
        rows = rows[~gone]
    return AnalysisSet(
        rows=rows,
        x=model_columns(cohort, rows) if covariates else np.empty((len(rows), 0)),
        arm=cohort.arm[rows],
        arms=cohort.arms,
        sampling=np.ones(len(rows)) if cohort.weights is None else cohort.weights[rows],
        probability=shares.probability[rows],
        precision=shares.precision[rows],
        clusters=None if cohort.clusters is None else cohort.clusters[rows],
    )

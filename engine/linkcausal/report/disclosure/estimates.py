"""One outcome's estimates, as they may be released.

The rules look at a 2 × 2 table of the people behind an estimate, by arm and by event. For an amount, an
"event" is any value other than the median, so that a few large costs among many zeros are noticed.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.effects.estimate import NO_ESTIMATE, ArmMeans, Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.sample import Sample
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.curves import released_survival
from linkcausal.report.disclosure.subgroups import released_subgroups
from linkcausal.report.sheet import decimals_for

UNDECLARED = replace(
    NO_ESTIMATE, why_absent="It is withheld, because it does not declare which records it uses."
)
LIKELY = 0.5
"""A link is likely if its probability is above this."""


def likely_links(sample: Sample) -> Bools:
    """For each person in the cohort, whether they have a likely link."""
    return sample.partners.probability > LIKELY


def effect_decimals(estimates: Iterable[Estimate]) -> int:
    """Enough decimals to show the smallest standard error to two digits."""
    sizes = [each.standard_error or abs(each.estimate) / 10 for each in estimates if each.estimable]
    return max((decimals_for(size, 2) for size in sizes), default=2)


@dataclass(frozen=True, eq=False)
class EstimateRules:
    """The disclosure rules for the estimates from one sample."""

    sample: Sample
    disclosure: Disclosure

    @property
    def hides_events(self) -> bool:
        """Whether risks count as counts: a risk difference and its variance imply the numbers of events."""
        return bool(self.disclosure.below) and self.sample.outcome.binary

    @cached_property
    def cells(self) -> Ints:
        """Each person's cell of the 2 × 2 table, as 2 × arm + event."""
        sample, values = self.sample, self.sample.value
        if sample.link_is_outcome:
            values = np.where(likely_links(sample), values, 0.0)
        present = ~np.isnan(values)
        usual = 0.0 if sample.outcome.binary or not present.any() else np.median(values[present])
        return np.asarray(2 * sample.cohort.treated + (present & (values != usual)), np.int64)

    def table(self, rows: Bools | Ints) -> Ints:
        """The numbers of some of the cohort's rows, as [arm, event]."""
        return np.bincount(self.cells[rows], minlength=4).reshape(2, 2)

    def has_few_unusual(self, table: Ints) -> bool:
        """Whether in any row of a table [group, event] nearly everyone, but not all, has the usual amount.

        The group's mean times its size would then give the total of the few others.
        """
        (usual, unusual), group = table.T, self.disclosure.group
        return bool(np.any((unusual > 0) & (unusual < group) & (usual - unusual >= group)))

    def is_plain_share(self, estimator: Estimator, estimate: Estimate) -> bool:
        """Whether the estimate's risks are unadjusted shares, which must be rounded to wide steps."""
        adjusted = estimator.adjusted and (self.sample.cohort.terms or self.sample.baselines.variables)
        return self.hides_events and not adjusted and estimate.row is None

    def apply(self, estimate: Estimate, table: Ints) -> Estimate:
        """Round or withhold one estimate, given the 2 × 2 table of the people behind it."""
        disclosure = self.disclosure
        links = None if estimate.links is None else disclosure.rounded(estimate.links)
        estimate = replace(estimate, links=links, person_level=None, left_out=None, notices=())
        if table.sum(axis=1).min() < disclosure.group:
            estimate = replace(estimate, arms=None, survival=None, rates=None)
        withheld = Estimate(np.nan, np.nan, links, estimate.threshold, estimate.row)
        if not self.sample.outcome.binary:
            if self.has_few_unusual(table.sum(axis=0)):
                why = f"Fewer than {disclosure.group} people differ from the rest in it."
                return replace(withheld, why_absent=why)
            return replace(estimate, arms=None, rates=None) if self.has_few_unusual(table) else estimate
        if not self.hides_events:
            return estimate
        if table.min() < disclosure.below:
            return withheld
        return replace(
            estimate,
            estimate=disclosure.figure(estimate.estimate),
            variance=disclosure.figure(estimate.variance),
            arms=estimate.arms
            and ArmMeans(
                _figures(estimate.arms.means, disclosure.figure),
                _figures(estimate.arms.covariance, disclosure.figure),
            ),
        )

    def release(self, estimator: Estimator, found: Estimate, used: Bools | None) -> Estimate:
        """An estimator's estimate, with its curves, subgroups and estimates by threshold.

        `used` marks the people behind it, or is None if the estimator does not declare them.
        """
        disclosure = self.disclosure
        if disclosure.is_open:
            return found
        if used is None:
            return UNDECLARED

        def released(estimate: Estimate, rows: Bools) -> Estimate:
            table = self.table(rows)
            estimate = self.apply(estimate, table)
            if not self.is_plain_share(estimator, found):
                return estimate
            return _rounded_as_shares(estimate, table.sum(axis=1).tolist(), disclosure)

        whole = released(found, used)
        if not whole.estimable:
            return Estimate(
                np.nan, np.nan, whole.links, whole.threshold, whole.row, why_absent=whole.why_absent
            )
        # Thresholds that admit the very same links reveal no more than one of them does.
        sizes = np.unique(np.array([each.links or 0 for each in found.by_threshold], np.int64))
        spaced = sizes[disclosure.spaced_rows(sizes, (), len(sizes))]
        return replace(
            whole,
            survival=whole.survival and released_survival(whole.survival, disclosure),
            rates=self._rates(whole, used),
            subgroups=tuple(
                released_subgroups(each, self.sample, used, released, disclosure) for each in found.subgroups
            ),
            by_threshold=tuple(released(each, used) for each in found.by_threshold if each.links in spaced),
        )

    def _rates(self, estimate: Estimate, used: Bools) -> ArmMeans | None:
        """A rate gives the time at risk, and so the dates of an arm's few events or few early leavers."""
        if (rates := estimate.rates) is None or estimate.arms is None:
            return None
        few = self.table(used)[:, 1]
        if (exposure := self.sample.outcome.exposure) is not None:
            few = self.table(used & (exposure < exposure.max())).sum(axis=1)
        if ((few > 0) & (few < self.disclosure.group)).any():
            return None
        return ArmMeans(*(_figures(each, self.disclosure.figure) for each in (rates.means, rates.covariance)))


def _rounded_as_shares(estimate: Estimate, arm_sizes: list[int], disclosure: Disclosure) -> Estimate:
    """Unadjusted risks are counts divided by counts, so they are rounded as any other share is."""
    if (arms := estimate.arms) is None or not estimate.estimable:
        return estimate
    control, treated = map(disclosure.ratio, arms.means.tolist(), arm_sizes)
    # Rounding can move a risk by as much as its standard error, so add its variance, step² / 12.
    in_controls, in_treated = (disclosure.share_step(size) ** 2 / 12 for size in arm_sizes)
    wider = _figures(
        arms.covariance + np.diag([in_controls, in_treated]), lambda each: disclosure.figure(each, 2)
    )
    variance = disclosure.figure(estimate.variance + in_treated + in_controls, 2)
    arms = ArmMeans(np.array([control, treated]), wider)
    return replace(
        estimate,
        estimate=round(treated - control, 12),
        variance=variance,
        arms=arms,
        survival=None,
        rates=None,
    )


def _figures(values: Floats, rounded: Callable[[float], float]) -> Floats:
    return np.reshape([rounded(each) for each in values.ravel().tolist()], values.shape)

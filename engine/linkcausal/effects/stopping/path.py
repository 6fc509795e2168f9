"""The estimate and its variance at every threshold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools, Floats
from linkcausal.effects.estimate import NO_ESTIMATE, ArmMeans, Estimate
from linkcausal.effects.pooling import critical_value, pool, pool_means, rubin
from linkcausal.effects.stopping.link_sets import RankedLinks
from linkcausal.effects.stopping.subclassification import (
    Units,
    estimate_effect,
    running_effect,
    running_moments,
)
from linkcausal.linkage.quality import LinkSets
from linkcausal.progress import SILENT, Progress


@dataclass(frozen=True, eq=False)
class ThresholdPath:
    """One entry for each link set, smallest first. The estimate and variance are NaN if not estimable."""

    sets: LinkSets
    units: Units
    """The linked people, in the order in which falling thresholds admit them."""
    estimate: Floats
    variance: Floats
    means: Floats
    """[set, arm]."""
    covariance: Floats
    """[set, arm, arm]: that of the two means."""
    spread: Floats
    """s₁² + s₀², which the minimum estimated difference-in-outcomes variance rule (MEDOV) minimises."""
    variance_of_difference: Floats
    """s₁²/n₁ + s₀²/n₀, the variance of the plain difference in means, which MEDOV can minimise instead."""
    known: Estimate
    identical: Estimate
    critical: Floats | None = None
    """Of each set's 95% interval, if it is not the normal one."""

    @property
    def estimable(self) -> Bools:
        """Which sets have an estimate."""
        return np.isfinite(self.estimate)

    @property
    def anchor(self) -> Estimate:
        """The estimate that the tethered rule stays near: the known links', or else the first that exists."""
        return self.at(int(self.estimable.argmax())) if self.estimable.any() else NO_ESTIMATE

    def at(self, row: int) -> Estimate:
        """The estimate on one set."""
        links, threshold = int(self.sets.links[row]), float(self.sets.threshold[row])
        arms = ArmMeans(self.means[row], self.covariance[row])
        found = Estimate(float(self.estimate[row]), float(self.variance[row]), links, threshold, row, arms)
        return found if self.critical is None else replace(found, critical=float(self.critical[row]))

    def select(self, least: Floats, among: Bools | bool = True) -> Estimate:
        """The estimate on the set where the criterion `least` is lowest. Ties go to the fewest links."""
        allowed = self.estimable & among
        if not allowed.any():
            return NO_ESTIMATE
        # Values that differ only by rounding are equal.
        return self.at(int((allowed & (least <= least[allowed].min() * (1 + 1e-12))).argmax()))


def blank_path(ranked: RankedLinks, units: Units) -> ThresholdPath:
    """The link sets without estimates."""
    none = np.full(len(ranked.sets), np.nan)
    arms = np.broadcast_to(np.nan, (len(none), 2)), np.broadcast_to(np.nan, (len(none), 2, 2))
    return ThresholdPath(ranked.sets, units, none, none, *arms, none, none, NO_ESTIMATE, NO_ESTIMATE)


def trace_path(ranked: RankedLinks, units: Units, progress: Progress = SILENT) -> ThresholdPath:
    """The subclassification estimate on every link set, and on the known and the identical links."""
    sets = ranked.sets
    estimate, variance, means, covariance = running_effect(units, sets.links, progress)
    treated = np.cumsum(units.treated, dtype=np.int64)[sets.links - 1]
    controls = sets.links - treated
    _, spread_1 = running_moments(units.outcome[units.treated], treated)
    _, spread_0 = running_moments(units.outcome[~units.treated], controls)

    def among(which: Bools) -> Estimate:
        progress.check()
        if sets.has_known and which.sum() == sets.links[0]:
            first = float(estimate[0]), float(variance[0]), int(which.sum()), sets.threshold[0]
            return Estimate(*first, 0, ArmMeans(means[0], covariance[0]))
        lowest = float(ranked.links.score[which].min()) if which.any() else None
        return estimate_effect(units.take(which), lowest)

    criteria = spread_1 + spread_0, spread_1 / treated + spread_0 / controls
    sure = among(ranked.links.known), among(ranked.links.identical)
    return ThresholdPath(sets, units, estimate, variance, means, covariance, *criteria, *sure)


def pooled_path(path: ThresholdPath, draws: Sequence[ThresholdPath]) -> ThresholdPath:
    """The path with each set's estimate pooled over the draws by Rubin's rules."""
    estimate, variance, missing = rubin([each.estimate for each in draws], [each.variance for each in draws])
    means, covariance = pool_means([each.means for each in draws], [each.covariance for each in draws])
    return replace(
        path,
        estimate=estimate,
        variance=variance,
        means=means,
        covariance=covariance,
        known=pool([each.known for each in draws]),
        identical=pool([each.identical for each in draws]),
        critical=critical_value(missing, len(draws)),
    )

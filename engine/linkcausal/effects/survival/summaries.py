"""Curves, restricted means, rates and hazard ratios, all from the arms' adjusted incidence at each step.

Each is a smooth function of those incidences, so its influences follow from theirs by the delta method.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.effects.estimate import RATE_DAYS, ArmMeans, Curves, Survival
from linkcausal.effects.survival.cox import log_hazard_ratio
from linkcausal.effects.survival.episodes import COMPETING, EVENT, TINY, ratio
from linkcausal.effects.survival.incidence import Arm

_CURVE_POINTS = 60

Covariance = Callable[[Floats], Floats]
"""The covariance of some estimates, from [estimate, person] influences."""


@dataclass(frozen=True, eq=False)
class Incidence:
    """Every arm's adjusted incidence at the end of a step."""

    causes: list[ArmMeans]
    """The event, and then any competing one."""
    shape: Floats
    """[arm, time]: the share of the step's events that have come by each of its times."""


@dataclass(frozen=True, eq=False)
class Summariser:
    """Gathers what is reported as the steps go by, since keeping them would take too much memory."""

    arms: list[Arm]
    edges: Ints
    landmark: float
    counted: Floats
    """Each person's weight in the numbers at risk and of events."""
    sizes: Floats
    """Of the arms."""
    covariance: Covariance

    def summarise(self, steps: Iterable[Incidence], adjusted: bool) -> list[tuple[Survival, ArmMeans]]:
        """For each treated arm against the controls, its `Survival` and the rates."""
        times, count, people = self.arms[0].episodes.times, len(self.arms), len(self.counted)
        loadings = self._loadings()
        risk, variance = np.zeros((2, count, len(times)))
        # Here a value is followed by each person's influence on it, along the last axis.
        before, lost, free_before = np.zeros((3, count, 1 + people))
        free_before[:, 0], variance_before = 1, np.zeros(count)
        sums = np.zeros((count - 1, 3, 2, 1 + people))
        for at, ((first, last), step) in enumerate(zip(pairwise(self.edges.tolist()), steps, strict=True)):
            causes = [np.column_stack([each.means, np.asarray(each.influence)]) for each in step.causes]
            gained, free = causes[0] - before, -np.sum(causes, axis=0)
            free[:, 0] += 1
            risk[:, first:last] = before[:, :1] + gained[:, :1] * step.shape
            variance[:, first:last] = (
                variance_before[:, np.newaxis] * (1 - step.shape)
                + step.causes[0].variances[:, np.newaxis] * step.shape
            )
            lost += gained * (np.diff(step.shape, prepend=0) @ (times[-1] - times[first:last]))[:, np.newaxis]
            hazard = _quotient(gained, (free + free_before) / 2)  # The actuarial estimate.
            for arm in range(1, count):
                sums[arm - 1] += loadings[arm - 1, :, :, at, np.newaxis] * hazard[[0, arm]]
            before, free_before, variance_before = causes[0], free, step.causes[0].variances
        curves = self._curves(risk, variance)
        event_free = ArmMeans(times[-1] - self.landmark - lost[:, 0], self.covariance(lost[:, 1:]))
        found = []
        for arm, (weighted, ranked, rates) in enumerate(sums, 1):
            slope = _log_ratio(weighted) if adjusted else self._cox(arm)
            rates = rates if adjusted else self._plain_rates(arm)
            # The events' ranks have variance 1/12, so this is the slope of the log hazard ratio on the rank.
            trend = 12 * np.diff(_quotient(ranked, weighted), axis=0)[0] if np.isfinite(slope[0]) else slope
            spread = self.covariance(np.array([slope[1:], trend[1:]])).diagonal().tolist()
            survival = Survival(
                curves.pair(arm), event_free.pair(arm), float(slope[0]), spread[0], float(trend[0]), spread[1]
            )
            found.append((survival, ArmMeans(rates[:, 0], self.covariance(rates[:, 1:]))))
        return found

    def _loadings(self) -> Floats:
        """What each step's hazard counts for: [treated arm, sum, control or treated, step].

        The three sums have Cox's weights, those times the rank of the step's events, and the weights that
        make a rate of the hazards.
        """
        times, starts, ends = self.arms[0].episodes.times, self.edges[:-1], self.edges[1:] - 1
        at_risk, events = np.zeros((2, len(self.arms), len(starts)))
        for code, each in enumerate(self.arms):
            own, followed = each.episodes, each.episodes.at_risk(each.weights)
            happened = own.ending(each.weights, EVENT)
            to_the_end = (followed - happened - own.ending(each.weights, COMPETING))[ends]
            at_risk[code] = ((followed[starts] + to_the_end) / 2).clip(min=0)
            events[code] = np.add.reduceat(happened, starts).clip(min=0)
        days = np.array([each.weights @ self._days_at_risk(each) for each in self.arms])
        per_rate, rates = RATE_DAYS * ratio(at_risk, days[:, np.newaxis]), ratio(events.sum(axis=1), days)
        found = np.empty((len(self.arms) - 1, 3, 2, len(starts)))
        for arm in range(1, len(self.arms)):
            pair = [0, arm]
            sizes, pooled = self.sizes[pair, np.newaxis] * at_risk[pair], self.sizes[pair] @ events[pair]
            cox = ratio(sizes.prod(axis=0), (rates[pair] + TINY / times[-1]) @ sizes)
            found[arm - 1, 0], found[arm - 1, 2] = cox, per_rate[pair]
            found[arm - 1, 1] = cox * ratio(np.cumsum(pooled) - pooled / 2, pooled.sum())
        return found

    def _days_at_risk(self, arm: Arm) -> Floats:
        return arm.episodes.by_person(arm.episodes.days - self.landmark)

    def _cox(self, arm: int) -> Floats:
        pair = self.arms[0], self.arms[arm]
        weights = [each.weights * size for each, size in zip(pair, self.sizes[[0, arm]], strict=True)]
        found = np.zeros(1 + len(self.counted))
        found[0], influences = log_hazard_ratio([each.episodes for each in pair], weights)
        for each, influence in zip(pair, influences, strict=True):
            found[1:][each.inside] = influence
        return found

    def _plain_rates(self, arm: int) -> Floats:
        """Events over person-time."""
        found = np.zeros((2, 1 + len(self.counted)))
        for row, each in zip(found, (self.arms[0], self.arms[arm]), strict=True):
            events, days = each.episodes.by_person(each.episodes.reason == EVENT), self._days_at_risk(each)
            row[0] = ratio(each.weights @ events, each.weights @ days)
            row[1:][each.inside] = ratio(each.weights * (events - row[0] * days), each.weights @ days)
        return RATE_DAYS * found

    def _curves(self, risk: Floats, variance: Floats) -> Curves:
        """At evenly spaced days, from the risk and its variance at every time."""
        times = self.arms[0].episodes.times
        days = np.unique(np.append(np.linspace(0, times[-1], _CURVE_POINTS + 1)[:-1].round(), times[-1]))

        def so_far(values: Floats) -> Floats:
            return np.pad(values, ((0, 0), (1, 0)))[:, np.searchsorted(times, days, side="right")]

        counts = [(each.episodes, self.counted[each.inside]) for each in self.arms]
        at_risk = np.array([own.at_risk(weights) for own, weights in counts])[:, np.searchsorted(times, days)]
        events = so_far(np.cumsum([own.ending(weights, EVENT) for own, weights in counts], axis=1))
        # Negative shares can make a curve dip slightly, so it is made monotone.
        rising = np.minimum(np.maximum.accumulate(so_far(risk), axis=1), risk[:, -1:]).clip(0, 1)
        return Curves(days, rising, so_far(variance), at_risk.clip(min=0), events.clip(min=0))


def _quotient(part: Floats, whole: Floats) -> Floats:
    """For each row of values with their influences; 0 where the whole is not positive."""
    size = np.where(whole[:, :1] > TINY, whole[:, :1], 0)
    found = ratio(part, size)
    found[:, 1:] -= found[:, :1] * ratio(whole[:, 1:], size)
    return found


def _log_ratio(sums: Floats) -> Floats:
    """Of the second row's value to the first's, with its influences; NaN unless both are positive."""
    if not sums[:, 0].min() > TINY * np.abs(sums[:, 0]).max():
        return np.full(sums.shape[1], np.nan)
    found = np.asarray(sums[1] / sums[1, 0] - sums[0] / sums[0, 0])
    found[0] = np.log(sums[1, 0] / sums[0, 0])
    return found

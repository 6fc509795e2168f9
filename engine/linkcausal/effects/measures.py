"""The ways to contrast two arms. Each measure owns its scale, its null value and its words."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from linkcausal.effects.estimate import Z_95, ArmMeans, Estimate
from linkcausal.outcomes.model import VariableValues

OnScale = tuple[float, float] | None
"""A value and its variance, on the scale where its interval is symmetric."""


@dataclass(frozen=True)
class Interval:
    """An estimate with its 95% interval."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Measure:
    """A contrast of a treated arm with the controls. If `logarithmic`, its interval is on the log scale."""

    key: str
    label: Callable[[VariableValues], str]
    on_scale: Callable[[Estimate], OnScale]
    applies: Callable[[VariableValues], bool]
    logarithmic: bool = False

    @property
    def null(self) -> float:
        """Its value when there is no effect."""
        return 1.0 if self.logarithmic else 0.0

    def of(self, estimate: Estimate, outcome: VariableValues) -> Interval | None:
        """The measure with its Wald interval; None if it does not apply to the outcome, or is undefined."""
        found = self.on_scale(estimate) if estimate.estimable and self.applies(outcome) else None
        if found is None or not all(map(math.isfinite, found)):
            return None
        margin = estimate.critical * math.sqrt(found[1])
        ends = found[0], found[0] - margin, found[0] + margin
        if not self.logarithmic:
            return Interval(*ends)
        return Interval(*map(math.exp, ends)) if max(map(abs, ends)) < _LARGEST_LOG else None


_LARGEST_LOG = 700
"""Beyond it a float overflows."""
_NO_VARIANCE = 1e-12
"""Where all the events come on one day, a trend and its variance are rounding error."""


def _difference(arms: ArmMeans) -> OnScale:
    return arms.treated - arms.control, arms.variance_of(-1, 1)


def _log_ratio(arms: ArmMeans | None) -> OnScale:
    if arms is None or min(arms.treated, arms.control) <= 0:
        return None
    return math.log(arms.treated / arms.control), arms.variance_of(-1 / arms.control, 1 / arms.treated)


def _log_odds_ratio(estimate: Estimate) -> OnScale:
    if (arms := estimate.arms) is None or not (0 < arms.treated < 1 and 0 < arms.control < 1):
        return None
    treated, control = arms.treated, arms.control
    slopes = -1 / (control * (1 - control)), 1 / (treated * (1 - treated))
    return math.log(treated / (1 - treated) * (1 - control) / control), arms.variance_of(*slopes)


def _log_hazard_ratio(estimate: Estimate) -> OnScale:
    survival = estimate.survival
    return (survival.log_hazard_ratio, survival.log_hazard_ratio_variance) if survival else None


def proportional_hazards_p_value(estimate: Estimate) -> float | None:
    """Of Wald's test that the log hazard ratio has no trend over time, as the estimate's interval has it."""
    from scipy.special import stdtr, stdtridf  # Slow to import, and seldom needed.

    if (survival := estimate.survival) is None or not survival.hazard_trend_variance > _NO_VARIANCE:
        return None
    size = abs(survival.hazard_trend) / math.sqrt(survival.hazard_trend_variance)
    if estimate.critical <= Z_95 + 1e-6:
        return math.erfc(size / math.sqrt(2))
    return float(2 * stdtr(float(stdtridf(0.975, estimate.critical)), -size))


def _timed(outcome: VariableValues) -> bool:
    return outcome.follow_up is not None


def _hazard_label(outcome: VariableValues) -> str:
    competing = outcome.follow_up is not None and outcome.follow_up.competing
    return "Cause-specific hazard ratio" if competing else "Hazard ratio"


DIFFERENCE = Measure(
    "difference",
    lambda outcome: "Risk difference" if outcome.binary else "Difference in means",
    lambda estimate: (estimate.estimate, estimate.variance),
    lambda outcome: True,
)
RISK_RATIO = Measure(
    "ratio",
    lambda outcome: "Risk ratio" if outcome.binary else "Ratio of mean counts",
    lambda estimate: _log_ratio(estimate.arms),
    lambda outcome: outcome.binary or outcome.counted,
    True,
)

MEASURES = (
    DIFFERENCE,
    RISK_RATIO,
    Measure("odds_ratio", lambda _: "Odds ratio", _log_odds_ratio, lambda outcome: outcome.binary, True),
    Measure("hazard_ratio", _hazard_label, _log_hazard_ratio, _timed, True),
    Measure(
        "rate_ratio",
        lambda _: "Rate ratio",
        lambda estimate: _log_ratio(estimate.rates),
        lambda outcome: _timed(outcome) or outcome.exposure is not None,
        True,
    ),
    Measure(
        "restricted_mean",
        lambda _: "Difference in days without the event",
        lambda estimate: _difference(estimate.survival.restricted_mean) if estimate.survival else None,
        _timed,
    ),
)

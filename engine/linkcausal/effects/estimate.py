"""What an estimator returns."""

from dataclasses import dataclass, field
from math import sqrt
from statistics import NormalDist

import numpy as np

from linkcausal.arrays import Bools, Floats
from linkcausal.problems import Notice

Z_95 = NormalDist().inv_cdf(0.975)
RATE_DAYS = 365_250.0
"""Rates are per 1,000 person-years."""


@dataclass(frozen=True, eq=False)
class ArmMeans:
    """Each arm's mean outcome or risk, by the arm's code, so the control's first; and their covariance."""

    means: Floats
    covariance: Floats
    influence: Floats | None = None
    """From a weighting estimator: [arm, person]. To first order, a mean's error is the sum of its row."""

    @property
    def control(self) -> float:
        """The controls' mean."""
        return float(self.means[0])

    @property
    def treated(self) -> float:
        """The treated arm's mean, where there are two arms, as after `pair`."""
        _, treated = self.means.tolist()
        return float(treated)

    @property
    def variances(self) -> Floats:
        """Each mean's variance."""
        return self.covariance.diagonal()

    def variance_of(self, *slopes: float) -> float:
        """The delta method's variance of a function of the means, given its slope in each."""
        gradient = np.array(slopes)
        return max(float(gradient @ self.covariance @ gradient), 0.0)

    def difference(self, arm: int) -> tuple[float, Floats]:
        """An arm's mean less the controls', and each person's influence on that."""
        assert self.influence is not None
        return float(self.means[arm] - self.means[0]), self.influence[arm] - self.influence[0]

    def pair(self, arm: int) -> "ArmMeans":
        """The controls and one treated arm, without the influences, which describe single people."""
        return ArmMeans(self.means[[0, arm]], self.covariance[np.ix_([0, arm], [0, arm])])


@dataclass(frozen=True, eq=False)
class Curves:
    """Adjusted cumulative incidence at some `days`. The other arrays are [arm, day]."""

    days: Floats
    risk: Floats
    variance: Floats
    at_risk: Floats
    events: Floats
    """Cumulative. Where links are uncertain, this and `at_risk` are expected numbers."""

    def pair(self, arm: int) -> "Curves":
        """Those of the controls and one treated arm."""
        return Curves(
            self.days, *(each[[0, arm]] for each in (self.risk, self.variance, self.at_risk, self.events))
        )


@dataclass(frozen=True, eq=False)
class Survival:
    """What a time to an event adds to the risks at the horizon, for the controls and one treated arm."""

    curves: Curves
    restricted_mean: ArmMeans
    """Days without the event, up to the horizon."""
    log_hazard_ratio: float
    log_hazard_ratio_variance: float
    hazard_trend: float = np.nan
    """The change in the log hazard ratio from the first event to the last; 0 if hazards are proportional."""
    hazard_trend_variance: float = np.nan


@dataclass(frozen=True, eq=False)
class PersonLevel:
    """What a weighting estimator made of each row of the cohort, in every arm. It is never released."""

    arm: int
    """The treated arm of the estimate that this belongs to."""
    means: ArmMeans
    """Of all the arms, with each person's influence on each."""
    outcome: Floats
    """Corrected for linkage errors and censoring; NaN if unused."""
    weight: Floats
    fitted: Floats
    """The outcome model's mean in the person's own arm."""
    false_link_error: Floats
    """The person's true outcome less the linked one, in expectation, given that the link may be false."""
    modelled: float
    """The effect by the outcome model alone."""
    selection: tuple[float, float]
    """The effect less the effect among the linked, and the variance of this difference."""


@dataclass(frozen=True, eq=False)
class Subgroups:
    """The estimate in each level of one column. `members` are the levels' rows of the cohort."""

    column: str
    levels: tuple[str, ...]
    estimates: tuple["Estimate", ...]
    members: tuple[Bools, ...]
    p_value: float
    """Of the Wald test that all levels have the same difference in means."""


@dataclass(frozen=True)
class LeftOut:
    """What leaving out the most influential person adds to an estimate and its variance. Never released."""

    shift: float
    variance_change: float


@dataclass(frozen=True)
class Estimate:
    """One treated arm's mean or risk less the controls', with its variance; NaN if there is none."""

    estimate: float
    variance: float
    links: int | None
    """How many it rests on; in a register, the expected number."""
    threshold: float | None = None
    row: int | None = None
    """Its row of the threshold path."""
    arms: ArmMeans | None = field(default=None, compare=False)
    """The means of the controls and of its treated arm."""
    critical: float = Z_95
    """Standard errors on each side of a 95% interval."""
    survival: Survival | None = field(default=None, compare=False)
    subgroups: tuple[Subgroups, ...] = field(default=(), compare=False)
    by_threshold: tuple["Estimate", ...] = field(default=(), compare=False)
    """In a register of events, with the links above each probability taken as the events."""
    person_level: PersonLevel | None = field(default=None, compare=False)
    left_out: LeftOut | None = field(default=None, compare=False)
    models: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    """What was modelled, and with which kind of model."""
    notices: tuple[Notice, ...] = field(default=(), compare=False)
    why_absent: str = ""
    """Why the estimator was not tried, as a sentence."""
    rates: ArmMeans | None = field(default=None, compare=False)
    """For a time, or a count with follow-up: the two arms' events per 1,000 person-years."""

    @property
    def estimable(self) -> bool:
        """Whether there is a number."""
        return bool(np.isfinite(self.estimate))

    @property
    def standard_error(self) -> float:
        """The root of the variance."""
        return sqrt(self.variance)

    @property
    def ci_low(self) -> float:
        """The lower end of the 95% interval."""
        return self.estimate - self.critical * self.standard_error

    @property
    def ci_high(self) -> float:
        """The upper end of the 95% interval."""
        return self.estimate + self.critical * self.standard_error


NO_ESTIMATE = Estimate(np.nan, np.nan, None)

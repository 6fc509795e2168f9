"""The propensity scores, subclasses and weights, as they may be released. They involve no outcome."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.design.balance import Balance, Moment
from linkcausal.design.subclasses import Design
from linkcausal.design.weighting import Weighting, effective_size
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.covariates import Rows, released_balance, released_moments
from linkcausal.report.scales import round_edges


@dataclass(frozen=True, eq=False)
class ArmHistogram:
    """Rounded counts of people in bins, as [arm, bin]."""

    edges: Floats
    counts: Ints


@dataclass(frozen=True, eq=False)
class ReleasedDesign:
    """The subclasses of the propensity score, and the balance that they give."""

    _design: Design = field(repr=False)
    disclosure: Disclosure
    arm_names: tuple[str, ...]
    breaks: tuple[float, ...]
    counts: Ints
    """People as [arm, subclass]."""
    totals: Ints
    """People in each subclass."""
    common_support: tuple[float, float] | None
    """The range of scores that both arms reach. Only the window has it: its ends are two people's scores."""
    outside_support: tuple[int, ...]
    """People in each arm whose score is outside that range."""

    @cached_property
    def balance(self) -> Rows[Balance]:
        """Each covariate term before and after subclassification."""
        return released_balance(self._design, self.disclosure)

    @cached_property
    def has_subclass_for_each_score(self) -> bool:
        """Whether there are as many subclasses as distinct scores."""
        return len(np.unique(self._design.scores)) == len(self.totals)

    @cached_property
    def score_histogram(self) -> ArmHistogram:
        """Each arm's propensity scores. A lone bar would show one person's, so the tails are winsorised."""
        cohort, disclosure = self._design.cohort, self.disclosure
        arms = [self._design.scores[cohort.arm == arm] for arm in range(cohort.arms)]
        if not disclosure.is_open:
            for arm, scores in enumerate(map(np.sort, arms)):
                tail = min(disclosure.group - 1, (len(scores) - 1) // 2)
                arms[arm] = scores.clip(scores[tail], scores[-1 - tail])
        low, high = min(scores.min() for scores in arms), max(scores.max() for scores in arms)
        edges = round_edges(low, high, 20 if disclosure.below else 45)
        counts = np.array([np.histogram(scores, edges)[0] for scores in arms])
        return ArmHistogram(edges, disclosure.rounded_array(counts))


def release_design(design: Design, disclosure: Disclosure = OPEN) -> ReleasedDesign:
    """Apply disclosure control to a design. By default nothing is hidden, as in the window."""
    support, breaks = design.support, design.breaks.tolist()
    return ReleasedDesign(
        design,
        disclosure,
        arm_names=design.cohort.arm_names,
        breaks=tuple(breaks if disclosure.is_open else map(disclosure.score, breaks)),
        counts=disclosure.rounded_array(design.sizes),
        totals=disclosure.rounded_array(design.sizes.sum(axis=0)),
        common_support=(support.low, support.high) if disclosure.is_open else None,
        outside_support=tuple(map(disclosure.rounded, (support.controls_outside, support.treated_outside))),
    )


@dataclass(frozen=True)
class ArmWeights:
    """One arm's size, its effective sample size, and the mean of its few largest weights."""

    people: int
    effective_size: int
    largest: float


@dataclass(frozen=True, eq=False)
class ReleasedWeighting:
    """The inverse probability weights, and the balance that they give. By default nothing is hidden."""

    _weighting: Weighting = field(repr=False)
    disclosure: Disclosure = OPEN
    _design: ReleasedDesign | None = field(default=None, repr=False)
    """Under disclosure control, only the terms in this design's balance table are released."""

    @property
    def arm_names(self) -> tuple[str, ...]:
        """The treatment's values by arm code."""
        return self._weighting.cohort.arm_names

    @cached_property
    def balance(self) -> Rows[Moment]:
        """Each covariate term, square and product, before and after weighting."""
        terms = [each.term for each in self._design.balance.shown] if self._design else []
        return released_moments(self._weighting, terms, self.disclosure)

    @cached_property
    def arms(self) -> tuple[ArmWeights, ...]:
        """By arm code."""
        rounded, top = self.disclosure.rounded, max(self.disclosure.group, 1)
        return tuple(
            ArmWeights(
                rounded(len(weights)),
                rounded(round(effective_size(weights))),
                round(float(np.sort(weights)[-top:].mean()), 1),
            )
            for weights in self._by_arm()
        )

    @cached_property
    def log_histogram(self) -> ArmHistogram | None:
        """The weights' base-2 logarithms. Only the window has it, since a lone bar is one person's weight."""
        if not self.disclosure.is_open:
            return None
        arms = [np.log2(np.maximum(weights, 2.0**-5)) for weights in self._by_arm()]
        low, high = min(logs.min() for logs in arms), max(logs.max() for logs in arms)
        edges = np.arange(np.floor(low) - 0.25, np.ceil(high) + 0.5, 0.5)
        return ArmHistogram(edges, np.array([np.histogram(logs, edges)[0] for logs in arms]))

    def _by_arm(self) -> list[Floats]:
        cohort = self._weighting.cohort
        return [self._weighting.weights[cohort.arm == arm] for arm in range(cohort.arms)]

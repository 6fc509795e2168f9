"""Everything about one outcome that may be released."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from linkcausal.analysis import Analysis
from linkcausal.design.balance import Contrast
from linkcausal.effects.agreement import Gap
from linkcausal.effects.comparability import link_rate_gap
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.measures import MEASURES, Interval, Measure
from linkcausal.effects.registry import DEFAULT, ESTIMATORS, RECOMMENDED_RULE
from linkcausal.effects.sample import LOWEST_PROBABILITY as LOWEST_PROBABILITY
from linkcausal.effects.sample import NEAR_CERTAIN as NEAR_CERTAIN
from linkcausal.effects.sensitivity import EValue, UnlinkedShift, e_value, missed_events, unlinked_shift
from linkcausal.linkage.links import ErrorRates
from linkcausal.report.disclosure.baseline import BaselineRow, release_baseline_table
from linkcausal.report.disclosure.cohort import ReleasedCohort, headcount
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.counts import (
    Flow,
    LinkedPeople,
    Observed,
    linked_rows,
    release_flow,
    release_observed,
)
from linkcausal.report.disclosure.covariates import Rows, released_contrasts
from linkcausal.report.disclosure.estimates import EstimateRules, effect_decimals
from linkcausal.report.disclosure.influence import InfluenceBound, influence_bound
from linkcausal.report.disclosure.linkage import ReleasedLinkage
from linkcausal.report.disclosure.path import ReleasedPath
from linkcausal.report.disclosure.settings import ColumnLabels, variable_definition
from linkcausal.study.settings import Source, Study


@dataclass(frozen=True)
class EventsToMiss:
    """How many further events the linkage would have to have missed, in the arm with the lower risk."""

    arm: int
    expected: float
    """The events that the estimate already counts in that arm."""
    to_remove: float
    to_remove_whole: int
    """`to_remove`, taken to the nearest whole event before disclosure control."""
    to_reach_null: float
    """For the interval to include no effect."""
    interval_excludes_null: bool


@dataclass(frozen=True)
class IdentifierErrors:
    """For each linking field, the share of true pairs that do not agree exactly, by arm code."""

    fields: tuple[ErrorRates, ...]
    arms_differ: bool


@dataclass(frozen=True, eq=False)
class ReleasedOutcome:
    """One outcome's estimates and counts, with the released study, cohort and linkage that they rest on."""

    _analysis: Analysis = field(repr=False)
    _rules: EstimateRules = field(repr=False)
    disclosure: Disclosure
    study: Study
    labels: ColumnLabels
    cohort: ReleasedCohort
    source: Source
    linkage: ReleasedLinkage
    name: str
    title: str
    binary: bool
    event: str | None
    """The column's value that counts as the event."""
    days: tuple[int, ...] | None
    """The first and last day of its window, counted from each person's start."""
    horizon: float | None
    """For a time to an event, the days up to which risks are estimated."""
    link_is_outcome: bool
    """The source is a register of events, so someone who is not in it had none."""
    only_for_events: bool
    """Only people who are in the register have a value, as for a mean of their rows."""
    one_of_several: bool
    baseline_titles: tuple[str, ...]
    obstacles: Mapping[str, str]
    """By estimator's key, why it does not apply; empty if it does."""
    primary: Estimator
    pending: bool
    """The slow estimates are still being worked out."""
    computed: frozenset[str]
    """The keys of the estimators that gave an estimate, even if it is withheld."""
    decimals: int
    """The decimals to which the estimates are shown."""
    models: tuple[tuple[str, str], ...]
    """What the default estimator modelled, and with which kind of model."""
    has_curves: bool
    thresholds_tried: int
    """In a register, at how many thresholds the effect was estimated. This and `has_curves` count what is
    withheld too."""
    path: ReleasedPath

    @property
    def rules_apply(self) -> bool:
        """Whether the stopping rules apply to this outcome."""
        return not self.obstacles[RECOMMENDED_RULE.key]

    @property
    def adjusts_by_subclasses(self) -> bool:
        """Whether the leading estimate adjusts by subclasses, and not by weights."""
        return self.primary.uses_subclasses

    @property
    def draws(self) -> int:
        """How many completed data sets the estimates are pooled over; 0 if nothing was imputed."""
        return self._analysis.effect.draws

    @property
    def imputed_baselines(self) -> tuple[tuple[str, int], ...]:
        """The name of each baseline that has imputed values, with their number."""
        sample, rounded = self._analysis.sample, self.disclosure.rounded
        baselines = zip(sample.baselines.variables, sample.baseline_gaps, strict=True)
        return tuple((each.name, rounded(int(gaps.sum()))) for each, gaps in baselines if gaps.any())

    @property
    def hides_events(self) -> bool:
        """Whether an estimate is withheld if an arm has few events or non-events."""
        return self._rules.hides_events

    @property
    def estimators(self) -> list[Estimator]:
        """Those that apply and, under disclosure control, declare which records they use."""
        applying = (each for each in ESTIMATORS if not self.obstacles[each.key])
        return [each for each in applying if each.records or self.disclosure.is_open]

    @cached_property
    def estimates(self) -> Mapping[str, Estimate]:
        """By estimator's key."""
        effect = self._analysis.effect
        return {
            each.key: self._rules.release(each, effect.estimates[each.key], effect.records(each))
            for each in ESTIMATORS
        }

    @property
    def leading(self) -> Estimate:
        """The primary estimator's estimate."""
        return self.estimates[self.primary.key]

    def has_rounded_risks(self, estimator: Estimator) -> bool:
        """Whether an estimator's risks are unadjusted shares, and so were rounded to wide steps."""
        found = self._analysis.estimates[estimator.key]
        return found.arms is not None and self._rules.is_plain_share(estimator, found)

    @property
    def measures(self) -> dict[Measure, str]:
        """The effect measures that suit this outcome, each with its name."""
        variable = self._analysis.outcome
        return {each: each.label(variable) for each in MEASURES if each.applies(variable)}

    def measured(self, measure: Measure, estimate: Estimate) -> Interval | None:
        """A released estimate as an effect measure, such as a risk ratio; None if it has none."""
        return measure.of(estimate, self._analysis.outcome)

    @cached_property
    def definition(self) -> str:
        """How the outcome was made from its source, as a sentence."""
        variable = next(each for each in self._analysis.study.variables("outcomes") if each.name == self.name)
        return variable_definition(self._analysis, replace(variable, event=self.event), self.labels)

    @cached_property
    def gap(self) -> Gap | None:
        """The parts of the default estimate less the recommended rule's, if both are released."""
        gap = self._analysis.effect.gap
        if gap is None or not all(self.estimates[each.key].estimable for each in (DEFAULT, RECOMMENDED_RULE)):
            return None
        if not self.disclosure.below:
            return gap
        parts = (round(each, self.decimals) for each in (gap.false_links, gap.who_was_linked, gap.shape))
        return Gap(next(parts), next(parts), next(parts), gap.matters)

    @cached_property
    def e_value(self) -> EValue | None:
        """The E-value of the leading estimate, as that is released."""
        return e_value(self._analysis.sample, self.leading)

    @cached_property
    def influence(self) -> InfluenceBound | None:
        """How far leaving out one person could move the leading estimate."""
        return influence_bound(self._analysis.effect.leading, self.leading)

    @cached_property
    def events_to_miss(self) -> EventsToMiss | None:
        """For a risk from a register, if the leading estimate is released."""
        effect, rounded = self._analysis.effect, self.disclosure.rounded
        if not self.leading.estimable or (missed := missed_events(effect.sample, effect.leading)) is None:
            return None
        return EventsToMiss(
            arm=int(missed.treated),
            expected=rounded(missed.expected),
            to_remove=rounded(missed.to_remove),
            to_remove_whole=rounded(round(missed.to_remove)),
            to_reach_null=rounded(missed.to_reach_null),
            interval_excludes_null=missed.to_reach_null > 0,
        )

    @cached_property
    def unlinked_shift(self) -> UnlinkedShift | None:
        """Where the arms have an outcome at different rates. It is made from released figures alone."""
        effect, sample = self._analysis.effect, self._analysis.sample
        if not self.leading.estimable or not (gap := link_rate_gap(sample)):
            return None
        lacking = ~sample.plausible[(sample.cohort.arm == (effect.arm if gap < 0 else 0)) & ~sample.gone]
        share = self.disclosure.ratio(float(lacking.mean()), len(lacking))
        return unlinked_shift(self.leading, gap < 0, share) if share > 0 else None

    @cached_property
    def identifier_errors(self) -> IdentifierErrors | None:
        """For a register in which each arm has enough true pairs."""
        if not self.link_is_outcome or self.pending:
            return None
        evidence, disclosure = self._analysis.sample.partners.matches.candidates, self.disclosure
        if len(evidence.partners) < 2 or min(evidence.partners) < max(disclosure.group, 1):
            return None
        fields = tuple(
            ErrorRates(each.field, tuple(map(disclosure.ratio, each.rates, evidence.partners)))
            for each in evidence.error_rates
        )
        return IdentifierErrors(fields, evidence.errors_differ)

    @cached_property
    def flow(self) -> Flow:
        """The counts of the flow diagram."""
        return release_flow(self._analysis.effect, self._analysis.linked, self.disclosure)

    @cached_property
    def observed(self) -> Observed:
        """Each arm's events or mean, before any model."""
        return release_observed(self._analysis.sample, self.disclosure)

    @cached_property
    def baseline_table(self) -> Rows[BaselineRow]:
        """The covariates and baselines by arm, before and after the leading estimate's adjustment."""
        analysis = self._analysis
        return release_baseline_table(analysis.effect, analysis.design, analysis.weighting, self.disclosure)

    @cached_property
    def linked_people(self) -> LinkedPeople:
        """Who counts as linked in `linked_against_unlinked`."""
        cohort, (rows, standard) = self._analysis.design.cohort, linked_rows(self._analysis.effect)
        return LinkedPeople(standard, headcount(cohort, rows, self.disclosure), len(rows) == len(cohort.rows))

    @cached_property
    def linked_against_unlinked(self) -> Rows[Contrast]:
        """The treatment and each covariate term among the linked and the unlinked."""
        rows, _ = linked_rows(self._analysis.effect)
        return released_contrasts(self._analysis.design.cohort, rows, self.disclosure)


def release_outcome(
    analysis: Analysis,
    disclosure: Disclosure,
    study: Study,
    labels: ColumnLabels,
    cohort: ReleasedCohort,
    linkages: Mapping[str, ReleasedLinkage],
) -> ReleasedOutcome:
    """Apply disclosure control to the analysis's first outcome. The other arguments are already released."""
    sample, values, default = analysis.sample, analysis.outcome, analysis.estimates[DEFAULT.key]
    variable = next(each for each in study.variables("outcomes") if each.name == values.name)
    rules = EstimateRules(sample, disclosure)
    return ReleasedOutcome(
        analysis,
        rules,
        disclosure,
        study,
        labels,
        cohort,
        source=study.source(variable.source),
        linkage=linkages[variable.source],
        name=values.name,
        title=values.title,
        binary=values.binary,
        event=values.event,
        days=variable.days,
        horizon=values.follow_up.horizon if values.follow_up else None,
        link_is_outcome=sample.link_is_outcome,
        only_for_events=sample.only_for_events,
        one_of_several=len(analysis.effects) > 1,
        baseline_titles=tuple(each.title for each in sample.baselines.variables),
        obstacles={each.key: each.obstacle(sample) for each in ESTIMATORS},
        primary=analysis.primary,
        pending=analysis.pending,
        computed=frozenset(key for key, each in analysis.estimates.items() if each.estimable),
        decimals=effect_decimals(analysis.estimates.values()),
        models=default.models,
        has_curves=default.survival is not None,
        thresholds_tried=len(default.by_threshold),
        path=ReleasedPath(analysis, rules, disclosure),
    )

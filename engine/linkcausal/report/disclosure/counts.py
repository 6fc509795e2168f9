"""Counts that depend on the links and on one outcome, as they may be released."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from linkcausal.arrays import Bools, Ints
from linkcausal.effects.effect import Effect
from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.effects.sample import Sample, linked_times
from linkcausal.effects.stopping.rules import RULES
from linkcausal.linkage.linked import Linked
from linkcausal.report.disclosure.cohort import Headcount, headcount
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.covariates import ArmSummary, released_arms
from linkcausal.report.disclosure.estimates import likely_links
from linkcausal.report.disclosure.rates import ObservedRate, release_rates

LinkStandard = Literal["likely", "chosen", "plausible"]
"""Which links count: in a register the likely ones, under a stopping rule its own, or else the plausible."""


@dataclass(frozen=True)
class Flow:
    """The people at each step from the cohort to the leading estimate."""

    linked: int
    """People with a link; in a register, with a likely one."""
    unlinked: int
    expected_false: float
    """How many of those links the linkage model expects to be false."""
    confirmed: int
    """People with a link that was confirmed in review."""
    with_outcome_in_source: int
    usable: int
    """Links that bring an outcome and every baseline."""
    unusable: int
    known: int
    chosen_by_rule: int | None
    """The recommended rule's links, if it has an estimate and does not lead."""
    used: Headcount | None
    """The leading estimate's links, if it has an estimate and declares its records."""
    unused: int
    events: Headcount
    landmark: "Landmark | None"


@dataclass(frozen=True)
class Landmark:
    """Who reaches the first day of a window that opens after day 0."""

    day: int
    reached: Headcount
    gone: int
    gone_with_link: int


def _landmark(sample: Sample, has_link: Bools, disclosure: Disclosure) -> Landmark | None:
    follow_up, gone = sample.outcome.follow_up, sample.gone
    # A window from day 1 is a way to skip the start's own day, and seldom leaves anyone out.
    if follow_up is None or not (follow_up.landmark or gone.any()):
        return None
    counts = (disclosure.rounded(int(each.sum())) for each in (gone, gone & has_link))
    return Landmark(int(follow_up.first), headcount(sample.cohort, ~gone, disclosure), *counts)


def release_flow(effect: Effect, linked: Linked, disclosure: Disclosure) -> Flow:
    """The counts of the flow diagram."""
    sample, primary, rule, rounded = effect.sample, effect.primary, effect.tethered, disclosure.rounded
    partners, sets, usable = sample.partners, effect.paper.ranked.sets, len(effect.paper.ranked.members)
    has_link = likely_links(sample) if sample.link_is_outcome else partners.row_b >= 0
    links = int(has_link.sum())
    chance_false = 1 - partners.by_person(partners.matches.links.probability, 1.0)
    confirmed = [row_a for (row_a, _), each in linked.review.decisions.items() if each.match]
    used = None
    if effect.leading.estimable and not sample.link_is_outcome:
        used = effect.records(primary)
    beside = rule.links if rule.estimable and primary is not RECOMMENDED_RULE else None
    return Flow(
        linked=rounded(links),
        unlinked=rounded(len(has_link) - links),
        expected_false=rounded(float(chance_false[has_link].sum())),
        confirmed=rounded(int(np.isin(sample.cohort.rows, confirmed).sum())),
        with_outcome_in_source=rounded(len(sample.pool)),
        usable=rounded(usable),
        unusable=rounded(max(int((has_link & ~sample.gone).sum()) - usable, 0)),
        known=rounded(int(sets.links[0]) if sets.has_known else 0),
        chosen_by_rule=rounded(beside) if beside else None,
        used=None if used is None else headcount(sample.cohort, used, disclosure),
        unused=0 if used is None else rounded(usable - int(used.sum())),
        events=headcount(sample.cohort, has_link & (sample.value == 1), disclosure),
        landmark=_landmark(sample, has_link, disclosure),
    )


@dataclass(frozen=True)
class LinkedPeople:
    """The people who count as linked when the linked are compared with the unlinked."""

    standard: LinkStandard
    count: Headcount
    everyone: bool


def linked_rows(effect: Effect) -> tuple[Ints, LinkStandard]:
    """The rows of the cohort that count as linked, and by which standard."""
    sample, chosen = effect.sample, effect.leading.links
    if sample.link_is_outcome:
        return np.flatnonzero(likely_links(sample)), "likely"
    if effect.primary in RULES and chosen is not None:
        return effect.paper.ranked.members[:chosen], "chosen"
    return np.flatnonzero(sample.plausible), "plausible"


@dataclass(frozen=True)
class ObservedFollowUp:
    """By arm code, how follow-up ended other than in the event."""

    competing: tuple[int, ...] | None
    censored: tuple[int, ...]


@dataclass(frozen=True)
class Observed:
    """By arm code, what happened before any model is fitted, taking the links as right."""

    linked: tuple[int, ...]
    counted: tuple[int, ...]
    """The people whose outcome is known: in a register everyone, and otherwise the linked."""
    events: tuple[int, ...] | None
    """For a 0/1 outcome."""
    summaries: tuple[ArmSummary, ...] | None
    """For any other outcome, unless they are withheld."""
    follow_up: ObservedFollowUp | None
    rates: tuple[ObservedRate, ...] | None
    """For a time, or a count with follow-up."""


def _observed_follow_up(
    sample: Sample, counted: Bools, linked: Bools, disclosure: Disclosure
) -> ObservedFollowUp | None:
    if (follow_up := sample.outcome.follow_up) is None:
        return None
    cohort = sample.cohort
    days, followed = linked_times(sample, linked)
    any_event = counted & (days <= followed)
    censored = counted & ~any_event & (followed < follow_up.horizon)
    competing = headcount(cohort, any_event & (sample.value != 1), disclosure).by_arm
    return ObservedFollowUp(
        competing if follow_up.competing else None,
        headcount(cohort, censored, disclosure).by_arm,
    )


def release_observed(sample: Sample, disclosure: Disclosure) -> Observed:
    """Each arm's events or mean, and its follow-up."""
    cohort, outcome = sample.cohort, sample.outcome
    linked = likely_links(sample) if sample.link_is_outcome else sample.plausible
    counted = (linked | sample.link_is_outcome) & ~sample.gone
    values = np.where(linked, sample.value, 0.0 if sample.link_is_outcome else np.nan)
    unweighted = np.ones(len(values))
    return Observed(
        linked=headcount(cohort, linked, disclosure).by_arm,
        counted=headcount(cohort, counted, disclosure).by_arm,
        events=headcount(cohort, values == 1, disclosure).by_arm if outcome.binary else None,
        summaries=None if outcome.binary else released_arms(values, cohort.treated, unweighted, disclosure),
        follow_up=_observed_follow_up(sample, counted, linked, disclosure),
        rates=release_rates(sample, counted, linked, disclosure),
    )

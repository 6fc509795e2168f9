"""The result in a sentence that a clinician can read, and then how it was found."""

from dataclasses import dataclass, replace

from linkcausal.design.estimands import TARGETS
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import WEIGHT
from linkcausal.effects.registry import DEFAULT, RECOMMENDED_RULE
from linkcausal.report.content.wording import (
    rounded_risks_note,
)
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.scales import DAYS_IN_A_YEAR
from linkcausal.report.sheet import decimals_for, format_number

_LEAST_SHOWN = 2.0
"""Risks are per 1,000 or more people where the higher would be under this many per 100."""
_MOST_EXTRA_DECIMALS = 2
_YES_AND_NO = {("1", "0"), ("y", "n"), ("yes", "no"), ("true", "false"), ("t", "f")}
_PLAIN_EVENTS = {"event", *(yes for yes, _ in _YES_AND_NO)}


@dataclass(frozen=True)
class Headline:
    """The result in plain words, and a second passage on the method."""

    sentence: str
    method: str = ""

    @property
    def text(self) -> str:
        """Both passages together."""
        return f"{self.sentence} {self.method}".strip()


@dataclass(frozen=True)
class _Scale:
    """How a difference is said: "3 fewer", or "2.5 higher"."""

    per: int
    decimals: int
    less: str
    more: str

    def number(self, value: float) -> str:
        return format_number(value * self.per, self.decimals)

    def change(self, value: float) -> str:
        return f"{self.number(abs(value))} {self.less if value < 0 else self.more}"

    def interval(self, found: Estimate) -> str:
        low, high = found.ci_low, found.ci_high
        nearer, further = sorted((low, high), key=abs)
        # Add decimals if the nearer limit would read as 0, and so hide which side of no effect it is on.
        needed = min(decimals_for(nearer * self.per, 1), self.decimals + _MOST_EXTRA_DECIMALS)
        scale = (
            self
            if round(nearer * self.per, self.decimals)
            else replace(self, decimals=max(needed, self.decimals))
        )
        if low < 0 <= high:
            return f"{scale.change(low)} to {scale.change(high)}"
        return f"{scale.number(abs(nearer))} to {scale.change(further)}"


def _scale(found: Estimate, binary: bool) -> _Scale:
    error = found.standard_error or abs(found.estimate) / 10
    if not binary:
        return _Scale(1, decimals_for(error, 2), "lower", "higher")
    per, highest = 100, max(found.arms.treated, found.arms.control) if found.arms else abs(found.estimate)
    while 0 < highest * per < _LEAST_SHOWN and per < 100_000:
        per *= 10
    # The last digit shown is no coarser than the standard error, and a small effect does not read as none.
    fewest_decimals = 1 if abs(found.estimate) * per < 1 else 0
    return _Scale(per, max(decimals_for(error * per, 1), fewest_decimals), "fewer", "more")


def _period_text(days: float) -> str:
    years = round(days / DAYS_IN_A_YEAR)
    leap_days = 1 + years / 4
    if years and abs(days - years * DAYS_IN_A_YEAR) <= leap_days:
        return "1 year" if years == 1 else f"{years} years"
    return "1 day" if days == 1 else f"{days:,.0f} days"


def _contrast(outcome: ReleasedOutcome) -> str:
    cohort, title = outcome.cohort, outcome.cohort.treatment_title
    if (cohort.arm_names[1].casefold(), cohort.arm_names[0].casefold()) in _YES_AND_NO:
        return f"with {title} than without"
    return f'with {title} "{cohort.arm_names[1]}" than with "{cohort.arm_names[0]}"'


def _event(outcome: ReleasedOutcome) -> str:
    days = outcome.days
    text = f'"{outcome.title}"'
    if outcome.event is not None and outcome.event.casefold() not in _PLAIN_EVENTS:
        text += f' being "{outcome.event}"'
    if days and days[0] > 1:
        return f"{text} from day {days[0]:,} to day {days[1]:,}"
    if outcome.horizon is not None:
        return f"{text} within {_period_text(outcome.horizon)}"
    return f"{text} within {_period_text(days[1])}" if days and days[0] >= 0 else text


def headline(outcome: ReleasedOutcome) -> Headline:
    """The leading estimate in a sentence or, if there is none to show, the reason."""
    cohort, primary = outcome.cohort, outcome.primary
    exposure = f'"{cohort.treatment_title}" ({cohort.arm_names[1]} against {cohort.arm_names[0]})'
    released, found = outcome.estimates, outcome.leading
    if outcome.pending and not found.estimable:
        rule = released[RECOMMENDED_RULE.key]
        meanwhile = (
            _beside(RECOMMENDED_RULE.label, rule, _scale(rule, outcome.binary)) if rule.estimable else ""
        )
        return Headline(f"Working out the {primary.label.lower()} estimate…", meanwhile)
    if primary.key not in outcome.computed:
        return Headline(
            f'The effect of {exposure} on "{outcome.title}" cannot be estimated from these links.'
        )
    if not found.estimable:  # It was computed, and disclosure control withholds it.
        why = found.why_absent or f"An arm has fewer than {outcome.disclosure.below} events or non-events."
        return Headline(f'The effect of {exposure} on "{outcome.title}" is withheld. {why}')
    scale = _scale(found, outcome.binary)
    arms = (
        f" ({scale.number(found.arms.treated)} against {scale.number(found.arms.control)})"
        if found.arms
        else ""
    )
    among = TARGETS[outcome.study.causal.estimand].among if primary.adjusted else ""
    change = scale.change(found.estimate)
    if outcome.binary:
        effect = f"For {_event(outcome)}, there are {change} events per {scale.per:,} people"
    else:
        effect = f'"{outcome.title}" is {change} on average'
    sentence = f"{effect}{arms} {_contrast(outcome)}{',' + among if among else ''}. "
    sentence += f"The 95% interval is {scale.interval(found)}"
    sentence += ", so there may be no effect." if found.ci_low <= 0 <= found.ci_high else "."
    other = DEFAULT if primary is RECOMMENDED_RULE else RECOMMENDED_RULE
    beside = _beside(other.label, released[other.key], scale) if released[other.key].estimable else ""
    if beside and cohort.has_weights and WEIGHT not in other.honours:
        beside = f"{beside.removesuffix('.')}, but ignores the sampling weights."
    return Headline(sentence, f"{_method(outcome, found)} {beside}".strip())


def _beside(label: str, found: Estimate, scale: _Scale) -> str:
    name = f"The stopping rule {label}" if label == RECOMMENDED_RULE.label else label
    unit = f" events per {scale.per:,} people" if scale.per > 1 else ""
    return f"{name} gives {scale.change(found.estimate)}{unit} ({scale.interval(found)})."


def _method(outcome: ReleasedOutcome, found: Estimate) -> str:
    primary, disclosure = outcome.primary, outcome.disclosure
    links, people = (
        disclosure.text(found.links or 0),
        f"{disclosure.text(outcome.cohort.people.total)} people studied",
    )
    if outcome.horizon is not None and (landmark := outcome.flow.landmark):
        people = f"{disclosure.text(landmark.reached.total)} people still at risk on day {landmark.day:,}"
    if outcome.link_is_outcome:
        basis = f"for the {people}, of whom about {links} are in {outcome.source.title}"
    elif primary.for_file_a and outcome.study.causal.population == "file-a" and not outcome.only_for_events:
        basis = f"for the {people}, from {disclosure.counted(found.links or 0, 'link')}"
    else:
        basis = f"for the {links} people whose links it uses"
    if (weight := outcome.study.file_a.weight) and WEIGHT in primary.honours:
        basis += f', weighted by "{weight}"'
    if outcome.draws and primary.adjusted:
        basis += f", pooled over {outcome.draws} imputations"
    caveat = f" Its interval {primary.caveat}." if primary.caveat else ""
    return f"Method: {primary.label}, {basis}.{caveat}{rounded_risks_note(outcome, [primary])}"

"""How far the leading estimate can be trusted: its gap from the rule's, and what it would take to undo it."""

import numpy as np

from linkcausal.effects.registry import DEFAULT, RECOMMENDED_RULE
from linkcausal.effects.sensitivity import UnlinkedShift
from linkcausal.report.chart import Axis, Band, Chart, Intervals, Mark, Points
from linkcausal.report.content.wording import (
    arm_titles,
    effect_label,
    table_order,
)
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.sheet import Column, Sheet, format_number


def gap_sheet(outcome: ReleasedOutcome) -> Sheet:
    """The steps from the recommended rule's estimate to the default estimator's."""
    title = f"From {RECOMMENDED_RULE.label} to the {DEFAULT.label.lower()} estimate"
    if (gap := outcome.gap) is None:
        return Sheet(title, ())
    rule, weighted = outcome.estimates[RECOMMENDED_RULE.key], outcome.estimates[DEFAULT.key]
    decimals = outcome.decimals
    rows = {
        RECOMMENDED_RULE.label: rule.estimate,
        "Correcting for false links": gap.false_links,
        "Standing for the unlinked too": gap.who_was_linked,
        "The shape of the models, and chance": gap.shape,
        DEFAULT.label: weighted.estimate,
    }
    values = [round(each, decimals) if outcome.disclosure.below else each for each in rows.values()]
    verdict = "by more than chance explains" if gap.matters else "by too little to matter, or by chance"
    columns = Column("Step", list(rows)), Column("Effect", values, "number", decimals)
    return Sheet(
        title, columns, f"The two differ {verdict}. The three steps add up to their difference.", (0, 4)
    )


def sensitivity_texts(outcome: ReleasedOutcome) -> tuple[tuple[str, str], ...]:
    """What would undo the leading estimate, such as an unmeasured confounder, each as a heading and text."""
    disclosure, texts = outcome.disclosure, []
    if needed := outcome.e_value:
        interval = (
            "The interval already includes no effect."
            if needed.interval == 1
            else f"Ratios of {format_number(needed.interval, 2)} would bring the interval to no effect."
        )
        rough = "" if outcome.binary else " For a mean, these figures are approximate."
        texts.append(
            (
                f"E-value {format_number(needed.estimate, 2)}",
                "To explain the estimate away, an unmeasured confounder would need risk ratios of that "
                f"size with both the treatment and the outcome, beyond the covariates. {interval}{rough}",
            )
        )
    if missed := outcome.events_to_miss:
        arm = "treated" if missed.arm else "controls"
        events = disclosure.counted(missed.to_remove_whole, "event")
        interval = (
            f" It would take {disclosure.text(missed.to_reach_null)} for the interval to include no effect."
        )
        texts.append(
            (
                "Missed events",
                f"The effect would vanish if the linkage had missed {events} among the {arm}, on top of the "
                f"{disclosure.text(missed.expected)} that the estimate counts there, and none in the other "
                f"arm.{interval if missed.interval_excludes_null else ''}",
            )
        )
    if shift := outcome.unlinked_shift:
        texts.append(("The unlinked", _unlinked_text(shift, outcome)))
    if bound := outcome.influence:
        errors = f"{bound.standard_errors:g} standard error{'' if bound.standard_errors == 1 else 's'}"
        text = (
            f"Leaving out the most influential moves the estimate by at most {_size(bound.effect, outcome)}"
        )
        texts.append(("One person", f"{text} ({errors})."))
    return tuple(texts)


def _size(value: float, outcome: ReleasedOutcome) -> str:
    if outcome.binary:
        return f"{format_number(100 * abs(value), 1)} points"
    return format_number(abs(value), outcome.decimals)


def _unlinked_text(shift: UnlinkedShift, outcome: ReleasedOutcome) -> str:
    text = (
        f"About {shift.share:.0%} of the {'treated' if shift.treated else 'controls'} have no link or no "
        f"outcome. The effect would vanish if their {'risk' if outcome.binary else 'mean'} were "
        f"{_size(shift.to_remove, outcome)} {'higher' if shift.to_remove > 0 else 'lower'} than that of "
        "linked people like them, and the other arm's unlinked were typical."
    )
    if shift.to_reach_null:
        text += (
            f" A difference of {_size(shift.to_reach_null, outcome)} would bring the interval to no effect."
        )
    return text


def error_rate_sheet(outcome: ReleasedOutcome) -> Sheet:
    """In a register, how often each linking field is in error in each arm."""
    title, arm_names = "Errors in the identifiers, by arm", outcome.cohort.arm_names
    if (errors := outcome.identifier_errors) is None:
        return Sheet(title, ())
    columns = [Column("Field", [each.field for each in errors.fields])]
    for arm in table_order(arm_names):
        columns.append(
            Column(arm_titles(arm_names)[arm], [each.rates[arm] for each in errors.fields], "share")
        )
    verdict = (
        "differ by more than chance explains" if errors.arms_differ else "do not differ by enough to matter"
    )
    return Sheet(
        title,
        tuple(columns),
        f"The estimated share of true pairs that do not agree exactly. The arms {verdict}.",
    )


def register_threshold_chart(outcome: ReleasedOutcome) -> Chart:
    """In a register, the effect when the links above each probability are taken as the events."""
    title, found = "Effect by threshold", outcome.estimates[DEFAULT.key]
    steps = [each for each in reversed(found.by_threshold) if each.estimable]
    if not steps:
        return Chart(title, Axis(), Axis(), (), "No threshold gives an estimate.")
    thinned = ""
    if len(found.by_threshold) < outcome.thresholds_tried:
        group = outcome.disclosure.group
        thinned = f" Thresholds that differ from these by fewer than {group} links are not drawn."
    places = np.arange(len(steps), dtype=float)
    estimate, low, high = np.array([(each.estimate, each.ci_low, each.ci_high) for each in steps]).T
    return Chart(
        title,
        Axis(
            "Lowest probability of a link that counts as an event",
            tuple(f"{each.threshold:g}" for each in steps),
        ),
        Axis(effect_label(outcome)),
        (
            Band("y", found.ci_low, found.ci_high, DEFAULT.hue, f"{DEFAULT.label}, 95% interval"),
            Mark("y", found.estimate, DEFAULT.hue, DEFAULT.label),
            Intervals(places, low, high, "ink"),
            Points(places, estimate, "ink", "At this threshold"),
        ),
        "A check, not a choice: a high threshold misses events and a low one invents them. If the points are "
        f"level, linkage errors matter little.{thinned}",
    )

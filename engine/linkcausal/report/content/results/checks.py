"""How far the leading estimate can be trusted: its gap from the rule's, and what it would take to undo it."""

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.effects.registry import DEFAULT, RECOMMENDED_RULE
from linkcausal.effects.sensitivity import e_value, missed_events
from linkcausal.report.chart import Axis, Band, Chart, Intervals, Mark, Points
from linkcausal.report.content.wording import arm_names, effect_decimals, effect_label
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.estimates import released_estimates
from linkcausal.report.sheet import Column, Sheet, format_number


def gap_sheet(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    title, released = (
        f"From {RECOMMENDED_RULE.label} to the {DEFAULT.label.lower()} estimate",
        released_estimates(analysis, disclosure),
    )
    rule, weighted, gap = released[RECOMMENDED_RULE.key], released[DEFAULT.key], analysis.effect.gap
    if gap is None or not (rule.estimable and weighted.estimable):
        return Sheet(title, ())
    decimals = effect_decimals(analysis.estimates.values())
    rows = {
        RECOMMENDED_RULE.label: rule.estimate,
        "Correcting for false links": gap.false_links,
        "Standing for the unlinked too": gap.who_was_linked,
        "The shape of the models, and chance": gap.shape,
        DEFAULT.label: weighted.estimate,
    }
    values = [round(each, decimals) if disclosure.below else each for each in rows.values()]
    verdict = "by more than chance explains" if gap.matters else "by too little to matter, or by chance"
    columns = Column("Step", list(rows)), Column("Effect", values, "number", decimals)
    return Sheet(
        title, columns, f"The two differ {verdict}. The three steps add up to their difference.", (0, 4)
    )


def sensitivity_texts(analysis: Analysis, disclosure: Disclosure = OPEN) -> tuple[tuple[str, str], ...]:
    """Each with a name."""
    found, texts = released_estimates(analysis, disclosure)[analysis.primary.key], []
    if needed := e_value(analysis.sample, found):
        interval = (
            "The interval already includes no effect."
            if needed.interval == 1
            else f"Ratios of {format_number(needed.interval, 2)} would bring the interval to no effect."
        )
        rough = "" if analysis.outcome.binary else " For a mean, these figures are approximate."
        texts.append(
            (
                f"E-value {format_number(needed.estimate, 2)}",
                "To explain the estimate away, an unmeasured confounder would need risk ratios of that "
                f"size with both the treatment and the outcome, beyond the covariates. {interval}{rough}",
            )
        )
    if found.estimable and (missed := missed_events(analysis.sample, analysis.effect.leading)):
        arm = "treated" if missed.treated else "controls"
        events = disclosure.counted(round(missed.to_remove), "event")
        interval = (
            f" It would take {disclosure.text(missed.to_reach_null)} for the interval to include no effect."
        )
        texts.append(
            (
                "Missed events",
                f"The effect would vanish if the linkage had missed {events} among the {arm}, on top of the "
                f"{disclosure.text(missed.expected)} that the estimate counts there, and none in the other "
                f"arm.{interval if missed.to_reach_null else ''}",
            )
        )
    return tuple(texts)


def error_rate_sheet(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    title = "Errors in the identifiers, by arm"
    if not analysis.sample.link_is_outcome or analysis.pending:
        return Sheet(title, ())
    evidence = analysis.sample.partners.matches.candidates
    if len(evidence.partners) < 2 or min(evidence.partners) < max(disclosure.group, 1):
        return Sheet(title, ())
    columns = [Column("Field", [each.field for each in evidence.error_rates])]
    for side in (1, 0):
        rates = [disclosure.ratio(each.rates[side], evidence.partners[side]) for each in evidence.error_rates]
        columns.append(Column(arm_names(analysis)[side], rates, "share"))
    verdict = (
        "differ by more than chance explains"
        if evidence.errors_differ
        else "do not differ by enough to matter"
    )
    return Sheet(
        title,
        tuple(columns),
        f"The estimated share of true pairs that do not agree exactly. The arms {verdict}.",
    )


def register_threshold_chart(analysis: Analysis, disclosure: Disclosure = OPEN) -> Chart:
    title, found = "Effect by threshold", released_estimates(analysis, disclosure)[DEFAULT.key]
    steps = [each for each in reversed(found.by_threshold) if each.estimable]
    if not steps:
        return Chart(title, Axis(), Axis(), (), "No threshold gives an estimate.")
    thinned = ""
    if len(found.by_threshold) < len(analysis.estimates[DEFAULT.key].by_threshold):
        thinned = f" Thresholds that differ from these by fewer than {disclosure.group} links are not drawn."
    places = np.arange(len(steps), dtype=float)
    estimate, low, high = np.array([(each.estimate, each.ci_low, each.ci_high) for each in steps]).T
    return Chart(
        title,
        Axis(
            "Lowest probability of a link that counts as an event",
            tuple(f"{each.threshold:g}" for each in steps),
        ),
        Axis(effect_label(analysis)),
        (
            Band("y", found.ci_low, found.ci_high, DEFAULT.hue, f"{DEFAULT.label}, 95% interval"),
            Mark("y", found.estimate, DEFAULT.hue, DEFAULT.label),
            Intervals(places, low, high, "ink"),
            Points(places, estimate, "ink", "At this threshold"),
        ),
        "A check, not a choice: a high threshold misses events and a low one invents them. If the points are "
        f"level, linkage errors matter little.{thinned}",
    )

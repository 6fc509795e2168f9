"""The estimates side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.measures import DIFFERENCE
from linkcausal.effects.registry import DEFAULT, ESTIMATORS, RECOMMENDED_RULE, UNADJUSTED
from linkcausal.effects.stopping.rules import RULES
from linkcausal.report.chart import Axis, Chart, Intervals, Layer, Mark, Points
from linkcausal.report.content.wording import (
    anchor_name,
    effect_label,
    few_events_note,
    has_adjusters,
    listed,
    rounded_risks_note,
)
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import Column, Sheet


def main_estimators(outcome: ReleasedOutcome) -> list[Estimator]:
    """The leading estimator, and those that a reader will ask for beside it."""
    shown = outcome.estimators
    wanted = {each.key: each for each in (outcome.primary, DEFAULT, RECOMMENDED_RULE, UNADJUSTED)}
    return [each for each in wanted.values() if each in shown]


def estimate_columns(outcome: ReleasedOutcome, found: Sequence[Estimate]) -> tuple[Column, ...]:
    """Columns of estimates with their standard errors, intervals, thresholds and links."""
    decimals, scores = outcome.decimals, score_decimals(outcome.linkage.settings.method)
    links = [None if each.links is None else outcome.disclosure.cell(each.links) for each in found]
    return (
        Column("Estimate", [each.estimate for each in found], "number", decimals),
        Column("Standard error", [each.standard_error for each in found], "number", decimals),
        Column("95% from", [each.ci_low for each in found], "number", decimals),
        Column("95% to", [each.ci_high for each in found], "number", decimals),
        Column(
            "Threshold", [each.threshold for each in found], "number", scores, "The lowest score admitted"
        ),
        Column("Links", links, "count"),
    )


def _remarks(outcome: ReleasedOutcome, shown: list[Estimator]) -> Iterator[str]:
    study, caveats, obstacles = outcome.study, dict[str, list[str]](), dict[str, list[str]]()
    for each in (each for each in ESTIMATORS if each.records):
        if why := outcome.obstacles[each.key]:
            obstacles.setdefault(why, []).append(each.label)
        elif each.caveat and each in shown:
            caveats.setdefault(each.caveat, []).append(each.label)
    for why, labels in obstacles.items():
        yield f"Not given: {listed(labels)}. {why}"
    for caveat, labels in caveats.items():
        yield f"For {listed(labels)}, the interval {caveat}, so it can be too narrow."
    if RECOMMENDED_RULE in shown and has_adjusters(study) and not study.causal.regression:
        yield "The rules do not adjust by regression here, which can set them apart from the rest."
    if RECOMMENDED_RULE in shown and study.stopping.known != "all-agree":
        yield f"In this study the {anchor_name(study)} links are in every set, and ETSR is tethered to them."


def estimates_sheet(outcome: ReleasedOutcome) -> Sheet:
    """A row for each estimator that applies to the outcome."""
    released, shown = outcome.estimates, outcome.estimators
    # No threshold selects the known or the identical links, and their lowest score would read as one.
    found = [
        released[each.key] if each in RULES else replace(released[each.key], threshold=None) for each in shown
    ]
    note = " ".join(_remarks(outcome, shown)) + rounded_risks_note(outcome, shown)
    if not all(each.estimable for each in found):
        note += " A dash for an estimate means that there is none" + (" yet." if outcome.pending else ".")
    columns = estimate_columns(outcome, found)
    if RECOMMENDED_RULE not in shown:
        columns = tuple(each for each in columns if each.name != "Threshold")
    return Sheet(
        "Estimates of the risk difference" if outcome.binary else "Estimates of the effect",
        (Column("Estimator", [each.label for each in shown]), *columns),
        outcome.disclosure.noted(note + few_events_note(outcome)),
        tuple(at for at, each in enumerate(shown) if each is outcome.primary),
    )


def forest_plot(outcome: ReleasedOutcome) -> Chart:
    """Each estimator's estimate with its 95% interval."""
    layers: list[Layer] = []
    names, ends, released = [], [], outcome.estimates
    for at, each in enumerate(outcome.estimators):
        found = released[each.key]
        names.append(each.label if found.estimable or outcome.pending else f"{each.label} (no estimate)")
        if found.estimable:
            row, low, middle, high = np.array([[at], [found.ci_low], [found.estimate], [found.ci_high]])
            layers += [
                Intervals(row, low, high, each.hue, horizontal=True),
                Points(middle, row, each.hue, "", each.symbol),
            ]
            ends += [found.ci_low, found.ci_high]
    # Far from the estimates, a line at zero would squeeze them together.
    if ends and min(ends) - np.ptp(ends) <= DIFFERENCE.null <= max(ends) + np.ptp(ends):
        layers.insert(0, Mark("x", DIFFERENCE.null))
    caption = (
        f"{UNADJUSTED.label} is unadjusted. If the others lie far apart, the links or the models matter."
    )
    return Chart(
        "Estimates with 95% intervals",
        Axis(effect_label(outcome)),
        Axis(categories=tuple(names)),
        tuple(layers),
        caption if layers else "No link set gives an estimate." + few_events_note(outcome),
    )

"""The estimates side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.measures import DIFFERENCE
from linkcausal.effects.registry import DEFAULT, ESTIMATORS, RECOMMENDED_RULE, UNADJUSTED
from linkcausal.effects.stopping.rules import RULES
from linkcausal.report.chart import Axis, Chart, Intervals, Layer, Mark, Points
from linkcausal.report.content.wording import (
    baseline,
    effect_decimals,
    effect_label,
    has_adjusters,
    listed,
)
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.estimates import coarse_note, events_note, released_estimates
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import Column, Sheet


def shown_estimators(analysis: Analysis, disclosure: Disclosure = OPEN) -> list[Estimator]:
    """Those that apply to the study and, in a file that leaves, have declared their records."""
    applying = (each for each in ESTIMATORS if not each.obstacle(analysis.sample))
    return [each for each in applying if each.records or not disclosure.group]


def main_estimators(analysis: Analysis, disclosure: Disclosure = OPEN) -> list[Estimator]:
    """The leading one, and those that a reader will ask for beside it."""
    shown = shown_estimators(analysis, disclosure)
    wanted = {each.key: each for each in (analysis.primary, DEFAULT, RECOMMENDED_RULE, UNADJUSTED)}
    return [each for each in wanted.values() if each in shown]


def estimate_columns(
    analysis: Analysis, found: Sequence[Estimate], disclosure: Disclosure
) -> tuple[Column, ...]:
    decimals, scores = (
        effect_decimals(analysis.estimates.values()),
        score_decimals(analysis.study.file_b.linkage.method),
    )
    return (
        Column("Estimate", [each.estimate for each in found], "number", decimals),
        Column("Standard error", [each.standard_error for each in found], "number", decimals),
        Column("95% from", [each.ci_low for each in found], "number", decimals),
        Column("95% to", [each.ci_high for each in found], "number", decimals),
        Column(
            "Threshold", [each.threshold for each in found], "number", scores, "The lowest score admitted"
        ),
        Column(
            "Links", [None if each.links is None else disclosure.cell(each.links) for each in found], "count"
        ),
    )


def _remarks(analysis: Analysis, shown: list[Estimator]) -> Iterator[str]:
    study, caveats, obstacles = analysis.study, dict[str, list[str]](), dict[str, list[str]]()
    for each in (each for each in ESTIMATORS if each.records):
        if why := each.obstacle(analysis.sample):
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
        yield f"In this study the {baseline(analysis)} links are in every set, and ETSR is tethered to them."


def estimates_sheet(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    released, shown = released_estimates(analysis, disclosure), shown_estimators(analysis, disclosure)
    # No threshold selects the known or the identical links, and their lowest score would read as one.
    found = [
        released[each.key] if each in RULES else replace(released[each.key], threshold=None) for each in shown
    ]
    note = " ".join(_remarks(analysis, shown)) + coarse_note(analysis, shown, disclosure)
    if not all(each.estimable for each in found):
        note += " A dash for an estimate means that there is none" + (" yet." if analysis.pending else ".")
    columns = estimate_columns(analysis, found, disclosure)
    if RECOMMENDED_RULE not in shown:
        columns = tuple(each for each in columns if each.name != "Threshold")
    return Sheet(
        "Estimates of the risk difference" if analysis.outcome.binary else "Estimates of the effect",
        (Column("Estimator", [each.label for each in shown]), *columns),
        disclosure.noted(note + events_note(analysis, disclosure)),
        tuple(at for at, each in enumerate(shown) if each is analysis.primary),
    )


def forest_plot(analysis: Analysis, disclosure: Disclosure = OPEN) -> Chart:
    layers: list[Layer] = []
    names, ends, released = [], [], released_estimates(analysis, disclosure)
    for at, each in enumerate(shown_estimators(analysis, disclosure)):
        found = released[each.key]
        names.append(each.label if found.estimable or analysis.pending else f"{each.label} (no estimate)")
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
        Axis(effect_label(analysis)),
        Axis(categories=tuple(names)),
        tuple(layers),
        caption if layers else "No link set gives an estimate." + events_note(analysis, disclosure),
    )

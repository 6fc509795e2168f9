"""Charts of the threshold path."""

from collections.abc import Iterator

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.registry import ESTIMATORS, RECOMMENDED_RULE
from linkcausal.effects.stopping.rules import ANCHORS, ON_PATH, RULES
from linkcausal.report.chart import Axis, Band, Chart, Intervals, Layer, Line, Mark, Points, Ribbon
from linkcausal.report.content.wording import (
    anchor_name,
    effect_label,
    few_events_note,
)
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.path import PathRows
from linkcausal.report.scales import score_label

_NO_ESTIMATE = "No link set gives an estimate."


def _choices(
    outcome: ReleasedOutcome, rows: PathRows, heights: Floats, selected_row: int | None
) -> Iterator[Layer]:
    """The rules' choices, as open symbols of falling size so that those on one set all stay visible."""

    def point(row: int | None, style: Estimator, label: str, size: float, hollow: bool) -> Iterator[Layer]:
        if row is not None:
            at = [rows.place_of(row)]
            yield Points(rows.sets.position[at], heights[at], style.hue, label, style.symbol, hollow, size)

    if selected_row is not None:
        yield Mark("x", float(rows.sets.position[rows.place_of(selected_row)]), "ink", key="threshold")
    others = [rule for rule in reversed(RULES) if rule is not RECOMMENDED_RULE]
    for at, rule in enumerate((*others, RECOMMENDED_RULE)):
        yield from point(outcome.estimates[rule.key].row, rule, rule.label, 15 - 3 * at, rule in others)
    anchor = outcome.path.anchor.row
    known = outcome.path.has_known and anchor == 0
    label = ANCHORS[outcome.study.stopping.known].label if known else "First estimable set"
    yield from point(anchor, ANCHORS["all-agree"], label, 6, hollow=False)


def _caption(outcome: ReleasedOutcome, text: str) -> str:
    path, group = outcome.path, outcome.disclosure.group
    if path.has_known and path.size > 1:
        text += (
            f" The {anchor_name(outcome.study)} links are in every set, and are drawn alone at the far right."
        )
    if group and len(path.rows.estimate) < path.size:
        text += f" Apart from the rules' choices, the sets drawn differ by at least {group} links."
    return text + few_events_note(outcome)


def estimate_chart(outcome: ReleasedOutcome, selected_row: int | None = None) -> Chart:
    """The estimate and its interval by threshold, with ETSR's tether and each rule's choice."""
    title, k = "Estimate by threshold", outcome.study.stopping.k
    axes = Axis(score_label(outcome.linkage.settings.method)), Axis(effect_label(outcome))
    rows = outcome.path.plotted_rows(selected_row)
    x, estimate = rows.sets.position, rows.estimate
    if np.isnan(estimate).all():
        return Chart(title, *axes, (), _NO_ESTIMATE + few_events_note(outcome))
    margin, anchor = rows.critical * np.sqrt(rows.variance), outcome.path.anchor
    half_width = k * anchor.standard_error
    tether = Band(
        "y",
        anchor.estimate - half_width,
        anchor.estimate + half_width,
        RECOMMENDED_RULE.hue,
        f"Tether (k = {k:g})",
    )
    layers: list[Layer] = [
        Intervals(x, estimate - margin, estimate + margin, "primary", "95% interval")
        if np.isfinite(estimate).sum() == 1
        else Ribbon(x, estimate - margin, estimate + margin, "primary", "95% interval", steps=True),
        *([tether] if anchor.estimable else []),
        Line(x, estimate, "primary", "Estimate", steps=True),
    ]
    released = outcome.estimates
    for each in ESTIMATORS:
        if each.adjusted and each not in ON_PATH and released[each.key].estimable:
            layers.append(Mark("y", released[each.key].estimate, each.hue, each.label))
    layers += _choices(outcome, rows, estimate, selected_row)
    text = (
        "Lower thresholds, to the left, admit more links. ETSR chooses among the estimates inside the tether."
    )
    return Chart(title, *axes, tuple(layers), _caption(outcome, text))


def variance_chart(outcome: ReleasedOutcome, selected_row: int | None = None) -> Chart:
    """The estimate's variance by threshold, with each rule's choice."""
    title, axis = "Variance by threshold", Axis(score_label(outcome.linkage.settings.method))
    rows = outcome.path.plotted_rows(selected_row)
    variance = rows.variance
    if np.isnan(variance).all():
        return Chart(title, axis, Axis(), (), _NO_ESTIMATE + few_events_note(outcome))
    log = bool(0 < 30 * np.nanmin(variance) < np.nanmax(variance))
    line = Line(rows.sets.position, variance, "primary", "Variance", steps=True)
    return Chart(
        title,
        axis,
        Axis("Variance (log scale)" if log else "Variance", log=log),
        (line, *_choices(outcome, rows, variance, selected_row)),
        _caption(outcome, "True links lower the variance, and false links tend to raise it."),
    )

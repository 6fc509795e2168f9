"""Charts of the threshold path."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.arrays import Ints
from linkcausal.effects.estimate import Z_95
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.registry import ESTIMATORS, RECOMMENDED_RULE
from linkcausal.effects.stopping.path import ThresholdPath
from linkcausal.effects.stopping.rules import ANCHORS, ON_PATH, RULES
from linkcausal.report.chart import (
    Axis,
    Band,
    Chart,
    Intervals,
    Layer,
    Line,
    Mark,
    Points,
    Ribbon,
)
from linkcausal.report.content.wording import baseline, effect_label
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.estimates import (
    chosen_rows,
    events_note,
    path_values,
    released_estimates,
    released_rows,
    released_set,
)
from linkcausal.report.scales import outline_rows, positions, score_label

_NO_ESTIMATE = "No link set gives an estimate."
# Finding a long path's outline is the only slow step, and k does not change it.
_OUTLINES: WeakKeyDictionary[ThresholdPath, Ints] = WeakKeyDictionary()


def _drawn_rows(analysis: Analysis, selected_row: int | None, disclosure: Disclosure) -> Ints:
    path = analysis.path
    if disclosure.group:
        return released_rows(analysis, disclosure)
    if path not in _OUTLINES:
        _OUTLINES[path] = outline_rows(path.sets, path.estimate, path.variance)
    chosen = chosen_rows(analysis) | ({selected_row} if selected_row is not None else set())
    return np.union1d(_OUTLINES[path], np.array(list(chosen), np.int64))


def _choices(
    analysis: Analysis, curve: int, selected_row: int | None, disclosure: Disclosure
) -> Iterator[Layer]:
    """Open symbols of falling size, so that rules which choose the same set all stay visible."""
    path, estimates = analysis.path, analysis.estimates

    def point(
        row: int | None, estimator: Estimator, label: str, size: float, hollow: bool
    ) -> Iterator[Layer]:
        if row is not None:
            at = np.array([row])
            y = path_values(analysis, at, disclosure)[curve]
            yield Points(positions(path.sets, at), y, estimator.hue, label, estimator.symbol, hollow, size)

    if selected_row is not None:
        place = float(positions(path.sets, np.array([selected_row]))[0])
        yield Mark("x", place, "ink", key="threshold")
    anchor = path.anchor.row
    others = [rule for rule in reversed(RULES) if rule is not RECOMMENDED_RULE]
    for at, rule in enumerate((*others, RECOMMENDED_RULE)):
        yield from point(estimates[rule.key].row, rule, rule.label, 15 - 3 * at, hollow=rule in others)
    known = path.sets.has_known and anchor == 0
    label = ANCHORS[analysis.study.stopping.known].label if known else "First estimable set"
    yield from point(anchor, ANCHORS["all-agree"], label, 6, hollow=False)


def _caption(analysis: Analysis, text: str, disclosure: Disclosure) -> str:
    sets = analysis.path.sets
    if sets.has_known and len(sets) > 1:
        text += f" The {baseline(analysis)} links are in every set, and are drawn alone at the far right."
    if disclosure.group and len(released_rows(analysis, disclosure)) < len(sets):
        text += f" Apart from the rules' choices, the sets drawn differ by at least {disclosure.group} links."
    return text + events_note(analysis, disclosure)


def estimate_chart(
    analysis: Analysis, selected_row: int | None = None, disclosure: Disclosure = OPEN
) -> Chart:
    path, k = analysis.path, analysis.study.stopping.k
    title, axes = (
        "Estimate by threshold",
        (Axis(score_label(analysis.study.file_b.linkage.method)), Axis(effect_label(analysis))),
    )
    rows = _drawn_rows(analysis, selected_row, disclosure)
    x, (estimate, variance) = positions(path.sets, rows), path_values(analysis, rows, disclosure)
    if np.isnan(estimate).all():
        return Chart(title, *axes, (), _NO_ESTIMATE + events_note(analysis, disclosure))
    margin, anchor = Z_95 * np.sqrt(variance), released_set(analysis, path.anchor, disclosure)
    reach = k * anchor.standard_error
    tether = Band(
        "y", anchor.estimate - reach, anchor.estimate + reach, RECOMMENDED_RULE.hue, f"Tether (k = {k:g})"
    )
    layers: list[Layer] = [
        Intervals(x, estimate - margin, estimate + margin, "primary", "95% interval")
        if np.isfinite(estimate).sum() == 1
        else Ribbon(x, estimate - margin, estimate + margin, "primary", "95% interval", steps=True),
        *([tether] if anchor.estimable else []),
        Line(x, estimate, "primary", "Estimate", steps=True),
    ]
    released = released_estimates(analysis, disclosure)
    for each in ESTIMATORS:
        if each.adjusted and each not in ON_PATH and released[each.key].estimable:
            layers.append(Mark("y", released[each.key].estimate, each.hue, each.label))
    layers += _choices(analysis, 0, selected_row, disclosure)
    text = (
        "Lower thresholds, to the left, admit more links. ETSR chooses among the estimates inside the tether."
    )
    return Chart(title, *axes, tuple(layers), _caption(analysis, text, disclosure))


def variance_chart(
    analysis: Analysis, selected_row: int | None = None, disclosure: Disclosure = OPEN
) -> Chart:
    path = analysis.path
    title, axis = "Variance by threshold", Axis(score_label(analysis.study.file_b.linkage.method))
    rows = _drawn_rows(analysis, selected_row, disclosure)
    variance = path_values(analysis, rows, disclosure)[1]
    if np.isnan(variance).all():
        return Chart(title, axis, Axis(), (), _NO_ESTIMATE + events_note(analysis, disclosure))
    log = bool(0 < 30 * np.nanmin(variance) < np.nanmax(variance))
    line = Line(positions(path.sets, rows), variance, "primary", "Variance", steps=True)
    return Chart(
        title,
        axis,
        Axis("Variance (log scale)" if log else "Variance", log=log),
        (line, *_choices(analysis, 1, selected_row, disclosure)),
        _caption(analysis, "True links lower the variance, and false links tend to raise it.", disclosure),
    )

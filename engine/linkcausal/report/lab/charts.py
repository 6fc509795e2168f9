"""The simulation lab's charts."""

from collections.abc import Mapping

import numpy as np

from linkcausal.effects.registry import estimator_named
from linkcausal.report.chart import Axis, Boxes, Chart, Intervals, Layer, Line, Mark, Points, Role, Symbol
from linkcausal.report.lab.sheets import applicable, lab_name, set_names
from linkcausal.simulation.false_links import KINDS
from linkcausal.simulation.lab import LabResult
from linkcausal.simulation.performance import Performance
from linkcausal.simulation.settings import SCENARIOS
from linkcausal.simulation.thresholds import box_plots, kind_shifts
from linkcausal.simulation.trial import PERFECT

_BOXES = "Boxes hold the middle half of the runs, and whiskers the middle 95%."
_KIND_STYLES: tuple[tuple[Role, Symbol], ...] = (
    ("tertiary", "circle"),
    ("secondary", "square"),
    ("primary", "triangle"),
    ("ink", "diamond"),
)


def _threshold_axis(result: LabResult) -> Axis:
    return Axis("Threshold (lower admits more links)", set_names(result))


def _no_path(scenario: str) -> Chart:
    return Chart(
        SCENARIOS[scenario].title, Axis(), Axis(), (), "No threshold gives an estimate in this scenario."
    )


def estimate_boxes(result: LabResult, scenario: str) -> Chart:
    """Box plots of the estimate over the runs, at each threshold."""
    boxes = box_plots(result, scenario)[0]
    if not np.isfinite(boxes).any():
        return _no_path(scenario)
    layers: tuple[Layer, ...] = (
        Boxes(np.arange(boxes.shape[1], dtype=float), *boxes),
        Mark("y", result.truth(scenario), "ink", "True effect", dashed=False),
        *_perfect_mark(result.performance(scenario)[PERFECT].mean),
    )
    title = f"{SCENARIOS[scenario].title}: estimate by threshold"
    return Chart(title, _threshold_axis(result), Axis("Estimate"), layers, _BOXES)


def variance_boxes(result: LabResult, scenario: str) -> Chart:
    """Box plots of the estimated variance over the runs, at each threshold."""
    boxes = box_plots(result, scenario)[1]
    if not np.isfinite(boxes).any():
        return _no_path(scenario)
    layers = (Boxes(np.arange(boxes.shape[1], dtype=float), *boxes),)
    # A heavy tail's whiskers would flatten the boxes.
    axis = Axis("Estimated variance", log=SCENARIOS[scenario].slopes is None)
    title = f"{SCENARIOS[scenario].title}: variance by threshold"
    return Chart(title, _threshold_axis(result), axis, layers, _BOXES)


def _perfect_mark(mean: float) -> list[Mark]:
    return [Mark("y", mean, "secondary", "Mean with perfect linkage")] if np.isfinite(mean) else []


def shift_chart(result: LabResult, scenario: str) -> Chart:
    """How far each kind of false link moves the estimate, at each threshold."""
    shifts, _ = kind_shifts(result, scenario)
    if not np.isfinite(shifts).any():
        return _no_path(scenario)
    x = np.arange(len(shifts), dtype=float)
    layers: list[Layer] = [Mark("y", 0)]
    for kind, shift, (role, symbol) in zip(KINDS.values(), shifts.T, _KIND_STYLES, strict=True):
        layers += [Line(x, shift, role), Points(x, shift, role, kind, symbol, size=7)]
    return Chart(
        f"{SCENARIOS[scenario].title}: what false links do",
        _threshold_axis(result),
        Axis("Mean shift of the estimate"),
        tuple(layers),
        "The shift is from the estimate that the same File A records give with their own outcomes.",
    )


def _role(key: str) -> Role:
    return "sky" if key == PERFECT else estimator_named(key).hue


def error_chart(title: str, performance: Mapping[str, Performance]) -> Chart:
    """Each estimator's bias, with the spread of its estimates."""
    layers: list[Layer] = [Mark("x", 0)]
    for at, (name, each) in enumerate(performance.items()):
        y, bias, role = np.array([float(at)]), np.array([each.bias]), _role(name)
        reach = 2 * np.sqrt(each.empirical_variance)
        layers += [Intervals(y, bias - reach, bias + reach, role, horizontal=True), Points(bias, y, role)]
    return Chart(
        title,
        Axis("Estimate minus the true effect"),
        Axis(categories=tuple(lab_name(name) for name in performance)),
        tuple(layers),
        "Each point is the bias, and its line reaches two standard deviations of the estimates either way.",
    )


def estimator_chart(result: LabResult, scenario: str) -> Chart:
    """`error_chart` for one scenario."""
    return error_chart(f"{SCENARIOS[scenario].title}: error of each estimator", applicable(result, scenario))


SCENARIO_CHARTS = {
    "errors": estimator_chart,
    "estimate": estimate_boxes,
    "variance": variance_boxes,
    "false-links": shift_chart,
}

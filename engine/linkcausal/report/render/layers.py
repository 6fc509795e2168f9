"""Draws each kind of chart layer, and its legend key, with matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from linkcausal.arrays import Floats
from linkcausal.report.chart import (
    BAND_OPACITY,
    Axis,
    Band,
    Bars,
    Boxes,
    Intervals,
    Layer,
    Line,
    Mark,
    Points,
    Ribbon,
    colour,
)
from linkcausal.report.render.canvas import Canvas
from linkcausal.report.render.style import MUTED
from linkcausal.report.render.text_metrics import font_families, printable

BAR_LABEL_SIZE = 7.0

_MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle": "^",
    "inverted-triangle": "v",
    "cross": "X",
}
_DASHES = (0, (4, 2.5))


def _marker_style(points: Points) -> dict[str, Any]:
    color = colour(points.role)
    return {
        "linestyle": "none",
        "marker": _MARKERS[points.symbol],
        "markersize": points.size * (0.62 if points.symbol == "diamond" else 0.75),
        "markerfacecolor": "none" if points.hollow else color,
        "markeredgecolor": color,
        "markeredgewidth": 1.2 if points.hollow else 0.6,
    }


def _rectangles(
    axes: Axes, position: Floats, half_width: Floats, low: Floats, high: Floats, horizontal: bool
) -> PolyCollection:
    """Add rectangles centred on `position` that run from `low` to `high`. Skip any that is not finite."""
    near, far = position - half_width, position + half_width
    across = np.column_stack([near, near, far, far])
    along = np.column_stack([low, high, high, low])
    corners = np.stack([along, across] if horizontal else [across, along], axis=-1)
    shapes = PolyCollection(list(corners[np.isfinite(corners).all(axis=(1, 2))]), linewidths=0)
    axes.add_collection(shapes)
    return shapes


def _bars(axes: Axes, bars: Bars, axis: Axis) -> None:
    # A log axis has no zero, so bars start at its lower limit, or else at half the smallest value.
    base = (axis.low or bars.end[bars.end > 0].min(initial=np.inf) / 2) if axis.log else 0.0
    start = np.full(len(bars.end), base) if bars.start is None else bars.start
    half_width = np.broadcast_to(np.asarray(bars.width) / 2, len(start))
    shapes = _rectangles(axes, bars.position, half_width, start, bars.end, bars.horizontal)
    shapes.set_facecolor(colour(bars.role))
    for position, end, text in zip(bars.position, np.maximum(start, bars.end), bars.texts, strict=False):
        if np.isfinite(end):
            axes.annotate(
                printable(text),
                (end, position) if bars.horizontal else (position, end),
                (3, 0) if bars.horizontal else (0, 2),
                textcoords="offset points",
                ha="left" if bars.horizontal else "center",
                va="center" if bars.horizontal else "bottom",
                size=BAR_LABEL_SIZE,
                color=MUTED,
                family=font_families(printable(text)),
            )


def _boxes(axes: Axes, boxes: Boxes) -> None:
    color, at, half_width = colour(boxes.role), boxes.position, np.full(len(boxes.position), boxes.width / 2)
    body = _rectangles(axes, at, half_width, boxes.lower_quartile, boxes.upper_quartile, horizontal=False)
    body.set(facecolor=(color, 2 * BAND_OPACITY), edgecolor=color, linewidth=0.8)
    axes.vlines(at, boxes.low, boxes.lower_quartile, color, linewidth=0.8)
    axes.vlines(at, boxes.upper_quartile, boxes.high, color, linewidth=0.8)
    axes.hlines(boxes.median, at - half_width, at + half_width, color, linewidth=1.6)


def draw_layer(axes: Axes, layer: Layer, x: Axis, y: Axis) -> None:
    """Draw `layer` on `axes` in data coordinates, on top of the layers already there."""
    color, before = colour(layer.role), set(axes.get_children())
    match layer:
        case Line():
            style = "steps-post" if layer.steps else "default"
            dashes = _DASHES if layer.dashed else "-"
            axes.plot(layer.x, layer.y, color=color, linewidth=1.4, linestyle=dashes, drawstyle=style)
        case Points():
            axes.plot(layer.x, layer.y, **_marker_style(layer))
        case Bars():
            _bars(axes, layer, x if layer.horizontal else y)
        case Ribbon():
            fill: dict[str, Any] = {"step": "post" if layer.steps else None, "alpha": BAND_OPACITY}
            axes.fill_between(layer.x, layer.low, layer.high, color=color, linewidth=0, **fill)
        case Band():
            span = axes.axvspan if layer.axis == "x" else axes.axhspan
            span(layer.low, layer.high, color=color, alpha=BAND_OPACITY, linewidth=0)
        case Mark():
            across = axes.axvline if layer.axis == "x" else axes.axhline
            across(layer.value, color=color, linewidth=1.0, linestyle=_DASHES if layer.dashed else "-")
        case Intervals():
            lines = axes.hlines if layer.horizontal else axes.vlines
            lines(layer.position, layer.low, layer.high, color, linewidth=1.6)
        case Boxes():
            _boxes(axes, layer)
    # Matplotlib would otherwise stack by kind of artist, with lines always above areas.
    for artist in set(axes.get_children()) - before:
        artist.set_zorder(len(before))


def draw_legend_key(canvas: Canvas, layer: Layer, x: float, y: float, width: float) -> None:
    """Draw the layer's marker, line or swatch for a legend, starting at `x` and centred vertically on `y`."""
    color = colour(layer.role)
    match layer:
        case Points():
            style: dict[str, Any] = _marker_style(layer) | {"markersize": 6.0}
            canvas.line([x + width / 2], [y], **style)
        case Line(dashed=True) | Mark(dashed=True):
            canvas.line([x, x + width], [y, y], color, 1.2, linestyle=_DASHES)
        case Line() | Mark() | Intervals():
            canvas.line([x, x + width], [y, y], color, 1.4)
        case _:
            opacity = {Bars: 1.0, Boxes: 2 * BAND_OPACITY}.get(type(layer), BAND_OPACITY)
            canvas.box(x, y - 4, width, 8, color, alpha=opacity)

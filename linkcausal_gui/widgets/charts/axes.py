"""A chart's axes on screen: their ranges and their ticks."""

import html
import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics

from linkcausal.arrays import Floats
from linkcausal.report.chart import Axis, Band, Bars, Boxes, Chart, Intervals, Layer, Mark, Ribbon
from linkcausal.report.sheet import format_number

Side = Literal["x", "y"]
Span = tuple[float, float]


def placed(axis: Axis, values: Any) -> Floats:
    """Convert data values to plot coordinates (log10 on a log axis); NaN if they cannot be plotted."""
    found = np.atleast_1d(np.asarray(values, float))
    if axis.log:
        found = np.log10(np.where(found > 0, found, np.nan))
    return np.where(np.isfinite(found), found, np.nan)


def _values_along(layer: Layer, side: Side) -> Iterator[Any]:
    """The values that a layer needs to have in view along one axis."""
    if isinstance(layer, Band | Mark):
        if layer.axis == side:
            yield (layer.low, layer.high) if isinstance(layer, Band) else layer.value
    elif isinstance(layer, Bars | Intervals | Boxes):
        across = "y" if not isinstance(layer, Boxes) and layer.horizontal else "x"
        if side == across:
            half = 0 if isinstance(layer, Intervals) else np.asarray(layer.width) / 2
            yield from (layer.position - half, layer.position + half)
        elif isinstance(layer, Bars):
            yield from (layer.end, 0 if layer.start is None else layer.start)
        else:
            yield from (layer.low, layer.high)
    elif side == "x":
        yield layer.x
    else:
        yield from (layer.low, layer.high) if isinstance(layer, Ribbon) else (layer.y,)


def extent(chart: Chart, side: Side) -> Span:
    """The range of the data along an axis, in plot coordinates."""
    axis: Axis = getattr(chart, side)
    if axis.categories:
        return -0.5, len(axis.categories) - 0.5
    parts = [placed(axis, each) for layer in chart.layers for each in _values_along(layer, side)]
    values = np.concatenate([np.zeros(0), *parts])
    values = values[~np.isnan(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    low = low if axis.low is None else float(placed(axis, axis.low)[0])
    high = high if axis.high is None else float(placed(axis, axis.high)[0])
    return low, high


def padded(chart: Chart, side: Side) -> Span:
    """The extent plus a margin, except at a fixed limit or at the baseline of bars."""
    axis: Axis = getattr(chart, side)
    low, high = extent(chart, side)
    if axis.categories:
        return low, high
    if not high - low > 1e-9 * max(abs(low), abs(high)):
        room = abs(low) / 10 or 1.0
        return low - room * (axis.low is None), low + room
    bars = [each for each in chart.layers if isinstance(each, Bars) and each.horizontal == (side == "x")]
    below = above = (high - low) * (0.04 if side == "x" else 0.08)
    if any(each.start is None for each in bars):
        below = max(below, 0.3) if axis.log else below * (low != 0)
    return low - below * (axis.low is None), high + above * (axis.high is None)


def _even_ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    least = (high - low) / most
    power = math.floor(math.log10(least))
    step = next(each * 10.0**power for each in (1, 2, 5, 10) if each * 10.0**power >= least)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(at * step, format_number(at * step, decimals, 3) if at else "0") for at in steps]


def _log_ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    if high - low < 1:
        return [(math.log10(value), text) for value, text in _even_ticks(10**low, 10**high, most) if value]
    stride = math.ceil((high - low) / most)
    multiples = (1, 2, 5) if 3 * (high - low) <= most else (1,)
    powers = (each for each in range(math.floor(low), math.ceil(high) + 1) if each % stride == 0)
    values = (multiple * 10.0**power for power in powers for multiple in multiples)
    return [(at, format_number(each, digits=1)) for each in values if low <= (at := math.log10(each)) <= high]


class ChartAxis(pg.AxisItem):  # type: ignore[misc]
    """Ticks at round numbers, or at categories whose names are shortened to fit."""

    def __init__(self, orientation: Literal["left", "bottom"]) -> None:
        super().__init__(orientation)
        self._axis = Axis()
        self._texts: dict[float, str] = {}
        self._metrics, self._ink, self._widest = QFontMetrics(QFont()), "", 0
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=4, tickTextOffset=4, hideOverlappingLabels=False, textFillLimits=[(0, 2)])

    def show_axis(self, axis: Axis, font: QFont, ink: str, rule: str) -> None:
        """Set the axis to draw, its font, and the colours of its text (`ink`) and line (`rule`)."""
        self._axis, self._metrics, self._ink = axis, QFontMetrics(font), ink
        self.setTickFont(font)
        self.label.setFont(font)
        self.setPen(rule)
        self.setTextPen(ink)

    def fit(self, span: Span, plot: QSize) -> None:
        """Reserve room for the label and ticks, which pyqtgraph would measure only after painting."""
        upright, line = self.orientation == "left", self._metrics.height()
        length = plot.height() - 3 * line if upright else plot.width()
        label = self._metrics.elidedText(self._axis.label, Qt.TextElideMode.ElideRight, max(length, 60))
        self.setLabel(html.escape(label), color=self._ink)
        self.resizeEvent()  # Only this centres a label that has changed.
        room, self._widest = 10 + (line + 4 if label else 0), plot.width() * 55 // 100
        if upright:
            texts = (text for length in (80, 800) for _, text in self._ticks(*span, length))
            self.setWidth(room + max(map(self._metrics.horizontalAdvance, texts), default=0) + 4)
        else:
            self.setHeight(room + line - 4)

    def _ticks(self, low: float, high: float, length: float) -> list[tuple[float, str]]:
        names, upright = self._axis.categories, self.orientation == "left"
        if names:
            room = self._widest if upright else max(int(length / len(names)) - 4, 0)
            elide = self._metrics.elidedText
            return [(at, elide(name, Qt.TextElideMode.ElideRight, room)) for at, name in enumerate(names)]
        if not high > low:
            return []
        most = min(max(length / (self._metrics.height() * (1.8 if upright else 3.6)), 3), 10)
        return (_log_ticks if self._axis.log else _even_ticks)(low, high, most)

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        self._texts = dict(self._ticks(min(minVal, maxVal), max(minVal, maxVal), size))
        return [(1.0, list(self._texts))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._texts.get(value, "") for value in values]

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

"""Each kind of chart layer as pyqtgraph items."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QBrush, QColor, QGuiApplication, QPen
from PySide6.QtWidgets import QGraphicsPathItem

from linkcausal.arrays import Floats
from linkcausal.report.chart import (
    BAND_OPACITY,
    Band,
    Bars,
    Boxes,
    Chart,
    Intervals,
    Layer,
    Line,
    Mark,
    Points,
    Ribbon,
    Role,
    Symbol,
    Theme,
    colour,
)
from linkcausal_gui.widgets.charts.axes import Span, placed

SYMBOLS: dict[Symbol, str] = {
    "circle": "o", "square": "s", "diamond": "d", "triangle": "t1", "inverted-triangle": "t", "cross": "x",
}  # fmt: skip

_LONG_LINE = 300


def tint(role: Role, theme: Theme, opacity: float = 1.0) -> QColor:
    """The colour of a chart role in a theme."""
    found = QColor(colour(role, theme))
    found.setAlphaF(opacity)
    return found


def stroke(role: Role, theme: Theme, width: float, dashed: bool = False) -> QPen:
    """A pen in a role's colour, whose width does not scale with the plot."""
    width *= max(each.devicePixelRatio() for each in QGuiApplication.screens())  # Qt wants device pixels.
    pen = QPen(tint(role, theme), width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
    pen.setCosmetic(True)
    return pen


def _stepped(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]


@dataclass(frozen=True)
class BarText:
    """A bar's label, and the point at the bar's end where it is drawn."""

    text: str
    tip: QPointF
    horizontal: bool


@dataclass(frozen=True)
class Drawing:
    """One chart as it is shown: `x` and `y` are the ranges in view, in the plot's coordinates."""

    chart: Chart
    x: Span
    y: Span
    theme: Theme

    def items(self, layer: Layer) -> Iterator[Any]:
        """The pyqtgraph items that draw a layer."""
        match layer:
            case Line():
                yield self._line(layer)
            case Points():
                yield self._points(layer)
            case Bars():
                yield self._bars(layer)
            case Ribbon():
                yield self._ribbon(layer)
            case Band():
                yield self._band(layer)
            case Mark():
                yield from self._mark(layer)
            case Intervals():
                yield self._segments(layer.position, layer.low, layer.high, layer.role, layer.horizontal)
            case Boxes():
                yield from self._boxes(layer)

    def guides(self) -> Iterator[Any]:
        """Faint lines that lead the eye from each category's name to its points."""
        rows = np.arange(len(self.chart.y.categories))
        if len(rows) and any(isinstance(each, Points) for each in self.chart.layers):
            pen = pg.mkPen(tint("muted", self.theme, 0.2))
            yield pg.PlotCurveItem(np.tile(self.x, len(rows)), np.repeat(rows, 2), pen=pen, connect="pairs")

    def bar_texts(self) -> Iterator[BarText]:
        """The labels of the chart's bars, with their positions."""
        for bars in (each for each in self.chart.layers if isinstance(each, Bars) and each.texts):
            tips = np.fmax(0 if bars.start is None else bars.start, bars.end)
            x, y = self._xy(*((tips, bars.position) if bars.horizontal else (bars.position, tips)))
            for text, *place in zip(bars.texts, x, y, strict=False):
                if np.isfinite(place).all():
                    yield BarText(text, QPointF(*place), bars.horizontal)

    def _xy(self, x: Any, y: Any) -> tuple[Floats, Floats]:
        return placed(self.chart.x, x), placed(self.chart.y, y)

    def _line(self, line: Line) -> Any:
        x, y = self._xy(*(_stepped(line.x, line.y) if line.steps else (line.x, line.y)))
        pen = stroke(line.role, self.theme, 1.8, line.dashed)
        curve = pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=True)
        # Qt takes seconds to smooth one long, jagged path, and milliseconds for its separate segments.
        curve.setSegmentedLineMode("on" if len(x) > _LONG_LINE and not line.dashed else "off")
        return curve

    def _points(self, points: Points) -> Any:
        x, y = self._xy(points.x, points.y)
        shown = ~np.isnan(x + y)
        return pg.ScatterPlotItem(
            x[shown],
            y[shown],
            symbol=SYMBOLS[points.symbol],
            size=points.size * 1.2,
            pen=stroke(points.role, self.theme, 1.6 if points.hollow else 0.5),
            brush=QBrush() if points.hollow else QBrush(tint(points.role, self.theme)),
        )

    def _rectangles(self, x: tuple[Any, Any], y: tuple[Any, Any], fill: QColor, edge: QPen | None) -> Any:
        sides = np.array(np.broadcast_arrays(*x, *y), float).reshape(4, -1)
        x0, x1, y0, y1 = sides[:, ~np.isnan(sides.sum(axis=0))]
        return pg.BarGraphItem(x0=x0, x1=x1, y0=y0, y1=y1, brush=fill, pen=edge or QPen(Qt.PenStyle.NoPen))

    def _bars(self, bars: Bars) -> Any:
        along, across = (self.chart.x, self.chart.y) if bars.horizontal else (self.chart.y, self.chart.x)
        foot = (self.x if bars.horizontal else self.y)[0] if along.log else 0.0
        start = foot if bars.start is None else np.nan_to_num(placed(along, bars.start), nan=foot)
        end, half = placed(along, bars.end), np.asarray(bars.width) / 2
        sides = (start, end), (placed(across, bars.position - half), placed(across, bars.position + half))
        x, y = sides if bars.horizontal else sides[::-1]
        return self._rectangles(x, y, tint(bars.role, self.theme), None)

    def _ribbon(self, ribbon: Ribbon) -> Any:
        x, low, high = ribbon.x, ribbon.low, ribbon.high
        if ribbon.steps:
            (_, low), (x, high) = _stepped(x, low), _stepped(x, high)
        (x, low), high = self._xy(x, low), placed(self.chart.y, high)
        shown = np.flatnonzero(~np.isnan(x + low + high))
        area = pg.arrayToQPath(np.zeros(0), np.zeros(0))
        for run in np.split(shown, np.flatnonzero(np.diff(shown) > 1) + 1):
            area.addPath(pg.arrayToQPath(np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]]))
        item = QGraphicsPathItem(area)
        item.setPen(QPen(Qt.PenStyle.NoPen))
        item.setBrush(tint(ribbon.role, self.theme, BAND_OPACITY))
        return item

    def _band(self, band: Band) -> Any:
        axis, view = (self.chart.x, self.x) if band.axis == "x" else (self.chart.y, self.y)
        least, most = (10.0**each if axis.log else each for each in view)
        low, high = placed(axis, np.clip([band.low, band.high], least, most))
        x, y = ((low, high), self.y) if band.axis == "x" else (self.x, (low, high))
        return self._rectangles(x, y, tint(band.role, self.theme, BAND_OPACITY), None)

    def _mark(self, mark: Mark) -> Iterator[Any]:
        at = placed(getattr(self.chart, mark.axis), mark.value)[0]
        if not np.isnan(at):
            pen = stroke(mark.role, self.theme, 2 if mark.key else 1, mark.dashed)
            yield pg.InfiniteLine(at, 90 if mark.axis == "x" else 0, pen)

    def _segments(self, position: Floats, low: Floats, high: Floats, role: Role, horizontal: bool) -> Any:
        shown = np.isfinite(position + low + high)
        pair = np.column_stack([low, high])[shown].ravel(), np.repeat(position[shown], 2)
        x, y = self._xy(*(pair if horizontal else pair[::-1]))
        return pg.PlotCurveItem(x, y, pen=stroke(role, self.theme, 1.8), connect="pairs")

    def _boxes(self, boxes: Boxes) -> Iterator[Any]:
        at, half, role = boxes.position, boxes.width / 2, boxes.role
        yield self._segments(at, boxes.low, boxes.lower_quartile, role, horizontal=False)
        yield self._segments(at, boxes.upper_quartile, boxes.high, role, horizontal=False)
        left, bottom = self._xy(at - half, boxes.lower_quartile)
        right, top = self._xy(at + half, boxes.upper_quartile)
        fill, edge = tint(role, self.theme, 2 * BAND_OPACITY), stroke(role, self.theme, 1)
        yield self._rectangles((left, right), (bottom, top), fill, edge)
        yield self._segments(boxes.median, at - half, at + half, role, horizontal=True)

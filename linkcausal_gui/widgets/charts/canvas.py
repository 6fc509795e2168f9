"""The plot itself: draws a chart, and lets the mouse and the keyboard move its marks."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from linkcausal.arrays import Floats
from linkcausal.report.chart import Axis, Chart, Mark, Theme
from linkcausal_gui.theme import LIGHT, Colours
from linkcausal_gui.widgets.basics import tooltip
from linkcausal_gui.widgets.charts.axes import ChartAxis, extent, padded, placed
from linkcausal_gui.widgets.charts.layers import BarText, Drawing, tint

_GRAB = 8
_GRIP = 7
_KEY_STEPS = {
    Qt.Key.Key_Left: -0.01,
    Qt.Key.Key_Right: 0.01,
    Qt.Key.Key_PageUp: -0.1,
    Qt.Key.Key_PageDown: 0.1,
}


class PlotCanvas(pg.GraphicsView):  # type: ignore[misc]
    """Draws a chart. Marks on the x axis that have a key can be moved. Signals are in data units."""

    mark_moved = Signal(str, float)
    mark_dropped = Signal(str, float)
    clicked = Signal(float, float)

    def __init__(self) -> None:
        self._texts: list[BarText] = []
        self._items: list[Any] = []
        super().__init__(background=None)
        self.stops: Floats | None = None
        """If set, the x values, in ascending order, to which the arrow keys snap a mark."""
        self._axes = {"left": ChartAxis("left"), "bottom": ChartAxis("bottom")}
        self._view = pg.ViewBox(enableMouse=False, enableMenu=False)
        self._view.disableAutoRange()
        self._layout = layout = pg.GraphicsLayout()
        layout.setSpacing(0)
        layout.addItem(self._axes["left"], 0, 0)
        layout.addItem(self._view, 0, 1)
        layout.addItem(self._axes["bottom"], 1, 1)
        for axis in self._axes.values():
            axis.linkToView(self._view)
        self.setCentralItem(layout)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self._chart = Chart("", Axis(), Axis(), ())
        self._theme: Theme = "light"
        self._colours = LIGHT
        self._marks: dict[str, tuple[Mark, Any]] = {}
        self._active = ""
        self.dragging = self._drag_moved = False

    def sizeHint(self) -> QSize:
        return QSize(320, 110)

    def draw(self, chart: Chart, theme: Theme, colours: Colours) -> None:
        """Replace the chart. A mark that is being dragged keeps its position."""
        held = self.mark(self._active) if self.dragging else None
        self._chart, self._theme, self._colours, self._marks = chart, theme, colours, {}
        for item in self._items:
            self._view.removeItem(item)
        self._items = []
        drawing = Drawing(chart, padded(chart, "x"), padded(chart, "y"), theme)
        self._texts = list(drawing.bar_texts())
        self.setBackground(colours.card)
        self._axes["bottom"].show_axis(chart.x, self.font(), colours.muted, colours.control)
        self._axes["left"].show_axis(chart.y, self.font(), colours.muted, colours.control)
        self._view.invertX(chart.x.reverse)
        self._view.invertY(bool(chart.y.categories) != chart.y.reverse)
        self._view.setRange(xRange=drawing.x, yRange=drawing.y, padding=0)
        for item in drawing.guides():
            self._add(item)
        for layer in chart.layers:
            for item in drawing.items(layer):
                self._add(item)
                if isinstance(layer, Mark) and layer.key and layer.axis == "x":
                    self._marks[layer.key] = layer, item
        self._fit()
        if self._active not in self._marks:
            self._active, self.dragging = next(iter(self._marks), ""), False
        elif held is not None:
            self.place_mark(self._active, held)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if self._marks else Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(max(110, 56 + len(chart.y.categories) * (self.fontMetrics().height() + 2)))

    def _add(self, item: Any) -> None:
        self._view.addItem(item, ignoreBounds=True)
        item.setZValue(len(self._items))
        self._items.append(item)

    def _fit(self) -> None:
        metrics, (x, y) = self.fontMetrics(), self._view.viewRange()
        beyond = (metrics.horizontalAdvance(each.text) for each in self._texts if each.horizontal)
        above = metrics.height() if any(not each.horizontal for each in self._texts) else 0
        self._layout.setContentsMargins(0, max(above, _GRIP + 3), max((14, *beyond)) + 4, 4)
        self._axes["bottom"].fit(x, self.size())
        self._axes["left"].fit(y, self.size())

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self._items:
            self._fit()

    def _category_at(self, event: QMouseEvent) -> str:
        names, at = self._chart.y.categories, round(self._view.mapSceneToView(event.position()).y())
        return names[at] if 0 <= at < len(names) else ""

    def mark(self, key: str) -> float:
        """The x value of a movable mark."""
        return _data_value(self._chart.x, self._marks[key][1].value())

    def place_mark(self, key: str, value: float) -> bool:
        """Move a mark without emitting a signal. Return whether it is still in view."""
        at, (low, high) = float(placed(self._chart.x, value)[0]), self._view.viewRange()[0]
        if key in self._marks:
            self._marks[key][1].setValue(at)
        return bool(low <= at <= high)

    def point_at(self, x: float) -> QPoint:
        """The pixel halfway up the plot at a value of x."""
        point: QPoint = self._pixel(float(placed(self._chart.x, x)[0])).toPoint()
        return point

    def _pixel(self, at: float) -> QPointF:
        x = self._view.mapViewToScene(QPointF(at, 0)).x()
        return QPointF(x, self._view.sceneBoundingRect().center().y())

    def _mark_near(self, event: QMouseEvent) -> str:
        x = event.position().x()
        gaps = {key: abs(self._pixel(line.value()).x() - x) for key, (_, line) in self._marks.items()}
        return min((key for key in gaps if gaps[key] <= _GRAB), key=gaps.__getitem__, default="")

    def _shift(self, at: float) -> float:
        value = _data_value(self._chart.x, float(np.clip(at, *extent(self._chart, "x"))))
        self.place_mark(self._active, value)
        self.mark_moved.emit(self._active, value)
        return value

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if key := self._mark_near(event):
            self._active, self.dragging, self._drag_moved = key, True, False
            self.viewport().update()
        elif self._view.sceneBoundingRect().contains(event.position()):
            at = self._view.mapSceneToView(event.position())
            self.clicked.emit(_data_value(self._chart.x, at.x()), _data_value(self._chart.y, at.y()))
            if len(self._marks) == 1 and self._mark_near(event):  # The click brought the mark here.
                self.dragging, self._drag_moved = True, False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.dragging:
            self._drag_moved = True
            self._shift(self._view.mapSceneToView(event.position()).x())
        elif self._mark_near(event):
            self.viewport().setCursor(Qt.CursorShape.SizeHorCursor)
        else:
            self.viewport().unsetCursor()
            self.setToolTip(tooltip(self._category_at(event)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        moved, self.dragging = self.dragging and self._drag_moved, False
        if moved:
            self.mark_dropped.emit(self._active, self.mark(self._active))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, keys = Qt.Key(event.key()), list(self._marks)
        if keys and key in _KEY_STEPS:
            fine = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self._step(_KEY_STEPS[key] * (0.1 if fine else 1) * (-1 if self._chart.x.reverse else 1))
        elif len(keys) > 1 and key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._active = keys[(keys.index(self._active) + (1 if key == Qt.Key.Key_Up else -1)) % len(keys)]
            self.viewport().update()
        else:
            QWidget.keyPressEvent(self, event)

    def _step(self, share: float) -> None:
        low, high = extent(self._chart, "x")
        at = self._marks[self._active][1].value() + share * (high - low)
        if self.stops is not None and len(stops := placed(self._chart.x, self.stops)):
            onward = np.searchsorted(stops, at) if share > 0 else np.searchsorted(stops, at, "right") - 1
            at = stops[np.clip(onward, 0, len(stops) - 1)]
        self.mark_dropped.emit(self._active, self._shift(at))

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.viewport().update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.viewport().update()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        """The bars' texts, a grip on each movable mark, and a ring round the one that the keyboard moves."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        colours, top, metrics = self._colours, self._view.sceneBoundingRect().top(), self.fontMetrics()
        painter.setPen(QColor(colours.text))
        painter.setFont(self.font())
        for each in self._texts:
            centred = QPointF(-metrics.horizontalAdvance(each.text) / 2, -4)
            offset = QPointF(4, metrics.capHeight() / 2) if each.horizontal else centred
            painter.drawText(self._view.mapViewToScene(each.tip) + offset, each.text)
        for key, (mark, line) in self._marks.items():
            centre = QPointF(self._pixel(line.value()).x(), top)
            focused = self.hasFocus() and key == self._active
            painter.setPen(QPen(QColor(colours.accent), 3) if focused else Qt.PenStyle.NoPen)
            painter.setBrush(tint(mark.role, self._theme))
            painter.drawEllipse(centre, _GRIP, _GRIP)
            painter.setPen(QPen(QColor(colours.card), 1.2))
            for side in (-1.5, 1.5):
                painter.drawLine(centre + QPointF(side, -3), centre + QPointF(side, 3))


def _data_value(axis: Axis, at: float) -> float:
    return float(10**at if axis.log else at)

"""A chart's legend, above the plot so that it never hides data."""

from collections.abc import Iterator

from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QLineF, QPoint, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from linkcausal.report.chart import BAND_OPACITY, Band, Bars, Boxes, Layer, Mark, Points, Ribbon, Theme
from linkcausal_gui.widgets.charts.layers import SYMBOLS, stroke, tint

_SWATCH, _GAP = 22, 14


class Legend(QWidget):
    """A legend that wraps on to further lines. Layers with the same label share one entry."""

    def __init__(self) -> None:
        super().__init__()
        self.entries: dict[str, list[Layer]] = {}
        self._theme: Theme = "light"
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def show_layers(self, layers: tuple[Layer, ...], theme: Theme) -> None:
        """List the layers that have a label. The legend is hidden if none has."""
        before, self.entries, self._theme = list(self.entries), {}, theme
        for layer in layers:
            if layer.label:
                self.entries.setdefault(layer.label, []).append(layer)
        if list(self.entries) != before:
            self.setAccessibleName("Legend: " + ", ".join(self.entries))
            self.updateGeometry()
        self.setVisible(bool(self.entries))
        self.update()

    def _places(self, width: int) -> Iterator[QPoint]:
        metrics, x, y = self.fontMetrics(), 0, 0
        for label in self.entries:
            needed = _SWATCH + metrics.horizontalAdvance(label)
            if x and x + needed > width:
                x, y = 0, y + metrics.height()
            yield QPoint(x, y)
            x += needed + _GAP

    def heightForWidth(self, width: int) -> int:
        return max((each.y() for each in self._places(width)), default=0) + self.fontMetrics().height()

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics = self.fontMetrics()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for place, (label, layers) in zip(self._places(self.width()), self.entries.items(), strict=True):
                for layer in layers:
                    painter.save()
                    painter.translate(place.x() + 8, place.y() + metrics.height() / 2)
                    self._paint_swatch(painter, layer)
                    painter.restore()
                text = metrics.elidedText(label, Qt.TextElideMode.ElideRight, self.width() - _SWATCH)
                painter.drawText(place.x() + _SWATCH, place.y() + metrics.ascent(), text)

    def _paint_swatch(self, painter: QPainter, layer: Layer) -> None:
        role, theme = layer.role, self._theme  # A layer's role, such as "treated", picks its colour.
        if isinstance(layer, Points):
            brush = QBrush() if layer.hollow else QBrush(tint(role, theme))
            drawSymbol(painter, SYMBOLS[layer.symbol], 10, stroke(role, theme, 1.4), brush)
        elif isinstance(layer, Bars | Boxes | Band | Ribbon):
            opacity = 1.5 * BAND_OPACITY if isinstance(layer, Band | Ribbon) else 1
            painter.fillRect(QRectF(-7, -5, 14, 10), tint(role, theme, opacity))
        else:
            painter.setPen(stroke(role, theme, 1.6, getattr(layer, "dashed", False)))
            upright = isinstance(layer, Mark) and layer.axis == "x"
            painter.drawLine(QLineF(0, -7, 0, 7) if upright else QLineF(-8, 0, 8, 0))

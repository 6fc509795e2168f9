"""Any chart of the engine, on screen."""

from PySide6.QtCore import QEvent

from linkcausal.report.chart import Chart, Theme
from linkcausal_gui.widgets.chart_canvas import Canvas
from linkcausal_gui.widgets.chart_frame import Framed
from linkcausal_gui.widgets.chart_legend import Legend


class ChartView(Framed):
    """Its `canvas` signals clicks and moved marks."""

    def _build(self, name: str) -> None:
        self.chart: Chart | None = None
        self.legend, self.canvas = Legend(), Canvas()
        self.canvas.setAccessibleName(name)
        self.body.insertWidget(1, self.legend)
        self.body.insertWidget(2, self.canvas, 1)
        self._drawn: tuple[Chart, Theme] | None = None
        self.workspace.theme.changed.connect(self._draw)

    def show_chart(self, chart: Chart) -> None:
        if chart is not self.chart:
            self.chart = chart
            self._frame(chart, chart.caption, empty=not chart.layers)
            self.canvas.setAccessibleDescription(f"{chart.title}. {chart.caption}")
            self.canvas.setVisible(bool(chart.layers))
            self._draw()

    def showEvent(self, event: QEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        """A chart on a hidden tab waits until it is shown."""
        theme: Theme = "dark" if self.workspace.theme.dark else "light"
        if self.chart is not None and self.isVisible() and self._drawn != (self.chart, theme):
            self._drawn = self.chart, theme
            self.legend.show_layers(self.chart.layers, theme)
            self.canvas.draw(self.chart, theme, self.workspace.theme.colours)

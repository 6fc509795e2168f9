"""Shows one of the engine's charts, a `Chart`."""

from dataclasses import replace

from PySide6.QtCore import QEvent

from linkcausal.report.chart import Chart, Mark, Theme
from linkcausal_gui.widgets.charts.canvas import PlotCanvas
from linkcausal_gui.widgets.charts.legend import Legend
from linkcausal_gui.widgets.exhibit_frame import Framed


class ChartView(Framed):
    """A chart in a card with its legend and a Save button. `canvas` signals clicks and moved marks."""

    def _build(self, name: str) -> None:
        self.chart: Chart | None = None
        self.legend, self.canvas = Legend(), PlotCanvas()
        self.canvas.setAccessibleName(name)
        self.body.insertWidget(1, self.legend)
        self.body.insertWidget(2, self.canvas, 1)
        self._drawn: tuple[Chart, Theme] | None = None
        self.workspace.theme.changed.connect(self._draw)

    def show_chart(self, chart: Chart) -> None:
        """Show a chart with its title and caption."""
        if chart is not self.chart:
            self.chart = chart
            self._frame(chart, chart.caption, empty=not chart.layers)
            self.canvas.setAccessibleDescription(f"{chart.title}. {chart.caption}")
            self.canvas.setVisible(bool(chart.layers))
            self._draw()

    def move_mark(self, key: str, value: float) -> None:
        """Move a reference line, on screen and in the chart that Save writes.

        Much faster than `show_chart`.
        """
        if (before := self.chart) is None:
            return
        moved = (
            replace(each, value=value) if isinstance(each, Mark) and each.key == key else each
            for each in before.layers
        )
        self.chart = self._item = replace(before, layers=tuple(moved))  # `_item` is what Save writes.
        if self._drawn and self._drawn[0] is before and self.canvas.place_mark(key, value):
            self._drawn = self.chart, self._drawn[1]
        self._draw()

    def showEvent(self, event: QEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        """Redraw if the chart or theme has changed. A hidden chart is drawn when it is next shown."""
        theme: Theme = "dark" if self.workspace.theme.dark else "light"
        if self.chart is not None and self.isVisible() and self._drawn != (self.chart, theme):
            self._drawn = self.chart, theme
            self.legend.show_layers(self.chart.layers, theme)
            self.canvas.draw(self.chart, theme, self.workspace.theme.colours)

"""Draws a `Chart` on a canvas, or as a PNG, SVG or PDF file. Lengths are in points.

Matplotlib's axes hold only the data. Ticks, labels and legends are placed here from measured text, which is
faster than matplotlib's automatic layout.
"""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from linkcausal.report.chart import Axis, Bars, Chart, Layer
from linkcausal.report.content.flow import FlowChart
from linkcausal.report.files.formats import ImageFormat
from linkcausal.report.render.canvas import Canvas, drawing_style
from linkcausal.report.render.flow_drawing import draw_flow, flow_height
from linkcausal.report.render.layers import BAR_LABEL_SIZE, draw_layer, draw_legend_key
from linkcausal.report.render.style import GRID, MUTED, RULE, TEXT_WIDTH
from linkcausal.report.render.text_metrics import shorten, width_of, wrap
from linkcausal.report.sheet import decimals_for, format_number

_FONT_SIZE, _LINE_HEIGHT = 8.0, 11.0
_KEY_WIDTH, _LEGEND_ROW_HEIGHT = 15.0, 14.0
_PLOT_HEIGHT, _MAX_PLOT_HEIGHT = 165.0, 560.0
_X_AXIS_HEIGHT = 34.0
# Leave out dates and version numbers, so that the same chart gives the same bytes.
_NO_METADATA: dict[ImageFormat, dict[str, None]] = {
    "png": {"Software": None},
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": dict.fromkeys(("Creator", "Producer", "CreationDate")),
}


def _legend(chart: Chart) -> list[tuple[Layer, str, float, int]]:
    """The legend's entries, wrapped into rows: each one's layer, label, x offset and row number."""
    entries, x, row = [], 0.0, 0
    for layer in {each.label: each for each in chart.layers if each.label}.values():
        label = shorten(layer.label, TEXT_WIDTH / 2, _FONT_SIZE)
        needed = _KEY_WIDTH + 4 + width_of(label, _FONT_SIZE)
        if x + needed > TEXT_WIDTH:
            x, row = 0.0, row + 1
        entries.append((layer, label, x, row))
        x += needed + 12
    return entries


def _legend_height(chart: Chart) -> float:
    return max((_LEGEND_ROW_HEIGHT * (row + 1) + 6 for *_, row in _legend(chart)), default=6.0)


def _plot_height(chart: Chart) -> float:
    """The height of the data area, which grows with the number of categories on the y axis."""
    rows = len(chart.y.categories)
    return min(max(rows * 14.0, min(rows * 22.0, 130.0)), _MAX_PLOT_HEIGHT) if rows else _PLOT_HEIGHT


def chart_height(chart: Chart) -> float:
    """The height that `draw_chart` needs, legend and axes included. It is 0 for an empty chart."""
    if isinstance(chart, FlowChart):
        return flow_height(chart.steps, TEXT_WIDTH)
    return _legend_height(chart) + _plot_height(chart) + _X_AXIS_HEIGHT if chart.layers else 0.0


def _padded_limits(
    axis: Axis, data: tuple[float, float], bars: list[Bars], length: float
) -> tuple[float, float]:
    """The data's range plus a margin, widened so that the labels of `bars` fit on an axis of `length`."""
    if axis.categories:
        return -0.6, len(axis.categories) - 0.4
    low, high = data if np.isfinite(data).all() else (1.0, 10.0)
    if axis.log:
        low, high = np.log10([low, high])
    margin = 0.04 * (high - low) or 0.1 * abs(high) or 1.0
    low, high = low - margin, high + margin
    for each in bars if not axis.log else ():
        ends = np.maximum(each.end, 0 if each.start is None else each.start)
        for end, text in zip(np.nan_to_num(ends), each.texts, strict=False):
            needed = width_of(text, BAR_LABEL_SIZE) + 6 if each.horizontal else 12
            high = max(high, low + (end - low) / max(1 - needed / length, 0.3))
    if axis.log:
        low, high = 10**low, 10**high
    low, high = (low if axis.low is None else axis.low), (high if axis.high is None else axis.high)
    return float(low), float(high if high > low else low + 1)


def _ticks(axis: Axis, low: float, high: float, max_intervals: int) -> list[tuple[float, str]]:
    """The value and label of each tick between `low` and `high`."""
    if axis.categories:
        return [(float(at), name) for at, name in enumerate(axis.categories)]
    if axis.log and high > 8 * low:
        steps = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0)
        values = LogLocator(subs=steps, numticks=12).tick_values(low, high)
        return [(each, format_number(each, digits=1)) for each in values if low <= each <= high]
    values = MaxNLocator(max_intervals, steps=[1, 2, 5, 10]).tick_values(low, high)
    decimals = decimals_for(values[1] - values[0], 1)
    return [(each, format_number(each, decimals)) for each in values if low <= each <= high]


def _axis_range(axes: Axes, chart: Chart, along_x: bool, length: float) -> tuple[float, float]:
    """The lower and upper limits of the x or y axis, from the layers already drawn on `axes`."""
    box, axis = axes.dataLim, chart.x if along_x else chart.y
    low, high = box.intervalx if along_x else box.intervaly
    if axis.log:
        low = box.minposx if along_x else box.minposy
    bars = [each for each in chart.layers if isinstance(each, Bars) and each.horizontal == along_x]
    return _padded_limits(axis, (low, high), bars, length)


def _axis_fraction(value: float, ends: tuple[float, float], log: bool) -> float:
    """Where `value` lies on an axis: 0 at the first of its `ends`, and 1 at the second."""
    at, first, last = np.log([value, *ends]) if log else (value, *ends)
    return float((at - first) / (last - first))


def _two_lines(text: str, width: float) -> list[str]:
    first, *rest = wrap(text, width, _FONT_SIZE)
    return list(filter(None, (first, shorten(" ".join(rest), width, _FONT_SIZE))))


def draw_chart(canvas: Canvas, chart: Chart, left: float, top: float) -> None:
    """Draw the chart without its title and caption, with its top left corner at (`left`, `top`).

    It takes up `TEXT_WIDTH` by `chart_height(chart)`.
    """
    if isinstance(chart, FlowChart):
        draw_flow(canvas, chart.steps, left, top, TEXT_WIDTH)
        return
    if not chart.layers:
        return
    axes = canvas.figure.add_axes((0, 0, 1, 1), zorder=5)
    axes.set_axis_off()
    axes.set_autoscale_on(False)
    axes.set(xscale="log" if chart.x.log else "linear", yscale="log" if chart.y.log else "linear")
    axes.set(xlim=(1, 10), ylim=(1, 10))  # Placeholders that are also valid on a log scale.
    for layer in chart.layers:
        draw_layer(axes, layer, chart.x, chart.y)

    # The y axis comes first, because its labels decide how much width is left for the data.
    height, y = _plot_height(chart), top + _legend_height(chart)
    y_range = _axis_range(axes, chart, along_x=False, length=height)
    size = min(_FONT_SIZE, 0.85 * height / max(len(chart.y.categories), 1))
    y_ticks = [(at, shorten(text, 0.42 * TEXT_WIDTH, size)) for at, text in _ticks(chart.y, *y_range, 6)]
    y_label = _two_lines(chart.y.label, height + 10)
    indent = max((width_of(text, size) for _, text in y_ticks), default=0) + 7
    indent += 5 + _LINE_HEIGHT * len(y_label) if y_label else 0
    x, width = left + indent, TEXT_WIDTH - indent - 12
    x_range = _axis_range(axes, chart, along_x=True, length=width)
    x_ends = x_range[::-1] if chart.x.reverse else x_range
    # Categories run from the top down, so they reverse the axis.
    y_ends = y_range[::-1] if chart.y.reverse != bool(chart.y.categories) else y_range
    axes.set(xlim=x_ends, ylim=y_ends)
    canvas.place(axes, x, y, width, height)

    for value, text in y_ticks:
        level = y + height * (1 - _axis_fraction(value, y_ends, chart.y.log))
        canvas.line([x, x + width], [level, level], GRID)
        canvas.text(x - 5, level + 0.35 * size, text, size, MUTED, align="right")
    _draw_x_axis(canvas, chart.x, x_range, x_ends, (x, y, width, height))
    for number, line in enumerate(y_label):
        baseline = left + 8 + _LINE_HEIGHT * number
        canvas.text(baseline, y + height / 2, line, _FONT_SIZE, align="center", rotation=90)
    _draw_legend(canvas, chart, left, top, indent)


def _draw_legend(canvas: Canvas, chart: Chart, left: float, top: float, indent: float) -> None:
    """Draw the legend above the data, indented to line up with them as far as its width allows."""
    entries = _legend(chart)
    right_edges = [at + _KEY_WIDTH + 4 + width_of(label, _FONT_SIZE) for _, label, at, _ in entries]
    spare = TEXT_WIDTH - max(right_edges, default=0)
    for layer, label, at, row in entries:
        start, level = left + min(indent, spare) + at, top + _LEGEND_ROW_HEIGHT * (row + 0.5)
        draw_legend_key(canvas, layer, start, level, _KEY_WIDTH)
        canvas.text(start + _KEY_WIDTH + 4, level + 0.35 * _FONT_SIZE, label, _FONT_SIZE)


def _draw_x_axis(
    canvas: Canvas,
    axis: Axis,
    limits: tuple[float, float],
    ends: tuple[float, float],
    frame: tuple[float, float, float, float],
) -> None:
    """Draw the grid lines, ticks and label of the x axis.

    `limits` are (low, high), `ends` are (left, right), and `frame` is the data area's (x, y, width, height).
    """
    x, y, width, height = frame
    longest = max(width_of(format_number(each), _FONT_SIZE) for each in limits)
    ticks = _ticks(axis, *limits, int(min(9, max(3, width / (longest + 20)))))
    if axis.categories:
        # Label only every nth category if the labels would overlap.
        needed = min(60.0, max(width_of(text, _FONT_SIZE) for _, text in ticks) + 4)
        ticks = ticks[:: int(np.ceil(needed * len(ticks) / width))]
    for value, text in ticks:
        at = x + width * _axis_fraction(value, ends, axis.log)
        line_top = y + height if axis.categories else y  # Categories get a tick but no grid line.
        canvas.line([at, at], [line_top, y + height + 3], GRID)
        shown = shorten(text, width / len(ticks), _FONT_SIZE) if axis.categories else text
        canvas.text(at, y + height + 13, shown, _FONT_SIZE, MUTED, align="center")
    canvas.line([x, x + width], [y + height] * 2, RULE, 0.8)
    label = shorten(axis.label, width, _FONT_SIZE)
    canvas.text(x + width / 2, y + height + 28, label, _FONT_SIZE, align="center")


def chart_bytes(chart: Chart, kind: ImageFormat, *, titled: bool = True, dpi: int = 300) -> bytes:
    """The contents of a PNG, SVG or PDF file of the chart. `titled` includes its title and caption."""
    with drawing_style():
        margin = 14.0 if titled else 1.0
        title = wrap(chart.title, TEXT_WIDTH, 11, bold=True) if titled else []
        caption = wrap(chart.caption, TEXT_WIDTH, _FONT_SIZE) if titled and chart.caption else []
        top = margin + 15 * len(title) + (4 if titled else 0)
        bottom = top + chart_height(chart)
        height = bottom + _LINE_HEIGHT * len(caption) + margin + (4 if caption else 0)
        canvas = Canvas(TEXT_WIDTH + 2 * margin, height)
        for at, line in enumerate(title):
            canvas.text(margin, margin + 15 * at + 10, line, 11, bold=True)
        draw_chart(canvas, chart, margin, top)
        for at, line in enumerate(caption):
            canvas.text(margin, bottom + _LINE_HEIGHT * (at + 1) + 2, line, _FONT_SIZE, MUTED)
        image = io.BytesIO()
        canvas.figure.savefig(image, format=kind, dpi=dpi, metadata=_NO_METADATA[kind])
        return image.getvalue()

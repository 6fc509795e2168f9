"""Draws the CONSORT-style flow diagram: steps down the left, with inputs and exclusions on the right."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from linkcausal.report.content.flow import Count, FlowStep
from linkcausal.report.render.canvas import Canvas
from linkcausal.report.render.style import ACCENT, INK, MUTED, RULE, TINT
from linkcausal.report.render.text_metrics import width_of, wrap

_FONT_SIZE, _LINE_HEIGHT, _PADDING = 8.5, 12.0, 5.0
_STEP_GAP = 20.0  # Between two steps that have no side box between them
_SIDE_GAP = 3.0  # Above and below a side box
_STEP_SHARE, _SIDE_SHARE = 0.42, 0.54  # The boxes' widths, as shares of the diagram's
_MAX_REASONS = 10


def _rows(counts: Sequence[Count], width: float, main: bool) -> Iterator[tuple[str, str, bool]]:
    """Each line of a box: its label, its number, and whether it is a subtotal of the box's first count."""
    for at, (label, count) in enumerate(counts):
        number = f"{count:,}" if isinstance(count, int) else str(count)
        subtotal = main and at > 0
        label_width = width - 3 * _PADDING - 8 - width_of(number, _FONT_SIZE, bold=True)
        first, *rest = wrap(label, label_width, _FONT_SIZE)
        yield first, number, subtotal
        yield from ((line, "", subtotal) for line in rest)


@dataclass(frozen=True)
class _Box:
    """A `main` box is a step or an input file, and is shaded. The others list exclusions."""

    rows: tuple[tuple[str, str, bool], ...]
    main: bool
    top: float

    @property
    def bottom(self) -> float:
        return self.top + _LINE_HEIGHT * len(self.rows) + 2 * _PADDING

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2


def _truncated(changes: Sequence[Count]) -> Sequence[Count]:
    """Cut a long list of reasons short, so that the diagram fits on a page."""
    if len(changes) <= _MAX_REASONS:
        return changes
    return (
        *changes[: _MAX_REASONS - 1],
        (f"And {len(changes) - _MAX_REASONS + 1} more reasons: see the table", ""),
    )


def _boxes(steps: Sequence[FlowStep], width: float, top: float) -> Iterator[tuple[list[_Box], _Box]]:
    """Lay out each step: the side boxes next to the arrow that leads to it, and the step's own box."""
    y = top + 1
    for at, step in enumerate(steps):
        side_boxes = []
        joined = (step.joined.count, *step.joined.parts) if step.joined else ()
        for counts, main in ((joined, True), (_truncated(step.changes), False)):
            if counts:
                side_boxes.append(_Box(tuple(_rows(counts, _SIDE_SHARE * width, main)), main, y + _SIDE_GAP))
                y = side_boxes[-1].bottom
        y += _SIDE_GAP if side_boxes else _STEP_GAP if at else 0
        step_box = _Box(tuple(_rows((step.count, *step.parts), _STEP_SHARE * width, True)), True, y)
        yield side_boxes, step_box
        y = step_box.bottom


def flow_height(steps: Sequence[FlowStep], width: float) -> float:
    """The diagram's height in points, when it is drawn `width` points wide."""
    return max(step_box.bottom for _, step_box in _boxes(steps, width, 0)) + 6


def _draw_box(canvas: Canvas, box: _Box, x: float, width: float) -> None:
    canvas.box(x, box.top, width, box.bottom - box.top, *((TINT, ACCENT) if box.main else ("white", RULE)))
    for at, (label, number, subtotal) in enumerate(box.rows):
        baseline, color = box.top + _PADDING + _LINE_HEIGHT * at + 9, MUTED if subtotal else INK
        canvas.text(x + _PADDING + (10 if subtotal else 2), baseline, label, _FONT_SIZE, color)
        bold = box.main and not subtotal
        canvas.text(x + width - _PADDING - 2, baseline, number, _FONT_SIZE, color, bold=bold, align="right")


def _arrow(canvas: Canvas, x: Sequence[float], y: Sequence[float], head: str) -> None:
    canvas.line(x, y, MUTED, 0.8)
    canvas.line(x[-1:], y[-1:], MUTED, marker=head, markersize=4)


def draw_flow(canvas: Canvas, steps: Sequence[FlowStep], left: float, top: float, width: float) -> None:
    """Draw the diagram `width` points wide, with its top left corner at (`left`, `top`)."""
    right, middle = left + (1 - _SIDE_SHARE) * width, left + _STEP_SHARE * width / 2
    previous_bottom = None
    for side_boxes, step_box in _boxes(steps, width, top):
        _draw_box(canvas, step_box, left, _STEP_SHARE * width)
        if previous_bottom is not None:
            _arrow(canvas, [middle, middle], [previous_bottom, step_box.top - 3], "v")
        for box in side_boxes:
            _draw_box(canvas, box, right, _SIDE_SHARE * width)
            ends, head = ([right, middle + 3], "<") if box.main else ([middle, right - 3], ">")
            _arrow(canvas, ends, [box.middle] * 2, head)
        previous_bottom = step_box.bottom

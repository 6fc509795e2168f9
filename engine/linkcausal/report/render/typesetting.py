"""Lays out the report's blocks for the PDF as horizontal strips, between which a page may break."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from linkcausal.report.chart import Chart
from linkcausal.report.document.blocks import (
    GROUPING,
    TONE_COLOURS,
    Block,
    Callout,
    Definitions,
    Heading,
    Listing,
    ReportContents,
)
from linkcausal.report.render.canvas import Canvas
from linkcausal.report.render.columns import CELL_PADDING, TABLE_FONT_SIZE, column_widths
from linkcausal.report.render.drawing import chart_height, draw_chart
from linkcausal.report.render.pagination import Strip
from linkcausal.report.render.style import (
    ACCENT,
    GRID,
    INK,
    MAX_UNSPLIT_ROWS,
    MUTED,
    RULE,
    SIDE_MARGIN,
    TEXT_WIDTH,
    TINT,
)
from linkcausal.report.render.text_metrics import MONO, printable, shorten, width_of, wrap
from linkcausal.report.sheet import Sheet

_BODY, _SMALL = 8.8, TABLE_FONT_SIZE  # Font sizes, in points
_LEADING = 1.45  # A line's height, as a multiple of its font size
_ASCENT = 1.05  # From a line's top to its baseline, as a multiple of its font size
_MAX_CALLOUT_LINES = 40  # A longer callout is split into several boxes, so that each fits on a page.
_MAX_CELL_LINES = 20  # A longer cell is cut short, so that its row fits on a page.
_LISTING_COLUMNS = 105


def _keep_with_next(strips: Sequence[Strip]) -> list[Strip]:
    return [replace(strip, keep_with_next=True) for strip in strips]


def _paragraph(text: str, size: float = _BODY, color: str = INK, bold: bool = False) -> list[Strip]:
    def draw(line: str, canvas: Canvas, y: float) -> None:
        canvas.text(SIDE_MARGIN, y + _ASCENT * size, line, size, color, bold=bold)

    lines = wrap(text, TEXT_WIDTH, size, bold) if text else []
    # Avoid widows and orphans: keep the first two lines together, and the last two.
    joined = (0, len(lines) - 2) if len(lines) > 1 else ()
    return [Strip(_LEADING * size, partial(draw, line), at in joined) for at, line in enumerate(lines)]


def _callout(callout: Callout) -> Iterator[Strip]:
    size, (bar, background) = 10.5 if callout.tone == "result" else _BODY, TONE_COLOURS[callout.tone]
    parts = [(callout.name, _BODY, True), (callout.text, size, False)]
    parts += [(detail, _BODY, False) for detail in callout.details]
    lines = [
        (line, size, bold)
        for text, size, bold in parts
        if text
        for line in wrap(text, TEXT_WIDTH - 24, size, bold)
    ]

    def draw(part: Sequence[tuple[str, float, bool]], height: float, canvas: Canvas, y: float) -> None:
        canvas.box(SIDE_MARGIN, y, TEXT_WIDTH, height, background)
        canvas.line([SIDE_MARGIN + 1.5] * 2, [y + 1.5, y + height - 1.5], bar, 3)
        for line, size, bold in part:
            canvas.text(SIDE_MARGIN + 13, y + 6 + _ASCENT * size, line, size, bold=bold)
            y += _LEADING * size

    for start in range(0, len(lines), _MAX_CALLOUT_LINES):
        part = lines[start : start + _MAX_CALLOUT_LINES]
        height = _LEADING * sum(size for _, size, _ in part) + 12
        yield Strip(height, partial(draw, part, height))


def _definitions(definitions: Definitions) -> Iterator[Strip]:
    widest_name = max(width_of(name, _BODY, bold=True) for name, _ in definitions.items)
    indent = min(0.3 * TEXT_WIDTH, widest_name) + 12

    def draw(names: list[str], meanings: list[str], canvas: Canvas, y: float) -> None:
        for x, lines in ((SIDE_MARGIN, names), (SIDE_MARGIN + indent, meanings)):
            for at, line in enumerate(lines):
                canvas.text(x, y + _BODY * (_ASCENT + _LEADING * at), line, _BODY, bold=lines is names)

    for name, meaning in definitions.items:
        names, meanings = wrap(name, indent - 12, _BODY, bold=True), wrap(meaning, TEXT_WIDTH - indent, _BODY)
        yield Strip(_LEADING * _BODY * max(len(names), len(meanings)) + 3, partial(draw, names, meanings))


def _listing(listing: Listing) -> Iterator[Strip]:
    def draw(line: str, canvas: Canvas, y: float) -> None:
        canvas.line([SIDE_MARGIN + 1] * 2, [y, y + 10], GRID, 2)
        canvas.text(SIDE_MARGIN + 10, y + 7.5, line, _SMALL, family=MONO)

    for source_line in listing.text.splitlines():
        for line in textwrap.wrap(printable(source_line), _LISTING_COLUMNS, subsequent_indent="    ") or [""]:
            yield Strip(10, partial(draw, line))


def _continuation_header(title: str, group_names: Sequence[str], header: Strip) -> Strip:
    """The title and header row that a table repeats on a later page.

    `group_names` are the values, such as a file and a field, that the page's first row leaves blank
    because they are the same as in the row above.
    """

    def draw(canvas: Canvas, y: float) -> None:
        text = f"{title}, continued" + (f": {', '.join(group_names)}" if group_names else "")
        canvas.text(SIDE_MARGIN, y + 9, shorten(text, TEXT_WIDTH, _SMALL), _SMALL, MUTED)
        if header.draw:
            header.draw(canvas, y + 14)

    return Strip(header.height + 14, draw)


def _table(sheet: Sheet) -> Iterator[Strip]:
    rows = [sheet.texts(row) for row in range(len(sheet))]
    widths = column_widths(sheet, TEXT_WIDTH)
    edges = SIDE_MARGIN + np.cumsum([0, *widths])

    def row_strip(texts: Sequence[str], bold: bool, rule_color: str, is_header: bool = False) -> Strip:
        cells = [
            wrap(text, width - 2 * CELL_PADDING, _SMALL, bold)[:_MAX_CELL_LINES]
            for text, width in zip(texts, widths, strict=True)
        ]
        height = 10.0 * max(map(len, cells)) + 4

        def draw(canvas: Canvas, y: float) -> None:
            if is_header:
                canvas.line([SIDE_MARGIN, SIDE_MARGIN + TEXT_WIDTH], [y, y], INK)
            elif bold:
                canvas.box(SIDE_MARGIN, y, TEXT_WIDTH, height, TINT)
            canvas.line([SIDE_MARGIN, SIDE_MARGIN + TEXT_WIDTH], [y + height] * 2, rule_color)
            for at, (column, lines) in enumerate(zip(sheet.columns, cells, strict=True)):
                left, right = edges[at] + CELL_PADDING, edges[at + 1] - CELL_PADDING
                x, align = (right, "right") if column.numeric else (left, "left")
                for number, line in enumerate(lines):
                    canvas.text(x, y + 9.7 + 10 * number, line, _SMALL, bold=bold, align=align)

        return Strip(height, draw)

    header = row_strip([column.name for column in sheet.columns], True, RULE, is_header=True)
    yield from _keep_with_next([header])
    # The latest value seen in each grouping column, since those are blank where they repeat.
    last_names = [""] * len(list(takewhile(lambda column: column.name in GROUPING, sheet.columns)))
    for at, row in enumerate(rows):
        group_names = [name for name, text in zip(last_names, row, strict=False) if name and not text]
        last_names = [text or name for name, text in zip(last_names, row, strict=False)]
        # A long table leaves at least three rows on each side of a break. The last row stays with the note.
        keep = len(rows) <= MAX_UNSPLIT_ROWS or not 2 <= at < len(rows) - 3
        body = row_strip(row, at in sheet.strong, INK if at == len(rows) - 1 else GRID)
        repeated = _continuation_header(sheet.title, group_names, header)
        yield replace(body, keep_with_next=keep, repeated_header=repeated)


def _block(block: Block) -> Iterator[Strip]:
    match block:
        case Sheet() | Chart():
            yield from _keep_with_next([Strip(6), *_paragraph(block.title, bold=True), Strip(4)])
            if isinstance(block, Sheet):
                yield from _table(block)
            else:
                yield Strip(
                    chart_height(block),
                    lambda canvas, y: draw_chart(canvas, block, SIDE_MARGIN, y),
                    keep_with_next=True,
                )
            note = _paragraph(block.note if isinstance(block, Sheet) else block.caption, _SMALL, MUTED)
            yield from _keep_with_next([Strip(4), *note])
            yield Strip(0)  # Ends the keep-together group, without the space below it.
            yield Strip(4)
        case Callout():
            yield from _callout(block)
        case Heading():
            yield from _keep_with_next([Strip(6), *_paragraph(block.text, 10, ACCENT, bold=True), Strip(3)])
            return  # No trailing space, which would allow a page break under the heading.
        case Definitions():
            yield from _definitions(block)
        case Listing():
            yield from _listing(block)
        case str():
            yield from _paragraph(block)
    yield Strip(7)


def document_strips(document: ReportContents) -> Iterator[Strip]:
    """The whole report as strips in reading order, ready for `paginate`."""

    def underline(canvas: Canvas, y: float) -> None:
        canvas.line([SIDE_MARGIN, SIDE_MARGIN + TEXT_WIDTH], [y + 1] * 2, ACCENT, 1.2)

    yield from _paragraph(document.title, 16, bold=True)
    yield Strip(4)
    yield from _paragraph(document.byline, _SMALL, MUTED)
    if document.confidential:
        yield from (Strip(6), *_callout(Callout(document.disclosure, "serious", "Confidential")))
    else:
        yield from _paragraph(document.disclosure, _SMALL, MUTED)
    for number, section in enumerate(document.sections, 1):
        title = _paragraph(f"{number}. {section.title}", 12, bold=True)
        yield from _keep_with_next([Strip(12, new_page=section.new_page), *title, Strip(10, underline)])
        for at, block in enumerate(section.blocks):
            # A section's opening paragraph stays with the table or chart that it introduces.
            introduces = at == 0 and isinstance(block, str) and isinstance(section.blocks[-1], Sheet | Chart)
            yield from _keep_with_next(list(_block(block))) if introduces else _block(block)

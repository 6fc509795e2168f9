"""Column widths for the tables of the PDF and the Word document, in points."""

import numpy as np

from linkcausal.report.render.text_metrics import width_of
from linkcausal.report.sheet import Column, Sheet

TABLE_FONT_SIZE = 7.5
CELL_PADDING = 4.0
_NUMERIC_CAP_RATIO = 2.0
"""In a crowded table, a numeric column may be this many times as wide as a text column before it wraps."""


def _widest(sheet: Sheet, column: Column, size: float, *, split_cells: bool) -> float:
    """The width of the column's widest cell (or word, with `split_cells`), or of a word of its header."""
    widths = [width_of(word, size, bold=True) for word in column.name.split()]
    for row in range(len(sheet)):
        parts = column.text(row).split() if split_cells else [column.text(row)]
        widths += [width_of(part, size, bold=row in sheet.strong) for part in parts]
    return max(widths, default=0.0)


def column_widths(
    sheet: Sheet, total_width: float, largest_font_size: float = TABLE_FONT_SIZE
) -> list[float]:
    """Each column's width, padding included. The widths add up to `total_width`.

    Spare room is shared equally. If there is too little, the headers wrap, and then the widest columns.
    Where possible a column still fits its longest word at `largest_font_size`, so that words stay whole
    when Word substitutes a wider font.
    """
    # The width at which no cell wraps, though the header may.
    needed = np.array([_widest(sheet, each, TABLE_FONT_SIZE, split_cells=False) for each in sheet.columns])
    headers = [width_of(each.name, TABLE_FONT_SIZE, bold=True) for each in sheet.columns]
    with_whole_headers = np.maximum(needed, headers)
    room = max(total_width - 2 * CELL_PADDING * len(needed), 1.0)
    needed = with_whole_headers if with_whole_headers.sum() <= room else needed
    caps = needed.max() * np.array([_NUMERIC_CAP_RATIO if each.numeric else 1.0 for each in sheet.columns])
    # One long word, such as a checksum, may claim a fifth of the room. The minimums must fit together.
    longest_words = [_widest(sheet, each, largest_font_size, split_cells=True) for each in sheet.columns]
    minimums = np.minimum(longest_words, room / 5)
    minimums *= min(1.0, 0.98 * room / max(minimums.sum(), 1.0))
    # Lower the caps until the table fits.
    while (widths := np.maximum(np.minimum(needed, caps), minimums)).sum() > room:
        caps *= 0.98
    return list(widths + (room - widths.sum()) / len(widths) + 2 * CELL_PADDING)

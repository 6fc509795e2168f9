"""From a sheet's grid of cells to its table, as people lay one out."""

import datetime
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from linkcausal.problems import Check, Notice
from linkcausal.study.settings import DataFile
from linkcausal.tables.model import LogEntry, Table
from linkcausal.tables.reading import layout
from linkcausal.tables.reading.binary.sheet_formatting import SheetFormatting
from linkcausal.tables.reading.columns import OUT_OF_RANGE, cell_text, column_from_cells, range_notices
from linkcausal.tables.reading.decimal_mark import infer_decimal_mark
from linkcausal.tables.reading.header import distinct_names, locate
from linkcausal.tables.reading.wording import count_wording, labels_from

Grid = list[list[Any]]

_LAST_SERIAL = 2_958_465  # 31 December 9999
_SAMPLE = 200

HIDDEN_ROWS = Check(
    "hidden-rows",
    "caution",
    "reading",
    "A sheet hides or filters out rows, and all were read.",
    "{file}: the sheet hides or filters out {n} of its {n} rows, and all were read. To study only some, add "
    "a condition on who is studied, or copy the visible rows to a new sheet.",
)


def texts_of(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    """Rows of a sheet's cells as trimmed texts."""
    return [[cell_text(cell).strip() for cell in row] for row in rows]


def _is_filled(row: Sequence[object]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in row)


def _header(name: str, rows: Grid, formatting: SheetFormatting, source: DataFile) -> tuple[int, list[str]]:
    """The index of the row of column names, and the names. Of two rows of headings, it is the lower."""
    first_used = next((at for at, row in enumerate(rows) if any(cell != "" for cell in row)), 0)
    start: list[list[str]] = [[]] * first_used
    start += texts_of(rows[first_used : max(first_used, source.header_row or 0) + _SAMPLE])
    at = layout.find_header(name, start, source)
    if source.header_row is None:
        at = min(max([at, *(end[0] for first, end in formatting.merged if first[0] == at)]), len(start) - 1)
    names = list(start[at])
    for (top, left), (bottom, _) in formatting.merged:
        if first_used <= top < at <= bottom and left < len(names):
            names[left] = start[top][left]
    return at, names


def _fill_merged(rows: Grid, formatting: SheetFormatting, body: range) -> int:
    """Give each cell of a merged area the value that the area shows. Returns how many rows that changed."""
    changed: set[int] = set()
    for (top, left), (bottom, right) in formatting.merged:
        if top not in body or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        # A heading across the table, such as "Ward 3", is no value of each column.
        heading = top == bottom and rows[top].count("") == len(rows[top]) - 1
        for at in range(top, top if heading else min(bottom + 1, body.stop)):
            if _is_filled(rows[at]):
                width = len(rows[at][left : right + 1])
                rows[at][left : right + 1] = [value] * width
                changed.update([at] if at > top or width > 1 else [])
    return len(changed)


def sheet_table(
    name: str, rows: Grid, formatting: SheetFormatting, source: DataFile, wanted: Sequence[str] | None
) -> Table:
    """The `wanted` columns, or all, of a sheet, without its titles, notes and blank rows."""
    at, names = _header(name, rows, formatting, source)
    below = texts_of(rows[at + 1 : at + 1 + _SAMPLE])
    wording = count_wording(names, below, source)
    first, titles = at + 1 + wording, rows[at]
    last = max((at for at, row in enumerate(rows) if row.count("") < len(row)), default=at)
    tail = texts_of(rows[max(first, last + 1 - layout.FOOTER_ROWS) : last + 1])
    footer = layout.footer_length(tail, layout.filled(names))
    body = range(first, last + 1 - footer)
    merged = _fill_merged(rows, formatting, body)
    filled = [number for number in body if _is_filled(rows[number])]
    numbers = [number for number in filled if rows[number] != titles or len(titles) == 1]
    records = [rows[number] for number in numbers]
    used = [place for place, title in enumerate(names) if title or any(row[place] != "" for row in records)]
    header = distinct_names(name, names[: used[-1] + 1])
    positions = locate(name, [header[each] for each in used], wanted, layout.header_hint(source, at))
    labels = labels_from(below[:wording], len(names))
    columns = {
        asked: replace(
            column_from_cells(name, asked, _mark_bad_dates([row[used[place]] for row in records])),
            label=labels[used[place]],
        )
        for asked, place in positions.items()
    }
    guesses, log, notices = layout.describe_layout(
        name,
        source,
        at,
        titles=sum(map(_is_filled, rows[:at])),
        wording=wording,
        blank=len(body) - len(filled),
        repeats=len(filled) - len(records),
        notes=sum(1 for row in tail[len(tail) - footer :] if any(row)),
    )
    if merged:
        log += (LogEntry(name, "", "rows given the value of a merged cell", merged),)
    return Table(
        name,
        len(records),
        columns,
        tuple(header[each] for each in used),
        guesses,
        log,
        (*notices, *_hidden_notices(name, formatting, numbers), *range_notices(name, columns)),
        decimal=infer_decimal_mark(
            cell for row in records[:_SAMPLE] for cell in row if isinstance(cell, str)
        ),
    )


def _hidden_notices(name: str, formatting: SheetFormatting, records: list[int]) -> list[Notice]:
    hidden = sum(
        bisect_left(records, run.stop) - bisect_left(records, run.start) for run in formatting.hidden
    )
    return [HIDDEN_ROWS.notice(hidden, len(records), file=name)] if hidden else []


def _mark_bad_dates(cells: list[Any]) -> list[Any]:
    """In a column of dates, mark those outside the calendar, which calamine gives as numbers or times."""
    dates = sum(isinstance(cell, datetime.date) for cell in cells)
    if 2 * dates < len(cells) - cells.count(""):
        return cells

    def beyond(cell: object) -> bool:
        if isinstance(cell, int | float):
            return cell < 1 or (cell > _LAST_SERIAL and not 18_000_000 < cell < 22_000_000)
        return isinstance(cell, datetime.time)

    return [OUT_OF_RANGE if beyond(cell) else cell for cell in cells]

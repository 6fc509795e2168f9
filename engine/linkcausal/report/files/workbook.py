"""Writing a sheet as an Excel workbook, in which text is always text."""

import math
import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.report.sheet import Column, Sheet

EXCEL_ROWS, EXCEL_COLUMNS, EXCEL_TEXT = 1_048_576, 16_384, 32_767

_SAMPLED_ROWS = 200


def _number_format(column: Column) -> str:
    if column.kind == "count":
        return "0"
    places = "." + "0" * min(column.decimals, 20) if column.decimals else ""
    if column.kind == "share":
        return f"0{places or '.0'}%"
    return f"0{places}" if places and not column.exact else "General"


def _fill(book: Any, sheet: Sheet, progress: Progress) -> None:
    page = book.add_worksheet(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", sheet.title)[:31].strip() or None)
    heading = book.add_format({"bold": True, "bottom": 1})
    for at, column in enumerate(sheet.columns):
        longest = max((len(column.text(row)) for row in range(min(len(sheet), _SAMPLED_ROWS))), default=0)
        style = {"num_format": _number_format(column), "align": "right"} if column.numeric else {}
        page.set_column(at, at, min(60, max(longest, len(column.name)) + 3), book.add_format(style))
        page.write_string(0, at, column.name, heading)
    page.freeze_panes(1, 0)
    for row in range(len(sheet)):
        if not row % 500:
            progress.update(f"Writing {sheet.title}", row / len(sheet))
        for at, column in enumerate(sheet.columns):
            value = column.value(row)
            if isinstance(value, bool):
                page.write_boolean(row + 1, at, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                page.write_number(row + 1, at, value)
            elif value and len(str(value)) > EXCEL_TEXT:
                raise InputError(
                    f'{sheet.title}, column "{column.name}", row {row + 1:,}: the text is longer than the '
                    f"{EXCEL_TEXT:,} characters that an Excel cell holds. Export it as CSV instead."
                )
            elif value:
                page.write_string(row + 1, at, str(value))
    if sheet.note:
        book.add_worksheet("Notes on this table").write_string(0, 0, sheet.note)


def write_workbook(sheet: Sheet, path: Path, progress: Progress = SILENT) -> None:
    """Write a table as a workbook straight to `path`, a scratch file from `linkcausal.atomic`."""
    import xlsxwriter  # Slow to import, and most runs write only CSV.

    if len(sheet) >= EXCEL_ROWS or len(sheet.columns) > EXCEL_COLUMNS:
        raise InputError(
            f"{sheet.title} has {len(sheet):,} rows and {len(sheet.columns):,} columns, and a worksheet "
            f"holds at most {EXCEL_ROWS - 1:,} and {EXCEL_COLUMNS:,}. Export it as CSV instead."
        )
    # Rows pass through temporary files, which must not be in a folder that the analyst did not choose.
    with TemporaryDirectory(prefix=".part-", dir=path.parent, ignore_cleanup_errors=True) as folder:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        try:
            _fill(book, replace(sheet, columns=tuple(each.typed() for each in sheet.columns)), progress)
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            for page in book.worksheets():
                page.row_data_fh.close()

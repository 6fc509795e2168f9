"""Writing a sheet as CSV, quickly and with every digit. Imports neither pandas nor matplotlib."""

import codecs
import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from linkcausal.progress import SILENT, Progress
from linkcausal.report.sheet import Cell, Column, Sheet
from linkcausal.tables import arrow

_CHUNK = 50_000
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def inert(text: str) -> str:
    """Text with an apostrophe before it, if a spreadsheet would otherwise run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _text(value: Cell) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else inert(value) if isinstance(value, str) else repr(value)


def _numbers(values: Any) -> Any:
    """NaN becomes an empty cell."""
    array = arrow.from_numpy(values)
    if values.dtype.kind != "f":
        return array
    valid = pa.py_buffer(np.packbits(~np.isnan(values), bitorder="little"))
    return pa.Array.from_buffers(array.type, len(values), [valid, array.buffers()[1]])


def _array(column: Column, start: int, stop: int) -> Any:
    values = column.values[start:stop]
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return _numbers(values)
    if column.kind == "text":
        texts = {value: _text(value) for value in set(values)}
        return arrow.from_texts([texts[value] for value in values])
    cells = [column.value(row) for row in range(start, start + len(values))]
    if any(isinstance(cell, str | bool) for cell in cells):
        return arrow.from_texts([_text(cell) for cell in cells])
    return _numbers(np.array(cells, float))


def _ascii(columns: Sequence[Column]) -> bool:
    texts = (set(column.values) if column.kind == "text" else () for column in columns)
    return all(str(text).isascii() for each in (*texts, [column.name for column in columns]) for text in each)


def write_csv(sheet: Sheet, path: Path, progress: Progress = SILENT) -> None:
    """Write a table as CSV straight to `path`, which should be a scratch file from `linkcausal.atomic`."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(inert(column.name) for column in sheet.columns)
    names, options = (
        [str(at) for at in range(len(sheet.columns))],
        pyarrow.csv.WriteOptions(include_header=False),
    )
    with path.open("wb") as file:
        # Excel needs a byte order mark to read accents. R keeps one in the first name, so ASCII has none.
        file.write(
            (b"" if _ascii(sheet.columns) else codecs.BOM_UTF8) + header.getvalue().encode(errors="replace")
        )
        for start in range(0, len(sheet), _CHUNK):
            progress.update(f"Writing {sheet.title}", start / len(sheet))
            arrays = [_array(column, start, start + _CHUNK) for column in sheet.columns]
            written = pa.BufferOutputStream()
            pyarrow.csv.write_csv(pa.RecordBatch.from_arrays(arrays, names), written, options)
            file.write(written.getvalue())

"""Every reader's cells become a `TextColumn` here, so that equal data have equal texts in any format."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Codes
from linkcausal.problems import Check, InputError, Notice
from linkcausal.tables import arrow, limits
from linkcausal.tables.arrow import TEXT, Texts
from linkcausal.tables.model import TextColumn, column_place
from linkcausal.tables.reading.zones import timestamp_texts

EXACT_BELOW = 2**53
"""A larger floating-point number has lost digits. Its text keeps an exponent, so that cleaning can tell."""

OUT_OF_RANGE = "(date out of range)"

Chunk = tuple[Codes, Texts]
"""Consecutive rows of a column: each row's index into the chunk's own texts, and those texts."""

DATES_OUT_OF_RANGE = Check(
    "dates-out-of-range",
    "caution",
    "reading",
    "A workbook, Stata, SPSS or SAS file holds dates outside the calendar, which count as missing.",
    "{place}: a date outside the calendar counts as missing in {n} of the rows. Correct them in the file if "
    "they matter.",
)
ROUNDED_IDS = Check(
    "rounded-ids",
    "caution",
    "reading",
    "Long numbers have lost digits, in a spreadsheet or by being stored as floats.",
    {
        "stored as floats": (
            "{place}: these long numbers are stored as floats, which keep about 7 digits. If they are ids "
            "or dates, their last digits may be wrong: make the variable again as long, double or text."
        ),
        "written with an exponent": (
            "{place}: {n} long numbers have lost digits, as happens in a spreadsheet, and were read as "
            "missing. Export the column again as text."
        ),
    },
)


def build_column(
    file: str,
    name: str,
    chunks: Sequence[Chunk],
    stored_as_number: Bools | bool = False,
    *,
    distinct: bool = False,
) -> TextColumn:
    """One column from its chunks, with the texts trimmed and equal ones merged.

    `stored_as_number` is one flag for all the texts, or one for each. `distinct` promises that no chunk has a
    text twice, which saves looking.
    """
    texts = pa.concat_arrays([texts.cast(TEXT) for _, texts in chunks])
    if arrow.lengths(texts).max(initial=0) > limits.CELL_CHARACTERS and (
        pc.max(pc.utf8_length(texts)).as_py() > limits.CELL_CHARACTERS
    ):
        raise limits.long_cell(f"{column_place(file, name)},")
    original, texts = texts, pc.utf8_trim_whitespace(texts)
    # Exports for Excel write ="02139" to keep the leading zero.
    formulas = arrow.flags(pc.starts_with(texts, '="'))
    texts = arrow.rewrite(texts, formulas, lambda some: arrow.substitute(some, '^="([^"]*)"$', r"\1"))
    if len(chunks) == 1 and distinct and texts.equals(original):
        filled = arrow.lengths(texts) > 0
        merged, texts = np.where(filled, np.cumsum(filled, dtype=np.int32) - 1, -1), arrow.take(texts, filled)
    else:
        merged, texts = arrow.distinct_texts(texts)
    row_codes, start = [], 0
    for codes, own in chunks:
        row_codes.append(merged[start : start + len(own)].take(codes))
        start += len(own)
    is_native = np.zeros(len(texts), np.bool_)
    is_native[merged[stored_as_number & (merged >= 0)]] = True
    return TextColumn(
        name, row_codes[0] if len(row_codes) == 1 else np.concatenate(row_codes), texts, is_native
    )


def range_notices(file: str, columns: Mapping[str, TextColumn]) -> list[Notice]:
    """A warning for each column in which a reader marked dates as `OUT_OF_RANGE`."""
    marker = arrow.from_texts([OUT_OF_RANGE])
    return [
        DATES_OUT_OF_RANGE.notice(
            int(column.counts[beyond].sum()), place=column_place(file, name), about_column=name
        )
        for name, column in columns.items()
        if (beyond := arrow.among(column.texts, marker)).any()
    ]


def keep_rows(column: TextColumn, keep: Bools) -> TextColumn:
    """The column cut down to these rows."""
    return _without_unused_texts(column, column.codes[keep])


def empty_other_rows(column: TextColumn, keep: Bools) -> TextColumn:
    """The column with all but these rows made empty, so that rows keep their numbers in messages."""
    return column if keep.all() else _without_unused_texts(column, np.where(keep, column.codes, np.int32(-1)))


def _without_unused_texts(column: TextColumn, codes: Codes) -> TextColumn:
    used = arrow.count_codes(codes, len(column.texts)) > 0
    codes = arrow.per_row((np.cumsum(used) - 1).astype(np.int32), codes, -1)
    return replace(
        column,
        codes=codes,
        texts=arrow.take(column.texts, used),
        stored_as_number=column.stored_as_number[used],
    )


def number_texts(numbers: Any) -> Texts:
    """Floating-point numbers in their shortest form, whole ones without a point, and NaN as ""."""
    whole = (np.abs(numbers) < EXACT_BELOW) & (numbers == np.trunc(numbers))
    texts = arrow.as_texts(numbers)
    texts = arrow.rewrite(texts, whole, lambda _: arrow.as_texts(numbers[whole].astype(np.int64)))
    return arrow.blank(texts, np.isnan(numbers))


def column_from_arrow(file: str, name: str, array: Any) -> TextColumn:
    """A column from an Arrow array of any type, as Parquet files and DataFrames give."""
    if isinstance(array, pa.ChunkedArray):
        # Plain strings cannot pass 2 GB in one array.
        array = (array.cast(TEXT) if pa.types.is_string(array.type) else array).combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if isinstance(array, pa.ExtensionArray) or pa.types.is_nested(array.type):
        return column_from_cells(file, name, array.to_pylist())
    if pa.types.is_float16(array.type):
        array = array.cast(pa.float32())
    if pa.types.is_null(array.type) or pa.types.is_string_view(array.type):
        array = array.cast(TEXT)
    encoded = pc.dictionary_encode(array, null_encoding="encode")
    present = arrow.flags(encoded.dictionary.is_valid())
    values = encoded.dictionary.drop_null()
    texts = arrow.rewrite(
        arrow.from_texts([""]).take(arrow.from_numpy(np.zeros(len(present), np.int32))),
        present,
        lambda _: _texts_of(file, name, values),
    )
    numeric = pa.types.is_integer(array.type) or pa.types.is_floating(array.type)
    chunk = (arrow.to_numpy(encoded.indices, np.int32), texts)
    return build_column(file, name, [chunk], stored_as_number=numeric or pa.types.is_decimal(array.type))


def _texts_of(file: str, name: str, values: Any) -> Texts:
    kind = values.type
    if pa.types.is_floating(kind):
        return number_texts(arrow.to_numpy(values, np.float32 if pa.types.is_float32(kind) else np.float64))
    if pa.types.is_boolean(kind):
        return pc.ascii_upper(values.cast(TEXT))
    if pa.types.is_timestamp(kind):
        return timestamp_texts(column_place(file, name), values)
    if pa.types.is_time(kind):
        return arrow.substitute(values.cast(TEXT), r"\.0+$", "")
    try:
        return values.cast(TEXT)
    except pa.ArrowInvalid:
        return arrow.from_texts([cell_text(cell) for cell in values.to_pylist()])
    except pa.ArrowNotImplementedError:
        raise InputError(
            f"{column_place(file, name)}: {kind} values cannot be read. Save them as text."
        ) from None


def cell_text(cell: object) -> str:
    """One Python value as text, spelt as the other readers spell it. None and NaN are ""."""
    if isinstance(cell, str):
        return cell
    if cell is None:
        return ""
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, float | np.floating):
        if math.isnan(cell):
            return ""
        if math.fabs(cell) >= EXACT_BELOW:
            return np.format_float_scientific(cell, trim="-")
        return str(int(cell) if cell == int(cell) else cell)
    if isinstance(cell, datetime.datetime):
        return cell.date().isoformat() if cell.time() == datetime.time() else cell.isoformat(" ")
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "backslashreplace")
    return str(cell)


def column_from_cells(file: str, name: str, cells: Iterable[object]) -> TextColumn:
    """A column from Python values of mixed types, as spreadsheets give."""
    seen: dict[tuple[str, bool], int] = {}
    numbers = (int, float, Decimal, np.number)
    codes = [seen.setdefault((cell_text(cell), isinstance(cell, numbers)), len(seen)) for cell in cells]
    chunk = (np.array(codes, np.int32), arrow.from_texts([text for text, _ in seen]))
    stored_as_number = np.array([number and text not in ("TRUE", "FALSE") for text, number in seen], np.bool_)
    return build_column(file, name, [chunk], stored_as_number)

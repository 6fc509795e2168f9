"""A pandas DataFrame in place of a file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from linkcausal.progress import Progress
from linkcausal.tables.model import Table, TextColumn
from linkcausal.tables.reading.columns import column_from_arrow, column_from_cells
from linkcausal.tables.reading.header import distinct_names, locate

if TYPE_CHECKING:
    from pandas import DataFrame, Series


def read_frame(name: str, frame: "DataFrame", wanted: Sequence[str] | None, progress: Progress) -> Table:
    """The `wanted` columns, or all. Rows count by position, and a named index gives further columns."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    header = distinct_names(name, [str(title) for title in (*frame.columns, *levels)])
    columns = {}
    for asked, position in locate(name, header, wanted).items():
        progress.update(f"Reading {name}")
        if position < frame.shape[1]:
            series = frame.iloc[:, position]
        else:
            series = frame.index.get_level_values(str(levels[position - frame.shape[1]])).to_series()
        columns[asked] = _column(name, asked, series)
    return Table(name, len(frame), columns, header)


def _column(file: str, name: str, series: "Series[Any]") -> TextColumn:
    array = _as_arrow(series)
    if array is None:
        cells = (
            None if absent else cell for cell, absent in zip(series.tolist(), series.isna(), strict=True)
        )
        return column_from_cells(file, name, cells)
    column = column_from_arrow(file, name, array)
    if series.dtype.name == "category" and column.stored_as_number.any():
        # Like labelled codes in a file, these numbers are names of categories.
        return replace(column, value_labels={text: text for text in column.texts.to_pylist()})
    return column


def _as_arrow(series: "Series[Any]") -> Any:
    """None where Arrow would change the values: it rounds long ids among floats, and counts periods."""
    if series.dtype == object:
        return None
    try:
        array = pa.array(series, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):
        return None
    kind = array.type.value_type if pa.types.is_dictionary(array.type) else array.type
    return None if isinstance(kind, pa.BaseExtensionType) or pa.types.is_duration(kind) else array

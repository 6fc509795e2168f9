"""A pandas DataFrame in place of a file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from linkcausal.progress import Progress
from linkcausal.tables.columns import column_from_arrow, column_from_cells
from linkcausal.tables.header import distinct_names, locate
from linkcausal.tables.model import Column, Table

if TYPE_CHECKING:
    from pandas import DataFrame, Series


def read_frame(name: str, frame: "DataFrame", wanted: Sequence[str] | None, progress: Progress) -> Table:
    """Rows count by position. A named index is read as further columns."""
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


def _column(file: str, name: str, series: "Series[Any]") -> Column:
    # Arrow would make floats of mixed numbers, and so round long ids.
    if series.dtype != object:
        try:
            return column_from_arrow(file, name, pa.array(series, from_pandas=True))
        except (pa.ArrowException, TypeError, OverflowError):
            pass
    cells = (None if absent else cell for cell, absent in zip(series.tolist(), series.isna(), strict=True))
    return column_from_cells(file, name, cells)

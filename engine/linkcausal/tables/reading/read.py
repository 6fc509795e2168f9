"""The one way in: any supported file, or a DataFrame, becomes a `Table` of texts."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from linkcausal.problems import InputError, Problem
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import DataFile
from linkcausal.tables.model import Table
from linkcausal.tables.reading.binary.isolation import read_isolated
from linkcausal.tables.reading.files import detect_format, out_of_memory
from linkcausal.tables.reading.frames import read_frame
from linkcausal.tables.reading.text.delimited import read_delimited

if TYPE_CHECKING:
    from pandas import DataFrame


def read_table(
    source: DataFile,
    columns: Sequence[str] | None = None,
    progress: Progress = SILENT,
    frame: "DataFrame | None" = None,
) -> Table:
    """The named columns, or all, of `source`'s file or of a `frame` that takes its place.

    Only the settings of the file's layout are used. What the texts mean is left to cleaning.
    """
    if frame is not None:
        table = read_frame(source.title, frame, columns, progress)
    elif source.path is None:
        raise InputError(
            Problem(f"{source.title} has not been chosen. Choose it.", setting=source.setting("path"))
        )
    elif (kind := detect_format(source.path)) == "text":
        try:
            table = read_delimited(source.path, source, columns, progress)
        except MemoryError:
            raise out_of_memory(source.path.name) from None
    else:
        table = read_isolated(source.path, kind, source, columns, progress)
    if not table.rows:
        raise InputError(
            f"{table.name} has a header but no rows of data. Export the table again with its records."
        )
    return table

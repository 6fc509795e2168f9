"""Parquet files."""

from collections.abc import Sequence
from pathlib import Path

from pyarrow.parquet import ParquetFile

from linkcausal.tables import limits
from linkcausal.tables.model import Table
from linkcausal.tables.reading.binary.failures import Inconsistent
from linkcausal.tables.reading.columns import column_from_arrow
from linkcausal.tables.reading.files import seekable
from linkcausal.tables.reading.header import distinct_names, locate


def read_parquet(path: Path, wanted: Sequence[str] | None) -> Table:
    """The `wanted` columns, or all. Checksums and the number of rows are verified."""
    name = path.name
    with seekable(path) as stream:
        # Spark and Impala write dates as INT96, which in nanoseconds wraps round before 1677 and after 2262.
        file = ParquetFile(
            stream, page_checksum_verification=True, pre_buffer=False, coerce_int96_timestamp_unit="us"
        )
        stored = file.schema_arrow.names
        header = distinct_names(name, stored)
        rows = file.metadata.num_rows
        groups = (file.metadata.row_group(each) for each in range(file.num_row_groups))
        # Runs of equal values take no room in the file, but four bytes a row once they are read.
        size = max(4 * rows, sum(group.total_byte_size for group in groups))
        limits.check_decompressed(name, path.stat().st_size, size)
        columns = {}
        for asked, position in locate(name, header, wanted).items():
            read = file.read([stored[position]], use_threads=False)
            same_name = read.schema.get_all_field_indices(stored[position])
            cells = read.column(same_name[stored[:position].count(stored[position])])
            if len(cells) != rows:
                raise Inconsistent("the columns and the footer disagree on the number of rows")
            cells.validate(full=True)
            columns[asked] = column_from_arrow(name, asked, cells)
    return Table(name, rows, columns, header)

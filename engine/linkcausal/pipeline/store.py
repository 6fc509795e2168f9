"""The columns read so far and each stage's latest result, with the settings and file stamps behind them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from linkcausal.parallel import cores, in_parallel
from linkcausal.problems import InputError, Problems
from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile, Study
from linkcausal.study.stages import Stage, blockers
from linkcausal.tables.model import Table
from linkcausal.tables.reading.checksum import file_checksum
from linkcausal.tables.reading.read import read_table

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T")


class Store:
    def __init__(self, frame_a: "DataFrame | None", frame_b: "DataFrame | None") -> None:
        self._frames = {"file_a": frame_a, "file_b": frame_b}
        self._kept: dict[Hashable, tuple[object, Any]] = {}

    def keep(self, slot: Hashable, key: object, compute: Callable[[], T]) -> T:
        if slot not in self._kept or self._kept[slot][0] != key:
            self._kept.pop(slot, None)  # Frees the old result before the new one is built.
            self._kept[slot] = key, compute()
        result: T = self._kept[slot][1]
        return result

    def require(self, study: Study, stage: Stage) -> None:
        given = [side for side, frame in self._frames.items() if frame is not None]
        if found := blockers(study, stage, given):
            raise InputError(*found)

    def stamp(self, source: DataFile) -> Hashable:
        """Changes when the file does. The reader explains a file that is not there."""
        with suppress(OSError):
            if source.path and self._frames[source.name] is None:
                status = source.path.stat()
                return status.st_size, status.st_mtime_ns, status.st_ino
        return None

    def stamps(self, study: Study) -> Hashable:
        return self.stamp(study.file_a), self.stamp(study.file_b)

    def layout(self, source: DataFile) -> Hashable:
        return (
            source.path,
            source.encoding,
            source.separator,
            source.header_row,
            source.wording_rows,
            source.sheet,
            self.stamp(source),
        )

    def hold(self, source: DataFile, table: Table) -> None:
        """Take a table that has been read already."""
        self._kept["table", source.name] = self.layout(source), table

    def columns(self, source: DataFile, names: Iterable[str], progress: Progress) -> Table:
        """A table of just these columns. The file is read again only for a column that is new."""
        slot, layout, wanted = ("table", source.name), self.layout(source), list(dict.fromkeys(names))
        frame = self._frames[source.name]
        table = self.keep(slot, layout, lambda: read_table(source, wanted, progress, frame))
        if new := [name for name in wanted if name not in table.columns]:
            more = read_table(source, new, progress, frame)
            log = tuple(dict.fromkeys(table.log + more.log))
            notices = tuple(dict.fromkeys(table.notices + more.notices))
            table = replace(table, columns={**table.columns, **more.columns}, log=log, notices=notices)
            self._kept[slot] = layout, table
        return table

    def both(self, study: Study, in_a: Iterable[str], in_b: Iterable[str], progress: Progress) -> list[Table]:
        def read(wanted: tuple[DataFile, Iterable[str]]) -> Table | InputError:
            try:
                return self.columns(*wanted, progress)
            except InputError as error:
                return error

        # A DataFrame may be given for both files, and pandas is not safe on two threads.
        threads = cores() if all(frame is None for frame in self._frames.values()) else 1
        problems, tables = Problems(), []
        for each in in_parallel(read, ((study.file_a, in_a), (study.file_b, in_b)), threads, progress):
            if isinstance(each, InputError):
                problems.found += each.problems
            else:
                tables.append(each)
        problems.raise_any()
        return tables

    def checksums(self, study: Study, progress: Progress) -> dict[str, str]:
        def compute() -> dict[str, str]:
            files = ((source.name, source.path) for source in (study.file_a, study.file_b))
            return {
                side: file_checksum(path, progress)
                for side, path in files
                if path and self._frames[side] is None
            }

        return self.keep("checksums", (study.file_a.path, study.file_b.path, self.stamps(study)), compute)

    def read(self, source: DataFile, names: Sequence[str], progress: Progress) -> Table:
        """Columns that are needed once, and so are not kept."""
        return read_table(source, names, progress, self._frames[source.name])

"""Going back to the files for columns that play no part in the linkage."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from linkcausal.pipeline.store import Store
from linkcausal.problems import InputError
from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile, Study
from linkcausal.tables.model import Table

if TYPE_CHECKING:
    from pandas import DataFrame


class Rereader:
    """Reads the files that a study has now, or refuses. It keeps no result, so any thread may call it."""

    def __init__(self, frames: Sequence["DataFrame | None"], study: Study) -> None:
        # With copy on write, these cost nothing and do not follow a script's later changes.
        self._store = Store(*(None if frame is None else frame.copy(deep=False) for frame in frames))
        self._layouts = {each.name: self._store.layout(each) for each in (study.file_a, study.file_b)}

    def __call__(self, source: DataFile, names: Sequence[str], progress: Progress) -> Table:
        table = self._store.read(source, list(dict.fromkeys(names)), progress)
        if self._store.layout(source) != self._layouts[source.name]:
            raise InputError(f"{table.name} has changed since it was linked. Link the files again.")
        return table

"""The columns that a study carries from its two files into the data that it saves."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.linkage.linked import Linked
from linkcausal.progress import Progress
from linkcausal.report.sheet import Column
from linkcausal.study.settings import FileA, Source, Study

Suffixed = tuple[Column, str]
"""A column, and what is added to its name if that is taken."""


def _kept(linked: Linked, source: FileA | Source, rows: Ints, progress: Progress) -> Iterator[Column]:
    if not source.keep:
        return
    table = linked.read_columns(source, source.keep, progress)
    for name in dict.fromkeys(source.keep):
        column = table.columns[name]
        codes = np.where(rows < 0, -1, column.codes[rows])
        yield Column(name, np.append(column.values, "")[codes], help=column.label, as_read=True)


def kept_columns(
    linked: Linked, study: Study, rows_a: Ints, rows_b: Ints, progress: Progress
) -> Iterator[Suffixed]:
    """The study's `keep` columns for these rows, uncleaned. A row of -1 gives an empty cell."""
    for source, rows, suffix in ((study.file_a, rows_a, "_a"), (study.file_b, rows_b, "_b")):
        yield from ((column, suffix) for column in _kept(linked, source, rows, progress))


def with_free_names(own: Iterable[Column], added: Iterable[Suffixed]) -> tuple[Column, ...]:
    """All the columns, each under its own name. A later column gains its suffix if its name is taken."""
    columns = {column.name: column for column in own}
    for column, suffix in added:
        name = column.name
        while name in columns:
            name += suffix
        columns[name] = replace(column, name=name)
    return tuple(columns.values())

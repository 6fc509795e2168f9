"""Read a source's own person id, from one column or from several that are unique together."""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.study.settings import DataFile
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.file_a.roles import id_codes
from linkcausal.tables.model import Table


def person_ids(table: Table, file: DataFile, columns: Sequence[str]) -> Ints:
    """For each row, the place of its id in alphabetical order, or -1 if any of the id's columns is empty."""
    ids, *others = (id_codes(Cells(table, file, name, Findings())) for name in columns)
    for part in others:
        whole = (ids >= 0) & (part >= 0)
        ids[whole] = np.unique(ids[whole] * (part.max() + 1) + part[whole], return_inverse=True)[1]
        ids[~whole] = -1
    return ids


def id_texts(table: Table, file: DataFile, columns: Sequence[str], rows: Ints) -> list[str]:
    """The id of each of these rows, which must have one, with its columns joined."""
    parts = (Cells(table, file, name, Findings()) for name in columns)
    texts = (each.texts.take(each.column.codes[rows]).to_pylist() for each in parts)
    return [" ".join(part.removesuffix(".0") for part in row) for row in zip(*texts, strict=True)]

"""Ranking rows by their contents, so that no result depends on a file's format or order of rows."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from linkcausal.arrays import Hashes, Ints
from linkcausal.tables import arrow
from linkcausal.tables.model import Table, TextColumn

_CELLS_AT_ONCE = 10_000_000


def rank_rows(
    read: Callable[[Sequence[str]], Table], names: Sequence[str], size: int, rows: Ints, groups: Hashes
) -> Ints:
    """Dense ranks of `rows`: by their `groups`, with ties broken by the named columns in turn.

    `read` gives columns of a table of `size` rows. Columns are read in batches, and only until no tie is
    left.
    """
    ranks = np.unique(groups, return_inverse=True)[1]
    names, step = sorted(names), max(1, _CELLS_AT_ONCE // size)
    for start in range(0, len(names), step):
        if ranks.max() == len(rows) - 1:
            break
        table = read(names[start : start + step])
        for name in names[start : start + step]:
            within = _ranks_in(table.columns[name], rows)
            ranks = np.unique(ranks * (within.max() + 1) + within, return_inverse=True)[1]
    return ranks


def _ranks_in(column: TextColumn, rows: Ints) -> Ints:
    codes, position = np.unique(column.codes[rows], return_inverse=True)
    texts = [""] * int(codes[0] < 0) + arrow.take(column.texts, codes[codes >= 0]).to_pylist()
    keys = [_sort_key(text) for text in texts]
    place = {key: at for at, key in enumerate(sorted(set(keys)))}
    return np.array([place[key] for key in keys], np.int64)[position]


def _sort_key(text: str) -> tuple[float, str]:
    """Numbers go first and by value, so that 1,50 in one format ranks as 1.5 does in another."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.inf
    return (number, "") if math.isfinite(number) else (math.inf, text.strip())

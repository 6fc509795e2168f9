"""Choose among records with equal identifiers, which the linkage cannot tell apart.

Equal records are sorted by their other columns, and a hash of the identifiers picks one. So each is equally
likely, row order plays no part, and the choice is the same for every outcome.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Hashes, Ints, scramble
from linkcausal.linkage.links import Linkage, Links
from linkcausal.tables.people import People

Ranks = Callable[[Ints, Hashes], Ints]
"""Takes some rows of a file and their keys. Returns ranks that sort rows of equal key by their contents."""


def choose_among_equal_records(
    linkage: Linkage,
    links: Links,
    ranks_a: Ranks,
    ranks_b: Ranks,
    people_a: People | None = None,
    people_b: People | None = None,
) -> Links:
    """`links`, with each row replaced by the chosen one among the records that equal it.

    `people_a` and `people_b` limit the choice to one row for each person, in a file with several.
    """
    key_a, key_b = linkage.keys_a[links.row_a], linkage.keys_b[links.row_b]
    if not linkage.settings.one_to_one:
        offset = scramble(key_a ^ scramble(key_b))
        return replace(
            links, row_b=_choose_among_equals(linkage.keys_b, ranks_b, links.row_b, offset, people_b)
        )
    # Links to the same group of equal records take successive offsets, so that no record is used twice.
    rank = _rank_within(key_a, key_b)
    row_a = _choose_among_equals(
        linkage.keys_a, ranks_a, links.row_a, (scramble(key_a) >> np.uint64(1)) + rank, people_a
    )
    offset = (scramble(key_b) >> np.uint64(1)) + _rank_within(key_b, scramble(key_a + scramble(rank)))
    settled = replace(
        links, row_a=row_a, row_b=_choose_among_equals(linkage.keys_b, ranks_b, links.row_b, offset, people_b)
    )
    return settled.take(np.argsort(row_a))


def _rank_within(groups: Hashes, by: Hashes) -> Hashes:
    """Each element's rank by `by` within its group, counted from 0."""
    order = np.lexsort((by, groups))
    rank = np.empty(len(groups), np.uint64)
    rank[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return rank


def _choose_among_equals(
    keys: Hashes, ranks: Ranks, rows: Ints, offset: Hashes, people: People | None
) -> Ints:
    """For each of `rows`, the record at `offset` (modulo their number) among those with its key."""
    if people is not None:
        representatives = people.rows
        chosen = _choose_among_equals(
            keys[representatives],
            lambda some, own: ranks(representatives[some], own),
            people.of_row[rows].astype(np.int64),
            offset,
            None,
        )
        return representatives[chosen]
    ordered = np.sort(keys)
    repeated = np.unique(ordered[1:][ordered[1:] == ordered[:-1]])
    repeated = repeated[np.isin(repeated, keys[rows])]
    if not len(repeated):
        return rows
    grouped = repeated[np.searchsorted(repeated, keys).clip(max=len(repeated) - 1)] == keys
    equals = np.flatnonzero(grouped)
    equals = equals[np.lexsort((ranks(equals, keys[equals]), keys[equals]))]
    affected = grouped[rows]
    start = np.searchsorted(keys[equals], keys[rows[affected]])
    size = np.searchsorted(keys[equals], keys[rows[affected]], side="right") - start
    chosen = rows.copy()
    chosen[affected] = equals[start + (offset[affected] % size.astype(np.uint64)).astype(np.int64)]
    return chosen

"""Find a field that the two files write differently, and the rewriting that makes them agree.

The evidence is a sample of anchor pairs: two records that agree exactly on the other fields, where no other
record of either file does. Nearly all are true matches, so the right rewriting makes many more of them agree
on this field.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np

from linkcausal.arrays import Codes, Hashes, Ints, Strings, scramble
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.identifiers.field_values import FieldValues
from linkcausal.tables.model import Identifier

_SAMPLE = 3000
_ENOUGH_ANCHORS = 100
_MOST_TRIES = 12

_LEAST_GAIN, _LEAST_PAIRS = 0.05, 5
"""A rewriting must make this share of the anchors agree, and this many, beyond chance."""

_MOST_LOSS = 0.1
"""For each anchor that a rewriting makes agree, it may make only this many disagree.

More would show that the file mixes two ways of writing the field.
"""


@dataclass(frozen=True)
class Rewriting:
    """A change to one file's values. `side` is 0 for File A and 1 for the source.

    `change` takes positions among that file's texts and gives their new texts.
    """

    side: int
    change: Callable[[Ints], Strings]
    done: str
    """What was done to the values, to follow "were"."""


def anchor_pairs(others: Sequence[Identifier]) -> tuple[Ints, Ints]:
    """The anchors' rows in File A and in the source, matched on the fields `others`.

    If they are few, up to two fields are dropped, since those may be written differently too.
    """
    sizes = range(len(others), max(len(others) - 3, 0), -1)
    best = np.zeros(0, np.int64), np.zeros(0, np.int64)
    for fields in islice(chain.from_iterable(combinations(others, size) for size in sizes), _MOST_TRIES):
        best = max(best, unique_exact_matches(fields), key=lambda rows: len(rows[0]))
        if len(best[0]) >= _ENOUGH_ANCHORS:
            break
    return best


def best_rewriting(
    sides: Sequence[FieldValues], rewritings: Iterable[Rewriting], rows: tuple[Ints, Ints]
) -> Rewriting | None:
    """The rewriting that makes the most anchor `rows` agree beyond chance, or None if none gains enough."""
    places = np.array([side.codes[own] for side, own in zip(sides, rows, strict=True)], np.int64)
    places = places[:, (places >= 0).all(axis=0)]
    texts = [arrow.to_objects(arrow.take(side.texts, own)) for side, own in zip(sides, places, strict=True)]
    filled = (texts[0] != "") & (texts[1] != "")
    places, texts = places[:, filled], [each[filled] for each in texts]
    before = texts[0] == texts[1]
    best, most = None, max(_LEAST_PAIRS, _LEAST_GAIN * len(before)) - 1
    for rewriting in rewritings:
        changed, other = rewriting.change(places[rewriting.side]), texts[1 - rewriting.side]
        after = changed == other
        gain = (after & ~before).sum() - (changed == np.roll(other, 1))[~before].sum()
        loss = (before & ~after).sum()
        if gain - loss > most and loss <= _MOST_LOSS * gain:
            best, most = rewriting, gain - loss
    return best


def unique_exact_matches(fields: Sequence[Identifier]) -> tuple[Ints, Ints]:
    """A sample of the pairs of rows that are equal on all `fields`, where no other row of either file is."""
    keys_a, keys_b = row_hashes([each.a for each in fields]), row_hashes([each.b for each in fields])
    # The lowest hashes are a sample that both files agree on, whatever the order of their rows.
    highest = np.uint64(min(2**64 - 1, 2**64 * _SAMPLE // min(len(keys_a), len(keys_b))))
    alone = []
    for keys in (keys_a, keys_b):
        rows = np.flatnonzero(keys <= highest)
        _, first, counts = np.unique(keys[rows], return_index=True, return_counts=True)
        alone.append(rows[first[counts == 1]])
    _, in_a, in_b = np.intersect1d(keys_a[alone[0]], keys_b[alone[1]], True, return_indices=True)
    return alone[0][in_a], alone[1][in_b]


def row_hashes(columns: Sequence[Codes]) -> Hashes:
    """A hash of each row's codes."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for codes, multiplier in zip(columns, scramble(np.arange(len(columns), dtype=np.uint64)), strict=True):
        keys += codes.astype(np.uint64) * multiplier
    return scramble(keys)

"""A sample of pairs that the other fields show to be one person, from which to learn about one field."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Codes, Ints, scramble
from linkcausal.study.settings import Field
from linkcausal.tables.cleaning.identifiers.reconcile import anchor_pairs, row_hashes, unique_exact_matches
from linkcausal.tables.model import Identifier

_SAMPLE = 3000
"""About this many rows of the smaller file are looked at."""


def sure_links(field: Identifier, others: Sequence[Identifier], *, on_all: bool = False) -> tuple[Ints, Ints]:
    """The rows of some `anchor_pairs` on the fields `others`. Rows equal on every field count as one.

    Fields that change together with `field` are not used, since agreeing on them would select the people
    whose value did not change. With `on_all` no other is dropped to find more, which would admit housemates.
    """
    others = [each for each in others if not _change_together(field.field, each.field)]
    if not others:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    # Sampling by the values of one field keeps partners together, and reads no other field's every row.
    varied = max(others, key=lambda each: len(each.values))
    share = _SAMPLE / max(min(len(field.a), len(field.b)), 1)
    sampled = scramble(np.arange(len(varied.values) + 1, dtype=np.uint64)) <= share * 2.0**64
    rows_a, rows_b = (np.flatnonzero(sampled[codes]) for codes in (varied.a, varied.b))
    if not (len(rows_a) and len(rows_b)):
        return rows_a[:0], rows_b[:0]
    rows_a = _distinct(rows_a, [*(x.a for x in (field, *others)), *(x.codes for x in field.others_a)])
    rows_b = _distinct(rows_b, [*(x.b for x in (field, *others)), *(x.codes for x in field.others_b)])
    match = unique_exact_matches if on_all else anchor_pairs
    a, b = match([replace(each, a=each.a[rows_a], b=each.b[rows_b]) for each in others])
    return rows_a[a], rows_b[b]


def _change_together(one: Field, other: Field) -> bool:
    """Whether both can be parts of an address, or share a column of whole aliases."""
    alias = {*one.or_a} & {*other.or_a} or {*one.or_b} & {*other.or_b}
    return bool(alias) or (one.traits.may_move and other.traits.may_move)


def _distinct(rows: Ints, columns: Sequence[Codes]) -> Ints:
    hashes = row_hashes([codes[rows] for codes in columns])
    return rows[np.unique(hashes, return_index=True)[1]]

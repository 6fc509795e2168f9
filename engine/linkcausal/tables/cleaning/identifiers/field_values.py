"""One file's side of a linking field: cleaned, but not yet coded together with the other file's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from linkcausal.arrays import Codes, Ints
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts


@dataclass(frozen=True, eq=False)
class FieldValues:
    """Each row's index (-1 if empty) into cleaned texts, which may repeat and are "" where missing."""

    codes: Codes
    texts: Texts
    known_counts: Ints | None = None
    """`counts`, if the caller already has them."""
    others: tuple[Codes, ...] = ()
    """Each row's index into the same texts, for each of the field's further columns."""

    @cached_property
    def counts(self) -> Ints:
        """How many rows have each text."""
        if self.known_counts is not None:
            return self.known_counts
        return arrow.count_codes(self.codes, len(self.texts))

    @cached_property
    def filled(self) -> int:
        """How many rows have a value."""
        return int(self.counts[arrow.lengths(self.texts) > 0].sum())

    def with_texts(self, texts: Texts) -> "FieldValues":
        """The same rows, with each text replaced by the new one in its position."""
        return replace(self, texts=texts)

    def share_matching(self, pattern: str) -> float:
        """The share of the non-missing rows whose whole text matches a pattern."""
        return float(self.counts[arrow.matches(self.texts, pattern)].sum() / max(self.filled, 1))

    def share_found_in(self, other: "FieldValues") -> float:
        """The share of the non-missing rows whose text also occurs in `other`."""
        found = arrow.among(self.texts, other.texts) & (arrow.lengths(self.texts) > 0)
        return float(self.counts[found].sum() / max(self.filled, 1))


def combinations(columns: Sequence[Codes]) -> tuple[Codes, list[Codes]]:
    """Each row's index among the distinct combinations of codes, and each column's code in those."""
    rows = np.zeros(len(columns[0]), np.int32)
    parts: list[Codes] = []
    for codes in columns:
        base = int(codes.max(initial=0)) + 2
        rows, found = arrow.distinct(arrow.from_numpy(rows.astype(np.int64) * base + codes + 1))
        earlier, own = np.divmod(arrow.to_numpy(found, np.int64), base)
        parts = [*(part[earlier] for part in parts), (own - 1).astype(np.int32)]
    return rows, parts


def joined(sides: Sequence[FieldValues], separator: str) -> FieldValues:
    """Several columns as one text, such as a first and a last name."""
    if len(sides) == 1:
        return sides[0]
    rows, parts = combinations([side.codes for side in sides])
    texts = [
        arrow.take(pa.concat_arrays([arrow.from_texts([""]), side.texts]), codes + 1)
        for side, codes in zip(sides, parts, strict=True)
    ]
    return FieldValues(rows, pc.utf8_trim(arrow.join(texts, separator), separator))

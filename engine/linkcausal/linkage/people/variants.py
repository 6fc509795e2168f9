"""A file's distinct records: each way in which the identifiers were written, with how many rows have it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Hashes, Ints, hash_order, scramble
from linkcausal.linkage.records import hash_records, usable_codes
from linkcausal.progress import SILENT, Progress
from linkcausal.tables.model import Identifier

_STEP = 1 << 15


def hash_codes(columns: list[Codes], progress: Progress = SILENT) -> Hashes:
    keys = np.zeros(len(columns[0]), np.uint64)
    for start in range(0, len(keys), _STEP):
        progress.check()
        part = slice(start, start + _STEP)
        for codes in columns:
            keys[part] = scramble(keys[part] + codes[part].astype(np.uint64))
    return keys


def all_different(columns: list[Codes], progress: Progress = SILENT) -> bool:
    """Much quicker than finding the variants."""
    keys = hash_records(columns, progress)
    keys.sort()
    return not (keys[1:] == keys[:-1]).any()


@dataclass(frozen=True, eq=False)
class Variants:
    """In the order of their hashes, which does not depend on the order of the rows."""

    fields: tuple[Identifier, ...]
    of_row: Codes
    keys: Hashes
    rows: Ints
    """How many rows have each."""
    columns: list[Codes]
    first_row: Ints

    @cached_property
    def codes(self) -> tuple[Codes, ...]:
        """For each field, as `usable_codes` gives them."""
        columns = zip(self.fields, self.columns, strict=True)
        return tuple(usable_codes(field, each.take(self.first_row)) for field, each in columns)

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def counts(self) -> tuple[Ints, ...]:
        """For each field, how many variants have each code."""
        return tuple(
            np.bincount(codes, minlength=len(field.values) + 1)
            for field, codes in zip(self.fields, self.codes, strict=True)
        )

    def missing(self, place: int) -> Bools:
        return np.asarray(self.codes[place] == len(self.fields[place].values))

    @cached_property
    def gaps(self) -> Codes:
        """How many fields each lacks."""
        gaps = np.zeros(len(self), np.int32)
        for place in range(len(self.fields)):
            gaps += self.missing(place)
        return gaps

    def commonness(self) -> Floats:
        """A slip makes a value that few others have, so of two variants the commoner is likelier right."""
        total = np.zeros(len(self))
        for counts, codes in zip(self.counts, self.codes, strict=True):
            total += np.log(np.maximum(counts, 1)).take(codes)
        return total

    def among(self, others: list[Codes]) -> Bools:
        """Which are equal in every field to one of some other records."""
        keys = hash_codes(others)
        places = np.searchsorted(self.keys, keys).clip(max=len(self) - 1)
        found = np.zeros(len(self), np.bool_)
        found[places[self.keys[places] == keys]] = True
        return found


def find_variants(
    fields: tuple[Identifier, ...], columns: list[Codes], progress: Progress = SILENT
) -> Variants:
    keys = hash_codes(columns, progress)
    order = hash_order(keys)
    progress.check()
    keys = keys[order]
    opens = np.append(True, keys[1:] != keys[:-1])
    of_row = np.empty(len(keys), np.int32)
    of_row[order] = np.cumsum(opens.astype(np.int32), dtype=np.int32) - 1  # Casting inside blocks threads.
    starts = np.flatnonzero(opens)
    progress.check()
    return Variants(fields, of_row, keys[starts], np.diff(starts, append=len(keys)), columns, order[starts])


def equal_pairs(sizes: Ints) -> float:
    return float(sizes @ (sizes - 1.0)) / 2


def pairs_by_chance(variants: Variants, which: Bools, progress: Progress = SILENT) -> float:
    """About how many pairs of different people would be equal in every field.

    Pairs that differ in one field alone show how many would also agree in it by chance. That allows for
    fields that go together, as a first name and a sex do, so the field that gives the most is the fairest.
    """
    columns = [codes[which] for codes in variants.codes]
    size, most = len(columns[0]), 0.0
    for place in range(len(columns) if len(columns) > 1 and size > 1 else 0):
        agreeing = equal_pairs(np.bincount(columns[place])) / equal_pairs(np.array([size]))
        if agreeing < 1:
            keys = np.sort(hash_codes(columns[:place] + columns[place + 1 :], progress))
            runs = np.diff(np.flatnonzero(np.r_[True, keys[1:] != keys[:-1], True]))
            most = max(most, equal_pairs(runs) * agreeing / (1 - agreeing))
    return most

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
    """A 64-bit hash of each row's codes. It sets the order of the variants."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for start in range(0, len(keys), _STEP):
        progress.check()
        part = slice(start, start + _STEP)
        for codes in columns:
            keys[part] = scramble(keys[part] + codes[part].astype(np.uint64))
    return keys


def all_different(columns: list[Codes], progress: Progress = SILENT) -> bool:
    """Whether no two rows have the same codes. Much quicker than `find_variants`."""
    keys = hash_records(columns, progress)
    keys.sort()
    return not (keys[1:] == keys[:-1]).any()


@dataclass(frozen=True, eq=False)
class Variants:
    """A file's distinct combinations of identifiers, in hash order, which does not depend on row order."""

    fields: tuple[Identifier, ...]
    of_row: Codes
    """Each row's variant."""
    keys: Hashes
    rows: Ints
    """How many rows have each."""
    columns: list[Codes]
    """For each field, the codes by row."""
    first_row: Ints

    @cached_property
    def codes(self) -> tuple[Codes, ...]:
        """For each field, the codes by variant, as `usable_codes` gives them."""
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

    def missing(self, index: int) -> Bools:
        """Which variants lack the field at `index`."""
        return np.asarray(self.codes[index] == len(self.fields[index].values))

    @cached_property
    def missing_count(self) -> Codes:
        """How many fields each lacks."""
        missing_count = np.zeros(len(self), np.int32)
        for index in range(len(self.fields)):
            missing_count += self.missing(index)
        return missing_count

    def log_frequency(self) -> Floats:
        """Each variant's summed log counts of its values. Errors make rare values, so higher is likelier
        right.
        """
        total = np.zeros(len(self))
        for counts, codes in zip(self.counts, self.codes, strict=True):
            total += np.log(np.maximum(counts, 1)).take(codes)
        return total

    def among(self, others: list[Codes]) -> Bools:
        """Which variants equal one of some other records, whose codes are in `others`, on every field."""
        keys = hash_codes(others)
        indices = np.searchsorted(self.keys, keys).clip(max=len(self) - 1)
        found = np.zeros(len(self), np.bool_)
        found[indices[self.keys[indices] == keys]] = True
        return found


def find_variants(
    fields: tuple[Identifier, ...], columns: list[Codes], progress: Progress = SILENT
) -> Variants:
    """Group the rows that are equal on every field. `columns` has each field's codes by row."""
    keys = hash_codes(columns, progress)
    order = hash_order(keys)
    progress.check()
    keys = keys[order]
    starts_variant = np.append(True, keys[1:] != keys[:-1])
    of_row = np.empty(len(keys), np.int32)
    of_row[order] = (
        np.cumsum(starts_variant.astype(np.int32), dtype=np.int32) - 1
    )  # Casting inside blocks threads.
    starts = np.flatnonzero(starts_variant)
    progress.check()
    return Variants(fields, of_row, keys[starts], np.diff(starts, append=len(keys)), columns, order[starts])


def equal_pairs(sizes: Ints) -> float:
    """The number of pairs within groups of these sizes."""
    return float(sizes @ (sizes - 1.0)) / 2


def pairs_by_chance(variants: Variants, which: Bools, progress: Progress = SILENT) -> float:
    """Estimate how many pairs of different people, among the variants `which`, are equal on every field.

    Pairs that differ in one field only are scaled by that field's odds of chance agreement. Fields can be
    dependent, as first name and sex are, so the largest estimate over the fields is used.
    """
    columns = [codes[which] for codes in variants.codes]
    size, most = len(columns[0]), 0.0
    for index in range(len(columns) if len(columns) > 1 and size > 1 else 0):
        chance_agreement = equal_pairs(np.bincount(columns[index])) / equal_pairs(np.array([size]))
        if chance_agreement < 1:
            keys = np.sort(hash_codes(columns[:index] + columns[index + 1 :], progress))
            runs = np.diff(np.flatnonzero(np.r_[True, keys[1:] != keys[:-1], True]))
            most = max(most, equal_pairs(runs) * chance_agreement / (1 - chance_agreement))
    return most

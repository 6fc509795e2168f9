"""The pairs of one blocking pass: counted without being built, then built in bounded chunks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from linkcausal.arrays import Bools, Codes, Ints
from linkcausal.linkage.candidates.tiles import Chunk
from linkcausal.linkage.compare.comparison import comparison_of
from linkcausal.linkage.links import BlockingPass
from linkcausal.linkage.records import Records, Values
from linkcausal.progress import Progress

CHUNK = 3 << 18
"""Pairs worked on at once: at a byte each, few enough to stay in the processor's cache."""

_GRID = 1 << 17
"""A block with this many pairs is worth chunks of its own."""

_KEPT_RECORDS = 1_500_000
"""Up to this size of File B, a pass keeps the blocks from counting its pairs, to avoid sorting twice."""

_STEP = 1 << 16


@dataclass(frozen=True, eq=False)
class Key:
    """A blocking key: a field, or a looser `part` of it, with a code for each record in `a` and `b`.

    A missing value has the code `size`, and equals nothing.
    """

    name: str
    values: Values
    part: str | None
    a: Codes
    b: Codes
    size: int
    spread: int = 0
    """Codes that differ by no more than this count as equal."""
    more_a: tuple[Codes, ...] = ()
    more_b: tuple[Codes, ...] = ()
    """The codes of each record's further values. Records agree on the key if any of their codes do."""

    @property
    def is_value(self) -> bool:
        """Whether records that share the key have the very same value."""
        return self.part is None and self.values.spelling_groups is None and self.values.choices is None

    def equal(self, a: Ints, b: Ints) -> Bools:
        """Whether each pair of positions agrees on the key."""
        equal = self._equal(self.a.take(a), self.b.take(b))
        for left, right in list(product((self.a, *self.more_a), (self.b, *self.more_b)))[1:]:
            equal |= self._equal(left.take(a), right.take(b))
        return equal

    def _equal(self, left: Codes, right: Codes) -> Bools:
        left = np.where(left == self.size, np.int32(-1 - self.spread), left)
        equal: Bools = np.abs(left - right) <= self.spread if self.spread else left == right
        return equal

    def shifted(self, codes: Codes, shift: int) -> Codes:
        """Some of its `codes` plus `shift`. Missing values stay missing."""
        return np.where(codes == self.size, codes, codes + shift) if shift else codes

    @cached_property
    def counts_b(self) -> Ints:
        """By code, how many File B records have it."""
        first, *more = (np.bincount(codes, minlength=self.size + 1) for codes in (self.b, *self.more_b))
        return sum(more, start=first)

    @cached_property
    def chance(self) -> float:
        """The share of all pairs that this key alone admits."""
        present = np.concatenate([codes[codes != self.size] for codes in (self.a, *self.more_a)])
        pairs = sum(int(self.counts_b[present + x].sum()) for x in range(-self.spread, self.spread + 1))
        return pairs / len(self.a) / len(self.b)


def make_key(values: Values, part: str | None = None, *, every_value: bool = False) -> Key:
    """The key on a whole field, or on one of the `part`s in its `traits.keys`.

    It is on each record's first value, or for blocking on `every_value`.
    """
    name, groups, size, spread = values.field.name, values.spelling_groups, values.missing, 0
    if part is not None:
        grouping = comparison_of(values.field).grouping(values, part)
        name, groups, size, spread = f"{name}.{part}", grouping.groups, grouping.size, grouping.spread
    a, b = (x if groups is None else groups.take(x) for x in (values.a, values.b))
    key = Key(name, values, part, a, b, size, spread)
    if not every_value or values.choices is None:
        return key

    def further(codes: Codes) -> tuple[Codes, ...]:
        codes = codes if groups is None else groups.take(codes)
        return tuple(
            np.where((codes[:at] == codes[at]).any(axis=0), np.int32(size), codes[at])
            for at in range(1, len(codes))
        )

    return replace(key, more_a=further(values.choices[0].codes), more_b=further(values.choices[1].codes))


@dataclass(frozen=True, eq=False)
class Pass:
    """A blocking pass: the pairs that agree on all of `keys`. `pairs` is their number."""

    keys: tuple[Key, ...]
    pairs: int
    blocks: tuple["Blocks", ...] = ()

    def chunks(self, records: Records) -> Iterator[Chunk]:
        """The pass's pairs, in chunks of bounded size."""
        for blocks in self.blocks or _blocks_on(records, self.keys):
            yield from blocks.chunks()

    @property
    def summary(self) -> BlockingPass:
        """The pass as plain data, for the results."""
        return BlockingPass(tuple(key.name for key in self.keys), self.pairs)


def count_pass(records: Records, keys: tuple[Key, ...], progress: Progress, keep: bool = False) -> Pass:
    """The pass on `keys`, with its pairs counted but not built. With `keep` it may keep its blocks."""
    progress.update("Counting pairs")
    if keep and records.size_b <= _KEPT_RECORDS:
        kept = tuple(_blocks_on(records, keys))
        return Pass(keys, sum(blocks.pairs for blocks in kept), kept)
    return Pass(keys, sum(blocks.pairs for blocks in _blocks_on(records, keys)))


def _blocks_on(records: Records, keys: Sequence[Key]) -> Iterator["Blocks"]:
    """One set of blocks, or with a key on nearness, one for each difference that it allows."""
    a, entries_a = _entries([(key.a, *key.more_a) for key in keys], keys)
    b, entries_b = _entries([(key.b, *key.more_b) for key in keys], keys)
    size_a, size_b = (len(a[0]), len(b[0])) if keys else (records.size_a, records.size_b)
    for shifts in product(*(range(-key.spread, key.spread + 1) for key in keys)):
        columns = [
            (key.shifted(x, shift), y, key.size) for key, x, y, shift in zip(keys, a, b, shifts, strict=True)
        ]
        blocks = Blocks(columns, size_a, size_b)
        blocks.renumber(entries_a, entries_b)
        yield blocks


def _entries(codes: Sequence[Sequence[Codes]], keys: Sequence[Key]) -> tuple[list[Codes], Ints | None]:
    """An entry for each combination of a record's `codes` on the keys: its codes, and its record's position.

    The positions are None where each record has just one. A pair that shares two combinations is found twice.
    """
    combinations = list(product(*codes))
    if len(combinations) == 1:
        return list(combinations[0]), None
    positions = [
        np.flatnonzero(np.all([x != key.size for x, key in zip(each, keys, strict=True)], axis=0))
        for each in combinations
    ]
    positions[0] = np.arange(len(codes[0][0]))
    columns = [
        np.concatenate([each[index][at] for each, at in zip(combinations, positions, strict=True)])
        for index in range(len(keys))
    ]
    return columns, np.concatenate(positions)


class Blocks:
    """The records of both files, grouped by their values of some keys. No keys make one block of all.

    Each of `columns` is File A's codes, File B's codes, and the code for missing. `a` lists the File A
    records that have any pair, and `count` how many each has.
    """

    def __init__(self, columns: Sequence[tuple[Codes, Codes, int]], size_a: int, size_b: int) -> None:
        bits = max(size_a, size_b).bit_length()
        key_a, key_b = _combine(columns, size_a, size_b, limit=1 << (62 - bits))
        a, b = np.flatnonzero(key_a >= 0), _possible(key_a, key_b)
        # Sorting keys with the positions packed into them is several times faster than argsort.
        packed_a, packed_b = np.sort(key_a[a] << bits | a), np.sort(key_b[b] << bits | b)
        sorted_a, sorted_b = packed_a >> bits, packed_b >> bits
        first = np.searchsorted(sorted_b, sorted_a, "left")
        count = np.searchsorted(sorted_b, sorted_a, "right") - first
        found = count > 0
        self.a: Ints = packed_a[found] & ((1 << bits) - 1)
        self.count: Ints = count[found]
        self.pairs = int(self.count.sum())
        self._first = first[found]
        self._members = packed_b & ((1 << bits) - 1)

    def renumber(self, a: Ints | None, b: Ints | None) -> None:
        """Where a file was given as entries, put the position of each one's record in its place."""
        if a is not None:
            self.a = a[self.a]
        if b is not None:
            self._members = b[self._members]

    def chunks(self) -> Iterator[Chunk]:
        """The pairs in chunks of about `CHUNK`. Large blocks are split by File A record, and small ones
        joined.
        """
        top = np.flatnonzero(np.diff(self._first, prepend=-1))
        height, left, width = np.diff(top, append=len(self.a)), self._first[top], self.count[top]
        large = height * width >= _GRID
        for block in np.flatnonzero(large).tolist():
            step, own = max(1, CHUNK // int(width[block])), slice(block, block + 1)
            for row in range(0, height[block], step):
                rows = np.minimum(height[own] - row, step)
                yield Chunk(self.a, top[own] + row, rows, self._members, left[own], width[own])
        small = np.flatnonzero(~large)
        numbers = (np.cumsum(height[small] * width[small]) - 1) // CHUNK
        for part in np.split(small, np.flatnonzero(np.diff(numbers)) + 1):
            if len(part):
                yield Chunk(self.a, top[part], height[part], self._members, left[part], width[part])


def _combine(
    columns: Sequence[tuple[Codes, Codes, int]], size_a: int, size_b: int, limit: int
) -> tuple[Ints, Ints]:
    """One number under `limit` for each record's values; -1 for a File A record that lacks one."""
    key_a, key_b = np.zeros(size_a, np.int64), np.zeros(size_b, np.int64)
    complete = np.ones(size_a, bool)
    span = 1
    for a, b, missing in columns:
        if span * (missing + 1) > limit:
            key_a, key_b, span = _renumber(key_a, key_b)
        span *= missing + 1
        complete &= a != missing
        for key, codes in ((key_a, a), (key_b, b)):
            key *= missing + 1
            key += codes
    if span > limit:
        key_a, key_b, span = _renumber(key_a, key_b)
    key_a[~complete] = -1
    return key_a, key_b


def _renumber(key_a: Ints, key_b: Ints) -> tuple[Ints, Ints, int]:
    """Number File A's distinct keys. File B's other keys share one further number."""
    distinct, number_a = np.unique(key_a, return_inverse=True)
    number_b = np.full(len(key_b), len(distinct))
    b = _possible(key_a, key_b)
    index = np.searchsorted(distinct, key_b[b])
    found = distinct.take(index, mode="clip") == key_b[b]
    number_b[b[found]] = index[found]
    return number_a, number_b, len(distinct) + 1


def _possible(key_a: Ints, key_b: Ints) -> Ints:
    """The File B records whose key File A has, and a few others. This one-hash Bloom filter avoids sorting
    all.
    """
    bits = len(key_a).bit_length() + 3

    def slots(keys: Ints) -> Ints:
        return ((keys.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(64 - bits)).view(np.int64)

    table = np.zeros(1 << bits, bool)
    table[slots(key_a)] = True
    parts = [table.take(slots(key_b[start : start + _STEP])) for start in range(0, len(key_b), _STEP)]
    return np.flatnonzero(np.concatenate(parts))

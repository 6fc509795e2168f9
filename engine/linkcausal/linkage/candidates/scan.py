"""Score every candidate pair in bounded chunks on threads, and keep each File A record's few best.

A cheap upper bound of each field's weight rules most pairs out. Strings are compared only for the rest.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.linkage.candidates.blocks import Pass
from linkcausal.linkage.candidates.tiles import Chunk, record_indices
from linkcausal.linkage.records import Records, Values
from linkcausal.parallel import cores, in_parallel
from linkcausal.progress import Progress

Singles = NDArray[np.float32]
Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCH = 80_000
"""Shortlisted pairs scored at once. Smaller batches spend their time in Python, which holds the GIL."""

_ROUNDING = 1e-3
"""A margin for rounding, since upper bounds are summed in single precision."""

_BUFFER = 256
"""NumPy copies broadcast rows that are shorter than its buffer, which takes longer than comparing them."""


class ScoreTerm(Protocol):
    """One field's part of a score. Both methods take positions in the two files."""

    def upper_bound(self, a: Ints, b: Ints, equal: Sequence[Values]) -> NDArray[Any]:
        """A cheap upper bound of `weight`. `a` and `b` broadcast against each other.

        The pairs are known to be equal on the fields in `equal`, whose bounds may have the shape of `a`.
        """

    def weight(self, a: Ints, b: Ints) -> Floats:
        """The term's exact value for each pair."""


@dataclass(frozen=True, eq=False)
class Search:
    """What to search for: each File A record's `keep` best pairs, by the sum of `terms`.

    A pair must score at least `min_score`, and pass `admits` if that is given.
    """

    terms: Sequence[ScoreTerm]
    min_score: float
    keep: int
    admits: Callable[[Ints, Ints], Bools] | None = None


@dataclass(frozen=True, eq=False)
class ScoredPairs:
    """Pairs of positions in the two files, with a score for each."""

    a: Ints
    b: Ints
    score: Floats

    def take(self, which: Bools | Ints) -> "ScoredPairs":
        """The pairs that a mask or an array of indices selects."""
        return ScoredPairs(self.a[which], self.b[which], self.score[which])


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The kept pairs, and in `candidates` the number of distinct pairs that blocking found."""

    pairs: ScoredPairs
    dropped_ratio: Floats
    """For each File A record, the sum of 2 ** score over the pairs that were dropped beyond its best."""
    candidates: int


@dataclass(frozen=True, eq=False)
class _Shortlist:
    """The pairs whose upper bounds reach the minimum score. `upper_bounds` has a row for each term."""

    number: int
    """The index of their pass."""
    a: Ints
    b: Ints
    upper_bounds: NDArray[Any]
    new: int
    """How many pairs, shortlisted or not, no earlier pass had found."""


def _joined(parts: Sequence[_Shortlist]) -> _Shortlist:
    a, b = np.concatenate([x.a for x in parts]), np.concatenate([x.b for x in parts])
    upper_bounds = np.concatenate([x.upper_bounds for x in parts], axis=1)
    return _Shortlist(parts[0].number, a, b, upper_bounds, sum(x.new for x in parts))


def _batches(shortlists: Iterable[_Shortlist]) -> Iterator[_Shortlist]:
    for _, of_pass in groupby(shortlists, lambda each: each.number):
        waiting, size = [], 0
        for each in of_pass:
            waiting.append(each)
            size += len(each.a)
            if size >= _BATCH:
                yield _joined(waiting)
                waiting, size = [], 0
        if waiting:
            yield _joined(waiting)


class Scanner:
    """Runs work over the candidate pairs of some blocking passes, on threads and with progress reports."""

    def __init__(
        self, records: Records, passes: Sequence[Pass], progress: Progress, threads: int | None
    ) -> None:
        self.records = records
        self.passes = passes
        self.progress = progress
        self.threads = max(1, threads or cores())

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Apply `work` to each item on the scanner's threads, and yield the results in order."""
        return in_parallel(work, items, self.threads, self.progress)

    def chunks(self, activity: str) -> Iterator[tuple[int, Chunk]]:
        """Every chunk, with the number of its pass."""
        total, done = max(1, sum(each.pairs for each in self.passes)), 0
        for number, each in enumerate(self.passes):
            self.progress.update(activity, done / total)
            for chunk in each.chunks(self.records):
                yield number, chunk
                done += chunk.size
                self.progress.update(activity, done / total)

    def search(self, search: Search) -> SearchResult:
        """Score the pairs of every pass, each only once, and keep each File A record's best."""
        dropped_ratio = np.zeros(self.records.size_a)
        kept = [ScoredPairs(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        candidates = held = 0

        def set_aside(dropped: ScoredPairs) -> None:
            np.add.at(dropped_ratio, dropped.a, dropped.score)

        def merge() -> ScoredPairs:
            a, b = np.concatenate([x.a for x in kept]), np.concatenate([x.b for x in kept])
            best, dropped = self._best(
                ScoredPairs(a, b, np.concatenate([x.score for x in kept])), search.keep
            )
            set_aside(dropped)
            return best

        last = 0
        shortlists = self.map(partial(self._prefilter, search), self.chunks("Comparing records"))
        for number, best, dropped, count in self.map(partial(self._score, search), _batches(shortlists)):
            # Merging only between passes treats equal records alike, wherever their chunks fall.
            if number != last and held > search.keep * self.records.size_a:
                kept = [merge()]
                held = len(kept[0].a)
            last = number
            kept.append(best)
            set_aside(dropped)
            candidates += count
            held += len(best.a)
        return SearchResult(merge(), dropped_ratio, candidates)

    def _prefilter(self, search: Search, item: tuple[int, Chunk]) -> _Shortlist:
        number, chunk = item
        with np.errstate():  # Leaving it restores the buffer.
            np.setbufsize(_BUFFER)
            return _joined([self._shortlist(search, number, a, b) for a, b in chunk.tiles()])

    def _score(self, search: Search, shortlist: _Shortlist) -> tuple[int, ScoredPairs, ScoredPairs, int]:
        """Replace each term's bound by its weight in turn, dropping pairs that cannot reach the minimum."""
        a, b, upper_bounds = shortlist.a, shortlist.b, shortlist.upper_bounds
        margin, score = upper_bounds.sum(axis=0) - (search.min_score - _ROUNDING), np.zeros(len(a))
        left = np.arange(len(a))
        for term, upper_bound in zip(search.terms, upper_bounds, strict=True):
            weight = term.weight(a, b)
            margin, score = margin + weight - upper_bound.take(left), score + weight
            remaining = np.flatnonzero(margin >= 0)
            if len(remaining) < len(a):
                a, b, left = a.take(remaining), b.take(remaining), left.take(remaining)
                margin, score = margin.take(remaining), score.take(remaining)
        scored = ScoredPairs(a, b, np.round(score, 9))
        scored = scored.take(scored.score >= search.min_score)
        if search.admits is not None:
            scored = scored.take(search.admits(scored.a, scored.b))
        return shortlist.number, *self._best(scored, search.keep), shortlist.new

    def _shortlist(self, search: Search, number: int, a: Ints, b: Ints) -> _Shortlist:
        equal = [key.values for key in self.passes[number].keys if key.is_value]
        upper_bounds = [term.upper_bound(a, b, equal) for term in search.terms]
        shape = np.broadcast_shapes(a.shape, b.shape)
        total = np.zeros(shape, np.promote_types(upper_bounds[0].dtype, np.int16))
        for upper_bound in upper_bounds:
            total += upper_bound.astype(total.dtype, copy=False)
        promising = total >= total.dtype.type(search.min_score - _ROUNDING)
        count = promising.size
        if number:
            new = self._not_found_earlier(number, a, b)
            count = int(np.count_nonzero(new))
            promising &= new
        which = np.flatnonzero(promising)
        in_a, in_b = record_indices(a, b, which)
        kept = np.array([each.take(which if each.shape == shape else in_a) for each in upper_bounds])
        return _Shortlist(number, a.take(in_a), b.take(in_b), kept, count)

    def _not_found_earlier(self, number: int, a: Ints, b: Ints) -> Bools:
        """Which pairs no earlier pass finds."""
        own = {key.name for key in self.passes[number].keys}
        others = [[key for key in each.keys if key.name not in own] for each in self.passes[:number]]
        equal = {key.name: key for keys in others for key in keys}
        results = {name: key.equal(a, b) for name, key in equal.items()}
        new = np.ones(np.broadcast_shapes(a.shape, b.shape), bool)
        for keys in others:
            found = new.copy()
            for key in keys:
                found &= results[key.name]
            new ^= found
        return new

    def _best(self, pairs: ScoredPairs, keep: int) -> tuple[ScoredPairs, ScoredPairs]:
        """Each record's best pairs; and for each record that has more, their sum of 2 ** score."""
        if any(key.more_a or key.more_b for each in self.passes for key in each.keys):
            # A pass finds a pair once for each value that the two records share.
            pairs = pairs.take(np.unique(pairs.a * self.records.size_b + pairs.b, return_index=True)[1])
        over_limit = np.bincount(pairs.a)[pairs.a] > keep if len(pairs.a) > keep else np.zeros(0, bool)
        if not over_limit.any():
            return pairs, pairs.take(np.zeros(0, np.int64))
        which = np.flatnonzero(over_limit)
        a, b = pairs.a[which], pairs.b[which]
        which = which[np.lexsort((self.records.tie_breaks(a, b), -pairs.score[which], a))]
        a = pairs.a[which]
        extra = which[keep:][a[keep:] == a[:-keep]]
        starts = np.flatnonzero(np.diff(pairs.a[extra], prepend=-1))
        sums = np.add.reduceat(np.exp2(np.minimum(pairs.score[extra], 500)), starts)
        kept = np.ones(len(pairs.a), bool)
        kept[extra] = False
        return pairs.take(kept), ScoredPairs(pairs.a[extra[starts]], pairs.b[extra[starts]], sums)

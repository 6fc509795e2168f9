"""String similarity between a field's distinct values, with cheap bounds that avoid most comparisons.

The bounds come from a 32-bit mask of the characters in each value: values whose masks differ in many bits
cannot be similar. Every array is indexed by code and has a last entry for a missing value.
"""

from collections.abc import Callable, Mapping
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import OSA, JaroWinkler
from rapidfuzz.process import cpdist

from linkcausal.arrays import Bools, Codes, Floats, Strings

Masks = NDArray[np.uint32]
Bytes = NDArray[np.uint8]

CLOSE, SIMILAR = 0.92, 0.82
"""Jaro-Winkler similarities: typical after one typing error, and about the lowest after two."""

BATCH = 20_000
"""Strings handled in one call, so that other threads are never kept waiting long."""

ANY_DISTANCE = 32
"""The mask tolerance that lets any two values pass."""

_NONE: Mapping[int, Any] = {}
_LETTERS = "EANRILOSTHMDCUGBKYPWFVZJXQ"
_MASKED_LENGTH = 63
_STABLE = np.uint32(sum(1 << _LETTERS.index(letter) for letter in "BLMNR"))
_STABLE_FIRST = [ord(letter) for letter in "BLMR"]
_TWO_ENDS = 5
"""From this length, one edit cannot reach both the first two characters and the last two."""


class Spellings:
    """A field's distinct values, prepared for Jaro-Winkler similarity and edit distance.

    `respellings` gives some codes another spelling, such as a transliteration. `words` gives the words of the
    `compound` values, which are also compared with their words sorted.
    """

    def __init__(
        self,
        values: Strings,
        respellings: Mapping[int, str] = _NONE,
        words: Mapping[int, tuple[str, ...]] = _NONE,
    ) -> None:
        self._any_respelled, self._any_compound = bool(respellings), bool(words)
        self.texts: Strings = np.append(values, np.array([""], dtype=object))
        self.length = _lengths(self.texts)
        self._digits = all(text.isdigit() for text in values[:: len(values) // 50 + 1])
        self.mask, self.prefix, self._head, self._tail = self._summarise(self.texts, self.length)
        self._stable_first = (self.prefix * np.isin(self.prefix, _STABLE_FIRST)).astype(np.uint8)

        self.respelled = np.zeros(len(self.texts), bool)
        self.respelled[list(respellings)] = True
        self.compound = np.zeros(len(self.texts), bool)
        self.compound[np.fromiter(words, np.int64, len(words))] = True
        self.respellings = self._reordered = self.texts
        if respellings:
            self.respellings = self.texts.copy()
            self.respellings[list(respellings)] = list(respellings.values())
        if words:
            self._reordered = self.texts.copy()
            for code, parts in words.items():
                self._reordered[code] = "".join(sorted(parts))

    def spelling_groups(self) -> Codes:
        """One code for all the values that some spelling connects, such as MUELLER, Müller and MULLER."""
        group = np.arange(len(self.texts), dtype=np.int32)
        first: dict[str, int] = {}
        joins = []
        special = np.flatnonzero(self.respelled | self.compound).tolist()
        for spellings in (self.texts, self.respellings, self._reordered):
            for code in special:
                if (other := first.setdefault(spellings[code], code)) != code:
                    joins.append((code, other))
        others = look_up_sorted(self.texts, first, -1)
        joined = np.flatnonzero((others >= 0) & (others != group))
        joins += zip(joined.tolist(), others[joined].tolist(), strict=True)
        left, right = np.array(joins, dtype=np.int64).reshape(-1, 2).T
        # Connected components by label propagation. Importing SciPy for it would take longer.
        while (group[left] != group[right]).any():
            lowest = np.minimum(group[left], group[right])
            np.minimum.at(group, left, lowest)
            np.minimum.at(group, right, lowest)
        return group

    def mask_tolerance(self, cutoff: float) -> Bytes:
        """By code, how many bits of two masks can differ at a Jaro-Winkler similarity of `cutoff`."""
        jaro = (cutoff - 0.4) / 0.6
        allowed = np.floor(3 * (1 - jaro) * self.length + 1e-6)
        if self.respelled.any():
            texts = self.respellings[self.respelled]
            other = self._summarise(texts, _lengths(texts))[0]
            allowed[self.respelled] += 2 + 2 * np.bitwise_count(other ^ self.mask[self.respelled])
        allowed[self.length > _MASKED_LENGTH] = ANY_DISTANCE
        return np.minimum(allowed, ANY_DISTANCE).astype(np.uint8)

    def near(self, a: Codes, b: Codes, mask_tolerance: Bytes) -> Bools:
        """Whether each pair's masks differ by no more than the larger of its two values' tolerances."""
        differing = np.bitwise_count(self.mask.take(a) ^ self.mask.take(b))
        near: Bools = differing <= mask_tolerance.take(a)
        near |= differing <= mask_tolerance.take(b)
        return near

    def upper_bound(self, a: Codes, b: Codes) -> NDArray[np.float32]:
        """An upper bound of `similarity`: a character that one value lacks cannot be matched."""
        mask_a, mask_b = self.mask.take(a), self.mask.take(b)
        length_a, length_b = (np.maximum(self.length.take(x), 1).astype(np.float32) for x in (a, b))
        shared = mask_a & mask_b
        matched = np.minimum(
            length_a - np.bitwise_count(mask_a ^ shared), length_b - np.bitwise_count(mask_b ^ shared)
        )
        jaro = (matched / length_a + matched / length_b + 1) * (shared != 0) / 3
        same_start = self.prefix.take(a) == self.prefix.take(b)
        if self._any_compound:
            same_start |= self.compound.take(a) | self.compound.take(b)
        bound: NDArray[np.float32] = jaro + same_start * np.float32(0.4) * (1 - jaro) + np.float32(1e-5)
        unbounded = np.maximum(length_a, length_b) > _MASKED_LENGTH
        if self._any_respelled:
            unbounded |= self.respelled.take(a) | self.respelled.take(b)
        bound[unbounded] = 1
        return bound

    def same_stable_consonants(self, a: Codes, b: Codes) -> Bools:
        """A quick filter for phonetic codes: whether the values agree on consonants that no code alters."""
        same: Bools = (self.mask.take(a) ^ self.mask.take(b)) & _STABLE == 0
        same &= self._stable_first.take(a) == self._stable_first.take(b)
        if self._any_respelled:
            same |= self.respelled.take(a) | self.respelled.take(b)
        return same

    def similarity(self, a: Codes, b: Codes) -> Floats:
        """Jaro-Winkler similarity, for the closest of the two values' spellings and word orders."""
        return self._closest(a, b, JaroWinkler.similarity, np.maximum)

    def one_edit(self, a: Codes, b: Codes) -> Bools:
        """Whether at most one character is added, lost or changed, or two neighbours are transposed."""
        length_a, length_b = self.length.take(a), self.length.take(b)
        possible = (self._head.take(a) == self._head.take(b)) | (self._tail.take(a) == self._tail.take(b))
        possible |= np.minimum(length_a, length_b) < _TWO_ENDS
        if self._any_compound:
            possible |= self.compound.take(a) | self.compound.take(b)
        possible &= np.abs(length_a - length_b) <= 1
        possible &= np.bitwise_count(self.mask.take(a) ^ self.mask.take(b)) <= 2
        if self._any_respelled:
            possible |= self.respelled.take(a) | self.respelled.take(b)
        which = np.flatnonzero(possible)
        possible[which] = self._closest(a[which], b[which], OSA.distance, np.minimum) <= 1
        return np.asarray(possible)

    def _closest(self, a: Codes, b: Codes, scorer: Callable[..., Any], best: np.ufunc) -> Floats:
        result = _score(self.texts[a], self.texts[b], scorer)
        variants = []
        if self._any_respelled:
            respelled = np.flatnonzero(self.respelled[a] | self.respelled[b])
            variants.append((respelled, self.respellings))
        if self._any_compound:
            variants.append((np.flatnonzero(self.compound[a] | self.compound[b]), self._reordered))
        for which, texts in variants:
            result[which] = best(result[which], _score(texts[a[which]], texts[b[which]], scorer))
        return result

    def _summarise(self, texts: Strings, length: Codes) -> tuple[Masks, Masks, Masks, Masks]:
        """For each text: a mask of its characters and some repeats, its first character, first two and last
        two.
        """
        width = 10 if self._digits else len(_LETTERS)
        bit = np.arange(512, dtype=np.uint64) % np.uint64(256) % np.uint64(width)
        if not self._digits:
            bit[[ord(letter) for letter in _LETTERS]] = np.arange(width)
        # Repeats are counted in six-bit counters packed into one integer, for the characters that the mask
        # has room for.
        counted = min(width, 32 - width)
        once = (np.uint64(1) << bit).astype(np.uint32)
        counters = np.where(bit < counted, np.uint64(1) << np.uint64(6) * bit, np.uint64(0))
        once[0] = counters[0] = 0
        masks, firsts, heads, tails = np.zeros((4, len(texts)), np.uint32)
        for start in range(0, len(texts), BATCH):
            part = slice(start, start + BATCH)
            joined = "\0".join([*texts[part].tolist(), "\0"])
            characters = np.frombuffer(joined.encode("utf-32-le", "surrogatepass"), np.uint32)
            ends = np.cumsum(length[part] + 1) - 1
            starts, low = ends - length[part], np.minimum(characters, characters & 255 | 256).astype(np.intp)
            masks[part] = np.bitwise_or.reduceat(once.take(low), starts)
            counts = np.add.reduceat(counters.take(low), starts)
            for index in range(counted):
                count = (counts >> np.uint64(6 * index)).astype(np.uint8) & 63
                masks[part] |= (count > 1) * np.uint32(1 << width + index)
                if self._digits:
                    masks[part] |= (count > 2) * np.uint32(1 << 2 * width + index)
            firsts[part] = characters[starts]
            heads[part] = characters[starts] << 16 ^ characters[starts + 1]
            tails[part] = characters[ends - 1] << 16 ^ characters[ends - 2]
        return masks, firsts, heads, tails


def _lengths(texts: Strings) -> Codes:
    return np.fromiter(map(len, texts.tolist()), np.int32, len(texts))


def look_up_sorted(texts: Strings, numbers: Mapping[str, int], absent: int) -> Codes:
    """As `look_up`, for a field's own texts, which are sorted. Much faster where `numbers` are few."""
    if 10 * len(numbers) > len(texts):
        return look_up(texts, numbers, absent)
    found, listed = np.full(len(texts), absent, np.int32), texts[:-1]
    for (text, number), code in zip(
        numbers.items(), np.searchsorted(listed, np.array(list(numbers), object)).tolist(), strict=True
    ):
        while code < len(listed) and listed[code] == text:
            found[code] = number
            code += 1
    return found


def look_up(texts: Strings, numbers: Mapping[str, int], absent: int) -> Codes:
    """Each text's entry in `numbers`, or `absent` if it has none."""
    found = np.empty(len(texts), np.int32)
    for start in range(0, len(texts), BATCH):
        part = texts[start : start + BATCH].tolist()
        found[start : start + BATCH] = list(map(numbers.get, part, repeat(absent)))
    return found


def _score(left: Strings, right: Strings, scorer: Callable[..., Any]) -> Floats:
    result = np.empty(len(left))
    for start in range(0, len(left), BATCH):
        part = slice(start, start + BATCH)
        result[part] = cpdist(left[part].tolist(), right[part].tolist(), scorer=scorer, dtype=np.float64)
    return result

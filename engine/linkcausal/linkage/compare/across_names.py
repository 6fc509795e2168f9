"""Comparisons that span name fields: swapped columns, words split differently, and a suffix such as Jr."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import JaroWinkler
from rapidfuzz.process import cpdist

from linkcausal.arrays import Bools, Ints
from linkcausal.linkage.records import Values
from linkcausal.linkage.values.spellings import SIMILAR, look_up_sorted

_NAME_BITS = 12
"""The rough weight of one equal name. It only has to keep a swapped pair among the candidates."""

GENERATIONS = {"SR": 1, "SNR": 1, "SENIOR": 1, "JR": 2, "JNR": 2, "JUNIOR": 2, "II": 2, "III": 3, "IV": 4}
_MOST_SUFFIXES = 30
"""A field with more distinct values is no column of suffixes."""


class NameSwap:
    """Detects first and last name entered in each other's columns. It is a `ScoreTerm` of the search."""

    def __init__(self, first: Values, second: Values) -> None:
        self.first, self.second = first, second
        texts = first.spellings.texts, second.spellings.texts
        numbers = {text: number for number, text in enumerate(min(texts, key=len)[:-1].tolist())}
        # Values that both fields have share a number; the rest get numbers that equal nothing.
        self._first, self._second = (
            look_up_sorted(texts[0], numbers, -1),
            look_up_sorted(texts[1], numbers, -2),
        )

    def crossed(self, a: Ints, b: Ints) -> tuple[Bools, Bools]:
        """Whether File A's first field equals File B's second, and its second File B's first."""
        first, second = self.first, self.second
        return (
            self._first.take(first.a.take(a)) == self._second.take(second.b.take(b)),
            self._second.take(second.a.take(a)) == self._first.take(first.b.take(b)),
        )

    def upper_bound(self, a: Ints, b: Ints, equal: Sequence[Values]) -> NDArray[np.int8]:
        """The weight of one name for each name that is in the other column."""
        one, other = self.crossed(a, b)
        return (one.view(np.int8) + other.view(np.int8)) * np.int8(_NAME_BITS)

    def weight(self, a: Ints, b: Ints) -> NDArray[np.float64]:
        """The weight of two names for a swapped pair, and 0 for any other."""
        weight = np.zeros(len(a))
        weight[self.swapped(a, b)] = 2 * _NAME_BITS
        return weight

    def swapped(self, a: Ints, b: Ints) -> Ints:
        """The indices of the pairs where one name equals the other column's, and the second is at least
        similar.
        """
        first, second = self.first, self.second
        one, other = self.crossed(a, b)
        which = np.flatnonzero(one | other)
        one, a, b = one[which], a[which], b[which]
        texts, others = first.spellings.texts, second.spellings.texts
        left = np.where(one, others[second.a[a]], texts[first.a[a]]).tolist()
        right = np.where(one, texts[first.b[b]], others[second.b[b]]).tolist()
        similar = cpdist(left, right, scorer=JaroWinkler.similarity) >= SIMILAR if left else one
        present = (first.a[a] != first.missing) & (second.a[a] != second.missing)
        swapped: Ints = which[similar & present & (first.a[a] != first.b[b]) & (second.a[a] != second.b[b])]
        return swapped


def split_differently(first: Values, second: Values, a: Ints, b: Ints) -> Ints:
    """The indices of the pairs with one full name, divided elsewhere: MARY ANN, LEE and MARY, ANN LEE."""
    if not (first.source.words or second.source.words):
        return np.zeros(0, np.int64)
    codes = first.a[a], second.a[a], first.b[b], second.b[b]
    spellings = (first.spellings, second.spellings) * 2
    lengths = np.array([each.length[own] for each, own in zip(spellings, codes, strict=True)])
    moved = lengths[0] - lengths[2]
    possible = (moved != 0) & (moved == lengths[3] - lengths[1]) & lengths.all(axis=0)
    possible &= np.any([each.compound[own] for each, own in zip(spellings, codes, strict=True)], axis=0)
    which = np.flatnonzero(possible)
    one_a, other_a, one_b, other_b = (x.texts[own[which]] for x, own in zip(spellings, codes, strict=True))
    # The study may list the surname first.
    found: Ints = which[(one_a + other_a == one_b + other_b) | (other_a + one_a == other_b + one_b)]
    return found


class Generations:
    """Each record's generation, from a suffix in one of its names or in a field of its own; 0 if unknown."""

    def __init__(self, fields: Sequence[Values]) -> None:
        self._a, self._b = np.zeros(len(fields[0].a), np.int8), np.zeros(len(fields[0].b), np.int8)
        for values in fields:
            if (by_code := _suffixes(values)).any():
                np.maximum(self._a, by_code.take(values.a), out=self._a)
                np.maximum(self._b, by_code.take(values.b), out=self._b)
        self.recorded = bool(self._a.any() and self._b.any())

    def differ(self, a: Ints, b: Ints) -> Bools:
        """Whether both records of each pair have a generation, and not the same one."""
        left, right = self._a.take(a), self._b.take(b)
        differ: Bools = (left != right) & (left > 0) & (right > 0)
        return differ


def _suffixes(values: Values) -> NDArray[np.int8]:
    """By code, the generation that a value states, or 0."""
    found = np.zeros(values.missing + 1, np.int8)
    # Without a Jr among them, II to IV could as well be stages or classes.
    if values.missing <= _MOST_SUFFIXES:
        texts = [text.rstrip(".") for text in values.source.values]
        if {"JR", "JNR", "JUNIOR"} & set(texts):
            found[:-1] = [GENERATIONS.get(text, 0) for text in texts]
    if values.field.traits.personal_name:
        for code, words in values.source.words.items():
            if not GENERATIONS.keys().isdisjoint(words[1:]):
                found[code] = max(GENERATIONS.get(word, 0) for word in words[1:])
    return found

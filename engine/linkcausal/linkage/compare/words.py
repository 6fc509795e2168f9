"""Token-based comparison of names and texts of several words.

Each word of the value with fewer words is aligned with its best fit among the other's: the same word, one
that is alike (a typing error or a nickname), or its initial. The words that fit give the term frequency.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, totals
from linkcausal.linkage.compare.name_variants import Nicknames
from linkcausal.linkage.records import Values
from linkcausal.linkage.values.spellings import Spellings, look_up

_MOST_WORDS = 5
"""Words beyond these are compared only as part of the whole value."""

_SHORTEST_ALIKE = 4
"""Shorter words, such as DE and DA or LI and LU, are one edit apart by chance."""

_ALIKE_FROM = 0.88
"""The Jaro-Winkler similarity of a word of ordinary length after two typing errors."""

_NO_FIT, _INITIAL, _ALIKE, _SAME = range(4)


@dataclass(frozen=True, eq=False)
class Alignment:
    """For each pair, how the words of the value with fewer fit the other's."""

    contained: Bools
    """All are among the other's words."""
    alike: Bools
    """All fit, and some only through a typing error or a nickname."""
    abbreviated: Bools
    """All fit, and some only by an initial."""
    shared: Bools
    """Some word other than an initial is in both."""
    same_start: Bools
    """The first words fit each other."""
    chance: Floats
    """The product of the frequencies of the words that fit."""


class Words:
    """The words of a field's values. `table[i, code]` numbers a value's i-th word, or is -1."""

    def __init__(self, values: Values) -> None:
        self._values = values
        texts, parts = values.spellings.texts, values.source.words
        numbers: dict[str, int] = {}
        self.table = np.full((_MOST_WORDS, len(texts)), -1, np.int32)
        for index in range(_MOST_WORDS):
            codes = [code for code, each in parts.items() if len(each) > index]
            self.table[index, codes] = [numbers.setdefault(parts[x][index], len(numbers)) for x in codes]
        single = np.flatnonzero(~values.spellings.compound[:-1])
        found = look_up(texts[single], numbers, -1)
        new = np.flatnonzero(found < 0)
        found[new] = len(numbers) + np.arange(len(new))
        self.table[0, single] = found
        self.count = (self.table >= 0).sum(axis=0)
        self._spellings = Spellings(np.append(np.array(list(numbers), object), texts[single[new]]))
        self._nicknames = Nicknames(self._spellings.texts)
        self._frequency, self._initial_frequency = self._frequencies()

    def contained(self, a: Codes, b: Codes) -> Bools:
        """Whether all words of one value are in the other. It is quicker than `align`."""
        left, right = self.table[:, a], self.table[:, b]
        same = (left[:, None] == right[None]) & (left[:, None] >= 0)
        in_right, in_left = same.any(axis=1), same.any(axis=0)
        within = (in_right | (left < 0)).all(axis=0) | (in_left | (right < 0)).all(axis=0)
        return np.asarray(within & (in_right & (self._spellings.length[left] > 1)).any(axis=0))

    def align(self, a: Codes, b: Codes) -> Alignment:
        """Align the words of each pair of codes."""
        fewer = self.count[a] <= self.count[b]
        left, right = self.table[:, np.where(fewer, a, b)], self.table[:, np.where(fewer, b, a)]
        best, chance = np.zeros(left.shape, np.int8), np.ones(left.shape)
        used, same_start = np.zeros(left.shape, bool), np.zeros(len(a), bool)
        for i, j in product(range(_MOST_WORDS), repeat=2):
            which = np.flatnonzero((left[i] >= 0) & (right[j] >= 0))
            if not len(which):
                continue
            fit = self._fit(left[i, which], right[j, which])
            used[j, which] |= fit > _NO_FIT
            if i == j == 0:
                same_start[which] = fit > _NO_FIT
            better = fit > best[i, which]
            which, fit = which[better], fit[better]
            one, other = left[i, which], right[j, which]
            best[i, which] = fit
            usual = np.maximum(self._frequency[one], self._frequency[other])
            chance[i, which] = np.where(fit == _INITIAL, self._initial_frequency[one], usual)
        worst = np.where(left >= 0, best, _SAME).min(axis=0)
        # J and J cannot both stand for the JOHN of JOHN PAUL.
        worst[used.sum(axis=0) < (left >= 0).sum(axis=0)] = _NO_FIT
        shared = ((best == _SAME) & (self._spellings.length[left] > 1)).any(axis=0)
        return Alignment(
            contained=(worst == _SAME) & shared,
            alike=worst == _ALIKE,
            abbreviated=(worst > _NO_FIT) & (shared | same_start),
            shared=shared,
            same_start=same_start,
            chance=chance.prod(axis=0),
        )

    def _fit(self, a: Codes, b: Codes) -> Codes:
        spellings = self._spellings
        shortest = np.minimum(spellings.length[a], spellings.length[b])
        fit = np.where((shortest == 1) & (spellings.prefix[a] == spellings.prefix[b]), _INITIAL, _NO_FIT)
        which = np.flatnonzero((a != b) & (shortest >= _SHORTEST_ALIKE))
        fit[which[spellings.one_edit(a[which], b[which])]] = _ALIKE
        which = which[spellings.upper_bound(a[which], b[which]) >= _ALIKE_FROM]
        fit[which[spellings.similarity(a[which], b[which]) >= _ALIKE_FROM]] = _ALIKE
        fit[self._nicknames.between(a, b)] = _ALIKE
        fit[a == b] = _SAME
        return fit.astype(np.int32)

    def _frequencies(self) -> tuple[Floats, Floats]:
        """For each word, the share of records that have it, and the share with a word of its initial."""
        counts = np.broadcast_to(self._values.counts_a + self._values.counts_b, self.table[:, :-1].shape)
        present = self.table[:, :-1] >= 0
        records = totals(self.table[:, :-1][present], counts[present], len(self._spellings.texts))
        initial = np.unique(self._spellings.prefix, return_inverse=True)[1]
        size = counts[0].sum()
        # The pair's own two records show nothing about how common its word is.
        return np.maximum(records - 2, 0.5) / size, np.minimum(totals(initial, records)[initial] / size, 1)

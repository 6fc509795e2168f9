"""People's names."""

from functools import cached_property
from itertools import combinations
from typing import ClassVar

import numpy as np
from rapidfuzz.distance import JaroWinkler

from linkcausal.arrays import Bools, Codes, Floats, totals
from linkcausal.linkage.compare.across_names import GENERATIONS
from linkcausal.linkage.compare.comparison import Levels, LevelSpec, different_level, equal_level
from linkcausal.linkage.compare.kinds.text import TextComparison
from linkcausal.linkage.compare.name_variants import Encoding, Nicknames, phonetic_codes, transliteration_keys
from linkcausal.linkage.records import Values
from linkcausal.linkage.values.spellings import CLOSE, SIMILAR, look_up, look_up_sorted
from linkcausal.study.settings import Traits

_OTHER_GENERATION = -40.0
"""The fixed weight of Jr against Sr, which outweighs a shared name, address and birthday. Fathers and sons
agree on so much that EM would take them for matches, and then find the level common among matches.
"""

_MOST_LATER_WORDS = 6

_BY_WORDS = ("compound", "later-word", "words-alike", "initial", "shared-word")

_PREFIX_AND_SOUND = ("prefix sound",)
_AFTER_TYPO = (*_PREFIX_AND_SOUND, *_PREFIX_AND_SOUND, "prefix", "sound last-word", "last-word", "")
"""The blocking keys that survive a typing error. It spares the first three letters about half the time, and
the sound as often. The last word is a key only in fields of several words.
"""

_MIDDLE_NAME_RATIO, _LEAST_MIDDLE_NAMES = 3, 0.01
"""One file lists middle names, and the other does not, if it has this many times the share of long names, and
at least this share.
"""


class NameComparison(TextComparison):
    """Compares names by edit distance, Jaro-Winkler similarity, nicknames, sound and shared words."""

    traits = Traits(
        "Name",
        "Allows typing errors, nicknames, initials, middle names, transliterations and swapped names.",
        reads="words",
        personal=True,
        personal_name=True,
        options=("cutoff",),
        keys=("prefix", "sound", "last-word"),
    )
    level_specs: ClassVar[tuple[LevelSpec, ...]] = (
        equal_level(0.8),
        LevelSpec("typo", "One edit or transposition", 0.08, tf_adjusted=True, surviving_keys=_AFTER_TYPO),
        LevelSpec(
            "variant",
            "One edit between two usual spellings",
            0.01,
            tf_adjusted=True,
            surviving_keys=_AFTER_TYPO,
        ),
        LevelSpec("nickname", "Nickname", 0.01, tf_adjusted=True, surviving_keys=("prefix", "")),
        LevelSpec(
            "later-word",
            "One lacks the other's first word",
            0.002,
            tf_adjusted=True,
            surviving_keys=("last-word",),
        ),
        LevelSpec(
            "compound",
            "One has further words",
            0.008,
            tf_adjusted=True,
            surviving_keys=(*_PREFIX_AND_SOUND, "prefix sound last-word"),
        ),
        LevelSpec(
            "transliterated",
            "Transliterated differently",
            0.003,
            tf_adjusted=True,
            surviving_keys=("sound", "sound", *_PREFIX_AND_SOUND, ""),
        ),
        LevelSpec(
            "words-alike",
            "Each word is equal or nearly so",
            0.002,
            tf_adjusted=True,
            surviving_keys=_AFTER_TYPO,
        ),
        LevelSpec("initial", "Initials", 0.005, tf_adjusted=True),
        LevelSpec(
            "close", f"Jaro-Winkler {CLOSE} or more", 0.018, tf_adjusted=True, surviving_keys=_AFTER_TYPO
        ),
        LevelSpec("swapped", "First and last name swapped", 0.005, tf_adjusted=True),
        LevelSpec(
            "shared-word",
            "One word in common",
            0.005,
            tf_adjusted=True,
            disagrees=True,
            surviving_keys=(*_PREFIX_AND_SOUND, "last-word"),
        ),
        LevelSpec("sounds-alike", "Sounds alike", 0.003, surviving_keys=("sound", *_PREFIX_AND_SOUND)),
        LevelSpec(
            "similar",
            f"Jaro-Winkler {SIMILAR} or more",
            0.014,
            disagrees=True,
            surviving_keys=("prefix", "sound", "", ""),
        ),
        LevelSpec(
            "generation", "Another generation, as Jr and Sr", 1e-13, disagrees=True, weight=_OTHER_GENERATION
        ),
        different_level(0.035),
    )

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        texts, latin = values.spellings.texts, values.spellings.respellings
        self._nicknames = Nicknames(texts, look_up_sorted)
        self._phonetic, self._transliterations = (
            Encoding(latin, phonetic_codes),
            Encoding(latin, transliteration_keys),
        )
        self._by_words = np.array([*(spec.name in _BY_WORDS for spec in self.level_specs), False])
        self.unused_levels.add("generation")
        if not values.source.words:
            self.unused_levels |= set(_BY_WORDS) - {"initial"}

    def near(self, a: Codes, b: Codes) -> Bools:
        """Also passes names that share a first or last word, in a field with many names of several words."""
        near = super().near(a, b)
        if self._many_words:
            for one in self._end_words:
                for other in self._end_words:
                    near |= one.take(a) == other.take(b)
        return near

    def term_frequency(self, levels: Levels, a: Codes, b: Codes) -> Floats:
        """At the levels that compare words, the frequency of the words or initials that fit."""
        term_frequency = super().term_frequency(levels, a, b)
        which = np.flatnonzero(self._by_words[levels])
        several = self._several_words(a[which], b[which])
        alone, which = which[~several], which[several]
        if len(alone):
            term_frequency[alone] = self._initial_frequency[a[alone]]
        if len(which):
            term_frequency[which] = np.maximum(
                term_frequency[which], self.words.align(a[which], b[which]).chance
            )
        return term_frequency

    def counts_as_equal(self, a: Codes, b: Codes) -> Bools:
        """Pairs such as JOHN PAUL and JOHN, where only one of the files records middle names."""
        if not self._file_with_middle_names:
            return super().counts_as_equal(a, b)
        found: Bools = (self.words.count[a] - self.words.count[b]) * self._file_with_middle_names > 0
        found &= np.maximum(a, b) != self.values.missing
        longer, shorter = (a, b) if self._file_with_middle_names > 0 else (b, a)
        found[found] = list(map(self._agrees_if_shortened, longer[found].tolist(), shorter[found].tolist()))
        return found

    def _agrees_if_shortened(self, longer: int, shorter: int) -> bool:
        """Whether the names agree at the field's cut-off, without some of the longer's later words."""
        source = self.values.source
        (first, *later), short = source.words[longer], source.words.get(shorter, (source.values[shorter],))
        if not GENERATIONS.keys().isdisjoint(set(later) - set(short)):
            return False
        return any(
            JaroWinkler.similarity("".join(order((first, *kept))), "".join(order(short)))
            > min(self.values.field.cutoff + 1e-9, 1 - 1e-9)
            for kept in combinations(later[:_MOST_LATER_WORDS], len(short) - 1)
            for order in (list, sorted)
        )

    def _tests(self, a: Codes, b: Codes) -> dict[str, Bools]:
        spellings = self.values.spellings
        upper_bound = spellings.upper_bound(a, b)
        similarity, typo = self._spelling(a, b, upper_bound)
        variant = typo.copy()
        variant[typo] = self._both_usual(a[typo], b[typo])
        # Names with hardly a letter in common share a phonetic code only by accident.
        transliterated, sounds_alike = np.zeros((2, len(a)), bool)
        which = np.flatnonzero((upper_bound >= 0.7) & ~typo & spellings.same_stable_consonants(a, b))
        transliterated[which] = self._transliterations.equal(a[which], b[which])
        sounds_alike[which] = self._phonetic.equal(a[which], b[which])
        lone_letter = (spellings.length[a] == 1) | (spellings.length[b] == 1)
        tests = {
            "exact": similarity == 1,
            "typo": typo & ~variant,
            "variant": variant,
            "nickname": self._nicknames.between(a, b),
            "transliterated": transliterated,
            "initial": lone_letter & (spellings.prefix[a] == spellings.prefix[b]),
            "close": similarity >= CLOSE,
            "sounds-alike": sounds_alike,
            "similar": similarity >= SIMILAR,
        }
        which = np.flatnonzero(self._several_words(a, b))
        if len(which):
            for name, holds in self._word_tests(a[which], b[which]).items():
                tests.setdefault(name, np.zeros(len(a), bool))[which] |= holds
        return tests

    def _word_tests(self, a: Codes, b: Codes) -> dict[str, Bools]:
        aligned = self.words.align(a, b)
        return {
            "later-word": aligned.contained & ~aligned.same_start,
            "compound": aligned.contained,
            "words-alike": aligned.alike,
            "initial": aligned.abbreviated | (self._acronyms[a] == b) | (self._acronyms[b] == a),
            "shared-word": aligned.shared,
        }

    def _both_usual(self, a: Codes, b: Codes) -> Bools:
        """Whether both spellings are common. MEIER and MEYER are often two people; SCHMIDT and SCHMIDR
        seldom.
        """
        left, right = (self.values.counts_a[codes] + self.values.counts_b[codes] for codes in (a, b))
        usual: Bools = np.minimum(left, right) >= 4 + 0.02 * np.maximum(left, right)
        return usual

    @cached_property
    def _end_words(self) -> tuple[Codes, Codes]:
        table = self.words.table
        return table[0], table[self.words.count - 1, np.arange(table.shape[1])]

    @cached_property
    def _acronyms(self) -> Codes:
        """For each value, the code of its initials run together, as JP is for JOHN PAUL; or -1."""
        texts, words = self.values.spellings.texts, self.values.source.words
        short = np.flatnonzero(self.values.spellings.length <= 3)
        initials = np.array(["".join(word[0] for word in each) for each in words.values()], object)
        codes = np.full(len(texts), -1, np.int32)
        codes[list(words)] = look_up(initials, dict(zip(texts[short], short.tolist(), strict=True)), -1)
        return codes

    @cached_property
    def _initial_frequency(self) -> Floats:
        counts = self.values.counts_a + self.values.counts_b
        initial = np.unique(self.values.spellings.prefix[:-1], return_inverse=True)[1]
        return totals(initial, np.where(counts, counts, 1e-3) / counts.sum())[initial]

    @cached_property
    def _file_with_middle_names(self) -> int:
        """1 if only File A has many names with extra words, -1 if only File B has, and otherwise 0."""
        values = self.values
        if not values.source.words:
            return 0
        sizes = np.ones(values.missing, np.int64)
        sizes[list(values.source.words)] = list(map(len, values.source.words.values()))
        a, b = (
            totals(sizes, each / each.sum(), sizes.max() + 1) for each in (values.counts_a, values.counts_b)
        )
        for sign, longer, other in ((1, a, b), (-1, b, a)):
            beyond = slice(int(other.argmax()) + 1, None)
            if longer[beyond].sum() >= max(_LEAST_MIDDLE_NAMES, _MIDDLE_NAME_RATIO * other[beyond].sum()):
                return sign
        return 0

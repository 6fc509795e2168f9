"""What two unequal names can have in common: a nickname, a sound, or a source in another script."""

import re
import zlib
from collections import defaultdict
from collections.abc import Callable
from functools import cache, cached_property

import jellyfish
import numpy as np

from linkcausal.arrays import Bools, Codes, Ints, Strings, slices
from linkcausal.linkage.records import Values
from linkcausal.linkage.values.spellings import look_up

_SAME_SOUNDS = {
    "S": "SHCH SCHTSCH SZCZ SCH SH SZ",
    "C": "TSCH TCH CZ TS TZ",
    "H": "KH CH GH G",
    "Z": "DZH DSCH ZH DJ",
    "K": "CK Q",
    "KS": "X",
    "F": "PH",
    "T": "TH",
    "D": "DH",
    "V": "W",
    "I": "Y J EE",
    "U": "OU OO",
}
"""Spellings that English, German, French and Polish give to one Cyrillic, Greek or Arabic letter."""

_PLAINER = {spelling: plain for plain, spellings in _SAME_SOUNDS.items() for spelling in spellings.split()}
_SPELLING = re.compile("|".join(sorted(_PLAINER, key=len, reverse=True)))
_REDUNDANT = re.compile(r"(.)(?=\1)|I(?=[AEOU])")
_VOWELS = str.maketrans("EUC", "IOH")
_AT_ONCE = 2_000


def transliteration_keys(names: list[str]) -> list[str]:
    """A key that the transliterations of a name share, as Yevgeniy, Jewgenij and Ievhenii do."""
    plain = _REDUNDANT.sub("", _SPELLING.sub(lambda found: _PLAINER[found[0]], "\n".join(names)))
    return plain.translate(_VOWELS).split("\n")


def phonetic_codes(names: list[str]) -> list[str]:
    """Metaphone codes. A script that Metaphone does not cover has none."""
    return list(map(jellyfish.metaphone, names))


class Encoding:
    """Compares values by an encoding, such as Metaphone, which is computed only for those that need it."""

    def __init__(self, texts: Strings, encode: Callable[[list[str]], list[str]]) -> None:
        self._texts, self._encode = texts, encode
        self._hashes = np.full(len(texts), -1, np.int64)

    def equal(self, a: Codes, b: Codes) -> Bools:
        """Whether each pair has the same encoding, of at least two characters."""
        both = np.concatenate([a, b])
        new = np.sort(both[self._hashes[both] < 0])
        new = new[np.diff(new, prepend=-1) > 0]
        for part in slices(len(new), _AT_ONCE):
            some = new[part]
            codes = self._encode(self._texts[some].tolist())
            self._hashes[some] = [zlib.crc32(code.encode()) if len(code) > 1 else 0 for code in codes]
        equal: Bools = (self._hashes[a] == self._hashes[b]) & (self._hashes[a] > 0)
        return equal


@cache
def _nicknames() -> dict[str, set[str]]:
    from nicknames import name_triplets  # Slow to load, and it can wait for a thread.

    related = defaultdict(set)
    for name, _, nickname in name_triplets():
        related[name.upper()].add(nickname.upper())
        related[nickname.upper()].add(name.upper())
    return dict(related)


class Nicknames:
    """Which of a field's `texts` are nicknames of each other, by the English list of `nicknames`."""

    def __init__(
        self, texts: Strings, find: Callable[[Strings, dict[str, int], int], Codes] = look_up
    ) -> None:
        self._texts, self._find = texts, find

    def between(self, a: Codes, b: Codes) -> Bools:
        """Whether one name of each pair is a nickname of the other."""
        listed, pairs = self._pairs
        found: Bools = listed[a] & listed[b]
        if len(pairs):
            keys = a[found].astype(np.int64) * len(listed) + b[found]
            found[found] = pairs.take(np.searchsorted(pairs, keys), mode="clip") == keys
        return found

    @cached_property
    def _pairs(self) -> tuple[Bools, Ints]:
        """By code, whether the name has a nickname among the texts; and the sorted keys of all such pairs."""
        related = _nicknames()
        known = np.flatnonzero(self._find(self._texts, dict.fromkeys(related, 1), 0))
        codes = dict(zip(self._texts[known].tolist(), known.tolist(), strict=True))
        size = len(self._texts)
        pairs = [
            code * size + codes[other]
            for text, code in codes.items()
            for other in related[text] & codes.keys()
        ]
        keys = np.sort(np.array(pairs, dtype=np.int64))
        listed = np.zeros(size, bool)
        listed[keys // size] = True
        return listed, keys


def surnames(values: Values) -> tuple[Codes, Codes, int] | None:
    """For a field of full names, a code for each record's surname in each file, and the code for none.

    The surname is the first or the last word, whichever varies more in that file.
    """
    words = values.source.words
    if not values.field.traits.personal_name or 2 * len(words) < values.missing:
        return None
    numbers: dict[str, int] = {}
    ends = np.full((2, values.missing + 1), -1, np.int32)
    for end in (0, -1):
        ends[end, list(words)] = [numbers.setdefault(parts[end], len(numbers)) for parts in words.values()]
    ends[ends < 0] = len(numbers)
    a, b = (
        max((end.take(codes) for end in ends), key=lambda found: np.count_nonzero(np.bincount(found)))
        for codes in (values.a, values.b)
    )
    return a, b, len(numbers)

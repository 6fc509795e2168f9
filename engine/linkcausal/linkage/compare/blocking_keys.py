"""Looser keys to block on than a whole value: its start, its sound, its last word, or a number near it."""

from dataclasses import dataclass

import jellyfish
import numpy as np

from linkcausal.arrays import Codes, Floats, Strings
from linkcausal.linkage.records import Values
from linkcausal.linkage.values.spellings import look_up_sorted

PREFIX = 3
"""Characters in a prefix. Fewer admit too many pairs, and more too often include a typing error."""

NEAR = 2
"""Steps either way, which covers nearly all drift in a birth year that was worked out from an age."""

_FIRST_LETTERS = str.maketrans("WCQJY", "VKKII")
"""First letters that count as one. Soundex alone would separate Viktor from Wiktor."""


@dataclass(frozen=True, eq=False)
class KeyGrouping:
    """A block for each code of a field. `size` means missing, and blocks within `spread` count as equal."""

    groups: Codes
    size: int
    spread: int = 0


def by_prefix(values: Values) -> KeyGrouping:
    """Block on the first three characters."""
    return _by_text(values, values.source.values.astype(f"U{PREFIX}"))


def by_sound(values: Values) -> KeyGrouping:
    """Block on the Soundex code of the first word, in Latin letters where it has them."""
    texts = values.source.values.copy()
    for code, text in values.source.respellings.items():
        texts[code] = text
    for code, words in values.source.words.items():
        if words[0].isascii():
            texts[code] = words[0]
    phonetic_codes = [
        jellyfish.soundex(x[0].translate(_FIRST_LETTERS) + x[1:]) if x else "" for x in texts.tolist()
    ]
    return _by_text(values, np.array(phonetic_codes, "U4"))


def by_last_word(values: Values) -> KeyGrouping:
    """Block on the last word, which in a full name is usually the surname."""
    numbers: dict[str, int] = {}
    words, first_free = values.source.words, values.missing
    ends = [numbers.setdefault(each[-1], first_free + len(numbers)) for each in words.values()]
    groups = look_up_sorted(values.spellings.texts, numbers, -1)
    groups = np.where(groups < 0, np.arange(len(groups), dtype=np.int32), groups)
    groups[list(words)] = ends
    groups[-1] = size = first_free + len(numbers)
    return _keep_spellings_together(values, groups, size)


def by_nearness(numbers: Floats) -> KeyGrouping:
    """Block on numbers within `NEAR` of each other. `numbers` are by code, with NaN for missing."""
    known = ~np.isnan(numbers)
    distinct, index = np.unique(np.round(numbers[known]), return_inverse=True)
    # Wide gaps between numbers are closed up, to keep the blocks few.
    position = np.cumsum(np.minimum(np.diff(distinct, prepend=-np.inf), NEAR + 1)).astype(np.int32)
    size = int(position.max(initial=0)) + NEAR + 1
    groups = np.full(len(numbers), size, np.int32)
    groups[known] = position[index]
    return KeyGrouping(groups, size, NEAR)


def _by_text(values: Values, texts: Strings) -> KeyGrouping:
    distinct, number = np.unique(texts, return_inverse=True)
    return _keep_spellings_together(values, np.append(number, len(distinct)).astype(np.int32), len(distinct))


def _keep_spellings_together(values: Values, groups: Codes, size: int) -> KeyGrouping:
    """Spellings that count as equal must stay together under a looser key."""
    return KeyGrouping(groups if values.spelling_groups is None else groups[values.spelling_groups], size)

"""Slips of the keyboard. Each one changes the value."""

import numpy as np

from linkcausal.arrays import Ints, Strings

_KEY_ROWS = ("qwertyuiop", "asdfghjkl", "zxcvbnm")
_VOWELS = "aeiou"
_NEIGHBOURS = {
    key: row[max(place - 1, 0) : place] + row[place + 1 : place + 2]
    for row in _KEY_ROWS
    for place, key in enumerate(row)
}


def mistype(words: Strings, rng: np.random.Generator) -> Strings:
    """Insert, delete, substitute or transpose a letter of each word."""
    draws = rng.random((len(words), 3)).tolist()
    return np.array([_slip(word, *each) for word, each in zip(words, draws, strict=True)], dtype=object)


def _slip(word: str, kind: float, where: float, which: float) -> str:
    letters = [place for place, character in enumerate(word) if character.isalpha()]
    # Typists get the first letter wrong less often than the others.
    place = letters[int(where**0.7 * len(letters))]
    before, letter, after = word[:place], word[place], word[place + 1 :]
    if kind < 0.2 and after[:1].islower() and letter.islower() and after[0] != letter:
        return before + after[0] + letter + after[1:]
    if kind < 0.45 and place > 0:
        return before + after
    lower = letter.lower()
    others = _VOWELS.replace(lower, "") if lower in _VOWELS else _NEIGHBOURS.get(lower, _VOWELS)
    wrong = others[int(which * len(others))]
    if kind < 0.65:
        return before + letter + wrong + after
    return before + (wrong.upper() if letter.isupper() else wrong) + after


def wrong_digit(codes: Strings, rng: np.random.Generator) -> Strings:
    """Replace one digit of each code."""
    changed = []
    for code, where, step in zip(codes, rng.random(len(codes)), rng.integers(1, 10, len(codes)), strict=True):
        place = int(where * len(code))
        changed.append(f"{code[:place]}{(int(code[place]) + step) % 10}{code[place + 1 :]}")
    return np.array(changed, dtype=object)


def another_number(values: Ints, highest: Ints | int, rng: np.random.Generator) -> Ints:
    """Give a different number from 1 to `highest`, which is the next one up or down half of the time."""
    near = rng.random(len(values)) < 0.5
    step = np.where(near, rng.choice([-1, 1], len(values)), rng.integers(1, highest, len(values)))
    return np.asarray((values - 1 + step) % highest + 1, dtype=np.int64)

"""Names, text and codes in one spelling: upper case, without accents or punctuation."""

import re
import unicodedata
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools
from linkcausal.progress import Progress
from linkcausal.study.settings import DecimalMark
from linkcausal.tables import arrow
from linkcausal.tables.arrow import LETTER, Texts

RESPELT = "\x01"
"""Stands between a text and its second spelling, and sorts before every letter."""

_WRITTEN_OUT = str.maketrans({"Ä": "AE", "Ö": "OE", "Ü": "UE", "Ø": "OE", "Å": "AA", "Đ": "DJ"})
# Accents and optional vowel points. Other marks, as in Indic scripts, are part of the spelling.
_OPTIONAL = re.compile("[\u0300-\u036f\u0591-\u05c7\u0640\u064b-\u065f\u0670\u00ad\u200b-\u200f\ufeff]")
_MISREAD_UTF8 = re.compile("[ÃÅÄ][\x80-\xbf\u0152-\u0192\u02c6\u02dc\u2013-\u2122]")
_GREEK_OR_CYRILLIC = re.compile("[\u0370-\u052f]")
_SURNAME_FIRST = r"^([^,]+),\s*([^,]+)$"
_SUFFIX = r"(?i)[^,]*,\s*(JR|SR|II|III|IV|MD|PHD)\.?"
_TITLE = r"(MR|MRS|MS|MISS|DR|PROF) "


class _PlainLetters(dict[int, str]):
    """Latin letters and all digits in ASCII, other scripts as they are, and signs as their look-alikes."""

    def __missing__(self, point: int) -> str:
        char = chr(point)
        kind = unicodedata.category(char)
        latin = unicodedata.name(char, "").startswith(("LATIN", "MODIFIER"))
        if char.isascii() or (kind[0] in "LM" and not latin):
            plain = char
        else:
            plain = _transliterate(char)
            plain = plain if kind[0] in "LN" or not any(map(str.isalnum, plain)) else " "
        self[point] = plain
        return plain


_PLAIN_LETTERS = _PlainLetters()


def _transliterate(text: str) -> str:
    from anyascii import anyascii  # Slow to import, and most accents come off without it.

    return anyascii(text).upper()


def _plain(text: str) -> str:
    bare = _OPTIONAL.sub("", unicodedata.normalize("NFKD", text))
    return bare if bare.isascii() else unicodedata.normalize("NFC", bare).translate(_PLAIN_LETTERS)


def _transliterated_spellings(text: str) -> str:
    """A text in plain letters, then any second spelling: Müller is MUELLER and also MULLER."""
    if _MISREAD_UTF8.search(text):
        with suppress(UnicodeError):
            text = text.encode("cp1252").decode()
    upper = unicodedata.normalize("NFC", text).upper()
    written_out = upper.translate(_WRITTEN_OUT)
    usual = _plain(written_out)
    second = usual if written_out == upper else _plain(upper)
    if _GREEK_OR_CYRILLIC.search(usual):  # The other file may have the name in Latin letters.
        second = _transliterate(usual)
    return usual if second == usual else usual + RESPELT + second


def upper_unaccented(texts: Texts) -> Texts:
    """Upper case and without accents, with any second spelling after `RESPELT`."""
    foreign = ~arrow.flags(pc.string_is_ascii(texts))
    texts = pc.replace_substring(texts, RESPELT, " ")
    return pc.ascii_upper(arrow.rewrite(texts, foreign, arrow.in_python(_transliterated_spellings)))


def _punctuation_to_spaces(texts: Texts) -> Texts:
    texts = arrow.substitute(texts, r"[\x02-/:-@\[-`{-\x7f\x00]+", " ")
    return pc.ascii_trim_whitespace(pc.replace_substring(texts, " " + RESPELT, RESPELT))


def _not_alphanumeric(texts: Texts) -> Bools:
    return ~arrow.flags(pc.ascii_is_alnum(texts))


def clean_words(texts: Texts, progress: Progress, *, name: bool) -> Texts:
    """Upper-case words without accents or punctuation. In a `name`, "Smith, John" becomes JOHN SMITH."""

    def clean(some: Texts) -> Texts:
        commas = arrow.flags(pc.match_substring(some, ","))
        if name and commas.any():
            turned = commas & ~arrow.matches(some, _SUFFIX)
            some = arrow.rewrite(some, turned, lambda full: arrow.substitute(full, _SURNAME_FIRST, r"\2 \1"))
        return _punctuation_to_spaces(upper_unaccented(some))

    cleaned = arrow.rewrite(
        pc.ascii_upper(texts), _not_alphanumeric(texts), lambda some: arrow.in_steps(some, clean, progress)
    )
    if name and arrow.flags(pc.starts_with(cleaned, "MR ")).sum() > max(1, 0.02 * len(cleaned)):
        cleaned = arrow.substitute(cleaned, f"(^|{RESPELT}){_TITLE}", r"\1")
    return cleaned


def _expand_exponent(text: str) -> str:
    """1e+05 as 100000, or "" if the exponent hides digits: Excel shows 12 or more that way, and keeps 15."""
    number = Decimal(text.replace(",", "."))
    digits = number.adjusted() + 1
    whole = len(number.as_tuple().digits) >= digits
    return "" if digits > 15 or (digits > 11 and not whole) else format(number.normalize(), "f")


def clean_codes(texts: Texts, decimal: DecimalMark | None, *, exact: bool) -> tuple[Texts, Bools]:
    """Codes without punctuation or leading zeros, and a mask of those that had lost digits to rounding.

    `exact` keeps the signs that tell A+ from A- and 1.5 from 15.
    """
    rounded = np.zeros(len(texts), np.bool_)
    signs = _not_alphanumeric(texts)
    if signs.any():
        exponent = signs & arrow.matches(texts, r"\d([.,]\d+)?[eE]\+\d{1,3}")
        texts = arrow.rewrite(texts, exponent, arrow.in_python(_expand_exponent))
        rounded = exponent & (arrow.lengths(texts) == 0)
        mark = "." if decimal == "," else ","
        grouped = rf"[1-9]\d{{0,2}}([{mark}]\d{{3}})+" if exact else r"[1-9]\d{0,2}([.,]\d{3})+"
        thousands = arrow.matches(texts, grouped)
        if arrow.matches(arrow.take(texts, thousands), r"\d+\.000").all() and decimal != ",":
            thousands[:] = False  # 7.000 is seven
        texts = arrow.rewrite(texts, thousands, lambda some: arrow.substitute(some, "[.,]", ""))
        texts = arrow.rewrite(texts, signs, _with_meaningful_signs if exact else _without_punctuation)
    texts = pc.ascii_upper(texts)
    padded = arrow.flags(pc.starts_with(texts, "0"))
    return arrow.rewrite(
        texts, padded, lambda some: arrow.substitute(some, r"^0+(\d+(\.\d+)?)$", r"\1")
    ), rounded


def _first_spelling(texts: Texts) -> Texts:
    return arrow.substitute(upper_unaccented(texts), f"(?s){RESPELT}.*", "")


def _without_punctuation(texts: Texts) -> Texts:
    texts = arrow.substitute(_first_spelling(texts), r"^(\d+)[.,]0+$", r"\1")
    return pc.replace_substring(_punctuation_to_spaces(texts), " ", "")


def _with_meaningful_signs(texts: Texts) -> Texts:
    texts = arrow.substitute(_first_spelling(texts), r"^['+]|\s", "")
    wordy = arrow.matches(texts, rf"{LETTER}+(['`.-]+{LETTER}+)+\.?|\d+(-\d+){{2,}}")
    texts = arrow.rewrite(texts, wordy, lambda some: arrow.substitute(some, "['`.-]", ""))
    texts = arrow.substitute(texts, r"^(-?\d+)[.,](\d*?)0*$", r"\1.\2")
    return arrow.substitute(texts, r"^(-?\d+)\.$", r"\1")

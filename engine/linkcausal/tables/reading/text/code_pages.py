"""Guessing the code page of a text file that is not valid UTF-8."""

import codecs
import re
from collections import Counter
from itertools import pairwise

from linkcausal.tables.reading.text.east_asian import guess_east_asian, non_ascii_words

MIXED = "utf-8 and cp1252"
"""The encoding of a file that was joined together from several systems' extracts."""

_WESTERN = ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñü", "áâãàçéêíóôõú", "æøåé", "åäöéšž", "àèéìòù", "áðéíóúýþæö")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ("çğıöşüâi̇",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
    "iso8859-2": _CENTRAL,
}
_SYMBOLS = "’‘“”–—…€£°±µ²³½§×\u00a0"
_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_OTHER_SCRIPTS = ["cp1251", "koi8-r", "cp1253", "cp1255", "cp1256", "gb18030", "big5", "cp932", "cp949"]


def _accented_words(data: bytearray) -> Counter[bytes]:
    """A sample of the words with bytes beyond ASCII, wherever in the file they are."""
    words: Counter[bytes] = Counter()
    step = 2**16
    for at in range(0, len(data), step):
        if not data[at : at + step].isascii():
            words.update(map(bytes, _WORD.findall(data[at : at + step])))
            if words.total() > 5000:
                break
    return words


def guess_code_page(data: bytearray) -> str | None:
    """The likeliest encoding of bytes that are not UTF-8, or None if nothing fits."""
    words = _accented_words(data)
    in_utf8 = sum(n for word, n in words.items() if _UTF8_LETTER.sub(b"", word).isascii())
    if in_utf8 > 0.3 * words.total():
        return MIXED
    cells = non_ascii_words(data)
    if east_asian := guess_east_asian(cells):
        return east_asian
    high = sum(n * sum(byte > 127 for byte in word) for word, n in words.items())
    if high < 0.6 * sum(n * len(word) for word, n in words.items()) or high < 2 * words.total():
        # General detectors confuse the Latin code pages on lists of names, so these are scored by spelling.
        return min(_ALPHABETS, key=lambda each: _share_misspelt(words, each) + 0.1 * (each != "cp1252"))
    from charset_normalizer import from_bytes

    sample = b" ".join(cells)
    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, threshold=0.5).best()
    return None if best is None else codecs.lookup(best.encoding).name


def _share_misspelt(words: Counter[bytes], encoding: str) -> float:
    """The share of words that are not spelt like those of any language that uses this code page."""
    odd = 0.0
    for word in words:
        try:
            text = word.decode(encoding)
        except UnicodeDecodeError:
            return float("inf")
        own = {char for char in text.lower() if not char.isascii() and char not in _SYMBOLS}
        foreign = not any(own <= set(alphabet) for alphabet in _ALPHABETS[encoding])
        miscased = any(
            before.islower() and after.isupper() and not (after if at else before + after).isascii()
            for at, (before, after) in enumerate(pairwise(text))
        )
        signs = text[0] in "‘“”…" or any(char in _SYMBOLS and char not in "’–\u00a0" for char in text[1:-1])
        # Turkish read as Windows-1252 looks like Icelandic, which is rarer, so its letters count against.
        odd += (
            1
            if foreign or miscased or signs
            else 0.3 * bool(_ALPHABETS[encoding] is _WESTERN and own & set("ðþý"))
        )
    return odd / max(len(words), 1)

"""Finding a text file's encoding and turning it into UTF-8."""

import codecs
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from linkcausal.problems import Fix, InputError, Notice, Problem
from linkcausal.progress import Progress
from linkcausal.study.settings import Source
from linkcausal.tables.files import BLOCK, SAVE_AGAIN

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1254": "Turkish (Windows-1254)",
    "cp1257": "Baltic (Windows-1257)",
    "mac-roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "iso8859-2": "Central European (ISO 8859-2)",
    "cp1251": "Cyrillic (Windows-1251)",
    "koi8-r": "Cyrillic (KOI8-R)",
    "cp1253": "Greek (Windows-1253)",
    "cp1255": "Hebrew (Windows-1255)",
    "cp1256": "Arabic (Windows-1256)",
    "gb18030": "Chinese, simplified (GB 18030)",
    "big5": "Chinese, traditional (Big5)",
    "cp932": "Japanese (Shift JIS)",
    "cp949": "Korean (Windows-949)",
}
"""The encodings that are detected, with their names. A study may give any other that Python knows."""

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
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
_SIGNS = "’‘“”–—…€£°±µ²³½§×\u00a0"
_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Decoded:
    data: bytearray
    encoding: str
    notices: tuple[Notice, ...] = ()


def whole_array(data: bytearray | memoryview, kind: object) -> pa.Array:
    """The bytes as the single element of an Arrow array, without a copy."""
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(kind, 1, [None, offsets, pa.py_buffer(data)])


def _is_utf8(data: bytearray) -> bool:
    try:
        whole_array(data, pa.large_string()).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def known_encoding(name: str, source: Source) -> str | None:
    """Python's name for the study's encoding."""
    if source.encoding is None:
        return None
    try:
        b"text".decode(source.encoding, "ignore")
        return codecs.lookup(source.encoding).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise _ask(name, source, f'"{source.encoding}" is not the name of an encoding') from None


def decode(name: str, data: bytearray, source: Source, progress: Progress) -> Decoded:
    given = known_encoding(name, source)
    # A byte-order mark outranks the study, which may have been saved for an earlier export of the file.
    stated = next((each for mark, each in _MARKS.items() if data.startswith(mark)), None)
    encoding = stated or given or _wide(data)
    if encoding in (None, "utf-8") and _is_utf8(data):
        decoded = Decoded(data, "utf-8")
    elif encoding is None:
        _refuse_binary(name, data)
        encoding = _legacy(name, data, source)
        doubt = Notice(
            "encoding-guessed",
            f"{name} does not state its encoding, and was read as {ENCODINGS.get(encoding, encoding)}. "
            f"If accented letters are wrong in the preview, set {source.SECTION}.encoding.",
        )
        notices = () if encoding == "cp1252" else (doubt,)
        decoded = Decoded(_transcode(name, data, encoding, source, progress), encoding, notices)
    else:
        doubt = Notice(
            "encoding-doubtful",
            f"{name} looks like UTF-8, but was read as {encoding}, as the study says. "
            f"If accented letters are wrong in the preview, remove {source.SECTION}.encoding.",
        )
        doubtful = not encoding.startswith("utf") and _is_utf8(data) and not data.isascii()
        notices = (doubt,) if doubtful else ()
        decoded = Decoded(_transcode(name, data, encoding, source, progress), encoding, notices)
    _refuse_binary(name, decoded.data)
    return decoded


def _refuse_binary(name: str, data: bytearray) -> None:
    start = data[:4096]
    zeros = any(data.find(0, at, at + BLOCK) >= 0 for at in range(0, len(data), BLOCK))
    if zeros or len(_CONTROL.findall(start)) > len(start) / 50:
        raise InputError(
            f"{name} holds binary data: it is damaged, or is not a table in a known format. {SAVE_AGAIN}"
        )


def _wide(data: bytearray) -> str | None:
    """UTF-16 without a byte-order mark shows in its zero bytes."""
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(10 * min(even, odd), len(data[:400]) / 10):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _transcode(name: str, data: bytearray, encoding: str, source: Source, progress: Progress) -> bytearray:
    if encoding == "utf-16" and not data.startswith(tuple(_MARKS)):
        encoding = _wide(data) or "utf-16-le"
    decoder = codecs.getincrementaldecoder(encoding)()
    result = bytearray()
    step = BLOCK // 4
    try:
        for at in range(0, len(data), step):
            progress.update(f"Decoding {name}", at / len(data))
            result += decoder.decode(data[at : at + step], at + step >= len(data)).encode()
    except UnicodeError as error:
        before = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
        line = result.count(b"\n") + before.count(b"\n") + 1
        why = f"line {line:,} is not {encoding} text: it is damaged, truncated or in another encoding"
        raise _ask(name, source, why) from None
    return result


def _ask(name: str, source: Source, why: str) -> InputError:
    setting = (source.SECTION, "encoding")
    fixes = [Fix(ENCODINGS[each], setting, each) for each in ("cp1252", "cp1250", "cp1251")]
    if source.encoding is not None:
        fixes.insert(0, Fix("Detect the encoding", setting, None))
    remedy = f'Set {source.SECTION}.encoding, for example to "cp1252", or save the file as UTF-8.'
    return InputError(Problem(f"{name}: {why}. {remedy}", tuple(fixes)))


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


def _legacy(name: str, data: bytearray, source: Source) -> str:
    words = _accented_words(data)
    in_utf8 = sum(n for word, n in words.items() if _UTF8_LETTER.sub(b"", word).isascii())
    if in_utf8 > 0.3 * words.total():
        return "utf-8"  # with a fault, which decoding will point to
    high = sum(n * sum(byte > 127 for byte in word) for word, n in words.items())
    if high < 0.6 * sum(n * len(word) for word, n in words.items()) or high < 2 * words.total():
        # General detectors confuse the Latin code pages on lists of names, so these are scored by spelling.
        return min(_ALPHABETS, key=lambda each: _oddness(words, each) + 0.1 * (each != "cp1252"))
    from charset_normalizer import from_bytes

    candidates = [each for each in ENCODINGS if each not in _ALPHABETS and not each.startswith("utf")]
    sample = b" ".join(word for word in words.elements() if len(word) < 40)
    best = from_bytes(sample, cp_isolation=candidates, threshold=0.5).best()
    if best is None:
        raise _ask(name, source, "it is not UTF-8, and its encoding could not be worked out")
    return codecs.lookup(best.encoding).name


def _oddness(words: Counter[bytes], encoding: str) -> float:
    """From 0, if every word is spelt like one of a language that uses this code page, to about 1."""
    odd = 0.0
    letters: Counter[str] = Counter()
    for word in words:
        try:
            text = word.decode(encoding)
        except UnicodeDecodeError:
            return np.inf
        own = {char for char in text.lower() if not char.isascii() and char not in _SIGNS}
        inside = text[1:-1].replace("’", "").replace("\u00a0", "").replace("–", "")
        foreign = not any(own <= set(alphabet) for alphabet in _ALPHABETS[encoding])
        miscased = any(
            (not after.isascii() and before.islower() and after.isupper())
            or (at == 0 and not before.isascii() and before.islower() and after.isupper())
            for at, (before, after) in enumerate(pairwise(text))
        )
        odd += foreign or miscased or any(char in _SIGNS for char in inside) or text[0] in "‘“”…"
        letters.update(own)
    # A file tends to hold one language's names, so letters of many alphabets are a weaker sign of a misfit.
    covered = max(sum(letters[char] for char in alphabet) for alphabet in _ALPHABETS[encoding])
    return odd / max(len(words), 1) + 0.25 * (1 - covered / letters.total() if letters else 0)

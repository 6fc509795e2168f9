"""Finding a text file's encoding and turning it into UTF-8."""

import codecs
import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from linkcausal.problems import Check, Fix, InputError, Notice, Problem
from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile
from linkcausal.tables.reading.files import BLOCK, SAVE_AGAIN
from linkcausal.tables.reading.text.code_pages import MIXED, guess_code_page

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
    "euc_jp": "Japanese (EUC-JP)",
    "cp949": "Korean (Windows-949)",
}
"""The encodings that are detected, with their names. A study may give any other that Python knows."""

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")

ENCODING_DOUBTFUL = Check(
    "encoding-doubtful",
    "caution",
    "reading",
    "A text file's encoding is a guess that deserves a look at the preview, or the study's seems wrong.",
    {
        "guessed": (
            "{file} does not state its encoding, and was read as {encoding}. If letters are wrong in the "
            "preview, choose another encoding."
        ),
        "given": (
            "{file} looks like UTF-8, but was read as {encoding}, as the study says. If letters are wrong "
            "in the preview, choose another encoding."
        ),
    },
)


@dataclass(frozen=True)
class Decoded:
    """A file's text as UTF-8 bytes, and the encoding that it had."""

    data: bytearray
    encoding: str | None
    """None for a mixture, which no setting names."""
    notices: tuple[Notice, ...] = ()


def as_single_element(data: bytearray | memoryview, kind: object) -> pa.Array:
    """The bytes as the single element of an Arrow array, without a copy."""
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(kind, 1, [None, offsets, pa.py_buffer(data)])


def _is_utf8(data: bytearray) -> bool:
    try:
        as_single_element(data, pa.large_string()).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def known_encoding(name: str, source: DataFile) -> str | None:
    """Python's name for the study's encoding, or None if it gives none. An unknown one is an error."""
    if source.encoding is None:
        return None
    try:
        b"text".decode(source.encoding, "ignore")
        return codecs.lookup(source.encoding).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise _encoding_error(name, source, f'"{source.encoding}" is not the name of an encoding') from None


def decode(name: str, data: bytearray, source: DataFile, progress: Progress) -> Decoded:
    """A text file's bytes as UTF-8. The encoding is the byte-order mark's, the study's, or a guess."""
    given = known_encoding(name, source)
    # A byte-order mark outranks the study, which may have been saved for an earlier export of the file.
    stated = next((each for mark, each in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    encoding = stated or given or _unmarked_utf16(data)
    if encoding in (None, "utf-8") and _is_utf8(data):
        _refuse_binary(name, data)
        return Decoded(data, "utf-8")
    doubtful = partial(ENCODING_DOUBTFUL.notice, file=name, setting=source.setting("encoding"))
    notices: tuple[Notice, ...] = ()
    if encoding is None:
        _refuse_binary(name, data)
        encoding = guess_code_page(data)
        if encoding is None:
            raise _encoding_error(name, source, "it is not UTF-8, and its encoding could not be worked out")
        if encoding != "cp1252":
            called = "a mixture of UTF-8 and Windows-1252" if encoding == MIXED else ENCODINGS[encoding]
            notices = (doubtful(wording="guessed", encoding=called),)
    elif not encoding.startswith("utf") and _is_utf8(data) and not data.isascii():
        notices = (doubtful(wording="given", encoding=encoding),)
    text = _transcode(name, data, encoding, source, progress)
    _refuse_binary(name, text)
    return Decoded(text, None if encoding == MIXED else encoding, notices)


def _refuse_binary(name: str, data: bytearray) -> None:
    start = data[:4096]
    if len(_CONTROL.findall(start)) > max(1, len(start) / 50):
        raise InputError(
            f"{name} holds binary data: it is damaged, or is not a table in a known format. {SAVE_AGAIN}"
        )
    if (zero := data.find(0)) >= 0:
        raise InputError(
            f"{name}, line {data.count(10, 0, zero) + 1:,}: this line holds binary data (a zero byte), "
            "so the file may be damaged. Export it again, or mend the line."
        )


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError) or error.reason == "unexpected end of data":
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(MIXED, _as_windows_1252)


def _unmarked_utf16(data: bytearray) -> str | None:
    """UTF-16 without a byte-order mark shows in its zero bytes."""
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(10 * min(even, odd), len(data[:400]) / 10):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _transcode(name: str, data: bytearray, encoding: str, source: DataFile, progress: Progress) -> bytearray:
    if encoding == "utf-16" and not data.startswith(tuple(_BYTE_ORDER_MARKS)):
        encoding = _unmarked_utf16(data) or "utf-16-le"
    encoding, errors = ("utf-8", MIXED) if encoding == MIXED else (encoding, "strict")
    decoder = codecs.getincrementaldecoder(encoding)(errors)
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
        raise _encoding_error(name, source, why) from None
    return result


def _encoding_error(name: str, source: DataFile, why: str) -> InputError:
    setting = source.setting("encoding")
    fixes = [Fix(ENCODINGS[each], setting, each) for each in ("cp1252", "cp1250", "cp1251")]
    if source.encoding is not None:
        fixes.insert(0, Fix("Detect the encoding", setting, None))
    remedy = 'Choose its encoding, such as "cp1252", or save the file as UTF-8.'
    return InputError(Problem(f"{name}: {why}. {remedy}", tuple(fixes)))

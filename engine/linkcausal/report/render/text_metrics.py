"""Measuring, wrapping and shortening text, with fallback fonts for scripts that DejaVu Sans lacks.

Widths and font sizes are in points.
"""

import unicodedata
from functools import cache

from anyascii import anyascii
from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font

SANS, MONO = "DejaVu Sans", "DejaVu Sans Mono"

# Fonts that Windows, macOS and Linux desktops have for East and South Asian scripts.
_FALLBACK_FAMILIES = (
    "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI", "Arial Unicode MS",
    "Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Micro Hei", "Noto Sans Devanagari", "Noto Sans Thai",
)  # fmt: skip


@cache
def _font(family: str, bold: bool) -> FT2Font:
    properties = FontProperties(family=[family], weight="bold" if bold else "normal")
    font = FT2Font(findfont(properties, fallback_to_default=False))
    font.set_size(100, 72)
    return font


@cache
def _family_for(character: str) -> str | None:
    """The first installed font family that has a glyph for `character`, if any."""
    if all(_font(SANS, bold).get_char_index(ord(character)) for bold in (False, True)):
        return SANS
    installed = {each.name for each in fontManager.ttflist}
    usable = (family for family in _FALLBACK_FAMILIES if family in installed)
    return next((family for family in usable if _font(family, False).get_char_index(ord(character))), None)


def font_families(text: str, first: str = SANS) -> list[str]:
    """The font families needed to draw `text`, in order of preference. Pass it `printable` text."""
    return list(dict.fromkeys((first, SANS, *filter(None, map(_family_for, sorted(set(text)))))))


def printable(text: str) -> str:
    """Make `text` drawable on one line.

    Control characters and line breaks become spaces. A character that no installed font has is
    transliterated to ASCII.
    """

    def shown(character: str) -> str:
        if unicodedata.category(character) in ("Cc", "Zl", "Zp"):
            return " "
        return character if _family_for(character) else anyascii(character) or "?"

    return "".join(map(shown, unicodedata.normalize("NFC", text)))


@cache
def _advance(character: str, bold: bool) -> float:
    """The character's advance width, as a fraction of the font size."""
    family = _family_for(character) or SANS
    # FreeType gives 16.16 fixed-point numbers, and `_font` sets a size of 100.
    return _font(family, bold and family == SANS).load_char(ord(character)).linearHoriAdvance / 65536 / 100


def width_of(text: str, size: float, bold: bool = False) -> float:
    """The width of `text` on one line at font `size`, ignoring kerning."""
    return size * sum(_advance(character, bold) for character in printable(text))


def wrap(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    """Break `text` into lines no wider than `width`. A word is split only if it cannot fit on a line."""
    lines, used = [""], 0.0
    space = width_of(" ", size, bold)
    for word in printable(text).split():
        needed = width_of(word, size, bold)
        if lines[-1] and used + space + needed > width + 1e-6:
            lines.append("")
            used = 0.0
        for character in f" {word}" if lines[-1] else word:
            step = size * _advance(character, bold)
            if lines[-1] and used + step > width + 1e-6:
                lines.append("")
                used = 0.0
            lines[-1] += character
            used += step
    return lines


def shorten(text: str, width: float, size: float) -> str:
    """Fit `text` in `width` by replacing its middle with "…", since labels often differ only at one end."""
    whole = shown = printable(text)
    keep = min(len(whole), 400) // 2
    while keep > 1 and width_of(shown, size) > width:
        keep -= 1
        shown = f"{whole[:keep]}…{whole[-keep:]}"
    return shown

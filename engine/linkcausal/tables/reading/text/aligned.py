"""Turning text whose columns are aligned or separated with spaces into tab-separated text."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.problems import InputError, Problem
from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile
from linkcausal.tables.reading import layout
from linkcausal.tables.reading.text.dialect import ALIGNED, has_separator

_RULED_LINE = re.compile(r"[-=+ ]*[-=]{3}[-=+ ]*")
_LINE_END = re.compile(r"\r*\n|\r")
_SAMPLE_BYTES = 2**17
_MOST_TITLES = 15
_WIDEST = 20_000
_CELLS_AT_ONCE = 4_000_000
_NON_ASCII = re.compile(r"[^\x00-\x7f]")
_FILLER = "\ue000"

CharacterWidth = Callable[[str], int]
_CHARACTER_WIDTHS: tuple[CharacterWidth, ...] = (
    len,
    lambda char: len(char.encode()),
    lambda char: 2 if unicodedata.east_asian_width(char) in "WF" else 1,
)


def _lines(data: bytes | bytearray) -> list[str]:
    text = data.decode(errors="ignore").lstrip("\ufeff").rstrip("\x1a")
    return ["" if _RULED_LINE.fullmatch(line) else line.rstrip() for line in _LINE_END.split(text)]


def _occupied(lines: Sequence[str], width: int) -> Bools:
    """The places at which any line has something other than a space."""
    found = np.zeros(width, np.bool_)
    step = max(1, _CELLS_AT_ONCE // width)
    for at in range(0, len(lines), step):
        codes = np.array(lines[at : at + step], f"U{width}").view(np.uint32).reshape(-1, width)
        found |= (codes > ord(" ")).any(axis=0)
    return found


def _spans(names: str, records: Sequence[str]) -> list[tuple[int, int]]:
    """Each column's start and stop. A column must have a name, which may be of several words."""
    width = max(map(len, (names, *records)))
    if width > _WIDEST:
        return []
    named, used = _occupied([names], width), _occupied(records, width)
    edges = np.flatnonzero(np.diff(named | used, prepend=False, append=False)).tolist()
    spans: list[tuple[int, int]] = []
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        second_word = spans and start == spans[-1][1] + 1 and not used[start:stop].any()
        if spans and (second_word or not named[start:stop].any()):
            spans[-1] = spans[-1][0], stop
        else:
            spans.append((start, stop))
    return spans


def _split(lines: list[str], source: DataFile) -> list[list[str]] | None:
    """Each line's cells; a title or a note is one cell. None if the lines do not form columns."""
    end = len(lines) - layout.footer_length([[line] for line in lines[-layout.FOOTER_ROWS :]], 2)
    wordy = [
        at
        for at, line in enumerate(lines[: min(_MOST_TITLES, end - 1)])
        if line and layout.has_no_numbers(line.split())
    ]
    choices = wordy if source.header_row is None else [source.header_row - 1] * (source.header_row < end)
    if not choices:
        return None
    sample = lines[: min(end, choices[-1] + layout.SAMPLE_ROWS)]
    header = max(choices, key=lambda at: len(_spans(lines[at], sample[at + 1 :])))
    table, spans = lines[header:end], _spans(lines[header], lines[header + 1 : end])
    words = {len(line.split()) for line in table if line}
    wide_gaps = any(after[0] - before[1] > 1 for before, after in pairwise(spans))
    # Names of two words, in one column, are not two columns.
    if len(words) == 1 and words.pop() > max(2, len(spans) - 1):
        cells = [line.split() for line in table]
    elif _names_are_unbroken(table[0], spans) and len(spans) > (1 if wide_gaps or source.separator else 2):
        cells = [[line[start:stop].strip() for start, stop in spans] if line else [] for line in table]
    else:
        return None
    return [*([line] for line in lines[:header]), *cells, *([line] for line in lines[end:])]


def _names_are_unbroken(names: str, spans: Sequence[tuple[int, int]]) -> bool:
    """A wide gap inside one column's name shows that values run from one column into the next."""
    return not any("  " in names[start:stop].strip() for start, stop in spans)


def _cells(data: bytes | bytearray, source: DataFile, width_of: CharacterWidth) -> list[list[str]] | None:
    if width_of is len:
        return _split(_lines(data), source)
    lines = [
        _NON_ASCII.sub(lambda found: found[0] + _FILLER * (width_of(found[0]) - 1), line)
        for line in _lines(data)
    ]
    cells = _split(lines, source)
    return cells and [[cell.replace(_FILLER, "") for cell in row] for row in cells]


def _best_character_width(start: bytes | bytearray, source: DataFile) -> CharacterWidth | None:
    """How the file's writer counted width: in characters, bytes or places on a screen.

    A wrong count merges cells, so the one that gives the most cells wins.
    """
    found = {each: _cells(start, source, each) for each in ((len,) if start.isascii() else _CHARACTER_WIDTHS)}
    filled = {each: sum(map(layout.filled, cells)) for each, cells in found.items() if cells}
    return max(filled, key=lambda each: filled[each], default=None)


def as_tab_separated(name: str, data: bytearray, source: DataFile, progress: Progress) -> bytearray | None:
    """Aligned text with tabs between its columns, or None if the file is not aligned text.

    Each line stays one line, so that messages keep their line numbers.
    """
    start = (
        data[: data.rfind(b"\n", 0, _SAMPLE_BYTES) + 1 or _SAMPLE_BYTES]
        if len(data) > _SAMPLE_BYTES
        else data
    )
    given = source.separator is not None and source.separator.lower() == ALIGNED
    first = [line for line in _lines(start)[(source.header_row or 1) - 1 :][:200] if line]
    if not given and (source.separator is not None or not first or has_separator(first)):
        return None
    width_of = _best_character_width(start, source)
    if width_of is None and not given and not all("  " in line.strip() for line in first[-20:]):
        return None
    progress.update(f"Reading {name}")
    cells = _cells(data, source, width_of) if width_of else None
    if cells is None:
        raise InputError(
            Problem(
                f"{name} seems to have columns of fixed width, but no space parts them in every line, or no "
                "line names them. Open it in the program that made it, or in a spreadsheet, and save it as "
                "CSV.",
                setting=source.setting("separator"),
            )
        )
    return bytearray("\n".join("\t".join(map(_quoted, row)) for row in cells).encode() + b"\n")


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if '"' in cell or "\t" in cell else cell

"""A text file's separator, header and extent, worked out from its first and last lines."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from linkcausal.problems import Fix, InputError, Problem
from linkcausal.study.settings import DataFile, DecimalMark
from linkcausal.tables import limits
from linkcausal.tables.reading import layout
from linkcausal.tables.reading.decimal_mark import infer_decimal_mark
from linkcausal.tables.reading.layout import Row
from linkcausal.tables.reading.wording import count_wording

_DELIMITERS = {"\t": "Tab", "|": "Vertical bar", ";": "Semicolon", ",": "Comma"}
"""In order of preference where several fit, since commas also occur in numbers and names."""
ALIGNED = "aligned"
SEPARATORS = {**_DELIMITERS, ALIGNED: "Aligned with spaces"}

_SAMPLE_BYTES = 2**17
_LEAST_FIT = 0.3
_LINE = re.compile(rb"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t|]*\s*', re.IGNORECASE)


@dataclass(frozen=True)
class Dialect:
    """How a delimited file is laid out. `titles` and `notes` count the lines above and below its table."""

    separator: str
    names: tuple[str, ...]
    cells: int
    """The cells in a usual row, which a trailing separator makes more than the names."""
    header: int
    """The index of the row of names."""
    body: slice
    """The bytes between the header and any notes."""
    first_line: int
    """The line number of the first record, counted from 1."""
    titles: int
    wording: Sequence[Row]
    notes: int
    decimal: DecimalMark | None
    sample: Sequence[Row]


def _first_lines(data: bytearray, start: int, at_least: int) -> list[bytes]:
    lines: list[bytes] = []
    limit = start + 2**24
    for line in _LINE.finditer(data, start, limit):
        lines.append(bytes(line[0]))
        extra = len(lines) - at_least
        if extra >= layout.SAMPLE_ROWS or (extra >= 20 and line.end() > start + _SAMPLE_BYTES):
            break
    return lines


def _parse(lines: Sequence[str], separator: str) -> tuple[list[Row], list[int]]:
    """The rows that can be parsed, and how many lines have been used after each."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    ends = []
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:
        pass  # An overlong cell. The full read reports it if this is the separator.
    return rows, ends


def _fit(lines: Sequence[str], separator: str) -> float:
    """The share of rows that this separator splits into the usual number of cells."""
    rows = [row for row in _parse(lines, separator)[0] if layout.filled(row)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    usual = widths.most_common(1)[0][0]
    first = next(row for row in rows if len(row) > 1)
    # Rows that split unevenly count a little, and a first row of figures is a sign of decimal commas.
    share = (0.5 * widths[usual] + 0.5 * widths.total()) / len(rows)
    stray_quotes = sum('"' in cell for row in rows[:20] for cell in row) / sum(map(len, rows[:20]))
    return (
        share * (1 - 0.5 * (first is not rows[0] and any(map(layout.is_numeric, first)))) - 0.1 * stray_quotes
    )


def has_separator(lines: Sequence[str]) -> bool:
    """Whether a delimiter splits the lines evenly. It must split the header too, as decimal commas do not."""
    if '" "' in lines[0] or _DECLARED.fullmatch(lines[0]):
        return True
    for sign in _DELIMITERS:
        first = next((at for at, line in enumerate(lines) if sign in line), None)
        if first is not None and _fit(lines, sign) >= _LEAST_FIT:
            # Above an aligned line with a comma, there is an aligned header without one.
            gaps = [len(line.split()) > 1 for line in lines[max(first - 1, 0) : first + 1]]
            if first == 0 or not all(gaps) or layout.has_no_numbers(re.split(rf"[\s{sign}]+", lines[first])):
                return True
    return False


def _separator(name: str, lines: Sequence[str], source: DataFile) -> str:
    if source.separator is not None:
        separator = {"tab": "\t", "\\t": "\t"}.get(source.separator.lower(), source.separator)
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0' or separator.isalnum():
            setting = source.setting("separator")
            raise InputError(
                Problem(
                    f'{name}: the separator must be one sign, such as "," or ";", or "tab" or "aligned".',
                    tuple(Fix(label, setting, each) for each, label in SEPARATORS.items()),
                )
            )
        return separator
    # Skip a title that has no delimiter and a blank line below it: it says nothing of the separator.
    signless = takewhile(lambda line: not any(sign in line for sign in _DELIMITERS), lines[:20])
    lines = lines[max((at for at, line in enumerate(signless) if not line.strip()), default=0) :]
    text = "".join(lines[:200])
    fits = {each: _fit(lines[:200], each) for each in _DELIMITERS if each in text}
    best = max(fits, key=lambda each: fits[each], default=",")
    if fits.get(best, 0) < _LEAST_FIT:
        return " " if '" "' in lines[0] else ","
    return best


def _footer(data: bytearray, start: int, separator: str, width: int) -> tuple[int, int]:
    """Where the records end, and how many notes follow them."""
    end = len(data) - data.endswith(b"\x1a")
    tail = max(start, end - _SAMPLE_BYTES)
    lines = _LINE.findall(data, tail, end)[tail > start :][-layout.FOOTER_ROWS :]
    rows: list[Row] = []
    for line in reversed(lines):
        parsed = _parse([line.decode()], separator)[0]
        if line.count(b'"') % 2 or not parsed:
            break
        rows.insert(0, parsed[0])
    kept = len(rows) - layout.footer_length(rows, width)
    notes = sum(1 for row in rows[kept:] if layout.filled(row))
    return end - sum(map(len, lines[len(lines) - len(rows) + kept :])), notes


def detect_dialect(name: str, data: bytearray, source: DataFile) -> Dialect:
    """The layout of UTF-8 `data`: the study's settings where it has them, and guesses for the rest."""
    start = 0
    while data.startswith(codecs.BOM_UTF8, start):
        start += len(codecs.BOM_UTF8)
    raw = _first_lines(data, start, source.header_row or 0)
    lines = [line.decode(errors="ignore") for line in raw]
    if not any(line.strip("\x1a \t\r\n") for line in lines):
        raise layout.empty_file(name)
    declared = _DECLARED.fullmatch(lines[0])
    if declared:
        lines[0] = "\n"
    if declared and source.separator is None and declared[1].isascii() and declared[1] not in '"\r':
        separator = declared[1]
    else:
        separator = _separator(name, lines[(source.header_row or 1) - 1 :] or lines, source)
    rows, ends = _parse(lines, separator)
    if not rows:
        raise limits.long_cell(name)
    limits.check_columns(name, max(map(len, rows)))
    header = layout.find_header(name, rows, source)
    last = header + count_wording(rows[header], rows[header + 1 :], source)
    sample = [row for row in rows[last + 1 :] if layout.filled(row)]
    names = _names(rows[header], sample)
    usual = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    start += sum(map(len, raw[: ends[last]]))
    end, notes = _footer(data, start, separator, len(names))
    return Dialect(
        separator,
        names,
        max(usual, len(names)),
        header,
        slice(start, max(start, end)),
        first_line=ends[last] + 1,
        titles=sum(1 for row in rows[:header] if layout.filled(row)),
        wording=rows[header + 1 : last + 1],
        notes=notes,
        decimal=infer_decimal_mark(cell for row in sample[:200] for cell in row[:200]),
        sample=sample,
    )


def _names(header: Row, sample: Sequence[Row]) -> tuple[str, ...]:
    """The header's names, less those of trailing separators, and with an empty one for R's row numbers."""
    reach = max(map(layout.extent, sample), default=0)
    numbered = all(len(row) == len(header) + 1 and row[0].isdecimal() for row in sample)
    if reach > len(header) and numbered and len({row[0] for row in sample}) == len(sample) > 1:
        return ("", *header)
    return tuple(header[: max(layout.extent(header), reach)])

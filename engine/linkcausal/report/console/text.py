"""Paragraphs, tables and warnings as plain text."""

import textwrap
from collections.abc import Iterable, Sequence

from linkcausal.problems import Level, Notice
from linkcausal.report.sheet import Sheet

_WIDTH = 100
_HEADS: dict[Level, str] = {"serious": "SERIOUS Warning", "caution": "Warning", "note": "Note"}
# Scripts and old consoles expect a plain minus.
PLAIN = str.maketrans({"−": "-", "–": "-"})


def wrapped(text: str, indent: str = "") -> str:
    """A paragraph broken into lines, with `indent` before all but the first."""
    return textwrap.fill(
        text, _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def sheet_text(sheet: Sheet) -> str:
    """A table in aligned columns, without its title or note."""
    rows = [tuple(column.name for column in sheet.columns), *map(sheet.texts, range(len(sheet)))]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    align = [str.rjust if column.numeric else str.ljust for column in sheet.columns]
    lines = (
        "  ".join(pad(text, width) for pad, text, width in zip(align, row, widths, strict=True))
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines).translate(PLAIN)


def warnings_text(groups: Iterable[Sequence[Notice]]) -> str:
    """Groups of warnings that share a cause, each under its gravest."""
    lines = []
    for group in groups:
        for at, each in enumerate(group):
            head = "  Also" if at else _HEADS[each.level]
            lines.append(wrapped(f"{head} [{each.code}]: {each.message}", "    " if at else "  "))
    return "\n".join(lines)

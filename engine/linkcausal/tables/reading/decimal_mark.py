"""The decimal mark that a file uses as a whole."""

import re
from collections.abc import Iterable

from linkcausal.study.settings import DecimalMark

_SHOWS_POINT = re.compile(r"-?(\d+\.(\d\d?|\d{4,})|(0|\d{4,})\.\d{3}|\d{1,3}(,\d{3})+\.\d+)")
_SHOWS_COMMA = re.compile(r"-?(\d+,(\d\d?|\d{4,})|(0|\d{4,}),\d{3}|\d{1,3}(\.\d{3})+,\d+)")


def infer_decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark in a sample of a file's cells, or None if they show both or neither."""
    marked = {cell.strip() for cell in cells if "." in cell or "," in cell}
    point, comma = any(map(_SHOWS_POINT.fullmatch, marked)), any(map(_SHOWS_COMMA.fullmatch, marked))
    return None if point == comma else "." if point else ","

"""Numbers as people write them: 1.234,5 and 1,234.5, $1,200 and −3."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Floats
from linkcausal.problems import Fix
from linkcausal.study.settings import DecimalMark
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.values.notation import (
    CURRENCY,
    MEASURED,
    Notation,
    notation_fixes,
    on_one_scale,
    split_notation,
)
from linkcausal.tables.model import Table
from linkcausal.tables.reading.header import quoted

REWRITTEN = "number rewritten without its symbols or decimal comma"
FEW_VALUES = 10
"""A column with no more values than this may be a list of codes."""
AT_LIMIT = "a limit, read as its number"

_PLAIN = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_FORMATTED = (
    rf"[-+−–('\p{{Zs}}]*{CURRENCY}?[-+−\p{{Zs}}]*[.,]?[\d０-９][\d.,'’０-９．，\p{{Zs}}]*([eE][-+]?\d+)?"
    rf"(%|{CURRENCY})?[-)]?"
)
_LARGEST = 1e100  # No measurement is larger, and squares of much larger numbers overflow.
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")
_THOUSANDS_MARK: dict[DecimalMark, str] = {".": ",", ",": "."}


@dataclass(frozen=True)
class Numbers:
    """A column as numbers, with an entry for each distinct text. `values` is NaN if missing or unreadable."""

    values: Floats
    missing: Bools
    rewritten: Bools
    notation: Notation | None = None

    @property
    def changes(self) -> dict[str, Bools]:
        """Which texts were changed and why, for the cleaning log."""
        limits = {AT_LIMIT: self.notation.limit & self.rewritten} if self.notation else {}
        return {**limits, REWRITTEN: self.rewritten}

    @property
    def unreadable(self) -> Bools:
        """Which texts are neither numbers nor codes for missing."""
        return np.isnan(self.values) & ~self.missing


def _strip_formatting(texts: Texts) -> Texts:
    """Leave the sign, the digits and the marks between them."""
    wide = arrow.matches(texts, ".*[０-９].*")
    texts = arrow.rewrite(texts, wide, arrow.in_python(lambda text: text.translate(_FULL_WIDTH)))
    for pattern, replacement in (
        (r"[\p{Zs}]+", " "),
        ("[−–‐‑]", "-"),
        (r"^'|[\x{200B}\x{200E}\x{FEFF}]", ""),
        (r"^\((.*)\)$", r"-\1"),
        (rf"^([-+]?) ?{CURRENCY} ?", r"\1"),
        (rf" ?(?:{CURRENCY}|%)$", ""),
        (r"^([\d.,]+)-$", r"-\1"),
        ("’", "'"),
    ):
        texts = arrow.substitute(texts, pattern, replacement)
    return texts


def _read_with(texts: Texts, mark: DecimalMark) -> Floats:
    point, group = re.escape(mark), f"[{_THOUSANDS_MARK[mark]} ']"
    grouped = rf"[1-9]\d{{0,2}}({group}\d{{3}})+"
    if mark == ".":
        grouped += r"|[1-9]\d?(,\d\d)+,\d{3}"  # lakhs and crores
    fits = arrow.matches(texts, rf"[-+]?((\d+|{grouped})({point}\d*)?|{point}\d+)([eE][-+]?\d+)?")
    digits = arrow.take(texts, fits)
    for sign in (_THOUSANDS_MARK[mark], " ", "'"):
        digits = pc.replace_substring(digits, sign, "")
    values = np.full(len(texts), np.nan)
    values[fits] = arrow.to_numpy(pc.replace_substring(digits, ",", "."), np.float64)
    return values


def parse_numbers(cells: Cells, *, ask: bool = True) -> Numbers:
    """A column's texts as numbers, all read with one decimal mark.

    An ambiguous mark is a question for the analyst. Without `ask`, a point is assumed and units are not read.
    """
    texts, stored_as_number = cells.texts, cells.column.stored_as_number
    plain = (
        stored_as_number.copy() if stored_as_number.all() else stored_as_number | arrow.matches(texts, _PLAIN)
    )
    missing = (cells.declared_missing if plain.all() else cells.missing_as_number) | cells.nonresponse
    notation = None
    values = np.full(len(texts), np.nan)
    values[plain] = arrow.to_numpy(arrow.take(texts, plain), np.float64)
    as_plain = values.copy()
    written = ~stored_as_number & ~missing
    given = cells.reading.decimal or cells.source.decimal
    dotted = written & arrow.flags(pc.match_substring(texts, "."))
    if (written & ~plain).any() or (
        dotted.any() and (given == "," if given else not _point_is_safe(cells.table))
    ):
        bare, notation = split_notation(texts, written & ~plain)
        bare = arrow.rewrite(bare, written & ~plain, _strip_formatting)
        readings = {mark: np.where(written, _read_with(bare, mark), np.nan) for mark in _THOUSANDS_MARK}
        mark = given or _infer_decimal_mark(cells, readings["."], readings[","], ask)
        values[written] = readings[mark or "."][written]
    else:
        mark = "." if dotted.any() else None
    if mark and written.any():
        cells.guess("decimal", mark, given is not None)
    values[missing | (np.abs(values) > _LARGEST)] = np.nan
    if notation is not None:
        values = on_one_scale(cells, values, notation, ask=ask)
    return Numbers(values + 0.0, missing, ~np.isnan(values) & (values != as_plain), notation)


def _point_is_safe(table: Table) -> bool:
    """Whether 1.234 can be taken for a fraction in this file, where nothing in its own column says."""
    return table.decimal == "." or (table.decimal is None and table.separator != ";")


def _infer_decimal_mark(cells: Cells, point: Floats, comma: Floats, ask: bool) -> DecimalMark | None:
    """The mark that the column's values need, or else the one that the rest of the file uses."""
    need_point = cells.rows_with(np.isnan(comma) & ~np.isnan(point))
    need_comma = cells.rows_with(np.isnan(point) & ~np.isnan(comma))
    if need_point or need_comma:
        return "." if need_point >= need_comma else ","
    ambiguous = ~np.isnan(point) & (point != comma)
    if not ambiguous.any():
        return None
    table, doubtful = cells.table, arrow.take(cells.texts, ambiguous)
    # Other columns decide only where their mark is the usual one for the separator: "1,2" may be a list.
    if table.decimal and (table.decimal, table.separator) not in ((",", ","), (".", ";")):
        return table.decimal
    commas = arrow.matches(doubtful, ".*,.*").any()
    if not ask or arrow.matches(doubtful, r"[-(]?[$£].*").all() or (not commas and _point_is_safe(table)):
        return "."
    first = cells.by_frequency(ambiguous)[0]
    text = cells.column.shown(first)
    raise cells.error(
        f'"{text}" could be {point[first]:.15g} or {comma[first]:.15g}, and no value settles the decimal '
        "mark. Which is it?",
        (
            Fix(f"Decimal point: {text} is {point[first]:.15g}", cells.setting("decimal"), "."),
            Fix(f"Decimal comma: {text} is {comma[first]:.15g}", cells.setting("decimal"), ","),
        ),
        setting=cells.source.setting("decimal"),
        values=cells.commonest(ambiguous),
    )


def share_of_numbers(cells: Cells, *, measured: bool = False) -> float:
    """The share of the non-missing rows that hold a number. `measured` counts ">90" and "5 kg" too."""
    if cells.column.stored_as_number.all():
        return 1.0
    figures = arrow.matches(cells.texts, _PLAIN)
    present = ~cells.missing_as_number
    if (others := present & ~figures).any():
        spelling = f"{_FORMATTED}|{MEASURED}" if measured else _FORMATTED
        figures[others] = arrow.matches(arrow.take(cells.texts, others), spelling)
    return cells.rows_with(figures & present) / max(cells.rows_with(present), 1)


def holds_measurements(cells: Cells) -> bool:
    """Whether a column has many different numbers with units or limits. A few doses are categories."""
    if not arrow.matches(cells.texts[:500], MEASURED).any() or share_of_numbers(cells, measured=True) <= 0.5:
        return False
    figures = arrow.substitute(cells.texts[:500], r"[^\d.,]", "")
    return len(arrow.distinct(figures)[1]) > FEW_VALUES


def number_fixes(cells: Cells, numbers: Numbers) -> tuple[Fix, ...]:
    """The offers for unreadable texts: first the ways to read them, then to mark them missing."""
    bad = numbers.unreadable
    if not bad.any():
        return ()
    reading = notation_fixes(cells, numbers.notation, bad) if numbers.notation else []
    mostly = bool(reading) and cells.rows_with(bad) > 0.5 * cells.counts.sum()
    return (*reading, *(() if mostly else cells.missing_fixes(bad, numbers.missing)))


def require_numbers(cells: Cells, numbers: Numbers, remedy: str = "", fixes: Iterable[Fix] = ()) -> None:
    """Raise an error if any text is unreadable. `remedy` and `fixes` are added to what it offers."""
    bad, notation = numbers.unreadable, numbers.notation
    if not bad.any():
        return
    one, values = bad.sum() == 1, cells.commonest(bad)
    if notation and notation.limit[bad].all() and not cells.reading.use_limits:
        text = (
            f"{cells.examples(bad, 3)} in {cells.row_numbers(bad)}: a limit is not a number. Use the "
            "limit itself, or mark it as missing and lose the extreme cases."
        )
    elif notation and (notation.unit[bad] >= 0).all():
        usable = bad | ~np.isnan(numbers.values)
        kinds = (usable & (notation.unit == unit) for unit in np.unique(notation.unit[usable])[-4:])
        values = tuple(value for kind in kinds for value in cells.commonest(kind, 2))
        text = f"the numbers do not all state the same unit ({quoted(values)}). Which unit should be used?"
    else:
        text = (
            f"{cells.examples(bad)} in {cells.row_numbers(bad)} "
            f"{'is not a usable number' if one else 'are not usable numbers'}. "
            "Correct the file, or mark such values as missing."
        )
        if arrow.matches(arrow.take(cells.texts, bad), r"-?\d*[.,][\d.,]+").any():
            text += " A column has one decimal mark."
    offers = (*number_fixes(cells, numbers), *fixes)
    raise cells.error(text + remedy, offers, setting=cells.source.setting("missing"), values=values)

"""Warnings about codes for missing: undeclared ones such as 999, and declared ones that match nothing."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.problems import Check, Fix, Notice, Setting
from linkcausal.study.settings import DataFile
from linkcausal.tables.cleaning.cells import Cells, Findings, question
from linkcausal.tables.cleaning.values.numbers import FEW_VALUES, Numbers
from linkcausal.tables.model import Table
from linkcausal.tables.reading.no_value import MISSING_IN_NUMBERS

_NINES = [10.0**digits - less for digits in range(2, 10) for less in (1, 2, 3)]
_CUSTOMARY = [
    sign * code for code in (*_NINES, 9, 77, 88, 777, 888, 7777, 8888, 99.9, 999.9) for sign in (1, -1)
]
_CUSTOMARY += [-1, -7, -8]
_SMALL_NEGATIVE = [-2, -3, -4, -5, -6]
_LARGEST_SCORE = 50
"""Values that run from a small negative number to beyond this are no rating scale."""
_HEAP_ROWS = 5
_ROWS_TO_NAME_A_CODE = 20
"""A customary code in this many rows reveals nothing of any one record, so a report may name it."""
_CODES_IN_YES_NO_ITEMS = [7, 8]
_RANGE_OR_PATTERN = re.compile(r"\s*([<>≤≥].*|\d+\s*(-|–|\.\.|to|thru)\s*\d+|.*[*,].*)")

LABELLED_MISSING = Check(
    "labelled-missing",
    "note",
    "reading",
    'Codes labelled "refused", "unknown" or the like were read as missing.',
    '{place}: codes with a label such as "refused" or "unknown" were read as missing in {n} of the rows.',
)
LABELLED_CODE = Check(
    "labelled-code",
    "serious",
    "reading",
    "A labelled code lies apart from the measurements, and was used as a number where another study would "
    "ask.",
    question(
        found="a code with a label of its own lies apart from the measurements.",
        assumed="It was used as a number.",
        asks="Does it stand for a missing value?",
    ),
)
POSSIBLE_MISSING_CODE = Check(
    "possible-missing-code",
    "serious",
    "reading",
    "A value such as 999 or −99 lies apart from the rest, and was used as a number.",
    "{place}: {code} looks like a code for missing, but was used as a number in {n} of the rows.",
)
IDLE_MISSING_CODE = Check(
    "idle-missing-code",
    "serious",
    "reading",
    "One of the study's codes for missing matches no cell. It is serious if it looks like a range, such "
    "as `<25`.",
    {
        "range": (
            "{place}: {codes_match} no {cell}, to no effect. A code is one exact value, not a range or a "
            "pattern. To leave people out, add a condition on who is studied."
        ),
        "spelling": "{place}: {codes_match} no {cell}, to no effect. Check the spelling.",
    },
)


def _distance_outside(values: Floats, others: Floats) -> Floats:
    return np.asarray(np.maximum(values - others.max(), others.min() - values))


def _outlying_codes(values: Floats, counts: Ints) -> tuple[Bools, Bools]:
    """Which values are customary codes that lie well outside the others, and which most clearly so."""
    usual = np.isin(values, _CUSTOMARY)
    rest = values[~np.isnan(values) & ~usual & ~np.isin(values, _SMALL_NEGATIVE)]
    if len(rest) > FEW_VALUES and rest.min() >= 0 and (rest.min() > 1 or rest.max() > _LARGEST_SCORE):
        usual |= np.isin(values, _SMALL_NEGATIVE)
    if len(np.unique(values[~np.isnan(values) & ~usual & ~np.isin(values, _CODES_IN_YES_NO_ITEMS)])) == 2:
        usual |= np.isin(values, _CODES_IN_YES_NO_ITEMS)
    others = values[~np.isnan(values) & ~usual]
    if len(others) < 2:
        apart = usual & (np.abs(values) > 70) & (len(others) > 0)
        return apart, apart
    beyond, span = _distance_outside(values, others), np.ptp(others)
    # Among counts and measurements, a negative code stands out by its sign however near it is.
    negative = (values < 0) & (others.min() >= 0) & (beyond > 1) & (len(others) > FEW_VALUES) & (counts > 1)
    # A long tail may reach past 999, but its values are rare, so a heap there is still a code.
    heaped = (np.abs(values) > 900) & (counts >= max(_HEAP_ROWS, 5 * counts[~usual].max()))
    apart = usual & (((beyond > 0.25 * span) & (beyond > 3)) | negative | heaped)
    return apart, apart & (negative | (beyond > span) | (counts >= _HEAP_ROWS))


def warn_of_nonresponse(cells: Cells) -> None:
    """Say that codes labelled "Refused" or the like were read as missing, if any were."""
    if (coded := cells.nonresponse & ~cells.declared_missing).any():
        cells.warn(
            LABELLED_MISSING,
            cells.rows_with(coded),
            fixes=[cells.real_value_fix(coded)],
            values=cells.commonest(coded),
        )


def _states_its_code(code: str, label: str) -> bool:
    """As "90 or older" does for 90, but not "97. Other" for 97."""
    return re.search(rf"(?<![\d.-]){re.escape(code)}(?![\d.:)\]=]| [-=])", label) is not None


def _outlying_labelled_codes(cells: Cells, numbers: Numbers) -> Bools:
    """Labelled codes beyond all the measurements, such as -3 for "Not eligible" among weights."""
    known = ~np.isnan(numbers.values)
    others = numbers.values[known & ~cells.labelled]
    if not cells.column.value_labels or len(others) <= (known & cells.labelled).sum():
        return np.zeros(len(known), np.bool_)
    beyond, values = _distance_outside(numbers.values, others), numbers.values
    step = np.diff(np.unique(others)).max(initial=1)
    apart = cells.labelled & ((beyond > 2 * step) | ((values < 0) & (others.min() >= 0) & (beyond > 0)))
    for code in np.flatnonzero(apart):
        apart[code] = not _states_its_code(cells.texts[code].as_py(), cells.labels[code].as_py())
    return np.asarray(apart)


def warn_of_missing_codes(cells: Cells, numbers: Numbers) -> None:
    """Warn of outlying values such as -99 and 999, and ask about an outlying code that has a label."""
    warn_of_nonresponse(cells)
    unconfirmed = ~cells.equal_to(cells.reading.real)
    if (labelled := _outlying_labelled_codes(cells, numbers) & unconfirmed).any():
        cells.unsure(
            LABELLED_CODE,
            [*cells.missing_fixes(labelled, numbers.missing), cells.real_value_fix(labelled)],
            cells.commonest(labelled),
        )
    apart, sure = (each & unconfirmed & ~labelled for each in _outlying_codes(numbers.values, cells.counts))
    if apart.any():
        common = np.unique(numbers.values[apart & (cells.counts >= _ROWS_TO_NAME_A_CODE)])
        named = " or ".join(f"{value:.10g}" for value in common) or "a value such as a row of nines"
        cells.warn(
            POSSIBLE_MISSING_CODE,
            cells.rows_with(apart),
            code=named,
            level="serious" if sure.any() else "caution",
            fixes=[*cells.missing_fixes(apart, numbers.missing), cells.real_value_fix(apart)],
            values=cells.commonest(apart),
        )


def unmatched_column_codes(table: Table, source: DataFile, names: Iterable[str]) -> Iterator[Notice]:
    """A warning for each of these columns that has a code for missing of its own which matches no cell."""
    for name in dict.fromkeys(names):
        cells = Cells(table, source, name, Findings())
        yield from _unmatched_code_notices(
            cells.place, cells.reading.missing, [cells], cells.setting("missing")
        )


def unmatched_missing_codes(table: Table, source: DataFile, names: Sequence[str]) -> tuple[Notice, ...]:
    """Warnings for the columns' and the file's codes for missing that match no cell.

    `names` must be all the columns that the study uses, since a file's code may occur in any.
    """
    columns = [Cells(table, source, name, Findings()) for name in names]
    of_file = _unmatched_code_notices(
        table.name, source.missing, columns, source.setting("missing"), whole_file=True
    )
    return (*unmatched_column_codes(table, source, names), *of_file)


def _unmatched_code_notices(
    place: str, codes: tuple[str, ...], columns: list[Cells], setting: Setting, *, whole_file: bool = False
) -> Iterator[Notice]:
    # A saved study lists the usual codes that it met, and a later export may lack them.
    usual = {"", *MISSING_IN_NUMBERS.to_pylist()}
    unmatched = tuple(
        code
        for code in codes
        if code.upper() not in usual and not any(cells.equal_to([code]).any() for cells in columns)
    )
    if not unmatched or not columns:
        return
    is_range = any(map(_RANGE_OR_PATTERN.fullmatch, unmatched))
    yield IDLE_MISSING_CODE.notice(
        wording="range" if is_range else "spelling",
        place=place,
        codes_match="a code for missing matches" if len(unmatched) == 1 else "some codes for missing match",
        cell="cell that the study uses" if whole_file else "cell",
        level="serious" if is_range else "note" if whole_file else "caution",
        fixes=(Fix("Remove from the list", setting, tuple(code for code in codes if code not in unmatched)),),
        values=unmatched,
    )

"""Which rows of a file meet a condition."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Floats
from linkcausal.problems import Check, Setting
from linkcausal.study.settings import Condition
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.values.dates import FULL_DATE
from linkcausal.tables.cleaning.values.days import day_number, parse_days
from linkcausal.tables.cleaning.values.missing_codes import warn_of_missing_codes
from linkcausal.tables.cleaning.values.numbers import parse_numbers, require_numbers

_CLASSIFICATION_CODE = re.compile(r"[A-Z]\d[A-Z\d.]*")
"""Registers write such codes both with and without their point: I21.4 and I214."""
_RANGE_OF_CODES = re.compile(r"([A-Z])(\d\d) ?[-–] ?([A-Z]?)(\d\d)")

VALUE_NOT_FOUND = Check(
    "value-not-found",
    "caution",
    "reading",
    "A condition lists a value that no row has.",
    "{place}: a condition lists a value that no row has. Check its spelling.",
)


@dataclass(frozen=True, eq=False)
class Verdicts:
    """For each row, whether it meets a condition and whether its value is missing.

    A missing value fails every test but "none of", unless "" is a listed value.
    """

    meets: Bools
    missing: Bools


def apply_condition(cells: Cells, condition: Condition, setting: Setting) -> Verdicts:
    """Test every row of a column. `setting` is the list in the study that holds the condition."""
    missing = cells.missing_as_text()
    # Each mask has an entry for each distinct text, and then one for the empty cell.
    meets = np.ones(len(cells.texts) + 1, np.bool_)
    if condition.at_least is not None or condition.at_most is not None:
        values = np.append(_ordered_values(cells, condition, setting), np.nan)
        missing = np.isnan(values[:-1])
        if condition.at_least is not None:
            meets &= values >= _as_number(condition.at_least)
        if condition.at_most is not None:
            meets &= values <= _as_number(condition.at_most)
    if condition.one_of:
        meets &= _among(cells, condition.one_of, missing, setting)
    if condition.none_of:
        meets &= ~_among(cells, condition.none_of, missing, setting)
    if condition.starts_with:
        meets &= np.append(_starting(cells, condition.starts_with, setting) & ~missing, False)
    codes = cells.column.codes
    return Verdicts(meets[codes], arrow.per_row(missing, codes, True))


def _as_number(bound: float | date) -> float:
    return day_number(bound) if isinstance(bound, date) else bound


def _ordered_values(cells: Cells, condition: Condition, setting: Setting) -> Floats:
    if isinstance(condition.at_least, date) or isinstance(condition.at_most, date):
        return parse_days(cells)
    numbers = parse_numbers(cells)
    if cells.rows_with(numbers.unreadable & arrow.matches(cells.texts, FULL_DATE)) > cells.counts.sum() / 2:
        raise cells.error(
            "it holds dates, but a condition compares it with a number. Give a date, as in 2019-01-01.",
            setting=setting,
        )
    require_numbers(cells, numbers)
    warn_of_missing_codes(cells, numbers)
    return numbers.values


def _among(cells: Cells, wanted: tuple[str, ...], missing: Bools, setting: Setting) -> Bools:
    named = [each for each in wanted if each.strip()]
    found = cells.equal_to(named)
    if found.sum() < len(named) and (unseen := _unseen(cells, named)):
        _warn_of_unseen(cells, unseen, found, setting)
    wants_empty = len(named) < len(wanted)
    return np.append(found | (missing & wants_empty), wants_empty)


def _unseen(cells: Cells, named: list[str], most: int = 20) -> tuple[str, ...]:
    """The listed values that no row has. Each takes a pass over the column, so only the first are tried."""
    return tuple(each for each in named[:most] if not cells.equal_to([each]).any())


def _warn_of_unseen(cells: Cells, unseen: tuple[str, ...], found: Bools, setting: Setting) -> None:
    cells.warn(VALUE_NOT_FOUND, level="note" if found.any() else "caution", setting=setting, values=unseen)


def _starting(cells: Cells, prefixes: tuple[str, ...], setting: Setting) -> Bools:
    found = {each: np.zeros(len(cells.texts), np.bool_) for each in prefixes}
    for texts in (cells.texts, cells.labels) if cells.column.value_labels else (cells.texts,):
        upper = pc.utf8_upper(texts)
        undotted = pc.replace_substring(upper, ".", "")
        for given in prefixes:
            prefix = given.strip().upper()
            if _CLASSIFICATION_CODE.fullmatch(prefix):
                found[given] |= arrow.flags(pc.starts_with(undotted, prefix.replace(".", "")))
                continue
            found[given] |= arrow.flags(pc.starts_with(upper, prefix))
            if ends := _RANGE_OF_CODES.fullmatch(prefix):
                low, high = ends[1] + ends[2], (ends[3] or ends[1]) + ends[4]
                within = arrow.flags(pc.greater_equal(upper, low)) & arrow.matches(upper, r"[A-Z]\d\d.*")
                found[given] |= within & arrow.flags(
                    pc.less_equal(pc.utf8_slice_codeunits(upper, 0, 3), high)
                )
    either: Bools = np.logical_or.reduce(list(found.values()))
    if unseen := tuple(each for each in prefixes if not found[each].any()):
        _warn_of_unseen(cells, unseen, either, setting)
    return either

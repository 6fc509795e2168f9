"""Quantity or categories? A covariate with a few whole numbers could be either."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.problems import Check, Fix, Notice
from linkcausal.study.settings import FileA
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.values.categories import mostly_labelled
from linkcausal.tables.cleaning.values.numbers import FEW_VALUES, Numbers
from linkcausal.tables.reading.header import quoted

_ROWS_FOR_A_CODE = 5
"""In fewer rows than this for each value, any measurement has few values."""
_FIRST_CODE = 2
"""A list of codes starts at 0 or 1, or at 2 if the first is unused."""
_NAMED_AMOUNT = re.compile(r"(?i)(.*[\W_])?(yrs|years|count)|(n|num)_.*")
_THIN_TAIL = 0.02
_MOST_QUESTIONS = 5
"""More covariates than this share one warning."""

CODES_AS_QUANTITY = Check(
    "codes-as-quantity",
    "serious",
    "reading",
    "A covariate or an outcome has a few whole numbers that may be codes, and was used as a quantity.",
    {
        "covariate": (
            "{place}: is this a quantity, or codes for categories? It was used as a quantity, which is "
            "wrong if its numbers only name groups."
        ),
        "covariates": (
            "{place}: {how_many} covariates have only a few whole numbers, and were used as quantities: "
            "{names}. Mark as categories those whose numbers only name groups."
        ),
        "outcome": (
            "{place}: the outcome has only a few whole numbers, and they were averaged. If they are codes, "
            "such as for yes, no and unknown, mark all but two as missing."
        ),
    },
)


def _looks_like_a_count(values: Floats, rows: Floats) -> bool:
    """Whether the values are consecutive years or ages, or a count from 0 with one mode and a thin tail."""
    if values[0] > _FIRST_CODE:
        return bool((np.diff(values) == 1).all())
    peak, noise = int(rows.argmax()), 2 * np.sqrt(rows[1:] + rows[:-1])
    steps = np.diff(rows) * np.where(np.arange(len(rows) - 1) < peak, 1, -1)
    return bool(
        values[0] == 0 and len(values) > 3 and (steps > -noise).all() and rows[-1] < _THIN_TAIL * rows.sum()
    )


def may_be_codes(cells: Cells, numbers: Numbers) -> tuple[str, ...]:
    """The column's values, for display, if they could be codes for categories. Otherwise none."""
    present = np.flatnonzero(~numbers.missing)
    values, first, which = np.unique(numbers.values[present], return_index=True, return_inverse=True)
    rows = np.bincount(which, cells.counts[present]).astype(np.float64)
    few = len(values) <= FEW_VALUES and rows.sum() >= _ROWS_FOR_A_CODE * len(values)
    few = few and not _NAMED_AMOUNT.fullmatch(cells.name)
    whole = few and (values == np.trunc(values)).all() and not numbers.rewritten.any()
    if len(values) > 2 and (mostly_labelled(cells) or (whole and not _looks_like_a_count(values, rows))):
        return tuple(cells.column.shown(code) for code in present[first[:FEW_VALUES]])
    return ()


def code_notices(doubts: Sequence[tuple[Cells, tuple[str, ...]]], source: FileA) -> list[Notice]:
    """Warnings for the covariates that were used as quantities, each given with its possible codes."""
    if len(doubts) > _MOST_QUESTIONS:
        return [_notice([cells for cells, _ in doubts], (), source)]
    return [_notice([cells], values, source) for cells, values in doubts]


def _notice(columns: Sequence[Cells], values: tuple[str, ...], source: FileA) -> Notice:
    names = [cells.name for cells in columns]
    categorical = (source.setting("categorical"), (*source.categorical, *names))
    if len(columns) == 1:
        wording, place = "covariate", columns[0].place
        fixes = Fix("Categories", *categorical), Fix("A quantity", columns[0].setting("quantity"), True)
    else:
        wording, place = "covariates", columns[0].table.name
        readings = {each.name: each for each in source.columns}
        readings |= {cells.reading.name: replace(cells.reading, quantity=True) for cells in columns}
        amounts = Fix("All are quantities", source.setting("columns"), tuple(readings.values()))
        fixes = Fix("All are categories", *categorical), amounts
    return CODES_AS_QUANTITY.notice(
        wording=wording,
        place=place,
        how_many=len(names),
        names=quoted(names, 40),
        level="serious" if any(map(mostly_labelled, columns)) else "caution",
        fixes=fixes,
        values=values,
    )

"""What is written around a number: a limit's sign, a currency, a percent sign or a unit."""

import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Codes, Floats
from linkcausal.problems import Check, Fix
from linkcausal.study.settings.reading import Percent
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts
from linkcausal.tables.cleaning.cells import Cells, question

CURRENCY = r"(?:\p{Sc}|US\$|USD|EUR|GBP|CHF|kr\.?)"

_WORD = r"[A-Za-zµμ°À-ÿ\x{400}-\x{4ff}\x{4e00}-\x{9fff}]"
_UNIT = rf"(?:%|{_WORD}{{1,12}}[²³23]?\.?(?: ?/ ?[\w.µμ]{{1,8}}[²³]?){{0,2}}|/{_WORD}{{1,8}})"
_SIGN = r"(?:[<>]=?|[≤≥⩽⩾＜＞])"
_FIGURE = r"[-+−]?[.,]?\d(?:[\d.,'’\p{Zs}]*\d)?"
MEASURED = rf"{_SIGN}? ?{CURRENCY}?{_FIGURE}\+?\p{{Zs}}?{_UNIT}?"
_SAME_UNIT = {"us$": "$", "usd": "$", "eur": "€", "gbp": "£", "percent": "%", "pct": "%"}
_SAME_UNIT |= {
    "yr": "year",
    "y": "year",
    "mo": "month",
    "wk": "week",
    "d": "day",
    "inche": "in",
    "inch": "in",
}
_SIZES = (
    {"kg": 1.0, "g": 1e-3, "mg": 1e-6, "lb": 0.45359237, "oz": 0.028349523125},
    {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, "ft": 0.3048},
    {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25},
)
"""Units that convert into each other whatever is measured."""
_ENOUGH_ROWS = 5
"""Fewer bare numbers or percentages than this do not show their scale."""

MIXED_PERCENTAGES = Check(
    "mixed-percentages",
    "serious",
    "reading",
    "Only some numbers have a percent sign, and the sign was ignored where another study would ask.",
    question(
        found="some values have a percent sign and others do not.",
        assumed="The sign was ignored, which is wrong if the others are fractions.",
        asks="Are those without it fractions or percentages?",
    ),
)


@dataclass(frozen=True)
class Notation:
    """For each distinct text: whether it is a limit, and an index into `units` or -1."""

    limit: Bools
    unit: Codes
    units: tuple[str, ...]

    def in_unit(self, name: str) -> Bools:
        """Which texts state this unit."""
        return np.isin(self.unit, [at for at, unit in enumerate(self.units) if unit == name])


def _unit_key(unit: str) -> str:
    key = unit.casefold().replace(" ", "").rstrip(".").replace("²", "2").replace("³", "3")
    key = key.removesuffix("s") if len(key) > 2 and "/" not in key else key
    return _SAME_UNIT.get(key, key)


def split_notation(texts: Texts, which: Bools) -> tuple[Texts, Notation]:
    """Split texts such as ">90 kg" into the number and its notation. Only `which` are looked at."""
    measured = which.copy()
    measured[which] = arrow.matches(arrow.take(texts, which), MEASURED)
    limit = measured & arrow.matches(texts, rf"{_SIGN}.*|.*\d\+.*")
    unit_at_end = rf"^(.*?\d)\+?\p{{Zs}}?({_UNIT}?)$"
    written = arrow.rewrite(
        arrow.blank(texts, ~measured), measured, lambda some: arrow.substitute(some, unit_at_end, r"\2")
    )
    signed = which & (arrow.lengths(written) == 0) & arrow.matches(texts, rf".*({CURRENCY}|%).*")
    sign = rf"^.*?({CURRENCY}|%).*$"
    written = pc.if_else(arrow.from_numpy(signed), arrow.substitute(texts, sign, r"\1"), written)
    spelling, spellings = arrow.distinct(written)
    unit, units = arrow.distinct_texts(arrow.in_python(_unit_key)(spellings), ordered=True)
    bare = arrow.rewrite(
        texts,
        measured,
        lambda some: arrow.substitute(arrow.substitute(some, unit_at_end, r"\1"), f"^{_SIGN} ?", ""),
    )
    return bare, Notation(limit, unit[spelling], tuple(units.to_pylist()))


def _is_symbol(unit: str) -> bool:
    """Whether a unit is a currency or a percent sign, which people often omit without meaning another."""
    return unit in ("%", "kr", "chf") or unicodedata.category(unit[0]) == "Sc"


def _units_by_frequency(cells: Cells, notation: Notation) -> list[str]:
    rows = arrow.count_codes(notation.unit, len(notation.units), cells.counts)
    return [notation.units[at] for at in np.argsort(-rows, kind="stable")]


def _conversion_factor(unit: str, wanted: str) -> float:
    family = next((sizes for sizes in _SIZES if unit in sizes and wanted in sizes), None)
    return 1.0 if unit == wanted else family[unit] / family[wanted] if family else np.nan


def on_one_scale(cells: Cells, values: Floats, notation: Notation, *, ask: bool) -> Floats:
    """The values in one unit. A limit or a unit that the study has not said how to read gives NaN."""
    if not cells.reading.use_limits:
        values = np.where(notation.limit, np.nan, values)
    if not notation.units:
        return values
    bare = (notation.unit < 0) & ~np.isnan(values) & (values != 0)
    usual = _units_by_frequency(cells, notation)[0]
    if cells.reading.unit is not None:
        factors = [_conversion_factor(unit, _unit_key(cells.reading.unit)) for unit in notation.units]
    else:
        plain = _is_symbol(usual) or (ask and len(notation.units) == 1 and not bare.any())
        factors = [1.0 if plain and unit == usual else np.nan for unit in notation.units]
    values = np.asarray(values * arrow.per_row(np.array(factors), notation.unit, 1.0))
    marked = notation.in_unit("%") & ~np.isnan(values)
    if ask and marked.any() and _percent_scale(cells, values, bare, marked) == "fractions":
        # Rounded, so that 27.3% is the very number that 0.273 is.
        values[marked] = [float(f"{value / 100:.15g}") for value in values[marked]]
    return values


def _percent_scale(cells: Cells, values: Floats, bare: Bools, marked: Bools) -> Percent:
    """Whether the numbers without a percent sign are fractions or points, judged by their sizes."""
    if cells.reading.percent is not None:
        cells.guess("percent", cells.reading.percent, True)
        return cells.reading.percent
    marked = marked & (values != 0)
    if not bare.any() or not marked.any():
        return "points"
    sizes = [np.repeat(np.abs(values[which]), cells.counts[which]) for which in (bare, marked)]
    ratio = np.median(sizes[1]) / np.median(sizes[0])
    small = float((sizes[0] <= 1).mean())
    settled: Percent | None = None
    if min(map(len, sizes)) >= _ENOUGH_ROWS:
        if 30 < ratio < 300 and np.quantile(sizes[0], 0.98) < np.median(sizes[1]) / 3:
            settled = "fractions"
        elif 1 / 3 < ratio < 3 and abs(small - (sizes[1] <= 1).mean()) < 0.1:
            settled = "points"
    if settled is not None:
        cells.guess("percent", settled, False)
        return settled
    first = cells.by_frequency(marked)[0]
    text, setting = cells.column.shown(first), cells.setting("percent")
    cells.unsure(
        MIXED_PERCENTAGES,
        [
            Fix(f"Fractions: {text} is {values[first] / 100:.15g}", setting, "fractions"),
            Fix(f"Percentages: {text} is {values[first]:.15g}", setting, "points"),
        ],
        (*cells.commonest(marked, 4), *cells.commonest(bare, 4)),
    )
    return "points"


def notation_fixes(cells: Cells, notation: Notation, unreadable: Bools) -> list[Fix]:
    """The offers to read limits as their numbers and to convert units, for the `unreadable` texts."""
    fixes = []
    if (limits := unreadable & notation.limit).any() and not cells.reading.use_limits:
        first = cells.texts[cells.by_frequency(limits)[0]].as_py()
        number = split_notation(arrow.from_texts([first]), np.ones(1, np.bool_))[0][0].as_py()
        others = ", and so on" if limits.sum() > 1 else ""
        fixes.append(Fix(f"Use {number} for {first}{others}", cells.setting("use_limits"), True))
        unreadable = unreadable & ~limits
    if (unreadable & (notation.unit >= 0)).any() and cells.reading.unit is None:
        units = _units_by_frequency(cells, notation)
        for unit in units[:2]:
            if len(units) == 1:
                fixes.append(Fix(f"All the numbers are in {unit}", cells.setting("unit"), unit))
            elif not np.isnan([_conversion_factor(each, unit) for each in units]).any():
                bare = ((notation.unit < 0) & ~cells.missing_as_number).any()
                label = f"Convert to {unit}, which the bare numbers are in" if bare else f"Convert to {unit}"
                fixes.append(Fix(label, cells.setting("unit"), unit))
    return fixes

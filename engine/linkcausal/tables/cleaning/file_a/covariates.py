"""One covariate of File A, as a quantity, a date or categories."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats
from linkcausal.problems import Check, Fix, InputError
from linkcausal.study.settings import FileA
from linkcausal.tables import arrow, limits
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.values.categories import MERGED, Categories, categorise, mostly_labelled
from linkcausal.tables.cleaning.values.codes import may_be_codes
from linkcausal.tables.cleaning.values.dates import holds_dates, share_matching
from linkcausal.tables.cleaning.values.days import parse_days
from linkcausal.tables.cleaning.values.missing_codes import warn_of_missing_codes
from linkcausal.tables.cleaning.values.numbers import (
    FEW_VALUES,
    holds_measurements,
    number_fixes,
    parse_numbers,
    require_numbers,
    share_of_numbers,
)
from linkcausal.tables.cleaning.values.scales import warn_of_two_scales
from linkcausal.tables.cleaning.values.serials import is_serial

_LATER = re.compile(r"(?i)(.+?)[\W_](fu\d*|follow.?up|post|[1-9]\d?(m|mo|mth|w|wk|y|yr))")
_AT_BASELINE = re.compile(r"(?i)(.+?)[\W_](bl|base|baseline|pre|0m?)")
_AS_YEARS = "a date, read as its year with a fraction"
_EPOCH_YEAR, _DAYS_IN_A_YEAR = 1970, 365.2425
_YEAR_AND_MONTH = r"(19|20)\d\d-(0[1-9]|1[0-2])"
_COMPACT_DATE = r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"

NUMBERS_AS_CATEGORIES = Check(
    "numbers-as-categories",
    "serious",
    "cohort",
    "A covariate's numbers have mixed units or limits, and were taken as categories where another study "
    "would ask.",
    "{place}: the values are numbers in mixed units or with limits, and each was taken as a category.",
)
LATER_COVARIATE = Check(
    "later-covariate",
    "caution",
    "cohort",
    "A covariate is named as a later measurement, such as `LDL_12M` in a file with `LDL_BL`.",
    "{place}: by its name, this was measured after the baseline. If the treatment could have changed it, "
    "adjusting for it hides part of the effect.",
)
ID_AS_COVARIATE = Check(
    "id-as-covariate",
    "caution",
    "cohort",
    "A covariate looks like an id or a serial number.",
    "{place}: this looks like an id or a serial number, not a covariate.",
)


@dataclass(frozen=True)
class CleanedColumn:
    """A column read as numbers or as categories, with one entry for each distinct text."""

    cells: Cells
    missing: Bools
    changes: Mapping[str, Bools]
    values: Floats | Categories
    possible_category_codes: tuple[str, ...] = ()
    """The values of a quantity that may be codes for categories."""

    @property
    def absent(self) -> Bools:
        """For each row, whether its value is missing."""
        return arrow.per_row(self.missing, self.cells.column.codes, True)


def leave_out_fix(name: str, source: FileA) -> Fix:
    """The offer to remove one covariate from the study."""
    rest = tuple(each for each in source.covariates if each != name)
    return Fix(f'Leave out "{name}"', source.setting("covariates"), rest)


def _all_missing(cells: Cells, source: FileA) -> InputError:
    return cells.error(
        "this covariate is missing in every row. Leave it out.", [leave_out_fix(cells.name, source)]
    )


def _as_categories(cells: Cells, source: FileA) -> list[Fix]:
    fix = Fix("Treat as categories", source.setting("categorical"), (*source.categorical, cells.name))
    return [fix] if len(cells.texts) <= limits.CATEGORIES else []


def clean_covariate(cells: Cells, source: FileA) -> CleanedColumn:
    """Read a covariate as categories, as dates in years, or as a quantity, whichever its values show."""
    present = ~cells.missing_as_number
    if not present.any():
        raise _all_missing(cells, source)
    _warn_if_measured_later(cells, source)
    if cells.name in source.categorical or _holds_labelled_categories(cells):
        return _categories(cells, source)
    if _holds_dates(cells):
        years = _EPOCH_YEAR + parse_days(cells) / _DAYS_IN_A_YEAR
        return CleanedColumn(cells, np.isnan(years), {_AS_YEARS: ~np.isnan(years)}, years)
    if _mostly_numbers(cells) or (cells.reading.quantity or cells.reading.unit or cells.reading.use_limits):
        return _quantity(cells, source)
    if not holds_measurements(cells):
        return _categories(cells, source)
    try:
        return _quantity(cells, source)
    except InputError as error:
        if not (cells.assumes and _few_enough(len(cells.texts), cells.rows_with(present))):
            raise
        cells.warn(NUMBERS_AS_CATEGORIES, fixes=error.problems[0].fixes, values=error.problems[0].values)
        return _categories(cells, source)


def _warn_if_measured_later(cells: Cells, source: FileA) -> None:
    """LDL_12M is a later measurement only where the file also has LDL_BL: alone, it may look back."""
    later = _LATER.fullmatch(cells.name)
    firsts = (_AT_BASELINE.fullmatch(name) for name in cells.table.header)
    if later and any(first and first[1].casefold() == later[1].casefold() for first in firsts):
        cells.warn(LATER_COVARIATE, fixes=[leave_out_fix(cells.name, source)])


def _holds_labelled_categories(cells: Cells) -> bool:
    """Whether most codes are labelled. A format 1 study needs all to be, as it always did."""
    if not cells.column.value_labels or cells.reading.quantity:
        return False
    return bool(cells.labelled[~cells.missing_as_number].all()) or (
        mostly_labelled(cells) and not cells.assumes
    )


def _holds_dates(cells: Cells) -> bool:
    """Whether to read dates. A format 1 study keeps a few as categories, and 20190705 as a number."""
    many = (~cells.missing_as_number).sum() > FEW_VALUES
    if holds_dates(cells):
        return bool(many or not cells.assumes)
    compact = not (cells.assumes or cells.reading.quantity) and share_matching(cells, _COMPACT_DATE) > 0.98
    return bool(many and (compact or share_matching(cells, _YEAR_AND_MONTH) > 0.98))


def _mostly_numbers(cells: Cells) -> bool:
    """Numbers with stray text must be an error, not a category for each number."""
    share = share_of_numbers(cells)
    figures = arrow.matches(cells.texts, r"-?\d+([.,]\d+)?").sum() if 0 < share <= 0.5 else 0
    return share > 0.5 or bool(figures > 0.5 * len(cells.texts))


def _quantity(cells: Cells, source: FileA) -> CleanedColumn:
    numbers = parse_numbers(cells)
    # Do not offer dozens of categories where there is a way to read values such as ">90".
    few = (~cells.missing_as_number).sum() <= 3 * FEW_VALUES or not number_fixes(cells, numbers)[1:]
    require_numbers(cells, numbers, fixes=_as_categories(cells, source) if few else [])
    if numbers.missing.all():
        raise _all_missing(cells, source)
    warn_of_missing_codes(cells, numbers)
    warn_of_two_scales(cells, numbers)
    if cells.reading.quantity:
        return CleanedColumn(cells, numbers.missing, numbers.changes, numbers.values)
    if is_serial(cells.name, numbers.values[~numbers.missing], cells.counts[~numbers.missing]):
        cells.warn(
            ID_AS_COVARIATE,
            fixes=[
                leave_out_fix(cells.name, source),
                Fix("It is a quantity", cells.setting("quantity"), True),
            ],
        )
    return CleanedColumn(
        cells, numbers.missing, numbers.changes, numbers.values, may_be_codes(cells, numbers)
    )


def _few_enough(categories: int, rows: int) -> bool:
    return categories <= limits.CATEGORIES and (categories <= FEW_VALUES or 2 * categories <= rows)


def _categories(cells: Cells, source: FileA) -> CleanedColumn:
    present = ~cells.missing_as_number
    count, rows = int(present.sum()), cells.rows_with(present)
    if count <= 10 * limits.CATEGORIES:
        categories = categorise(cells)
        count = len(categories.names)
        if _few_enough(count, rows):
            return CleanedColumn(cells, categories.missing, {MERGED: categories.merged}, categories)
    raise cells.error(
        f"this covariate has {count:,} categories in {rows:,} rows, so it looks like an id or free text. "
        f"Leave it out, or group its values (the limit is {limits.CATEGORIES}).",
        [leave_out_fix(cells.name, source)],
    )

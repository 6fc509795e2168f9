"""File A's follow-up, sampling weights, clusters and subgroups.

The readers give a value for every row of the file, or None if the study names no such column. They exclude
the rows that lack a usable value.
"""

from datetime import date

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.problems import Check, Fix
from linkcausal.study.settings.reading import FILE_A
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.file_a.eligibility import Eligibility
from linkcausal.tables.cleaning.values.categories import categorise
from linkcausal.tables.cleaning.values.days import day_number, parse_days
from linkcausal.tables.cleaning.values.numbers import parse_numbers, require_numbers, share_of_numbers
from linkcausal.tables.model import Grouping

MOST_SUBGROUPS = 12
"""More would make a table that nobody reads, of groups too small to estimate."""

END_BEFORE_START = Check(
    "end-before-start",
    "caution",
    "cohort",
    "Follow-up ends before it starts for some people, who are left out.",
    "{place}: follow-up ends before it starts for {n} of the people, and they were left out. Check their "
    "dates.",
    setting=(FILE_A, "end"),
)
ROWS_WITHOUT_ROLE = Check(
    "rows-without-role",
    "caution",
    "cohort",
    "Rows lack a start of follow-up, a sampling weight or a cluster, and are left out.",
    "{place}: for lack of {what}, the analysis leaves out {n} of the rows.",
)


def _days(eligible: Eligibility, name: str) -> Floats:
    cells = eligible.whole(name)
    used = arrow.count_codes(cells.column.codes[eligible.keep], len(cells.texts)) > 0
    return arrow.per_row(parse_days(cells, used), cells.column.codes, np.nan)


def read_start(eligible: Eligibility) -> Floats | None:
    """Each row's start of follow-up, in days since 1970."""
    start = eligible.source.start
    if start is None:
        return None
    if isinstance(start, date):
        return np.full(eligible.table.rows, float(day_number(start)))
    days = _days(eligible, start)
    if np.isnan(days[eligible.keep]).all():
        raise eligible.whole(start).error(
            "the start of follow-up is missing for everyone. Choose another column.",
            setting=eligible.source.setting("start"),
        )
    _leave_out_missing(eligible, start, "start", "a start of follow-up", {"missing": np.isnan(days)})
    return days


def read_end(eligible: Eligibility, start: Floats | None) -> Floats | None:
    """Each row's end of follow-up, in days since 1970. One that is not filled in is infinite."""
    name = eligible.source.end
    if name is None or start is None:
        return None
    days = _days(eligible, name)
    backwards, filled = eligible.keep & (days < start), eligible.keep & ~np.isnan(days)
    count, cells = int(backwards.sum()), eligible.whole(name)
    if count > max(1, filled.sum() / 2):
        raise cells.error(
            f"follow-up ends before it starts in {count:,} of the {filled.sum():,} rows that have an end. "
            "Check that the start and the end are not swapped, and how their dates are read.",
            [Fix("Use no end of follow-up", eligible.source.setting("end"), None)],
        )
    if count:
        cells.warn(
            END_BEFORE_START,
            count,
            values=tuple(f"data row {row + 1}" for row in np.flatnonzero(backwards)[:8]),
        )
    eligible.leave_out_and_log(name, {"before the start of follow-up": backwards})
    return np.where(np.isnan(days), np.inf, days)


def read_weights(eligible: Eligibility) -> Floats | None:
    """Each row's sampling weight. A weight of 0 excludes its row, and a negative one is an error."""
    name = eligible.source.weight
    if name is None:
        return None
    cells = eligible.cells(name)
    numbers = parse_numbers(cells)
    require_numbers(cells, numbers)
    if (negative := numbers.values < 0).any():
        raise cells.error(
            f"a sampling weight cannot be negative, as in {cells.row_numbers(negative)}. Correct the file, "
            "or mark such values as missing.",
            cells.missing_fixes(negative, numbers.missing),
            values=cells.commonest(negative),
        )
    if not (numbers.values > 0).any():
        raise cells.error(
            "no row has a weight above 0. Choose another column.", setting=eligible.source.setting("weight")
        )
    weights = arrow.per_row(numbers.values, cells.column.codes, np.nan)
    _leave_out_missing(
        eligible, name, "weight", "a weight above 0", {"missing": np.isnan(weights), "zero": weights == 0}
    )
    return weights


def id_codes(cells: Cells) -> Ints:
    """For each row, the place of its id in alphabetical order, or -1. 17 and 17.0 are one id."""
    texts = arrow.blank(cells.texts, cells.missing_as_text())
    pointed = arrow.flags(pc.ends_with(texts, ".0"))
    texts = arrow.rewrite(texts, pointed, lambda some: arrow.substitute(some, r"^(\d+)\.0$", r"\1"))
    codes, _ = arrow.distinct_texts(texts, ordered=True)
    return arrow.per_row(codes.astype(np.int64), cells.column.codes, -1)


def read_clusters(eligible: Eligibility) -> Ints | None:
    """Each row's cluster, as a code."""
    name = eligible.source.cluster
    if name is None:
        return None
    cells = eligible.cells(name)
    codes = id_codes(cells)
    if codes.max() < 1:
        raise cells.error(
            "there must be at least two clusters. Choose another column.",
            [Fix("Use no clusters", eligible.source.setting("cluster"), None)],
        )
    _leave_out_missing(eligible, name, "cluster", "a cluster", {"missing": codes < 0})
    return codes


def _leave_out_missing(
    eligible: Eligibility, name: str, key: str, what: str, faults: dict[str, Bools]
) -> None:
    if count := eligible.leave_out_and_log(name, faults):
        eligible.whole(name).warn(ROWS_WITHOUT_ROLE, count, what=what, setting=eligible.source.setting(key))


def read_subgroups(eligible: Eligibility, name: str, chosen: tuple[str, ...]) -> Grouping:
    """The subgroup of each eligible row, and of no other. A quantity with many values gives tertiles.

    `chosen` is the study's whole list of subgroup columns, for the offer to remove this one.
    """
    cells = eligible.cells(name)
    codes = cells.column.codes[eligible.keep]
    if (
        len(cells.texts) > MOST_SUBGROUPS
        and share_of_numbers(cells) > 0.5
        and name not in eligible.source.categorical
    ):
        numbers = parse_numbers(cells)
        require_numbers(cells, numbers)
        grouping = _tertiles(name, arrow.per_row(numbers.values, codes, np.nan))
    elif len(cells.texts) <= 10 * MOST_SUBGROUPS:
        categories = categorise(cells)
        grouping = Grouping(
            name, categories.names, arrow.per_row(categories.codes, codes, -1).astype(np.int64)
        )
    else:
        grouping = None
    if grouping is None or not 2 <= len(grouping.names) <= MOST_SUBGROUPS:
        count = len(grouping.names if grouping else cells.texts)
        rest = tuple(each for each in chosen if each != name)
        raise cells.error(
            f"subgroups need from 2 to {MOST_SUBGROUPS} values among the people studied, but this has "
            f"{count:,}. Group its values, or choose another column.",
            [Fix(f'No subgroups by "{name}"', ("causal", "subgroups"), rest)],
        )
    return grouping


def _tertiles(name: str, values: Floats) -> Grouping:
    present = values[~np.isnan(values)]
    # Cuts are rounded to a tenth of the spread or so, which reads well and gives away nobody's value.
    low, high = np.quantile(present, [0.1, 0.9])
    digits = 1 - int(np.floor(np.log10((high - low) or np.ptp(present) or 1)))
    cuts = np.unique(np.round(np.quantile(present, [1 / 3, 2 / 3]), digits))
    if not len(cuts := cuts[(cuts > present.min()) & (cuts <= present.max())]):
        cuts = np.array([present[present > present.min()].min(initial=np.inf)])
    edges = [f"{cut:.15g}" for cut in cuts]
    middle = [f"{edges[0]} to under {edges[1]}"] if len(edges) == 2 else []
    names = np.array([f"under {edges[0]}", *middle, f"{edges[-1]} or more"])
    used, places = np.unique(np.searchsorted(cuts, present, side="right"), return_inverse=True)
    codes = np.full(len(values), -1)
    codes[~np.isnan(values)] = places
    return Grouping(name, tuple(names[used].tolist()), codes)

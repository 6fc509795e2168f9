"""Values that stand for "unknown". Being common is never enough: SMITH and 1961 are real."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Codes, Ints
from linkcausal.study.settings.comparisons import Reads
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts

_FEWEST_ROWS = 5
_FEWEST_VALUES = 50
"""A field with fewer values, such as sex, cannot tell people apart well enough to count them."""

_UNKNOWN = (
    "UNKNOWN|UNK|UNKN|NOTKNOWN|NOTSTATED|NOTGIVEN|NOTRECORDED|NOTAVAILABLE|NOTAPPLICABLE|NOTPROVIDED|MISSING"
    "|REFUSED|DECLINED|WITHHELD|REDACTED|ANONYMOUS|NONAME|UNNAMED|FNU|LNU|BABY(BOY|GIRL)|TBD|TBC|DUMMY"
    "|NOFIXEDABODE|NOFIXEDADDRESS|NFA|HOMELESS|UNBEKANNT|INCONNUE?|DESCONOCID[OA]|ONBEKEND|SCONOSCIUTO|UKENDT"
    "|X{3,}|Z{3,}|ZZ99.*"
)
_ALSO_NAMES = "NA|NAN|NULL|NONE|NIL|TEST|BLANK|BABY"
_FILLER = r"-?9{2,}|-?9+8|0|1{5,}|8{4,}|12345(6|67|678|6789|67890)?|-[1789]"
_FILLER_DATES = "19000101|18991230|18991231|18000101|17530101|00010101|15821014|11111111|19111111"


def find_placeholders(values: Texts, counts: Ints, reads: Reads) -> Bools:
    """Which of a field's `values` stand for unknown, given how many rows of one file have each."""
    found = np.zeros(len(values), np.bool_)
    often = np.flatnonzero(counts >= _FEWEST_ROWS)
    if not len(often):
        return found
    if reads == "dates":
        return _default_dates(values, counts)
    texts, rows = arrow.take(values, often), counts[often]
    flagged = arrow.matches(texts, _UNKNOWN)
    flagged |= arrow.matches(texts, _ALSO_NAMES) & (rows >= max(2 * _FEWEST_ROWS, 0.005 * counts.sum()))
    if (filler := arrow.matches(texts, _FILLER)).any():
        flagged[filler] |= _implausible_fillers(
            arrow.take(texts, filler), rows[filler], values, counts, reads
        )
    found[often[flagged]] = True
    return found


def count_people(codes: Codes, size: int, others: Sequence[Codes]) -> Ints:
    """Roughly how many people have each code, in a file with several rows for a person.

    It is the fewest distinct values that the code's rows have in any of the fields `others`.
    """
    counts = arrow.count_codes(codes, size)
    for other in others:
        if len(np.unique(other)) >= _FEWEST_VALUES:
            pairs = np.unique(np.column_stack([codes, other]).view(np.int64)).view(np.int32)[::2]
            counts = np.minimum(counts, arrow.count_codes(pairs, size))
    return counts


def _implausible_fillers(fillers: Texts, rows: Ints, values: Texts, counts: Ints, reads: Reads) -> Bools:
    """Which values such as 99 or 0 are too common, or too far from the others, to be real."""
    others = (counts > 0) & ~arrow.matches(values, _FILLER)
    own = arrow.to_numpy(fillers, np.float64)
    found = arrow.matches(fillers, "-?9{5,}")
    if not others.any():
        return found
    # Zero is a common count or amount, and may be the commonest of a few categories.
    countable = (own == 0) & (reads == "numbers" or np.median(arrow.lengths(values)[others]) < 3)
    found |= ~countable & (others.sum() >= 20) & (rows >= 5 * counts[others].mean())
    numeric = others & arrow.matches(values, r"-?\d{1,15}(\.\d+)?")
    if 2 * numeric.sum() < others.sum():
        return np.asarray(found | (arrow.lengths(fillers) > 2))
    numbers = arrow.to_numpy(arrow.take(values, numeric), np.float64)
    low, high = np.quantile(numbers, [0.05, 1])
    return np.asarray(
        found | ((own > 2 * high) & (own > 9)) | ((own < 0) & (low >= 0)) | ((own == 0) & (low > 100))
    )


def _default_dates(values: Texts, counts: Ints) -> Bools:
    """Days of the year, 1 January above all, that are far commoner than the same day of other months."""
    month_day = arrow.to_numpy(pc.utf8_slice_codeunits(values, 4, 8), np.int64)
    rows = np.bincount(month_day, counts, minlength=10_000).reshape(100, 100)[1:13, 1:32]
    expected = np.maximum(np.median(rows, axis=0), rows.sum() / 365)
    heaped = np.zeros((100, 100), np.bool_)
    heaped[1:13, 1:32] = rows >= np.maximum(3 * expected, expected + 6 * np.sqrt(expected) + _FEWEST_ROWS)
    # Only the customary defaults count. A heap on another day may be real, such as a clinic's day.
    customary = np.isin(month_day, (101, 701, 615, 630, 1231))
    return np.asarray(
        (heaped.ravel()[month_day] & customary)
        | (arrow.matches(values, _FILLER_DATES) & (counts >= _FEWEST_ROWS))
    )

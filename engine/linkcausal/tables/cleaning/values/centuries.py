"""The century of a two-digit year."""

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.model import Guess

USUAL_PIVOT = 30
"""Two-digit years below the pivot are in the 2000s. This one is Excel's."""


def full_years(cells: Cells, short: Ints, counts: Ints, known: Ints) -> Ints:
    """Two-digit years with their century, by the study's pivot or the one that best fits `known` years.

    `counts` are the rows with each of the `short` years.
    """
    pivot = cells.source.century_pivot
    if pivot is None:
        pivots = np.array(sorted(range(100), key=lambda each: abs(each - USUAL_PIVOT)))
        rows = np.bincount(short, counts, minlength=100)
        years = np.arange(100) + np.where(np.arange(100) < pivots[:, None], 2000, 1900)
        # Years beyond the range that the other file has are unlikely. Its rarest years may be typing errors.
        low, high = np.quantile(known, [0.002, 0.998]) if len(known) else (0, 9999)
        distance = np.maximum(0, np.maximum(low - years, years - high))
        pivot = int(pivots[np.argmin(distance @ rows)])
    setting = cells.source.setting("century_pivot")
    cells.findings.guesses.append(Guess(setting, pivot, cells.source.century_pivot is not None))
    return short + np.where(short < pivot, 2000, 1900)

"""Numbers on two scales in one column."""

import numpy as np

from linkcausal.problems import Check, Fix
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.values.numbers import FEW_VALUES, Numbers

_SCALE_GAP = 0.7
"""The least gap between the groups, in powers of ten: a factor of five."""
_SAME_SIZE = 0.15
"""In powers of ten: once rescaled, the two groups' geometric means are within 40% of each other."""
_MOST_OUTLIERS = 2
"""This many values can lie far out in any long tail, and are no second group."""

TWO_SCALES = Check(
    "two-scales",
    "serious",
    "reading",
    "A column's numbers fall into two groups 100 or 1,000 times apart, as metres and centimetres do.",
    "{place}: the numbers fall into two groups, one about {ratio} times the other, as when fractions meet "
    "percentages or metres meet centimetres. If so, put them on one scale in the file.",
)


def warn_of_two_scales(cells: Cells, numbers: Numbers) -> None:
    """Warn if the values form two groups 100 or 1,000 times apart, as metres and centimetres do."""
    positive = np.flatnonzero(numbers.values > 0)
    if cells.reading.quantity or len(positive) <= FEW_VALUES:
        return
    positive = positive[np.argsort(numbers.values[positive])]
    sizes, counts = np.log10(numbers.values[positive]), cells.counts[positive]
    cut = int(np.diff(sizes).argmax()) + 1
    low, high = (np.average(sizes[part], weights=counts[part]) for part in (slice(cut), slice(cut, None)))
    power = round(high - low)
    parted = sizes[cut] - sizes[cut - 1] > _SCALE_GAP and min(cut, len(sizes) - cut) > _MOST_OUTLIERS
    if parted and power in (2, 3) and abs(high - low - power) < _SAME_SIZE:
        cells.warn(
            TWO_SCALES,
            ratio=f"{10**power:,}",
            fixes=[Fix("They are on one scale", cells.setting("quantity"), True)],
            values=tuple(cells.column.shown(positive[at]) for at in (0, cut - 1, cut, -1)),
        )

"""The parts of a date field's distinct values."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from linkcausal.arrays import Bools, Codes, Floats, Strings


class DateParts:
    """The year, month and day of dates written YYYYMMDD. An unknown part is 0, and makes a date `partial`.

    Arrays are indexed by code, with a last entry for a missing date.
    """

    def __init__(self, values: Strings) -> None:
        self.number = np.array([*map(int, values), 0], dtype=np.int32)
        self.year = (self.number // 10_000).astype(np.int16)
        self.month = (self.number // 100 % 100).astype(np.int16)
        self.day = (self.number % 100).astype(np.int16)
        self.parts = (self.year, self.month, self.day)
        self.partial = (self.year == 0) | (self.month == 0) | (self.day == 0)

    @cached_property
    def days(self) -> Floats:
        """Days since 1970; NaN for a partial date."""
        months = (self.year.astype(np.int64) - 1970) * 12 + self.month - 1
        first = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        return np.where(self.partial, np.nan, first + self.day - 1)

    def compatible(self, a: Codes, b: Codes) -> Bools:
        """Whether at least one date of each pair is partial, and the parts that both have are equal."""
        fits: Bools = self.partial[a] | self.partial[b]
        for part in self.parts:
            fits &= self.fits(part, a, b)
        return fits

    @staticmethod
    def fits(part: NDArray[np.int16], a: Codes, b: Codes) -> Bools:
        """Whether one `part`, such as the month, is equal in each pair, or unknown in either date."""
        left, right = part[a], part[b]
        fits: Bools = (left == right) | (left == 0) | (right == 0)
        return fits

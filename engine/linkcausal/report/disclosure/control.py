"""The rules for counts, shares and figures that leave the secure room.

Hiding small cells alone is not enough, because totals, running counts and shares give them back. So under
`report.suppress_below` every count is rounded down to a multiple of that size, which leaves any difference
of two counts as uncertain as a hidden one. Charts are built from the rounded values too: a vector drawing
can be read to many digits.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.problems import Notice
from linkcausal.report.scales import round_step
from linkcausal.report.sheet import Cell, Column, decimals_for
from linkcausal.study.settings import Study

SMALLEST_GROUP = 5
"""No released figure describes fewer records than this, even when every count is shown."""

WITHHELD = "(withheld)"

_Count = TypeVar("_Count", int, float)
_Counts = TypeVar("_Counts", Ints, Floats)

_USUAL_MISSING_CODE = re.compile(
    r"\W*|-?(\d|9+[6-9]?|8+|7+|0+)([.,]0+)?|\.[a-z_]|x+|\W?(n\W?[akdv]|nan|nat|null|none|num|ref|value)\W?"
    r"|unk(nown)?|missing|blank|refused|declined|do(n't| not) know"
    r"|not (known|stated|given|recorded|applicable)"
    r"|(1900|9999)-?(01-?01|12-?31|99-?99)|0000-00-00",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Disclosure:
    """How counts and figures are rounded and worded. `Disclosure.of(study)` is for files that leave.

    The default, `OPEN`, hides nothing and is for the window.
    """

    below: int = 0
    """Counts under this are hidden, and the rest are rounded down to a multiple of it."""
    group: int = 0
    """The fewest records that a mean, an effect or a step of the path may describe."""

    @classmethod
    def of(cls, study: Study) -> "Disclosure":
        """The rules that a study's report settings ask for."""
        below = study.report.suppress_below if study.report.suppress_below > 1 else 0
        return cls(below, max(below, SMALLEST_GROUP))

    @property
    def is_open(self) -> bool:
        """Whether nothing is hidden, as in the window."""
        return not self.group

    @property
    def note(self) -> str:
        """A sentence that tells the reader how counts were rounded; empty if they were not."""
        if not self.below:
            return ""
        return (
            f"Counts under {self.below}, zero included, are hidden. All others are rounded down to a "
            f"multiple of {self.below}, so parts need not add up to their totals."
        )

    def noted(self, text: str) -> str:
        """A table's note or a chart's caption, followed by `note`."""
        return f"{text} {self.note}".strip()

    def count(self, count: float) -> int | None:
        """A count as it is shown, or None if it is hidden."""
        return int(count // self.below * self.below) or None if self.below else round(count)

    def rounded(self, count: _Count) -> _Count:
        """A count as `Released` holds it: 0 if hidden. It is shown just as the exact count would be."""
        return self.count(count) or 0 if self.below else count

    def rounded_array(self, counts: _Counts) -> _Counts:
        """`rounded`, for an array of counts."""
        return np.nan_to_num(self.counts(counts)).astype(counts.dtype) if self.below else counts

    def cell(self, count: float) -> Cell:
        """A count for a table, such as 120 or "<10"."""
        shown = self.count(count)
        return f"<{self.below}" if shown is None else shown

    def text(self, count: float) -> str:
        """A count for a sentence. A rounded one reads "120+", since it may be quoted without the note."""
        shown = self.count(count)
        return f"fewer than {self.below}" if shown is None else f"{shown:,}{'+' if self.below else ''}"

    def counted(self, count: int, one: str, several: str = "") -> str:
        """A count with its noun, as in "1 pair" or "2 pairs". A hidden count takes the plural."""
        return f"{self.text(count)} {one if self.count(count) == 1 else several or f'{one}s'}"

    def cell_text(self, count: float) -> str:
        """`cell`, as text with thousands separators."""
        shown = self.cell(count)
        return f"{shown:,}" if isinstance(shown, int) else str(shown)

    def part_cell(self, count: int, total: int) -> str:
        """A count with its percentage for a table, such as "120 (40%)"."""
        shown, whole = self.count(count), self.count(total)
        if shown is None or not whole:
            return self.cell_text(count)
        return f"{shown:,} ({shown / whole:.{0 if self.below else 1}%})"

    def part(self, count: float, total: int) -> str:
        """A count with its percentage for a sentence. The percentage is that of the rounded counts."""
        shown, whole = self.count(count), self.count(total)
        if not shown or not whole:
            return self.text(count)
        share = f"about {shown / whole:.0%}" if self.below else f"{count / total:.1%}"
        return f"{self.text(count)} ({share})"

    def counts(self, counts: Ints | Floats) -> Floats:
        """Counts as they are shown, with NaN where they are hidden."""
        if not self.below:
            return np.asarray(counts, float)
        return np.where(counts < self.below, np.nan, counts // self.below * self.below)

    def column(self, name: str, counts: Ints | Floats, help: str = "") -> Column:
        """A column of counts. Estimated counts, which are not whole, show one decimal."""
        if self.below:
            return Column(name, [self.cell(count) for count in counts.tolist()], "count", help=help)
        return Column(name, counts, "number" if counts.dtype.kind == "f" else "count", 1, help)

    def figure(self, value: float, digits: int = 3) -> float:
        """A statistic rounded to significant digits, since further digits could give its counts away."""
        return round(value, decimals_for(value, digits)) if self.below else value

    def share_step(self, records: float) -> float:
        """The round step in a share of so many records that stands for at least `below` of them."""
        return round_step(1 / (records // self.below))

    def ratio(self, value: float, records: float) -> float:
        """A share, or a mean of whole numbers, rounded to steps so wide that it gives no count away."""
        if not self.below or math.isnan(value):
            return value
        if records < self.below:
            return math.nan
        step = self.share_step(records)
        return round(round(value / step) * step, 12)

    def message(self, notice: Notice) -> str:
        """A warning's text, with its counts rounded."""
        return notice.worded(self.text)

    def missing_codes(self, codes: Iterable[str]) -> tuple[str, ...]:
        """Codes for a missing value. An unusual one is withheld: it could be one person's name or value."""
        return tuple(
            code if self.is_open or _USUAL_MISSING_CODE.fullmatch(code.strip()) else WITHHELD
            for code in codes
        )

    def score(self, score: float) -> float:
        """A propensity score, rounded because as a break it can be one record's own."""
        return round(score, min(decimals_for(min(score, 1 - score), 2 if self.group else 3), 6))

    def spaced_rows(self, links: Ints, keep: Iterable[int], most: int) -> Ints:
        """About `most` rows of nested link sets, any two of which differ by at least `group` links.

        `links` has the size of each set. The rows in `keep` are always included, however close they lie.
        """
        kept = np.unique(np.array(list(keep), np.int64))
        if not len(links):
            return kept
        gap = max(self.group, 1)
        stride = gap if len(links) <= most else max(gap, math.ceil((links[-1] - links[0]) / most))
        rows, row = [], len(links) - 1
        while row >= 0 and links[row] >= gap:
            if (np.abs(links[kept] - links[row]) >= gap).all():
                rows.append(row)
                row = int(np.searchsorted(links, links[row] - stride, side="right")) - 1
            else:
                row -= 1
        return np.union1d(kept, np.array(rows, np.int64))


OPEN = Disclosure()

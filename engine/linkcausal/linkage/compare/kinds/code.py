"""Postcodes, ids and other codes."""

from typing import ClassVar

import numpy as np

from linkcausal.arrays import Bools, Codes
from linkcausal.linkage.compare.comparison import Comparison, LevelSpec, different_level, equal_level
from linkcausal.linkage.records import Values
from linkcausal.linkage.values.spellings import ANY_DISTANCE
from linkcausal.study.settings import Traits

_SHORTEST_PART = 3
"""Shorter codes start or end a longer one by chance."""


class CodeComparison(Comparison):
    """Compares codes by one edit, or by one being the start or end of the other."""

    traits = Traits(
        "Code",
        "For postcodes, phones and ids. Allows one wrong, missing or swapped character, or an extension.",
        reads="codes",
        may_move=True,
        keys=("prefix",),
    )
    level_specs: ClassVar[tuple[LevelSpec, ...]] = (
        equal_level(0.9),
        LevelSpec("typo", "One edit or transposition", 0.048, surviving_keys=("prefix", "")),
        LevelSpec(
            "extended",
            "One starts or ends with the other",
            0.002,
            tf_adjusted=True,
            surviving_keys=("prefix", ""),
        ),
        different_level(0.05),
    )

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        length = values.spellings.length
        self._mask_tolerance = np.full(values.missing + 1, 2, np.uint8)
        usual = np.bincount(length[:-1], values.counts_a + values.counts_b).argmax()
        self._mask_tolerance[(np.abs(length - usual) > 1) & (length >= _SHORTEST_PART)] = ANY_DISTANCE
        self._mask_tolerance[-1] = ANY_DISTANCE
        if np.ptp(length[:-1]) < 2:
            self.unused_levels.add("extended")

    def near(self, a: Codes, b: Codes) -> Bools:
        """Passes codes with nearly the same characters, and any code of unusual length."""
        return self.values.spellings.near(a, b, self._mask_tolerance)

    def _tests(self, a: Codes, b: Codes) -> dict[str, Bools]:
        return {"typo": self.values.spellings.one_edit(a, b), "extended": self._extended(a, b)}

    def _extended(self, a: Codes, b: Codes) -> Bools:
        """As a ZIP+4 extends a ZIP code, and a country code a phone number."""
        spellings = self.values.spellings
        shorter = spellings.length[a] < spellings.length[b]
        part, whole = np.where(shorter, a, b), np.where(shorter, b, a)
        size = spellings.length[part]
        found: Bools = (size >= _SHORTEST_PART) & (spellings.length[whole] > size + 1)
        found &= spellings.mask[part] & ~spellings.mask[whole] == 0
        pairs = zip(
            spellings.texts[part[found]].tolist(), spellings.texts[whole[found]].tolist(), strict=True
        )
        found[found] = [long.startswith(short) or long.endswith(short) for short, long in pairs]
        return found

"""Addresses, places and other free text."""

from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from linkcausal.arrays import Bools, Codes, Floats
from linkcausal.linkage.compare.comparison import Comparison, Levels, LevelSpec, different_level, equal_level
from linkcausal.linkage.compare.frequencies import low_frequency
from linkcausal.linkage.compare.words import Words
from linkcausal.linkage.records import Values
from linkcausal.linkage.values.spellings import ANY_DISTANCE, CLOSE, SIMILAR
from linkcausal.study.settings import Traits


class TextComparison(Comparison):
    """Compares texts by one edit, Jaro-Winkler similarity, and one containing the other's words."""

    traits = Traits(
        "Text",
        "For addresses and places. Allows typing errors.",
        reads="words",
        may_move=True,
        options=("cutoff",),
        keys=("prefix",),
    )
    level_specs: ClassVar[tuple[LevelSpec, ...]] = (
        equal_level(0.8),
        LevelSpec(
            "typo",
            "One edit or transposition",
            0.08,
            tf_adjusted=True,
            surviving_keys=("prefix", "prefix", ""),
        ),
        LevelSpec(
            "close", f"Jaro-Winkler {CLOSE} or more", 0.03, tf_adjusted=True, surviving_keys=("prefix",)
        ),
        LevelSpec("contained", "All words of one are in the other", 0.01, surviving_keys=("prefix", "")),
        LevelSpec(
            "similar", f"Jaro-Winkler {SIMILAR} or more", 0.02, disagrees=True, surviving_keys=("prefix", "")
        ),
        different_level(0.06),
    )

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        spellings = values.spellings
        self._mask_tolerance = np.maximum(2, spellings.mask_tolerance(0.9))
        # A missing value, an initial or a double name can match a value of any length.
        self._mask_tolerance[spellings.length <= 1] = ANY_DISTANCE
        self._many_words = 5 * len(values.source.words) >= values.missing
        if not self._many_words:
            self._mask_tolerance[spellings.compound] = ANY_DISTANCE
        self._least_frequency = low_frequency(values, self.frequency) / 2

    @cached_property
    def words(self) -> Words:
        """The values split into words."""
        return Words(self.values)

    def near(self, a: Codes, b: Codes) -> Bools:
        """Passes texts with nearly the same characters."""
        return self.values.spellings.near(a, b, self._mask_tolerance)

    def term_frequency(self, levels: Levels, a: Codes, b: Codes) -> Floats:
        """Has a lower limit for unequal values, since two rare spellings may both be errors for a commoner
        one.
        """
        return np.asarray(
            np.maximum(super().term_frequency(levels, a, b), self._least_frequency * (levels > 0))
        )

    def _tests(self, a: Codes, b: Codes) -> dict[str, Bools]:
        similarity, typo = self._spelling(a, b, self.values.spellings.upper_bound(a, b))
        contained = self._several_words(a, b)
        if contained.any():
            contained[contained] = self.words.contained(a[contained], b[contained])
        return {
            "exact": similarity == 1,
            "typo": typo,
            "close": similarity >= CLOSE,
            "contained": contained,
            "similar": similarity >= SIMILAR,
        }

    def _several_words(self, a: Codes, b: Codes) -> Bools:
        several: Bools = self.values.spellings.compound[a] | self.values.spellings.compound[b]
        return several

    def _spelling(self, a: Codes, b: Codes, upper_bound: NDArray[np.float32]) -> tuple[Floats, Bools]:
        """Jaro-Winkler similarity, or 0 where it is sure to be low; and whether one edit explains it."""
        spellings = self.values.spellings
        similarity = np.zeros(len(a))
        which = np.flatnonzero(upper_bound >= SIMILAR)
        similarity[which] = spellings.similarity(a[which], b[which])
        return similarity, spellings.one_edit(a, b) & (spellings.length[a] + spellings.length[b] > 4)

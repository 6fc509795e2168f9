"""Years, ages and measurements."""

from typing import ClassVar

import numpy as np

from linkcausal.arrays import Bools, Codes
from linkcausal.linkage.compare.blocking_keys import KeyGrouping, by_nearness
from linkcausal.linkage.compare.comparison import (
    Comparison,
    LevelSpec,
    different_level,
    equal_level,
    within_tolerance,
)
from linkcausal.linkage.records import Values
from linkcausal.linkage.values.spellings import ANY_DISTANCE
from linkcausal.study.settings import Traits

_STEPS = {"one-apart": 1, "two-apart": 2, "three-apart": 3, "five-apart": 5}


class NumberComparison(Comparison):
    """Compares numbers by distance, in units of the last digit that most values have: 0.1 for 72.5."""

    traits = Traits(
        "Number",
        "For years, ages and measurements. Learns how far apart one person's values can be.",
        reads="numbers",
        options=("tolerance",),
        keys=("near",),
    )
    level_specs: ClassVar[tuple[LevelSpec, ...]] = (
        equal_level(0.85),
        LevelSpec("within-tolerance", "Within the tolerance", 0.05, surviving_keys=("near", "")),
        LevelSpec(
            "one-apart", "1 apart in the last digit", 0.025, tf_adjusted=True, surviving_keys=("near",)
        ),
        LevelSpec("two-apart", "2 apart in the last digit", 0.01, tf_adjusted=True, surviving_keys=("near",)),
        LevelSpec("three-apart", "3 apart in the last digit", 0.005, tf_adjusted=True),
        LevelSpec("five-apart", "4 or 5 apart in the last digit", 0.005, tf_adjusted=True),
        LevelSpec("typo", "One digit wrong", 0.025),
        different_level(0.03),
    )

    @classmethod
    def grouping(cls, values: Values, key: str) -> KeyGrouping:
        """Block on nearby numbers."""
        return by_nearness(values.steps)

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        self._mask_tolerance = np.full(values.missing + 1, 2, np.uint8)
        self._mask_tolerance[-1] = ANY_DISTANCE
        self._steps = values.steps

    def near(self, a: Codes, b: Codes) -> Bools:
        """Passes numbers that are close, within the tolerance, or written with nearly the same digits."""
        near = self.values.spellings.near(a, b, self._mask_tolerance)
        if self.values.field.tolerance:
            near |= within_tolerance(self.values, a, b)
        near |= np.abs(self._steps.take(a) - self._steps.take(b)) <= max(_STEPS.values())
        return near

    def _tests(self, a: Codes, b: Codes) -> dict[str, Bools]:
        distance = np.abs(self._steps[a] - self._steps[b])
        return {
            "within-tolerance": within_tolerance(self.values, a, b),
            **{name: distance <= steps for name, steps in _STEPS.items()},
            "typo": self.values.spellings.one_edit(a, b),
        }

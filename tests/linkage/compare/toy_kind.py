"""A kind of comparison that the product knows nothing about."""

import numpy as np

from linkcausal.linkage.compare.comparison import Comparison, LevelSpec, different_level, equal_level
from linkcausal.study.settings import Traits


class BackwardsComparison(Comparison):
    traits = Traits("Either way round", "Allows a value to be written backwards.", reads="codes")
    level_specs = (equal_level(0.6), LevelSpec("backwards", "Written backwards", 0.35), different_level(0.05))

    def near(self, a, b):
        return super().near(a, b) | self._tests(a, b)["backwards"]

    def _tests(self, a, b):
        codes = {text: code for code, text in enumerate(self.values.source.values)}
        return {"backwards": np.array([*(codes.get(text[::-1], -1) for text in codes), -1])[a] == b}

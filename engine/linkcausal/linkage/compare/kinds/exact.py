"""Categories, such as sex, which are equal or different."""

from typing import ClassVar

from linkcausal.linkage.compare.comparison import (
    Comparison,
    LevelSpec,
    different_level,
    equal_level,
)
from linkcausal.study.settings import Traits


class ExactComparison(Comparison):
    """Has only the two levels of the classic Fellegi-Sunter model."""

    traits = Traits("Exact", "Equal or different, apart from case and accents.", reads="categories")
    level_specs: ClassVar[tuple[LevelSpec, ...]] = (equal_level(0.95), different_level(0.05))

"""The base class of comparisons. A comparison defines a field's agreement levels and its blocking keys."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from linkcausal.arrays import Bools, Codes, Floats
from linkcausal.linkage.compare.blocking_keys import KeyGrouping, by_last_word, by_prefix, by_sound
from linkcausal.linkage.compare.frequencies import refined_frequencies, with_other_values
from linkcausal.linkage.records import Values
from linkcausal.problems import Notice
from linkcausal.study.settings import Field, Traits
from linkcausal.study.settings.comparisons import implementation

Levels = NDArray[np.int8]

_ALL_MATCHES = 0.999
"""If the m that a study gives add up to this, its other levels are not used, since their m would be 0."""


@dataclass(frozen=True)
class LevelSpec:
    """The definition of one agreement level. `prior` is its starting m."""

    name: str
    label: str
    prior: float
    tf_adjusted: bool = False
    """Whether the level has a term-frequency adjustment: its u grows with how common the values are."""
    disagrees: bool = False
    """Whether the difference is more than a typing error would explain."""
    weight: float | None = None
    """In bits, for a level whose weight is not to be learned."""
    surviving_keys: tuple[str, ...] = ("",)
    """The looser blocking keys that a pair at this level still agrees on. Each text lists the keys of one
    equally likely case: ("prefix", "") means the prefix half of the time, and otherwise none.
    """


def equal_level(prior: float) -> LevelSpec:
    """The first level of every comparison, with its starting m."""
    return LevelSpec("exact", "Equal", prior, tf_adjusted=True)


def different_level(prior: float) -> LevelSpec:
    """The last level of every comparison, with its starting m."""
    return LevelSpec("different", "Different", prior, disagrees=True)


class Comparison:
    """Assigns pairs of one field's values to levels, from 0 (exact) to `different`; `missing` is one more.

    A subclass declares `traits` and `level_specs`. For levels between the two ends it overrides `_tests`, and
    `near` so that such pairs pass the quick filter.
    """

    traits: ClassVar[Traits]
    level_specs: ClassVar[tuple[LevelSpec, ...]]
    joint_keys: ClassVar[tuple[str, ...]] = ()
    """Those of `traits.keys` that an automatic pass may use two at a time."""

    def __init__(self, values: Values) -> None:
        self.values = values
        self.index = {spec.name: index for index, spec in enumerate(self.level_specs)}
        self.missing = len(self.level_specs)
        self.different = self.missing - 1
        self.frequency = with_other_values(values, refined_frequencies(values))
        self._tf_adjusted = np.array([*(spec.tf_adjusted for spec in self.level_specs), False])
        self.disagrees = np.array([*(spec.disagrees for spec in self.level_specs), False])
        self.unused_levels = set() if values.field.tolerance else {"within-tolerance"}
        """The names of levels that no pair gets, and that the table of weights leaves out."""
        given = {level.name: level.m for level in values.field.levels if level.m and level.name in self.index}
        if sum(given.values()) >= _ALL_MATCHES:
            self.unused_levels |= {spec.name for spec in self.level_specs[1:-1]} - given.keys()

    @classmethod
    def grouping(cls, values: Values, key: str) -> KeyGrouping:
        """The blocks that one of `traits.keys` puts the values in."""
        return {"prefix": by_prefix, "sound": by_sound, "last-word": by_last_word}[key](values)

    @classmethod
    def key_states(cls, keys: Collection[str | None]) -> tuple[list[set[str | None]], Floats]:
        """The sets of blocking `keys` that a pair can agree on, and each set's probability at each level.

        The first set is all keys, with None for the whole value, and the second is empty. The probabilities
        have a row for each level and a last one for a missing value.
        """
        states: list[set[str | None]] = [{None, *keys}, set()]
        cases = [
            [set(keys) & set(case.split()) for case in spec.surviving_keys] for spec in cls.level_specs[1:]
        ]
        cases = [[states[0]], *cases, [set()]]
        for case in chain.from_iterable(cases):
            if case not in states:
                states.append(case)
        return states, np.array([[each.count(state) / len(each) for state in states] for each in cases])

    def levels(self, a: Codes, b: Codes) -> Levels:
        """The level of each pair of codes."""
        either_missing = np.maximum(a, b) == self.values.missing
        unequal = a != b
        levels: Levels = unequal.view(np.int8) * np.int8(self.different)
        levels[either_missing] = self.missing
        if self.different > 1:
            which = np.flatnonzero(unequal & ~either_missing)
            graded = np.full(len(which), self.different, np.int8)
            tests = self._tests(a[which], b[which])
            for name in sorted(tests.keys() - self.unused_levels, key=self.index.__getitem__, reverse=True):
                graded[tests[name]] = self.index[name]
            levels[which] = graded
        return levels

    def term_frequency(self, levels: Levels, a: Codes, b: Codes) -> Floats:
        """The frequency that each pair's u is proportional to, or 1 at a level without that adjustment.

        It is that of the commoner value, since the rarer may be a misspelling of it.
        """
        return np.where(self._tf_adjusted[levels], np.maximum(self.frequency[a], self.frequency[b]), 1.0)

    def near(self, a: Codes, b: Codes) -> Bools:
        """A quick filter on broadcast codes that passes equal, nearly equal and missing values."""
        near: Bools = a == b
        for missing in (a == self.values.missing, b == self.values.missing):
            if missing.any():
                # A broadcast "or" is vectorised for bytes, and not for truth values.
                near.view(np.uint8)[...] |= missing.view(np.uint8)
        return near

    def counts_as_equal(self, a: Codes, b: Codes) -> Bools:
        """Which unequal values differ only in what one file never records, so that a link can be known."""
        return np.zeros(len(a), bool)

    def notices(self, m: Floats) -> list[Notice]:
        """Warnings about how the field is written, judging by its fitted `m`."""
        return []

    def _tests(self, a: Codes, b: Codes) -> dict[str, Bools]:
        """For unequal values, which levels hold, by name. A pair gets the closest level that holds."""
        return {}


def comparison_of(field: Field) -> type[Comparison]:
    """The class that implements a field's `compare` setting."""
    comparison: type[Comparison] = implementation(field.compare)
    return comparison


def within_tolerance(values: Values, a: Codes, b: Codes) -> Bools:
    """Whether numbers, or dates counted in days, differ by no more than the tolerance that was given."""
    tolerance = values.field.tolerance
    numbers = values.numbers
    if not tolerance or numbers is None:
        return np.zeros(np.broadcast_shapes(a.shape, b.shape), bool)
    left, right = numbers.take(a, mode="clip"), numbers.take(b, mode="clip")
    # 1.1 - 1.0 is a little over 0.1 in binary.
    with np.errstate(invalid="ignore"):  # On Windows, the spacing of NaN warns.
        within: Bools = np.abs(left - right) <= tolerance + 4 * np.spacing(np.abs(left) + tolerance)
    within &= (a != values.missing) & (b != values.missing)
    return within

"""Choose blocking passes from the data, by a greedy set cover of the errors that a match can have.

A field's state says which of its blocking keys still agree: all, none, only its sound, and so on. A scenario
gives each field a state. A pass gives each field a choice of keys, perhaps none. Scenarios and passes are
both tables with an axis for each field, so one small matrix product for each field gives the share of matches
that every possible pass would find.
"""

from functools import reduce
from itertools import combinations
from math import prod

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.linkage.candidates.blocks import Key, Pass, count_pass, make_key
from linkcausal.linkage.compare.comparison import comparison_of
from linkcausal.linkage.records import Records, Values
from linkcausal.progress import Progress
from linkcausal.study.settings import LinkageSettings

_PAIRS_PER_RECORD = 25
_FREE_PAIRS = 3_000_000
"""The budget of pairs is the larger of these two: so many for each record, or so many in all."""

_ROBUSTNESS_FACTOR = 30
"""The budget may be exceeded by this factor, for a pass that avoids a field which all others depend on."""

_MOST_PASSES = 12
_MOST_SCENARIOS = 200_000
_ERROR_RATE = 0.1
_LEAST_GAIN = 5e-5
"""A pass is worth adding if it finds this share of the partners, were every field wrong at `_ERROR_RATE`."""

Choice = tuple[int, ...]
State = set[str | None]


class _FieldAxis:
    """One field's axis of the tables. State 0 is equal, state 1 agrees on no key, and choice 0 uses no key.

    `holds[choice, state]` says whether the choice finds a pair in that state. `shares` are the states'
    probabilities among matches, and `chance` the share of all pairs that each choice admits.
    """

    def __init__(self, values: Values, loose: bool) -> None:
        self.values = values
        comparison = comparison_of(values.field)
        self.whole = make_key(values, every_value=True)
        offered = comparison.traits.keys if loose else comparison.joint_keys
        parts = [
            key for part in offered if _helps(key := make_key(values, part, every_value=True), self.whole)
        ]
        self.choices = _choices(self.whole, parts, comparison.joint_keys)
        states, self.shares = (_by_levels if loose else _by_parts)(values, [key.part for key in parts])
        self.holds = np.array([[{key.part for key in keys} <= x for x in states] for keys in self.choices])
        self.chance = np.array([prod(key.chance for key in keys) for keys in self.choices])

    @property
    def selectivity(self) -> float:
        """How much the field's best key reduces the pairs, on a log scale, discounted for missing values."""
        present = self.values.present
        chance = self.chance.min(where=self.chance > 0, initial=present)
        return float(-np.log(chance / present) * present)

    def looser(self, one: int, other: int) -> bool:
        """Whether the choice `one` finds every pair that `other` does."""
        return bool((self.holds[one] >= self.holds[other]).all() and self.chance[one] >= self.chance[other])


def _by_levels(values: Values, keys: list[str | None]) -> tuple[list[State], Floats]:
    """The states and their probabilities, if errors are split among the levels as the starting m are."""
    comparison = comparison_of(values.field)
    states, by_level = comparison.key_states(keys)
    errors = np.array([level.prior for level in comparison.level_specs[1:]])
    shares = values.present * np.append(1 - _ERROR_RATE, _ERROR_RATE * errors / errors.sum())
    return states, np.append(shares, 1 - values.present) @ by_level


def _by_parts(values: Values, keys: list[str | None]) -> tuple[list[State], Floats]:
    """The states and their probabilities, if a value's parts are wrong independently, and sometimes all at
    once.
    """
    parts = max(len(keys), 1)
    states: list[State] = [{None, *keys}, set()]
    states += [set(kept) for size in range(1, parts) for kept in combinations(keys, size)]
    kept = np.array([parts, *map(len, states[1:])])
    part_error, right = _ERROR_RATE / parts, values.present * (1 - _ERROR_RATE / 3)
    return states, right * (1 - part_error) ** kept * part_error ** (parts - kept) + (1 - right) * (kept == 0)


def _helps(key: Key, whole: Key) -> bool:
    """Whether a looser key helps: it admits clearly more pairs than the whole value, but not nearly all."""
    return 1.2 * whole.chance < key.chance < 0.9 * key.values.present


def _choices(whole: Key, parts: list[Key], joint: tuple[str, ...]) -> list[tuple[Key, ...]]:
    joinable = [key for key in parts if key.part in joint]
    return [(), (whole,), *((key,) for key in parts), *combinations(joinable, 2)]


def choose_passes(records: Records, settings: LinkageSettings, progress: Progress) -> tuple[Pass, ...]:
    """The passes that find the most matches within the budget of pairs, added greedily by gain for their
    cost.

    Under the paper's methods they use only whole values and the parts of dates, as the paper does.
    """
    limit = settings.max_pairs
    everything = records.size_a * records.size_b
    budget = min(limit, max(_FREE_PAIRS, _PAIRS_PER_RECORD * (records.size_a + records.size_b)))
    most = min(limit, _ROBUSTNESS_FACTOR * budget)
    axes = _most_selective(records, settings.method == "em", progress)
    if len(axes) == 1 and everything <= most and len(comparison_of(axes[0].values.field).level_specs) > 2:
        return (Pass((), everything),)

    missed = _scenario_chances(axes)
    # Estimate each pass's pairs under independence. They are counted exactly before it is accepted.
    pairs = everything * _table([axis.chance for axis in axes])
    spreads = [np.array([sum(key.spread > 0 for key in keys) for keys in axis.choices]) for axis in axes]
    pairs[reduce(np.add.outer, spreads) > 1] = np.inf
    pairs.flat[0] = np.inf
    counted: dict[Choice, Pass] = {}
    chosen: list[Choice] = []

    def gains() -> Floats:
        """For every possible pass, the share of matches that it finds and the chosen ones miss."""
        return reduce(lambda table, axis: np.tensordot(table, axis.holds, (0, 1)), axes, missed)

    def add_best(gain: Floats, room: float) -> bool:
        """Add the pass with the best gain for its pairs among those that fit in `room`. False if there is
        none.
        """
        room -= sum(counted[each].pairs for each in chosen)
        while (value := (pairs <= room) * gain / (pairs + budget / _MOST_PASSES)).any():
            # Rounding leaves ties to the order of the fields, on every machine.
            index = np.argmax(np.round(value / value.max(), 9))
            best = tuple(map(int, np.unravel_index(index, value.shape)))
            if best in counted:
                chosen.append(best)
                missed[np.ix_(*(axis.holds[at] for axis, at in zip(axes, best, strict=True)))] = 0
                return True
            keys = tuple(key for axis, at in zip(axes, best, strict=True) for key in axis.choices[at])
            counted[best] = count_pass(records, keys, progress)
            pairs[best] = counted[best].pairs
            gain[best] *= counted[best].pairs > 0
        return False

    def drop_needless() -> None:
        """Drop the passes whose pairs are all found by the latest."""
        last = chosen[-1]
        chosen[:-1] = [x for x in chosen[:-1] if not all(map(_FieldAxis.looser, axes, last, x))]

    while len(chosen) < _MOST_PASSES and add_best((gain := gains()) * (gain >= _LEAST_GAIN), budget):
        drop_needless()
    for index in range(len(axes)):
        # If every pass uses this field, one error in it loses the match, so add a pass without it.
        if all(each[index] for each in chosen):
            gain = gains()
            np.moveaxis(gain, index, 0)[1:] = 0
            if add_best(gain, most):
                drop_needless()
    if not chosen:
        return (count_pass(records, tuple(axis.whole for axis in axes), progress),)
    return tuple(counted[each] for each in chosen)


def _table(margins: list[Floats]) -> Floats:
    return np.array(reduce(np.multiply.outer, margins), float)


def _most_selective(records: Records, loose: bool, progress: Progress) -> list[_FieldAxis]:
    """As many fields as the tables have room for, in the study's order."""
    axes = []
    for values in records.fields:
        progress.update("Choosing blocking passes")
        axes.append(_FieldAxis(values, loose))
    kept, cells = [], 1
    for axis in sorted(axes, key=lambda each: -each.selectivity):
        if cells * max(axis.holds.shape) <= _MOST_SCENARIOS:
            kept.append(axis)
            cells *= max(axis.holds.shape)
    return [axis for axis in axes if axis in kept]


def _scenario_chances(axes: list[_FieldAxis]) -> Floats:
    """The probability of each scenario among matches."""
    chances = _table([axis.shares for axis in axes])
    # A move changes every part of an address at once, and a swap changes two names.
    address = [at for at, axis in enumerate(axes) if axis.values.may_move]
    names = [at for at, axis in enumerate(axes) if axis.values.field.traits.personal_name]
    for together, share in ((address, _ERROR_RATE), (names, _ERROR_RATE / 3)):
        changed = share * chances.sum(axis=tuple(together))
        chances *= 1 - share
        chances[tuple(1 if at in together else slice(None) for at in range(len(axes)))] += changed
    return chances

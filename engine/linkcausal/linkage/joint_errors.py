"""How one person's errors depend on each other.

After a move, street, town and postcode all differ. And some files have a few records with many errors,
where others have one error in many records. Each is learned as a factor: how much commoner a case is among
matches than independent fields would make it.
"""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.linkage.comparisons import Levels
from linkcausal.linkage.evidence import FieldEvidence

_MOST_FIELDS = 6
_KEPT, _CHANGED, _MISSING = range(3)

_LARGEST_FACTOR = 4.0
"""With more freedom than this, relatives could pass for partners with many errors."""


class JointErrors:
    def __init__(self, fields: Sequence[FieldEvidence]) -> None:
        address = [place for place, field in enumerate(fields) if field.values.may_move][:_MOST_FIELDS]
        self._states = {
            place: np.append(fields[place].comparison.unlike[:-1], _MISSING)
            for place in (address if len(address) > 1 else ())
        }
        self._moves = np.ones((3,) * len(self._states))
        self._missing = np.array([field.comparison.missing for field in fields])[:, None]
        self._by_number = np.ones(len(fields) + 1)

    def factors(self, levels: Levels) -> Floats:
        faulty, _ = self._faults(levels)
        factors: Floats = self._moves.ravel()[self._addresses(levels)] * self._by_number[faulty.sum(axis=0)]
        return factors

    def learn(self, levels: Levels, matches: Floats) -> None:
        seen = np.bincount(self._addresses(levels), matches, self._moves.size).reshape(self._moves.shape)
        expected = seen.astype(np.float64)
        for axis in range(seen.ndim):
            table = np.moveaxis(expected, axis, 0)
            present = table[_KEPT] + table[_CHANGED]
            changed = table[_CHANGED].sum() / (present.sum() or 1)
            table[_KEPT], table[_CHANGED] = present * (1 - changed), present * changed
        self._moves = np.asarray((seen + 1) / (expected + 1))

        faulty, present = self._faults(levels)
        rates = (faulty * matches).sum(axis=1) / ((present * matches).sum(axis=1) + 1e-9)
        expected = np.zeros((len(self._by_number), len(matches)))
        expected[0] = matches
        for chance in rates[:, None] * present:
            more = expected[:-1] * chance
            expected[:-1] -= more
            expected[1:] += more
        seen = np.bincount(faulty.sum(axis=0), matches, len(self._by_number))
        for number, count in enumerate(expected.sum(axis=1)):
            # Numbers of errors too high to be seen take after the number below them.
            guess = min(self._by_number[number - 1], 1) if number > 1 else 1
            self._by_number[number] = min((seen[number] + 3 * guess) / (count + 3), _LARGEST_FACTOR)

    def _faults(self, levels: Levels) -> tuple[Bools, Bools]:
        """Which fields are unequal, and which are present. An address counts as one field."""
        present = levels != self._missing
        faulty = present & (levels > 0)
        if address := list(self._states):
            for table in (present, faulty):
                table[address[0]] = table[address].any(axis=0)
                table[address[1:]] = False
        return faulty, present

    def _addresses(self, levels: Levels) -> Ints:
        number = np.zeros(levels.shape[1], np.int64)
        for place, states in self._states.items():
            number = number * 3 + states[levels[place]]
        return number

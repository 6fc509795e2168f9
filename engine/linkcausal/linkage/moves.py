"""Fields that change together for one person: after a move, street, town and postcode all differ."""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.linkage.comparisons import Levels
from linkcausal.linkage.evidence import FieldEvidence

_MOST_FIELDS = 6
_SMOOTHING = 1.0
_KEPT, _CHANGED, _MISSING = range(3)


class Moves:
    """For each combination of changed text and code fields, how much commoner it is than m alone implies."""

    def __init__(self, fields: Sequence[FieldEvidence]) -> None:
        places = [x for x, field in enumerate(fields) if field.values.field.compare in ("text", "code")]
        self._states = {
            place: np.append(fields[place].comparison.unlike[:-1], _MISSING)
            for place in (places[:_MOST_FIELDS] if len(places) > 1 else ())
        }
        self._factors = np.ones((3,) * len(self._states))

    def factors(self, levels: Levels) -> Floats:
        return self._factors.ravel()[self._combinations(levels)]

    def learn(self, levels: Levels, matches: Floats, m: Sequence[Floats]) -> None:
        seen = np.bincount(self._combinations(levels), matches, self._factors.size).reshape(
            self._factors.shape
        )
        expected = seen.astype(np.float64)
        for axis, (place, states) in enumerate(self._states.items()):
            changed = m[place][states[:-1] == _CHANGED].sum() / m[place].sum()
            table = np.moveaxis(expected, axis, 0)
            present = table[_KEPT] + table[_CHANGED]
            table[_KEPT], table[_CHANGED] = present * (1 - changed), present * changed
        self._factors = np.asarray((seen + _SMOOTHING) / (expected + _SMOOTHING))

    def _combinations(self, levels: Levels) -> Ints:
        number = np.zeros(levels.shape[1], np.int64)
        for place, states in self._states.items():
            number = number * 3 + states[levels[place]]
        return number

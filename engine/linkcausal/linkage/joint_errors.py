"""How one person's errors depend on each other.

After a move, street, town and postcode all differ. And some files have a few records with many errors,
where others have one error in many records. Each is learned as a factor: how much commoner a case is among
matches than independent fields would make it.
"""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Floats, Ints, totals
from linkcausal.linkage.comparisons import Levels
from linkcausal.linkage.evidence import FieldEvidence

_MOST_ADDRESS_FIELDS = 6
_MOST_COUNTED_FIELDS = 10
_KEPT, _CHANGED, _MISSING = range(3)

_LARGEST_FACTOR = 4.0
"""With more freedom than this, relatives could pass for partners with many errors."""


class JointErrors:
    """Both factors leave each field's own rate of errors as it is."""

    def __init__(self, fields: Sequence[FieldEvidence]) -> None:
        address = [place for place, field in enumerate(fields) if field.values.may_move][
            :_MOST_ADDRESS_FIELDS
        ]
        self._states = {
            place: np.append(fields[place].comparison.unlike[:-1], _MISSING)
            for place in (address if len(address) > 1 else ())
        }
        self._by_address = np.ones((3,) * len(self._states))

        # A case is a number with a bit set for each unequal field. An address counts as one field.
        units = [[place] for place in range(len(fields)) if place not in address] + [address] * bool(address)
        self._bits = {
            place: np.array([0, *[1 << bit] * fields[place].comparison.different, 0])
            for bit, unit in enumerate(units[:_MOST_COUNTED_FIELDS])
            for place in unit
        }
        size = min(len(units), _MOST_COUNTED_FIELDS)
        self._unequal = (np.arange(1 << size) >> np.arange(size)[:, None] & 1).astype(bool)
        self._by_case = np.ones(1 << size)

    def classify(self, levels: Levels) -> tuple[Ints, Ints]:
        """For each pair, how its address differs, and which of its fields are unequal."""
        address, case = np.zeros((2, levels.shape[1]), np.int64)
        for place, states in self._states.items():
            address = address * 3 + states[levels[place]]
        for place, bits in self._bits.items():
            case |= bits[levels[place]]
        return address, case

    def factors(self, address: Ints, case: Ints) -> Floats:
        return self._by_address.ravel()[address] * self._by_case[case]

    def learn(self, address: Ints, case: Ints, matches: Floats) -> None:
        self._learn_moves(totals(address, matches, self._by_address.size).reshape(self._by_address.shape))
        self._learn_numbers(totals(case, matches, len(self._by_case)) + 1e-9)

    def _learn_moves(self, seen: Floats) -> None:
        expected = seen.astype(np.float64)
        for axis in range(seen.ndim):
            table = np.moveaxis(expected, axis, 0)
            present = table[_KEPT] + table[_CHANGED]
            changed = table[_CHANGED].sum() / (present.sum() or 1)
            table[_KEPT], table[_CHANGED] = present * (1 - changed), present * changed
        self._by_address = np.asarray((seen + 1) / (expected + 1))

    def _learn_numbers(self, seen: Floats) -> None:
        """Iterative proportional fitting, to the number of unequal fields and to each field's rate."""
        total, numbers = seen.sum(), self._unequal.sum(axis=0)
        rates = (self._unequal * seen).sum(axis=1) / total
        independent = total * np.where(self._unequal, rates[:, None], 1 - rates[:, None]).prod(axis=0)
        expected, factors = np.bincount(numbers, independent), [1.0]
        for count, usual in zip(np.bincount(numbers, seen).tolist(), expected.tolist(), strict=True):
            # Numbers of errors too high to be seen take after the number below them.
            guess = min(factors[-1], 1) if len(factors) > 2 else 1
            factors.append(min((count + 3 * guess) / (usual + 3), _LARGEST_FACTOR))
        fitted = independent * self._by_case
        for _ in range(2):
            fitted *= (expected * factors[1:] / np.bincount(numbers, fitted))[numbers]
            for unequal, rate in zip(self._unequal, rates.tolist(), strict=True):
                fitted *= (np.array([1 - rate, rate]) * total / np.bincount(unequal, fitted))[
                    unequal.view(np.int8)
                ]
        self._by_case = fitted / independent

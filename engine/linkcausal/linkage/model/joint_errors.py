"""Dependence between the fields' errors among matches.

After a move, street, town and postcode all differ. And some files have a few records with many errors, where
others have one error in many records. Each is fitted as a factor on m: how much more common a combination of
errors is among matches than under independence.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.linkage.compare.comparison import Levels
from linkcausal.linkage.model.evidence import Evidence

_MOST_ADDRESS_FIELDS = 6
_MOST_COUNTED_FIELDS = 10
"""Limits on the fields modelled. The two tables have 3 and 2 cells to the power of these."""

_SAME, _CHANGED, _MISSING = range(3)

_MOVES, _PRIOR_RECORDS = 0.8, 10.0
"""The prior: this share of changed address values comes from moves, with this many pseudo-counts."""

_PRIOR_COUNT = 3.0
"""Pseudo-counts that shrink the factor for each number of errors towards independence."""

_LARGEST_FACTOR = 4.0
"""With a larger factor, relatives could pass for matches with many errors."""


class JointErrors:
    """Two tables of factors on m, which leave each field's own error rate unchanged.

    `address_factors` is indexed by each address field's state: same, changed or missing. `error_set_factors`
    is indexed by the set of fields that are unequal.
    """

    def __init__(self, evidence: Evidence) -> None:
        fields, nested = evidence.fields, {*evidence.nested, *evidence.nested.values()}
        address = [index for index, field in enumerate(fields) if field.values.may_move or index in nested]
        address = address[:_MOST_ADDRESS_FIELDS]
        self._states = {
            index: np.append(fields[index].comparison.disagrees[:-1], _MISSING)
            for index in (address if len(address) > 1 else ())
        }
        for index in nested & self._states.keys():
            # Codes of different regions often differ by one digit, so near agreement counts as a move.
            self._states[index][1:-1] = _CHANGED
        self.address_factors = np.ones((3,) * len(self._states))

        # An error set is a number with a bit for each unequal field. An address counts as one field.
        units = [[index] for index in range(len(fields)) if index not in address] + [address] * bool(address)
        bits = {index: 1 << n for n, unit in enumerate(units[:_MOST_COUNTED_FIELDS]) for index in unit}
        self._by_level = {
            index: np.array([0, *[bit] * fields[index].comparison.different, 0])
            for index, bit in bits.items()
        }
        size = min(len(units), _MOST_COUNTED_FIELDS)
        self._unequal = (np.arange(1 << size) >> np.arange(size)[:, None] & 1).astype(bool)
        self.error_set_factors = np.ones(1 << size)

    def classify(self, levels: Levels) -> tuple[Ints, Ints]:
        """Each pair's index in the two tables: the state of its address, and its set of unequal fields."""
        address, error_set = np.zeros((2, levels.shape[1]), np.int64)
        for index, states in self._states.items():
            address = address * 3 + states[levels[index]]
        for index, bits in self._by_level.items():
            error_set |= bits[levels[index]]
        return address, error_set

    def factors(self, address: Ints, error_set: Ints) -> Floats:
        """Each pair's factor on m, from the two results of `classify`."""
        return self.address_factors.ravel()[address] * self.error_set_factors[error_set]

    def learn(self, m: Sequence[Floats], addresses: Floats, error_sets: Floats) -> None:
        """The M-step for both tables, from the expected number of matches in each of their cells."""
        self.learn_moves(m, addresses)
        self._learn_error_counts(error_sets + 1e-9)

    def learn_moves(self, m: Sequence[Floats], seen: Floats | None = None) -> None:
        """Fit `address_factors`: each state's share of the matches `seen`, over the share that `m` implies.

        Under independence a move is so unlikely that EM would never find one. So the prior attributes most
        changed values to moves.
        """
        rates = [float(m[index][states[:-1] == _CHANGED].sum()) for index, states in self._states.items()]
        rates = np.clip(rates, 1e-9, 1 - 1e-9).tolist()
        moved = _MOVES * min(rates, default=0)
        typo_rates = [(rate - moved) / (1 - moved) for rate in rates]
        usual = moved * _shares([1.0] * len(rates)) + (1 - moved) * _shares(typo_rates)
        counts = np.zeros(usual.shape) if seen is None else seen.reshape(usual.shape)
        comparable = counts.copy()
        for axis in range(counts.ndim):
            table = np.moveaxis(comparable, axis, 0)
            table[_SAME] = table[_CHANGED] = table[_SAME] + table[_CHANGED]
        share = (counts + _PRIOR_RECORDS * usual) / (comparable + _PRIOR_RECORDS)
        self.address_factors = np.asarray(share / _shares(rates))

    def _learn_error_counts(self, seen: Floats) -> None:
        """Fit `error_set_factors` by iterative proportional fitting to the number of errors and each field's
        rate.
        """
        total, error_counts = seen.sum(), self._unequal.sum(axis=0)
        rates = (self._unequal * seen).sum(axis=1) / total
        independent = total * np.where(self._unequal, rates[:, None], 1 - rates[:, None]).prod(axis=0)
        expected, factors = np.bincount(error_counts, independent), [1.0]
        for count, usual in zip(np.bincount(error_counts, seen).tolist(), expected.tolist(), strict=True):
            # A number of errors that is too high to be observed takes its prior from the number below.
            guess = min(factors[-1], 1) if len(factors) > 2 else 1
            factors.append(min((count + _PRIOR_COUNT * guess) / (usual + _PRIOR_COUNT), _LARGEST_FACTOR))
        fitted = independent * self.error_set_factors
        for _ in range(2):
            fitted *= (expected * factors[1:] / np.bincount(error_counts, fitted))[error_counts]
            for unequal, rate in zip(self._unequal, rates.tolist(), strict=True):
                fitted *= (np.array([1 - rate, rate]) * total / np.bincount(unequal, fitted))[
                    unequal.view(np.int8)
                ]
        self.error_set_factors = fitted / independent


def _shares(rates: Sequence[float]) -> Floats:
    """The probability of each state of independent fields, given which of them are missing."""
    return reduce(np.multiply.outer, (np.array([1 - rate, rate, 1]) for rate in rates), np.ones(()))

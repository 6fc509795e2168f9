"""What the decoys add to u: how much more often strangers agree in some ways than the model expects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.linkage.compare.comparison import Levels
from linkcausal.linkage.model.evidence import FieldEvidence

EQUAL, NEAR, DISAGREES, MISSING = 1, 2, 4, 8
ANY = EQUAL | NEAR | DISAGREES | MISSING
"""A field's state in a pair. Each is a bit, so that a set of states is their sum."""

Rule = tuple[int, ...]
"""A kind of pair: the set of states that each field may have."""


@dataclass(frozen=True)
class Term:
    """A correction for one kind of pair, whose Bayes factor r becomes r / (lift + lookalikes * r)."""

    rule: Rule
    lift: float = 1.0
    """Multiplies u, as when names go with a country."""
    lookalikes: float = 0.0
    """Strangers that resemble a partner however rare the values are, as twins do, for each such partner."""


class Correction:
    """The `terms` in force. There are none unless the decoys contradict the model."""

    def __init__(self, fields: Sequence[FieldEvidence], size_b: int) -> None:
        self.terms: list[Term] = []
        self._size_b = size_b
        self._states = [
            np.array([EQUAL, *np.where(each.comparison.disagrees[1:-1], DISAGREES, NEAR), MISSING], np.int8)
            for each in fields
        ]

    def states(self, levels: Levels | Ints) -> Levels:
        """Each field's state, from its level. Both have a row for each field."""
        return np.array([states.take(row) for states, row in zip(self._states, levels, strict=True)])

    def divisors(self, levels: Levels | Ints, number: Ints, ratios: Floats) -> Floats:
        """What divides each pair's likelihood ratio. `number` is its column in `levels`."""
        lift, lookalikes = combined(self.terms, self.states(levels))
        return lift.take(number) + lookalikes.take(number) * ratios / self._size_b


def holds(rule: Rule, states: Levels) -> Bools:
    """Which columns of `states` are of the rule's kind."""
    return np.asarray((states & np.array(rule, np.int8)[:, None]).all(axis=0))


def combined(terms: Sequence[Term], states: Levels) -> tuple[Floats, Floats]:
    """For each column of `states`, the product of the terms' lifts and the sum of their lookalikes."""
    lift, lookalikes = np.ones(states.shape[1]), np.zeros(states.shape[1])
    for term in terms:
        inside = holds(term.rule, states)
        lift[inside] *= term.lift
        lookalikes[inside] += term.lookalikes
    return lift, lookalikes

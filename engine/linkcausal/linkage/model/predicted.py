"""A coarse field that a finer one predicts: a first name goes with a sex, and a surname with a country.

The rarer the country, the more it seems to prove, and yet two strangers with one rare name often
share it. So its u is taken given the finer value, from the File B records that have that value.
"""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Codes, Floats
from linkcausal.linkage.candidates.blocks import Key
from linkcausal.linkage.model.evidence import Observed
from linkcausal.linkage.model.nesting import equal_pairs

_RARE, _SAMPLE = 5, 20_000
"""The concentration is estimated from the values with at most this many records, using this many records."""

_PRIOR_PAIRS, _LEAST_KAPPA = 5, 0.02
"""Pseudo-counts of unrelated pairs, and the floor that lets common values' own counts always decide."""


@dataclass(frozen=True)
class Prediction:
    """The coarse values of the people who share a finer value, as a Dirichlet-multinomial (Pólya's urn)."""

    finer: int
    coarser: int
    concentration: float
    """The weight, in records, of the coarse value's frequency in the whole file."""
    records: int
    """How many File B records have the coarse field."""

    def lift(self, group: Codes, observed: Observed) -> Floats:
        """For each pair, the chance of the coarse value given the finer, over its chance in the whole file.

        `group` is how many non-matches have both values. The lift is 1 unless the coarse values are equal.
        """
        finer, share = observed.term_frequency[self.finer], observed.term_frequency[self.coarser]
        namesakes = np.maximum(finer * self.records, group)
        lift = (group / share + self.concentration) / (namesakes + self.concentration)
        return np.where(observed.levels[self.coarser] == 0, np.maximum(lift, 1), 1.0)


def fit_prediction(keys: list[Key], finer: int, coarser: int) -> tuple[Prediction, bool]:
    """The fitted prediction, and whether File B alone shows that it is needed.

    The concentration follows from Cohen's kappa for the coarse field, among records that share a rare value.
    Records that share another name too are not counted, since they may be one person.
    """
    fine, coarse = keys[finer], keys[coarser]
    rare = np.append(fine.counts_b[:-1] <= _RARE, False) & (fine.counts_b > 1)
    rare &= np.cumsum(fine.counts_b * rare) <= _SAMPLE
    which = np.flatnonzero(rare[fine.b])
    which = which[coarse.b[which] != coarse.size]
    left, right = fine.b[which].astype(np.int64), coarse.b[which]
    other = next((key for key in keys if key is not fine and key.values.field.traits.personal_name), None)
    pairs, both = (
        equal_pairs(codes) - (equal_pairs(codes * (other.size + 1) + other.b[which]) if other else 0)
        for codes in (left, left * coarse.size + right)
    )
    chance = equal_pairs(right) / max(len(right) * (len(right) - 1) / 2, 1)
    excess = both - chance * pairs
    kappa = excess / ((1 - chance) * pairs + _PRIOR_PAIRS)
    shown = kappa > _LEAST_KAPPA and excess > 3 * np.sqrt(chance * (1 - chance) * pairs) + 2
    concentration = 1 / max(kappa, _LEAST_KAPPA) - 1
    return Prediction(finer, coarser, concentration, int(coarse.counts_b[:-1].sum())), bool(shown)

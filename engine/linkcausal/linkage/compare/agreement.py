"""Binary agreement on a field, as the paper's `fixed` score and the known links use it."""

import numpy as np

from linkcausal.arrays import Bools, Codes, Ints
from linkcausal.linkage.compare.closest import greatest
from linkcausal.linkage.compare.comparison import within_tolerance
from linkcausal.linkage.compare.frequencies import chance_of_equality, sample_value_pairs, value_frequencies
from linkcausal.linkage.records import Values


class Agreement:
    """Two values agree if they are equal, within the field's tolerance, or more similar than its cut-off."""

    def __init__(self, values: Values) -> None:
        self.values = values
        self._mask_tolerance = (
            values.spellings.mask_tolerance(values.field.cutoff) if values.is_text else None
        )

    def possible(self, a: Codes, b: Codes) -> Bools:
        """A quick filter that is False only where the values are sure not to agree."""
        if self._mask_tolerance is not None:
            return self.values.spellings.near(a, b, self._mask_tolerance)
        equal: Bools = a == b
        return equal | within_tolerance(self.values, a, b) if self.values.field.tolerance else equal

    def holds(self, a: Codes, b: Codes) -> Bools:
        """Whether each pair of codes agrees. A missing value agrees with nothing."""
        agree: Bools = self.possible(a, b) & (a != self.values.missing) & (b != self.values.missing)
        if self._mask_tolerance is not None:
            unsure = np.nonzero(agree & (a != b))
            a, b = np.broadcast_arrays(a, b)
            similarity = self.values.spellings.similarity(a[unsure], b[unsure])
            agree[unsure] = (similarity > self.values.field.cutoff + 1e-9) | (similarity == 1)
        return agree

    def between(self, a: Ints, b: Ints) -> Bools:
        """`holds`, for any of the values of each pair of positions."""
        return greatest(self.values, a, b, self.holds)

    def comparable(self, a: Codes, b: Codes) -> Bools:
        """Whether neither value is missing, and no partial date leaves the answer open."""
        present: Bools = (a != self.values.missing) & (b != self.values.missing)
        if self.values.field.traits.reads == "dates" and self.values.dates.partial[:-1].any():
            present &= (a == b) | ~self.values.dates.compatible(a, b)
        return present

    def chance(self) -> float:
        """u: the probability that a random pair of records agrees."""
        equal = chance_of_equality(self.values, value_frequencies(self.values))
        if not self.values.is_text and not self.values.field.tolerance:
            return equal
        sample = sample_value_pairs(self.values)
        close = self.holds(sample.a, sample.b) & (sample.a != sample.b)
        return equal + float(sample.share[close].sum()) + sample.resolution

"""Each eligible File A person's link. It knows no outcome, so all outcomes share it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkcausal.arrays import Floats, Hashes, Ints, scramble
from linkcausal.design.propensity import covariate_hashes
from linkcausal.linkage.matches import Matches
from linkcausal.tables.model import Cohort


@dataclass(frozen=True, eq=False)
class Partners:
    """Arrays follow the cohort's rows unless they say otherwise."""

    cohort: Cohort
    matches: Matches

    @cached_property
    def member(self) -> Ints:
        """By row of File A: its row of the cohort, or -1."""
        member = np.full(self.cohort.rows_read, -1)
        member[self.cohort.rows] = np.arange(len(self.cohort.rows))
        return member

    @cached_property
    def content(self) -> Hashes:
        """Equal for people with the same identifiers, arm and covariates, whatever the row order."""
        described = scramble(covariate_hashes(self.cohort) + self.cohort.treated.astype(np.uint64))
        return scramble(self.matches.keys_a[self.cohort.rows]) ^ described

    def by_person(self, values: Floats, unlinked: float) -> Floats:
        """Spreads a value of each link over the cohort."""
        member = self.member[self.matches.links.row_a]
        spread = np.full(len(self.cohort.rows), unlinked, float)
        spread[member[member >= 0]] = values[member >= 0]
        return spread

    @cached_property
    def row_b(self) -> Ints:
        """-1 without a link."""
        return self.by_person(self.matches.links.row_b.astype(float), -1).astype(np.int64)

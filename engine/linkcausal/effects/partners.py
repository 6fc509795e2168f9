"""Each eligible File A person's link to one source. It knows no outcome, so all outcomes share it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Floats, Hashes, Ints, scramble
from linkcausal.design.propensity import covariate_hashes
from linkcausal.linkage.matches import Matches
from linkcausal.tables.model import Cohort


@dataclass(frozen=True, eq=False)
class Partners:
    """One source's matches, looked up by row of the cohort. Arrays follow those rows unless they say not."""

    cohort: Cohort
    matches: Matches

    @cached_property
    def member(self) -> Ints:
        """By row of File A: its row of the cohort, or -1."""
        member = np.full(self.cohort.rows_read, -1)
        member[self.cohort.rows] = np.arange(len(self.cohort.rows))
        return member

    @cached_property
    def content_hash(self) -> Hashes:
        """A hash of each person's identifiers, arm and covariates, to order people whatever the row order."""
        described = scramble(covariate_hashes(self.cohort) + self.cohort.arm.astype(np.uint64))
        return scramble(self.matches.keys_a[self.cohort.rows]) ^ described

    @cached_property
    def row_b(self) -> Ints:
        """The row of the source that each person is linked to, or -1."""
        return self.by_person(self.matches.links.row_b.astype(float), -1).astype(np.int64)

    @cached_property
    def probability(self) -> Floats:
        """The probability that each person's link is right; 0 without a link."""
        return self.by_person(self.matches.links.probability, 0.0)

    def by_person(self, values: Floats, unlinked: float) -> Floats:
        """Turns a value for each link into one for each person, with `unlinked` for those who have none."""
        member = self.member[self.matches.links.row_a]
        spread = np.full(len(self.cohort.rows), unlinked, float)
        spread[member[member >= 0]] = values[member >= 0]
        return spread

    def links_of(self, people: Bools) -> Bools:
        """Which links belong to these people."""
        member = self.member[self.matches.links.row_a]
        return np.asarray((member >= 0) & people[member])

    def arbitrary_members(self, rows_b: Ints) -> Ints:
        """A row of the cohort for each of the source's people, picked by a hash of their identifiers.

        An outcome depends on a start date, so what a false link would bring needs somebody's dates.
        """
        cohort = self.cohort
        if cohort.start is None:
            return np.zeros(len(rows_b), np.int64)
        order = np.lexsort((cohort.start,) if cohort.end is None else (cohort.end, cohort.start))
        return np.asarray(order[self.matches.keys_b[rows_b] % np.uint64(len(order))])

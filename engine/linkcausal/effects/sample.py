"""Where the files meet: one outcome for each eligible File A person, linked or not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.effects.partners import Partners
from linkcausal.outcomes.model import VariableValues
from linkcausal.progress import SILENT, Progress
from linkcausal.tables.model import Cohort

LOWEST_PROBABILITY = 0.2
"""A link that is less likely than this tells too little to be corrected."""
NEAR_CERTAIN = 0.95


@dataclass(frozen=True, eq=False)
class Baselines:
    """Covariates made from the sources' rows. They come through links, so only a sure link has them."""

    variables: tuple[VariableValues, ...] = ()
    partners: tuple[Partners | None, ...] = ()
    """For each variable, the links to its source; None where that is the outcome's own source."""
    fill_in: bool = False
    """A missing value becomes the mean with an indicator, and does not leave the person out."""
    impute: bool = False
    """Each completed data set has drawn values in place of those means and indicators."""

    def values(self, row_b: Ints, register: bool = False) -> list[Floats]:
        """Each variable by row of the cohort, given everyone's partner in the outcome's source, or -1.

        If that source is a `register`, having no partner there is a value too, such as no earlier stays.
        """
        found = []
        for variable, other in zip(self.variables, self.partners, strict=True):
            least = 0.5 if variable.in_register else NEAR_CERTAIN  # In a register, the likelier value.
            rows = row_b if other is None else np.where(other.probability >= least, other.row_b, -1)
            unlinked = np.nan if other is None and not register else variable.unlinked_value
            found.append(linked_values(variable, rows, unlinked))
        return found


NO_BASELINES = Baselines()


def baseline_matrix(values: Sequence[Floats], among: Bools, fill_in: bool) -> Floats:
    """The baselines as columns. With `fill_in`, gaps `among` these people get the mean and an indicator."""
    columns = []
    for column in values:
        lacking, present = among & np.isnan(column), np.sort(column[among & ~np.isnan(column)])
        if fill_in and lacking.any() and len(present):
            columns += [np.where(lacking, present.mean(), column), lacking.astype(float)]
        else:
            columns.append(column)
    return np.column_stack([np.empty((len(among), 0)), *columns])


@dataclass(frozen=True, eq=False)
class Sample:
    """One outcome on the cohort, as the links to its source bring it. Arrays follow the cohort's rows."""

    partners: Partners
    outcome: VariableValues
    baselines: Baselines
    value: Floats
    """The outcome that the link brings; NaN without one."""
    usable: Bools
    """Who has a link that brings the outcome, and has every baseline."""
    probability: Floats
    """The probability that the link is right; 0 where there is none that can be used."""
    baseline_values: Floats
    pool: Ints
    """The source's people who have an outcome. A false link brings one of theirs."""
    pool_values: Floats
    spread: float
    """The outcome's standard deviation."""

    @property
    def cohort(self) -> Cohort:
        """The people whom the arrays follow."""
        return self.partners.cohort

    @property
    def plausible(self) -> Bools:
        """Whose link is likely enough to be used once it is corrected."""
        return self.probability > LOWEST_PROBABILITY

    @property
    def link_is_outcome(self) -> bool:
        """Whether the source is a register in which having no partner means having no event."""
        return self.outcome.no_row == "zero"

    @property
    def only_for_events(self) -> bool:
        """Whether only those who are in a register have the outcome, as with the mean length of a stay."""
        return self.outcome.no_row == "undefined"

    @cached_property
    def unknown_baselines(self) -> tuple[Bools, ...]:
        """For each baseline, who is analysed though their value is not known.

        Someone without the rows in a register has no value to know, and always keeps an indicator.
        """
        variables, values = self.baselines.variables, self.baselines.values(self.partners.row_b)
        return tuple(
            np.isnan(own) & self.usable & (not (variable.in_register or self.link_is_outcome))
            for variable, own in zip(variables, values, strict=True)
        )

    @property
    def baseline_gaps(self) -> tuple[Bools, ...]:
        """For each baseline, whose value is imputed."""
        return tuple(each & self.baselines.impute for each in self.unknown_baselines)

    @property
    def gone(self) -> Bools:
        """Who is left out of a time to an event that opens after day 0, going by the likely links."""
        if (follow_up := self.outcome.follow_up) is None or not follow_up.first:
            return np.zeros(len(self.value), bool)
        by_link = (self.partners.probability > 0.5) & np.isnan(self.value)
        return np.asarray(by_link | (follow_up.days < follow_up.first))

    def marked(self, members: Ints) -> Bools:
        """A mask that is true for these rows of the cohort."""
        rows = np.zeros(len(self.value), bool)
        rows[members] = True
        return rows

    def within(self, part: Cohort) -> "Sample":
        """The sample for a part of its cohort, such as one from `Cohort.pair`."""
        if len(part.rows) == len(self.value):
            return self
        members = self.partners.member[part.rows]

        def narrowed(variable: VariableValues) -> VariableValues:
            return replace(
                variable,
                of=lambda rows, rows_b: variable.of(members[rows], rows_b),
                follow_up=variable.follow_up and variable.follow_up.among(members),
                exposure=None if variable.exposure is None else variable.exposure[members],
            )

        baselines = replace(
            self.baselines,
            variables=tuple(map(narrowed, self.baselines.variables)),
            partners=tuple(each and Partners(part, each.matches) for each in self.baselines.partners),
        )
        return replace(
            self,
            partners=Partners(part, self.partners.matches),
            outcome=narrowed(self.outcome),
            baselines=baselines,
            value=self.value[members],
            usable=self.usable[members],
            probability=self.probability[members],
            baseline_values=self.baseline_values[members],
        )


def links_alone_fail(sample: Sample) -> str:
    """Why an estimate from the linked records' outcomes as they stand would be wrong; empty if it is not."""
    if sample.outcome.in_register:
        return (
            "In a register of events the link is the outcome: the linked are those who had an event, and a "
            "threshold would count every missed link as none."
        )
    if sample.outcome.follow_up and sample.outcome.follow_up.censors:
        return "Some people's follow-up ends before the horizon, and they would count as having no event."
    return ""


def linked_values(variable: VariableValues, row_b: Ints, unlinked: float = np.nan) -> Floats:
    """A variable by row of the cohort, if each person's partner is their `row_b`; `unlinked` for -1."""
    members = np.flatnonzero(row_b >= 0)
    values = np.full(len(row_b), unlinked)
    values[members] = variable.of(members, row_b[members]).value
    return values


def linked_times(sample: Sample, linked: Bools) -> tuple[Floats, Floats]:
    """Each person's days to an event of any kind, and days of follow-up, if the marked links are right."""
    members, follow_up = np.flatnonzero(linked), sample.outcome.follow_up
    assert follow_up is not None
    found = sample.outcome.of(members, sample.partners.row_b[members])
    days, followed = np.full(len(linked), np.inf), follow_up.days.astype(float)
    days[members], followed[members] = found.days, follow_up.of(members, found)
    return days, followed


def join_outcome(
    partners: Partners, outcome: VariableValues, baselines: Baselines, progress: Progress = SILENT
) -> Sample:
    """Reads the outcome and the baselines through each person's link."""
    progress.update("Joining links to outcomes")
    value, links = linked_values(outcome, partners.row_b), partners.matches.links
    baseline_values = baseline_matrix(
        baselines.values(partners.row_b), partners.row_b >= 0, baselines.fill_in
    )
    usable = ~np.isnan(value) & ~np.isnan(baseline_values).any(axis=1)
    links = links.take(partners.links_of(usable))
    probability = np.zeros(len(value))
    probability[partners.member[links.row_a]] = links.probability_without_doubles
    if None in baselines.partners:
        # A false link would bring a stranger's baselines too, and nothing corrects for that.
        probability = np.where(probability >= NEAR_CERTAIN, 1.0, 0.0)
    in_source = outcome.of(partners.arbitrary_members(outcome.people), outcome.people).value
    present = ~np.isnan(in_source)
    likely = np.where(probability > 0.5, value, outcome.unlinked_value)
    likely = np.sort(likely[~np.isnan(likely)])
    return Sample(
        partners=partners,
        outcome=outcome,
        baselines=baselines,
        value=value,
        usable=usable,
        probability=probability,
        baseline_values=baseline_values,
        pool=outcome.people if present.all() else outcome.people[present],
        pool_values=in_source if present.all() else in_source[present],
        spread=float(likely.std(ddof=1)) if len(likely) > 1 else 0.0,
    )

"""Where the files meet: a row for each eligible File A person, linked or not, with one outcome."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.design.subclasses import Design
from linkcausal.design.weighting import Weighting
from linkcausal.effects.partners import Partners
from linkcausal.effects.stopping.link_sets import RankedLinks, rank_links
from linkcausal.effects.stopping.path import ThresholdPath, blank_path, trace_path
from linkcausal.effects.stopping.subclassification import Units
from linkcausal.outcomes.model import FollowUp, VariableValues
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import CausalSettings, KnownLinks
from linkcausal.tables.model import Cohort

LOWEST_PROBABILITY = 0.2
"""A link that is less likely than this tells too little to be corrected."""
NEAR_CERTAIN = 0.95


@dataclass(frozen=True, eq=False)
class Baselines:
    """Covariates made from File B's rows. They come through the link, so only a sure link has them."""

    recipes: tuple[VariableValues, ...] = ()
    fill_in: bool = False
    """A missing value becomes the mean with an indicator, and does not leave the person out."""

    def matrix(self, values: Sequence[Floats], linked: Bools) -> Floats:
        columns = []
        for column in values:
            lacking, present = linked & np.isnan(column), np.sort(column[linked & ~np.isnan(column)])
            if self.fill_in and lacking.any() and len(present):
                columns += [np.where(lacking, present.mean(), column), lacking.astype(float)]
            else:
                columns.append(column)
        return np.column_stack([np.empty((len(linked), 0)), *columns])


NO_BASELINES = Baselines()


@dataclass(frozen=True, eq=False)
class Sample:
    """Arrays follow the cohort's rows."""

    design: Design
    weighting: Callable[[Progress], Weighting]
    """Slow at its first call."""
    settings: CausalSettings
    partners: Partners
    outcome: VariableValues
    baselines: Baselines
    value: Floats
    """The outcome that the link brings; NaN without one."""
    probability: Floats
    """That the link is right; 0 where there is none that can be used."""
    baseline_values: Floats
    pool: Ints
    """The File B people who have an outcome, of whom a false link brings one."""
    pool_values: Floats
    spread: float
    """The outcome's standard deviation."""
    ranked: RankedLinks
    path: ThresholdPath
    """The paper's view of the sample. It has no estimates where the links alone cannot give one."""

    @property
    def cohort(self) -> Cohort:
        return self.design.cohort

    @property
    def plausible(self) -> Bools:
        return self.probability > LOWEST_PROBABILITY

    @property
    def link_is_outcome(self) -> bool:
        """In a register of events, unless the outcome has no value for those who are not in it."""
        return self.outcome.no_row == "zero"

    @property
    def only_for_events(self) -> bool:
        return self.outcome.no_row == "undefined"

    def marked(self, members: Ints) -> Bools:
        rows = np.zeros(len(self.value), bool)
        rows[members] = True
        return rows


def links_alone_fail(outcome: VariableValues) -> str:
    """Why an estimate from the linked records' outcomes as they stand would be wrong; empty if it is not."""
    if outcome.in_register:
        return (
            "In a register of events the link is the outcome: the linked are those who had an event, and a "
            "threshold would count every missed link as none."
        )
    if outcome.follow_up and outcome.follow_up.censors:
        return "Some people's follow-up ends before the horizon, and they would count as having no event."
    return ""


def linked_values(partners: Partners, outcome: VariableValues) -> Floats:
    members = np.flatnonzero(partners.row_b >= 0)
    values = np.full(len(partners.row_b), np.nan)
    values[members] = outcome.of(members, partners.row_b[members]).value
    return values


def linked_times(
    partners: Partners, outcome: VariableValues, follow_up: FollowUp, linked: Bools
) -> tuple[Floats, Floats]:
    """Each person's days to an event of any kind, and days of follow-up, if the marked links are right."""
    members = np.flatnonzero(linked)
    found = outcome.of(members, partners.row_b[members])
    days, followed = np.full(len(linked), np.inf), follow_up.days.astype(float)
    days[members], followed[members] = found.days, follow_up.of(members, found)
    return days, followed


def stand_ins(partners: Partners, people: Ints) -> Ints:
    """A member of the cohort for each File B person, by their identifiers' hash, to lend a start date."""
    cohort = partners.cohort
    if cohort.start is None:
        return np.zeros(len(people), np.int64)
    order = np.lexsort((cohort.start,) if cohort.end is None else (cohort.end, cohort.start))
    return np.asarray(order[partners.matches.keys_b[people] % np.uint64(len(order))])


def adjusters(cohort: Cohort, settings: CausalSettings, baselines: Floats, members: Ints) -> Floats:
    """The columns that regressions within subclasses adjust for."""
    chosen = settings.adjust_for
    used = [not term.reference and (chosen is None or term.covariate in chosen) for term in cohort.terms]
    return np.column_stack([cohort.matrix[:, np.array(used, bool)][members], baselines[members]])


def _spread(outcome: VariableValues, value: Floats, probability: Floats) -> float:
    values = np.where(probability > 0.5, value, outcome.unlinked_value)
    values = np.sort(values[~np.isnan(values)])
    return float(values.std(ddof=1)) if len(values) > 1 else 0.0


def draw_sample(
    partners: Partners,
    design: Design,
    weighting: Callable[[Progress], Weighting],
    outcome: VariableValues,
    baselines: Baselines,
    settings: CausalSettings,
    known: KnownLinks,
    progress: Progress = SILENT,
) -> Sample:
    progress.update("Joining links to outcomes")
    cohort, value = design.cohort, linked_values(partners, outcome)
    before = [linked_values(partners, each) for each in baselines.recipes]
    baseline_values = baselines.matrix(before, partners.row_b >= 0)
    usable = ~np.isnan(value) & ~np.isnan(baseline_values).any(axis=1)
    ranked = rank_links(partners, np.where(usable, value, np.nan), known)
    probability = np.zeros(len(value))
    probability[ranked.members] = ranked.links.trusted_probability
    if baselines.recipes:
        probability = np.where(probability >= NEAR_CERTAIN, 1.0, 0.0)
    members = ranked.members
    covariates = adjusters(cohort, settings, baseline_values, members) if settings.regression else None
    arrays = design.subclass[members], cohort.treated[members], ranked.outcome
    units = Units(*arrays, covariates, design.subclasses, design.estimand)
    path = blank_path(ranked, units) if links_alone_fail(outcome) else trace_path(ranked, units, progress)
    in_b = outcome.of(stand_ins(partners, outcome.people), outcome.people).value
    present = ~np.isnan(in_b)
    return Sample(
        design=design,
        weighting=weighting,
        settings=settings,
        partners=partners,
        outcome=outcome,
        baselines=baselines,
        value=value,
        probability=probability,
        baseline_values=baseline_values,
        pool=outcome.people if present.all() else outcome.people[present],
        pool_values=in_b if present.all() else in_b[present],
        spread=_spread(outcome, value, probability),
        ranked=ranked,
        path=path,
    )

"""The stages from a source's rows to variables. Every role, and the previews, use these same ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkcausal.linkage.linked import Linked
from linkcausal.outcomes.build import BuiltVariable, build_variable
from linkcausal.outcomes.checks.after_treatment import may_pool_periods, panel_periods, pooled_period_notices
from linkcausal.outcomes.checks.evidence import LikelyLinks, OtherColumns
from linkcausal.outcomes.checks.last_seen import Ending, declared_ending, find_ending, unused_ending_notices
from linkcausal.outcomes.checks.periods import Periods
from linkcausal.outcomes.exclusions import exclude
from linkcausal.outcomes.model import VariableValues
from linkcausal.outcomes.selection import Selection, select_rows
from linkcausal.outcomes.spec import VariableSpec
from linkcausal.outcomes.timeline import Timeline, read_timeline
from linkcausal.pipeline.cohort import eligible
from linkcausal.pipeline.graph import Step
from linkcausal.pipeline.identifiers import people
from linkcausal.pipeline.linking import linked
from linkcausal.pipeline.plan import Plan, stage
from linkcausal.pipeline.reading import columns, opened
from linkcausal.problems import Notice
from linkcausal.study.narrowing import only, reading, without
from linkcausal.study.settings import FILE_A, ROLES, LinkageSettings, Role, Source, Study, Variable
from linkcausal.study.stages import compared, identifying_columns, variable_columns
from linkcausal.tables.model import Cohort
from linkcausal.tables.people import People


@dataclass(frozen=True)
class VariableSteps:
    """The steps that make and check the variables of one source.

    A preview differs from the analysis only in what it passes here: a quick guess at the source's `people`,
    no `cohort` while File A is not set up, and only those `variables` whose settings are complete.
    """

    plan: Plan
    source: Source
    people: Step[People]
    cohort: Step[Cohort | None] | None
    variables: tuple[tuple[Role, Variable], ...]

    @cached_property
    def timeline(self) -> Step[Timeline]:
        """Each row's date, and the days that the source covers."""
        dates = self.source.date, self.source.end
        settings = reading(self.source, dates, "date", "end", "until")
        return Step(read_timeline, columns(self.plan, self.source.name, dates), settings, self.people)

    def selection(self, role: Role, variable: Variable) -> Step[Selection]:
        """The rows that count, and their values."""
        table = columns(self.plan, self.source.name, variable_columns(self.source, variable))
        return Step(select_rows, self._spec(role, variable), table, self.timeline)

    def build(self, role: Role, variable: Variable) -> Step[BuiltVariable]:
        """One variable."""
        inputs = self._spec(role, variable), self.selection(role, variable), self.timeline
        return Step(build_variable, *inputs, self._starts)

    def built(self, *roles: Role) -> tuple[Step[BuiltVariable], ...]:
        """The variables in these roles."""
        return tuple(self.build(role, each) for role, each in self.variables if role in roles)

    @cached_property
    def periods(self) -> Step[list[Periods]] | tuple[()]:
        """A panel's columns of time, where an outcome may need them."""
        if not any(may_pool_periods(self.plan.study, each) for each in self._outcomes):
            return ()
        others = other_columns(self.plan, self.source.name)
        return Step(panel_periods, others, self.source.date, self._outcomes, self.people)

    @cached_property
    def ending(self) -> Step[Ending | None] | None:
        """The source's column that says when follow-up ended, whether or not the study uses it."""
        if self.source.end:
            return Step(declared_ending, self.source.end, self.timeline)
        if self.source.lists != "everyone":
            return None
        used = (self.source.date, *(each.column for each in self._outcomes))
        return Step(find_ending, other_columns(self.plan, self.source.name), used, self.people)

    @cached_property
    def study(self) -> Study:
        """The settings that a check needs to offer a changed or a new variable, under a fitting name."""
        study = only(self.plan.study, *ROLES)
        sources = tuple(
            replace(
                without(each, "reviews", "keep"),
                linkage=LinkageSettings(fields=compared(each.linkage.fields)),
            )
            for each in self.plan.study.sources
        )
        return replace(
            study, file_a=only(self.plan.study.file_a, "name", "start", "covariates"), sources=sources
        )

    @cached_property
    def links(self) -> Step[LikelyLinks]:
        """The people who are more likely than not to have been found in the source."""
        return Step(_likely_links, self.cohort, linked(self.plan, self.source.name), self.people)

    def checks_without_links(self) -> Iterator[Step[Sequence[Notice]]]:
        """The checks of the outcomes that a preview can make too."""
        for variable, built in zip(self._outcomes, self.built("outcomes"), strict=True):
            yield Step(pooled_period_notices, self.study, built, self.periods)
            if variable.take == "time" and not (self.plan.study.file_a.end or self.source.end):
                yield Step(unused_ending_notices, built, self._starts, self.ending)

    @property
    def _outcomes(self) -> tuple[Variable, ...]:
        return tuple(each for role, each in self.variables if role == "outcomes")

    @property
    def _starts(self) -> Step[Cohort | None] | None:
        """Without dates the cohort plays no part, so a change of covariates redoes nothing here."""
        return self.cohort if self.source.date else None

    def _spec(self, role: Role, variable: Variable) -> VariableSpec:
        names = variable_columns(self.source, variable)
        return VariableSpec(
            variable, reading(self.source, names, "lists", "rows", "date", "end", "until", "outcome"), role
        )


@stage
def cohort(plan: Plan) -> Step[Cohort]:
    """The people who are studied: the eligible, less those whom a row of some source excludes."""
    found = eligible(plan)
    for exclusion in plan.study.exclusions:
        name = exclusion.source
        steps = VariableSteps(plan, plan.study.source(name), people(plan, name), found, ())
        found = Step(exclude, steps.build("exclusions", exclusion), steps.links)
    return found


@stage
def variable_steps(plan: Plan, name: str) -> VariableSteps:
    """Those of the analysis itself, for one source."""
    plan.require("results")
    study = plan.study
    return VariableSteps(
        plan, study.source(name), people(plan, name), cohort(plan), study.variables_from(name)
    )


@stage
def variable(plan: Plan, role: Role, which: Variable) -> Step[VariableValues]:
    """One of the study's variables, as the estimators read it."""
    return Step(_values, variable_steps(plan, which.source).build(role, which))


def variables(plan: Plan, role: Role) -> tuple[Step[VariableValues], ...]:
    """All of the study's variables in one role."""
    return tuple(variable(plan, role, each) for each in plan.study.variables(role))


@stage
def other_columns(plan: Plan, name: str) -> Step[OtherColumns]:
    """A file's columns, for checks that look beyond those in use."""
    file = plan.study.file(name)
    identifying = () if name == FILE_A else identifying_columns(plan.study, file)
    return Step(OtherColumns, opened(plan, name), reading(file, None), columns(plan, name, ()), identifying)


def _likely_links(studied: Cohort, found: Linked, gathered: People) -> LikelyLinks:
    links = found.links
    likely = np.isin(links.row_a, studied.rows) & (links.probability > 0.5)
    return LikelyLinks(
        studied, np.searchsorted(studied.rows, links.row_a[likely]), links.row_b[likely], gathered
    )


def _values(built: BuiltVariable) -> VariableValues:
    return built.values

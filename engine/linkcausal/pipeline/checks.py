"""The checks that need several stages' results at once, such as a variable and the links.

A check of one stage's own work runs inside that stage. To add one here, write a function that yields steps
whose results are warnings, and mark it with `study_check`. Warnings of one level keep this order.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from linkcausal.effects.comparability import cluster_notices, link_rate_notices, start_notices
from linkcausal.linkage.linked import Linked
from linkcausal.linkage.people.repeats import count_repeats, repeats_in_file_a
from linkcausal.outcomes.build import BuiltVariable
from linkcausal.outcomes.checks.attrition import attrition_notices
from linkcausal.outcomes.checks.coverage_gaps import coverage_gap_notices
from linkcausal.outcomes.checks.earlier_values import earlier_value_notices
from linkcausal.outcomes.checks.evidence import LikelyLinks, OtherColumns
from linkcausal.outcomes.checks.last_seen import (
    find_ending,
    short_follow_up_notices,
    uneven_ending_notices,
    unused_end_in_a_notices,
)
from linkcausal.outcomes.checks.registers import register_notices
from linkcausal.outcomes.checks.repeated_rows import repeated_row_notices
from linkcausal.outcomes.checks.timing import shared_rows_notices, timing_notices
from linkcausal.pipeline.estimation import design_cohort, sample
from linkcausal.pipeline.graph import Step
from linkcausal.pipeline.identifiers import cleaned, rows_as_people
from linkcausal.pipeline.linking import linked
from linkcausal.pipeline.plan import Plan
from linkcausal.pipeline.reading import columns
from linkcausal.pipeline.variables import VariableSteps, cohort, other_columns, variable_steps
from linkcausal.problems import Notice
from linkcausal.progress import Progress
from linkcausal.study.narrowing import only, reading
from linkcausal.study.settings import FILE_A, ROLES, FileA
from linkcausal.study.stages import used_columns
from linkcausal.tables.cleaning.file_a.copies import outcome_copy_notices
from linkcausal.tables.cleaning.values.missing_codes import unmatched_missing_codes
from linkcausal.tables.model import Cohort, Identifiers

Warnings = Step[Sequence[Notice]]
StudyCheck = Callable[[Plan], Iterable[Warnings]]

STUDY_CHECKS: list[StudyCheck] = []


def study_check(declare: StudyCheck) -> StudyCheck:
    """Makes a check part of every analysis, so that the console, the report and the window all show it."""
    STUDY_CHECKS.append(declare)
    return declare


def study_checks(plan: Plan) -> tuple[Warnings, ...]:
    """The steps of all these checks."""
    return tuple(step for declare in STUDY_CHECKS for step in declare(plan))


def _sources(plan: Plan) -> Iterator[VariableSteps]:
    return (variable_steps(plan, source.name) for source in plan.study.sources)


@study_check
def repeated_people(plan: Plan) -> Iterator[Warnings]:
    """People who are studied twice."""
    fields = cleaned(plan, plan.study.sources[0].name)
    yield Step(_repeated_people, cohort(plan), fields, only(plan.study.file_a, "name", "repeats"))


def _repeated_people(studied: Cohort, rows: Identifiers, file_a: FileA) -> list[Notice]:
    # A person's rows that share a cluster are allowed for already.
    repeats = count_repeats(rows.fields, [field.a[studied.rows] for field in rows.fields], studied.clusters)
    return repeats_in_file_a(studied.file, file_a, repeats)


@study_check
def timing(plan: Plan) -> Iterator[Warnings]:
    """Rows on the wrong side of the start."""
    for steps in _sources(plan):
        for built in steps.built(*ROLES):
            yield Step(timing_notices, built, steps.links)


@study_check
def unused_time_columns(plan: Plan) -> Iterator[Warnings]:
    """Periods and ends of follow-up that the files give, and the study passes over."""
    file_a = plan.study.file_a
    for steps in _sources(plan):
        yield from steps.checks_without_links()
        if file_a.start is not None and not (file_a.end or steps.source.end):
            others, rows = other_columns(plan, FILE_A), rows_as_people(plan, FILE_A)
            ending = Step(find_ending, others, (file_a.start,), rows)
            for built in steps.built("outcomes"):
                yield Step(unused_end_in_a_notices, built, cohort(plan), ending)


@study_check
def follow_up(plan: Plan) -> Iterator[Warnings]:
    """What the links show of how completely, and how evenly, each outcome was observed."""
    for steps in _sources(plan):
        links, others = steps.links, other_columns(plan, steps.source.name)
        for built in (outcomes := steps.built("outcomes")):
            yield Step(short_follow_up_notices, built, links)
            yield Step(coverage_gap_notices, built, links)
            yield Step(repeated_row_notices, built, links, others)
            yield Step(attrition_notices, built, links, steps.periods)
            yield Step(uneven_ending_notices, built, links, steps.ending, others)
            yield Step(earlier_value_notices, steps.study, built, outcomes, steps.periods, others, links)


@study_check
def outcome_as_covariate(plan: Plan) -> Iterator[Warnings]:
    """A covariate that is a copy of an outcome."""
    for steps in _sources(plan):
        for built in steps.built("outcomes"):
            links = steps.links
            yield Step(_copies, built, links, only(plan.study.file_a, "name", "covariates"))


def _copies(built: BuiltVariable, links: LikelyLinks, file_a: FileA) -> list[Notice]:
    outcome, members = built.values, links.members
    values = outcome.of(members, links.rows_b).value
    if outcome.in_register:  # The unlinked have a value too.
        everyone = np.full(len(links.cohort.rows), outcome.unlinked_value)
        everyone[members] = values
        members, values = np.arange(len(everyone)), everyone
    return list(outcome_copy_notices(links.cohort, file_a, outcome.name, members, values))


@study_check
def unused_missing_codes(plan: Plan) -> Iterator[Warnings]:
    """Codes for missing that match no cell."""
    for file in plan.study.files:
        names = used_columns(plan.study, file, ids=False)
        yield Step(unmatched_missing_codes, columns(plan, file.name, names), reading(file, names), names)


@study_check
def shared_rows(plan: Plan) -> Iterator[Warnings]:
    """A baseline made from an outcome's rows."""
    return (Step(shared_rows_notices, steps.built("outcomes", "baselines")) for steps in _sources(plan))


@study_check
def unrecognised_register(plan: Plan) -> Iterator[Warnings]:
    """A register that the study takes for a file of everyone."""
    for steps in _sources(plan):
        name, outcomes = steps.source.name, steps.built("outcomes")
        if outcomes and steps.source.lists == "everyone":
            yield Step(_as_register, outcomes, other_columns(plan, name), cohort(plan), linked(plan, name))


def _as_register(
    outcomes: tuple[BuiltVariable, ...],
    others: OtherColumns,
    studied: Cohort,
    found: Linked,
    progress: Progress,
) -> list[Notice]:
    links = found.links
    # In a file that repeats people, each link's probability is shared with its doubles, so links count whole.
    share = max(
        float(np.isin(links.row_a, studied.rows).sum() / len(studied.rows)), found.linkage.fit.partner_share
    )
    repeats = outcomes[0].spec.source.rows == "several" or bool(links.tied.sum() > 0.1 * len(links))
    return register_notices(outcomes, others, share, repeats, progress)


@study_check
def comparability(plan: Plan) -> Iterator[Warnings]:
    """Arms that differ in when they started, in their clusters, or in how often they have an outcome."""
    study = plan.study
    file_a = only(study.file_a, "name", "covariates", "categorical", "start", "cluster")
    yield Step(start_notices, design_cohort(plan), file_a)
    yield Step(cluster_notices, design_cohort(plan), file_a)
    for outcome in study.variables("outcomes"):
        yield Step(link_rate_notices, sample(plan, outcome), study.causal.unlinked_alike)

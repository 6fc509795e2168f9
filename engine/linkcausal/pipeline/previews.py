"""The stages that show what the settings do to the files, while a study is set up and before any linking.

They add only counts and wording to the analysis's own stages.
"""

from contextlib import suppress
from dataclasses import replace

from linkcausal.linkage.candidates.blocking import plan_blocking
from linkcausal.linkage.links import BlockingPass
from linkcausal.linkage.people.repeats import count_repeats, repeats_in_file_a
from linkcausal.outcomes.checks.after_treatment import baseline_offers
from linkcausal.outcomes.checks.timing import shared_rows_notices
from linkcausal.pipeline.cohort import eligible
from linkcausal.pipeline.graph import Attempt, Step
from linkcausal.pipeline.identifiers import cleaned, identifiers, rows_as_people
from linkcausal.pipeline.plan import Plan, stage
from linkcausal.pipeline.proposal import Survey, as_written, survey_file
from linkcausal.pipeline.reading import whole_table
from linkcausal.pipeline.summaries import (
    ConditionCount,
    VariablesPreview,
    count_conditions,
    summarise_variables,
)
from linkcausal.pipeline.variables import VariableSteps
from linkcausal.problems import InputError
from linkcausal.study.checks import own_problems
from linkcausal.study.narrowing import only, reading
from linkcausal.study.settings import FILE_A, Condition, FileA, Source
from linkcausal.study.stages import blockers, columns_of, compared
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.model import Cohort, Identifiers, Table
from linkcausal.tables.people import People, one_row_each
from linkcausal.tables.suggest.pairing import Suggestions, suggest
from linkcausal.tables.suggest.profile import ColumnProfile, profile_table
from linkcausal.tables.suggest.strength import weak_fields


@stage
def profiles(plan: Plan, name: str) -> Step[tuple[ColumnProfile, ...]]:
    """What each of a file's columns seems to hold."""
    return Step(profile_table, whole_table(plan, name), reading(plan.study.file(name), None))


def conditions(plan: Plan, name: str) -> Step[dict[Condition, ConditionCount]] | None:
    """How many of a file's rows meet each condition on it. None if there is no condition."""
    study = plan.study
    of_variables = tuple(each for _, variable in study.variables_from(name) for each in variable.where)
    tests = study.file_a.where if name == FILE_A else of_variables
    settings = reading(study.file(name), (each.column for each in tests))
    return Step(count_conditions, whole_table(plan, name), settings, tests) if tests else None


def studied(plan: Plan) -> Step[Cohort]:
    """The cohort, with a warning of repeated people once there are linking fields."""
    names = columns_of(plan.study.sources[0].linkage.fields)[0]
    settings = reading(plan.study.file_a, names, "repeats")
    return Step(_with_repeats, eligible(plan), whole_table(plan, FILE_A), settings, names)


@stage
def survey(plan: Plan, name: str) -> Step[Survey]:
    """What kind of file a source seems to be."""
    source = plan.study.source(name)
    fields = compared(source.linkage.fields)
    return Step(
        survey_file, whole_table(plan, name), reading(source, None, "person"), fields, profiles(plan, name)
    )


def variables(plan: Plan, name: str) -> Step[VariablesPreview]:
    """What each of a source's variables uses. One whose settings are at odds is passed over."""
    study, source, surveyed = plan.study, plan.study.source(name), Attempt(survey(plan, name))
    people = rows_as_people(plan, name)
    if source.rows == "several":
        people = Step(_people_as_written, surveyed, whole_table(plan, name))
    usable = tuple(
        (role, x) for role, x in study.variables_from(name) if not any(own_problems(study, x, role))
    )
    starts = (
        None if blockers(study, "design", plan.frames) else Step(_unless_refused, Attempt(eligible(plan)))
    )
    steps = VariableSteps(plan, source, people, starts, usable)
    made = tuple(
        (role, x, Attempt(steps.selection(role, x)), Attempt(steps.build(role, x))) for role, x in usable
    )
    checks = list(steps.checks_without_links())
    if outcomes := steps.built("outcomes"):
        checks.append(Step(baseline_offers, steps.study, outcomes, steps.periods))
    checks.append(Step(shared_rows_notices, steps.built("outcomes", "baselines")))
    return Step(
        summarise_variables,
        whole_table(plan, name),
        reading(source, source.person_columns, "lists", "rows", "person", "date", "end"),
        study.file_a.start is not None,
        surveyed,
        Attempt(steps.timeline),
        made,
        tuple(map(Attempt, checks)),
    )


def suggestions(plan: Plan, name: str) -> Step[Suggestions]:
    """Pairs of columns that could be linking fields."""
    file_a = reading(plan.study.file_a, None, "truth", "treatment", "covariates")
    source = reading(plan.study.source(name), None, "truth", "outcome", "date")
    return Step(suggest, whole_table(plan, FILE_A), whole_table(plan, name), file_a, source)


def fields(plan: Plan, name: str) -> Step[Identifiers] | None:
    """The linking fields as the linkage will see them. Settings that are at odds do not stop the cleaning."""
    if not (source := plan.study.source(name)).linkage.fields:
        return None
    at_odds = blockers(plan.study, "linkage", plan.frames)
    return Step(
        _with_strength, cleaned(plan, name) if at_odds else identifiers(plan, name), only(source, "name")
    )


def blocking(plan: Plan, name: str) -> Step[tuple[BlockingPass, ...]]:
    """The blocking passes, and how many pairs each gives."""
    settings = only(plan.study.source(name).linkage, "method", "blocking", "max_pairs")
    return Step(plan_blocking, identifiers(plan, name), settings)


def _with_repeats(found: Cohort, table: Table, file_a: FileA, names: tuple[str, ...]) -> Cohort:
    with suppress(InputError):  # A field's missing column is reported with the fields.
        if written := as_written([Cells(table, file_a, name, Findings()).column for name in names]):
            repeats = count_repeats(written, [each.a[found.rows] for each in written], found.clusters)
            return replace(found, notices=(*found.notices, *repeats_in_file_a(table.name, file_a, repeats)))
    return found


def _people_as_written(surveyed: Survey | InputError, table: Table) -> People:
    found = None if isinstance(surveyed, InputError) else surveyed.people
    return found or one_row_each(table.rows)


def _unless_refused(found: Cohort | InputError) -> Cohort | None:
    return None if isinstance(found, InputError) else found


def _with_strength(found: Identifiers, source: Source) -> Identifiers:
    return replace(found, notices=(*found.notices, *weak_fields(found, source)))

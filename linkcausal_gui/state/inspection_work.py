"""The work behind each finding. It runs on worker threads, which also bear the cost of the imports."""

from dataclasses import replace
from typing import TYPE_CHECKING

from linkcausal.progress import Progress
from linkcausal.study.settings import CausalSettings, Condition, DataFile, Study

if TYPE_CHECKING:
    from linkcausal.design.subclasses import Design
    from linkcausal.design.weighting import Weighting
    from linkcausal.linkage.links import BlockingPass
    from linkcausal.pipeline.preview import ConditionCount, OutcomesPreview
    from linkcausal.pipeline.proposal import Survey
    from linkcausal.tables.model import Cohort, Identifiers, Table
    from linkcausal.tables.suggest.pairing import Suggestions
    from linkcausal.tables.suggest.profile import ColumnProfile


def read(source: DataFile, progress: Progress) -> "Table":
    from linkcausal.tables.reading.read import read_table

    return read_table(source, None, progress)


def profile(table: "Table | None", source: DataFile, progress: Progress) -> tuple["ColumnProfile", ...]:
    from linkcausal.tables.suggest.profile import profile_table

    assert table
    return profile_table(table, source, progress)


def cohort(table: "Table | None", study: Study, progress: Progress) -> "Cohort":
    from linkcausal.pipeline.preview import preview_cohort

    assert table
    return preview_cohort(table, study, progress)


def survey(
    table: "Table | None", study: Study, profiles: tuple["ColumnProfile", ...], progress: Progress
) -> "Survey":
    from linkcausal.pipeline.proposal import survey_file

    assert table
    return survey_file(table, study.file_b, study.file_b.linkage.fields, profiles, progress)


def outcome(
    table: "Table | None", study: Study, cohort: "Cohort | None", survey: "Survey | None", progress: Progress
) -> "OutcomesPreview":
    from linkcausal.pipeline.preview import preview_outcomes

    assert table
    return preview_outcomes(table, study, cohort, survey, progress)


def conditions(
    table: "Table | None", source: DataFile, conditions: tuple[Condition, ...], progress: Progress
) -> dict[Condition, "ConditionCount"]:
    from linkcausal.pipeline.preview import count_conditions

    assert table
    return count_conditions(table, source, conditions, progress)


def suggestions(a: "Table | None", b: "Table | None", study: Study, progress: Progress) -> "Suggestions":
    from linkcausal.tables.suggest.pairing import suggest

    assert a and b
    return suggest(a, b, study.file_a, study.file_b, progress)


def identifiers(a: "Table | None", b: "Table | None", study: Study, progress: Progress) -> "Identifiers":
    from linkcausal.pipeline.preview import preview_identifiers
    from linkcausal.tables.suggest.strength import weak_fields

    assert a and b
    cleaned = preview_identifiers(a, b, study, progress)
    return replace(cleaned, notices=(*cleaned.notices, *weak_fields(cleaned)))


def passes(cleaned: "Identifiers | None", study: Study, progress: Progress) -> tuple["BlockingPass", ...]:
    from linkcausal.linkage.candidates.blocking import plan_blocking

    assert cleaned
    return plan_blocking(cleaned, study.file_b.linkage, progress)


def weighting(design: "Design | None", causal: CausalSettings, progress: Progress) -> "Weighting":
    from linkcausal.design.weighting import Weigher

    assert design
    return Weigher(design.cohort, causal.models).weighting(causal.estimand, progress)

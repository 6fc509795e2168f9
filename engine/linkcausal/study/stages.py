"""Which settings each stage of an analysis needs, and which it depends on."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import fields, replace
from typing import Literal

from linkcausal.problems import Problem
from linkcausal.study.checks import design_problems, linkage_problems, outcome_problems
from linkcausal.study.settings import DataFile, Field, Study, Variable

Stage = Literal["linkage", "design", "results"]


def blockers(study: Study, stage: Stage, in_memory: Collection[str] = ()) -> tuple[Problem, ...]:
    """What is missing or inconsistent in the settings that a stage needs. A file in memory needs no path."""
    sources = (study.file_a,) if stage == "design" else (study.file_a, study.file_b)
    absent = (source for source in sources if not source.path and source.name not in in_memory)
    found = [Problem(f"Choose {source.title}.", setting=source.setting("path")) for source in absent]
    if stage != "design":
        found += linkage_problems(study)
    if stage != "linkage":
        found += design_problems(study)
    if stage == "results":
        found += outcome_problems(study)
    return tuple(dict.fromkeys(found))


def columns_of(linking: Iterable[Field]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns of File A and of File B that some fields read."""
    sides = [(field.columns_a, field.columns_b) for field in linking]
    return tuple(name for a, _ in sides for name in a), tuple(name for _, b in sides for name in b)


def compared(linking: Iterable[Field]) -> tuple[Field, ...]:
    """Fields without their scoring settings: what decides their cleaned values."""
    return tuple(Field(each.name, each.compare, each.a, each.b) for each in linking)


def design_columns(study: Study) -> tuple[str, ...]:
    """The columns of File A that the cohort reads."""
    a = study.file_a
    tested = (condition.column for condition in a.where)
    names = (
        a.treatment,
        *a.covariates,
        *tested,
        a.start,
        a.end,
        a.weight,
        a.cluster,
        *study.causal.subgroups,
    )
    return tuple(dict.fromkeys(name for name in names if name and isinstance(name, str)))


def recipe_columns(study: Study, recipe: Variable) -> tuple[str, ...]:
    """The columns of File B that one outcome or baseline reads."""
    names = (
        study.file_b.date,
        study.file_b.end,
        recipe.column,
        *(condition.column for condition in recipe.where),
    )
    return tuple(dict.fromkeys(name for name in names if name))


def identifying_columns(study: Study, source: DataFile) -> tuple[str, ...]:
    """The columns of one file whose values no report may state."""
    in_a, in_b = columns_of(study.file_b.linkage.fields)
    own = in_a if source.name == "file_a" else (*in_b, study.file_b.person)
    return tuple(name for name in (*own, source.truth) if name)


def reading_key(source: DataFile, columns: Iterable[str | None]) -> DataFile:
    """The settings that decide how these columns are read, without any column's role."""
    wanted = {name.strip().casefold() for name in columns if name}
    plain = DataFile(**{each.name: getattr(source, each.name) for each in fields(DataFile)})
    own = tuple(each for each in source.columns if each.name.strip().casefold() in wanted)
    return replace(plain, columns=own, truth=None)


def cohort_key(study: Study) -> Hashable:
    file_a = study.file_a
    reading = reading_key(file_a, design_columns(study))
    identifying = identifying_columns(study, file_a) if file_a.where else ()
    roles = replace(file_a, columns=reading.columns, truth=None, keep=(), repeats="warn")
    return roles, study.causal.subgroups, identifying, one_row_key(study)


def one_row_key(study: Study) -> Hashable:
    """What decides which row of a repeated File A person is kept. None where all are."""
    a = study.file_a
    if a.repeats != "keep-one":
        return None
    return reading_key(a, one_row_columns(study)), compared(study.file_b.linkage.fields), a.where, a.start


def one_row_columns(study: Study) -> tuple[str, ...]:
    a = study.file_a
    names = (
        *columns_of(study.file_b.linkage.fields)[0],
        *(condition.column for condition in a.where),
        a.start,
    )
    return tuple(name for name in names if isinstance(name, str))


def people_key(study: Study) -> Hashable:
    """What, besides the linking fields, decides File B's people and the rows that stand for them."""
    b = study.file_b
    return (reading_key(b, [b.person]), b.person, b.keep) if b.rows == "several" else None


def stage_key(study: Study, stage: Stage) -> Hashable:
    """Equal for two studies when the stage's result is the same, given unchanged files."""
    if stage == "results":
        return study
    if stage == "design":
        causal = study.causal
        return cohort_key(study), causal.subclasses, causal.quantiles, causal.breaks, causal.estimand
    reviewed = (field for review in study.file_b.reviews for field in review.fields)
    in_a, in_b = columns_of((*study.file_b.linkage.fields, *reviewed))
    a, b = study.file_a, study.file_b
    readings = reading_key(a, (*in_a, a.truth)), reading_key(b, (*in_b, b.truth))
    people = one_row_key(study), people_key(study)
    return (
        readings,
        a.truth,
        b.truth,
        people,
        study.file_b.linkage,
        study.file_b.reviews,
        study.stopping.known,
    )

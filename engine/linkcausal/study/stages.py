"""What each part of the work needs from a study: complete settings, and certain columns."""

from collections.abc import Collection, Iterable
from typing import Literal

from linkcausal.problems import Problem
from linkcausal.study.checks import design_problems, linkage_problems, variable_problems
from linkcausal.study.settings import DataFile, Field, Source, Study, Variable

Stage = Literal["linkage", "design", "results"]


def blockers(study: Study, stage: Stage, in_memory: Collection[str] = ()) -> tuple[Problem, ...]:
    """What is missing or inconsistent in the settings that a stage needs. A file in memory needs no path."""
    files = (study.file_a,) if stage == "design" else study.files
    absent = (file for file in files if not file.path and file.name not in in_memory)
    found = [Problem(f"Choose {file.title}.", setting=file.setting("path")) for file in absent]
    if stage != "design":
        found += (problem for source in study.sources for problem in linkage_problems(study, source))
    if stage != "linkage":
        found += design_problems(study)
    if stage == "results":
        found += variable_problems(study)
    return tuple(dict.fromkeys(found))


def columns_of(linking: Iterable[Field]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns of File A and of the source that some fields read."""
    sides = [(field.all_columns_a, field.all_columns_b) for field in linking]
    return tuple(name for a, _ in sides for name in a), tuple(name for _, b in sides for name in b)


def compared(linking: Iterable[Field]) -> tuple[Field, ...]:
    """Fields without their scoring settings: what decides their cleaned values."""
    return tuple(
        Field(each.name, each.compare, each.a, each.b, or_a=each.or_a, or_b=each.or_b, codes=each.codes)
        for each in linking
    )


def linking_columns(study: Study, source: Source) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The same for all that linking one source reads: its fields, its person id and the true ids."""
    in_a, in_b = columns_of(source.linkage.fields)
    truth_a, truth_b = (study.file_a.truth, source.truth) if study.file_a.truth and source.truth else ("", "")
    return _named(*in_a, truth_a), _named(*in_b, *source.person_columns, truth_b)


def cohort_columns(study: Study) -> tuple[str, ...]:
    """The columns of File A that the cohort reads."""
    a = study.file_a
    tested = (condition.column for condition in a.where)
    return _named(
        a.treatment, *a.covariates, *tested, a.start, a.end, a.weight, a.cluster, *study.causal.subgroups
    )


def variable_columns(source: Source, variable: Variable) -> tuple[str, ...]:
    """The columns of its source that one variable reads."""
    return _named(source.date, source.end, variable.column, *(each.column for each in variable.where))


def used_columns(study: Study, file: DataFile, *, ids: bool = True) -> tuple[str, ...]:
    """Every column of one file that the analysis reads; without `ids`, all but its person id and true id."""
    sides = {
        each.name: linking_columns(study, each) if ids else columns_of(each.linkage.fields)
        for each in study.sources
    }
    if not isinstance(file, Source):
        return _named(*(name for in_a, _ in sides.values() for name in in_a), *cohort_columns(study))
    own = (name for _, each in study.variables_from(file.name) for name in variable_columns(file, each))
    return _named(*sides[file.name][1], *own)


def identifying_columns(study: Study, file: DataFile) -> tuple[str, ...]:
    """The columns of one file whose values no report may state."""
    if isinstance(file, Source):
        return _named(*columns_of(file.linkage.fields)[1], *file.person_columns, file.truth)
    return _named(
        *(name for each in study.sources for name in columns_of(each.linkage.fields)[0]), file.truth
    )


def _named(*names: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name in names if name and isinstance(name, str)))

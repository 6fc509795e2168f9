"""The stages from a source's linking columns to cleaned identifiers, and from those to its people."""

from dataclasses import replace
from functools import partial

from linkcausal.linkage.people.grouping import PersonId, find_people
from linkcausal.linkage.people.repeats import count_repeats, repeats_in_file_b
from linkcausal.pipeline.cohort import people_of_file_a
from linkcausal.pipeline.graph import Step
from linkcausal.pipeline.person_id import id_texts, person_ids
from linkcausal.pipeline.plan import Plan, stage
from linkcausal.pipeline.reading import columns, opened, tables
from linkcausal.problems import Notice
from linkcausal.progress import Progress
from linkcausal.study.narrowing import only, reading
from linkcausal.study.settings import FILE_A, Field, FileA, Source
from linkcausal.study.stages import columns_of, compared
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.model import Identifiers, Table
from linkcausal.tables.people import People, one_row_each
from linkcausal.tables.reading.open_file import OpenFile
from linkcausal.tables.row_order import rank_rows


@stage
def cleaned(plan: Plan, name: str, fields: tuple[Field, ...] | None = None) -> Step[Identifiers]:
    """Some fields' values in every row of File A and of one source; by default, the linking fields'."""
    source = plan.study.source(name)
    fields = compared(source.linkage.fields if fields is None else fields)
    in_a, in_b = columns_of(fields)
    settings = reading(plan.study.file_a, in_a), reading(source, in_b, "rows")
    # The paper's scores are defined by the fields as the study gives them.
    pair_codes = source.linkage.method == "em"
    return Step(_clean, fields, tables(plan, {FILE_A: in_a, name: in_b}), *settings, pair_codes)


def rows_as_people(plan: Plan, name: str) -> Step[People]:
    """Each row of a file as a person of its own."""
    return Step(_one_row_each, columns(plan, name, ()))


@stage
def people(plan: Plan, name: str) -> Step[People]:
    """A source's rows gathered into people, by its person id or else by the linking fields."""
    source = plan.study.source(name)
    if source.rows == "one":
        return rows_as_people(plan, name)
    own = source.person_columns
    table, settings = columns(plan, name, own), reading(source, own, "person", "keep")
    fields = tuple(only(each, "name", "compare", "a", "b", "tolerance") for each in source.linkage.fields)
    return Step(
        _gather_rows, Step(_scored_as, cleaned(plan, name), fields), table, settings, opened(plan, name)
    )


@stage
def identifiers(plan: Plan, name: str) -> Step[Identifiers]:
    """What the linkage compares: the cleaned fields, with each file's people."""
    plan.require("linkage")
    source = plan.study.source(name)
    rows, people_b = cleaned(plan, name), people(plan, name) if source.rows == "several" else None
    settings = only(source, "name", "person", "rows")
    repeats = Step(_repeated_people, rows, people_b, columns(plan, name, ()), settings)
    return Step(
        _with_people, Step(_scored_as, rows, source.linkage.fields), people_of_file_a(plan), people_b, repeats
    )


def _clean(
    fields: tuple[Field, ...],
    read: dict[str, Table],
    file_a: FileA,
    source: Source,
    pair_codes: bool,
    progress: Progress,
) -> Identifiers:
    return clean_identifiers(fields, read[FILE_A], read[source.name], file_a, source, progress, pair_codes)


def _one_row_each(table: Table) -> People:
    return one_row_each(table.rows)


def _gather_rows(
    rows: Identifiers, table: Table, source: Source, file: OpenFile, progress: Progress
) -> People:
    ids = None
    if names := source.person_columns:
        ids = PersonId(person_ids(table, source, names), partial(id_texts, table, source, names), names)
    # The linked data take the kept columns from the row that stands for a person, so row order must not pick
    # it.
    tie_break = partial(rank_rows, partial(file.other_columns, progress=progress), source.keep, table.rows)
    return find_people(table.name, rows.fields, ids, progress, tie_break if source.keep else None)


def _repeated_people(
    rows: Identifiers, found: People | None, table: Table, source: Source, progress: Progress
) -> list[Notice]:
    """A warning if the source repeats people and the study does not say so."""
    if found is not None and not source.person:
        return []
    codes = [field.b if found is None else field.b[found.rows] for field in rows.fields]
    return repeats_in_file_b(table.name, source, count_repeats(rows.fields, codes, progress=progress))


def _scored_as(rows: Identifiers, fields: tuple[Field, ...]) -> Identifiers:
    """Cleaning is not given the fields' scoring settings, so they are put back here."""
    return replace(
        rows, fields=tuple(replace(x, field=field) for x, field in zip(rows.fields, fields, strict=True))
    )


def _with_people(
    rows: Identifiers, people_a: People | None, people_b: People | None, repeats: list[Notice]
) -> Identifiers:
    notices = (*rows.notices, *(people_b.notices if people_b else ()), *repeats)
    return replace(rows, notices=notices, people_a=people_a, people_b=people_b)

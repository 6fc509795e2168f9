"""The stages from File A's columns to the eligible people. They need no source."""

from dataclasses import replace
from functools import partial

import numpy as np

from linkcausal.arrays import Bools, Ints
from linkcausal.linkage.people.grouping import choose_rows
from linkcausal.linkage.people.repeats import complete_enough
from linkcausal.linkage.people.variants import find_variants
from linkcausal.pipeline.graph import Step
from linkcausal.pipeline.plan import Plan, stage
from linkcausal.pipeline.reading import columns, opened
from linkcausal.progress import Progress
from linkcausal.study.narrowing import reading, without
from linkcausal.study.settings import FILE_A, Field, FileA
from linkcausal.study.stages import cohort_columns, columns_of, compared, identifying_columns
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.conditions import apply_condition
from linkcausal.tables.cleaning.file_a.cohort import clean_cohort
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.cleaning.values.days import parse_days
from linkcausal.tables.model import Cohort, Table
from linkcausal.tables.people import People
from linkcausal.tables.reading.open_file import OpenFile
from linkcausal.tables.row_order import rank_rows


@stage
def eligible(plan: Plan) -> Step[Cohort]:
    """The people whom File A itself allows to be studied, with their arms, covariates and follow-up."""
    plan.require("design")
    study, file_a, names = plan.study, plan.study.file_a, cohort_columns(plan.study)
    roles = without(replace(file_a, columns=reading(file_a, names).columns), "truth", "keep", "repeats")
    identifying = identifying_columns(study, file_a) if file_a.where else ()
    table = columns(plan, FILE_A, names)
    return Step(clean_cohort, table, roles, study.causal.subgroups, identifying, people_of_file_a(plan))


@stage
def people_of_file_a(plan: Plan) -> Step[People] | None:
    """File A's rows gathered into people, where the study keeps one row of each. Otherwise None."""
    file_a = plan.study.file_a
    if file_a.repeats != "keep-one":
        return None
    fields = tuple(
        replace(each, b=each.columns_a, or_a=(), or_b=(), codes=())
        for each in compared(plan.study.sources[0].linkage.fields)
    )
    start = file_a.start if isinstance(file_a.start, str) else None
    names = (*columns_of(fields)[0], *(condition.column for condition in file_a.where), start)
    settings = reading(file_a, names, "where", "start")
    return Step(_keep_one_row, columns(plan, FILE_A, names), settings, fields, opened(plan, FILE_A))


def _keep_one_row(
    table: Table, file_a: FileA, linking: tuple[Field, ...], file: OpenFile, progress: Progress
) -> People:
    fields = clean_identifiers(linking, table, table, file_a, file_a, progress).fields
    variants = find_variants(fields, [field.a for field in fields])
    # Equal identifiers that say too little, such as mostly empty ones, do not make rows one person.
    alone = ~complete_enough(variants)[variants.of_row]
    person = np.where(alone, len(variants) + np.arange(table.rows), variants.of_row).astype(np.int32)
    tie_break = partial(rank_rows, partial(file.other_columns, progress=progress), table.header, table.rows)
    return choose_rows(person, _preference(table, file_a).astype(np.int32), tie_break)


def _preference(table: Table, file_a: FileA) -> Ints:
    """Highest for a row that meets the conditions, and then for the earliest start."""
    findings = Findings()
    meets: Bools = np.ones(table.rows, np.bool_)
    for condition in file_a.where:
        cells = Cells(table, file_a, condition.column, findings)
        meets &= apply_condition(cells, condition, file_a.setting("where")).meets
    earliness = np.zeros(table.rows, np.int64)
    if isinstance(file_a.start, str):
        cells = Cells(table, file_a, file_a.start, findings)
        days = arrow.per_row(
            parse_days(cells, np.zeros(len(cells.texts), np.bool_)), cells.column.codes, np.nan
        )
        earliness = np.unique(-np.nan_to_num(days, nan=np.inf), return_inverse=True)[1]
    return np.asarray(meets * (earliness.max() + 1) + earliness)

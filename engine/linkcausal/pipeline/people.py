"""The stages from the linking columns to cleaned identifiers, and from those to each file's people."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from linkcausal.arrays import Bools, Hashes, Ints
from linkcausal.linkage.people.grouping import choose_rows, find_people
from linkcausal.linkage.people.repeats import count_repeats, repeats_in_file_a, repeats_in_file_b, telling
from linkcausal.linkage.people.variants import find_variants
from linkcausal.pipeline.store import Store
from linkcausal.problems import Notice
from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile, Field, Study
from linkcausal.study.stages import (
    columns_of,
    compared,
    one_row_columns,
    one_row_key,
    people_key,
    reading_key,
)
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.conditions import apply_condition
from linkcausal.tables.cleaning.file_a.roles import id_codes
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.cleaning.values.days import parse_days
from linkcausal.tables.model import Cohort, Identifiers, Table
from linkcausal.tables.people import People
from linkcausal.tables.row_order import rank_rows


class Identities:
    """Holds nothing of its own, so any two over one store share their results."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def cleaning_key(self, study: Study, linking: Sequence[Field]) -> Hashable:
        in_a, in_b = columns_of(linking)
        readings = reading_key(study.file_a, in_a), reading_key(study.file_b, in_b)
        return readings, compared(linking), self._store.stamps(study)

    def clean(self, study: Study, linking: Sequence[Field], progress: Progress) -> Identifiers:
        table_a, table_b = self._store.both(study, *columns_of(linking), progress)
        return clean_identifiers(linking, table_a, table_b, study.file_a, study.file_b, progress)

    def cleaned(self, slot: str, study: Study, linking: Sequence[Field], progress: Progress) -> Identifiers:
        return self._store.keep(
            slot, self.cleaning_key(study, linking), lambda: self.clean(study, linking, progress)
        )

    def key(self, study: Study) -> Hashable:
        return self.cleaning_key(study, study.file_b.linkage.fields), one_row_key(study), people_key(study)

    def identifiers(self, study: Study, progress: Progress) -> Identifiers:
        """With each file's people, and a warning if File B repeats people and the study does not say so."""
        self._store.require(study, "linkage")
        cleaned = self._rows(study, progress)
        people_a, people_b = self.people_a(study, progress), self.people_b(study, progress)
        repeats = self._store.keep(
            "repeats in b", self.key(study), lambda: self._repeats_in_b(study, people_b, progress)
        )
        # Scoring settings do not change the cleaning, so the kept values take today's.
        fields = (
            replace(each, field=field)
            for each, field in zip(cleaned.fields, study.file_b.linkage.fields, strict=True)
        )
        notices = (*cleaned.notices, *(people_b.notices if people_b else ()), *repeats)
        return replace(cleaned, fields=tuple(fields), notices=notices, people_a=people_a, people_b=people_b)

    def people_b(self, study: Study, progress: Progress) -> People | None:
        """None if each row is a person."""

        def compute() -> People:
            fields = self._rows(study, progress).fields
            table = self._store.columns(source, [source.person] if source.person else [], progress)
            ids = id_codes(Cells(table, source, source.person, Findings())) if source.person else None
            # The linked data take these columns from the row, so the choice must not hang on row order.
            tie_break = partial(self._ranks, source, table, source.keep, progress) if source.keep else None
            return find_people(table.name, fields, ids, progress, tie_break)

        source = study.file_b
        if source.rows == "one":
            return None
        self._store.require(study, "linkage")
        key = self.cleaning_key(study, study.file_b.linkage.fields), people_key(study)
        return self._store.keep("people in b", key, compute)

    def people_a(self, study: Study, progress: Progress) -> People | None:
        """None unless the study keeps one row of each person. It needs File A alone, as the design does."""

        def compute() -> People:
            table = self._store.columns(source, one_row_columns(study), progress)
            own = [replace(field, b=field.columns_a) for field in study.file_b.linkage.fields]
            fields = clean_identifiers(own, table, table, source, source, progress).fields
            variants = find_variants(fields, [field.a for field in fields])
            alone = ~telling(variants)[variants.of_row]
            person = np.where(alone, len(variants) + np.arange(table.rows), variants.of_row).astype(np.int32)
            tie_break = partial(self._ranks, source, table, table.header, progress)
            return choose_rows(person, _preference(table, study).astype(np.int32), tie_break)

        source = study.file_a
        if source.repeats != "keep-one":
            return None
        return self._store.keep("people in a", (one_row_key(study), self._store.stamp(source)), compute)

    def repeats_in_a(self, study: Study, cohort: Cohort, progress: Progress) -> list[Notice]:
        """Among the people studied. A person's rows that share a cluster are allowed for already."""
        fields = self._rows(study, progress).fields
        repeats = count_repeats(fields, [field.a[cohort.rows] for field in fields], cohort.clusters)
        return repeats_in_file_a(cohort.file, study.file_a, repeats)

    def _rows(self, study: Study, progress: Progress) -> Identifiers:
        return self.cleaned("identifiers", study, study.file_b.linkage.fields, progress)

    def _repeats_in_b(self, study: Study, people: People | None, progress: Progress) -> list[Notice]:
        source, fields = study.file_b, self._rows(study, progress).fields
        if people is not None and not source.person:
            return []
        columns = [field.b if people is None else field.b[people.rows] for field in fields]
        name = self._store.columns(source, [], progress).name
        return repeats_in_file_b(name, source, count_repeats(fields, columns, progress=progress))

    def _ranks(
        self,
        source: DataFile,
        table: Table,
        names: Sequence[str],
        progress: Progress,
        rows: Ints,
        keys: Hashes,
    ) -> Ints:
        return rank_rows(partial(self._store.read, source, progress=progress), names, table.rows, rows, keys)


def _preference(table: Table, study: Study) -> Ints:
    """Highest for a row that meets the conditions, and then for the earliest start."""
    source, findings = study.file_a, Findings()
    meets: Bools = np.ones(table.rows, np.bool_)
    for condition in source.where:
        meets &= apply_condition(
            Cells(table, source, condition.column, findings), condition, ("file_a", "where")
        ).meets
    earliness = np.zeros(table.rows, np.int64)
    if isinstance(source.start, str):
        cells = Cells(table, source, source.start, findings)
        days = parse_days(cells, np.zeros(len(cells.texts), np.bool_))
        earliness = np.unique(
            -np.nan_to_num(arrow.spread(days, cells.column.codes, np.nan), nan=np.inf), return_inverse=True
        )[1]
    return np.asarray(meets * (earliness.max() + 1) + earliness)

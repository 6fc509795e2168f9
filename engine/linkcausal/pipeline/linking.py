"""The stages from the two files to reviewed links."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from linkcausal.arrays import Hashes, Ints
from linkcausal.linkage.equal_records import settle_links
from linkcausal.linkage.link import link_records
from linkcausal.linkage.linked import Linked
from linkcausal.linkage.links import Linkage
from linkcausal.linkage.quality import assess_links
from linkcausal.linkage.review.decisions import Fingerprints, apply_reviews, fingerprint_records
from linkcausal.pipeline.people import Identities
from linkcausal.pipeline.rereading import Rereader
from linkcausal.pipeline.store import Store
from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import DataFile, Field, Review, Study
from linkcausal.study.stages import (
    columns_of,
    compared,
    stage_key,
)
from linkcausal.tables.model import Identifiers, Table
from linkcausal.tables.people import People
from linkcausal.tables.row_order import rank_rows

if TYPE_CHECKING:
    from pandas import DataFrame


class Linking:
    """Use one from one thread at a time. DataFrames, if given, stand in for the files and must not change."""

    def __init__(
        self,
        frame_a: "DataFrame | None" = None,
        frame_b: "DataFrame | None" = None,
        threads: int | None = None,
    ) -> None:
        self._store, self._threads = Store(frame_a, frame_b), threads
        self._rereader = partial(Rereader, (frame_a, frame_b))
        self._identities = Identities(self._store)

    def check_kept(self, study: Study, progress: Progress = SILENT) -> None:
        """Columns to keep are read only on saving. This finds a misnamed one before a long linkage."""
        for source in (study.file_a, study.file_b):
            if source.keep:
                self._store.read(source, list(dict.fromkeys(source.keep)), progress)

    def identifiers(self, study: Study, progress: Progress = SILENT) -> Identifiers:
        return self._identities.identifiers(study, progress)

    def linked(self, study: Study, progress: Progress = SILENT) -> Linked:
        def compute() -> Linked:
            table_a, table_b = self._store.both(study, *linking_columns(study), progress)
            identifiers = self.identifiers(study, progress)
            truth = None
            if study.file_a.truth and study.file_b.truth:
                field = Field("truth", "exact", (study.file_a.truth,), (study.file_b.truth,))
                truth = self._identities.cleaned("truth", study, [field], progress).fields[0]
            linkage = self._linkage(study, identifiers, progress)
            prints = [
                (review, self._fingerprints(study, review, progress)) for review in study.file_b.reviews
            ]
            review = apply_reviews(linkage, prints)
            in_a, in_b = columns_of(study.file_b.linkage.fields)
            ranks_a = partial(self._ranks, study.file_a, table_a, _others(table_a, in_a), progress)
            # Only their ids order people by their own contents, since any of their rows may stand for them.
            others_b = [study.file_b.person] if study.file_b.person else _others(table_b, in_b)
            ranks_b = partial(self._ranks, study.file_b, table_b, others_b, progress)
            people = identifiers.people_a, identifiers.people_b
            review = replace(review, links=settle_links(linkage, review.links, ranks_a, ranks_b, *people))
            quality = assess_links(linkage, review.links, study.stopping.known, truth)
            return Linked(table_a, table_b, identifiers, linkage, review, quality, self._rereader(study))

        self._store.require(study, "linkage")
        return self._store.keep("linked", (stage_key(study, "linkage"), self._store.stamps(study)), compute)

    def _ranks(
        self,
        source: DataFile,
        table: Table,
        others: Sequence[str],
        progress: Progress,
        rows: Ints,
        keys: Hashes,
    ) -> Ints:
        def compute() -> Ints:
            return rank_rows(
                partial(self._store.read, source, progress=progress), others, table.rows, rows, keys
            )

        key = (self._store.layout(source), tuple(others), rows.tobytes(), keys.tobytes())
        return self._store.keep(("ranks", source.name), key, compute)

    def _linkage(self, study: Study, identifiers: Identifiers, progress: Progress) -> Linkage:
        key = (self._identities.key(study), study.file_b.linkage)
        return self._store.keep(
            "linkage", key, lambda: link_records(identifiers, study.file_b.linkage, progress, self._threads)
        )

    def _fingerprints(self, study: Study, review: Review, progress: Progress) -> Fingerprints | None:
        def compute() -> Fingerprints | None:
            progress.update("Applying review decisions")
            if not review.fields:
                return None
            current = cleaned = self.identifiers(study, progress)
            if review.fields != compared(study.file_b.linkage.fields):
                try:
                    cleaned = self._identities.clean(study, review.fields, progress)
                except InputError:  # Its columns have gone, which `apply_reviews` reports.
                    return None
            prints = fingerprint_records(cleaned, review.salt, progress)
            a, rows_a = _of_people(prints.a, prints.rows_a, current.people_a)
            b, rows_b = _of_people(prints.b, prints.rows_b, current.people_b)
            return replace(prints, a=a, rows_a=rows_a, b=b, rows_b=rows_b)

        key = self._identities.cleaning_key(study, review.fields), self._identities.key(study)
        return self._store.keep(("fingerprints", review.salt), key, compute)


def _of_people(prints: Hashes, rows: Ints, people: People | None) -> tuple[Hashes, Ints]:
    """A decision about any of a person's rows is about the row that stands for them."""
    if people is None:
        return prints, rows
    rows = people.rows[people.of_row[rows]]
    order = np.lexsort((rows, prints))
    prints, rows = prints[order], rows[order]
    new = np.append(True, (prints[1:] != prints[:-1]) | (rows[1:] != rows[:-1]))
    return prints[new], rows[new]


def _others(table: Table, linking: Sequence[str]) -> list[str]:
    return [name for name in table.header if name not in linking]


def linking_columns(study: Study) -> tuple[tuple[str, ...], tuple[str, ...]]:
    in_a, in_b = columns_of(study.file_b.linkage.fields)
    if study.file_b.person:
        in_b = (*in_b, study.file_b.person)
    if study.file_a.truth and study.file_b.truth:
        return (*in_a, study.file_a.truth), (*in_b, study.file_b.truth)
    return in_a, in_b

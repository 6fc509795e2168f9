"""The stages from a source's cleaned identifiers to its reviewed links."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from linkcausal.arrays import Hashes, Ints
from linkcausal.linkage.equal_records import Ranks, choose_among_equal_records
from linkcausal.linkage.link import link_records
from linkcausal.linkage.linked import Linked
from linkcausal.linkage.links import Linkage
from linkcausal.linkage.people.stray_rows import missed_single_rows
from linkcausal.linkage.quality import assess_links
from linkcausal.linkage.review.decisions import Fingerprints, Reviewed, apply_reviews, fingerprint_records
from linkcausal.pipeline.graph import Attempt, Step
from linkcausal.pipeline.identifiers import cleaned, identifiers
from linkcausal.pipeline.plan import Plan, stage
from linkcausal.pipeline.reading import opened, tables
from linkcausal.problems import InputError
from linkcausal.progress import Progress
from linkcausal.study.settings import FILE_A, Field, KnownLinks, LinkageSettings, Review
from linkcausal.study.stages import columns_of, linking_columns
from linkcausal.tables.model import Identifiers, Table
from linkcausal.tables.people import People
from linkcausal.tables.reading.open_file import OpenFile
from linkcausal.tables.row_order import rank_rows


@stage
def linkage(plan: Plan, name: str) -> Step[Linkage]:
    """The model and its links between File A and one source, before clerical review."""
    return Step(_link, identifiers(plan, name), plan.study.source(name).linkage, plan.threads)


@stage
def linked(plan: Plan, name: str) -> Step[Linked]:
    """The links after clerical review, with their quality and all that is needed to show them."""
    file_a, source = plan.study.file_a, plan.study.source(name)
    in_a, in_b = linking_columns(plan.study, source)
    read, files = tables(plan, {FILE_A: in_a, name: in_b}), (opened(plan, FILE_A), opened(plan, name))
    compared, model, truth = identifiers(plan, name), linkage(plan, name), None
    if file_a.truth and source.truth:
        truth = cleaned(plan, name, (Field("truth", "exact", (file_a.truth,), (source.truth,)),))
    reviews = tuple((each, _fingerprints(plan, name, each)) for each in source.reviews)
    review = Step(_review, compared, model, reviews, files, source.person_columns)
    unseen = Step(missed_single_rows, compared, model)
    return Step(_linked, name, read, compared, truth, model, review, unseen, plan.study.stopping.known, files)


def _fingerprints(plan: Plan, name: str, review: Review) -> Step[Fingerprints | None] | None:
    if not review.fields:
        return None
    reviewed = Attempt(cleaned(plan, name, review.fields))
    return Step(_fingerprint, reviewed, review.salt, identifiers(plan, name))


def _link(
    compared: Identifiers, settings: LinkageSettings, threads: int | None, progress: Progress
) -> Linkage:
    return link_records(compared, settings, progress, threads)


def _fingerprint(
    reviewed: Identifiers | InputError, salt: str, current: Identifiers, progress: Progress
) -> Fingerprints | None:
    """The hashes by which review decisions name records, under the fields that they were taken with."""
    progress.update("Applying review decisions")
    if isinstance(reviewed, InputError):  # Its columns have gone, which `apply_reviews` reports.
        return None
    prints = fingerprint_records(reviewed, salt, progress)
    a, rows_a = _of_people(prints.a, prints.rows_a, current.people_a)
    b, rows_b = _of_people(prints.b, prints.rows_b, current.people_b)
    return replace(prints, a=a, rows_a=rows_a, b=b, rows_b=rows_b)


def _of_people(prints: Hashes, rows: Ints, people: People | None) -> tuple[Hashes, Ints]:
    """A decision about any of a person's rows is about the row that stands for them."""
    if people is None:
        return prints, rows
    rows = people.rows[people.of_row[rows]]
    order = np.lexsort((rows, prints))
    prints, rows = prints[order], rows[order]
    new = np.append(True, (prints[1:] != prints[:-1]) | (rows[1:] != rows[:-1]))
    return prints[new], rows[new]


def _review(
    compared: Identifiers,
    model: Linkage,
    reviews: tuple[tuple[Review, Fingerprints | None], ...],
    files: tuple[OpenFile, OpenFile],
    person: tuple[str, ...],
    progress: Progress,
) -> Reviewed:
    """Applies the decisions. Then, among records with equal identifiers, settles which each link names."""

    def by_other_columns(file: OpenFile, linking: Sequence[str], only: Sequence[str] = ()) -> Ranks:
        table = file.columns((), progress)
        names = list(only) or [name for name in table.header if name not in linking]
        return partial(rank_rows, partial(file.other_columns, progress=progress), names, table.rows)

    review = apply_reviews(model, list(reviews))
    in_a, in_b = columns_of(model.settings.fields)
    # Any of a person's rows may stand for them, so only their id can put people in order.
    ranks = by_other_columns(files[0], in_a), by_other_columns(files[1], in_b, person)
    return replace(
        review,
        links=choose_among_equal_records(model, review.links, *ranks, compared.people_a, compared.people_b),
    )


def _linked(
    name: str,
    read: dict[str, Table],
    compared: Identifiers,
    truth: Identifiers | None,
    model: Linkage,
    review: Reviewed,
    unseen: float,
    known: KnownLinks,
    files: tuple[OpenFile, OpenFile],
) -> Linked:
    quality = assess_links(model, review.links, known, truth.fields[0] if truth else None, unseen)
    return Linked(name, read[FILE_A], read[name], compared, model, review, quality, *files)

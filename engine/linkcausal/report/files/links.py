"""The links alone, which need no treatment or outcome. They must stay in the secure room."""

from pathlib import Path

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.atomic import replacing
from linkcausal.linkage.linked import Linked
from linkcausal.linkage.links import Links
from linkcausal.progress import SILENT, Progress
from linkcausal.report.files.formats import DATA_WRITERS, by_extension
from linkcausal.report.files.kept import kept_columns, with_free_names
from linkcausal.report.sheet import Column, Sheet
from linkcausal.study.settings import Study
from linkcausal.tables.people import People


def _link_columns(links: Links, rows_b: Ints) -> tuple[Column, ...]:
    return (
        Column("row_a", links.row_a + 1, "count"),
        Column("row_b", rows_b + 1, "count"),
        Column("score", links.score, "number"),
        Column("probability", links.probability, "number"),
        Column("known", links.known, "flag"),
        Column("tied", links.tied, "flag"),
    )


def links_file(linked: Linked) -> Sheet:
    """Row numbers and scores, with no value from either file."""
    return Sheet("links.csv", _link_columns(linked.links, linked.links.row_b))


def _every_row(links: Links, people: People) -> tuple[Links, Ints]:
    """Each link once for each of its person's rows, and those rows."""
    by_person, sizes = np.argsort(people.of_row, kind="stable"), np.bincount(people.of_row)
    person = people.of_row[links.row_b]
    link = np.repeat(np.arange(len(links)), sizes[person])
    within = np.arange(len(link)) - np.searchsorted(link, link)
    return links.take(link), by_person[(np.cumsum(sizes) - sizes)[person[link]] + within]


def links_with_kept(linked: Linked, study: Study, progress: Progress = SILENT) -> Sheet:
    """The links with the study's `keep` columns.

    If File B has several rows for a person and a column of it is kept, a link is repeated for each row.
    """
    links, rows_b, people = linked.links, linked.links.row_b, linked.identifiers.people_b
    if people is not None and study.file_b.keep:
        links, rows_b = _every_row(links, people)
    kept = kept_columns(linked, study, links.row_a, rows_b, progress)
    return Sheet("Links", with_free_names(_link_columns(links, rows_b), kept))


def export_links(linked: Linked, study: Study, path: Path, progress: Progress = SILENT) -> None:
    """Save the links as CSV, an Excel workbook or a Stata file, by the path's extension."""
    write = DATA_WRITERS[by_extension(path, DATA_WRITERS)]
    with replacing(path, study.inputs) as scratch:
        write(links_with_kept(linked, study, progress), scratch, progress)

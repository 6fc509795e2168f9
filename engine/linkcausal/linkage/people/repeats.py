"""Whether a file lists people more than once, beyond what namesakes explain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Codes, Ints
from linkcausal.linkage.people.variants import (
    Variants,
    all_different,
    equal_pairs,
    find_variants,
    pairs_by_chance,
)
from linkcausal.problems import Check, Fix, Level, Notice
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import FileA, Source
from linkcausal.tables.model import Identifier

NO_PERSON_ID = Fix("Tell people apart by their identifiers", ("file_b", "person"), None)
REPEATS_IN_B = "repeated-people-in-file-b"
"""The `cause` under which warnings are folded if saying that people have several rows would mend them."""
_SERIOUS_SHARE = 0.05
"""With a larger share of repeated rows, a standard error or an outcome is visibly wrong."""
_CAUTION_SHARE = 0.01

REPEATED_PEOPLE = Check(
    "repeated-people",
    "serious",
    "linkage",
    "A file has more equal records than namesakes explain, and the study does not say so. Serious from 5% "
    "of its rows.",
    {
        "file a": "{file} seems to list some people more than once: {n} of {n} rows repeat another row's "
        "identifiers. Each row counts as a person, which makes the intervals too narrow. Keep one row of "
        "each person, or make the person's id the cluster.",
        "file b": "{file} seems to have several rows for a person: {n} of {n} rows repeat another row's "
        "identifiers. The study says one row each, so a link brings an arbitrary one of them. Say that "
        "a person can have several rows, and how they make the outcome.",
        "person id": '{file}: {n} of the {n} people that "{column}" tells apart repeat another\'s '
        "identifiers, so it may number the rows or the visits. A link then brings only part of a "
        "person's rows.",
    },
)


@dataclass(frozen=True)
class Repeats:
    """The duplicates among a file's `rows`."""

    rows: int
    extra: int
    """Rows equal in every field to an earlier one."""
    beyond_chance: float
    """A low estimate of how many of those are not namesakes; 0 if chance could explain them all."""

    @property
    def level(self) -> Level:
        """How grave the warning is, by the share of rows that are true duplicates."""
        share = self.beyond_chance / self.rows
        return "serious" if share >= _SERIOUS_SHARE else "caution" if share >= _CAUTION_SHARE else "note"


def complete_enough(variants: Variants) -> Bools:
    """Which variants are complete enough for equal rows to suggest one person.

    They have over half of the fields that the file usually fills in.
    """
    lacking, usual = np.zeros(len(variants), np.int32), 0
    for index in range(len(variants.fields)):
        if variants.rows[missing := variants.missing(index)].sum() < len(variants.of_row) / 2:
            lacking += missing
            usual += 1
    return 2 * lacking < usual


def count_repeats(
    fields: Sequence[Identifier],
    columns: list[Codes],
    groups: Ints | None = None,
    progress: Progress = SILENT,
) -> Repeats:
    """Count the rows that equal another on all `fields`, and estimate how many are more than namesakes.

    `columns` has each field's codes by row. Equal rows within one of the `groups`, such as a cluster, are
    already allowed for and are not counted.
    """
    rows = len(columns[0])
    if all_different(columns, progress):
        return Repeats(max(rows, 1), 0, 0.0)
    variants = find_variants(tuple(fields), columns, progress)
    which, sizes = complete_enough(variants), variants.rows
    if groups is not None:
        # Each pair of a variant and a group (from -1) is packed into one number, and counted once.
        both = np.unique(variants.of_row.astype(np.int64) * (groups.max() + 2) + groups + 1)
        sizes = np.bincount(both // (groups.max() + 2), minlength=len(variants))
    extra = int((sizes[which] - 1).sum())
    if not extra:
        return Repeats(rows, 0, 0.0)
    chance, pairs = pairs_by_chance(variants, which, progress), equal_pairs(sizes[which])
    # Namesakes merge into one variant too, so where they are common the estimate of chance is too low.
    crowding = (sizes[which].sum() / which.sum()) ** 2 if chance > 0.05 * which.sum() else 1.0
    # Twice the expected number, as fields are not independent, plus three Poisson standard deviations.
    explained = 2 * chance * crowding + 3 * np.sqrt(chance)
    return Repeats(rows, extra, extra * max(0.0, 1 - explained / pairs))


def repeats_in_file_a(file: str, source: FileA, repeats: Repeats) -> list[Notice]:
    """Warn of duplicates in File A, unless the study already says what to do with them."""
    if source.repeats != "warn" or not repeats.beyond_chance:
        return []
    setting = ("file_a", "repeats")
    fixes = (
        Fix("Keep one row of each person", setting, "keep-one"),
        Fix("They are different people", setting, "keep-all"),
    )
    return [
        REPEATED_PEOPLE.notice(
            repeats.extra, repeats.rows, wording="file a", level=repeats.level, fixes=fixes, file=file
        )
    ]


def repeats_in_file_b(file: str, source: Source, repeats: Repeats) -> list[Notice]:
    """Warn of duplicates in File B. With a person id, `repeats` was counted on one row for each id."""
    if not repeats.beyond_chance:
        return []
    several_rows = Fix("A person can have several rows", ("file_b", "rows"), "several")
    notice = REPEATED_PEOPLE.notice(
        repeats.extra,
        repeats.rows,
        wording="person id" if source.person else "file b",
        level=repeats.level,
        fixes=[NO_PERSON_ID if source.person else several_rows],
        cause=REPEATS_IN_B,
        file=file,
        column=" + ".join(source.person_columns),
    )
    return [notice]

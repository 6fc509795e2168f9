"""Group File B's rows into people, by its own id or by deduplication, and pick a row to represent each."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from linkcausal.arrays import Bools, Codes, Hashes, Ints, fold_at
from linkcausal.linkage.people.deduplicate import Deduplicated, deduplicate, rank_variants
from linkcausal.linkage.people.repeats import NO_PERSON_ID
from linkcausal.linkage.people.variants import Variants, find_variants, pairs_by_chance
from linkcausal.problems import Check, Level, Notice
from linkcausal.progress import SILENT, Progress
from linkcausal.tables.model import Identifier
from linkcausal.tables.people import People

TieBreak = Callable[[Ints, Hashes], Ints]
"""Given some rows and a key for each one's person, numbers that order a person's rows by their contents."""

_POOLED_CAUTION, _POOLED_SERIOUS = 0.01, 0.05
"""Shares of people whose rows are pooled with someone else's. A count of events is too high by about as much.
"""
_LEAST_KEPT_APART = 0.03
"""The share of rows kept apart that gives a warning. Real twins with a single row are fewer."""
_MOST_DIFFERING = 0.25
"""Errors and moves make far fewer rows than this differ from their person's usual one in most fields."""

_PERSON_ID = ("file_b", "person")
_GATHERED = "{file}: its {n} rows were gathered into {n} people by their identifiers."
_VARIANTS = " Rows that differ somewhat from their person's usual ones: {n}."
_CONFLICTS = " Single rows with another first name or birth date, of which a few may be a twin's: {n}."

ROWS_GATHERED = Check(
    "rows-gathered",
    "note",
    "linkage",
    "File B has no person id, so its rows were grouped into people by their identifiers.",
    {
        "equal rows": _GATHERED,
        "variants": _GATHERED + _VARIANTS,
        "conflicts": _GATHERED + _VARIANTS + _CONFLICTS,
    },
    setting=_PERSON_ID,
)
ROWS_KEPT_APART = Check(
    "rows-kept-apart",
    "caution",
    "linkage",
    "At least ten rows, and 3% of all, differ from another person's only in the first name or birth date.",
    "{file}: single rows ({n} of {n}) differ from another person's in the first name or birth "
    "date alone. They were kept apart, as twins' or namesakes'. If they are slips, counts are too "
    "low by as much. The file's own person id would settle it.",
    setting=_PERSON_ID,
)
PEOPLE_NOT_TOLD_APART = Check(
    "people-not-told-apart",
    "serious",
    "linkage",
    "An estimated 1% or more of File B's people equal someone else in every linking field.",
    "{file}: the linking fields cannot tell everyone apart, so about {n} of its {n} people "
    "have their rows pooled with a stranger's. Choose the file's own person id, or add a field.",
    setting=_PERSON_ID,
)
ROWS_WITHOUT_ID = Check(
    "rows-without-id",
    "note",
    "linkage",
    "Some rows lack the person id, and were assigned to people by their identifiers.",
    "{file}: rows without a person id ({n}) were given to the person with the same identifiers.",
    setting=_PERSON_ID,
)
PERSON_ID_MIXES_PEOPLE = Check(
    "person-id-mixes-people",
    "serious",
    "linkage",
    "Over a quarter of the rows differ in most fields from the usual row with their person id.",
    "{file}: many rows with the same person id have quite different identifiers, so that column "
    "seems to name something else, such as a household or a hospital. Choose another, or none.",
    fixes=(NO_PERSON_ID,),
)


def find_people(
    file: str,
    fields: Sequence[Identifier],
    ids: Ints | None,
    progress: Progress,
    tie_break: TieBreak | None = None,
) -> People:
    """Each File B row's person, the row that represents each person, and warnings about the grouping.

    `ids` has a code for each row's person id, or -1. If it is None the rows are deduplicated by `fields`.
    `file` is the file's name, for the warnings.
    """
    progress.update("Finding each person's rows")
    variants = find_variants(tuple(fields), [field.b for field in fields], progress)
    blank = variants.missing_count == len(fields)
    progress.check()
    in_file_a = variants.among([field.a for field in fields]) & ~blank
    if ids is None:
        result = deduplicate(variants, in_file_a, progress)
        root = result.root
        person, priority = root[variants.of_row], root == np.arange(len(root))
        notices = _deduplication_notices(file, variants, result, progress)
        unidentified = blank[variants.of_row]
    else:
        person, priority = _fill_in_ids(variants, ids), rank_variants(variants, in_file_a)
        notices, unidentified = [], blank[variants.of_row] & (ids < 0)
    # Each row with no identifier at all is a person of its own, or they would all become one.
    person[unidentified] = person.max() + 1 + np.arange(np.count_nonzero(unidentified))
    progress.check()
    people = choose_rows(person, priority[variants.of_row].astype(np.int32), tie_break, progress)
    if ids is not None:
        notices = _id_notices(file, variants, people, int((ids < 0).sum()))
    return replace(people, notices=tuple(notices))


def choose_rows(
    person: Codes, priority: Codes, tie_break: TieBreak | None = None, progress: Progress = SILENT
) -> People:
    """Pick each person's row of highest `priority` to represent them. Both arrays have an entry for each row.

    Ties go to `tie_break`, and then to the first row. People are renumbered in the order of their chosen
    rows.
    """
    size = int(person.max()) + 1
    best = np.full(size, -1, np.int32)
    fold_at(np.maximum, best, person, priority)
    progress.check()
    rows = np.flatnonzero(priority == best[person])
    if tie_break is not None:
        ranks = tie_break(rows, person[rows].astype(np.uint64))
        lowest = np.full(size, len(person))
        fold_at(np.minimum, lowest, person[rows], ranks)
        rows = rows[ranks == lowest[person[rows]]]
    progress.check()
    representative = np.full(size, len(person))
    fold_at(np.minimum, representative, person[rows], rows)
    rows = np.sort(representative[representative < len(person)])
    progress.check()
    number = np.empty(size, np.int32)
    number[person[rows]] = np.arange(len(rows), dtype=np.int32)
    return People(number[person], rows)


def _fill_in_ids(variants: Variants, ids: Ints) -> Codes:
    """Each row's person. A row without an id takes the one id that its variant has, or else a new one."""
    person, lacking = ids.astype(np.int32), ids < 0
    if lacking.any():
        low, high = np.full(len(variants), len(ids), np.int32), np.full(len(variants), -1, np.int32)
        fold_at(np.minimum, low, variants.of_row[~lacking], person[~lacking])
        fold_at(np.maximum, high, variants.of_row[~lacking], person[~lacking])
        own = variants.of_row[lacking]
        person[lacking] = np.where(low[own] == high[own], low[own], person.max() + 1 + own)
    return person


def _deduplication_notices(
    file: str, variants: Variants, result: Deduplicated, progress: Progress
) -> list[Notice]:
    root, conflicts = result.root, result.conflicts_joined
    is_representative: Bools = root == np.arange(len(root))
    people, rows = int(is_representative.sum()), len(variants.of_row)
    variant_rows = int(variants.rows[~is_representative].sum())
    if conflicts:
        notices = [
            ROWS_GATHERED.notice(rows, people, variant_rows, conflicts, wording="conflicts", file=file)
        ]
    elif variant_rows:
        notices = [ROWS_GATHERED.notice(rows, people, variant_rows, wording="variants", file=file)]
    else:
        notices = [ROWS_GATHERED.notice(rows, people, wording="equal rows", file=file)]
    if result.conflicts_kept_apart >= max(_LEAST_KEPT_APART * rows, 10):
        notices.append(ROWS_KEPT_APART.notice(result.conflicts_kept_apart, rows, file=file))
    pooled = 2 * pairs_by_chance(
        variants, is_representative & (2 * variants.missing_count < len(variants.fields)), progress
    )
    if pooled >= max(_POOLED_CAUTION * people, 4):
        level: Level = "serious" if pooled >= _POOLED_SERIOUS * people else "caution"
        notices.append(
            PEOPLE_NOT_TOLD_APART.notice(min(round(pooled), people), people, level=level, file=file)
        )
    return notices


def _id_notices(file: str, variants: Variants, people: People, lacking: int) -> list[Notice]:
    notices = [ROWS_WITHOUT_ID.notice(lacking, file=file)] if lacking else []
    step = max(1, len(people.of_row) // 1_000_000)  # A million rows give the share closely enough.
    own, usual = variants.of_row[::step], variants.of_row[people.rows[people.of_row[::step]]]
    differing = np.zeros(len(own), np.int32)
    for index, codes in enumerate(variants.codes):
        missing = variants.missing(index)
        differing += (codes[own] != codes[usual]) & ~missing[own] & ~missing[usual]
    if (2 * differing > len(variants.fields)).mean() > _MOST_DIFFERING:
        notices.append(PERSON_ID_MIXES_PEOPLE.notice(file=file))
    return notices

"""Group File B's rows into people, by its own id and its identifiers, and pick a row to represent each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools, Codes, Hashes, Ints, fold_at
from linkcausal.linkage.people.deduplicate import Deduplicated, deduplicate, rank_variants
from linkcausal.linkage.people.repeats import NO_PERSON_ID
from linkcausal.linkage.people.second_ids import IdTexts, id_range, join_second_ids
from linkcausal.linkage.people.shared_ids import best_variants, split_shared_ids
from linkcausal.linkage.people.variant_field import VariantField
from linkcausal.linkage.people.variants import Variants, find_variants, pairs_by_chance
from linkcausal.problems import Check, Level, Notice
from linkcausal.progress import SILENT, Progress
from linkcausal.tables.model import Identifier
from linkcausal.tables.people import People
from linkcausal.tables.reading.header import name_key

TieBreak = Callable[[Ints, Hashes], Ints]
"""Given some rows and a key for each one's person, numbers that order a person's rows by their contents."""

_POOLED_CAUTION, _POOLED_SERIOUS = 0.01, 0.05
"""Shares of people whose rows are pooled with someone else's. A count of events is too high by about as much.
"""
_LEAST_KEPT_APART = 0.03
"""The share of rows kept apart that gives a warning. Real twins with a single row are fewer."""
_MOST_DIFFERING = 0.25
"""Errors and moves make far fewer rows than this differ from their person's usual one in most fields."""
_MENDED_CAUTION = 0.05
"""With this share of the rows under a faulty id, the analyst should look at the column."""

_PERSON_ID = ("file_b", "person")
_GATHERED = "{file}: its {n} rows were gathered into {n} people by their identifiers."
_VARIANTS = " Rows that differ somewhat from their person's usual ones: {n}."
_CONFLICTS = " Single rows with another first name or birth date, of which a few may be a twin's: {n}."
_SHARED = (
    " Rows that share an id with somebody else were told apart by their identifiers: {n}. Such an id may be "
    "a placeholder, a rounded number or one that another site also uses."
)
_SECOND = " Rows with a mistyped or second id were given to the person with the same identifiers: {n}."
_FAULTY = "{file}: the person id does not always agree with the identifiers."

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
PERSON_ID_MENDED = Check(
    "person-id-mended",
    "caution",
    "linkage",
    "The identifiers show that some people share a person id or have two, so their rows were regrouped. "
    "A caution from 5% of the rows.",
    {"shared": _FAULTY + _SHARED, "second": _FAULTY + _SECOND, "both": _FAULTY + _SHARED + _SECOND},
    setting=_PERSON_ID,
    cause="faulty-person-id",
)
PERSON_ID_MIXES_PEOPLE = Check(
    "person-id-mixes-people",
    "serious",
    "linkage",
    "Over a quarter of the rows differ in most fields from the usual row with their person id. Serious "
    "unless the identifiers could tell those people apart.",
    "{file}: many rows with the same person id have quite different identifiers, so that column "
    "seems to name something else, such as a household or a hospital. Choose another, or none.",
    fixes=(NO_PERSON_ID,),
    cause="faulty-person-id",
)


@dataclass(frozen=True, eq=False)
class PersonId:
    """A file's own person id."""

    codes: Ints
    """By row, the place of its id in alphabetical order, or -1."""
    texts: IdTexts
    columns: tuple[str, ...] = ()


def find_people(
    file: str,
    fields: Sequence[Identifier],
    ids: PersonId | None,
    progress: Progress,
    tie_break: TieBreak | None = None,
) -> People:
    """Each File B row's person, the row that represents each person, and warnings about the grouping.

    The `ids` are checked against `fields`. Without them the rows are deduplicated by `fields` alone. `file`
    is the file's name, for the warnings.
    """
    progress.update("Finding each person's rows")
    variants, in_file_a = _variants_of(fields, progress)
    if ids is None:
        result = deduplicate(variants, _compared(variants), in_file_a, progress)
        person = result.root[variants.of_row]
        priority = (person == variants.of_row).astype(np.int32)
        notices = _deduplication_notices(file, variants, result, progress)
        _set_apart(person, (variants.missing_count == len(fields))[variants.of_row])
    else:
        rank = rank_variants(variants, in_file_a)
        # An id that is also a linking field cannot vouch for itself.
        own = set(map(name_key, ids.columns))
        others = [each for each in fields if not own.issuperset(map(name_key, each.field.columns_b))]
        if 0 < len(others) < len(fields):
            checked, held = _variants_of(others, progress)
            person, notices = _by_id(file, checked, held, rank_variants(checked, held), ids, progress)
        else:
            person, notices = _by_id(file, variants, in_file_a, rank, ids, progress, check=bool(others))
        # Among equal rows, one with the person's own id comes first.
        priority = 2 * rank[variants.of_row] + (person == ids.codes)
    progress.check()
    people = choose_rows(person, priority, tie_break, progress)
    return replace(people, notices=tuple(notices))


def _variants_of(fields: Sequence[Identifier], progress: Progress) -> tuple[Variants, Bools]:
    """File B's variants, and which of them File A also holds."""
    variants = find_variants(tuple(fields), [field.b for field in fields], progress)
    progress.check()
    return variants, variants.among([field.a for field in fields]) & (variants.missing_count < len(fields))


def _compared(variants: Variants) -> list[VariantField]:
    return [
        VariantField(*each) for each in zip(variants.fields, variants.codes, variants.counts, strict=True)
    ]


def _set_apart(person: Codes, unidentified: Bools) -> None:
    """Make each row with no identifier at all a person of its own, or they would all become one."""
    person[unidentified] = person.max() + 1 + np.arange(np.count_nonzero(unidentified))


def _by_id(
    file: str,
    variants: Variants,
    in_file_a: Bools,
    rank: Codes,
    given: PersonId,
    progress: Progress,
    check: bool = True,
) -> tuple[Codes, list[Notice]]:
    """Each row's person by its id, mended where the identifiers show it wrong, and what to say of that."""
    fields, written = _compared(variants) if check else [], given.codes.astype(np.int32)
    split = split_shared_ids(variants, fields, written, rank, progress)
    lacking, cluster = split.ids < 0, np.arange(len(variants), dtype=np.int32)
    blank = (variants.missing_count == len(variants.fields))[variants.of_row]
    ids, joined = split.ids, 0
    if check:
        # Equal rows show cheaply whether the id is sound and whole. Only if not is the file deduplicated.
        parent = join_second_ids(variants, fields, cluster, split, given.texts, progress)
        unplaced = (_fill_in_ids(variants.of_row, ids)[lacking & ~blank] < 0).any()
        if split.rows or unplaced or (parent != np.arange(len(parent))).any():
            cluster = deduplicate(variants, fields, in_file_a, progress).root
            parent = join_second_ids(variants, fields, cluster, split, given.texts, progress)
            ids = np.append(parent, np.int32(-1))[ids]
            joined = int(np.count_nonzero(ids != split.ids))
    person = ids
    if lacking.any():
        group = cluster[variants.of_row]
        person = _fill_in_ids(group, _fill_in_ids(variants.of_row, ids))
        person = np.where(person < 0, person.max() + 1 + group, person)
        _set_apart(person, blank & lacking)

    notices = [ROWS_WITHOUT_ID.notice(count, file=file)] if (count := int((written < 0).sum())) else []
    if split.rows or joined:
        counts = [each for each in (split.rows, joined) if each]
        wording = "both" if len(counts) == 2 else "shared" if split.rows else "second"
        level: Level = "caution" if sum(counts) >= _MENDED_CAUTION * len(person) else "note"
        notices.append(PERSON_ID_MENDED.notice(*counts, wording=wording, level=level, file=file))
    if _mixes_people(variants, rank, person):
        notices.append(PERSON_ID_MIXES_PEOPLE.notice(file=file))
    elif split.rows and _mixes_people(variants, rank, written):
        notices.append(PERSON_ID_MIXES_PEOPLE.notice(level="caution", file=file))
    if check and (share := float(lacking.mean())) >= _POOLED_CAUTION:
        notices += _pooled_notices(file, variants, cluster, progress, share)
    return person, notices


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


def _fill_in_ids(group: Codes, ids: Codes) -> Codes:
    """`ids`, where a row without one takes that of its `group` of rows if the group has just one."""
    if ids.min() >= 0:
        return ids
    low, high = id_range(group, ids, int(group.max()) + 1)
    return np.where(ids < 0, np.where(low == high, low, np.int32(-1))[group], ids)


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
    return notices + _pooled_notices(file, variants, root, progress)


def _pooled_notices(
    file: str, variants: Variants, root: Codes, progress: Progress, share_without_id: float = 1.0
) -> list[Notice]:
    """A warning if strangers are often equal in every field, and no id keeps them apart."""
    is_representative = root == np.arange(len(root))
    people, complete = int(is_representative.sum()), 2 * variants.missing_count < len(variants.fields)
    pooled = 2 * share_without_id * pairs_by_chance(variants, is_representative & complete, progress)
    if pooled < max(_POOLED_CAUTION * people, 4):
        return []
    level: Level = "serious" if pooled >= _POOLED_SERIOUS * people else "caution"
    return [PEOPLE_NOT_TOLD_APART.notice(min(round(pooled), people), people, level=level, file=file)]


def _mixes_people(variants: Variants, rank: Codes, ids: Codes) -> bool:
    """Whether many rows differ in most fields from the best row with their id."""
    step = max(1, len(ids) // 1_000_000)  # A million rows give the share closely enough.
    own = variants.of_row[::step]
    usual = np.where(ids[::step] < 0, own, best_variants(ids, variants.of_row, rank)[ids[::step]])
    differing = np.zeros(len(own), np.int32)
    for index, codes in enumerate(variants.codes):
        missing = variants.missing(index)
        differing += (codes[own] != codes[usual]) & ~missing[own] & ~missing[usual]
    return bool((2 * differing > len(variants.fields)).mean() > _MOST_DIFFERING)

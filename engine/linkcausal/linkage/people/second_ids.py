"""Join the ids of one person: a mistyped id, a placeholder in some rows, or a second registration.

Pairs of ids whose rows look like one person's are sorted into classes, by how the ids compare and how fully
the identifiers agree. A class is joined only if it has far more pairs than relatives and namesakes explain,
so the file itself shows in which ways its id goes wrong. Twins, whose ids are unrelated or neighbouring and
whose rows conflict in a personal field, are never joined.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from rapidfuzz.distance import OSA

from linkcausal.arrays import Bools, Codes, Floats, Ints, fold_at, totals
from linkcausal.linkage.people.deduplicate import (
    ERRORS_PER_RELATIVE,
    LEAST_RELATIVES,
    relatives_with_one_row,
    roots,
)
from linkcausal.linkage.people.repeats import complete_enough
from linkcausal.linkage.people.shared_ids import Split
from linkcausal.linkage.people.variant_field import DIFFERENT, EQUAL, VariantField
from linkcausal.linkage.people.variants import Variants, pairs_by_chance
from linkcausal.progress import Progress

IdTexts = Callable[[Ints], list[str]]
"""Gives the id of each of some rows, as it is written."""

_TYPO, _LAST_CHARACTER, _SHARED, _UNRELATED = range(4)
"""How two ids compare. Relatives who were registered together often differ in the last character alone."""
_TYPOS_PER_DOUBTFUL = 4.0
"""Pairs that could be typing errors or relatives are errors if plain errors are this many times as many."""
_SAMPLED_IDS = 5_000
_SCIENTIFIC, _DIGITS = re.compile(r"[0-9][.,]([0-9]+)[eE]\+?([0-9]{1,2})"), re.compile(r"[0-9]+")


def join_second_ids(
    variants: Variants,
    fields: Sequence[VariantField],
    cluster: Codes,
    split: Split,
    texts: IdTexts,
    progress: Progress,
) -> Codes:
    """For each id, the id that stands for its person. `cluster` groups the variants that look like one."""
    ids, parent = split.ids, np.arange(len(split.shared), dtype=np.int32)
    rows_a, rows_b = _pairs_of_ids(variants, cluster, ids)
    if not len(rows_a):
        return parent
    progress.check()
    conflict, beyond_relatives = _agreement(fields, variants.of_row[rows_a], variants.of_row[rows_b])
    written_a, written_b = texts(rows_a), texts(rows_b)
    level = _compare_ids(written_a, written_b)
    level[(level != _TYPO) & (split.shared[ids[rows_a]] | split.shared[ids[rows_b]])] = _SHARED
    rows_of_id = np.bincount(ids + 1, minlength=len(parent) + 1)[1:].astype(float)
    typo_by_chance = _typo_by_chance(ids, rows_of_id, texts) if (level == _TYPO).any() else 0.0
    namesakes = cache(lambda: _namesakes(variants, cluster, ids, progress))
    errors = np.zeros(4, np.int64)  # By level, the pairs joined so far.

    # The pairs that cannot be relatives go first, since they show which errors the file has.
    for tier, may_be_relatives in ((beyond_relatives, False), (~beyond_relatives, True)):
        size = totals(parent, rows_of_id, len(parent))
        a, b = parent[ids[rows_a]], parent[ids[rows_b]]
        tier = tier & ~conflict & (a != b)
        several, joined = np.minimum(size[a], size[b]) > 1, np.zeros(len(a), np.bool_)
        for kind in range(4):
            these = tier & (level == kind)
            # How many of the pairs would be two people if the id were sound.
            expected = typo_by_chance * np.count_nonzero(tier) if kind == _TYPO else 0.0
            if may_be_relatives or kind not in (_TYPO, _SHARED):
                # Two ids with several rows each are two people, and show how many more have a single row.
                both = int(np.count_nonzero(these & several)) + (may_be_relatives and kind != _TYPO)
                these, expected = these & ~several, expected + relatives_with_one_row(both, size)
            if kind not in (_TYPO, _SHARED):
                expected += LEAST_RELATIVES * np.count_nonzero(size)
            count = int(np.count_nonzero(these))
            if count <= errors[kind] or (
                _far_more(count, expected) and (kind == _TYPO or _far_more(count, expected + namesakes()))
            ):
                joined |= these
        errors += np.bincount(level[joined], minlength=4)
        parent = _join(size, a[joined], b[joined])[parent]

    # Where ids are plainly mistyped, a few slips fall on the last character, or beside a slip in a name.
    size, a, b = totals(parent, rows_of_id, len(parent)), parent[ids[rows_a]], parent[ids[rows_b]]
    single = (a != b) & (np.minimum(size[a], size[b]) == 1)
    # Rows that were split from one id, though the identifiers alone would join them, go back together.
    joined = np.fromiter(map(str.__eq__, written_a, written_b), np.bool_, len(a))
    for these in (single & ~conflict & (level == _LAST_CHARACTER), single & conflict & (level == _TYPO)):
        if _TYPOS_PER_DOUBTFUL * np.count_nonzero(these) <= errors[_TYPO]:
            joined |= these
    return _join(size, a[joined], b[joined])[parent]


def _namesakes(variants: Variants, cluster: Codes, ids: Codes, progress: Progress) -> float:
    """The expected pairs of people who are equal in every field, judged from one variant of each id."""
    one_each = np.zeros(len(variants) + 1, np.bool_)
    one_each[id_range(ids + 1, cluster[variants.of_row], int(ids.max()) + 2)[1]] = True
    return pairs_by_chance(variants, one_each[:-1] & complete_enough(variants), progress)


def _far_more(count: int, expected: float) -> bool:
    """Whether a count is several times what was expected, by more than Poisson noise."""
    return bool(count > ERRORS_PER_RELATIVE * expected + 5 * np.sqrt(expected))


def _pairs_of_ids(variants: Variants, cluster: Codes, ids: Codes) -> tuple[Ints, Ints]:
    """In each cluster with several ids, a row of the commonest id paired with a row of each other one."""
    group = cluster[variants.of_row]
    low, high = id_range(group, ids, len(cluster))
    rows = np.flatnonzero((low < high)[group] & (ids >= 0))
    if len(rows):
        rows = rows[complete_enough(variants)[variants.of_row[rows]]]
    if not len(rows):
        return rows, rows
    # Within a cluster, each id is seen through its most often written variant.
    variant = variants.of_row[rows]
    rows = rows[np.lexsort((variant, -variants.rows[variant], ids[rows], group[rows]))]
    starts = np.flatnonzero(np.append(True, (np.diff(ids[rows]) != 0) | (np.diff(group[rows]) != 0)))
    counts, rows = np.diff(starts, append=len(rows)), rows[starts]
    rows = rows[np.lexsort((ids[rows], -variants.rows[variants.of_row[rows]], -counts, group[rows]))]
    leads = np.append(True, np.diff(group[rows]) != 0)
    return rows[leads][np.cumsum(leads) - 1][~leads], rows[~leads]


def id_range(group: Codes, ids: Codes, size: int) -> tuple[Codes, Codes]:
    """The lowest and the highest id in each group of rows. The highest is -1 where no row has an id."""
    most = np.iinfo(np.int32).max
    low, high = np.full(size, most, np.int32), np.full(size, -1, np.int32)
    fold_at(np.minimum, low, group, np.where(ids < 0, np.int32(most), ids))
    fold_at(np.maximum, high, group, ids)
    return low, high


def _agreement(fields: Sequence[VariantField], a: Codes, b: Codes) -> tuple[Bools, Bools]:
    """Which pairs of variants conflict in a personal field, and which agree more fully than relatives can.

    That takes two names and two personal fields, such as first name, surname and birth date.
    """
    conflict, (names, personal) = np.zeros(len(a), np.bool_), np.zeros((2, len(a)), np.int32)
    for field in fields:
        levels = field.levels(field.codes[a], field.codes[b])
        conflict |= (levels == DIFFERENT) & (field.role == "personal")
        equal = (levels == EQUAL) & ~field.is_vague(field.codes[a])
        names += equal & field.is_name
        personal += equal & field.tells_housemates_apart
    return conflict, (names > 1) & (personal > 1)


def _compare_ids(a: list[str], b: list[str]) -> Codes:
    """The level of each pair of ids. Case, punctuation, leading zeros and rounding count as typing."""

    def level(*pair: str) -> int:
        for rounded, whole in (pair, pair[::-1]):
            if (found := _SCIENTIFIC.fullmatch(rounded)) and _DIGITS.fullmatch(whole):
                half = 5 * 10.0 ** (int(found[2]) - len(found[1]) - 1)
                return _TYPO if abs(float(rounded.replace(",", ".")) - float(whole)) <= half else _UNRELATED
        left, right = ("".join(filter(str.isalnum, text.upper())).lstrip("0") for text in pair)
        if left != right and left[:-1] == right[:-1]:
            return _LAST_CHARACTER
        return _TYPO if OSA.distance(left, right, score_cutoff=1) <= 1 else _UNRELATED

    return np.fromiter(map(level, a, b), np.int32, len(a))


def _typo_by_chance(ids: Codes, rows_of_id: Floats, texts: IdTexts) -> float:
    """The chance that two people's ids are one typing error apart, which is high for short ids."""
    row_of_id = np.zeros(len(rows_of_id) + 1, np.int64)
    row_of_id[ids] = np.arange(len(ids))
    a, b = np.random.default_rng(0).choice(np.flatnonzero(rows_of_id), (2, _SAMPLED_IDS))
    return float(((_compare_ids(texts(row_of_id[a]), texts(row_of_id[b])) == _TYPO) & (a != b)).mean())


def _join(size: Floats, a: Codes, b: Codes) -> Codes:
    """For each id, the one with the most rows among those that the pairs connect it to."""
    parent = np.arange(len(size), dtype=np.int32)
    if not len(a):
        return parent
    by_rank = np.argsort(size, kind="stable").astype(np.int32)
    rank = np.empty_like(by_rank)
    rank[by_rank] = parent
    a, b = rank[a], rank[b]
    while (parent[a] != parent[b]).any():
        fold_at(np.maximum, parent, parent[np.append(a, b)], parent[np.append(b, a)])
        parent = roots(parent)
    return by_rank[parent[rank]]

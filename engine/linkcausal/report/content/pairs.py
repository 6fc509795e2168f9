"""Pairs of records for a person to look at. These hold identifiers, so they stay in the window by default."""

import re
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
from rapidfuzz.distance import Levenshtein

from linkcausal.arrays import PYTHON_SLICE, Bools, Floats, Ints, slices
from linkcausal.linkage.linked import Linked
from linkcausal.linkage.links import Contribution
from linkcausal.linkage.review.decisions import locate
from linkcausal.tables.model import Identifier, Table
from linkcausal.tables.people import People

Marked = tuple[tuple[str, bool], ...]
"""A value in runs of characters, each with whether it differs from the other record's value."""


@dataclass(frozen=True)
class FieldPair:
    """One linking field's value in each of two records."""

    field: str
    a: Marked
    b: Marked


@dataclass(frozen=True)
class Pair:
    """Two records side by side. `verdict` is the clerical decision; `correct` is by the truth column."""

    row_a: int
    row_b: int
    score: float
    probability: float
    known: bool
    tied: bool
    verdict: bool | None
    correct: bool | None
    fields: tuple[FieldPair, ...]
    relative: bool = False
    """The two look like twins, or parent and child."""


def mark_differences(a: str, b: str) -> tuple[Marked, Marked]:
    """Both values with their differing characters marked. Case is not a difference."""
    steps = Levenshtein.opcodes([each.lower() for each in a], [each.lower() for each in b])
    in_a = ((a[step.src_start : step.src_end], step.tag != "equal") for step in steps)
    in_b = ((b[step.dest_start : step.dest_end], step.tag != "equal") for step in steps)
    return tuple(run for run in in_a if run[0]), tuple(run for run in in_b if run[0])


def _original(table: Table, columns: tuple[str, ...], row: int) -> str:
    return " ".join(filter(None, (table.columns[name].text(row).strip() for name in columns)))


def _other_values(
    table: Table, columns: tuple[str, ...], row: int, people: People | None, own: str
) -> list[str]:
    """What a person's rows hold in a field's further columns, besides their `own` value."""
    if not columns:
        return []
    rows = [row] if people is None else np.flatnonzero(people.of_row == people.of_row[row]).tolist()
    return sorted({_original(table, (name,), at) for name in columns for at in rows} - {"", own})


def _mark_closest(a: list[str], b: list[str], agree: bool) -> tuple[Marked, Marked]:
    """Each record's own value and its others. Only the two that are most alike have differences marked."""
    runs_a: list[Marked] = [((text, False),) for text in a]
    runs_b: list[Marked] = [((text, False),) for text in b]
    if not agree:
        i, j = max(
            product(range(len(a)), range(len(b))),
            key=lambda at: Levenshtein.normalized_similarity(a[at[0]].lower(), b[at[1]].lower()),
        )
        runs_a[i], runs_b[j] = mark_differences(a[i], b[j])
    return _with_others(*runs_a), _with_others(*runs_b)


def _with_others(own: Marked, *others: Marked) -> Marked:
    for place, other in enumerate(others):
        own += (("; " if place else " (or ", False), *other)
    return (*own, (")", False)) if others else own


def _layout(date: str) -> str:
    return re.sub(r"\d", "9", re.sub(r"\b\d\b", "99", date))


def _iso(dates: Identifier, code: int) -> str:
    """Dates that are written in two ways can be compared by character only in a common one."""
    digits = "" if code < 0 else dates.values[code].zfill(8)
    return digits and f"{digits[:4]}-{digits[4:6]}-{digits[6:]}"


def _surname_last(name: str) -> str:
    surname, comma, rest = name.partition(",")
    return f"{rest.strip()} {surname}" if comma else name


def _in_one_order(a: str, b: str) -> tuple[str, str]:
    """A lone "SURNAME, First" is turned round, if that makes the two more alike."""
    if ("," in a) == ("," in b):
        return a, b
    options = (a, b), (_surname_last(a), _surname_last(b))
    return min(options, key=lambda names: Levenshtein.distance(*(each.lower() for each in names)))


def pair_of(linked: Linked, row_a: int) -> Pair | None:
    """A File A record with its link or else its best candidate, even a rejected one."""
    for links in (linked.links, linked.linkage.links, linked.linkage.near_misses):
        if (at := locate(links, row_a)) is not None:
            break
    else:
        return None
    row_b, correct = int(links.row_b[at]), linked.quality.correct
    return Pair(
        row_a=row_a,
        row_b=row_b,
        score=float(links.score[at]),
        probability=float(links.probability[at]),
        known=bool(links.known[at]) and links is linked.links,
        tied=bool(links.tied[at]),
        verdict=verdict_on(linked, row_a, row_b),
        correct=bool(correct[at]) if correct is not None and links is linked.links else None,
        fields=compare_records(linked, row_a, row_b),
        relative=bool(links.relative[at]),
    )


def verdict_on(linked: Linked, row_a: int, row_b: int) -> bool | None:
    """Whether review confirmed or rejected a pair; None if it is undecided."""
    decision = linked.review.decisions.get((row_a, row_b))
    return None if decision is None else decision.match


def compare_records(linked: Linked, row_a: int, row_b: int) -> tuple[FieldPair, ...]:
    """Each linking field of two records as the files have it, with the differences marked."""
    shown = []
    for each in linked.identifiers.fields:
        a = _original(linked.table_a, each.field.columns_a, row_a)
        b = _original(linked.table_b, each.field.columns_b, row_b)
        # Two spellings of one date or name are no difference.
        equal = each.a[row_a] == each.b[row_b]
        if each.field.traits.reads == "dates" and a and b and _layout(a) != _layout(b):
            a, b = _iso(each, each.a[row_a]) or a, _iso(each, each.b[row_b]) or b
        elif each.field.traits.personal_name and not equal:
            a, b = _in_one_order(a, b)
        also_a = _other_values(linked.table_a, each.field.or_a, row_a, linked.identifiers.people_a, a)
        also_b = _other_values(linked.table_b, each.field.or_b, row_b, linked.identifiers.people_b, b)
        in_a, in_b = (
            {int(main[row]), *(int(x.codes[row]) for x in others)} - {-1}
            for main, others, row in ((each.a, each.others_a, row_a), (each.b, each.others_b, row_b))
        )
        marks = _mark_closest([a, *also_a], [b, *also_b], agree=bool(equal or in_a & in_b))
        shown.append(FieldPair(each.field.name, *marks))
    return tuple(shown)


def pairs_of(linked: Linked, rows_a: Ints) -> tuple[Pair, ...]:
    """`pair_of` for each of these File A rows that has a candidate."""
    return tuple(pair for row in rows_a.tolist() if (pair := pair_of(linked, row)) is not None)


def explain_pair(linked: Linked, pair: Pair) -> tuple[Contribution, ...]:
    """What each field adds to a pair's score."""
    return linked.linkage.explain(pair.row_a, pair.row_b)


def sample_pairs(
    linked: Linked, threshold: float, side: Literal["admitted", "below"], count: int = 10, draw: int = 0
) -> tuple[Pair, ...]:
    """The pair nearest the threshold on one side, and a sample of the next nearest, seeded by `draw`."""
    links, sets, near = linked.links, linked.quality.sets, linked.linkage.near_misses
    row = sets.row_at(threshold)
    size = int(sets.links[row]) if row >= 0 else 0
    if side == "admitted":
        known = int(sets.links[0]) if sets.has_known and row > 0 else 0
        chosen = sets.order[known:size]
        rows, distance = links.row_a[chosen], links.score[chosen]
    else:
        chosen, unlinked = sets.order[size:], ~np.isin(near.row_a, links.row_a)
        rows = np.concatenate([links.row_a[chosen], near.row_a[unlinked]])
        distance = -np.concatenate([links.score[chosen], near.score[unlinked]])
    pool = np.flatnonzero(nearest(distance, 3 * count))
    pool = np.random.default_rng(draw).permutation(pool)
    first = distance[pool] == distance.min(initial=np.inf)
    first &= np.cumsum(first) == 1
    drawn = np.concatenate([pool[first], pool[~first]])[:count]
    return pairs_of(linked, rows[drawn[np.argsort(distance[drawn], kind="stable")]])


def nearest(distance: Floats, count: int) -> Bools:
    """Marks the `count` smallest distances, and any that tie with them."""
    if len(distance) <= count:
        return np.ones(len(distance), bool)
    return np.asarray(distance <= np.partition(distance, count - 1)[count - 1])


def example_pairs(linked: Linked, most: int = 30) -> tuple[Pair, ...]:
    """One pair that each threshold adds; with more thresholds than `most`, evenly spaced ones."""
    sets = linked.quality.sets
    rows = np.unique(np.linspace(0, len(sets) - 1, min(most, len(sets))).round().astype(int))
    return pairs_of(linked, linked.links.row_a[sets.order[sets.links[rows] - 1]])


def search_pairs(linked: Linked, text: str, count: int = 50) -> tuple[Pair, ...]:
    """The pairs in which either record holds every word of the text; or File A's row "#12"."""
    words = text.casefold().split()
    if len(words) == 1 and words[0].startswith("#") and words[0][1:].isdecimal():
        pair = pair_of(linked, min(int(words[0][1:]) - 1, linked.table_a.rows))
        return (pair,) if pair else ()
    if not words:
        return ()
    linking = [each.field for each in linked.identifiers.fields]
    in_a = _holding(linked.table_a, {name for each in linking for name in each.all_columns_a}, words)
    in_b = _holding(linked.table_b, {name for each in linking for name in each.all_columns_b}, words)
    pools = (linked.links, linked.linkage.links, linked.linkage.near_misses)
    rows = np.unique(np.concatenate([each.row_a[in_a[each.row_a] | in_b[each.row_b]] for each in pools]))
    return pairs_of(linked, rows[:count])


def _holding(table: Table, names: set[str], words: list[str]) -> Bools:
    found = np.zeros((len(words), table.rows), bool)
    for column in (table.columns[name] for name in names):
        # The last place is for an empty cell, whose code is -1.
        holds = np.zeros((len(words), len(column.texts) + 1), bool)
        for part in slices(len(column.texts), PYTHON_SLICE):
            texts = [value.casefold() for value in column.values[part]]
            holds[:, part] = [[word in each for each in texts] for word in words]
        for in_rows, in_texts in zip(found, holds, strict=True):
            in_rows |= in_texts[column.codes]
    return np.asarray(found.all(axis=0))

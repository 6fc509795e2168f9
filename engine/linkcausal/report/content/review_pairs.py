"""The pairs that clerical review goes through, and their rivals."""

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.linkage.linked import Linked
from linkcausal.linkage.spot_check import SpotCheck
from linkcausal.report.content.pairs import Pair, compare_records, nearest, pair_of, pairs_of, verdict_on

DOUBTFUL = 0.45
"""A pair is doubtful while its probability is this near a half: from 5% to 95%."""


def _doubts(linked: Linked) -> tuple[Ints, Floats]:
    """The File A rows whose best pair is open to doubt, and how far each is from an even chance.

    Pairs that look like relatives come before all others, however sure the model is of them.
    """
    links = linked.linkage.links
    pools = links.take(~links.known | links.relative), linked.linkage.near_misses
    distances = [np.abs(each.probability - 0.5) for each in pools]
    distances[0] -= pools[0].relative
    return np.concatenate([each.row_a for each in pools]), np.concatenate(distances)


def doubtful_rows(linked: Linked) -> frozenset[int]:
    """The File A rows that are worth a look, decided or not."""
    rows, distance = _doubts(linked)
    return frozenset(rows[distance <= DOUBTFUL].tolist())


def uncertain_pairs(linked: Linked, count: int = 50) -> tuple[Pair, ...]:
    """Undecided pairs: relatives, then those with a probability nearest a half."""
    rows, distance = _doubts(linked)
    undecided = ~np.isin(rows, _settled_rows(linked))
    rows, distance = rows[undecided], distance[undecided]
    pool = np.flatnonzero(nearest(distance, count))
    return pairs_of(linked, rows[pool[np.argsort(distance[pool], kind="stable")][:count]])


def _settled_rows(linked: Linked) -> list[int]:
    """Rejecting a rival leaves a record's best pair undecided."""
    best = pairs_of(linked, np.unique([row_a for row_a, _ in linked.review.decisions]).astype(np.int64))
    return [pair.row_a for pair in best if pair.verdict is not None]


def pair_between(linked: Linked, row_a: int, row_b: int) -> Pair:
    """The pair of any two records, whether or not they are linked."""
    if (best := pair_of(linked, row_a)) and best.row_b == row_b:
        return best
    chances = {each.row_b: each.probability for each in linked.linkage.candidates_of(row_a)}
    return Pair(
        row_a=row_a,
        row_b=row_b,
        score=sum(step.weight for step in linked.linkage.explain(row_a, row_b)),
        probability=chances.get(row_b, 0.0),
        known=False,
        tied=False,
        verdict=verdict_on(linked, row_a, row_b),
        correct=None,
        fields=compare_records(linked, row_a, row_b),
    )


def sampled_pairs(linked: Linked, check: SpotCheck) -> tuple[Pair, ...]:
    """The pairs of the random sample that measures precision."""
    rows = zip(check.row_a.tolist(), check.row_b.tolist(), strict=True)
    return tuple(pair_between(linked, *each) for each in rows)


def rivals_of(linked: Linked, pair: Pair, most: int = 2) -> tuple[Pair, ...]:
    """Competing pairs: the File A record's other candidates, then another link to the File B record."""
    others = [each.row_b for each in linked.linkage.candidates_of(pair.row_a) if each.row_b != pair.row_b]
    claimants = linked.links.row_a[(linked.links.row_b == pair.row_b) & (linked.links.row_a != pair.row_a)]
    candidates = (pair_between(linked, pair.row_a, row_b) for row_b in others[:most])
    return (*candidates, *pairs_of(linked, claimants[:1]))


def decided_pairs(linked: Linked) -> tuple[Pair, ...]:
    """The pairs with a clerical decision, latest first. Identical records give one pair."""
    rows_b: dict[tuple[int, object], list[int]] = {}
    for (row_a, row_b), decision in reversed(list(linked.review.decisions.items())):
        rows_b.setdefault((row_a, decision), []).append(row_b)
    pairs = []
    for (row_a, _), rows in rows_b.items():
        best = pair_of(linked, row_a)
        pairs.append(best if best and best.row_b in rows else pair_between(linked, row_a, rows[0]))
    return tuple(pairs)

"""Choose each File A record's link from its scored candidates: the best one, or a one-to-one assignment."""

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.linkage.candidates.scan import ScoredPairs
from linkcausal.linkage.records import Records
from linkcausal.progress import Progress
from linkcausal.study.settings import LinkageSettings

_BATCH = 4_000
"""About how many pairs the solver gets at once. A connected component is never split."""


def choose_links(
    pairs: ScoredPairs, records: Records, settings: LinkageSettings, progress: Progress
) -> tuple[ScoredPairs, Bools]:
    """Each record's link, and whether another candidate ties with it.

    A record whose candidates all fall below the minimum score gets its best one, to be shown as a near miss.
    """
    best, tied = best_links(pairs, records)
    if not settings.one_to_one:
        return best, tied
    eligible = pairs.take(pairs.score >= settings.lowest_score)
    gain = (
        probability_of(eligible.score) if settings.method == "em" else eligible.score - settings.lowest_score
    )
    links, contested = assign_links(eligible, gain, progress)
    below_minimum = best.score < settings.lowest_score
    a, b = np.append(links.a, best.a[below_minimum]), np.append(links.b, best.b[below_minimum])
    score = np.append(links.score, best.score[below_minimum])
    return ScoredPairs(a, b, score), np.append(contested, tied[below_minimum])


def probability_of(log_odds: Floats) -> Floats:
    """The probability that log2 odds stand for."""
    return np.asarray(1 / (1 + np.exp2(-log_odds)))


def best_links(pairs: ScoredPairs, records: Records) -> tuple[ScoredPairs, Bools]:
    """The highest-scoring pair of each record that has any, and whether it is tied. A hash breaks ties."""
    highest = np.full(records.size_a, -np.inf)
    np.maximum.at(highest, pairs.a, pairs.score)
    top = pairs.take(pairs.score == highest[pairs.a])
    top = top.take(np.lexsort((top.b, records.tie_breaks(top.a, top.b), top.a)))
    starts = np.flatnonzero(np.diff(top.a, prepend=-1))
    return top.take(starts), np.diff(starts, append=len(top.a)) > 1


def assign_links(pairs: ScoredPairs, gain: Floats, progress: Progress) -> tuple[ScoredPairs, Bools]:
    """Solve the assignment problem: the pairs of greatest total `gain` that use no record twice.

    Also returns, for each chosen pair, whether either record has another pair of equal score.
    """
    order = np.lexsort((pairs.b, pairs.a))
    pairs, gain = pairs.take(order), gain[order]
    chosen = (np.bincount(pairs.a)[pairs.a] == 1) & (np.bincount(pairs.b)[pairs.b] == 1)
    if len(contested := np.flatnonzero(~chosen)):
        chosen[
            contested[_max_weight_matching(pairs.a[contested], pairs.b[contested], gain[contested], progress)]
        ] = True

    tied = np.zeros(np.count_nonzero(chosen), bool)
    for records in (pairs.a, pairs.b):
        score = np.full(records.max(initial=0) + 1, np.nan)
        score[records[chosen]] = pairs.score[chosen]
        tied |= np.bincount(records, pairs.score == score[records])[records[chosen]] > 1
    return pairs.take(chosen), tied


def _max_weight_matching(a: Ints, b: Ints, gain: Floats, progress: Progress) -> Bools:
    """Which pairs are in the maximum-weight bipartite matching. Components are solved in batches."""
    # Importing SciPy takes longer than a small linkage.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching

    offset = int(a.max()) + 1
    size = offset + int(b.max()) + 1
    _, component = connected_components(
        csr_array((np.ones(len(a)), (a, b + offset)), (size, size)), directed=False
    )
    batch = (np.cumsum(np.bincount(component[a])) // _BATCH)[component[a]]
    order = np.argsort(batch, kind="stable")
    # Whole numbers keep the solver's sums exact. The 1 makes a link at the minimum score better than none.
    integer_gain = np.round(gain * 1e6) + 1

    chosen = np.zeros(len(a), bool)
    for which in np.split(order, np.flatnonzero(np.diff(batch[order])) + 1):
        progress.update("Assigning links one to one")
        rows, columns = (np.unique(x[which], return_inverse=True)[1] for x in (a, b))
        height, width = rows.max() + 1, columns.max() + 1
        # Each File A record has a column of its own that stands for no link.
        own, no_link_cost = np.arange(height), integer_gain[which].max() + 1
        costs = np.concatenate([no_link_cost - integer_gain[which], np.full(height, no_link_cost)])
        indices = np.concatenate([rows, own]), np.concatenate([columns, width + own])
        _, partner = min_weight_full_bipartite_matching(csr_array((costs, indices)))
        chosen[which] = partner[rows] == columns
    return chosen

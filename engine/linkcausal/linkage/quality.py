"""The nested sets of links that falling score thresholds give, with their false and missed links."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Bools, Floats, Hashes, Ints
from linkcausal.linkage.links import Linkage, Links
from linkcausal.study.settings import KnownLinks
from linkcausal.tables.model import Identifier


@dataclass(frozen=True, eq=False)
class LinkSets:
    """Nested sets of links. Set i is the first `links[i]` of `order`, and has the scores from `threshold[i]`.

    If `has_known`, set 0 is the known links. The arrays other than `order` have an entry for each set.
    """

    order: Ints
    has_known: bool
    threshold: Floats
    links: Ints
    duplicates: Ints
    """How many links use a File B record that an earlier link uses."""
    tied: Ints
    false_links: Floats
    """The expected number: the sum of 1 - probability."""

    def __len__(self) -> int:
        return len(self.links)

    def row_at(self, threshold: float) -> int:
        """The set that a threshold gives. The known links are in every set; -1 is the empty set."""
        first = int(self.has_known)
        rising = self.threshold[first:][::-1]
        return first + len(rising) - int(np.searchsorted(rising, threshold)) - 1

    def running(self, values: Floats | Bools) -> Floats:
        """The sum over each set of `values`, which has an entry for each link."""
        return np.cumsum(values[self.order], dtype=float)[self.links - 1]


def nest_links(
    links: Links, known: KnownLinks, content: Hashes, keys_b: Hashes, one_to_one: bool
) -> LinkSets:
    """The link sets that falling thresholds give. Links of equal score enter together.

    `content` has a number for each link, which orders equal scores whatever the order of the rows.
    """
    is_known = links.known if known == "all-agree" else links.identical
    key_b = keys_b[links.row_b]
    order = np.lexsort((content, -links.score, ~is_known))
    score, count = links.score[order], int(is_known.sum())
    ends_set = np.append(score[1:] != score[:-1], True)[: len(score)]
    ends_set[:count] = np.arange(count) == count - 1
    ends = np.flatnonzero(ends_set)
    # Equal File B records count as one, since which of them a link names is arbitrary.
    repeated = np.full(len(score), not one_to_one)
    repeated[np.unique(key_b[order], return_index=True)[1]] = False
    return LinkSets(
        order=order,
        has_known=count > 0,
        threshold=score[ends],
        links=ends + 1,
        duplicates=np.cumsum(repeated)[ends],
        tied=np.cumsum(links.tied[order], dtype=np.int64)[ends],
        false_links=np.cumsum(1 - links.probability[order])[ends],
    )


@dataclass(frozen=True, eq=False)
class LinkQuality:
    """The expected missed links of each set; and with a column of true ids, its precision and recall."""

    sets: LinkSets
    missed_links: Floats
    correct: Bools | None = None
    """For each link, whether the true ids are equal."""
    precision: Floats | None = None
    recall: Floats | None = None


def assess_links(
    linkage: Linkage, links: Links, known: KnownLinks, truth: Identifier | None, unseen: float = 0.0
) -> LinkQuality:
    """Nest the links by score and estimate each set's errors. `truth` is a true id, if the files have one.

    `unseen` is the number of missed partners beyond those that the model expects.
    """
    sets = nest_links(links, known, linkage.keys_a[links.row_a], linkage.keys_b, linkage.settings.one_to_one)
    missed = np.maximum(linkage.fit.expected_partners - (sets.links - sets.false_links), 0) + unseen
    if truth is None:
        return LinkQuality(sets, missed)
    person = truth.a[links.row_a]
    correct = (person >= 0) & (person == truth.b[links.row_b])
    partners = np.count_nonzero(np.isin(truth.a, truth.b[truth.b >= 0]))
    found = sets.running(correct)
    return LinkQuality(sets, missed, correct, found / sets.links, found / (partners or np.nan))

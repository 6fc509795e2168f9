"""Estimate by simulation which matches are not among the kept pairs, so that EM can allow for them.

A partner is missed if no blocking pass finds it, or if it scores too low to be kept. Each simulated partner
draws a level for each field, copies its weight and its blocking keys from a real pair at that level, and is
put through both tests.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals, uniform_numbers
from linkcausal.linkage.candidates.scan import Scanner
from linkcausal.linkage.model.evidence import FieldEvidence
from linkcausal.linkage.model.missingness import Missingness
from linkcausal.linkage.model.patterns import AgreementPatterns, ComparedPairs, ExpectedCounts

_DRAWS = 8_000
_LEAST_DRAWS = 24
"""Simulated partners in all, and at least for each pattern of missing values in File A."""

_DEFENSIVE_SHARE = 0.2
"""This share of the importance sample ignores the current m, so that it stays valid when m changes."""

_PAIRS_SEARCHED = 40_000
_EXAMPLES = 200
_ENOUGH_EXAMPLES = 20
"""How many kept pairs are searched for examples, how many are taken at each level, and how many likely
matches a level needs for only those to be used.
"""

_MOST_LOW_SCORING = 0.08
"""The cap on the share of partners that score like non-matches. The data cannot identify that share."""

_UNSEEN_ERRORS = 1e-9
"""The error rate assumed for a field whose errors no pass could find, such as an id that is used alone."""


@dataclass(frozen=True, eq=False)
class _Examples:
    """Example pairs for one field, sorted by level. The last entry stands for a missing value.

    A level's examples are the `count[level]` from `first[level]`.
    """

    first: Ints
    count: Ints
    weight: Floats
    upper_bound: Floats
    surviving_keys: dict[str, Bools]
    """For each of the field's blocking keys, whether each example agrees on it."""


class SearchSimulator:
    """Puts simulated partners through the blocking passes and the lowest kept score."""

    def __init__(self, compared: ComparedPairs, odds: Floats, scanner: Scanner) -> None:
        """`odds` are the log2 odds of the kept pairs under the starting weights."""
        self._joint, self._passes = compared.joint, scanner.passes
        self._searched, self._min_score = compared.evidence.searched, compared.evidence.search.min_score
        indices = range(len(self._joint.fields))
        self._examples = list(scanner.map(partial(self._find_examples, compared, odds), indices))

    def prior(self, field: FieldEvidence) -> Floats:
        """A field's starting m. If every pass blocks on it, its errors are never seen, so none is assumed."""
        whole = ([key.values for key in each.keys if key.part is None] for each in self._passes)
        if not all(field.values in needed for needed in whole):
            return field.prior
        return np.append(1 - _UNSEEN_ERRORS, field.prior[1:] * _UNSEEN_ERRORS / field.prior[1:].sum())

    def simulate(self, m: Sequence[Floats]) -> "MissedPartners":
        """Draw partners from a distribution near `m`. Importance weights make them valid for any m."""
        missingness = self._joint.missingness
        roots = np.sqrt(missingness.a.shares)
        draws = np.maximum(_DRAWS * roots / roots.sum(), _LEAST_DRAWS).astype(np.int64)
        pattern_a = np.repeat(np.arange(len(draws)), draws)
        uniform = uniform_numbers(2 * len(m) + 1, len(pattern_a))

        cell_proposal = (1 - _DEFENSIVE_SHARE) * missingness.chances + _DEFENSIVE_SHARE * missingness.b.shares
        cells = np.searchsorted(np.cumsum(cell_proposal), pattern_a + uniform[-1]).clip(
            max=cell_proposal.size - 1
        )
        pattern_a, pattern_b = np.divmod(cells, cell_proposal.shape[1])
        importance = missingness.b.shares[pattern_b] / cell_proposal.take(cells)
        lacks = missingness.a.lacks[:, pattern_a] | missingness.b.lacks[:, pattern_b]
        absent = dict(zip(missingness.indices, lacks, strict=True))

        levels = np.empty((len(m), len(cells)), np.int8)
        weight, upper_bound = np.zeros((2, len(cells)))
        surviving_keys: dict[str, Bools] = {}
        for index, (field, examples) in enumerate(zip(self._joint.fields, self._examples, strict=True)):
            own, flat = m[index], np.sqrt(field.prior)
            chances = (1 - _DEFENSIVE_SHARE) * own / own.sum() + _DEFENSIVE_SHARE * flat / flat.sum()
            level = np.searchsorted(np.cumsum(chances)[:-1], uniform[2 * index])
            if index in absent:
                level[absent[index]] = field.comparison.missing
            levels[index] = level
            importance /= np.append(chances, 1)[level]
            offset = (uniform[2 * index + 1] * examples.count[level]).astype(np.int64)
            example = examples.first[level] + offset
            if field in self._searched:
                weight += examples.weight[example]
                upper_bound += examples.upper_bound[example]
            surviving_keys |= {name: kept[example] for name, kept in examples.surviving_keys.items()}

        found = np.zeros(len(cells), bool)
        for each in self._passes:
            holds = np.full(len(cells), each.pairs > 0)
            for key in each.keys:
                holds &= surviving_keys.get(key.name, True)
            found |= holds
        low_scoring = np.minimum(weight, upper_bound) < self._min_score
        patterns = AgreementPatterns(self._joint, levels, cells)
        return MissedPartners(patterns, importance, ~found & ~low_scoring, low_scoring, missingness)

    def _find_examples(self, compared: ComparedPairs, odds: Floats, index: int) -> _Examples:
        field = self._joint.fields[index]
        # The pairs are in an order set by a hash, so the first are a random sample.
        levels = compared.observed.levels[index, :_PAIRS_SEARCHED]
        chosen = []
        for level in range(len(field.prior)):
            pairs = np.flatnonzero(levels == level)
            if len(likely := pairs[odds[pairs] > 0]) >= _ENOUGH_EXAMPLES:
                pairs = likely
            pairs = pairs[np.lexsort((odds[pairs], compared.observed.term_frequency[index, pairs]))]
            chosen.append(pairs[:: 1 + len(pairs) // _EXAMPLES])
        count = np.array([*map(len, chosen), 0])
        a, b = (records[np.concatenate(chosen)] for records in (compared.a, compared.b))
        keys = {key.name: key for each in self._passes for key in each.keys if key.values is field.values}
        # Swapped names get their weight from both fields together, so use that of an equal name.
        own = field.comparison.levels(*field.closest(a, b)[:2]) == levels[np.concatenate(chosen)]
        across = np.log2(field.ratios(field.prior)[0] / field.typical_frequency[0])
        return _Examples(
            # A level that no kept pair has is treated like a missing value.
            np.where(count > 0, np.cumsum(count) - count, len(a)),
            count,
            np.append(np.where(own, field.weight(a, b), across), 0),
            np.append(np.where(own, field.upper_bound(a, b), across), 0),
            {name: np.append(key.equal(a, b), False) for name, key in keys.items()},
        )


class MissedPartners:
    """Simulated partners, grouped by agreement pattern, with the share of each pattern that is missed.

    The `not_found` would be kept if a pass found them. The `low_scoring` would be dropped in any case.
    """

    def __init__(
        self,
        patterns: AgreementPatterns,
        importance: Floats,
        not_found: Bools,
        low_scoring: Bools,
        missingness: Missingness,
    ) -> None:
        self._patterns, self._pattern_shares = patterns, missingness.a.shares
        self._missing_pattern = patterns.cells // len(missingness.b.shares)
        self._importance = totals(patterns.number, importance)
        self._not_found, self._low_scoring = (
            totals(patterns.number, importance * each) / self._importance for each in (not_found, low_scoring)
        )

    def shares(self, m: Sequence[Floats]) -> Floats:
        """For each pattern of missing values in File A, the share of partners that are missed."""
        return totals(self._missing_pattern, self._probabilities(m)[1], len(self._pattern_shares))

    def expected_counts(self, m: Sequence[Floats], scale: Floats) -> ExpectedCounts:
        """The expected counts of missed partners, to add to those of the kept pairs in the E-step.

        `scale` turns `shares` into numbers of partners, for each pattern of missing values in File A.
        """
        drawn, missed = (each * scale[self._missing_pattern] for each in self._probabilities(m))
        expected_counts = self._patterns.expected_counts(missed)
        # Rescale each level to its share under m. If it is always missed, Monte Carlo error would compound.
        rows = zip(expected_counts.levels, self._patterns.by_level(drawn), m, strict=True)
        return replace(
            expected_counts, levels=[part / (whole + 1e-12) * whole.sum() * own for part, whole, own in rows]
        )

    def _probabilities(self, m: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Each pattern's probability given File A's missing values, and the part of it that is missed.

        The factor for the number of errors is left out, since no data could check it for unseen pairs.
        """
        chances = self._importance * np.exp(self._patterns.log_product([np.append(each, 1) for each in m]))
        chances /= totals(self._missing_pattern, chances)[self._missing_pattern]
        low_scoring = float((chances * self._low_scoring * self._pattern_shares[self._missing_pattern]).sum())
        return chances, chances * (
            self._not_found + self._low_scoring * _MOST_LOW_SCORING / max(low_scoring, _MOST_LOW_SCORING)
        )

"""Each File A record's Bayes factor for having a partner, allowing for arms with different error rates."""

from itertools import combinations
from statistics import NormalDist

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.linkage.links import BayesFactors, ErrorRates
from linkcausal.linkage.model.em import Model, largest_change
from linkcausal.linkage.model.partner_shares import estimate_share
from linkcausal.linkage.model.patterns import PairRatios

_LEAST_FACTOR = 1e-3
"""A weaker candidate is not listed. Its factor is added to the record's `BayesFactors.lost`."""

_ALPHA = 0.02
"""The significance level of all the tests for different error rates together."""

_LEAST_DIFFERENCE = 0.02
"""A smaller difference in error rates hides too few partners to matter."""

_LEAST_PARTNERS = 10
"""An arm with fewer is not tested, since the normal approximation fails."""

_POOLED_RECORDS = 30.0
"""Pseudo-counts that shrink an arm's split of errors among the levels towards the pooled split."""

_MOST_ITERATIONS, _TOLERANCE = 50, 1e-3
"""An arm's EM starts from the pooled m, so it converges quickly."""


def bayes_factors(model: Model, arm_of_row: Ints | None) -> BayesFactors:
    """The Bayes factor of every candidate pair that is not negligible.

    `arm_of_row` is each File A row's arm: 0 to k - 1, or -1 if it is not studied. The arms' error rates are
    then compared, and if any two differ, m is refitted in every arm. Arms 0 and 1 are reported even if empty.
    """
    records = model.evidence.records
    a, b = model.pairs.a, model.pairs.b
    factor = model.ratios * model.competition.prior_weight
    missed = model.missed.shares(model.m)[model.compared.joint.missingness.a.missing_pattern]
    rates: tuple[ErrorRates, ...] = ()
    partners: tuple[float, ...] = ()
    differ = False
    if arm_of_row is not None:
        codes = np.asarray(arm_of_row)
        arms = [_Arm(model, codes[records.rows_a] == code) for code in range(int(codes.max(initial=1)) + 1)]
        differ = _any_differ(arms)
        if differ:
            for arm in arms:
                arm.learn()
                factor[arm.pairs], missed[arm.members] = arm.factor, arm.missed
        rates = tuple(
            ErrorRates(field.values.field.name, tuple(arm.rates[index] for arm in arms))
            for index, field in enumerate(model.evidence.fields)
        )
        partners = tuple(arm.partners for arm in arms)
    matters = factor >= _LEAST_FACTOR
    missed += totals(a[~matters], factor[~matters], records.size_a)
    row_a, row_b, factor = records.rows_a[a[matters]], records.rows_b[b[matters]], factor[matters]
    order = np.lexsort((-factor, row_a))
    by_row = np.zeros(len(records.keys_a))
    by_row[records.rows_a] = missed
    return BayesFactors(row_a[order], row_b[order], factor[order], by_row, rates, partners, differ)


class _Arm:
    """One arm's records. It has its own share of partners, so that a treatment effect is not taken for
    errors.
    """

    def __init__(self, model: Model, members: Bools) -> None:
        self._model, self.members, self._size = model, members, int(members.sum())
        self.pairs = np.flatnonzero(members[model.pairs.a])
        self._record = (np.cumsum(members) - 1)[model.pairs.a[self.pairs]]
        self._missing = model.compared.joint.missingness.a
        self._missing_pattern = self._missing.missing_pattern[members]
        self._prior_weight = model.competition.prior_weight[self.pairs]
        self._share = model.fit.partner_share
        self._update_factors(model.ratios[self.pairs], model.m)

        # By field and record: the probability of a partner with both values present, and with unequal values.
        self.compared, self.unequal = np.empty((2, len(model.m), self._size))
        unseen = self._scale * self.missed
        unseen /= unseen.sum() or 1
        for index, missed in enumerate(self._missed_by_level(model.m)):
            levels = model.compared.observed.levels[index, self.pairs]
            present = self._matches * (levels < len(missed))
            self.compared[index] = totals(self._record, present, self._size) + unseen * missed.sum()
            self.unequal[index] = totals(self._record, present * (levels > 0), self._size)
            self.unequal[index] += unseen * missed[1:].sum()
        self.rates: list[float] = (self.unequal.sum(axis=1) / (self.compared.sum(axis=1) + 1e-12)).tolist()

    def learn(self) -> None:
        """EM for the arm's own m, with the rest of the model held fixed."""
        model = self._model
        pairs, m = PairRatios(model.compared, self.pairs), model.m
        for _ in range(_MOST_ITERATIONS):
            before, seen = m, pairs.expected_counts(self._matches).levels
            rows = zip(model.evidence.fields, seen, self._missed_by_level(m), model.m, strict=True)
            m = [field.normalised_m(_shrunk(found + missed, pooled)) for field, found, missed, pooled in rows]
            self._update_factors(pairs.ratios(m), m)
            if largest_change(before, m) < _TOLERANCE:
                break
        self.rates = [float(1 - each[0]) for each in m]

    def _missed_by_level(self, m: list[Floats]) -> list[Floats]:
        return self._model.missed.expected_counts(
            m, totals(self._missing_pattern, self._scale, len(self._missing.shares))
        ).levels

    def _update_factors(self, ratios: Floats, m: list[Floats]) -> None:
        """The E-step: Bayes factors, the share of partners, and expected matches, from `ratios`."""
        self.factor, self.missed = (
            ratios * self._prior_weight,
            self._model.missed.shares(m)[self._missing_pattern],
        )
        whole = totals(self._record, self.factor, self._size) + self.missed
        self._share = estimate_share(whole, self._share)
        self._scale = self._share / (1 - self._share + self._share * whole)
        self._matches = self.factor * self._scale[self._record]
        self.partners = float((self._scale * whole).sum())


def _shrunk(counts: Floats, pooled: Floats) -> Floats:
    """`counts` by level, plus pseudo-counts with the arm's own error rate and the pooled split of errors."""
    rate = (counts[1:].sum() + 2 * (1 - pooled[0])) / (counts.sum() + 2)
    mix: Floats = np.append(1 - rate, rate * pooled[1:] / pooled[1:].sum())
    return counts + _POOLED_RECORDS * mix


def _any_differ(arms: list[_Arm]) -> bool:
    """Whether some two arms differ in their error rates, with a Bonferroni correction over pairs of arms."""
    pairs = list(combinations([arm for arm in arms if arm.partners >= _LEAST_PARTNERS], 2))
    return any(_differ(first, second, _ALPHA / len(pairs)) for first, second in pairs)


def _differ(first: _Arm, second: _Arm, alpha: float) -> bool:
    """Score tests of each field's error rate, and of their sum, which detects a small excess in all."""
    arms = first, second
    unequal = first.unequal.sum(axis=1) + second.unequal.sum(axis=1)
    pooled = unequal / (first.compared.sum(axis=1) + second.compared.sum(axis=1) + 1e-12)
    residuals = [arm.unequal - pooled[:, None] * arm.compared for arm in arms]
    residuals = [np.vstack([each, each.sum(axis=0)]) for each in residuals]
    difference = residuals[0].sum(axis=1) / first.partners - residuals[1].sum(axis=1) / second.partners
    variance = sum((each**2).sum(axis=1) for each in residuals) / (first.partners + second.partners)
    standard_error = np.sqrt(variance * (1 / first.partners + 1 / second.partners))
    # Bonferroni: the sum gets half of alpha, and the fields share the rest.
    allowed = [*[alpha / 2 / len(pooled)] * len(pooled), alpha / 2]
    critical = np.array([NormalDist().inv_cdf(1 - each / 2) for each in allowed])
    return bool((np.abs(difference) > np.maximum(critical * standard_error, _LEAST_DIFFERENCE)).any())

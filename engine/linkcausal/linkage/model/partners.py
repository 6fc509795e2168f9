"""Each File A record's Bayes factor for having a partner, with error rates by group where they differ."""

from itertools import combinations
from statistics import NormalDist

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.linkage.links import ErrorRates, PartnerEvidence
from linkcausal.linkage.model.em import Model, largest_change
from linkcausal.linkage.model.patterns import PairRatios
from linkcausal.linkage.model.shares import likeliest_share

_LEAST_FACTOR = 1e-3
"""A weaker candidate is not listed. Its factor goes to the record's `lost`."""

_FALSE_ALARMS = 0.02
"""How often groups with equal error rates are taken to differ."""

_LEAST_GAP = 0.02
"""A smaller difference in a field's error rate hides too few partners to matter."""

_LEAST_PARTNERS = 10
"""With fewer in a group, the test's normal approximation fails."""

_POOLED_RECORDS = 30.0
"""The pooled mix of kinds of error counts for this many of a group's own true pairs."""

_MOST_ITERATIONS, _TOLERANCE = 50, 1e-3
"""A group's EM starts from the pooled m, so it has little way to go."""


def weigh_partners(model: Model, arm_of_row: Ints | None) -> PartnerEvidence:
    records = model.evidence.records
    a, b = model.pairs.a, model.pairs.b
    factor = model.ratios * model.competition.exposure
    lost = model.lost.shares(model.m)[model.compared.joint.presence.a.kind]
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
                factor[arm.pairs], lost[arm.members] = arm.factor, arm.lost
        rates = tuple(
            ErrorRates(field.values.field.name, tuple(arm.rates[place] for arm in arms))
            for place, field in enumerate(model.evidence.fields)
        )
        partners = tuple(arm.partners for arm in arms)
    matters = factor >= _LEAST_FACTOR
    lost += totals(a[~matters], factor[~matters], records.size_a)
    row_a, row_b, factor = records.rows_a[a[matters]], records.rows_b[b[matters]], factor[matters]
    order = np.lexsort((-factor, row_a))
    by_row = np.zeros(len(records.keys_a))
    by_row[records.rows_a] = lost
    return PartnerEvidence(row_a[order], row_b[order], factor[order], by_row, rates, partners, differ)


class _Arm:
    """One group's records. It has its own share of partners, so that an effect is not taken for errors."""

    def __init__(self, model: Model, members: Bools) -> None:
        self._model, self.members, self._size = model, members, int(members.sum())
        self.pairs = np.flatnonzero(members[model.pairs.a])
        self._record = (np.cumsum(members) - 1)[model.pairs.a[self.pairs]]
        self._gaps = model.compared.joint.presence.a
        self._kind = self._gaps.kind[members]
        self._exposure = model.competition.exposure[self.pairs]
        self._share = model.fit.partner_share
        self._weigh(model.ratios[self.pairs], model.m)

        # For each field and record: the chance of a partner that can be compared, and of one that differs.
        self.compared, self.unequal = np.empty((2, len(model.m), self._size))
        unseen = self._scale * self.lost
        unseen /= unseen.sum() or 1
        for place, lost in enumerate(self._lost_by_level(model.m)):
            levels = model.compared.observed.levels[place, self.pairs]
            present = self._matches * (levels < len(lost))
            self.compared[place] = totals(self._record, present, self._size) + unseen * lost.sum()
            self.unequal[place] = totals(self._record, present * (levels > 0), self._size)
            self.unequal[place] += unseen * lost[1:].sum()
        self.rates: list[float] = (self.unequal.sum(axis=1) / (self.compared.sum(axis=1) + 1e-12)).tolist()

    def learn(self) -> None:
        """EM for the group's own m, with the rest of the model held as it is."""
        model = self._model
        pairs, m = PairRatios(model.compared, self.pairs), model.m
        for _ in range(_MOST_ITERATIONS):
            before, seen = m, pairs.tally(self._matches).levels
            rows = zip(model.evidence.fields, seen, self._lost_by_level(m), model.m, strict=True)
            m = [field.with_given(_shrunk(found + lost, pooled)) for field, found, lost, pooled in rows]
            self._weigh(pairs.ratios(m), m)
            if largest_change(before, m) < _TOLERANCE:
                break
        self.rates = [float(1 - each[0]) for each in m]

    def _lost_by_level(self, m: list[Floats]) -> list[Floats]:
        return self._model.lost.tally(m, totals(self._kind, self._scale, len(self._gaps.shares))).levels

    def _weigh(self, ratios: Floats, m: list[Floats]) -> None:
        self.factor, self.lost = ratios * self._exposure, self._model.lost.shares(m)[self._kind]
        whole = totals(self._record, self.factor, self._size) + self.lost
        self._share = likeliest_share(whole, self._share)
        self._scale = self._share / (1 - self._share + self._share * whole)
        self._matches = self.factor * self._scale[self._record]
        self.partners = float((self._scale * whole).sum())


def _shrunk(counts: Floats, pooled: Floats) -> Floats:
    """The group's own rate of errors, with a mix of kinds that leans on the pooled one."""
    rate = (counts[1:].sum() + 2 * (1 - pooled[0])) / (counts.sum() + 2)
    mix: Floats = np.append(1 - rate, rate * pooled[1:] / pooled[1:].sum())
    return counts + _POOLED_RECORDS * mix


def _any_differ(arms: list[_Arm]) -> bool:
    """Whether some two arms differ in their error rates, with a Bonferroni correction over pairs of arms."""
    pairs = list(combinations([arm for arm in arms if arm.partners >= _LEAST_PARTNERS], 2))
    return any(_differ(first, second, _FALSE_ALARMS / len(pairs)) for first, second in pairs)


def _differ(first: _Arm, second: _Arm, alpha: float) -> bool:
    arms = first, second
    unequal = first.unequal.sum(axis=1) + second.unequal.sum(axis=1)
    pooled = unequal / (first.compared.sum(axis=1) + second.compared.sum(axis=1) + 1e-12)
    residuals = [arm.unequal - pooled[:, None] * arm.compared for arm in arms]
    residuals = [np.vstack([each, each.sum(axis=0)]) for each in residuals]
    gap = residuals[0].sum(axis=1) / first.partners - residuals[1].sum(axis=1) / second.partners
    spread = sum((each**2).sum(axis=1) for each in residuals) / (first.partners + second.partners)
    error = np.sqrt(spread * (1 / first.partners + 1 / second.partners))
    # The sum has half of the allowance, and the fields share the rest.
    allowed = [*[alpha / 2 / len(pooled)] * len(pooled), alpha / 2]
    critical = np.array([NormalDist().inv_cdf(1 - each / 2) for each in allowed])
    return bool((np.abs(gap) > np.maximum(critical * error, _LEAST_GAP)).any())

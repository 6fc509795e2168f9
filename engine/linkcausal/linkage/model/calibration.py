"""Compare File A with the decoys, to measure false links and to correct the model where they disagree.

If the model is right, a record whose Bayes factor is R is 1 - π + πR times as common in File A as among
strangers. Corrections are fitted by the likelihood of telling the two apart, which is noise-contrastive
estimation. Decoys that File B lists twice have a partner too, so the decoys get a π of their own.
"""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.linkage.links import FalseLinks
from linkcausal.linkage.model.competition import Competition
from linkcausal.linkage.model.correction import (
    ANY,
    DISAGREES,
    EQUAL,
    MISSING,
    NEAR,
    Rule,
    Term,
    combined,
    holds,
)
from linkcausal.linkage.model.decoys import Decoys
from linkcausal.linkage.model.dependence import distinct_columns
from linkcausal.linkage.model.patterns import ComparedPairs, PairRatios

_LEAST_DEVIANCE = 9.0
"""A term must raise twice the log likelihood by this: three standard errors."""

_SUSPECT_Z = 2.0
"""A kind of pair is tried as a term if the decoys' excess in it has this score statistic."""

_MOST_TERMS, _RULES_TRIED, _PATTERNS_TRIED = 12, 6, 20
_NEGLIGIBLE = 1e-3
"""Pairs with a smaller Bayes factor are left as they are while a term is fitted."""

_PENALTY = 0.1
"""Of the log likelihood, for each bit of correction, so that the mildest of equally good terms is taken."""

_SURE_BITS = 10
"""Decoys with a Bayes factor of this many bits, and no field that disagrees, are surely listed twice."""

_LIKE_A_PARTNER = 10
"""A stranger's Bayes factor has a mean of 1, so at most a tenth of strangers should exceed this."""


class Contrast:
    """File A's records and the decoys under one fit of the model. Arrays list File A's entries first."""

    def __init__(
        self, real: ComparedPairs, competition: Competition, decoys: Decoys, m: list[Floats], missed: Floats
    ) -> None:
        """`missed` is the share of partners that the search loses, by pattern of missing values in File A."""
        sample, self._correction, size = decoys.sample, real.correction, competition.size_a
        pattern_a = real.joint.missingness.a.missing_pattern[:size]
        share = totals(pattern_a, competition.shares.by_record, len(missed))
        share /= np.maximum(np.bincount(pattern_a, minlength=len(missed)), 1)
        pattern: Ints = np.append(pattern_a, sample.missing_pattern)
        self._share: Floats = share[pattern].clip(1e-9, 1 - 1e-9)
        self._missed: Floats = missed[pattern]
        self._decoy = np.arange(len(pattern)) >= size

        own, other = slice(len(competition.odds)), decoys.compared
        self._size_b = real.evidence.records.size_b
        ratios = PairRatios(real, own).uncorrected(m), PairRatios(other, slice(None)).uncorrected(m)
        available = competition.availability(competition.claims_on(other.b))
        self._record = np.append(real.a[own], other.a + size)
        self._ratio = np.concatenate(ratios) / self._size_b
        self._multiplicity = np.append(competition.multiplicity, decoys.multiplicity)
        self._prior = np.append(competition.available, available) * self._size_b / competition.free
        self._prior *= self._multiplicity
        states = self._correction.states(np.hstack([real.observed.levels[:, own], other.observed.levels]))
        first, self._pattern = distinct_columns(np.vstack([states & (1 << bit) > 0 for bit in range(1, 4)]))
        self._states = states[:, first]
        factors = (self._prior * self._ratio)[own.stop :]
        strangers, with_pair = decoys.not_stray(factors), np.unique(other.a[factors > 1])
        self._weight: Floats = np.append(
            sample.covered[pattern_a], sample.weights_for(1 / competition.totals) * strangers
        )
        self._decoys = float(self._weight[size:].sum())
        self._decoys_per_record = max(self._decoys, 1e-9) / max(self._weight[:size].sum(), 1)
        self._listed_twice, self._surely_twice = self._share_listed_twice()
        twice = self._listed_twice * self._surely_twice * len(strangers)
        self.mostly_repeats = bool(strangers[with_pair].sum() - twice < len(with_pair) / 2)
        """Most of the decoys' pairs are one person's rows, so the rest cannot be trusted to be strangers."""
        partnered = len(np.unique(other.a[factors > _LIKE_A_PARTNER]))
        self.mostly_partnered = self._surely_twice and partnered > len(strangers) / 2
        """File B lists most people twice, so its records can measure nothing."""

    def suspect(self) -> bool:
        """Whether the decoys have too many pairs of some kind, though perhaps only by chance."""
        return bool(self._suspect_rules())

    def correct(self, step: float) -> bool:
        """Refit the correction's terms, and add any that are significant. Returns whether there are any.

        Each term moves only `step` of the way to its new fit.
        """
        terms = self._correction.terms
        before = list(terms)
        for index, term in enumerate(terms):
            terms[index] = self._fit(term, terms[:index] + terms[index + 1 :])[1]
        while len(terms) < _MOST_TERMS:
            fits = [self._fit(Term(rule), terms) for rule in self._suspect_rules()]
            if not (significant := [each for each in fits if each[0] >= _LEAST_DEVIANCE]):
                break
            terms.append(max(significant, key=lambda each: each[0])[1])
        before += [Term(each.rule) for each in terms[len(before) :]]
        for index, (old, new) in enumerate(zip(before, terms, strict=True)):
            lift, lookalikes = (x + step * (y - x) for x, y in zip(_bits(old), _bits(new), strict=True))
            terms[index] = _term(old.rule, (lift, lookalikes))
        return bool(terms)

    def false_links(self) -> FalseLinks:
        """The false share of the best candidates with a probability above a half, modelled and measured."""
        factors = self._factors(self._correction.terms)
        total = self._total(self._whole(factors))
        best = np.zeros(len(total))
        np.maximum.at(best, self._record, factors / self._multiplicity)
        probability = self._share * best / total
        linked, stranger = self._weight * (probability > 0.5), (1 - self._share) / total
        real, twice = linked * ~self._decoy, self._listed_twice
        links = max(float(real.sum()), 1.0)
        # A linked decoy stands for this many strangers of File A. Those with a partner are taken off.
        by_decoy = linked * self._decoy * (1 - self._share) / self._decoys_per_record / (1 - twice)
        partnered = real * (1 - stranger) * (1 - self._share) / self._share * twice / (1 - twice)
        wrong_candidate = real @ (1 - probability - stranger)
        # The variance is taken under the model too, since a few decoys may happen to have no link.
        strangers = float(real @ stranger)
        per_decoy = float(np.mean(1 - self._share)) / self._decoys_per_record
        variance = max(float(by_decoy @ by_decoy), strangers * per_decoy) + strangers
        return FalseLinks(
            links=round(float(real.sum())),
            decoys=round(self._decoys),
            modelled=float(real @ (1 - probability)) / links,
            measured=float(
                np.clip((max(by_decoy.sum() - partnered.sum(), 0) + wrong_candidate) / links, 0, 1)
            ),
            standard_error=float(np.sqrt(variance)) / links,
            doubtful_repeats=0.0 if self._surely_twice else float(partnered.sum()) / links,
        )

    def _factors(self, terms: list[Term]) -> Floats:
        """Each pair's Bayes factor under these terms."""
        lift, lookalikes = (each[self._pattern] for each in combined(terms, self._states))
        return self._prior * self._ratio / (lift + lookalikes * self._ratio)

    def _whole(self, factors: Floats) -> Floats:
        """Each record's Bayes factor for having a partner."""
        return totals(self._record, factors, len(self._missed)) + self._missed

    def _total(self, whole: Floats, records: Ints | slice = slice(None)) -> Floats:
        """How many times as likely the records are in File A as among strangers."""
        return 1 + self._share[records] * (whole - 1)

    def _odds(self, whole: Floats, records: Ints | slice = slice(None)) -> Floats:
        """The odds that the records are from File A, and are not decoys."""
        twice = self._listed_twice
        return self._total(whole, records) / (self._decoys_per_record * (1 - twice + twice * whole))

    def _share_listed_twice(self) -> tuple[float, bool]:
        """The decoys' π, and whether its evidence is too strong for namesakes to explain it.

        It is the decoys' excess of pairs that are as good as the better half of File A's flawless matches.
        """
        factors = self._prior * self._ratio
        whole = self._whole(factors)
        total, real = self._total(whole), self._weight * ~self._decoy
        flawless = ~(self._states == DISAGREES).any(axis=0)[self._pattern]
        best = np.zeros(len(total))
        np.maximum.at(best, self._record[flawless], self._ratio[flawless])
        order = np.argsort(best, kind="stable")
        partners = np.cumsum((real * (best > 1) * self._share * whole / total)[order])
        lowest = max(float(best[order[np.searchsorted(partners, partners[-1] / 2)]]), 1.0)
        top = best >= lowest
        seen = float((self._weight * self._decoy) @ top) / self._decoys_per_record
        if_none, if_all = float((real / total) @ top), float((real * whole / total) @ top)
        # Half a decoy is added, so that no single one can outweigh all the others.
        share = max(seen - if_none, 0) / max(if_all - if_none, 1) + 0.5 / (self._decoys + 1)
        return min(float(share), 0.99), lowest >= 2**_SURE_BITS

    def _suspect_rules(self) -> list[Rule]:
        """The kinds of pair in which the decoys most exceed the model, by a score test."""
        factors = self._factors(self._correction.terms)
        whole = self._whole(factors)
        odds, twice = self._odds(whole), self._listed_twice
        residual = (odds / (1 + odds) - ~self._decoy) * self._weight
        slope = np.maximum(self._share / self._total(whole) - twice / (1 - twice + twice * whole), 0)
        size = self._states.shape[1]
        excess = totals(self._pattern, (residual * slope)[self._record] * factors, size)
        # An upper bound, which allows for a record's having several pairs of one kind.
        spread = (residual * slope) ** 2 * (whole - self._missed)
        variance = totals(self._pattern, spread[self._record] * factors, size)

        worst = np.argsort(-excess / np.sqrt(variance + 1), kind="stable")[:_PATTERNS_TRIED]
        found: dict[bytes, tuple[float, Rule]] = {}
        for rule in _rules([tuple(self._states[:, each].tolist()) for each in worst], len(self._states)):
            inside = holds(rule, self._states)
            z = float(excess @ inside / np.sqrt(variance @ inside + 1e-9))
            if z > _SUSPECT_Z and all(rule != term.rule for term in self._correction.terms):
                found.setdefault(inside.tobytes(), (z, rule))
        return [rule for _, rule in sorted(found.values(), reverse=True)[:_RULES_TRIED]]

    def _fit(self, start: Term, others: list[Term]) -> tuple[float, Term]:
        """The best term for one kind of pair, given the others, and its deviance. By pattern search."""
        factors = self._factors(others)
        inside: Bools = holds(start.rule, self._states)[self._pattern] & (factors > _NEGLIGIBLE)
        records, number = np.unique(self._record[inside], return_inverse=True)
        rest = self._whole(factors * ~inside)[records]
        lift, lookalikes = (each[self._pattern[inside]] for each in combined(others, self._states))
        ratio, weight, real = self._ratio[inside], self._weight[records], ~self._decoy[records]
        support = self._prior[inside] * ratio

        known: dict[tuple[float, float], float] = {}

        def log_likelihood(bits: tuple[float, float]) -> float:
            if bits not in known:
                term = _term(start.rule, bits)
                own = support / (lift * term.lift + (lookalikes + term.lookalikes) * ratio)
                odds = self._odds(rest + totals(number, own, len(records)), records)
                known[bits] = float(weight @ (real * np.log(odds) - np.log1p(odds))) - _PENALTY * sum(bits)
            return known[bits]

        best = max([(0.0, 0.0), _bits(start), (0.0, 8.0)], key=log_likelihood)
        for step in (4.0, 2.0, 1.0, 0.5, 0.25, 0.125):
            previous = None
            while best != previous:
                previous = best
                moves = product((0, -step, step), repeat=2)
                best = max(((max(best[0] + x, 0), max(best[1] + y, 0)) for x, y in moves), key=log_likelihood)
        return 2 * (log_likelihood(best) - log_likelihood((0.0, 0.0))), _term(start.rule, best)


def _bits(term: Term) -> tuple[float, float]:
    """A term's two parameters on the scale on which they are fitted, where 0 is no correction."""
    return float(np.log2(term.lift)), float(np.log2(1 + term.lookalikes / _NEGLIGIBLE))


def _term(rule: Rule, bits: tuple[float, float]) -> Term:
    return Term(rule, 2 ** bits[0], (2 ** bits[1] - 1) * _NEGLIGIBLE)


def _rules(patterns: list[Rule], fields: int) -> Iterator[Rule]:
    """Kinds of pair: all; those with one field's state, or two that agree; and those like each pattern."""
    agrees, fails = EQUAL | NEAR, DISAGREES | MISSING
    yield (ANY,) * fields
    for index, states in product(range(fields), (NEAR, DISAGREES, MISSING, fails)):
        yield tuple(states if each == index else ANY for each in range(fields))
    for both in combinations(range(fields), 2):
        yield tuple(agrees if each in both else ANY for each in range(fields))
    for pattern in patterns:
        yield tuple(fails if state & fails else ANY for state in pattern)
        yield tuple(state if state & fails else ANY for state in pattern)
        yield tuple(agrees if state & agrees else ANY for state in pattern)
        yield tuple(agrees if state & agrees else state for state in pattern)
        yield pattern

"""Chained equations: each incomplete variable is drawn in turn, given the latest values of the others.

Each arm has its own chain, so the imputation assumes nothing about the treatment's effect. A drawn value is
always one that somebody in the same arm has.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, totals
from linkcausal.imputation.features import (
    FEW_LEVELS,
    category_levels,
    number_levels,
    random_intercepts,
    scaled,
)
from linkcausal.imputation.odds_ratio import Fit, Records, draw_levels, fit_model
from linkcausal.imputation.stream import Stream
from linkcausal.progress import Progress

FEWEST_OBSERVED = 5
"""In each arm, for a variable to be imputed there."""
_BURN_IN = 2
_INTERCEPT, _RESIDUAL, _PREDICTED, _OUTCOME, _SQUARES, _PRODUCTS, _LINEAR = range(7)
"""The kinds of predictor. Each variable's linear terms have a number of their own, from the last."""


@dataclass(frozen=True, eq=False)
class Column:
    """A variable of the chain: numbers or codes of categories, with NaN where a value is to be drawn."""

    values: Floats
    categorical: bool = False
    with_outcome: bool = False
    """It comes with the outcome, so it predicts nothing for the people who have none."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """An outcome as predictors. The `terms` are [person, term]: its residual, its prediction, then others."""

    known: Bools
    terms: Floats


def impute(
    columns: Sequence[Column],
    arm: Ints,
    outcome: Outcome | None,
    draws: int,
    stream: Stream,
    progress: Progress,
) -> list[Floats]:
    """For each column, the values drawn for its gaps: [draw, gap].

    People must come in an order that does not depend on the files' order.
    """
    gaps = [np.isnan(each.values) for each in columns]
    drawn = [np.empty((draws, int(each.sum()))) for each in gaps]
    for inside in (arm == code for code in np.unique(arm)):
        part = outcome and Outcome(outcome.known[inside], outcome.terms[inside])
        chain = _Chain([replace(each, values=each.values[inside]) for each in columns], part, stream)
        for draw in range(-_BURN_IN if len(chain.incomplete) > 1 else 0, draws):
            progress.check()
            chain.sweep(refit=draw in (-_BURN_IN, 0))
            for at in chain.incomplete if draw >= 0 else ():
                drawn[at][draw, inside[gaps[at]]] = chain.values[at][chain.gaps[at]]
    return drawn


class _Chain:
    """One arm's completed values, with the models that they were last drawn from."""

    def __init__(self, columns: Sequence[Column], outcome: Outcome | None, stream: Stream) -> None:
        self._columns, self._outcome, self._stream = columns, outcome, stream
        self.gaps = [np.isnan(each.values) for each in columns]
        self.incomplete = [at for at, each in enumerate(self.gaps) if each.any()]
        self.values = [each.values.copy() for each in columns]
        self._fits: dict[tuple[int, bool], tuple[tuple[int, ...], Fit]] = {}
        for at in self.incomplete:
            values, gaps = self.values[at], self.gaps[at]
            values[gaps] = self._donors(
                values[~gaps], np.zeros((~gaps).sum(), int), np.zeros(gaps.sum(), int)
            )

    def sweep(self, refit: bool) -> None:
        """Draws every gap again. With `refit`, the models' penalties are chosen afresh."""
        if refit:
            self._fits.clear()
        for at in self.incomplete:
            gaps, done = self.gaps[at], np.zeros(len(self.gaps[at]), bool)
            if (outcome := self._outcome) and (~gaps & outcome.known).sum() >= FEWEST_OBSERVED:
                done = gaps & outcome.known
                self._draw(at, ~gaps & outcome.known, done, outcome)
            # The values just drawn show how the gaps differ from the rest, for those who have no outcome.
            self._draw(at, ~gaps | done, gaps & ~done, None)

    def _draw(self, at: int, fitted_on: Bools, wanted: Bools, outcome: Outcome | None) -> None:
        """Replaces the `wanted` values of one column."""
        if not wanted.any():
            return
        column, known = self._columns[at], self.values[at][fitted_on]
        rows, size = np.append(np.flatnonzero(fitted_on), np.flatnonzero(wanted)), len(known)
        others = [
            replace(each, values=self.values[other][rows])
            for other, each in enumerate(self._columns)
            if other != at and (outcome or not each.with_outcome)
        ]
        if self._outcome and not outcome:
            others += [Column(each[rows].astype(float)) for each in (self._outcome.known, self.gaps[at])]
        narrow, groups = _split(others)
        terms = outcome.terms[rows] if outcome else None
        z, kinds = _matrix(list(_predictors(narrow, terms, len(rows))), size)
        if column.categorical:
            level, scores = category_levels(known, z[:size])
        else:
            covariates = z[:size, ~np.isin(kinds, (_RESIDUAL, _OUTCOME, _PRODUCTS))]
            level, scores = number_levels(
                known, None if terms is None else scaled(terms[:size, 0]), covariates
            )
        drawn = np.zeros(len(rows) - size, np.int64)
        if scores.size:
            targets = scores[level] if column.categorical else scores[level, :1]
            if groups:
                effects = list(self._group_effects(groups, z, targets, terms))
                z = np.column_stack([z, *effects])
                kinds = np.append(kinds, _LINEAR + len(narrow) + np.arange(len(effects)))
            records, key = Records(z[:size], level, scores), (at, outcome is None)
            layout, fit = self._fits.get(key, (None, None))
            # A fit can be kept while its scores and predictors mean the same.
            if fit is None or layout != (*scores.shape, *kinds):
                blocks = _blocks(kinds, scores.shape[1], column.categorical)
                kept = np.append(blocks[:, kinds == _INTERCEPT], blocks[0, kinds == _RESIDUAL])
                fit = fit_model(records, blocks, kept)
                self._fits[key] = (*scores.shape, *kinds), fit
            drawn = draw_levels(records, fit, z[size:], self._stream)
        self.values[at][wanted] = self._donors(known, level, drawn)

    def _group_effects(
        self, groups: list[Ints], z: Floats, targets: Floats, terms: Floats | None
    ) -> Iterator[Floats]:
        """For each grouping: random intercepts for what `z` leaves unexplained, and the mean outcome."""
        own = z[: len(targets)]
        unexplained = targets - own @ np.linalg.solve(own.T @ own + np.eye(z.shape[1]), own.T @ targets)
        for group in groups:
            for each in unexplained.T:
                yield random_intercepts(group[: len(own)], each, group.max() + 1, self._stream)[group]
            if terms is not None:
                yield scaled((totals(group, terms[:, 0]) / np.bincount(group))[group])

    def _donors(self, known: Floats, level: Ints, drawn: Ints) -> Floats:
        """For each drawn level, the value of a random record that has it."""
        counts = np.bincount(level)
        within = (self._stream.uniform(len(drawn)) * counts[drawn]).astype(np.int64)
        return np.asarray(np.sort(known)[(counts.cumsum() - counts)[drawn] + within])


def _split(columns: list[Column]) -> tuple[list[Column], list[Ints]]:
    """The columns that enter a model as they are, and the codes of those with many categories."""
    narrow, groups = [], []
    for column in columns:
        distinct, codes = np.unique(column.values, return_inverse=True) if column.categorical else ((), None)
        if codes is not None and len(distinct) > FEW_LEVELS:
            groups.append(codes)
        else:
            narrow.append(column)
    return narrow, groups


def _predictors(columns: list[Column], terms: Floats | None, size: int) -> Iterator[tuple[Floats, int]]:
    """Each predictor with its kind. Products with the residual allow for interactions in the outcome."""
    yield np.ones(size), _INTERCEPT
    terms = None if terms is None else scaled(terms)
    for place, term in enumerate(() if terms is None else terms.T):
        yield term, min(_RESIDUAL + place, _OUTCOME)
    for number, column in enumerate(columns):
        distinct = np.unique(column.values)
        if column.categorical or len(distinct) <= 2:
            marked = [column.values == each for each in (distinct[1:] if len(distinct) <= 2 else distinct)]
            linear = [2 * (each - each.mean()) for each in marked]
        else:
            linear = [scaled(column.values)]
            yield scaled(linear[0] ** 2), _SQUARES
        for each in linear:
            yield each, _LINEAR + number
            if terms is not None:
                yield each * terms[:, 0], _PRODUCTS


def _matrix(predictors: list[tuple[Floats, int]], fitted: int) -> tuple[Floats, Ints]:
    """The predictors that vary among the first `fitted` rows, with their kinds."""
    used = [each for each in predictors if each[1] == _INTERCEPT or np.ptp(each[0][:fitted]) > 0]
    return np.column_stack([values for values, _ in used]), np.array([kind for _, kind in used], np.int64)


def _blocks(kinds: Ints, scores: int, categorical: bool) -> Ints:
    """Which slopes share a penalty: [score, predictor].

    A predictor's slopes on all the categories do. A number's curves have penalties of their own, with one
    for all the linear terms, so that they vanish unless the data show them.
    """
    blocks = np.tile(kinds, (scores, 1))
    if not categorical:
        blocks[1:] = np.minimum(kinds, _LINEAR) + (kinds.max() + 1) * np.arange(1, scores)[:, np.newaxis]
    return np.asarray(np.unique(blocks, return_inverse=True)[1].reshape(blocks.shape))

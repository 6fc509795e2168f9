"""Covariates expanded into the columns of a smooth model, in blocks that are each shrunk as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.learning.matrix import Matrix, joined

FREE = -1
"""The block of columns that are not shrunk."""

_KNOTS = 7
_WINSORISE_AT = 4.0
"""Standard deviations beyond which curves and products go flat, so that an outlier cannot steer them."""
_MOST_CURVES = 40
_MOST_IN_PRODUCTS = 10
"""These two limits keep the model of a study with many covariates to a few hundred columns."""
_SCORE_PENALTY = 1.0
"""At most. It is next to none, but stops a few separated events from running away."""
_SCORES, _PRODUCTS, _BY_ARM, _CURVES_BY_ARM, _FIRST_CURVE = range(5)
_FIRST_MAIN_EFFECT = _FIRST_CURVE + _MOST_CURVES


@dataclass(frozen=True, eq=False)
class Curve:
    """A spline in one covariate: its square and a hinge at each knot, with their linear trend removed."""

    column: int
    knots: Floats
    line: Floats
    """The intercept and slope of each of the spline's columns on the covariate."""

    def raw(self, x: Floats) -> Floats:
        """The square and the hinges, before their linear trend is removed."""
        near = winsorised(x[:, self.column])
        return np.column_stack([near**2 / 2, np.maximum(near[:, np.newaxis] - self.knots, 0)])

    def expand(self, x: Floats) -> Floats:
        """The spline's columns for these rows."""
        return np.asarray(self.raw(x) - self.line[0] - x[:, [self.column]] * self.line[1])


@dataclass(frozen=True, eq=False)
class Basis:
    """The terms of a model. Unless `shrunk`, it is a separate, unpenalised linear model in each arm."""

    arms: int
    """1 for a model that takes no account of the arms."""
    factor_of: Ints
    """For each sparse column of the covariates, the factor that it is a category of."""
    curves: tuple[Curve, ...] = ()
    products: tuple[tuple[int, int], ...] = ()
    shrunk: bool = False
    scores: tuple[Floats, ...] = ()
    """The slopes of linear combinations of the covariates that are terms too, and are hardly shrunk."""
    most_penalties: Floats | float = np.inf
    """On each covariate's main effect."""

    def expand(self, covariates: Matrix) -> "Columns":
        """The design matrix for rows of standardised covariates."""
        x, factor_of = covariates.dense, self.factor_of
        intercept, curves = np.ones((len(x), 1)), [curve.expand(x) for curve in self.curves]
        # Each main effect is a block of its own, so that idle terms cannot shrink a real one.
        parts: list[tuple[Floats, Ints | int]] = [
            (intercept, FREE),
            (x, _FIRST_MAIN_EFFECT + np.arange(x.shape[1])),
        ]
        parts += [(columns, _FIRST_CURVE + at) for at, columns in enumerate(curves)]
        parts += [(covariates.times(slopes)[:, np.newaxis], _SCORES) for slopes in self.scores]
        if self.products:
            near, (first, second) = winsorised(x), np.array(self.products).T
            parts.append((near[:, first] * near[:, second], _PRODUCTS))
        by_arm: list[tuple[Floats, Ints | int]] = []
        if self.arms > 1:
            by_arm = [(intercept, FREE), (x, _BY_ARM), *((each[:, :1], _CURVES_BY_ARM) for each in curves)]
        dense = [
            np.broadcast_to(block, columns.shape[1]) for columns, block in parts + by_arm * (self.arms - 1)
        ]
        factors = _FIRST_MAIN_EFFECT + x.shape[1] + factor_of
        blocks = np.concatenate([*dense, factors, *[factors + len(factors)] * (self.arms - 1)])
        main = (blocks >= _FIRST_MAIN_EFFECT) & (blocks < _FIRST_MAIN_EFFECT + covariates.width)
        most_penalties = np.where(blocks == _SCORES, _SCORE_PENALTY, np.inf)
        most_penalties[main] = self.most_penalties
        shared, varying = (
            np.hstack([x[:, :0], *(columns for columns, _ in each)]) for each in (parts, by_arm)
        )
        return Columns(
            shared,
            varying,
            Matrix(x[:, :0], covariates.sparse),
            blocks if self.shrunk else np.full(len(blocks), FREE),
            main,
            most_penalties,
            _helmert_contrasts(self.arms),
        )


@dataclass(frozen=True, eq=False)
class Columns:
    """A design matrix: `shared`, `varying` times each contrast of the arms, and `categories` in both ways."""

    shared: Floats
    varying: Floats
    categories: Matrix
    blocks: Ints
    """For each column of the whole matrix, the block whose ridge penalty it shares."""
    main: Bools
    """Which of those columns are main effects."""
    most_penalties: Floats
    contrasts: Floats
    """[contrast, arm]."""

    def in_arms(self, arm: Ints, rows: Ints | slice = slice(None)) -> Matrix:
        """The matrix for these rows, each in the arm given."""
        signs = [contrast[arm, np.newaxis] for contrast in self.contrasts]
        dense = np.hstack([self.shared[rows], *(self.varying[rows] * each for each in signs)])
        if (sparse := self.categories.rows(rows).sparse) is None:
            return Matrix(dense)
        return Matrix(dense, joined([[sparse, *(sparse.multiply(each) for each in signs)]]))

    def scores(self, slopes: Floats) -> Floats:
        """The linear predictor of every row in every arm: [arm, row]."""
        count, split = len(self.contrasts), self.shared.shape[1]
        shared, varying, categories = np.split(slopes, [split, split + count * self.varying.shape[1]])
        by_category = self.categories.times(categories.reshape(count + 1, self.categories.width).T).T
        by_contrast = varying.reshape(count, self.varying.shape[1]) @ self.varying.T + by_category[1:]
        return np.asarray(self.shared @ shared + by_category[0] + self.contrasts.T @ by_contrast)

    def sums(self, weights: Floats) -> Floats:
        """Weighted column sums with every row put in each arm in turn: [arm, row] in, [arm, column] out."""
        varying, categories = weights @ self.varying, self.categories.sums(weights)
        signs = self.contrasts[:, :, np.newaxis]
        return np.hstack([weights @ self.shared, *(signs * varying), categories, *(signs * categories)])


def _helmert_contrasts(arms: int) -> Floats:
    """Orthogonal and of equal length, so a ridge penalty treats all arms alike. Two arms are −½ and +½."""
    arm, step = np.arange(arms), np.arange(1, arms)[:, np.newaxis]
    return np.asarray((step * (arm == step) - (arm < step)) / np.sqrt(2 * step * (step + 1)))


def standardised(x: Floats, rows: Ints | None = None, columns: Sequence[int] | None = None) -> Floats:
    """The columns that vary, each scaled to mean 0 and standard deviation 1, in some or all rows.

    It works a column at a time, so that a wide matrix is copied only once.
    """
    columns = range(x.shape[1]) if columns is None else columns
    found, kept = np.empty((len(x) if rows is None else len(rows), len(columns)), order="F"), 0
    for at in columns:
        column = x[:, at] if rows is None else x[:, at].take(rows)
        if (spread := np.ptp(column)) > 0:
            column = (column - column.mean()) / spread  # So that the squares of huge values cannot overflow.
            found[:, kept], kept = column / np.sqrt(np.square(column).mean()), kept + 1
    return found[:, :kept]


def winsorised(x: Floats) -> Floats:
    """Standardised columns with their far tails pulled in."""
    return np.asarray(x.clip(-_WINSORISE_AT, _WINSORISE_AT))


def curved_basis(x: Floats, factor_of: Ints, target: Floats, weights: Floats, arms: int) -> Basis:
    """Splines and pairwise products. If there are too many, those most correlated with the target stay."""
    centred = weights * (target - np.average(target, weights=weights))
    strongest = np.argsort(-np.abs(centred @ x).round(6), kind="stable").tolist()
    curves: list[Curve] = []
    for column in strongest:
        values = np.sort(x[:, column])
        inner = values[(values > values[0]) & (values < values[-1])]
        if len(curves) < _MOST_CURVES and len(inner):
            knots = np.unique(inner[np.arange(1, _KNOTS + 1) * len(inner) // (_KNOTS + 1)])
            raw, centred = Curve(column, knots, np.empty(0)).raw(x), x[:, column] - values.mean()
            slope = centred @ raw / (centred @ centred)
            curves.append(Curve(column, knots, np.array([raw.mean(axis=0) - slope * values.mean(), slope])))
    return Basis(
        arms, factor_of, tuple(curves), tuple(combinations(strongest[:_MOST_IN_PRODUCTS], 2)), shrunk=True
    )

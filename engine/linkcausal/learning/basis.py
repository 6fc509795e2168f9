"""Covariates expanded into the columns of a smooth model, in blocks that are each shrunk as a whole."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from linkcausal.arrays import Floats, Ints

FREE = -1
"""The block of columns that are not shrunk."""

_KNOTS = 7
_WINSORISE_AT = 4.0
"""Standard deviations beyond which curves and products go flat, so that an outlier cannot steer them."""
_MOST_CURVES = 40
_MOST_IN_PRODUCTS = 10
"""These two limits keep the model of a study with many covariates to a few hundred columns."""
_LINEAR, _PRODUCTS, _BY_ARM, _CURVES_BY_ARM, _FIRST_CURVE = range(5)


@dataclass(frozen=True, eq=False)
class Curve:
    """A spline in one covariate: its square and a hinge at each knot, with their linear trend removed."""

    column: int
    knots: Floats
    line: Floats
    """The intercept and slope of each of the spline's columns on the covariate."""

    def raw(self, x: Floats) -> Floats:
        """The square and the hinges, before their linear trend is removed."""
        near = x[:, self.column].clip(-_WINSORISE_AT, _WINSORISE_AT)
        return np.column_stack([near**2 / 2, np.maximum(near[:, np.newaxis] - self.knots, 0)])

    def expand(self, x: Floats) -> Floats:
        """The spline's columns for these rows."""
        return np.asarray(self.raw(x) - self.line[0] - x[:, [self.column]] * self.line[1])


@dataclass(frozen=True, eq=False)
class Basis:
    """The terms of a model. Unless `shrunk`, it is a separate, unpenalised linear model in each arm."""

    arms: int
    """1 for a model that takes no account of the arms."""
    curves: tuple[Curve, ...] = ()
    products: tuple[tuple[int, int], ...] = ()
    shrunk: bool = False

    def expand(self, x: Floats) -> "Columns":
        """The design matrix for rows of standardised covariates."""
        parts = [(np.ones((len(x), 1)), FREE), (x, _LINEAR if self.shrunk else FREE)]
        curves = [curve.expand(x) for curve in self.curves]
        by_arm = [(parts[0][0], FREE), (x, _BY_ARM if self.shrunk else FREE)]
        by_arm += [(columns[:, :1], _CURVES_BY_ARM) for columns in curves]
        parts += [(columns, _FIRST_CURVE + at) for at, columns in enumerate(curves)]
        if self.products:
            near, (first, second) = x.clip(-_WINSORISE_AT, _WINSORISE_AT), np.array(self.products).T
            parts.append((near[:, first] * near[:, second], _PRODUCTS))
        by_arm = by_arm if self.arms > 1 else []
        every_part = parts + by_arm * (self.arms - 1)
        blocks = np.concatenate([np.full(columns.shape[1], block) for columns, block in every_part])
        shared, varying = (
            np.hstack([x[:, :0], *(columns for columns, _ in each)]) for each in (parts, by_arm)
        )
        return Columns(shared, varying, blocks, _helmert_contrasts(self.arms))


@dataclass(frozen=True, eq=False)
class Columns:
    """A design matrix: `shared`, and then `varying` times each contrast of the arms."""

    shared: Floats
    varying: Floats
    blocks: Ints
    """For each column of the whole matrix, the block whose ridge penalty it shares."""
    contrasts: Floats
    """[contrast, arm]."""

    def in_arms(self, arm: Ints, rows: Ints | slice = slice(None)) -> Floats:
        """The matrix for these rows, each in the arm given."""
        by_arm = (self.varying[rows] * contrast[arm, np.newaxis] for contrast in self.contrasts)
        return np.hstack([self.shared[rows], *by_arm])

    def scores(self, slopes: Floats) -> Floats:
        """The linear predictor of every row in every arm: [arm, row]."""
        split = self.shared.shape[1]
        scores = np.tile(self.shared @ slopes[:split], (self.contrasts.shape[1], 1))
        by_contrast = slopes[split:].reshape(len(self.contrasts), self.varying.shape[1])
        for contrast, own in zip(self.contrasts, by_contrast, strict=True):
            scores += contrast[:, np.newaxis] * (self.varying @ own)
        return scores

    def sums(self, weights: Floats) -> Floats:
        """Weighted column sums with every row put in each arm in turn: [arm, row] in, [arm, column] out."""
        varying = weights @ self.varying
        return np.hstack([weights @ self.shared, *(each[:, np.newaxis] * varying for each in self.contrasts)])


def _helmert_contrasts(arms: int) -> Floats:
    """Orthogonal and of equal length, so a ridge penalty treats all arms alike. Two arms are −½ and +½."""
    arm, step = np.arange(arms), np.arange(1, arms)[:, np.newaxis]
    return np.asarray((step * (arm == step) - (arm < step)) / np.sqrt(2 * step * (step + 1)))


def standardised(x: Floats) -> Floats:
    """The columns that vary, each scaled to mean 0 and standard deviation 1."""
    varying = x[:, np.ptp(x, axis=0) > 0]
    varying -= varying.mean(axis=0)
    varying /= np.abs(varying).max(axis=0)  # So that the squares of huge values cannot overflow.
    varying /= varying.std(axis=0)
    return varying


def curved_basis(x: Floats, target: Floats, weights: Floats, arms: int) -> Basis:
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
    return Basis(arms, tuple(curves), tuple(combinations(strongest[:_MOST_IN_PRODUCTS], 2)), shrunk=True)

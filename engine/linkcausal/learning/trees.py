"""Cross-fitted boosted trees for what a smooth model has missed. They are kept only if they predict it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from linkcausal.arrays import Floats, Ints, totals
from linkcausal.progress import Progress

FOLDS = 5
_FEWEST_RECORDS = 500
_MOST_TREES, _PATIENCE = 400, 8
_TREES_AT_A_TIME = 50
"""How many trees are grown between checks for Cancel."""
_SHAPE = {"learning_rate": 0.1, "max_leaf_nodes": 10, "min_samples_leaf": 20}
_BINS = 64
_LEAF_PENALTY = 5.0
"""In records of average weight."""
_WORTH_TRYING, _WORTH_KEEPING = 1.0, 2.0
"""Standard errors by which held-out loss must fall: in the first fold, and then in all."""
_BLENDS = (0.5, 0.75, 1.0, 1.25)

Loss = Callable[[Floats, Ints], Floats]
"""The loss of some records, given what is added to their predictions."""


@dataclass(frozen=True, eq=False)
class Trees:
    """A boosted model for each fold. `edges` bin the features, and `blend` scales the predictions."""

    edges: tuple[Floats, ...]
    models: tuple[Any, ...]
    blend: float

    def predict(self, features: Floats, folds: Ints) -> Floats:
        """Each record's prediction comes from the trees that did not see its fold."""
        found, features = np.zeros(len(features)), _binned(features, self.edges)
        for fold, model in enumerate(self.models):
            if (rows := folds == fold).any():
                found[rows] = self.blend * model.predict(features[rows])
        return found


def _edges(column: Floats) -> Floats:
    distinct = np.unique(column)
    return (
        distinct[1:]
        if len(distinct) <= _BINS
        else np.unique(np.quantile(column, np.arange(1, _BINS) / _BINS))
    )


def _binned(features: Floats, edges: tuple[Floats, ...]) -> Floats:
    """scikit-learn would do this itself, but with weights it takes longer than growing the trees."""
    bins = [np.searchsorted(own, column, side="right") for own, column in zip(edges, features.T, strict=True)]
    return np.column_stack(bins).astype(float)


def _gain(loss: Loss, added: Floats, rows: Ints, units: Ints) -> float:
    """The fall in the loss of these rows, in standard errors that take their `units` as independent."""
    gains = loss(np.zeros(len(rows)), rows) - loss(added, rows)
    gains = totals(np.unique(units[rows], return_inverse=True)[1], gains)
    return float(gains.sum() / max(np.sqrt(len(gains)) * gains.std(), 1e-300))


def boost(
    features: Floats,
    residual: Floats,
    weights: Floats,
    folds: Ints,
    units: Ints,
    loss: Loss,
    progress: Progress,
) -> Trees | None:
    """Boosts trees on the residuals, or gives None if they do not lower the held-out loss.

    The first fold chooses how many trees to grow, and whether the other folds are worth their time. `units`
    are the records' clusters.
    """
    if len(residual) < _FEWEST_RECORDS or len(np.unique(folds)) < FOLDS or not features.shape[1]:
        return None
    # Slow to import, and a small study never gets here.
    from sklearn.ensemble import HistGradientBoostingRegressor

    weights, edges = weights / weights.mean(), tuple(map(_edges, features.T))
    binned = _binned(features, edges)

    def grow(fold: int, trees: int, stop_early: bool) -> Any:
        model = HistGradientBoostingRegressor(
            **_SHAPE,
            l2_regularization=_LEAF_PENALTY,
            early_stopping=stop_early,
            n_iter_no_change=_PATIENCE,
            warm_start=True,
            random_state=0,
        )
        out = folds == fold
        check = {"X_val": binned[out], "y_val": residual[out], "sample_weight_val": weights[out]}
        for size in (*range(_TREES_AT_A_TIME, trees, 3 * _TREES_AT_A_TIME), trees):
            progress.check()
            model.set_params(max_iter=size)
            model.fit(binned[~out], residual[~out], weights[~out], **(check if stop_early else {}))
            if model.n_iter_ < size:
                break
        return model

    first, held_out = grow(0, _MOST_TREES, stop_early=True), np.flatnonzero(folds == 0)
    if _gain(loss, first.predict(binned[held_out]), held_out, units) < _WORTH_TRYING:
        return None
    models = (first, *(grow(fold, first.n_iter_, stop_early=False) for fold in range(1, FOLDS)))
    added, everyone = Trees(edges, models, 1.0).predict(features, folds), np.arange(len(residual))
    blend = min(_BLENDS, key=lambda share: loss(share * added, everyone).sum())
    return (
        Trees(edges, models, blend) if _gain(loss, blend * added, everyone, units) >= _WORTH_KEEPING else None
    )

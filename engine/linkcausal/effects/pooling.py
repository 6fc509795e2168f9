"""Rubin's rules: one estimate from those of several completed data sets, whatever was drawn in them.

With m draws, the estimate is their mean. Its variance is the mean of theirs, plus (1 + 1/m) times the
variance between them. Intervals have Barnard and Rubin's (1999) degrees of freedom.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from linkcausal.arrays import Floats
from linkcausal.effects.estimate import (
    Z_95,
    ArmMeans,
    Curves,
    Estimate,
    LeftOut,
    PersonLevel,
    Subgroups,
    Survival,
)
from linkcausal.problems import Notice

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_Part = TypeVar("_Part", bound="DataclassInstance")


def rubin(estimates: ArrayLike, variances: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The estimate, its variance, and the share of that due to the draws, which are the first axis."""
    values = np.asarray(estimates, float)
    between = (1 + 1 / len(values)) * values.var(axis=0, ddof=1)
    total = np.asarray(variances, float).mean(axis=0) + between
    return values.mean(axis=0), total, between / np.where(total > 0, total, np.inf)


def pool_means(means: ArrayLike, covariances: ArrayLike) -> tuple[Floats, Floats]:
    """Rubin's rules for vectors, which lie along the last axis."""
    values = np.asarray(means, float)
    count, apart = len(values), values - values.mean(axis=0)
    between = np.einsum("d...i,d...j->...ij", apart, apart) / (count - 1)
    return values.mean(axis=0), np.asarray(covariances, float).mean(axis=0) + (1 + 1 / count) * between


def critical_value(missing: Floats, draws: int, complete: float = Z_95) -> Floats:
    """That of a 95% interval, given the variance's `missing` share and the value for `complete` data."""
    from scipy.special import stdtridf, stdtrit  # Slow to import, and seldom needed.

    missing = np.nan_to_num(missing).clip(1e-6, 1 - 1e-6)
    inverse = missing**2 / (draws - 1)
    if complete > Z_95 + 1e-6:
        freedom = stdtridf(0.975, complete)
        inverse = inverse + (freedom + 3) / ((freedom + 1) * freedom * (1 - missing))
    return np.asarray(stdtrit(np.maximum(1 / inverse, 1), 0.975))


def pool(draws: Sequence[Estimate]) -> Estimate:
    """One estimator's estimates from the completed data sets, as one. It has none if any draw has none."""
    if len(draws) == 1:
        return draws[0]
    if failed := [each for each in draws if not each.estimable]:
        return failed[0]
    estimate, variance, missing = rubin(_all(draws, "estimate"), _all(draws, "variance"))
    complete = float(np.mean(_all(draws, "critical")))
    return _pooled(
        draws,
        same=("threshold", "row", "why_absent"),
        estimate=float(estimate),
        variance=float(variance),
        links=None if draws[0].links is None else round(float(np.mean(_all(draws, "links")))),
        critical=float(critical_value(missing, len(draws), complete)),
        arms=_if_all(_arm_means, _all(draws, "arms")),
        rates=_if_all(_arm_means, _all(draws, "rates")),
        survival=_if_all(_survival, _all(draws, "survival")),
        subgroups=tuple(map(_subgroups, zip(*_all(draws, "subgroups"), strict=True))),
        by_threshold=tuple(map(pool, zip(*_all(draws, "by_threshold"), strict=True))),
        person_level=_if_all(_person_level, _all(draws, "person_level")),
        left_out=_if_all(_middle_move, _all(draws, "left_out")),
        models=Counter(_all(draws, "models")).most_common(1)[0][0],
        notices=_notices(_all(draws, "notices")),
    )


def _pooled(
    draws: Sequence[_Part], same: Sequence[str] = (), mean: Sequence[str] = (), **pooled: Any
) -> _Part:
    """The first draw with `pooled` fields, and with the `mean` of others. The rest must be the `same` in all.

    A field that is not named is refused, since one draw's value of it would pass for the pooled one.
    """
    if unknown := {each.name for each in fields(draws[0])} - {*same, *mean, *pooled}:
        raise TypeError(f"No rule pools {sorted(unknown)} of {type(draws[0]).__name__} over the draws.")
    return replace(draws[0], **{name: np.mean(_all(draws, name), axis=0) for name in mean}, **pooled)


def _all(draws: Sequence[object], name: str) -> list[Any]:
    return [getattr(each, name) for each in draws]


def _if_all(pooling: Callable[[list[Any]], Any], parts: list[Any]) -> Any:
    return None if any(each is None for each in parts) else pooling(parts)


def _arm_means(draws: Sequence[ArmMeans]) -> ArmMeans:
    means, covariance = pool_means(_all(draws, "means"), _all(draws, "covariance"))
    influence = _if_all(lambda each: np.mean(each, axis=0), _all(draws, "influence"))
    return _pooled(draws, means=means, covariance=covariance, influence=influence)


def _curves(draws: Sequence[Curves]) -> Curves:
    risk, variance, _ = rubin(_all(draws, "risk"), _all(draws, "variance"))
    return _pooled(draws, same=("days",), mean=("at_risk", "events"), risk=risk, variance=variance)


def _survival(draws: Sequence[Survival]) -> Survival:
    slope, variance, _ = rubin(_all(draws, "log_hazard_ratio"), _all(draws, "log_hazard_ratio_variance"))
    trend, trend_variance, _ = rubin(_all(draws, "hazard_trend"), _all(draws, "hazard_trend_variance"))
    return _pooled(
        draws,
        curves=_curves(_all(draws, "curves")),
        restricted_mean=_arm_means(_all(draws, "restricted_mean")),
        log_hazard_ratio=float(slope),
        log_hazard_ratio_variance=float(variance),
        hazard_trend=float(trend),
        hazard_trend_variance=float(trend_variance),
    )


def _person_level(draws: Sequence[PersonLevel]) -> PersonLevel:
    selection, variance, _ = rubin(*zip(*_all(draws, "selection"), strict=True))
    return _pooled(
        draws,
        same=("arm",),
        mean=("outcome", "weight", "fitted", "false_link_error", "modelled"),
        means=_arm_means(_all(draws, "means")),
        selection=(float(selection), float(variance)),
    )


def _middle_move(draws: Sequence[LeftOut]) -> LeftOut:
    """The draws' most influential people may differ, so their moves cannot be averaged."""
    return sorted(draws, key=lambda each: abs(each.shift))[len(draws) // 2]


def _subgroups(draws: Sequence[Subgroups]) -> Subgroups:
    levels = tuple(map(pool, zip(*_all(draws, "estimates"), strict=True)))
    p_value = _equality_p_value(draws, [at for at, each in enumerate(levels) if each.estimable])
    return _pooled(draws, same=("column", "levels", "members"), estimates=levels, p_value=p_value)


def _equality_p_value(draws: Sequence[Subgroups], levels: list[int]) -> float:
    """The pooled Wald test that the levels' effects are equal: D1 of Li, Raghunathan and Rubin (1991)."""
    from scipy.special import chdtri, fdtrc  # Slow to import, and seldom needed.

    effects, variances = (
        np.array([[getattr(draw.estimates[at], name) for at in levels] for draw in draws])
        for name in ("estimate", "variance")
    )
    own = np.array(_all(draws, "p_value"))
    if len(levels) < 2 or np.isnan(own).any():
        return np.nan
    count, freedom = len(draws), len(levels) - 1
    gaps, mean = effects[:, 1:] - effects[:, :1], variances.mean(axis=0)
    precision = np.linalg.pinv(mean[0] + np.diag(mean[1:]))

    def wald(values: Floats) -> float:
        return float(np.einsum("di,ij,dj->", values, precision, values) / len(values))

    # Levels that share clusters are not independent. The draws' own tests say how much that matters.
    precision *= np.mean(chdtri(freedom, own.clip(1e-300))) / max(wald(gaps), 1e-300)
    centre = gaps.mean(axis=0, keepdims=True)
    increase = max((count + 1) / (count - 1) * wald(gaps - centre) / freedom, 1e-6)
    total = freedom * (count - 1)
    if total > 4:
        denominator = 4 + (total - 4) * (1 + (1 - 2 / total) / increase) ** 2
    else:
        denominator = total * (1 + 1 / freedom) * (1 + 1 / increase) ** 2 / 2
    return float(fdtrc(freedom, denominator, wald(centre) / (freedom * (1 + increase))))


def _notices(draws: Sequence[tuple[Notice, ...]]) -> tuple[Notice, ...]:
    """The warnings that at least half of the draws give, as the first to give each words it."""
    first: dict[str, list[Notice]] = {}
    for notices in draws:
        for code in dict.fromkeys(each.code for each in notices):
            first.setdefault(code, [each for each in notices if each.code == code])
    given = Counter(code for notices in draws for code in {each.code for each in notices})
    return tuple(each for code, own in first.items() if 2 * given[code] >= len(draws) for each in own)

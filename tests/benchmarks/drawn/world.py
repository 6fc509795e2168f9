"""A population whose true effect is known. It shares no code with the estimators."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

HORIZON, ENTRY_DAYS = 1095, 6 * 365
OUTCOMES = ("score", "cost", "yes or no", "count", "death", "relapse")
"""The last two are times: from a register, and from a follow-up file of everyone."""
TIMES = OUTCOMES[-2:]
_FOR_THE_TRUTH = 60_000


@dataclass(frozen=True)
class Features:
    size: int
    outcome: str
    confounding: str
    estimand: str
    idle: bool
    gaps: str
    clusters: str
    weights: str
    entry: bool
    drop_out: bool
    fields: str

    @classmethod
    def drawn(cls, rng):
        """Each on its own."""

        def pick(*options, first=None):
            rest = None if first is None else (1 - first) / (len(options) - 1)
            return options[rng.choice(len(options), p=first and [first, *[rest] * (len(options) - 1)])]

        return cls(
            size=round(400 * 7.5 ** rng.random()),
            outcome=pick(*OUTCOMES),
            confounding=pick("linear", "strong", "curved", "interacting"),
            estimand=pick("ate", "att", first=0.75),
            idle=rng.random() < 0.3,
            gaps=pick("none", "number", "category", first=0.7),
            clusters=pick("none", "mixed", "treated whole", first=0.7),
            weights=pick("none", "by covariates", "by outcome", first=0.7),
            entry=rng.random() < 0.35,
            drop_out=rng.random() < 0.35,
            fields=pick("id", "strong", "weak"),
        )


class World:
    """The coefficients are drawn once. `people` then draws anyone's covariates, arm and outcome."""

    def __init__(self, features, rng):
        self.features = features
        scale = 1.0 if features.confounding == "strong" else 0.5
        self._to_arm = scale * rng.uniform(0.4, 1.0, 4) * rng.choice([-1, 1], 4) * [1, 0.6, 0.8, 0.8]
        self._to_outcome = scale * rng.uniform(0.3, 0.9, 4) * rng.choice([-1, 1], 4)
        self._bend = rng.uniform(0.15, 0.35, 2) * rng.choice([-1, 1], 2)
        self._trend = rng.uniform(0.2, 0.6, 2) * [1, -1] * features.entry
        self._odds, self._effect = rng.uniform(-0.9, 0.3), rng.choice([0, rng.uniform(-0.6, 0.6)])
        self._modifier, self._level = rng.uniform(-0.2, 0.2), rng.uniform(-2.0, -0.7)
        self.cluster_count = int(rng.integers(24, 80))
        self._cluster_spread = rng.uniform(0.1, 0.35) * (features.clusters != "none")

    def people(self, size, rng, clusters=None):
        features, clusters = self.features, clusters or self.cluster_count
        shares = rng.lognormal(0, 0.6, clusters)
        cluster = rng.choice(clusters, size, p=shares / shares.sum())
        whole = features.clusters == "treated whole"
        # Where clusters are treated whole, the first covariate and the arm belong to the cluster.
        x = rng.normal(size=clusters)[cluster] if whole else rng.normal(size=size)
        skewed = rng.lognormal(0.2 * x, 0.45)
        smokes = rng.random(size) < expit(-0.7 + 0.4 * x)
        group = rng.choice(4, size, p=[0.4, 0.3, 0.2, 0.1])
        day = rng.integers(0, ENTRY_DAYS, size) if features.entry else np.zeros(size, int)
        year = (day // 365 - 2.5) / 1.7 * features.entry
        terms = np.array([x, 2 * (skewed - 1.1), smokes - 0.35, np.array([-0.5, 0, 0.5, 1])[group]])
        bend = {"curved": x**2 - 1, "interacting": 2 * x * terms[2]}.get(features.confounding, 0 * x)
        if whole:
            chance = expit(self._odds / 2 + self._to_arm[0] * x / 2)
            arm = rng.random(clusters)[cluster] < chance
        else:
            chance = expit(self._odds + self._to_arm @ terms + self._bend[0] * bend + self._trend[0] * year)
            arm = rng.random(size) < chance
        base = self._to_outcome @ terms + self._bend[1] * bend + self._trend[1] * year
        base = base + self._cluster_spread * rng.normal(size=clusters)[cluster]
        both = base + np.array([[0], [1]]) * (self._effect + self._modifier * x)
        columns = {"x": x, "skewed": skewed, "smokes": smokes.astype(int), "group": group, "day": day}
        return pd.DataFrame(columns).assign(
            cluster=cluster,
            arm=arm.astype(int),
            chance=chance,
            gain=np.diff(self._mean(both), axis=0)[0],
            y=self._observed(np.where(arm, both[1], both[0]), rng),
        )

    def truth(self, rng):
        """The effect in the population, from many people in many clusters."""
        many = self.people(_FOR_THE_TRUTH, rng, clusters=_FOR_THE_TRUTH)
        return np.average(many["gain"], weights=many["chance"] if self.features.estimand == "att" else None)

    def _mean(self, score):
        return {
            "score": lambda: 50 + 10 * score,
            "cost": lambda: expit(0.5 + score) * 1000 * np.exp(0.3 * score),
            "yes or no": lambda: expit(self._level + 0.5 + score),
            "count": lambda: np.exp(-0.7 + 0.5 * score),
        }.get(self.features.outcome, lambda: 1 - np.exp(-np.exp(self._level + 0.8 * score)))()

    def _observed(self, score, rng):
        """For a time, the days to the event, whose hazard rises with time."""
        size, mean = len(score), self._mean(score)
        match self.features.outcome:
            case "score":
                return mean + 8 * rng.standard_t(6, size)
            case "cost":
                spends = expit(0.5 + score)
                return (rng.random(size) < spends) * mean / spends * rng.gamma(1.5, 1 / 1.5, size)
            case "yes or no":
                return (rng.random(size) < mean).astype(int)
            case "count":
                return rng.poisson(mean * rng.gamma(2, 0.5, size))
        days = HORIZON * (rng.exponential(size=size) / np.exp(self._level + 0.8 * score)) ** (1 / 1.3)
        return np.ceil(days.clip(max=50_000))

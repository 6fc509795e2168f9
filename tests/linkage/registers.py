"""A cohort and a register of its events, with errors in names at a rate for each arm."""

import random

import numpy as np

from tests.linkage.towns import make_files, slip


def make_register(size, strangers, risks, error_rates, seed):
    """File A, File B, each row's arm, and whether it had the event. One error in five replaces the name."""
    people, _ = make_files(size + strangers, 0, 0, seed, error_rate=0, missing_rate=0.005)
    people["year"] = people["born"].str[:4]
    rng, typist = np.random.default_rng(seed), random.Random(seed)
    arm = rng.integers(len(risks), size=size)
    event = rng.random(size) < np.take(risks, arm)
    listed = np.append(event, np.ones(strangers, bool))
    rate = np.append(np.take(error_rates, arm), np.full(strangers, np.mean(error_rates)))[listed]
    b = people[listed].reset_index(drop=True)
    for name in ("first", "last"):
        values, others = b[name].tolist(), people[name].tolist()
        for row in np.flatnonzero(rng.random(len(b)) < rate):
            replaced = not values[row] or typist.random() < 0.2
            values[row] = typist.choice(others) if replaced else slip(typist, values[row])
        b[name] = values
    moved = rng.random(len(b)) < 0.1
    b.loc[moved, "postcode"] = rng.choice(people["postcode"], moved.sum())
    return people[:size], b, arm, event


def bayes_factors(evidence):
    return np.bincount(evidence.row_a, evidence.factor, len(evidence.lost)) + evidence.lost


def mixture_risk(factors):
    """The risk that maximises the sum of log(1 - risk + risk * factor), by EM."""
    risk = 0.5
    for _ in range(200):
        risk = np.mean(risk * factors / (1 - risk + risk * factors))
    return risk

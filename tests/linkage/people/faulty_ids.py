"""The ways in which a register's own person id goes wrong. Each gives a whole number for each row."""

import numpy as np


def sound(rows, rng, rate):
    return rng.choice(9 * 10**9, rows["true_id"].max() + 1, replace=False)[rows["true_id"]] + 10**9


def consecutive(rows, rng, rate):
    """Sound too, but relatives have neighbouring ids."""
    return rows["true_id"].to_numpy() + 1000


def _slips(ids, rng, rate):
    place = 10 ** rng.integers(len(str(ids.max())), size=len(ids))
    digit = ids // place % 10
    slipped = ids + ((digit + rng.integers(1, 10, len(ids))) % 10 - digit) * place
    return np.where(rng.random(len(ids)) < rate, slipped, ids)


def mistyped(rows, rng, rate):
    return _slips(sound(rows, rng, rate), rng, rate)


def mistyped_into_anothers(rows, rng, rate):
    return _slips(consecutive(rows, rng, rate), rng, rate)


def replaced(rows, rng, rate):
    return np.where(
        rng.random(len(rows)) < rate, rng.integers(10**10, size=len(rows)), sound(rows, rng, rate)
    )


def absent(rows, rng, rate):
    return np.where(rng.random(len(rows)) < rate, -1, sound(rows, rng, rate))


def placeholder_in_rows(rows, rng, rate):
    return np.where(rng.random(len(rows)) < rate, 9999999999, sound(rows, rng, rate))


def placeholder_for_people(rows, rng, rate):
    unknown = rng.random(rows["true_id"].max() + 1) < rate
    return np.where(unknown[rows["true_id"]], 0, sound(rows, rng, rate))


def rounded(rows, rng, rate):
    step = int(9 * 10**9 * rate / rows["true_id"].nunique())
    return sound(rows, rng, rate) // step * step


def within_a_site(rows, rng, rate):
    return rng.permutation(rows["true_id"].max() + 1)[rows["true_id"]] // (2 + int(20 * rate))


FAULTS = (
    mistyped,
    mistyped_into_anothers,
    replaced,
    absent,
    placeholder_in_rows,
    placeholder_for_people,
    rounded,
    within_a_site,
)

"""Least squares over the first so many rows, for many counts of rows at once."""

from collections.abc import Iterator

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.least_squares import factorise
from linkcausal.progress import Progress

_CHUNK_CELLS = 500_000


def running_grams(rows: Floats, counts: Ints, progress: Progress) -> Iterator[Floats]:
    """The cross-products of the first `count` rows, for each of the rising counts, a stack at a time."""
    width = rows.shape[1]
    step, total = max(1, _CHUNK_CELLS // width**2), np.zeros((width, width))
    added = done = 0
    while done < len(counts):
        progress.check()
        start, end = int(counts[done]) - 1, int(np.searchsorted(counts, counts[done] + step))
        total += rows[added:start].T @ rows[added:start]
        chunk = rows[start : counts[end - 1]]
        running = np.cumsum(chunk[:, :, np.newaxis] * chunk[:, np.newaxis, :], axis=0)
        yield total + running[counts[done:end] - start - 1]
        added, done = start, end


def running_absorbed(
    rows: Floats, categories: Ints, counts: Ints, progress: Progress
) -> tuple[Floats, Bools]:
    """The coefficient of w and its variance, from rows [x, w, y] and an intercept for each category.

    It also marks the counts at which the others determine w, for which the answer depends on which column is
    dropped. Each row is taken less the mean of the earlier ones in its category (Helmert's transformation),
    so that the running cross-products are those within the categories.
    """
    order, within = np.argsort(categories, kind="stable"), np.zeros_like(rows)
    members = np.split(order, np.cumsum(np.bincount(categories))[:-1])
    for own in members:
        apart, earlier = rows[own] - rows[own[0]], np.arange(1.0, len(own))[:, np.newaxis]
        within[own[1:]] = (apart[1:] - np.cumsum(apart, axis=0)[:-1] / earlier) * np.sqrt(
            earlier / (earlier + 1)
        )
    freedom = counts - np.searchsorted(np.sort([own[0] for own in members]), counts)
    parts = []
    for grams in running_grams(within, counts, progress):
        factors, kept = factorise(grams[:, :, :-1])
        residual = np.maximum(grams[:, -1, -1] - (factors[:, -1] ** 2).sum(axis=1), 0)
        parts.append(
            [
                np.where(kept[:, -1], factors[:, -2, -1], np.nan),
                factors[:, -1, -1],
                residual,
                kept.sum(axis=1),
            ]
        )
    length, along, residual, terms = np.hstack(parts)
    freedom = np.where(freedom > terms, freedom - terms, np.nan)
    fits = np.array([along / length + 0 * freedom, residual / freedom / length**2])
    return fits, np.isnan(length) & (freedom > 0)

"""A design matrix whose columns for many categories are stored sparsely, so its cost follows the rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, slices

Sparse = Any
"""A SciPy array in compressed sparse row form."""

_CHUNK = 20_000


def indicators(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Sparse:
    """A sparse matrix with these values at these places."""
    from scipy.sparse import csr_array  # Slow to import, and seldom needed.

    return csr_array((values, (rows, columns)), shape=shape)


def joined(parts: list[list[Sparse]]) -> Sparse:
    """One sparse matrix from rows of blocks."""
    from scipy.sparse import block_array

    return block_array(parts, format="csr")


@dataclass(frozen=True, eq=False)
class Matrix:
    """The `dense` columns, and after them any `sparse` ones."""

    dense: Floats
    sparse: Sparse | None = None

    @property
    def width(self) -> int:
        """How many columns there are."""
        return int(self.dense.shape[1] + (0 if self.sparse is None else self.sparse.shape[1]))

    def rows(self, which: Ints | slice) -> "Matrix":
        """Some of the rows."""
        return Matrix(self.dense[which], None if self.sparse is None else self.sparse[which])

    def columns(self, which: Bools) -> "Matrix":
        """The marked columns."""
        if which.all():
            return self
        dense, sparse = np.split(which, [self.dense.shape[1]])
        return Matrix(
            self.dense[:, dense], self.sparse[:, sparse] if self.sparse is not None and sparse.any() else None
        )

    def times(self, slopes: Floats) -> Floats:
        """X·b, for a vector or a matrix b."""
        split = self.dense.shape[1]
        found = self.dense @ slopes[:split]
        return np.asarray(found if self.sparse is None else found + self.sparse @ slopes[split:])

    def sums(self, weights: Floats) -> Floats:
        """wᵀ·X, for one set of weights or a row for each of several."""
        found = weights @ self.dense
        return np.asarray(found if self.sparse is None else np.hstack([found, weights @ self.sparse]))

    def squared(self) -> "Matrix":
        """The square of each entry."""
        return Matrix(self.dense**2, None if self.sparse is None else self.sparse.power(2))

    def by_group(self, groups: Ints, weights: Floats) -> "Matrix":
        """The weighted sums within each group, as a row for each."""
        size = len(groups)
        adding = indicators(groups, np.arange(size), weights, (int(groups.max()) + 1, size))
        return Matrix(adding @ self.dense, None if self.sparse is None else adding @ self.sparse)

    def gram(self, weights: Floats) -> Floats:
        """Xᵀ·W·X."""
        gram = np.zeros((self.dense.shape[1],) * 2)
        for part in slices(len(weights), _CHUNK):
            chunk = self.dense[part] * np.sqrt(weights[part, np.newaxis])
            gram += np.dot(chunk.T, chunk)  # With so small a result, `@` would let no other thread run.
        if self.sparse is None:
            return gram
        weighted = self.sparse.multiply(weights[:, np.newaxis]).T.tocsr()
        across = weighted @ self.dense
        return np.block([[gram, across.T], [across, (weighted @ self.sparse).toarray()]])

    def quadratic(self, form: Floats) -> Floats:
        """xᵀ·A·x for each row x, with A symmetric."""
        split = self.dense.shape[1]
        found = np.einsum("ij,ij->i", self.dense @ form[:split, :split], self.dense)
        if self.sparse is not None:
            found += 2 * np.einsum("ij,ij->i", self.sparse @ form[split:, :split], self.dense)
            within = np.ascontiguousarray(form[split:, split:])
            for part in slices(len(found), _CHUNK // 10):
                chunk = self.sparse[part]
                found[part] += chunk.multiply(chunk @ within).sum(axis=1)
        return np.asarray(found)

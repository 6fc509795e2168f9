"""Lay out the pairs of many blocks as rectangles, so that NumPy compares them by broadcasting.

Looking up a record's values costs far more than comparing them, and in a rectangle each record is looked up
once. So small blocks are cut into tiles of a few shapes, and the tiles of one shape are stacked.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Ints

_HEIGHTS, _WIDTHS = (8, 4, 2, 1), (16, 4, 1)


@dataclass(frozen=True, eq=False)
class Chunk:
    """All the pairs of some File A records.

    In block i, `a[top[i] : top[i] + height[i]]` meet `b[left[i] : left[i] + width[i]]`.
    """

    a: Ints
    top: Ints
    height: Ints
    b: Ints
    left: Ints
    width: Ints

    @property
    def size(self) -> int:
        """The number of pairs."""
        return int(self.height @ self.width)

    def tiles(self) -> Iterator[tuple[Ints, Ints]]:
        """Positions in the two files, as arrays of three dimensions that broadcast against each other."""
        if len(self.top) == 1:
            a, b = self.a[self.top[0] :][: self.height[0]], self.b[self.left[0] :][: self.width[0]]
            yield a[:, None, None], b[None, None]
            return
        for height, block, top in _cut(self.top, self.height, _HEIGHTS):
            for width, strip, left in _cut(self.left[block], self.width[block], _WIDTHS):
                rows, columns = top[strip] + np.arange(height)[:, None], left + np.arange(width)[:, None]
                yield self.a.take(rows)[:, None], self.b.take(columns)[None]


def record_indices(a: Ints, b: Ints, indices: Ints) -> tuple[Ints, Ints]:
    """For flat `indices` of pairs in a stack of tiles, the flat indices of their records in `a` and `b`."""
    # Division by one number is vectorised, and a remainder is not.
    row, depth = indices // b.size, a.shape[2]
    in_b = indices - row * b.size
    return (row - in_b // depth) * depth + in_b, in_b


def _cut(start: Ints, length: Ints, sizes: tuple[int, ...]) -> Iterator[tuple[int, Ints, Ints]]:
    """Cut ranges into pieces, largest first. For each size: each piece's range, and where it starts."""
    for size in sizes:
        pieces, length = np.divmod(length, size)
        if pieces.any():
            source = np.repeat(np.arange(len(start)), pieces)
            earlier = np.cumsum(pieces) - pieces
            yield size, source, (start - earlier * size)[source] + np.arange(len(source)) * size
        start = start + pieces * size

"""Operations on many vectors of three numbers, for which NumPy's general forms take several times as long."""

import numpy as np

from ..support.arrays import Floats, Ints


def rows_of(array: Floats, rows: Ints) -> Floats:
    """``array[rows]``."""
    return array.take(rows, axis=0)


def lengths_of(vectors: Floats) -> Floats:
    """(...,): the lengths of vectors (..., 3)."""
    squares = vectors * vectors
    return np.sqrt(squares[..., 0] + squares[..., 1] + squares[..., 2])


def unit(vectors: Floats, fallback: Floats | float = 0) -> Floats:
    """The unit vectors along vectors (..., 3), and ``fallback`` in place of any that vanishes."""
    lengths = lengths_of(vectors)[..., None]
    units, vanishing = vectors / np.maximum(lengths, 1e-12), lengths <= 1e-12
    return np.where(vanishing, fallback, units) if vanishing.any() else units


def cross_product(first: Floats, second: Floats) -> Floats:
    """(n, 3): the cross products of two arrays of vectors (n, 3)."""
    (ax, ay, az), (bx, by, bz), product = first.T, second.T, np.empty(first.shape)
    product[:, 0], product[:, 1], product[:, 2] = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
    return product

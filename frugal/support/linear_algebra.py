"""Inverting and solving batches of matrices that may be singular or badly scaled, as Fisher information often is."""

import numpy as np

from .arrays import Floats

#: Scaled eigenvalues below this are rounding error, not information.
_RANK_TOLERANCE = 1e-11


def covariance(information: Floats, scale: Floats) -> Floats:
    """The inverse of the information, for the parameters that it determines.

    Args:
        information: (rows, n, n).
        scale: (rows, n), the natural size of each diagonal entry. Rank is judged after dividing by it.

    Returns:
        (rows, n, n), NaN in the row and column of each parameter that is not identifiable.
    """
    root = np.sqrt(np.where(scale > 0, scale, 1))
    outer = root[:, :, None] * root[:, None, :]
    values, vectors = np.linalg.eigh(information / outer)
    null = values < _RANK_TOLERANCE
    inverse = (vectors / np.where(null, np.inf, values)[:, None, :]) @ vectors.mT / outer
    lost = np.sum(vectors**2 * null[:, None, :], axis=2) > 1e-8
    return np.where(lost[:, :, None] | lost[:, None, :], np.nan, inverse)


def solved(matrix: Floats, right: Floats) -> Floats:
    """Solve ``matrix @ x = right``, where the unknowns differ widely in scale and some may not be determined.

    The matrix is scaled to a unit diagonal and slightly regularised, so an unknown that has no effect comes out as
    zero.

    Args:
        matrix: (rows, n, n), symmetric and positive semidefinite.
        right: (rows, n, k). The solution has the same shape.
    """
    scale = 1 / np.sqrt(np.maximum(matrix.diagonal(0, 1, 2), 1e-30))[..., None]
    return scale * np.linalg.solve(matrix * scale * scale.mT + 1e-12 * np.eye(matrix.shape[1]), scale * right)


def trace(matrices: Floats) -> Floats:
    """The trace of each of ``matrices`` (..., n, n)."""
    return np.trace(matrices, axis1=-2, axis2=-1)

"""How the UE's velocity shifts each path's frequency, and how to solve the frequencies for the velocity.

A path whose last hop starts at p_i is shifted by ``(p_i - p)^T v / (lambda |p_i - p|)``, for a UE at p with velocity v.
"""

import numpy as np

from ..support.arrays import Floats
from .panel.geometry import unit_and_length
from .receiver import Receiver


def path_ends(receiver: Receiver, los: bool) -> Floats:
    """(paths, 3), m: where each path's last hop starts, which is the BS or a panel's centre."""
    return np.array([receiver.bs] * los + [panel.centre for panel in receiver.panels]).reshape(-1, 3)


def doppler_matrix(ends: Floats, position: Floats, wavelength: float) -> Floats:
    """(paths, 3): each path's shift in Hz per m/s along each axis, for ``path_ends`` and the UE's position (3,), m."""
    return unit_and_length(ends - position)[0] / wavelength


def visible_axes(matrix: Floats, cfo_known: bool) -> Floats:
    """(rank, 3): orthonormal axes along which the velocity shows in the frequencies, for a ``doppler_matrix``.

    An unknown CFO hides whatever shifts all paths alike.
    """
    _, values, axes = np.linalg.svd(matrix if cfo_known else matrix - matrix.mean(axis=0), full_matrices=False)
    axes = axes[values > 1e-9 * np.abs(matrix).max()]
    return np.eye(3) if len(axes) == 3 else axes


def weighted_solver(design: Floats, covariance: Floats) -> Floats:
    """(unknowns, paths): the weighted least-squares solution ``(H^T C^-1 H)^-1 H^T C^-1``.

    H is the ``design`` (paths, unknowns), and C the ``covariance`` (paths, paths) of the measured frequencies.
    """
    spread = np.sqrt(np.diag(covariance))
    whiten = np.linalg.inv(np.linalg.cholesky(covariance / np.outer(spread, spread) + 1e-12 * np.eye(len(spread))))
    whiten /= spread
    return np.linalg.pinv(whiten @ design, rtol=1e-14) @ whiten

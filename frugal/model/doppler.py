"""How the UE's velocity shifts each path's frequency, and what the frequencies tell in return."""

import numpy as np

from ..support.arrays import Floats
from .panel.geometry import unit_and_length
from .receiver import Receiver


def path_ends(receiver: Receiver, los: bool) -> Floats:
    """(paths, 3): where each path's last hop starts."""
    return np.array([receiver.bs] * los + [panel.centre for panel in receiver.panels]).reshape(-1, 3)


def doppler_matrix(ends: Floats, position: Floats, wavelength: float) -> Floats:
    """(paths, 3): hertz on each path for 1 m/s along each axis."""
    return unit_and_length(ends - position)[0] / wavelength


def visible_axes(matrix: Floats, cfo_known: bool) -> Floats:
    """(rank, 3): orthonormal directions along which the velocity shows in the paths' frequencies.

    An unknown CFO hides whatever shifts all paths alike.
    """
    _, values, axes = np.linalg.svd(matrix if cfo_known else matrix - matrix.mean(axis=0), full_matrices=False)
    axes = axes[values > 1e-9 * np.abs(matrix).max()]
    return np.eye(3) if len(axes) == 3 else axes


def weighted_solver(design: Floats, covariance: Floats) -> Floats:
    """(unknowns, paths): the best linear map from frequencies with this covariance to the design's unknowns."""
    spread = np.sqrt(np.diag(covariance))
    whiten = np.linalg.inv(np.linalg.cholesky(covariance / np.outer(spread, spread) + 1e-12 * np.eye(len(spread))))
    whiten /= spread
    return np.linalg.pinv(whiten @ design, rtol=1e-14) @ whiten

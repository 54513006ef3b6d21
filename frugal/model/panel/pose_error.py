"""How an error in a panel's position and orientation changes the directions that are measured with it.

A *pose error* is six numbers, the true pose minus the stated one: x, y and z in metres, then yaw, pitch and roll in
degrees.
"""

import numpy as np

from ...scenario.sections import Ris
from ...support.arrays import Floats
from .geometry import Panel, rotation, unit_and_length


def pose_covariance(ris: Ris) -> Floats:
    """(6, 6): the covariance of a panel's pose error: what a calibration left, plus the stated survey errors."""
    surveyed = np.diag(np.repeat([ris.position_std_m, ris.angle_std_deg], 3) ** 2)
    return surveyed if ris.pose_covariance is None else surveyed + ris.pose_covariance


def root_of(covariance: Floats) -> Floats:
    """The symmetric square root R of a covariance (..., n, n), so that ``R R^T`` is the covariance. It may be
    singular."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ vectors.mT


def misplaced_directions(panel: Panel, errors: Floats, points: Floats) -> Floats:
    """(..., 3): the true directions of points (..., 3), m, from a panel with pose errors (..., 6). They broadcast."""
    turns = rotation(*np.moveaxis(panel.turn_deg + errors[..., 3:], -1, 0))
    unit, distance = unit_and_length(((points - panel.centre - errors[..., :3])[..., None, :] @ turns)[..., 0, :])
    return np.concatenate([unit[..., ::2], 1 / distance], axis=-1)


def measured_directions(panel: Panel, errors: Floats, bs: Floats, points: Floats) -> Floats:
    """(..., 3): the directions of points (..., 3), m, as found by a receiver that trusts the stated pose.

    The response depends on the sum of the directions to the BS (3,), m, and to the UE. So what the pose errors (..., 6)
    do to the first is taken for a change in the second.
    """
    return (
        misplaced_directions(panel, errors, points)
        + misplaced_directions(panel, errors, bs)
        - panel.direction_cosines(bs)
    )


def pose_slopes(panel: Panel, bs: Floats, points: Floats, errors: Floats | None = None) -> Floats:
    """(rows, 3, 6): the derivatives of the measured directions of points (rows, 3), m, by the pose error.

    They are taken at the pose error ``errors`` (6,), or else at zero.
    """
    step = 1e-5
    around = np.zeros(6) if errors is None else errors
    ahead, behind = (
        measured_directions(panel, around + sign * step * np.eye(6), bs, points[:, None]) for sign in (1, -1)
    )
    return (ahead - behind).mT / (2 * step)

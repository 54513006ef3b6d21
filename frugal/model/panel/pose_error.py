"""A panel that is not quite where the scenario says.

A *pose error* is six numbers, true less stated: x, y and z in metres, then yaw, pitch and roll in degrees.
"""

import numpy as np

from ...scenario.schema import Ris
from ...support.arrays import Floats
from .geometry import Panel, rotation, unit_and_length


def pose_covariance(ris: Ris) -> Floats:
    """(6, 6): what a calibration left, plus the stated survey errors."""
    surveyed = np.diag(np.repeat([ris.position_std_m, ris.angle_std_deg], 3) ** 2)
    return surveyed if ris.pose_covariance is None else surveyed + ris.pose_covariance


def root_of(covariance: Floats) -> Floats:
    """R with ``R R' = covariance`` (..., n, n), which may be singular. It is symmetric."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ vectors.mT


def misplaced_directions(panel: Panel, errors: Floats, points: Floats) -> Floats:
    """(..., 3): the looks of points (..., 3) from the panel under pose errors (..., 6). They broadcast."""
    turns = rotation(*np.moveaxis(panel.turn_deg + errors[..., 3:], -1, 0))
    unit, distance = unit_and_length(((points - panel.centre - errors[..., :3])[..., None, :] @ turns)[..., 0, :])
    return np.concatenate([unit[..., ::2], 1 / distance], axis=-1)


def measured_directions(panel: Panel, errors: Floats, bs: Floats, points: Floats) -> Floats:
    """(..., 3): the looks that a receiver finds when it trusts the stated pose.

    A panel shows the sum of the BS's look and the UE's, so the error in the BS's goes into the UE's as well.
    """
    return (
        misplaced_directions(panel, errors, points)
        + misplaced_directions(panel, errors, bs)
        - panel.direction_cosines(bs)
    )


def pose_slopes(panel: Panel, bs: Floats, points: Floats, errors: Floats | None = None) -> Floats:
    """(rows, 3, 6): how the measured looks of points (rows, 3) change with the pose error, around ``errors`` (6,)."""
    step = 1e-5
    around = np.zeros(6) if errors is None else errors
    ahead, behind = (
        measured_directions(panel, around + sign * step * np.eye(6), bs, points[:, None]) for sign in (1, -1)
    )
    return (ahead - behind).mT / (2 * step)

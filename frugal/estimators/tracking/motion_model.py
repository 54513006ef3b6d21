"""How the UE moves from one frame to the next: its acceleration is a random walk, driven by white *jerk*.

The jerk's *level* is its spectral density in m^2/s^5. The tracker is not told it. It runs one filter for each of
``JERK_LEVELS``, and the measurements weigh them. The CFO is a random walk too.
"""

import functools
from collections.abc import Hashable

import numpy as np

from ...support.arrays import Floats
from .belief import NewParts

#: From a UE that stands or glides, over a walk near 0.1 and a shaking hand near 100, to a turn within one frame.
JERK_LEVELS = 10.0 ** np.arange(-4, 7, 1.25)
#: How often in a second the motion changes to either neighbouring level, and to each of the others.
_TO_A_NEIGHBOUR, _TO_ANY = 0.5, 1e-5
#: The CFO's drift after one second. It is generous, because a steadier CFO would tell next to nothing of the motion.
_CFO_DRIFT_HZ = 300.0


def motion_parts(frame: int) -> dict[Hashable, int]:
    """The names and sizes of one frame's position, m, velocity, m/s, acceleration, m/s^2, and CFO, Hz."""
    return {("position", frame): 3, ("velocity", frame): 3, ("acceleration", frame): 3, ("cfo", frame): 1}


@functools.lru_cache(maxsize=8)
def level_transitions(step_s: float) -> Floats:
    """(levels, levels): the probability that the jerk changes from one level to another in this time."""
    count = len(JERK_LEVELS)
    rates = _TO_ANY + _TO_A_NEIGHBOUR * (np.eye(count, k=1) + np.eye(count, k=-1))
    values, vectors = np.linalg.eigh(rates - np.diag(rates.sum(axis=1)))
    return np.maximum((vectors * np.exp(values * step_s)) @ vectors.T, 1e-300)


@functools.lru_cache(maxsize=8)
def _along_one_axis(t: float) -> tuple[Floats, Floats]:
    """How position, velocity and acceleration follow from those a time t before, and their noise under unit jerk."""
    noise = [[t**5 / 20, t**4 / 8, t**3 / 6], [t**4 / 8, t**3 / 3, t**2 / 2], [t**3 / 6, t**2 / 2, t]]
    return np.array([[1, t, t**2 / 2], [0, 1, t], [0, 0, 1]]), np.array(noise)


def next_motion(frame: int, step_s: float, jerk: Floats, *, cfo_drifts: bool) -> NewParts:
    """The motion in the frame with this number, from that in the frame before.

    Args:
        jerk: (levels, 3), m^2/s^5, along each axis.
    """
    transition, unit_noise = _along_one_axis(step_s)
    matrix, noise = np.eye(10), np.zeros((len(jerk), 10, 10))
    for axis in range(3):
        own = slice(axis, 9, 3)
        matrix[own, own], noise[:, own, own] = transition, jerk[:, axis, None, None] * unit_noise
    noise[:, 9, 9] = _CFO_DRIFT_HZ**2 * step_s * cfo_drifts
    return NewParts(motion_parts(frame), motion_parts(frame - 1), matrix, np.zeros(10), noise)

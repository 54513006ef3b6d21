"""Faults in the known points, which a fit would otherwise absorb into the poses."""

import numpy as np
from scipy.special import chdtri, fdtri

from ..errors import InputError
from ..model.receiver import Receiver
from ..support.arrays import Floats
from ..support.text import metres_text
from .direction_measurements import Measurements
from .pose_fit import fit_poses

#: Three points fix a pose, and only a fourth can tell that one of them is wrong.
LEAST_POINTS = 4
#: Points that stray from a line by less than this share of their spread along it count as on it.
_FLAT = 0.03
#: Sound points fail a check about this often.
_FALSE_ALARM = 1e-4
#: The worst-fitting points that are left out in turn.
_SUSPECTS = 8
#: Points that are off by more than this in general are no survey.
MOST_POINT_STD_M = 0.03


def point_name(measured: Measurements, index: int) -> str:
    return f"point {measured.rows[index]}, ({', '.join(map(metres_text, measured.stated[index]))}) m,"


def degeneracy(points: Floats) -> str:
    """What keeps these points (n, 3) from fixing a pose, as a phrase, or ""."""
    if len(points) < LEAST_POINTS:
        return f"too few different points: {len(points)}, where {LEAST_POINTS} are needed and 8 are better"
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return "points that lie in a line" if spreads[1] < _FLAT * spreads[0] else ""


def _least_scatter(receiver: Receiver, priors: Floats, measured: Measurements) -> float | None:
    """The least error of the points that explains the residuals: zero if noise does, None if no survey's does."""
    if fit_poses(receiver, priors, measured).cost < chdtri(measured.count, 0.01):
        return 0.0
    for scatter in np.geomspace(1e-5, MOST_POINT_STD_M, 36):
        fit = fit_poses(receiver, priors, measured, scatter)
        if fit.misfits.sum() <= max(fit.freedom, 1):
            return float(scatter)
    return None


def find_outlier(receiver: Receiver, priors: Floats, measured: Measurements) -> int | None:
    """The index of one point that fits far worse than the others do among themselves, if there is one."""
    whole = fit_poses(receiver, priors, measured)
    if whole.cost < chdtri(measured.count, _FALSE_ALARM):
        return None
    suspects = np.argsort(-whole.misfits)[:_SUSPECTS].tolist()
    index = min(suspects, key=lambda suspect: fit_poses(receiver, priors, measured.without(suspect)).cost)
    others = measured.without(index)
    scatter, own = _least_scatter(receiver, priors, others), max(measured.count - others.count, 1)
    # The point must stand out of the others' noise, or of their scatter if they have one.
    spread = MOST_POINT_STD_M if scatter is None else scatter
    whole, rest = (fit_poses(receiver, priors, chosen, spread) for chosen in (measured, others))
    if scatter == 0:
        limit = chdtri(own, _FALSE_ALARM / len(measured))
    else:
        freedom = max(rest.freedom, 1)
        limit = own * fdtri(own, freedom, 1 - 100 * _FALSE_ALARM / len(measured)) * max(rest.misfits.sum() / freedom, 1)
    return index if whole.cost - rest.cost > limit else None


def point_scatter(receiver: Receiver, priors: Floats, measured: Measurements) -> float:
    """How far off the points are in general, in metres along each axis. Zero if noise explains the residuals."""
    if (scatter := _least_scatter(receiver, priors, measured)) is not None:
        return scatter
    worst = point_name(measured, int(fit_poses(receiver, priors, measured).misses_m.argmax()))
    raise InputError(
        f"the frames do not fit these points, and {worst} fits worst. Check that the rows are in the frames' order "
        "and in metres, and that the BS and the panels are about where the scenario says. Phases that are "
        "flipped or transposed do the same, and locate names those."
    )

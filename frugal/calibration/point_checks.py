"""Checks of the known points: too few or collinear points, a single outlier, and scatter in all of them.

Without these checks the fit would absorb such faults into the poses.
"""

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
#: Points count as collinear if their spread across a line is less than this share of their spread along it.
_FLAT = 0.03
#: The probability with which correct points fail a check, roughly.
_FALSE_ALARM = 1e-4
#: The search for an outlier leaves out each of this many worst-fitting points in turn.
_SUSPECTS = 8
#: Points with a larger scatter than this cannot come from a survey, and are refused.
MOST_POINT_STD_M = 0.03


def point_name(measured: Measurements, index: int) -> str:
    """How a message names a point: by its row and its stated coordinates."""
    return f"point {measured.rows[index]}, ({', '.join(map(metres_text, measured.stated[index]))}) m,"


def degeneracy(points: Floats) -> str:
    """Why these points (n, 3), m, cannot determine a pose, as a phrase for a message. Empty if they can."""
    if len(points) < LEAST_POINTS:
        return f"too few different points: {len(points)}, where {LEAST_POINTS} are needed and 8 are better"
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return "points that lie in a line" if spreads[1] < _FLAT * spreads[0] else ""


def _least_scatter(receiver: Receiver, priors: Floats, measured: Measurements) -> float | None:
    """The smallest scatter of the points, in metres along each axis, that explains the residuals.

    It is zero if noise alone explains them, and None if it would exceed ``MOST_POINT_STD_M``.
    """
    if fit_poses(receiver, priors, measured).cost < chdtri(measured.count, 0.01):
        return 0.0
    for scatter in np.geomspace(1e-5, MOST_POINT_STD_M, 36):
        fit = fit_poses(receiver, priors, measured, scatter)
        if fit.misfits.sum() <= max(fit.freedom, 1):
            return float(scatter)
    return None


def find_outlier(receiver: Receiver, priors: Floats, measured: Measurements) -> int | None:
    """The index of a point that fits far worse than the others do among themselves, or None.

    The drop in cost from leaving the point out gets a chi-square test, or an F-test if the other points have a scatter.
    ``priors`` (panels, 6, 6) are the prior covariances of the pose errors.
    """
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
    """The scatter of the points, in metres along each axis. It is zero if noise explains the residuals.

    Points that no plausible scatter explains are refused. ``priors`` is (panels, 6, 6), as for ``fit_poses``.
    """
    if (scatter := _least_scatter(receiver, priors, measured)) is not None:
        return scatter
    worst = point_name(measured, int(fit_poses(receiver, priors, measured).misses_m.argmax()))
    raise InputError(
        f"the frames do not fit these points, and {worst} fits worst. Check that the rows are in the frames' order "
        "and in metres, and that the BS and the panels are about where the scenario says. Phases that are "
        "flipped or transposed do the same, and locate names those."
    )

"""The maximum a posteriori fit of the panels' pose errors to the measured directions, under a Gaussian prior.

Each point gives a panel two direction cosines, and a pose error has six unknowns. ``model/panel/pose_error.py`` defines
both. Gauss-Newton minimises the weighted squared residuals plus the prior's term. It works in whitened unknowns, in
which the prior has unit covariance, so that a singular prior can hold some of the six fixed.
"""

from dataclasses import dataclass

import numpy as np

from ..model.panel.geometry import Panel
from ..model.panel.pose_error import measured_directions, pose_slopes, root_of
from ..model.receiver import Receiver
from ..support.arrays import Floats, wrap
from .direction_measurements import Measurements

#: The prior of a panel that states no survey error, or too small a one: 10 cm and 2 degrees.
WIDE_PRIOR = np.diag(np.repeat([0.1, 2.0], 3) ** 2)
_STEPS = 6


@dataclass(frozen=True, eq=False)
class PoseFit:
    """The fitted pose errors, and how well they explain the measurements.

    Attributes:
        errors, covariances: (panels, 6) and (panels, 6, 6), in metres for x, y and z, then degrees for yaw, pitch and
            roll.
        misfits: (points,), each point's weighted squared residual.
        misses_m: (points,), the largest distance by which a ray from a corrected panel misses each point.
        cost: the sum of the misfits and the prior's term, which is chi-square distributed.
        freedom: the degrees of freedom that are left in the residuals.
    """

    errors: Floats
    covariances: Floats
    misfits: Floats
    misses_m: Floats
    cost: float
    freedom: float


def _fit_panel(panel: Panel, bs: Floats, prior: Floats, points: Floats, cosines: Floats, weights: Floats) -> PoseFit:
    """Fit one panel's pose error.

    Args:
        bs, points: (3,) and (points, 3), m.
        prior: (6, 6), the pose error's prior covariance.
        cosines, weights: (points, 2), the measured direction cosines and their inverse variances.
    """
    root, deviations, scale = root_of(prior), np.zeros(6), np.sqrt(weights)

    def residuals() -> Floats:
        predicted = measured_directions(panel, root @ deviations, bs, points)[:, :2]
        return wrap(cosines - predicted, panel.wavelength / panel.spacing) * (weights > 0)

    for _ in range(_STEPS):
        slopes = (scale[..., None] * pose_slopes(panel, bs, points, root @ deviations)[:, :2] @ root).reshape(-1, 6)
        covariance = np.linalg.inv(slopes.T @ slopes + np.eye(6))
        deviations += covariance @ (slopes.T @ (scale * residuals()).ravel() - deviations)
    left = residuals()
    misfits, misses = np.sum(weights * left**2, axis=1), np.hypot(*left.T) * panel.local(points)[1][:, 0]
    freedom = np.count_nonzero(weights) - (6 - np.trace(covariance))
    cost = misfits.sum() + deviations @ deviations
    return PoseFit((root @ deviations)[None], (root @ covariance @ root)[None], misfits, misses, cost, freedom)


def fit_poses(receiver: Receiver, priors: Floats, measured: Measurements, point_std_m: float = 0) -> PoseFit:
    """Fit the pose error of each of the receiver's panels, independently of the others.

    Args:
        priors: (panels, 6, 6), the prior covariances of the pose errors.
        point_std_m: the standard deviation of each true point around the stated one, along each axis.
    """
    fits = []
    for number, panel in enumerate(receiver.panels):
        weights, blur = measured.weights[:, number], (point_std_m / panel.local(measured.points)[1]) ** 2
        cosines = measured.cosines[:, number]
        fits.append(
            _fit_panel(panel, receiver.bs, priors[number], measured.points, cosines, weights / (1 + weights * blur))
        )
    return PoseFit(
        np.concatenate([fit.errors for fit in fits]),
        np.concatenate([fit.covariances for fit in fits]),
        np.sum([fit.misfits for fit in fits], axis=0),
        np.max([fit.misses_m for fit in fits], axis=0),
        sum(fit.cost for fit in fits),
        sum(fit.freedom for fit in fits),
    )

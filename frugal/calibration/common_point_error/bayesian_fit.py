"""The Bayesian fit of an error that all points share, together with the poses, and the evidence for it.

A *common error* is ten numbers, stated minus true: the points' offset in metres, their rotation about the BS as a
rotation vector in radians, the logarithm of their scale about the BS, and the error in the BS's own position in metres.
The *scatter* is the standard deviation of the further error that each point has on its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import logsumexp, softmax

from ...model.panel.geometry import Panel
from ...model.panel.pose_error import misplaced_directions, root_of
from ...model.receiver import Receiver
from ...support.arrays import Floats, wrap
from ..direction_measurements import Measurements
from ..pose_fit import WIDE_PRIOR

OFFSET, TURN, SCALE, BS = slice(0, 3), slice(3, 6), 6, slice(7, 10)
SIZE = 10
#: The scatters that are tried, in metres along each axis, and the prior probability of each.
_SCATTERS_M = np.append(0, np.geomspace(1e-4, 1, 17))
_SCATTER_CHANCES = np.append(0.7, np.full(17, 0.3 / 17))
#: The prior probabilities that the survey error is as stated, three times larger, or larger by the wide prior.
_SURVEY_CHANCES = np.array([0.9, 0.05, 0.05])
#: A mistyped point is off by about this much, and one point in this many is mistyped.
_MISTYPED_M, _MISTYPED_ONE_IN = 0.3, 100
_MOST_STEPS = 10
#: The largest step in each unknown, beyond which the linearisation does not hold.
_COMMON_REACH, _POSE_REACH = np.repeat([1, 0.5, 1], [3, 4, 3]), np.repeat([1, 20], 3)


@dataclass(frozen=True, eq=False)
class CommonErrorFit:
    """The posterior of the common error under one hypothesis.

    Attributes:
        evidence: the logarithm of the measurements' marginal likelihood, up to a constant that all fits share.
        error, covariance: (10,) and (10, 10), the common error's posterior mean and covariance.
        scatter_m: the likeliest scatter of the points.
        misfits: (points,), each point's weighted squared residual.
        as_stated: the posterior probability that the panels' survey is as good as stated.
    """

    evidence: float
    error: Floats
    covariance: Floats
    scatter_m: float
    misfits: Floats
    as_stated: float


def true_points(points: Floats, bs: Floats, error: Floats) -> Floats:
    """Remove a common error (10,), or each of several (m, 10), from the stated points (n, 3), m.

    ``bs`` is (3,), m. The result is (n, 3) or (m, n, 3), m.
    """
    turn = Rotation.from_rotvec(error[..., TURN]).as_matrix() * np.exp(-error[..., SCALE, None, None])
    return bs + (points - error[..., None, OFFSET] - bs) @ turn


def _with_jacobian(function: Callable[[Floats], Floats], at: Floats) -> tuple[Floats, Floats]:
    """A function's value (...) at the argument ``at`` (n,), and its Jacobian (..., n) by central differences.

    The function must accept a batch of arguments (m, n).
    """
    steps = 1e-5 * np.eye(len(at))
    values = function(np.vstack([at, at + steps, at - steps]))
    ahead, behind = np.split(values[1:], 2)
    return values[0], np.moveaxis(ahead - behind, 0, -1) / 2e-5


def _cosines(panel: Panel, ends: Floats, errors: Floats) -> Floats:
    """The direction cosines (m, n, 2) of the positions ``ends`` (n, 3), m, under each of the pose errors (m, 6)."""
    return misplaced_directions(panel, errors[:, None], ends)[..., :2]


def _linearised(receiver: Receiver, measured: Measurements, unknowns: Floats) -> tuple[Floats, Floats, Floats]:
    """Linearise the model at ``unknowns`` (10 + 6 panels,): the common error, followed by each panel's pose error.

    Each point's cosines are divided by their standard deviations, and then rotated so that the point's scatter affects
    them independently.

    Returns:
        The residuals (points, cosines), their Jacobian (points, cosines, unknowns), and the variance (points, cosines)
            that a scatter of 1 m adds to each.
    """
    error, count = unknowns[:SIZE], len(receiver.panels)
    points, by_error = _with_jacobian(partial(true_points, measured.points, receiver.bs), error)
    ends = np.vstack([points, receiver.bs - error[BS]])
    residuals: Floats = np.zeros((len(points), count, 2))
    by_point: Floats = np.zeros((len(points), count, 2, 3))
    slopes: Floats = np.zeros((len(points), count, 2, len(unknowns)))
    for number, panel in enumerate(receiver.panels):
        own = slice(SIZE + 6 * number, SIZE + 6 * number + 6)
        cosines, by_pose = _with_jacobian(partial(_cosines, panel, ends), unknowns[own])
        predicted = cosines[:-1] + cosines[-1] - panel.direction_cosines(receiver.bs)[:2]
        residuals[:, number] = wrap(measured.cosines[:, number] - predicted, panel.wavelength / panel.spacing)
        slopes[:, number, :, own] = by_pose[:-1] + by_pose[-1]
        # Moving a point or the BS looks like moving the panel the other way.
        by_point[:, number], slopes[:, number, :, BS] = -by_pose[:-1, :, :3], by_pose[-1, :, :3]
    slopes[..., :SIZE] += by_point @ by_error[:, None]
    scale, shape = np.sqrt(measured.weights)[..., None], (len(points), 2 * count, -1)
    residuals, slopes, by_point = ((scale * part).reshape(shape) for part in (residuals[..., None], slopes, by_point))
    variances, mixing = np.linalg.eigh(by_point @ by_point.mT)
    return (mixing.mT @ residuals)[..., 0], mixing.mT @ slopes, np.maximum(variances, 0)


def _prior_roots(surveys: Floats, prior_stds: Floats) -> tuple[Floats, Floats]:
    """Combine each prior of the common error with each of the three qualities of the survey.

    Returns the square roots (combinations, unknowns, unknowns) of the prior covariances, and the probability
    (combinations,) of each. The arguments are those of ``fit_common_error``.
    """
    roots = np.zeros((len(prior_stds), 3, *[SIZE + 6 * len(surveys)] * 2))
    roots[..., range(SIZE), range(SIZE)] = prior_stds[:, None]
    for number, survey in enumerate(surveys):
        own = slice(SIZE + 6 * number, SIZE + 6 * number + 6)
        roots[..., own, own] = root_of(np.array([survey, 9 * survey, survey + WIDE_PRIOR]))
    return roots.reshape(-1, *roots.shape[2:]), np.tile(_SURVEY_CHANCES, len(prior_stds)) / len(prior_stds)


def fit_common_error(receiver: Receiver, surveys: Floats, measured: Measurements, prior_stds: Floats) -> CommonErrorFit:
    """Fit the common error and all poses together by Gauss-Newton, and average over the priors and the scatters.

    Args:
        surveys: (panels, 6, 6), the stated covariances of the poses of the receiver's panels.
        prior_stds: (priors, 10), the common error's standard deviations under priors that are equally likely.
    """
    roots, chances = _prior_roots(surveys, prior_stds)
    unknowns = np.zeros(roots.shape[-1])
    reach = np.concatenate([_COMMON_REACH, *[_POSE_REACH] * len(surveys)])
    for _ in range(_MOST_STEPS):
        residuals, slopes, blur = _linearised(receiver, measured, unknowns)
        slopes = slopes.reshape(-1, len(unknowns))
        observed = residuals.ravel() + slopes @ unknowns
        # The leading axes from here on are (scatters, priors).
        weights = 1 / (1 + _SCATTERS_M[:, None, None] ** 2 * blur.ravel())
        weighted = slopes.T * weights
        information = roots @ (weighted @ slopes)[:, None] @ roots + np.eye(len(unknowns))
        deviations = np.linalg.solve(information, roots @ (weighted @ observed)[:, None, :, None])
        means = (roots @ deviations)[..., 0]
        misfits = weights * (observed - means @ slopes.T) ** 2
        costs = np.sum(misfits - np.log(weights), axis=-1) + np.sum(deviations**2, axis=(-2, -1))
        evidence = np.log(np.outer(_SCATTER_CHANCES, chances)) - (costs + np.linalg.slogdet(information)[1]) / 2
        best = np.unravel_index(evidence.argmax(), evidence.shape)
        step = means[best] - unknowns
        if np.sum(weights[best[0]] * (slopes @ step) ** 2) < 0.1:
            break
        unknowns = unknowns + step / max(1, np.abs(step / reach).max())
    shares, errors = softmax(evidence), means[..., :SIZE]
    mean = np.tensordot(shares, errors)
    spreads = roots[:, :SIZE] @ np.linalg.solve(information, roots[None, :, :, :SIZE])
    spreads += (errors - mean)[..., None] * (errors - mean)[..., None, :]
    by_point = misfits[best].reshape(len(measured), -1).sum(axis=1)
    scatter, as_stated = float(_SCATTERS_M[best[0]]), float(shares[:, :: len(_SURVEY_CHANCES)].sum())
    return CommonErrorFit(float(logsumexp(evidence)), mean, np.tensordot(shares, spreads), scatter, by_point, as_stated)


def mistyped_evidence(receiver: Receiver, measured: Measurements) -> Floats:
    """(points,): the log evidence that each point adds to a fit which leaves it out as mistyped."""
    blur = _linearised(receiver, measured, np.zeros(SIZE + 6 * len(receiver.panels)))[2]
    costs = np.log1p(_MISTYPED_M**2 * blur).sum(axis=1) + np.count_nonzero(measured.weights, axis=(1, 2))
    return -costs / 2 - np.log(_MISTYPED_ONE_IN)

"""Deciding whether all points share an offset, a rotation or a scale.

A fit of the poses alone would absorb such an error, and pass it on to every later fix. So each hypothesis is fitted,
and they are compared by their marginal likelihoods. Points that are all too high look like panels that are all too
high. Only two things tell them apart: the panels' survey, and their directions to the BS.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from ...errors import InputError
from ...model.receiver import Receiver
from ...support.arrays import Floats
from ...support.text import tuple_text, with_prefix
from ..direction_measurements import Measurements
from ..point_checks import LEAST_POINTS, MOST_POINT_STD_M
from ..pose_fit import PoseFit, fit_poses
from .bayesian_fit import (
    BS,
    OFFSET,
    SCALE,
    SIZE,
    TURN,
    CommonErrorFit,
    fit_common_error,
    mistyped_evidence,
    true_points,
)


def _prior_stds(*priors: tuple[float, float, float, float]) -> Floats:
    """Standard deviations (priors, 10), from each prior's four: offset (m), rotation (rad), log scale and BS (m)."""
    return np.repeat(np.array(priors, float), [3, 3, 1, 3], axis=1)


#: Each hypothesis has its prior odds against correct ("sound") points, and its priors of the error, the widest last.
_HYPOTHESES = {
    "sound": (1.0, _prior_stds((0, 0, 0, 0))),
    "offset": (0.06, _prior_stds((0.03, 0, 0, 0), (0.1, 0, 0, 0), (1, 0, 0, 0))),
    "turn": (0.01, _prior_stds((0.01, 0.015, 0, 0), (0.1, 0.03, 0, 0), (1, 0.3, 0, 0))),
    "scale": (0.01, _prior_stds((0.01, 0, 0.015, 0), (0.1, 0, 0.03, 0), (1, 0, 0.3, 0))),
    "both": (0.002, _prior_stds((0.1, 0.03, 0.03, 0), (1, 0.3, 0.3, 0))),
    "bs": (0.01, _prior_stds((0, 0, 0, 0.03), (0, 0, 0, 0.1), (0, 0, 0, 1))),
}
#: A less likely hypothesis is named too if its posterior probability exceeds this.
_WORTH_NAMING = 0.02
#: An offset of this many of its standard deviations is noticed at least nine times in ten.
_NOTICED_STDS = 6
#: A larger rotation, in radians, or log scale means another coordinate system or unit, and is refused.
_MOST_TURN_OR_SCALE = 0.15


@dataclass(frozen=True, eq=False)
class CommonError:
    """What was decided about an error that all points share.

    Attributes:
        removed: (10,), the common error that is taken out of the points, as bayesian_fit.py defines it.
        doubt: (10, 10), the mean square of the common error that may remain. Zero if the points are trusted.
        offset_limit_m: the largest offset that could have gone unnoticed.
        warning: what to tell the user, or "".
    """

    removed: Floats
    doubt: Floats
    offset_limit_m: float
    warning: str


def _suspects(receiver: Receiver, measured: Measurements, fit: CommonErrorFit) -> list[int]:
    """The indices of the two points that fit worst, and of the two that were furthest off before the fit.

    The latter are needed because a gross error can lead the fit astray.
    """
    expected = np.stack([panel.direction_cosines(measured.points)[:, :2] for panel in receiver.panels], axis=1)
    misses = np.sum((measured.cosines - expected) ** 2 * (measured.weights > 0), axis=(1, 2))
    return np.union1d(np.argsort(-fit.misfits)[:2], np.argsort(-misses)[:2]).tolist()


def _without_mistyped(receiver: Receiver, surveys: Floats, measured: Measurements, prior_stds: Floats) -> Measurements:
    """Leave out the points that are more likely mistyped than not, under these priors (priors, 10) of the error."""
    best, fit = measured, fit_common_error(receiver, surveys, measured, prior_stds)
    most, credit, left_out = fit.evidence, 0.0, 0
    # Any few points fit some error, so most of them must stay.
    least = max(LEAST_POINTS - 1, 2 * len(measured) // 3)
    while fit.scatter_m and len(measured) > least:
        suspects = _suspects(receiver, measured, fit)
        fits = {index: fit_common_error(receiver, surveys, measured.without(index), prior_stds) for index in suspects}
        credits = mistyped_evidence(receiver, measured)
        index = max(fits, key=lambda suspect: fits[suspect].evidence + credits[suspect])
        measured, fit, credit, left_out = measured.without(index), fits[index], credit + credits[index], left_out + 1
        if fit.evidence + credit > most:
            best, most = measured, fit.evidence + credit
        # One grossly wrong point can hide the gain from leaving out another.
        elif fit.scatter_m < MOST_POINT_STD_M or left_out > 2:
            break
    return best


def _fit_hypotheses(
    receiver: Receiver, surveys: Floats, measured: Measurements
) -> dict[str, tuple[Measurements, CommonErrorFit]]:
    """For each hypothesis, the measurements that it keeps and its fit of them.

    Each fit's evidence includes the hypothesis's prior odds, and the terms of the points that are left out as mistyped.
    """
    choices = [_without_mistyped(receiver, surveys, measured, _HYPOTHESES[name][1]) for name in ("sound", "both")]
    credits, found = mistyped_evidence(receiver, measured), dict[str, tuple[Measurements, CommonErrorFit]]()
    for chosen in {choice.rows.tobytes(): choice for choice in choices}.values():
        credit = credits[~np.isin(measured.rows, chosen.rows)].sum()
        for name, (odds, prior_stds) in _HYPOTHESES.items():
            fit = fit_common_error(receiver, surveys, chosen, prior_stds)
            fit = replace(fit, evidence=fit.evidence + credit + np.log(odds))
            if name not in found or fit.evidence > found[name][1].evidence:
                found[name] = chosen, fit
    return found


def _mean_square(fit: CommonErrorFit, around: Floats) -> Floats:
    """The posterior mean square (10, 10) of the common error's difference from ``around`` (10,)."""
    return fit.covariance + np.outer(fit.error - around, fit.error - around)


def _worst_std(covariance: Floats) -> float:
    return float(np.sqrt(np.linalg.eigvalsh(covariance)[-1]))


def _millimetres(vector_m: Floats) -> str:
    return f"{tuple_text(np.round(1e3 * vector_m) + 0.0, 0)} mm"


def _described(name: str, error: Floats) -> str:
    """A hypothesis and its fitted error (10,) as a phrase for a message."""
    turn = f"a turn of {tuple_text(np.degrees(error[TURN]).round(2) + 0.0, 2)}° about the x, y and z axes"
    scale = f"a scale of {np.exp(error[SCALE]):.4f}"
    offset = f"an offset of {_millimetres(error[OFFSET])}"
    if name == "offset":
        return f"{offset}, as when a marker sits above the antenna or the table has another origin"
    shared = {"turn": turn, "scale": scale, "both": f"{turn} and {scale}"}[name]
    return f"{shared}, with {offset} at the BS"


def find_common_error(receiver: Receiver, surveys: Floats, measured: Measurements) -> CommonError:
    """Choose the likeliest hypothesis, and decide what to remove from the points and what to tell the user.

    ``surveys`` (panels, 6, 6) are the stated covariances of the poses of the receiver's panels.
    """
    found = _fit_hypotheses(receiver, surveys, measured)
    shares = dict(zip(found, softmax([fit.evidence for _, fit in found.values()]), strict=True))
    name = max(shares, key=shares.__getitem__)
    # The priors decide whether there is an error. Its size must come from the frames alone, so the widest is used.
    fits = {key: fit for key, (_, fit) in found.items()}
    for key in {name, "offset"} - {"sound"}:
        fits[key] = fit_common_error(receiver, surveys, found[key][0], _HYPOTHESES[key][1][-1:])
    error, nothing = fits[name].error, np.zeros(SIZE)
    offset_std = _worst_std(fits["offset" if name in ("sound", "bs") else name].covariance[OFFSET, OFFSET])
    limit = _NOTICED_STDS * offset_std
    trusted = CommonError(nothing, np.zeros((SIZE, SIZE)), limit, "")
    if fits[name].scatter_m > 2 * MOST_POINT_STD_M:
        return trusted  # Nothing explains these points, and the check of their scatter says so.
    if name == "sound":
        rival = max(("offset", "turn", "scale", "both"), key=shares.__getitem__)
        if shares[rival] > max(shares[name] * fits[name].as_stated, _WORTH_NAMING):
            warning = (
                f"Either the survey is worse than stated, or all points share {_described(rival, fits[rival].error)}. "
                "The frames cannot tell which, and that widens what is left. Check both."
            )
            return CommonError(nothing, _mean_square(fits[rival], nothing), limit, warning)
        if offset_std < MOST_POINT_STD_M:
            return trusted
        warning = (
            f"These frames cannot tell whether all points share an offset of up to {with_prefix(limit, 'm')}, which "
            "widens what is left. More points, points nearer to the panels or a tighter survey would tell."
        )
        return CommonError(nothing, _mean_square(fits["offset"], nothing), limit, warning)
    if name == "bs":
        removed = nothing
        warning = (
            f"The BS seems to stand {_millimetres(-error[BS])} from where the scenario says, or else the points and "
            "the panels share an offset. Check the BS's position, and calibrate again."
        )
    elif max(np.linalg.norm(error[TURN]), abs(error[SCALE])) > _MOST_TURN_OR_SCALE:
        raise InputError(
            f"the frames do not fit these points, which seem to share {_described(name, error)}. Give them in metres "
            "and in the scenario's coordinates, and check that no axes are swapped."
        )
    else:
        removed = error
        warning = (
            f"All points share {_described(name, error)}. It is taken out, which widens what is left. "
            "For the full accuracy, correct the points and calibrate again."
        )
        if shares["bs"] > _WORTH_NAMING:
            warning += " Check the BS's position too, since an error in it would look much the same."
    doubt = np.sum([share * _mean_square(fits[key], removed) for key, share in shares.items()], axis=0)
    return CommonError(removed, doubt, limit, warning)


def without_error(measured: Measurements, bs: Floats, error: Floats) -> Measurements:
    """The measurements with a common error (10,) removed from their stated points. ``bs`` is (3,), m."""
    return replace(measured, points=true_points(measured.stated, bs, error)) if error.any() else measured


def fit_poses_with_doubt(
    receiver: Receiver, priors: Floats, measured: Measurements, point_std_m: float, common: CommonError
) -> PoseFit:
    """Fit the poses as ``fit_poses`` does, and add the effect of the remaining common error to their covariances."""
    poses = fit_poses(receiver, priors, measured, point_std_m)
    if not common.doubt.any():
        return poses
    moved = (without_error(measured, receiver.bs, common.removed + step) for step in 1e-4 * np.eye(SIZE))
    slopes = (
        np.stack([fit_poses(receiver, priors, each, point_std_m).errors - poses.errors for each in moved], -1) / 1e-4
    )
    # A scenario takes its panels' errors as independent, so a fix would average away an error that they share. The
    # shared covariance times the number of panels is the least that is never too small.
    return replace(poses, covariances=poses.covariances + len(priors) * slopes @ common.doubt @ slopes.mT)

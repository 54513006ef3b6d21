"""Calibration from start to end: from a recording at known points to a scenario with corrected panel poses.

The steps are to measure each panel's direction towards each point, to remove an error that all points share, to leave
out points that do not fit, and to fit the poses. A pose is a panel's position and orientation.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import InputError
from ..estimators.estimates import Settings
from ..estimators.registry import parse_method
from ..model.panel.pose_error import pose_covariance
from ..model.receiver import Receiver
from ..recordings.framing.preparing import prepare_frames
from ..recordings.options import AUTO, Options
from ..recordings.recording import Capture
from ..scenario.schema import Scenario
from ..support.arrays import Complexes, Floats
from ..support.text import with_prefix
from .common_point_error.bayesian_fit import OFFSET
from .common_point_error.model_selection import find_common_error, fit_poses_with_doubt, without_error
from .direction_measurements import Measurements, measure_directions
from .known_points import read_points
from .point_checks import degeneracy, find_outlier, point_name, point_scatter
from .pose_fit import WIDE_PRIOR, PoseFit, fit_poses

#: A stated survey error is too small if its fit's chi-square exceeds twice that under the wide prior by this much.
_STATED_TOO_SMALL = 40.0
_ROOM_MARGIN_M = 1.0


@dataclass(frozen=True)
class PanelCorrection:
    """The correction of one panel's pose, as the true pose minus the stated one.

    Attributes:
        panel: the panel's number, from 1.
        turn_deg: yaw, pitch and roll.
        position_std_m, angle_std_deg: the remaining standard deviations, each as the root mean square over three axes.
            The errors are strongly correlated.
        points: how many points the panel has measured.
    """

    panel: int
    shift_m: list[float]
    turn_deg: list[float]
    position_std_m: float
    angle_std_deg: float
    points: int


@dataclass(frozen=True)
class Calibration:
    """The result of a calibration.

    Attributes:
        scenario: has the corrected poses, and their remaining uncertainty as each panel's ``pose_covariance``.
        left_out: the rows of the table, from 1, whose points were not used.
        point_std_m: the error of the points themselves along each axis, as far as the residuals show one.
        miss_m: the largest distance by which a ray from a corrected panel misses its point.
        offset_m: the offset that all points share, stated minus true, which was removed. Zeros if none was found.
        offset_limit_m: the largest such offset that could have gone unnoticed.
        frames: how many frames the recording has.
    """

    scenario: Scenario
    ris: list[PanelCorrection]
    left_out: list[int]
    point_std_m: float
    miss_m: float
    warnings: list[str]
    offset_m: list[float] = field(default_factory=lambda: [0.0] * 3)
    offset_limit_m: float = 0.0
    frames: int = 0

    @property
    def offset_note(self) -> str:
        """A sentence that tells the user of ``offset_limit_m``."""
        limit = with_prefix(float(f"{self.offset_limit_m:.2g}"), "m")
        return f"If all points share an offset of less than about {limit}, these frames may not show it."

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, without the scenario."""
        return {key: value for key, value in vars(self).items() if key != "scenario"} | {
            "ris": list(map(vars, self.ris))
        }


def _with_wide_survey(receiver: Receiver, points: Floats) -> Receiver:
    """The receiver with the wide prior added to its survey errors, and a room that holds the points (n, 3), m.

    Each panel can then find its own direction, however wrong its stated pose is.
    """
    held = np.vstack([receiver.room, points - _ROOM_MARGIN_M, points + _ROOM_MARGIN_M])
    return replace(receiver, room=np.array([held.min(axis=0), held.max(axis=0)]), survey=receiver.survey + WIDE_PRIOR)


def _priors(scenario: Scenario, receiver: Receiver, measured: Measurements, warnings: list[str]) -> Floats:
    """The prior covariances (panels, 6, 6) of the pose errors.

    Each is the stated one, unless none is stated or the frames plainly contradict it. Then the wide prior is added.
    """
    priors = []
    for number, panel in enumerate(receiver.panels):
        stated, name = pose_covariance(scenario.ris[panel.index]), f"Panel {panel.index + 1}"
        alone = receiver.only([panel.index])
        own = replace(measured, cosines=measured.cosines[:, [number]], weights=measured.weights[:, [number]])
        if not stated.any():
            warnings.append(f"{name} states no survey error, so 10 cm and 2° are assumed.")
            stated = WIDE_PRIOR
        else:
            narrow, wide = (fit_poses(alone, prior[None], own) for prior in (stated, stated + WIDE_PRIOR))
            if narrow.cost > _STATED_TOO_SMALL + 2 * wide.cost:
                warnings.append(
                    f"{name} is further off than its stated survey error allows, so 10 cm and 2° are added."
                )
                stated = stated + WIDE_PRIOR
        priors.append(stated)
    return np.array(priors)


def _corrected(scenario: Scenario, receiver: Receiver, poses: PoseFit, chosen: list[int]) -> Scenario:
    """The scenario with the fitted poses for the ``chosen`` ones of the receiver's panels."""
    panels = scenario.to_dict()["ris"]
    for number in chosen:
        panel, error, covariance = receiver.panels[number], poses.errors[number], poses.covariances[number]
        turns = dict(
            zip(("yaw_deg", "pitch_deg", "roll_deg"), np.round(panel.turn_deg + error[3:], 7).tolist(), strict=True)
        )
        entries = [[float(f"{entry:.9e}") for entry in row] for row in (covariance + covariance.T) / 2]
        panels[panel.index] |= turns | {"position_m": np.round(panel.centre + error[:3], 7).tolist()}
        panels[panel.index] |= {"position_std_m": 0, "angle_std_deg": 0, "pose_covariance": entries}
    return scenario.replace(ris=panels)


def _correction(receiver: Receiver, poses: PoseFit, measured: Measurements, number: int) -> PanelCorrection:
    error, variances = poses.errors[number].tolist(), poses.covariances[number].diagonal().reshape(2, 3)
    position_std, angle_std = np.sqrt(variances.mean(axis=1)).tolist()
    count = int(measured.seen[:, number].sum())
    return PanelCorrection(receiver.panels[number].index + 1, error[:3], error[3:], position_std, angle_std, count)


def _without_silent_points(measured: Measurements, frames: Complexes, warnings: list[str]) -> Measurements:
    """Leave out, with a warning, each point at which no panel detected a path. ``frames`` is (frames, pilots)."""
    heard = measured.seen.sum(axis=1) > 0
    for silent in np.flatnonzero(~heard).tolist():
        broken = np.isnan(frames[measured.rows[silent] - 1]).any()
        reason = "The frame has NaN or infinite samples" if broken else "No panel's path stands out"
        warnings.append(f"{reason} at {point_name(measured, silent)} so it is left out.")
    measured = measured[heard]
    if fault := degeneracy(measured.points):
        raise InputError(f"the panels' paths stand out in too few frames, which leaves {fault}. Locate tells why.")
    return measured


def _without_outliers(receiver: Receiver, measured: Measurements, warnings: list[str]) -> Measurements:
    """Leave out the points that do not fit their frames, one at a time and each with a warning."""
    priors = receiver.survey[[panel.index for panel in receiver.panels]]
    while (index := find_outlier(receiver, priors, measured)) is not None:
        wrong, measured = f"{point_name(measured, index)} does not fit its frame", measured.without(index)
        if fault := degeneracy(measured.points):
            raise InputError(f"{wrong}, and without it there are {fault}. Check that row.")
        warnings.append(f"{wrong[:1].upper()}{wrong[1:]}, and is left out. Check that row.")
    return measured


def _calibratable_panels(
    scenario: Scenario, receiver: Receiver, measured: Measurements, warnings: list[str]
) -> list[int]:
    """The indices of the receiver's panels whose measured points determine their poses. The others get a warning."""
    faults = [degeneracy(measured.points[seen]) for seen in measured.seen.T]
    reasons = dict.fromkeys(range(len(scenario.ris)), "has the BS behind it")
    for panel, fault in zip(receiver.panels, faults, strict=True):
        reasons[panel.index] = f"has seen {fault}" if fault else ""
    notes = [f"Panel {index + 1} {reason}, and stays as it is." for index, reason in reasons.items() if reason]
    if all(faults):
        raise InputError(f"no panel can be calibrated. {' '.join(notes)}")
    warnings += notes
    return [number for number, fault in enumerate(faults) if not fault]


def calibrate_frames(
    scenario: Scenario, capture: Capture, table: Floats | bytes, name: str, settings: Settings, options: Options
) -> Calibration:
    """Correct the panels' poses from frames that were taken at known points. The scenario's UE is not read.

    Args:
        table: the points (frames, 3), m, or the contents of a file that lists them.
        name: the method that measures the directions.
    """
    method = parse_method(name)[0]
    with threadpool_limits(1):
        cut, receiver = prepare_frames(scenario, capture, options, settings)
    warnings = list[str]()
    points = read_points(table, warnings, len(cut)) if isinstance(table, bytes) else table
    if len(cut) != len(points):
        counts = f"the recording has {len(cut):,} frames and the table {len(points):,} points. Give one for each."
        raise InputError(" ".join([counts, *warnings]))
    if fault := degeneracy(np.unique(points, axis=0)):
        raise InputError(
            f"cannot calibrate from {fault}. Spread them over the room, at more than one height if you can."
        )
    frames, receiver = cut.to_array(), method.view(_with_wide_survey(receiver, points))
    if len(silent := np.flatnonzero(~frames.any(axis=1))):
        raise InputError(f"expected a signal in every frame, found only zeros in frame {silent[0] + 1}.")
    if options.start == AUTO:
        warnings.append(f"The first frame was found at sample {cut.spans[0].start:,.0f}.")
    every = measure_directions(receiver, frames, points, method, settings)
    heard = _without_silent_points(every, frames, warnings)
    surveys = [pose_covariance(scenario.ris[panel.index]) for panel in receiver.panels]
    with threadpool_limits(1):
        common = find_common_error(
            receiver, np.array([survey if survey.any() else WIDE_PRIOR for survey in surveys]), heard
        )
    if common.warning:
        warnings.append(common.warning)
    measured = _without_outliers(receiver, without_error(heard, receiver.bs, common.removed), warnings)
    if any(panel.pose_covariance for panel in scenario.ris):
        warnings.append("The scenario is calibrated already. If that was from these frames, they now count twice.")
    priors = _priors(scenario, receiver, measured, warnings)
    if scatter := point_scatter(receiver, priors, measured):
        warnings.append(f"The points themselves seem {with_prefix(scatter, 'm')} off, which widens what is left.")
    poses = fit_poses_with_doubt(receiver, priors, measured, scatter, common)
    chosen = _calibratable_panels(scenario, receiver, measured, warnings)
    return Calibration(
        _corrected(scenario, receiver, poses, chosen),
        [_correction(receiver, poses, measured, number) for number in chosen],
        np.setdiff1d(every.rows, measured.rows).tolist(),
        scatter,
        float(poses.misses_m.max()),
        warnings,
        common.removed[OFFSET].tolist(),
        common.offset_limit_m,
        len(points),
    )

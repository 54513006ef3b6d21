"""From a recording and its known points to a scenario with corrected poses."""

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
from .point_checks import degeneracy, find_outlier, point_name, point_scatter
from .points import read_points
from .pose_fit import WIDE_PRIOR, PoseFit, fit_poses

#: By this much chi-square the wide prior must fit better before the stated one counts as wrong.
_STATED_TOO_SMALL = 40.0
_ROOM_MARGIN_M = 1.0


@dataclass(frozen=True)
class PanelCorrection:
    """True less stated. The deviations are the root mean square over three axes, and are strongly correlated.

    Attributes:
        turn_deg: yaw, pitch and roll.
        points: how many the panel has seen.
    """

    panel: int
    shift_m: list[float]
    turn_deg: list[float]
    position_std_m: float
    angle_std_deg: float
    points: int


@dataclass(frozen=True)
class Calibration:
    """
    Attributes:
        scenario: with the corrected poses, and what is left of their uncertainty as each panel's ``pose_covariance``.
        left_out: the rows of the points that did not fit, from 1.
        point_std_m: the points' own error along each axis, as far as the residuals show one.
        miss_m: by how far a corrected ray passes a point, at the most.
        offset_m: the offset that all points share, stated less true, which was taken out. Zeros if none was found.
        offset_limit_m: the largest such offset that could have gone unnoticed.
        frames: how many the recording has.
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
        """``offset_limit_m`` in a sentence."""
        limit = with_prefix(float(f"{self.offset_limit_m:.2g}"), "m")
        return f"If all points share an offset of less than about {limit}, these frames may not show it."

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, without the scenario."""
        return {key: value for key, value in vars(self).items() if key != "scenario"} | {
            "ris": list(map(vars, self.ris))
        }


def _with_wide_survey(receiver: Receiver, points: Floats) -> Receiver:
    """It lets each panel find its own direction, in a room that holds all the points."""
    held = np.vstack([receiver.room, points - _ROOM_MARGIN_M, points + _ROOM_MARGIN_M])
    return replace(receiver, room=np.array([held.min(axis=0), held.max(axis=0)]), survey=receiver.survey + WIDE_PRIOR)


def _priors(scenario: Scenario, receiver: Receiver, measured: Measurements, warnings: list[str]) -> Floats:
    """(panels, 6, 6): as stated, unless none is stated or the frames plainly contradict it."""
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
    """Without the points at which nothing was heard."""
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
    """Without the points that do not fit their frames."""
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
    """Which of the receiver's panels have seen points that fix their poses."""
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
    """``table`` has the points (frames, 3), m, at which the frames were taken, or their file. The UE is not read."""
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

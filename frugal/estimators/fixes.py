"""Turning a method's estimates into fixes. A fix is the result for one frame as users get it.

Values that the samples cannot determine become None, and the reasons are put into words.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..model.panel.geometry import angles_deg, front_direction
from ..model.receiver import Receiver
from ..support.arrays import Complexes, Floats, finite_or_none
from .estimates import Estimates, PlanFit, Settings
from .integrity.ambiguities import ambiguous_directions
from .method import Method
from .silent_panels import without_silent_panels

NO_PATH = "No path through panel"
_PLAN_NOTES = {
    PlanFit.ROUGH: "The floor plan fits only roughly: a surface is missing, or further off than surface_std_m says.",
    PlanFit.WRONG: "The floor plan does not fit the samples, so it was not used.",
}


@dataclass(frozen=True)
class PanelFix:
    """One panel's direction towards the UE. Elevation is the angle from local +z.

    Attributes:
        cosines, cosines_std: the direction cosines along local x and z, and their standard deviations.
        mirrors: the ambiguities, which are other pairs of cosines that the profiles cannot tell from these.
    """

    az_deg: float | None
    el_deg: float | None
    cosines: list[float | None]
    cosines_std: list[float | None]
    mirrors: list[list[float | None]]


@dataclass(frozen=True)
class Fix:
    """The estimate from one frame. What the samples cannot determine is None, and ``reason`` says why.

    Attributes:
        position_std_m: the root of the covariance's trace, which compares with the PEB.
        velocity_m_s: the velocity's projection on ``velocity_axes``, the only directions in which it shows.
        start_sample, time_s: where the frame begins in its file, unless it is a row of an array.
    """

    position_m: list[float] | None
    cfo_hz: float | None
    los: bool | None
    reliable: bool
    position_std_m: float | None
    ris: list[PanelFix]
    reason: str | None
    covariance_m2: list[list[float]] | None
    velocity_m_s: list[float] | None
    velocity_axes: list[list[float]] | None
    velocity_std_m_s: list[float] | None
    start_sample: int | None = None
    time_s: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def fixes_of(method: Method, receiver: Receiver, frames: Complexes, settings: Settings) -> list[Fix]:
    """Run the method on frames (rows, pilots), and return a fix for each. No frame may be all zero or have a NaN."""
    seen = method.view(receiver)
    found = without_silent_panels(method, seen, frames, settings)
    if method.own:
        return [_own_fix(len(receiver.all_apertures), found, row) for row in range(len(frames))]
    return [_fix(method, seen, found, row, settings) for row in range(len(frames))]


def no_fix(panels: int, reason: str) -> Fix:
    """The fix without any estimate, in a scenario with so many panels."""
    return Fix(None, None, None, False, None, _blank_panels(panels), reason, None, None, None, None)


def _blank_panels(count: int) -> list[PanelFix]:
    return [PanelFix(None, None, [None, None], [None, None], []) for _ in range(count)]


def _listed(values: Floats) -> list[float | None]:
    return [finite_or_none(value) for value in values]


def _list_if_known(values: Floats) -> Any:
    """The array as nested lists, or None if it is empty or any value is unknown."""
    return values.tolist() if values.size and np.isfinite(values).all() else None


def _own_fix(panels: int, found: Estimates, row: int) -> Fix:
    """The fix of a user's own method. It is taken as reliable wherever it has a position."""
    position, variance = _list_if_known(found.position[row]), np.trace(found.covariance[row])
    return replace(
        no_fix(panels, ""),
        position_m=position,
        cfo_hz=finite_or_none(found.cfo_hz[row]),
        los=None if np.isnan(found.statistic[row]) else bool(found.los[row]),
        reliable=position is not None,
        position_std_m=float(np.sqrt(variance)) if variance >= 0 else None,
        reason=None if position else "The method gave no position.",
        covariance_m2=_list_if_known(found.covariance[row]),
    )


def _fix(method: Method, receiver: Receiver, found: Estimates, row: int, settings: Settings) -> Fix:
    """The fix of one frame, whose estimates are the given row of ``found``."""
    numbers = [panel.index + 1 for panel in receiver.panels]
    notes = [f"Panel {n} has the BS behind it." for n in range(1, len(receiver.all_apertures) + 1) if n not in numbers]
    detected = found.detected[row]
    silent = [n for n, live in zip(numbers, detected, strict=True) if not live]
    on_boundary = method.joint and not found.reliable[row] and bool(np.any(found.position[row] == receiver.room))
    if found.plan_fit[row] in _PLAN_NOTES:
        notes.append(_PLAN_NOTES[found.plan_fit[row]])
    if on_boundary:
        notes.append("The fit ends on the room's boundary. If the UE can be outside, enlarge the room.")
    else:
        notes += [_no_path_note(n, has_reflections=found.has_reflections[row]) for n in silent]

    panels = _blank_panels(len(receiver.all_apertures))
    for aperture, direction, spread in zip(
        receiver.apertures, found.directions[row], found.direction_std[row], strict=True
    ):
        index = aperture.panel.index
        if index + 1 in silent and detected.sum() >= 2:
            continue
        ambiguities = ambiguous_directions(receiver.only([index]), direction)
        azimuth, elevation = _list_if_known(angles_deg(front_direction(direction))) or (None, None)
        panels[index] = PanelFix(
            azimuth,
            elevation,
            _listed(direction[:2]),
            _listed(spread),
            [_listed(ambiguity) for ambiguity in ambiguities],
        )
        notes += _panel_notes(index + 1, direction, aperture.blind, ambiguities)

    position = _list_if_known(found.position[row])
    ambiguous = any(panel.mirrors for panel in panels) and not (method.joint and position)
    reliable = bool(found.reliable[row]) and not ambiguous and any(c is not None for p in panels for c in p.cosines)
    if position is None:
        alone = len(receiver.apertures) == 1 and receiver.parts == 2
        notes.append(
            "One panel with a planar wavefront gives no range." if alone else "The rays do not fix a position."
        )
    if not reliable and not (silent or ambiguous or on_boundary):
        notes.append("The paths are weak, their rays do not meet, or another place fits almost as well.")
    if (method.doppler or found.moves[row]) and np.isnan(found.cfo_hz[row]):
        notes.append("With fewer than four paths the CFO cannot be told from the velocity.")
    axes = np.isfinite(found.velocity_std[row])
    return Fix(
        position,
        settings.cfo_hz if settings.cfo_hz is not None else finite_or_none(found.cfo_hz[row]),
        None if method.ignores_cfo else bool(found.los[row]),
        reliable,
        finite_or_none(np.sqrt(np.trace(found.covariance[row]))),
        panels,
        " ".join(notes) or None,
        _list_if_known(found.covariance[row]),
        _list_if_known(found.velocity[row]),
        _list_if_known(found.velocity_axes[row, axes]),
        _list_if_known(found.velocity_std[row, axes]),
    )


def _no_path_note(number: int, *, has_reflections: bool) -> str:
    if has_reflections:
        return f"No direct ray was found at panel {number}."
    return f"{NO_PATH} {number} stands out of the noise and the misfit."


def _panel_notes(number: int, direction: Floats, blind: Floats, ambiguities: Sequence[Floats]) -> list[str]:
    """Sentences on the cosines that a panel cannot measure, and on its ambiguities.

    Args:
        direction: (2,) or (3,), the estimated direction, with NaN for an unknown cosine.
        blind: (2,), whether the profiles are constant along local x and z.
        ambiguities: the other pairs of cosines (2,) that fit as well.
    """
    notes = []
    for axis, cosine, fixed in zip("xz", direction[:2], blind, strict=True):
        if np.isnan(cosine):
            cause = f"do not differ along its local {axis} axis" if fixed else "are too few or too alike"
            notes.append(f"Panel {number}'s profiles {cause}, so the cosine along {axis} and the angles are unknown.")
    if ambiguities:
        places = "; ".join(
            ", ".join(f"{axis} {c:+.4f}" for axis, c in zip("xz", ambiguity, strict=True) if c == c)
            for ambiguity in ambiguities
        )
        notes.append(
            f"Panel {number}'s profiles leave an exact mirror or grating lobe, which fits as well: cosine {places}."
        )
    return notes

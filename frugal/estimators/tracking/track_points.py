"""The tracker's estimate for one frame, and that estimate as the fix that users get."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.panel.geometry import angles_deg
from ...model.receiver import Receiver
from ...support.arrays import Bools, Floats, wrap
from ..fixes import Fix, PanelFix, no_fix

_NOT_FOUND = "The tracker has not found the UE, and searches for it."
_LOST = "The tracker has lost the UE, and searches for it."
_COASTS = "The frame has no path through a panel, so the track coasts."


@dataclass(frozen=True, eq=False)
class TrackPoint:
    """The estimate for a frame's middle.

    Attributes:
        mean, covariance: (10,) and (10, 10), of ``motion_parts``. They are NaN while there is no track.
        present: (panels,), whose paths the frame had.
        has_link: whether it had a BS-UE link, or None if it was not fitted.
    """

    time_s: float
    mean: Floats
    covariance: Floats
    present: Bools
    has_link: bool | None
    is_lost: bool

    @classmethod
    def unknown(cls, time_s: float, panels: int) -> "TrackPoint":
        return cls(time_s, np.full(10, np.nan), np.full((10, 10), np.nan), np.zeros(panels, bool), None, True)


def fix_of(receiver: Receiver, point: TrackPoint) -> Fix:
    """The point as a fix. Its directions are those of its position."""
    blank = replace(no_fix(len(receiver.all_apertures), _NOT_FOUND), time_s=point.time_s)
    if np.isnan(point.mean).any():
        return blank
    position, covariance, panels = point.mean[:3], point.covariance[:3, :3], blank.ris
    for panel in (panel for panel, present in zip(receiver.panels, point.present, strict=True) if present):
        unit, slopes = panel.local(position)[0], panel.cosine_slopes(position)
        deviations = np.sqrt(np.abs(np.vecdot(slopes @ covariance, slopes)))
        azimuth, elevation = angles_deg(unit).tolist()
        panels[panel.index] = PanelFix(azimuth, elevation, unit[::2].tolist(), deviations.tolist(), [])
    return replace(
        blank,
        position_m=position.tolist(),
        cfo_hz=float(wrap(point.mean[9], 1 / receiver.symbol_s)),
        los=point.has_link,
        reliable=not point.is_lost,
        position_std_m=float(np.sqrt(np.trace(covariance))),
        reason=_reason([panel.index + 1 for panel in receiver.panels], point),
        covariance_m2=((covariance + covariance.T) / 2).tolist(),
        velocity_m_s=point.mean[3:6].tolist(),
        velocity_axes=np.eye(3).tolist(),
        velocity_std_m_s=np.sqrt(point.covariance.diagonal()[3:6]).tolist(),
    )


def _reason(numbers: Sequence[int], point: TrackPoint) -> str | None:
    if point.is_lost or not point.present.any():
        return _LOST if point.is_lost else _COASTS
    missing = [number for number, present in zip(numbers, point.present, strict=True) if not present]
    return " ".join(f"The frame has no path through panel {number}." for number in missing) or None

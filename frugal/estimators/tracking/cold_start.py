"""Finding the UE in one frame with no prediction, as the start of a track."""

from dataclasses import dataclass

import numpy as np

from ...model.doppler import doppler_matrix, path_ends
from ...model.receiver import Receiver
from ...support.arrays import Bools, Complexes, Floats
from ..estimates import Estimates, PlanFit, Settings
from ..methods.robust import ROBUST
from ..reflections.floor_plan_fit import LOOSE_M
from ..search.doppler_search import strongest_frequency


@dataclass(frozen=True, eq=False)
class ColdStart:
    """What the search has found.

    Attributes:
        receiver: without the floor plan if that does not fit the samples.
        spread_m: as in ``Track``.
        motion: (10,), the values of ``motion_parts``. What the frame does not show of the velocity is zero, and the CFO
            makes up for that.
        covariance: (3, 3), of the position.
        detected: (panels,). All panels count as detected unless the estimate is ``reliable``.
    """

    receiver: Receiver
    spread_m: float
    motion: Floats
    covariance: Floats
    detected: Bools
    reliable: bool


def cold_start(receiver: Receiver, samples: Complexes, settings: Settings) -> ColdStart | None:
    """Search the samples (pilots,) with ``robust``. Return None if that gives no position."""
    found = ROBUST.run(receiver, samples[None], settings)
    if not (np.isfinite(found.covariance).all() and np.isfinite(found.position).all()):
        return None
    velocity = np.nan_to_num(found.velocity[0])
    cfo_hz = _cfo_hz(receiver, samples, found, velocity) if settings.cfo_hz is None else settings.cfo_hz
    return ColdStart(
        receiver.without_plan() if found.plan_fit[0] == PlanFit.WRONG else receiver,
        max(receiver.surface_std_m, LOOSE_M * (found.plan_fit[0] == PlanFit.ROUGH)),
        np.concatenate([found.position[0], velocity, np.zeros(3), [cfo_hz]]),
        found.covariance[0],
        found.detected[0] | ~found.reliable[0],
        bool(found.reliable[0]),
    )


def _cfo_hz(receiver: Receiver, samples: Complexes, found: Estimates, velocity: Floats) -> float:
    """The CFO with which this velocity (3,), m/s, explains the frequency of a panel's path, or else of the link."""
    if np.isfinite(found.cfo_hz[0]):
        return float(found.cfo_hz[0])
    shifts_hz = doppler_matrix(path_ends(receiver, los=True), found.position[0], receiver.wavelength) @ velocity
    cfos_hz = (found.frequencies_hz[0] - shifts_hz)[1:][found.detected[0] | ~found.reliable[0]]
    if np.isfinite(cfos_hz).any():
        return float(cfos_hz[np.isfinite(cfos_hz)][0])
    return float(strongest_frequency(receiver, samples[None])[0] / receiver.symbol_s - shifts_hz[0])

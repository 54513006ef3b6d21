"""A track's fixes as arrays, beside the truth where that is known. Charts, pictures and files of tracks start here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..estimators.fixes import Fix
from ..support.arrays import Bools, Floats

_CLOCK_S = 1e4


@dataclass(frozen=True, eq=False)
class TrackArrays:
    """What is unknown in a frame is NaN.

    Attributes:
        times_s: (frames,).
        held: (frames,), whether the frame has a reliable position. In the others the UE is *lost*.
        points, velocities: (frames, 3), in m and m/s. A lost frame may have them too.
        covariances: (frames, 3, 3), m^2.
        true_points: (frames, 3), m, or None.
    """

    times_s: Floats
    held: Bools
    points: Floats
    velocities: Floats
    covariances: Floats
    true_points: Floats | None

    @classmethod
    def of(cls, fixes: Sequence[Fix], true_position_m: Floats | None = None) -> "TrackArrays":
        if any(fix.time_s is None for fix in fixes):
            raise InputError("expected fixes with times, as track gives them. These have none.")
        truth = None if true_position_m is None else np.asarray(true_position_m, float)
        if truth is not None and truth.shape != (len(fixes), 3):
            raise InputError(f"expected a true position for each of {len(fixes):,} frames, found {truth.shape}.")
        return cls(
            np.array([fix.time_s for fix in fixes], float),
            np.array([fix.reliable and fix.position_m is not None for fix in fixes], bool),
            _stacked([fix.position_m for fix in fixes], (3,)),
            _stacked([fix.velocity_m_s for fix in fixes], (3,)),
            _stacked([fix.covariance_m2 for fix in fixes], (3, 3)),
            truth,
        )

    @property
    def origin_s(self) -> float:
        """The time from which charts count. It is 0 unless the times are a clock's, whose labels would be too long."""
        return float(np.floor(self.times_s[0])) if abs(self.times_s[0]) > _CLOCK_S else 0.0

    def where_held(self, values: Floats) -> Floats:
        """The values (frames, ...), with NaN in the lost frames."""
        return np.where(self.held, values.T, np.nan).T

    @property
    def errors_m(self) -> Floats:
        """(frames,): the distance from the truth, in the frames that have both a reliable position and the truth."""
        truth = np.nan if self.true_points is None else self.true_points
        return self.where_held(np.linalg.norm(self.points - truth, axis=1))

    @property
    def std_m(self) -> Floats:
        """(frames,): the root of the covariance's trace, which is the RMSE that the tracker itself expects."""
        return self.where_held(np.sqrt(np.trace(self.covariances, axis1=1, axis2=2)))


def _stacked(values: Sequence[Any], shape: tuple[int, ...]) -> Floats:
    unknown = np.full(shape, np.nan)
    return np.array([unknown if value is None else value for value in values], float).reshape(-1, *shape)


def root_mean_square(values: Floats) -> float | None:
    """Of those values (n,) that are not NaN, or None if all are."""
    known = values[~np.isnan(values)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else None

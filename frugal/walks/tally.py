"""The running sums from which the figures of simulated walks follow, frame by frame and over the whole route."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..estimators.fixes import Fix
from ..estimators.tracking.track_points import TrackPoint
from ..model.route import RouteFrames
from ..scenario.schema import Scenario
from ..studies.metrics import REGION_95
from ..support.arrays import Floats, Ints, energy, finite_or_none
from .results import FIGURES, Walks

#: These figures are roots of mean squares. The others are means.
_ROOTS = ("position_rmse_m", "single_frame_rmse_m", "bound_m", "velocity_rmse_m_s")
_NEVER_FOUND = "The tracker never found the UE. Check the bound along the route, and raise the power if it is high."


@dataclass(eq=False)
class WalkTally:
    """For each of ``FIGURES``, the sum (frames,) of its values over the walks, and their number."""

    scenario: Scenario
    frames: RouteFrames
    bounds_m: Floats
    smooth: bool
    aim: bool
    warnings: list[str]
    _fixes: list[Fix] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._sums, self._counts = ({name: np.zeros(len(self.frames)) for name in FIGURES} for _ in range(2))

    def _add(self, name: str, rows: slice | Ints, values: Floats) -> None:
        self._sums[name][rows] += values
        self._counts[name][rows] += 1

    def add_track(self, rows: slice, points: Sequence[TrackPoint], fixes: Sequence[Fix]) -> None:
        """Add the points of some frames of a walk. ``fixes`` are the same for the first walk, and empty after it."""
        self._fixes += fixes
        lost = np.array([point.is_lost for point in points])
        self._add("lost_rate", rows, lost)
        if lost.all():
            return
        held, points = rows.start + np.flatnonzero(~lost), [point for point in points if not point.is_lost]
        means, covariances = np.array([p.mean for p in points]), np.array([p.covariance[:3, :3] for p in points])
        errors = means[:, :3] - self.frames.points[held]
        distances = np.vecdot(errors, np.linalg.solve(covariances, errors[..., None])[..., 0])
        self._add("position_rmse_m", held, energy(errors))
        self._add("velocity_rmse_m_s", held, energy(means[:, 3:6] - self.frames.velocities[held]))
        self._add("region_hit_rate", held, (distances >= 0) & (distances < REGION_95))
        self._add("bound_m", held, self.bounds_m[held] ** 2)

    def add_single_frames(self, rows: Ints, positions: Floats) -> None:
        """Add the estimates (rows, 3), m, of single frames. They are NaN where a frame gave no position."""
        placed = np.isfinite(positions).all(axis=1)
        self._add("single_frame_rmse_m", rows[placed], energy((positions - self.frames.points[rows])[placed]))

    def add_capacity(self, rows: slice, capacities: Floats, limits: Floats) -> None:
        self._add("capacity_bit_s_hz", rows, capacities)
        self._add("capacity_limit_bit_s_hz", rows, limits)

    def results(self) -> Walks:
        def figure(name: str, sums: Floats, counts: Floats) -> Floats:
            return np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0) ** (
                1 - (name in _ROOTS) / 2
            )

        over_time = {name: figure(name, self._sums[name], self._counts[name]) for name in FIGURES}
        whole = {name: figure(name, self._sums[name].sum(), self._counts[name].sum()) for name in FIGURES}
        lost_rate = float(whole.pop("lost_rate"))
        return Walks(
            scenario=self.scenario,
            trials=int(self._counts["lost_rate"][0]),
            smooth=self.smooth,
            aim=self.aim,
            lost_rate=lost_rate,
            over_time={"time_s": self.frames.times_s} | over_time | {"bound_m": self.bounds_m},
            true_position_m=self.frames.points,
            fixes=self._fixes,
            warnings=self.warnings + [_NEVER_FOUND] * (lost_rate == 1),
            **{name: finite_or_none(float(value)) for name, value in whole.items()},
        )

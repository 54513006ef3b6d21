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

#: These figures are roots of mean squares, and start once the track has settled. The others are means over all frames.
_ERRORS = ("position_rmse_m", "single_frame_rmse_m", "bound_m", "velocity_rmse_m_s")
#: A track gets so long to settle, but at most this share of what is left of the route.
_SETTLING_S, _SETTLING_SHARE = 1.0, 0.25
_NEVER_FOUND = "The tracker never found the UE. Check the bound along the route, and raise the power if it is high."


@dataclass(eq=False)
class _Sums:
    """The sum (frames,) of one figure's values over the walks, and their number. Then the same for settled tracks."""

    totals: Floats
    counts: Floats
    is_root: bool
    settled_total: float = 0
    settled_count: int = 0

    def figure(self, totals: Floats | float, counts: Floats | float) -> Floats:
        means = np.divide(totals, counts, out=np.full(np.shape(totals), np.nan), where=np.greater(counts, 0))
        return np.sqrt(means) if self.is_root else means

    @property
    def whole(self) -> float | None:
        return finite_or_none(float(self.figure(self.totals.sum(), self.counts.sum())))

    @property
    def settled(self) -> float | None:
        return finite_or_none(float(self.figure(self.settled_total, self.settled_count)))


@dataclass(eq=False)
class WalkTally:
    """Takes the walks one after the other, and each walk's frames in their order."""

    scenario: Scenario
    frames: RouteFrames
    bounds_m: Floats
    smooth: bool
    aim: bool
    warnings: list[str]
    _fixes: list[Fix] = field(default_factory=list)

    def __post_init__(self) -> None:
        count = len(self.frames)
        self._sums = {name: _Sums(np.zeros(count), np.zeros(count), name in _ERRORS) for name in FIGURES}
        self._settled_from_s = np.inf

    def _settling_s(self, found_s: float) -> float:
        return min(_SETTLING_S, _SETTLING_SHARE * float(self.frames.times_s[-1] - found_s))

    def _add(self, name: str, rows: slice | Ints, values: Floats) -> None:
        sums, settled = self._sums[name], values[self.frames.times_s[rows] >= self._settled_from_s]
        sums.totals[rows] += values
        sums.counts[rows] += 1
        sums.settled_total += settled.sum()
        sums.settled_count += len(settled)

    def add_track(self, rows: slice, points: Sequence[TrackPoint], fixes: Sequence[Fix]) -> None:
        """Add the points of some frames of a walk. ``fixes`` are the same for the first walk, and empty after it."""
        self._fixes += fixes
        self._settled_from_s = self._settled_from_s if rows.start else np.inf
        lost = np.array([point.is_lost for point in points])
        self._add("lost_rate", rows, lost)
        if lost.all():
            return
        held, points = rows.start + np.flatnonzero(~lost), [point for point in points if not point.is_lost]
        if self._settled_from_s == np.inf:
            self._settled_from_s = points[0].time_s + self._settling_s(points[0].time_s) - 1e-9
        means, covariances = np.array([p.mean for p in points]), np.array([p.covariance[:3, :3] for p in points])
        errors = means[:, :3] - self.frames.points[held]
        distances = np.vecdot(errors, np.linalg.solve(covariances, errors[..., None])[..., 0])
        self._add("position_rmse_m", held, energy(errors))
        self._add("velocity_rmse_m_s", held, energy(means[:, 3:6] - self.frames.velocities[held]))
        self._add("region_hit_rate", held, (distances >= 0) & (distances < REGION_95))
        self._add("bound_m", held, self.bounds_m[held] ** 2)

    def add_single_frames(self, rows: Ints, positions: Floats) -> None:
        """Add the estimates (rows, 3), m, of single frames, after their track. They are NaN without a position."""
        placed = np.isfinite(positions).all(axis=1)
        self._add("single_frame_rmse_m", rows[placed], energy((positions - self.frames.points[rows])[placed]))

    def add_capacity(self, rows: slice, capacities: Floats, limits: Floats) -> None:
        self._add("capacity_bit_s_hz", rows, capacities)
        self._add("capacity_limit_bit_s_hz", rows, limits)

    def results(self) -> Walks:
        over_time = {name: sums.figure(sums.totals, sums.counts) for name, sums in self._sums.items()}
        figures = {name: sums.settled if sums.is_root else sums.whole for name, sums in self._sums.items()}
        lost_rate = figures.pop("lost_rate") or 0.0
        return Walks(
            scenario=self.scenario,
            trials=int(self._sums["lost_rate"].counts[0]),
            smooth=self.smooth,
            aim=self.aim,
            settling_s=self._settling_s(self.frames.times_s[0]),
            whole_route_rmse_m=self._sums["position_rmse_m"].whole,
            whole_route_bound_m=self._sums["bound_m"].whole,
            lost_rate=lost_rate,
            over_time={"time_s": self.frames.times_s} | over_time | {"bound_m": self.bounds_m},
            true_position_m=self.frames.points,
            fixes=self._fixes,
            warnings=self.warnings + [_NEVER_FOUND] * (lost_rate == 1),
            **figures,
        )

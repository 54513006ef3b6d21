"""The results of simulated walks, over the whole route and at each frame."""

from dataclasses import dataclass
from typing import Any

from ..estimators.fixes import Fix
from ..scenario.schema import Scenario
from ..support.arrays import Floats, finite_or_none
from ..support.notebooks import ShownInNotebooks

#: The figures that are given for the whole route, and again for each frame.
FIGURES = (
    *("position_rmse_m", "single_frame_rmse_m", "bound_m", "region_hit_rate", "lost_rate"),
    *("velocity_rmse_m_s", "capacity_bit_s_hz", "capacity_limit_bit_s_hz"),
)


@dataclass(frozen=True, eq=False)
class Walks(ShownInNotebooks):
    """What the tracker achieved on simulated walks along a route. A figure that does not apply is None.

    The errors, the bound and the hit rate are taken over the frames in which the tracker says that it has the UE.
    ``lost_rate`` is the share of the others.

    A track starts with the error of a single frame, and needs a while to fall from there. So that they do not depend on
    the route's length, the errors and the bound leave out the first ``settling_s`` after the UE is first found. The
    figures over time, the two rates, and those named ``whole_route`` leave out nothing.

    Attributes:
        scenario: with the route that was walked.
        trials: the number of walks.
        smooth, aim: whether the track was smoothed, and whether the beams followed it.
        position_rmse_m, velocity_rmse_m_s: of the track.
        single_frame_rmse_m: of the method ``robust`` on each frame alone, under the scenario's profiles.
        bound_m: the posterior Cramer-Rao bound, of the smoother if the track was smoothed.
        whole_route_rmse_m, whole_route_bound_m: the track's RMSE and the bound, with the start.
        region_hit_rate: how often the track's 95% region holds the true position.
        capacity_bit_s_hz, capacity_limit_bit_s_hz: with ``aim``, under beams at the track and at the true position.
        over_time: ``time_s`` and each of those figures as an array (frames,), with NaN where it does not apply.
        true_position_m: (frames, 3), in each frame's middle.
        fixes: the first walk's track, as ``track`` gives it for a recording.
        warnings: sentences on what may make these figures misleading.
    """

    scenario: Scenario
    trials: int
    smooth: bool
    aim: bool
    position_rmse_m: float | None
    single_frame_rmse_m: float | None
    bound_m: float | None
    settling_s: float
    whole_route_rmse_m: float | None
    whole_route_bound_m: float | None
    region_hit_rate: float | None
    lost_rate: float
    velocity_rmse_m_s: float | None
    capacity_bit_s_hz: float | None
    capacity_limit_bit_s_hz: float | None
    over_time: dict[str, Floats]
    true_position_m: Floats
    fixes: list[Fix]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        """All but the scenario and the fixes, as plain JSON values."""
        names = (
            "trials",
            "smooth",
            "aim",
            *FIGURES,
            "settling_s",
            "whole_route_rmse_m",
            "whole_route_bound_m",
            "warnings",
        )
        over_time = {name: list(map(finite_or_none, values)) for name, values in self.over_time.items()}
        return {name: getattr(self, name) for name in names} | {
            "frames": len(self.true_position_m),
            "over_time": over_time | {"true_position_m": self.true_position_m.tolist()},
        }

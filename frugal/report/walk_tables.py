"""Simulated walks and tracked recordings as short tables for people, as CSV over time, and as TUM text."""

from collections.abc import Sequence

import numpy as np

from ..estimators.fixes import Fix
from ..support.arrays import Floats
from ..support.text import with_prefix
from ..walks.results import Walks
from .result_tables import csv_bytes
from .tracks import TrackArrays, root_mean_square

HELD_NOTE = "The errors leave out the frames in which the UE is lost."


def _share_text(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def _lines(figures: Sequence[tuple[str, float | None, str]]) -> list[list[str]]:
    """A label and a value for each figure that has one. The unit "%" marks a share."""

    def shown(value: float, unit: str) -> str:
        if unit == "%":
            return _share_text(value)
        return f"{value:.2f} {unit}" if unit == "bit/s/Hz" else with_prefix(value, unit)

    return [[label, shown(value, unit)] for label, value, unit in figures if value is not None]


def walk_heading(walks: Walks) -> str:
    """What was simulated: "4 walks of 520 frames, one every 20 ms, smoothed"."""
    assert walks.scenario.route
    frames = len(walks.true_position_m)
    counts = f"{walks.trials:,} walk{'s' * (walks.trials > 1)} of {frames:,} frame{'s' * (frames > 1)}"
    ways = ", smoothed" * walks.smooth + ", with aimed beams" * walks.aim
    return f"{counts}, one every {with_prefix(walks.scenario.route.frame_s, 's')}{ways}"


def walk_figures(walks: Walks) -> list[list[str]]:
    """A label and a value for each figure over the whole route."""
    return _lines(
        [
            ("Track's RMSE", walks.position_rmse_m, "m"),
            ("Posterior bound", walks.bound_m, "m"),
            ("Single frames' RMSE", walks.single_frame_rmse_m, "m"),
            ("Velocity RMSE", walks.velocity_rmse_m_s, "m/s"),
            ("RMSE with the start", walks.whole_route_rmse_m, "m"),
            ("Bound with the start", walks.whole_route_bound_m, "m"),
            ("Truth in the 95% region", walks.region_hit_rate, "%"),
            ("UE lost", walks.lost_rate, "%"),
            ("Capacity", walks.capacity_bit_s_hz, "bit/s/Hz"),
            ("Capacity, beams at the truth", walks.capacity_limit_bit_s_hz, "bit/s/Hz"),
        ]
    )


def track_figures(fixes: Sequence[Fix], true_position_m: Floats | None = None) -> list[list[str]]:
    """As ``walk_figures``, for a tracked recording, whose true positions (frames, 3), m, may be unknown."""
    track = TrackArrays.of(fixes, true_position_m)
    return _lines(
        [
            ("Track's RMSE", root_mean_square(track.errors_m), "m"),
            ("Stated by the tracker", root_mean_square(track.std_m), "m"),
            ("UE lost", float(np.mean(~track.held)), "%"),
        ]
    )


def walk_note(walks: Walks) -> str:
    """Which frames the errors leave out."""
    start = (
        f"The errors start {with_prefix(walks.settling_s, 's')} after the UE is first found, unless they say otherwise."
    )
    return f"{start} {HELD_NOTE}" if walks.lost_rate else start


def walk_summary(walks: Walks) -> str:
    """The figures over the whole route as lines for a terminal. The walks' warnings are not among them."""
    figures = walk_figures(walks)
    width = max(len(label) for label, _ in figures)
    lines = [f"{walks.scenario.name}: {walk_heading(walks)}."]
    lines += [f"  {label:<{width}}  {value}" for label, value in figures]
    return "\n".join([*lines, walk_note(walks)])


def over_time_csv(walks: Walks) -> bytes:
    """A row for each frame, with its time, its figures and the true position."""
    columns = walks.over_time | dict(zip(("true_x_m", "true_y_m", "true_z_m"), walks.true_position_m.T, strict=True))
    return csv_bytes(list(columns), np.column_stack(list(columns.values())).tolist())


def tum_lines(times_s: Floats, points: Floats) -> str:
    """TUM's trajectory format for the times (n,) and the points (n, 3), m, without the points that have a NaN.

    A UE with one antenna has no orientation, so each quaternion is the identity.
    """
    rows = np.column_stack([times_s, points])[np.isfinite(points).all(axis=1)]
    lines = (" ".join(f"{value:.9f}" for value in row) + " 0 0 0 1\n" for row in rows)
    return "# timestamp tx ty tz qx qy qz qw\n" + "".join(lines)


def tum_text(fixes: Sequence[Fix]) -> str:
    """The frames that have a reliable position, in TUM's trajectory format."""
    track = TrackArrays.of(fixes)
    return tum_lines(track.times_s, track.where_held(track.points))

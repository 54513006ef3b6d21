"""The charts of a track, from simulated walks or from a recording: its error and speed over time, and its path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...estimators.fixes import Fix
from ...estimators.registry import METHODS
from ...model.route import frames_along
from ...model.site import site_of
from ...planning.route_bound import route_bound
from ...scenario.schema import Scenario
from ...support.arrays import Bools, Floats
from ...walks.results import Walks
from ..bound_name import bound_name
from ..tracks import TrackArrays
from .description import Chart, Curve, Range
from .map_marks import bs_and_panels, marks_at, panel_numbers, walls_and_blocks

TIME_LABEL = "Time (s)"
TRACK_COLOUR = "#D55E00"
_TRUTH, _LOST = "#0072B2", "#868E96"
#: More points than this on a curve slow the page, and are too many for TeX.
_MOST_POINTS = 2000
#: More markers than this are drawn as small dots.
_MOST_MARKERS = 40
#: A map's shorter side is at least this share of its longer one.
_LEAST_ASPECT = 0.4


@dataclass(frozen=True, eq=False)
class _TimeAxis:
    """The frames' times (frames,), s. Where they are too many, each point of a curve pools several frames in a row."""

    times_s: Floats

    @property
    def pooled(self) -> int:
        return math.ceil(len(self.times_s) / _MOST_POINTS)

    def _means(self, values: Floats) -> Floats:
        """(points,): the mean over each point's frames of those values (frames,) that are not NaN."""
        starts, known = np.arange(0, len(values), self.pooled), ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            return np.add.reduceat(np.where(known, values, 0), starts) / np.add.reduceat(known, starts)

    def mean(self, label: str, values: Floats, colour: str) -> Curve:
        return Curve(label, self._means(self.times_s).tolist(), self._means(values).tolist(), colour)

    def rms(self, label: str, values: Floats, colour: str) -> Curve:
        squares = self.mean(label, values**2, colour)
        return replace(squares, y=np.sqrt(squares.y).tolist())

    def shading(self, label: str, frames: Bools, heights: Range) -> list[Curve]:
        """An area over each stretch of the frames (frames,). It reaches halfway to the frames beside it."""
        frames = self._means(frames.astype(float)) > 0
        times = self._means(self.times_s)
        edges = np.concatenate([self.times_s[:1], (times[1:] + times[:-1]) / 2, self.times_s[-1:]])
        ends = edges[np.flatnonzero(np.diff(frames, prepend=False, append=False))]
        outline = [*heights, *heights[::-1]] * (len(ends) // 2)
        return [Curve(label, ends.repeat(2).tolist(), outline, _LOST, area=True)] if len(ends) else []

    def chart(self, key: str, title: str, y_label: str, curves: Sequence[Curve], note: str = "") -> Chart:
        """A chart of those curves that have a point."""
        first, last = float(self.times_s[0]), float(self.times_s[-1])
        note += f" Each point pools {self.pooled} frames." * (self.pooled > 1)
        drawn = [curve for curve in curves if np.isfinite(curve.y).any()]
        x_range = (first, last) if first < last else None
        return Chart(key, title, TIME_LABEL, y_label, drawn, note=note.strip(), x_range=x_range)


def _error_chart(axis: _TimeAxis, title: str, curves: Sequence[Curve], lost: Bools, why: str, note: str) -> Chart:
    """Errors over time on a log axis. The frames that are ``lost`` (frames,) are shaded, under the label ``why``."""
    chart = replace(axis.chart("error", title, "Position error (m)", curves, note), y_log=True)
    low, high = chart.span("y") if chart.curves else (0.01, 1)
    heights = (low / 1.5, high * 1.5)
    return replace(chart, curves=[*chart.curves, *axis.shading(why, lost, heights)], y_range=heights)


def route_bound_chart(scenario: Scenario) -> Chart:
    """The bound of single frames along the route, which needs no walk."""
    bound, name = route_bound(scenario), bound_name(site_of(scenario))
    axis, unsolved = _TimeAxis(bound.times_s), np.isinf(bound.peb_m)
    curve = axis.mean(f"{name}, one frame", np.where(unsolved, np.nan, bound.peb_m), "#000000")
    title, note = f"{name} along the route", "For one frame of a UE that stands there. A track can do far better."
    chart = _error_chart(axis, title, [replace(curve, line="dash")], unsolved, "Not solvable", note)
    return replace(chart, key="route-bound")


def _speed_chart(axis: _TimeAxis, track: TrackArrays, true_velocities: Floats | None, note: str = "") -> Chart:
    curves = [axis.mean("Track", track.where_held(np.linalg.norm(track.velocities, axis=1)), TRACK_COLOUR)]
    if true_velocities is not None:
        curves.append(replace(axis.mean("Truth", np.linalg.norm(true_velocities, axis=1), _TRUTH), line="dot"))
    return axis.chart("speed", "Speed", "Speed (m/s)", curves, note)


def _frame_around(points: Floats) -> tuple[Range, Range]:
    """The ranges of x and y that hold the points (n, 2), m, with a margin."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    longest = max((high - low).max(), 0.01)
    halves = np.maximum(high - low, _LEAST_ASPECT * longest) / 2 + 0.04 * longest
    (left, bottom), (right, top) = ((low + high) / 2 + np.outer([-1, 1], halves)).round(4).tolist()
    return (left, right), (bottom, top)


def _path_chart(track: TrackArrays, scenario: Scenario | None, note: str = "") -> Chart:
    """The track seen from above, over the floor plan if there is a scenario."""
    every, held = math.ceil(len(track.held) / _MOST_POINTS), track.where_held(track.points)

    def path(label: str, points: Floats, colour: str) -> Curve:
        return Curve(label, points[::every, 0].tolist(), points[::every, 1].tolist(), colour)

    paths = [path("Track", held, TRACK_COLOUR)] if track.held.any() else []
    if track.true_points is not None:
        paths.append(replace(path("Truth", track.true_points, _TRUTH), line="dot"))
    if not paths:
        return Chart("track", "Track from above", "x (m)", "y (m)", note="No frame has a reliable position.")
    start = held[track.held][0] if track.true_points is None else track.true_points[0]
    curves = [*paths, marks_at("Start", [start.tolist()], "circle", "#000000")]
    curves += [*bs_and_panels(scenario), *walls_and_blocks(scenario)] if scenario else []
    # A large plan may reach beyond the frame, or the track would be a speck in it.
    points = np.vstack([np.column_stack([curve.x, curve.y]) for curve in curves if not curve.thin])
    x_range, y_range = _frame_around(points)
    chart = Chart("track", "Track from above", "x (m)", "y (m)", curves, note=note, to_scale=True)
    return replace(chart, x_range=x_range, y_range=y_range, tags=panel_numbers(scenario) if scenario else ())


def _capacity_chart(axis: _TimeAxis, walks: Walks) -> Chart:
    aimed = axis.mean("Beams at the track", walks.over_time["capacity_bit_s_hz"], "#009E73")
    limit = axis.mean("Beams at the truth", walks.over_time["capacity_limit_bit_s_hz"], "#009E73")
    return axis.chart("capacity", "Capacity", "Capacity (bit/s/Hz)", [aimed, replace(limit, line="longdash")])


def walk_charts(walks: Walks) -> list[Chart]:
    """The error, the capacity if the beams were aimed, the speed and the path. The last two are the first walk's."""
    over_time, several = walks.over_time, walks.trials > 1
    axis, track = _TimeAxis(over_time["time_s"]), TrackArrays.of(walks.fixes, walks.true_position_m)
    single = axis.rms("Single frames", over_time["single_frame_rmse_m"], METHODS["robust"].colour)
    errors = [
        axis.rms("Track", over_time["position_rmse_m"], TRACK_COLOUR),
        replace(axis.rms("Posterior bound", over_time["bound_m"], "#000000"), line="dash"),
        replace(single, marker="circle", line="none", dense=int(np.isfinite(single.y).sum()) > _MOST_MARKERS),
    ]
    title = f"Position RMSE over {walks.trials:,} walks" if several else "Position error of one walk"
    title += ", smoothed" * walks.smooth
    why, first = ("UE lost in a walk", "The first walk.") if several else ("UE lost", "")
    return [
        _error_chart(axis, title, errors, over_time["lost_rate"] > 0, why, ""),
        *([_capacity_chart(axis, walks)] if walks.aim else []),
        _speed_chart(axis, track, frames_along(walks.scenario).velocities, first),
        _path_chart(track, walks.scenario, first),
    ]


def track_charts(
    fixes: Sequence[Fix], scenario: Scenario | None = None, true_position_m: Floats | None = None
) -> list[Chart]:
    """The error, the speed and the path of a tracked recording. Without the truth it has the stated error alone."""
    track = TrackArrays.of(fixes, true_position_m)
    axis = _TimeAxis(track.times_s - track.origin_s)
    errors = [
        axis.rms("Track", track.errors_m, TRACK_COLOUR),
        replace(axis.rms("Stated by the tracker", track.std_m, "#000000"), line="dashdot"),
    ]
    note = "The recording has no true positions to compare with." if true_position_m is None else ""
    note += f" The time counts from the time stamp {track.origin_s:.0f} s." if track.origin_s else ""
    return [
        _error_chart(axis, "Position error", errors, ~track.held, "UE lost", note),
        _speed_chart(axis, track, None),
        _path_chart(track, scenario),
    ]

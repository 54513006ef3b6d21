"""Turns a route file into a ``Route``: mends its rows, finds the unit of its times, and smooths a measured route.

Motion capture jitters by a good part of a wavelength, which would go straight into the carrier phases. So a densely
sampled route is replaced by the cubic smoothing spline f that minimises::

    integral |p(t) - f(t)|^2 dt + integral |f''(t)|^2 dt / (2 pi f_c)^4

It multiplies motion at the frequency f by ``1 / (1 + (f / f_c)^4)``, and it bridges short gaps smoothly.
"""

import math
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.arrays import Bools, Floats, Ints
from ..support.files import check_size
from ..support.text import metres_text, with_prefix
from .route import MAX_ROUTE_POINTS, WALKING_SPEED_M_S, Route
from .route_table import HOW_TO_NAME, RouteTable, read_route_table
from .schema import Scenario

MAX_ROUTE_BYTES = 32 << 20
#: A route with at least so many rows, and so many of them a second, counts as measured and is smoothed.
_MEASURED_ROWS, _MEASURED_RATE_HZ = 10, 19.0
#: The cut-off f_c. It keeps 94% of a hand's shake at 5 Hz, and 6% of the jitter at 20 Hz.
_CUTOFF_HZ = 10.0
#: A smoothed route gets so many points in a period of the cut-off.
_POINTS_PER_PERIOD = 5
#: A step of so many usual ones is reported as a gap.
_GAP_STEPS = 5
#: In a long gap a spline would swing wide. So this long after the last row, the route joins the straight line across.
_COASTING_S = 0.5
#: A tracker that has lost its marker may write zeros. They are no place if all other points are this far from them.
_LOST_MARKER_M = 0.1
#: The units that times without a stated one may have, in seconds.
_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
#: Times since 1970 lie in this range, in seconds, from 2001 to 2100.
_CLOCK_RANGE_S = (1e9, 4.1e9)
#: If whole seconds between rows made a route slower than this, its times are in a smaller unit.
_SLOWEST_M_S = 0.02
#: Rows with the same time are averaged if they are no further apart than this.
_SAME_PLACE_M = 0.5


def read_route(data: bytes, scenario: Scenario, notices: list[str]) -> Route:
    """The route in a file. Its ``frame_s`` and ``cfo_drift_hz`` are those of the scenario's route, if it has one.

    A sentence is appended to ``notices`` for all that is assumed, left out or changed.

    Raises:
        InputError: the file is no table of a route, or its times go backwards.
    """
    check_size("the route file", len(data), MAX_ROUTE_BYTES)
    table = read_route_table(data, notices)
    usable = _usable_rows(table, notices)
    points = _with_height(table.points[usable], scenario, notices)
    keys: dict[str, Any]
    if table.stamps is None:
        speed_m_s = (scenario.route and scenario.route.speed_m_s) or WALKING_SPEED_M_S
        notices.append(f"The route file has no times, so the UE passes its points at {speed_m_s:g} m/s.")
        points, keys = points[_thinned(len(points), notices)], {"speed_m_s": speed_m_s}
    else:
        times_s, points = _rising(table.stamps[usable], points, table.lines[usable], notices)
        times_s = (times_s - times_s[0]) * (table.unit_s or _guessed_unit(times_s, points, notices))
        if _is_measured(times_s):
            _note_gaps(times_s, notices)
            times_s, points = _smoothed(times_s, points, notices)
        kept = _thinned(len(points), notices)
        points, keys = points[kept], {"times_s": times_s[kept].round(9).tolist()}
    route = scenario.replace(route=keys | {"points_m": (points.round(6) + 0.0).tolist()}).route
    assert route
    return route


def _rows_phrase(lines: Ints) -> str:
    """The start of a sentence about the rows in these lines, up to its verb."""
    if len(lines) == 1:
        return f"Line {lines[0]} of the route has"
    return f"{len(lines):,} lines of the route, from line {lines[0]} on, have"


def _usable_rows(table: RouteTable, notices: list[str]) -> Bools:
    """(rows,): which rows have a time and a place."""
    usable = np.asarray(np.isfinite(table.points).all(axis=1))
    if table.stamps is not None:
        usable &= np.isfinite(table.stamps)
    if not usable.all():
        notices.append(f"{_rows_phrase(table.lines[~usable])} an empty cell or NaN. Such rows are left out.")
    zeros = ~table.points.any(axis=1)
    if table.stamps is not None and zeros.any() and np.sum(others := usable & ~zeros) >= _MEASURED_ROWS:
        steps_m = np.linalg.norm(np.diff(table.points[others], axis=0), axis=1)
        if np.linalg.norm(table.points[others], axis=1).min() > _LOST_MARKER_M + _GAP_STEPS * np.median(steps_m):
            notices.append(f"{_rows_phrase(table.lines[zeros])} zeros, as for a lost marker. Such rows are left out.")
            usable = others
    if usable.sum() < 2:
        raise InputError(f"a route needs at least 2 points, but the file has {usable.sum()}.")
    return usable


def _with_height(points: Floats, scenario: Scenario, notices: list[str]) -> Floats:
    """(rows, 3), m: the points (rows, 2 or 3), at the height of the scenario's UE if they have none."""
    if points.shape[1] == 3:
        return points
    height_m = scenario.ue.position_m[2]
    notices.append(f"The route file has no z, so the UE stays at its height of {metres_text(height_m)} m.")
    return np.column_stack([points, np.full(len(points), height_m)])


def _group_means(values: Floats, groups: Floats) -> Floats:
    """The mean of the rows (rows, columns) that have the same one of the rising ``groups`` (rows,)."""
    _, firsts, counts = np.unique(groups, return_index=True, return_counts=True)
    return np.add.reduceat(values, firsts) / counts[:, None]


def _rising(stamps: Floats, points: Floats, lines: Ints, notices: list[str]) -> tuple[Floats, Floats]:
    """The distinct stamps (n,), each with the mean (n, 3) of its points."""
    steps = np.diff(stamps)
    if len(back := np.flatnonzero(steps < 0)):
        raise InputError(
            f"the route's times must rise, but line {lines[back[0] + 1]} has {stamps[back[0] + 1]:.16g} after "
            f"{stamps[back[0]]:.16g}. Sort the rows, or keep those of one run. Is that column no time? {HOW_TO_NAME}"
        )
    if not steps.any():
        raise InputError(f"the route's times must rise, but all of them are {stamps[0]:.16g}.")
    moves = np.linalg.norm(np.diff(points, axis=0), axis=1)
    if len(far := np.flatnonzero((steps == 0) & (moves > _SAME_PLACE_M))):
        raise InputError(
            f"the route's times must rise, but line {lines[far[0] + 1]} has the time of the row before, at a place "
            f"{moves[far[0]]:.3g} m from it."
        )
    if not steps.all():
        notices.append(
            f"{_rows_phrase(lines[1:][steps == 0])} the same time as the row before. Such rows are averaged."
        )
    return np.unique(stamps), _group_means(points, stamps)


def _guessed_unit(stamps: Floats, points: Floats, notices: list[str]) -> float:
    """The unit of rising stamps (rows,), in seconds.

    It is the one that makes them a time of this century. Failing that it is seconds, unless the route would crawl.
    """
    steps = np.diff(stamps)
    step, pace = np.median(steps), np.quantile(np.linalg.norm(np.diff(points, axis=0), axis=1) / steps, 0.9)
    moving = [unit for unit in _UNITS if pace / unit >= _SLOWEST_M_S]
    dates = [unit for unit in _UNITS if _CLOCK_RANGE_S[0] < stamps[0] * unit < _CLOCK_RANGE_S[1] and step * unit < 1e3]
    may_crawl = step < 1 or (len(stamps) < _MEASURED_ROWS and step < 500)
    unit = dates[0] if dates else 1.0 if may_crawl or not moving else moving[0]
    if unit != 1:
        notices.append(
            f"The route's times are read as {_UNITS[unit]}, so it lasts {(stamps[-1] - stamps[0]) * unit:,.4g} s. "
            "A heading such as time_s or time_ms states the unit."
        )
    return unit


def _is_measured(times_s: Floats) -> bool:
    return len(times_s) >= _MEASURED_ROWS and bool(np.median(np.diff(times_s)) * _MEASURED_RATE_HZ <= 1)


def _note_gaps(times_s: Floats, notices: list[str]) -> None:
    steps_s = np.diff(times_s)
    if count := int(np.sum(steps_s > max(_GAP_STEPS * np.median(steps_s), 1 / _MEASURED_RATE_HZ))):
        notices.append(
            f"The route has {count:,} gap{'s' * (count > 1)} of up to {steps_s.max():.3g} s, the longest "
            f"{times_s[steps_s.argmax()]:.4g} s after its start. A smooth curve leads across."
        )


def _nodes(times_s: Floats, points: Floats, step_s: float) -> Floats:
    """(nodes, 4): the times and points to which the spline is fitted.

    The rows within each step are averaged, which keeps the fit quick and well conditioned. Long gaps are filled in.
    """
    fill_s = np.arange(0, times_s[-1], max(_COASTING_S, step_s))
    fill_s = fill_s[np.searchsorted(times_s, fill_s - _COASTING_S) == np.searchsorted(times_s, fill_s + _COASTING_S)]
    all_s = np.union1d(times_s, fill_s)
    nodes = np.column_stack([all_s, *(np.interp(all_s, times_s, part) for part in points.T)])
    means = _group_means(nodes, np.round(all_s / step_s))
    return means if len(means) >= _MEASURED_ROWS else nodes


def _smoothed(times_s: Floats, points: Floats, notices: list[str]) -> tuple[Floats, Floats]:
    """The smoothing spline of the points (rows, 3), m, at no more than ``MAX_ROUTE_POINTS`` evenly spaced times.

    A route that is too long for that many points gets a lower cut-off.
    """
    from scipy.interpolate import make_smoothing_spline

    duration_s = times_s[-1]
    cutoff_hz = min(_CUTOFF_HZ, (MAX_ROUTE_POINTS - 1) / duration_s / _POINTS_PER_PERIOD)
    count = min(math.ceil(duration_s * cutoff_hz * _POINTS_PER_PERIOD - 1e-3) + 1, MAX_ROUTE_POINTS)
    even_s = np.linspace(0, duration_s, max(count, _MEASURED_ROWS))
    nodes_s, *parts = _nodes(times_s, points - points[0], even_s[1] / 2).T
    weights_s = np.minimum(np.gradient(nodes_s), max(1 / _MEASURED_RATE_HZ, even_s[1]))
    splines = [make_smoothing_spline(nodes_s, part, weights_s, (2 * np.pi * cutoff_hz) ** -4) for part in parts]

    def curve(at_s: Floats) -> Floats:
        return points[0] + np.column_stack([spline(at_s) for spline in splines])

    moved_m = np.linalg.norm(curve(times_s) - points, axis=1)
    rms, most = (with_prefix(round(float(length), 6), "m") for length in (np.sqrt(np.mean(moved_m**2)), moved_m.max()))
    notices.append(
        f"The route's {len(points):,} rows are smoothed above {cutoff_hz:.3g} Hz, so that their jitter does not set "
        f"the carrier phases. That moves them by {rms} RMS and {most} at most. The route has {len(even_s):,} points."
    )
    return even_s, curve(even_s)


def _thinned(count: int, notices: list[str]) -> Ints:
    """The indices of at most ``MAX_ROUTE_POINTS`` of so many points, evenly spread from the first to the last."""
    if count > MAX_ROUTE_POINTS:
        notices.append(f"The route's {count:,} points are thinned to {MAX_ROUTE_POINTS:,}, which is the limit.")
    return np.linspace(0, count - 1, min(count, MAX_ROUTE_POINTS)).round().astype(int)

"""The smooth curve through a route's points: where the UE is at each time, with its velocity and acceleration.

Both kinds of curve are cubic splines. Times count from the route's start.
"""

import functools
import itertools
from typing import Protocol

import numpy as np

from ..scenario.route import Route
from ..support.arrays import Floats
from .panel.geometry import unit_and_length

#: The table of arc lengths has so many steps between two points.
_STEPS_PER_LEG = 64
_NEWTON_STEPS = 8
#: A cubic does not overshoot if its speed at both ends is at most this multiple of its mean speed (Fritsch and Carlson,
#: "Monotone Piecewise Cubic Interpolation").
_MONOTONE_SPEED_RATIO = 3


class Curve(Protocol):
    #: (points,), s: when the UE passes each of the route's points.
    passing_times_s: Floats

    def motion(self, times_s: Floats) -> tuple[Floats, Floats, Floats]:
        """The position, m, the velocity, m/s, and the acceleration, m/s^2, each (n, 3), at the times (n,)."""


class TimedCurve:
    """The curve that passes the points (points, 3), m, at the times (points,), s. A repeated point is a stop."""

    def __init__(self, points: Floats, times_s: Floats) -> None:
        from scipy.interpolate import CubicHermiteSpline

        self.passing_times_s = times_s = times_s - times_s[0]
        velocities = _without_overshoot(_spline_velocities(points, times_s), points, times_s)
        self._spline = CubicHermiteSpline(times_s, points, velocities)

    def motion(self, times_s: Floats) -> tuple[Floats, Floats, Floats]:
        return self._spline(times_s), self._spline(times_s, 1), self._spline(times_s, 2)


def _spline_velocities(points: Floats, times_s: Floats) -> Floats:
    """(points, 3), m/s: the velocities of a cubic spline over each stretch between stops, which is at rest at these."""
    from scipy.interpolate import CubicSpline

    velocities = np.zeros_like(points)
    after_stops = np.flatnonzero(~np.diff(points, axis=0).any(axis=1)) + 1
    for first, end in itertools.pairwise([0, *after_stops, len(points)]):
        if end - first > 1:
            ends = ("clamped" if first else "natural", "clamped" if end < len(points) else "natural")
            stretch = CubicSpline(times_s[first:end], points[first:end], bc_type=ends)
            velocities[first:end] = stretch(times_s[first:end], 1)
    return velocities


def _without_overshoot(velocities: Floats, points: Floats, times_s: Floats) -> Floats:
    """The velocities (points, 3), m/s, cut down where a slow leg follows a fast one and a spline would swing."""
    legs = np.diff(points, axis=0) / np.diff(times_s)[:, None]
    before, after = np.vstack([legs[:1], legs]), np.vstack([legs, legs[-1:]])
    limits = _MONOTONE_SPEED_RATIO * np.minimum(np.linalg.norm(before, axis=1), np.linalg.norm(after, axis=1))
    limits[(np.vecdot(velocities, before) < 0) & (np.vecdot(velocities, after) < 0)] = 0
    return velocities * np.minimum(1, limits[:, None] / unit_and_length(velocities)[1])


class SteadyCurve:
    """The curve through the points (points, 3), m, at a constant speed, m/s. No point may equal the one before it.

    The spline's parameter u grows with the root of each leg's length. This *centripetal* choice keeps the curve near
    its legs. The arc length s(u) is integrated numerically, and ``s(u) = speed t`` is solved by Newton's method.
    """

    def __init__(self, points: Floats, speed_m_s: float) -> None:
        from scipy.interpolate import CubicSpline

        knots = np.append(0, np.sqrt(unit_and_length(np.diff(points, axis=0))[1]).cumsum())
        is_loop = np.array_equal(points[0], points[-1]) and not np.array_equal(points[1], points[-2])
        self._spline = CubicSpline(knots, points, bc_type="periodic" if is_loop else "natural")
        self._speed_m_s = speed_m_s
        self._parameters = subdivided(knots, _STEPS_PER_LEG)
        self._lengths_m = np.append(0, self._arc_lengths(self._parameters[:-1], self._parameters[1:]).cumsum())
        self.passing_times_s = self._lengths_m[::_STEPS_PER_LEG] / speed_m_s

    def _arc_lengths(self, starts: Floats, ends: Floats) -> Floats:
        """(n,), m: the lengths between nearby parameters (n,), by Gauss-Legendre quadrature."""
        nodes, weights = np.polynomial.legendre.leggauss(3)
        halves = (ends - starts) / 2
        slopes = self._spline(starts[:, None] + halves[:, None] * (nodes + 1), 1)
        return halves * (np.linalg.norm(slopes, axis=2) @ weights)

    def _parameters_at(self, lengths_m: Floats) -> Floats:
        """(n,): the parameters u at the arc lengths (n,)."""
        steps = np.searchsorted(self._lengths_m[1:-1], lengths_m)
        low, high = self._parameters[steps], self._parameters[steps + 1]
        parameters = np.interp(lengths_m, self._lengths_m, self._parameters)
        for _ in range(_NEWTON_STEPS):
            excess = self._lengths_m[steps] + self._arc_lengths(low, parameters) - lengths_m
            if np.all(np.abs(excess) < 1e-9):
                break
            parameters = np.clip(parameters - excess / unit_and_length(self._spline(parameters, 1))[1][:, 0], low, high)
        return parameters

    def motion(self, times_s: Floats) -> tuple[Floats, Floats, Floats]:
        parameters = self._parameters_at(self._speed_m_s * times_s)
        # Where the curve turns back on itself it has no tangent, so the tangent is taken just before.
        at_a_cusp = np.linalg.norm(self._spline(parameters, 1), axis=1) < 1e-7
        tangents, rates = unit_and_length(self._spline(parameters - 1e-5 * at_a_cusp, 1))
        bends = self._spline(parameters, 2)
        curvatures = (bends - tangents * np.vecdot(bends, tangents)[:, None]) / rates**2 * ~at_a_cusp[:, None]
        return self._spline(parameters), self._speed_m_s * tangents, self._speed_m_s**2 * curvatures


class StandingCurve:
    """What is left of a route with a speed whose points are all the same (3,), m. It takes no time."""

    def __init__(self, point: Floats) -> None:
        self.passing_times_s, self._point = np.zeros(2), point

    def motion(self, times_s: Floats) -> tuple[Floats, Floats, Floats]:
        still = np.zeros((len(times_s), 3))
        return self._point + still, still, still


def subdivided(values: Floats, steps: int) -> Floats:
    """The values (n,), with each interval between two of them cut into so many equal steps."""
    return np.interp(np.arange((len(values) - 1) * steps + 1) / steps, np.arange(len(values)), values)


@functools.lru_cache(maxsize=2)
def curve_of(route: Route) -> Curve:
    points = np.array(route.points_m)
    if route.speed_m_s is None:
        return TimedCurve(points, np.array(route.times_s))
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return SteadyCurve(points, route.speed_m_s) if len(points) > 1 else StandingCurve(points[0])

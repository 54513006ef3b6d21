"""Add, move and remove a route's waypoints, and move the whole route.

No edit checks the route against the scene, so a route with a fault stays, and can be mended.
"""

from typing import Any

import numpy as np

from ...errors import InputError
from ...model.route_curves import curve_of, subdivided
from ...report.scene.route_items import MOST_WAYPOINTS, waypoints
from ...scenario.route import WALKING_SPEED_M_S, Route
from ...scenario.value_checks import number, several
from ...support.arrays import Floats
from .tab_state import State

_STEPS_PER_LEG = 200


def route_of(state: State) -> Route:
    if state.scenario.route is None:
        raise InputError("there is no route yet. Click its waypoints in the Top view, or drop a route file.")
    return state.scenario.route


def _with_points(state: State, points: Any, times_s: Any = None) -> State:
    """The state with a route through the points. One point alone is held twice, since a route needs two."""
    points = np.round(points, 9).tolist()
    if len(points) == 1:
        speed = state.scenario.route and state.scenario.route.speed_m_s
        return state.changed(route={"points_m": points * 2, "speed_m_s": speed or WALKING_SPEED_M_S})
    return state.changed(route={"points_m": points} | ({} if times_s is None else {"times_s": list(times_s)}))


def add_waypoint(state: State, point: Any, reach_m: Any) -> State:
    """Add a waypoint under a click at x and y in metres: on the route if that is within reach, and else at its end."""
    place = np.array(several(point, 2, lambda part: number(part, -1e7, 1e7)))
    route, reach_m = state.scenario.route, number(reach_m, 0, 1e7)
    if route is None:
        return _with_points(state, [[*place, state.scenario.ue.position_m[2]]]).selecting("waypoint1")
    if len(route.points_m) >= MOST_WAYPOINTS:
        raise InputError(f"only a route of up to {MOST_WAYPOINTS} points is edited by hand. Clear it to draw another.")
    points = np.array(waypoints(route))
    # The second click of a double click finds the waypoint that the first has added.
    if (distances := np.linalg.norm(points[:, :2] - place, axis=1)).min() <= reach_m:
        return state.selecting(f"waypoint{distances.argmin() + 1}")
    index, height, time_s = _on_the_route(route, place, reach_m) or _after_the_end(route, points, place)
    times_s = route.times_s and np.insert(route.times_s, index, route.times_s[0] + time_s).tolist()
    return _with_points(state, np.insert(points, index, [*place, height], axis=0), times_s).selecting(
        f"waypoint{index + 1}"
    )


def extend_route(state: State) -> State:
    """Add a waypoint without a click: the first at the UE, and any other 1 m towards the room's farthest corner."""
    if state.scenario.route is None:
        return add_waypoint(state, state.scenario.ue.position_m[:2], 0)
    end, (low, high) = np.array(state.scenario.route.points_m[-1][:2]), np.array(state.scenario.room_box)[:, :2]
    way = np.where(end - low > high - end, low, high) - end
    return add_waypoint(state, np.round(end + way / np.linalg.norm(way), 2).tolist(), 0)


def _on_the_route(route: Route, place: Floats, reach_m: float) -> tuple[int, float, float] | None:
    """The index, the height and the time from the start of a new point at ``place`` (2,), m, if the route passes it."""
    curve = curve_of(route)
    edges = subdivided(curve.passing_times_s, _STEPS_PER_LEG)
    times_s = (edges[1:] + edges[:-1]) / 2
    points = curve.motion(times_s)[0]
    distances = np.linalg.norm(points[:, :2] - place, axis=1)
    nearest = int(distances.argmin())
    if distances[nearest] > reach_m:
        return None
    return int(np.searchsorted(curve.passing_times_s, times_s[nearest])), round(points[nearest, 2], 3), times_s[nearest]


def _after_the_end(route: Route, points: Floats, place: Floats) -> tuple[int, float, float]:
    """As ``_on_the_route``, for a new last point. The UE gets there at its mean speed over the points (n, 3), m."""
    duration_s, length_m = curve_of(route).passing_times_s[-1], np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    speed = length_m / duration_s if length_m else WALKING_SPEED_M_S
    return len(points), points[-1, 2], duration_s + np.linalg.norm(place - points[-1, :2]) / speed


def selected_waypoint(state: State) -> tuple[float, ...]:
    """Its position. If none is selected the waypoint's fields are hidden, and read the origin."""
    return (0.0, 0.0, 0.0) if state.waypoint_index is None else waypoints(state.scenario.route)[state.waypoint_index]


def move_waypoint(state: State, point: Any) -> State:
    """Put the selected waypoint at x, y and z in metres. It keeps its time, if the route has times."""
    if state.waypoint_index is None:
        raise InputError("select a waypoint first.")
    points = waypoints(state.scenario.route)
    points[state.waypoint_index] = several(point, 3, lambda part: number(part, -1e7, 1e7))
    return _with_points(state, points)


def remove_waypoint(state: State) -> State:
    if (index := state.waypoint_index) is None:
        return state
    route = route_of(state)
    if not len(points := np.delete(waypoints(route), index, axis=0)):
        return state.changed(route=None)
    times_s = route.times_s and np.delete(route.times_s, index).tolist()
    return _with_points(state, points, times_s).selecting(f"waypoint{min(index + 1, len(points))}")


def shifted(state: State, shift: Floats) -> State:
    """The state with the whole route moved by ``shift`` (3,), m."""
    return _with_points(state, route_of(state).points_m + shift)


def mean_height(route: Route) -> float:
    return float(np.mean([point[2] for point in route.points_m]))


def at_height(state: State, height_m: Any) -> State:
    """The state with the route raised or lowered so that its points have this mean height."""
    return shifted(state, np.array([0, 0, number(height_m, -1e7, 1e7) - mean_height(route_of(state))]))


def beyond_the_room(state: State) -> Floats:
    """(3,), m: the shift that centres the route in the room, along those axes on which its points leave it.

    It is zero if the route is too large for the room.
    """
    points, (low, high) = np.array(route_of(state).points_m), np.array(state.scenario.room_box)
    least, most = points.min(axis=0), points.max(axis=0)
    fits = (most - least <= high - low).all()
    return np.round((low + high - least - most) / 2, 2) * ((least < low) | (most > high)) * fits

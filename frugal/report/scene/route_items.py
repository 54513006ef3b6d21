"""The parts of the scene's picture that show a route, coloured by its bound, and a recording's track."""

import itertools

import numpy as np

from ...model.site import Site
from ...planning.route_bound import route_bound
from ...scenario.route import Route
from ...scenario.schema import Scenario
from ...support.arrays import Bools, Floats
from ...support.text import with_prefix
from ..bound_name import bound_name
from ..charts.track_charts import TRACK_COLOUR
from ..tracks import TrackArrays
from .description import Item, Lines, Node
from .floor_plan_items import ABOVE_MAP

#: A route with more points than this has one handle, which moves all of it.
MOST_WAYPOINTS = 60
#: The route changes its colour at these bounds. They are fixed, so that an edit shows as a change of colour.
_STEPS_M = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
#: From bright to dark, as on a coverage map.
_COLOURS = ("#FFD000", "#A0DA39", "#22A86B", "#1590CF", "#2B45B5", "#7227A3", "#7A1245", "#40200F")
_UNSOLVED, _ON_MAP, _HANDLE, _CHOSEN = "#000000", "#C2255C", "#495057", "#1C2F9E"
_MOST_TRACK_POINTS = 2000


def _step_labels() -> list[str]:
    steps = [with_prefix(step, "m") for step in _STEPS_M]
    return [f"under {steps[0]}", *map(" to ".join, itertools.pairwise(steps)), f"over {steps[-1]}", "not solvable"]


def _stretches(chosen: Bools) -> list[tuple[int, int]]:
    """The start and the end of each stretch of True."""
    ends = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))


def route_lines(site: Site) -> list[Item]:
    """The route, with a line for each step of the bound that it reaches. The first line's name explains them all."""
    bound = route_bound(site.scenario)
    steps = np.where(np.isinf(bound.peb_m), len(_COLOURS), np.searchsorted(_STEPS_M, bound.peb_m))
    # Each point's colour reaches halfway to its neighbours.
    edges = np.vstack([bound.points[:1], (bound.points[1:] + bound.points[:-1]) / 2, bound.points[-1:]])
    lines, title = list[Item](), f"Route, one frame's {bound_name(site).lower()}"
    for step, (colour, label) in enumerate(zip((*_COLOURS, _UNSOLVED), _step_labels(), strict=True)):
        stretches = _stretches(steps == step)
        if paths := [np.vstack([edges[start], bound.points[start:end], edges[end]]) for start, end in stretches]:
            lines.append(Lines(paths, colour, 9, label if lines else f"{title}: {label}"))
    return lines


def route_on_map(scenario: Scenario, size: float) -> Lines:
    """The route in one colour, since its own would vanish in a map's. It is lifted as the floor plan is."""
    return Lines([route_bound(scenario).points + np.array([0, 0, ABOVE_MAP * size])], _ON_MAP, 6, "Route")


def waypoints(route: Route | None) -> list[tuple[float, float, float]]:
    """The points that have a handle each. A route that is only begun holds its one waypoint twice."""
    if route is None or len(route.points_m) > MOST_WAYPOINTS:
        return []
    begun = route.times_s is None and len(route.points_m) == 2 and route.points_m[0] == route.points_m[1]
    return list(route.points_m[:1] if begun else route.points_m)


def route_handles(route: Route, selected: str) -> list[Node]:
    """A numbered handle on each waypoint, or else one at the start for the whole route."""
    nodes = []
    for number, point in enumerate(waypoints(route), 1):
        colour, size = (_CHOSEN, 13) if selected == f"waypoint{number}" else (_HANDLE, 9)
        nodes.append(Node(f"waypoint{number}", str(number), np.array(point), colour, "circle", size))
    return nodes or [Node("route", "Start", np.array(route.points_m[0]), _HANDLE, "square", 8)]


def track_lines(track: TrackArrays, ranges: Floats) -> list[Item]:
    """A track within ``ranges`` (2, 3), m, with a gap wherever the UE is lost."""
    every = -(-len(track.held) // _MOST_TRACK_POINTS)
    points = track.points[::every].clip(*ranges)
    paths = [points[start:end] for start, end in _stretches(track.held[::every]) if end - start > 1]
    return [Lines(paths, TRACK_COLOUR, 5, "Track")] if paths else []

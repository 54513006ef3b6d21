"""The fields of the views Route and Track: the route's own settings, the selected waypoint, and how to track."""

from typing import Any

from ...errors import InputError
from ..state.route_edits import at_height, mean_height, move_waypoint, route_of, selected_waypoint
from ..state.tab_state import State
from .field import Field
from .pane_fields import pane_field
from .scene_fields import place_fields


def _with_keys(state: State, **keys: Any) -> State:
    route_of(state)
    return state.changed(route=keys)


def _speed(state: State, speed: Any) -> State:
    if speed is None and route_of(state).times_s is None:
        raise InputError("needs a value, since this route has no times.")
    return state if speed is None else _with_keys(state, speed_m_s=speed)


ROUTE_FIELDS: dict[str, Field] = {
    "route-speed": Field(
        "Speed",
        "The UE's constant speed. A route from a file has its own times, and a speed takes their place.",
        lambda s: s.scenario.route and s.scenario.route.speed_m_s,
        _speed,
        unit="m/s",
        empty="its times",
    ),
    "route-frame": Field(
        "Frame interval",
        "From one frame's start to the next, such as 20 ms.",
        lambda s: s.scenario.route and s.scenario.route.frame_s,
        lambda s, interval: _with_keys(s, frame_s=interval),
        unit="s",
    ),
    "route-height": Field(
        "Height",
        "The mean z of the route's points. A new value raises or lowers them all.",
        lambda s: s.scenario.route and round(mean_height(s.scenario.route), 4),
        at_height,
        unit="m",
    ),
    "walks": pane_field("walks", "Walks", "How many walks to simulate, each with its own noise and errors.", step=1),
    "smooth": pane_field(
        "smooth", "Smooth", "Add a backward pass, so that each estimate draws on later frames too.", kind="switch"
    ),
    "aim": pane_field(
        "aim", "Aim beams", "Point each frame's beams around the prediction, and show the capacity.", kind="switch"
    ),
    "track-frame": pane_field(
        "frame_s",
        "Frame interval",
        "From one frame's start to the next, such as 20 ms. A recording with time stamps needs none.",
        unit="s",
        empty="the file's",
    ),
    **place_fields("waypoint", "Waypoint", "You can also drag it in the view Route.", selected_waypoint, move_waypoint),
}

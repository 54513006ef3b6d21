"""Apply a drag in the 3-D scene to the state: moving a node, or moving the tip of the arrow that stands on it.

A panel's arrow is its normal, and the UE's arrow is its velocity.
"""

import math
from typing import Any

import numpy as np

from ...errors import InputError, shown
from ...report.scene.arrows import facing_tip, speed_of_arrow, velocity_tip
from ...report.scene.scenario_drawing import scene_size
from ...scenario.panel_square import facing
from ...scenario.value_checks import number, several
from ...support.arrays import Floats
from .floor_plan_edits import dragged, handle_places
from .route_edits import move_waypoint, route_of, selected_waypoint, shifted
from .tab_state import State, direction_of, is_node, waypoint_names

#: A level drag turns a panel and keeps its pitch, unless it faces up or down so steeply that a turn would not show.
_STEEP_DEG = 75


def _arrow_offsets(state: State) -> dict[str, Floats]:
    """For the UE and each panel, the vector from the node to its arrow's tip: (3,), m.

    A UE at rest has a short stub along its heading.
    """
    size, (speed, heading, climb) = scene_size(state.scenario), state.motion
    offsets = {"ue": velocity_tip([0, 0, 0], speed, direction_of(heading, climb), size)}
    return offsets | {f"ris{p.index + 1}": facing_tip(p, size) - p.centre for p in state.site.panels}


def arrows(state: State) -> dict[str, dict[str, Any]]:
    """The arrows' handles, for assets/scene-drag.js. ``stub`` marks a UE at rest, on which the scene has no arrow.

    Where a UE walks, the scene's own UE has no handle for its velocity.
    """
    return {
        node: {"offset": offset.tolist(), "stub": node == "ue" and not state.motion[0]}
        for node, offset in _arrow_offsets(state).items()
        if node != "ue" or state.pane.view not in ("route", "track")
    }


def _merged(old: Any, moved: Any) -> list[float]:
    """The x, y and z in metres after a drag. Where ``moved`` has None, the drag left the ``old`` coordinate alone."""
    checked = several(moved, 3, lambda value: None if value is None else number(value, -1e7, 1e7))
    return [float(before if after is None else after) for before, after in zip(old, checked, strict=True)]


def dropped(state: State, node: Any, point: Any) -> State:
    """The state with a node, or a handle of a wall, a block or the route, dropped at ``point``.

    The point is x, y and z in metres, with None for a coordinate that the drag did not move.
    """
    if node in waypoint_names(state.scenario):
        state = state.selecting(node)
        return move_waypoint(state, _merged(selected_waypoint(state), point))
    if node == "route":
        start = np.array(route_of(state).points_m[0])
        return shifted(state, _merged(start, point) - start)
    places = handle_places(state, str(node))
    if not (is_node(state.scenario, str(node)) or str(node) in places):
        raise InputError(f"the scene has no {shown(node)} to drag.")
    # Fix the room's size. A room that is derived from the nodes would shift the view during the drag.
    low, high = state.scenario.room_box
    state = state.selecting(node).changed(room={"min_m": low, "max_m": high})
    if state.obstacle:
        return dragged(state, node, _merged(places[node], point) - places[node])
    if state.panel_index is not None:
        return state.with_panel(position_m=_merged(state.panel.position_m, point))
    return state.changed(**{node: {"position_m": _merged(getattr(state.scenario, node).position_m, point)}})


def aimed(state: State, node: Any, offset: Any) -> State:
    """The state with the tip of the node's arrow at ``offset`` from the node, in the form that ``dropped`` takes.

    That turns a panel or sets the UE's velocity. Angles are rounded to whole degrees.
    """
    offsets = _arrow_offsets(state)
    if str(node) not in offsets:
        raise InputError(f"the scene has no arrow on {shown(node)}.")
    state, tip = state.selecting(node), _merged(offsets[node], offset)
    turn = {key: round(angle) for key, angle in facing([0, 0, 0], tip).items()}
    if node == "ue":
        speed = speed_of_arrow(float(np.linalg.norm(tip)), scene_size(state.scenario))
        heading = round(math.degrees(math.atan2(tip[1], tip[0])))
        return state.moving(round(float(f"{speed:.2g}"), 2), heading, turn["pitch_deg"])
    if offset[2] is None and abs(state.panel.pitch_deg) < _STEEP_DEG:
        del turn["pitch_deg"]
    elif offset[:2] == [None, None]:
        del turn["yaw_deg"]
    return state.with_panel(**turn)

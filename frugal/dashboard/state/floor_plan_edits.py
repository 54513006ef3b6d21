"""Add, remove and drag the floor plan's obstacles, which are its walls and blocks."""

import contextlib
import math
from typing import Any

import numpy as np

from ...errors import InputError
from ...report.floor_plan_outlines import outlines_of
from ...report.scene.floor_plan_items import handles
from ...scenario.floor_plan import is_large
from ...scenario.value_checks import number, several
from ...support.arrays import Floats
from .obstacle_selection import remove_several
from .tab_state import State

#: A new obstacle is tried at these shares of the room's length and width, in turn.
_SPOTS = [(x / 8, y / 8) for y in (6, 2, 4, 7, 1) for x in (6, 2, 4, 5, 3, 7, 1)]
#: Each try works out all of the plan's surfaces again.
_MOST_TRIES_IN_A_LARGE_PLAN = 4
_LEAST_SIDE_M = 0.05


def _rounded(values: Any) -> list[float]:
    return np.round(values, 3).tolist()


def add_obstacle(state: State, kind: Any) -> State:
    """Add a "wall" or a "block", if possible at a free spot where it cuts no path."""
    if kind not in ("wall", "block"):
        raise InputError("only a wall or a block can be added.")
    scenario, (low, high) = state.scenario, np.array(state.scenario.room_box)
    side = round(float(min(high[:2] - low[:2])) / 8, 1) or 0.1
    nodes = [scenario.bs.position_m, scenario.ue.position_m, *(panel.position_m for panel in scenario.ris)]
    taken = np.vstack([outlines_of(scenario).tops.mean(axis=1), nodes])[:, :2]
    spots = [np.round(low[:2] + (high - low)[:2] * spot, 1) for spot in _SPOTS]
    spots.sort(key=lambda spot: -min(1.5 * side, np.hypot(*(taken - spot).T).min()))
    height, tried = min(2.0, high[2] - low[2]), []
    for x, y in np.array(spots).tolist():
        new: dict[str, Any] = {"position_m": [x, y, low[2] + height / 2], "size_m": [side, side, height]}
        if kind == "wall":
            new = {"from_m": _rounded([x - side, y]), "to_m": _rounded([x + side, y])}
        with contextlib.suppress(InputError):
            tried.append(_with_new(state, kind, new))
            if _paths(tried[-1]) == _paths(state):
                return tried[-1]
        if len(tried) == _MOST_TRIES_IN_A_LARGE_PLAN and is_large(scenario.wall, scenario.block):
            break
    return tried[0] if tried else _with_new(state, kind, new)


def _paths(state: State) -> tuple[tuple[int, ...], bool]:
    """Which panels have a path to the UE, and whether the direct path exists."""
    return state.site.panels_in_sight, state.site.has_los


def draw_wall(state: State, ends: Any) -> State:
    """Add a wall between two points [x, y, z] in metres, ignoring z. The browser has snapped them already."""
    start, end = np.array(several(ends, 2, lambda point: several(point, 3, lambda x: number(x, -1e7, 1e7))))[:, :2]
    return _with_new(state, "wall", {"from_m": _rounded(start), "to_m": _rounded(end)})


def _with_new(state: State, kind: str, keys: dict[str, Any]) -> State:
    """Add an obstacle and select it. This fixes the room's size, since walls reach from its floor to its ceiling."""
    listed, (low, high) = [*getattr(state.scenario, kind), keys], state.scenario.room_box
    return state.changed(room={"min_m": low, "max_m": high}, **{kind: listed}).selecting(f"{kind}{len(listed)}")


def remove_obstacle(state: State) -> State:
    """Remove the selected walls and blocks. In a small plan the next one is then selected."""
    if state.several:
        return remove_several(state)
    if state.obstacle is None:
        return state
    kind, index = state.obstacle
    rest = [one for number, one in enumerate(getattr(state.scenario, kind)) if number != index]
    following = "ue" if is_large(state.scenario.wall, state.scenario.block) else f"{kind}{min(index + 1, len(rest))}"
    return state.changed(**{kind: rest}).selecting(following)


def handle_places(state: State, node: str) -> dict[str, Floats]:
    """The position of each drag handle, (3,) in m, while this node is selected. Keys are such as "wall1-from"."""
    return {handle.key: handle.place for handle in handles(state.scenario, node.partition("-")[0])}


def dragged(state: State, node: str, shift: Floats) -> State:
    """The state with a handle of the selected wall or block moved by ``shift``, (3,) in m.

    Moving a handle up makes the wall or block taller.
    """
    handle_kind, (low, high) = node.partition("-")[2], state.scenario.room_box
    if node.startswith("wall"):
        ends = {key: getattr(state.wall, f"{key}_m") for key in ("from", "to") if handle_kind in ("", key)}
        # An end stops at the room's side, unless it was outside already.
        least, most = (
            np.subtract(low[:2], list(ends.values())).max(axis=0),
            np.subtract(high[:2], list(ends.values())).min(axis=0),
        )
        step = shift[:2].clip(np.minimum(least, 0), np.maximum(most, 0))
        changes = {f"{key}_m": _rounded(end + step) for key, end in ends.items()}
        foot, top = state.wall.z_m or (low[2], high[2])
        return state.with_obstacle(**changes | ({"z_m": _rounded([foot, top + shift[2]])} if shift[2] else {}))
    block, centre = state.block, np.array(state.block.position_m)
    x, y, _ = handle_places(state, node)[node] + shift - centre
    if handle_kind == "turn":
        return state.with_obstacle(yaw_deg=round(math.degrees(math.atan2(-y, -x))))
    height = max(block.size_m[2] + shift[2], _LEAST_SIDE_M)
    centre[2] += (height - block.size_m[2]) / 2
    sides = block.size_m[:2]
    if handle_kind == "size":
        local = complex(x, y) * np.exp(-1j * math.radians(block.yaw_deg))
        sides = max(2 * abs(local.real), _LEAST_SIDE_M), max(2 * abs(local.imag), _LEAST_SIDE_M)
    else:
        centre[:2] += shift[:2]
    return state.with_obstacle(position_m=np.round(centre, 4).tolist(), size_m=_rounded([*sides, height]))

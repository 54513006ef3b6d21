"""What can be dragged in the scene, and what a drop does to the state."""

from typing import Any

from ..errors import InputError, shown
from ..scenario.values import number, several
from .state import State, node_names


def dropped(state: State, name: Any, point: Any) -> State:
    """
    Args:
        point: x, y and z in metres. A coordinate that the drag did not move is None, and stays as the state has it.
    """
    if name not in node_names(state.scenario):
        raise InputError(f"the scene has no {shown(name)} to drag.")
    moved = several(point, 3, lambda value: None if value is None else number(value, -1e7, 1e7))
    # A room that follows the panels would shift the view under the user's hand.
    low, high = state.scenario.room_box
    state = state.selecting(name).changed(room={"min_m": low, "max_m": high})
    node = state.panel if name.startswith("ris") else getattr(state.scenario, name)
    place = [old if new is None else new for old, new in zip(node.position_m, moved, strict=True)]
    if name.startswith("ris"):
        return state.with_panel(position_m=place)
    return state.changed(**{name: {"position_m": place}})

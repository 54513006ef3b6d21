"""Give the room the length and the width of the picture to trace."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...scenario.value_checks import number, several
from .tab_state import State


def fit_room(state: State, corners: Any) -> State:
    """The state with the room between a lower and an upper corner, each [x, y] in metres. Its height stays.

    A BS, UE or panel that would be left outside moves to the place in the new room that matches its place in the old.
    """
    scenario = state.scenario
    low, high = np.round(several(corners, 2, lambda point: several(point, 2, lambda x: number(x, -1e7, 1e7))), 2)
    if (high <= low).any():
        raise InputError("the picture is too small for a room. Mark its length again.")
    old_low, old_high = np.array(scenario.room_box)

    def inside(position: Sequence[float]) -> list[float]:
        if ((low <= position[:2]) & (position[:2] <= high)).all():
            return list(position)
        share = ((position - old_low) / (old_high - old_low))[:2].clip(0, 1)
        return [*np.round(low + share * (high - low), 2).tolist(), position[2]]

    nodes = {"BS": scenario.bs, "UE": scenario.ue} | {f"panel {n}": one for n, one in enumerate(scenario.ris, 1)}
    moved = [name for name, node in nodes.items() if inside(node.position_m) != list(node.position_m)]
    state = state.changed(
        room={"min_m": [*low.tolist(), float(old_low[2])], "max_m": [*high.tolist(), float(old_high[2])]},
        bs={"position_m": inside(scenario.bs.position_m)},
        ue={"position_m": inside(scenario.ue.position_m)},
        ris=[panel | {"position_m": inside(panel["position_m"])} for panel in scenario.to_dict()["ris"]],
    )
    length, width = high - low
    news = f"The room is now {length:.2f} x {width:.2f} m."
    return state.telling(f"{news} Moved into it: {', '.join(moved)}." if moved else news)

"""Give the room the length and the width of the picture to trace."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...drawings.surroundings import nodes_of
from ...errors import InputError
from ...scenario.value_checks import number, several
from .obstacle_selection import counted
from .tab_state import State


def fit_room(state: State, corners: Any) -> State:
    """The state with the room between a lower and an upper corner, each [x, y] in metres. Its height stays.

    If the BS, the UE or a panel would be left outside, they all move to the matching places in the new room.
    """
    scenario = state.scenario
    low, high = np.round(several(corners, 2, lambda point: several(point, 2, lambda x: number(x, -1e7, 1e7))), 2)
    if (high <= low).any():
        raise InputError("the picture is too small for a room. Mark its length again.")
    old_low, old_high = np.array(scenario.room_box)
    nodes = np.array(list(nodes_of(scenario).values()))[:, :2]
    length, width = high - low
    news = f"The room is now {length:.2f} x {width:.2f} m."
    ends = np.reshape([(wall.from_m, wall.to_m) for wall in scenario.wall], (-1, 2, 2))
    if outside := int(((ends < low) | (high < ends)).any(axis=(1, 2)).sum()):
        news += f" That leaves {counted(outside, 'wall')} wholly or partly outside it."
    changes: dict[str, Any] = {"room": {"min_m": [*low.tolist(), old_low[2]], "max_m": [*high.tolist(), old_high[2]]}}
    if ((low <= nodes) & (nodes <= high)).all():
        return state.changed(**changes).telling(news)

    def moved(position: Sequence[float]) -> dict[str, list[float]]:
        share = ((position - old_low) / (old_high - old_low))[:2].clip(0, 1)
        return {"position_m": [*np.round(low + share * (high - low), 2).tolist(), position[2]]}

    changes |= {"bs": moved(scenario.bs.position_m), "ue": moved(scenario.ue.position_m)}
    changes["ris"] = [panel | moved(panel["position_m"]) for panel in scenario.to_dict()["ris"]]
    return state.changed(**changes).telling(f"{news} The BS, the UE and the panels have moved with it.")

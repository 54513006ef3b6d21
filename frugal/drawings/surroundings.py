"""The scenario around a plan's walls and blocks: a new one, or one of the user's whose nodes and radio stay."""

from typing import Any

import numpy as np

from ..scenario.floor_plan import Block, Wall
from ..scenario.materials import NONE
from ..scenario.schema import Scenario
from ..support.arrays import Floats

DEFAULT_HEIGHT_M = 3.0
#: The radio of the preset ``office``.
DEFAULT_RADIO = {"carrier_hz": 28e9, "power_dbm": 30, "cfo_hz": 12000, "pilots": 512}
#: A plan that is narrower than this, such as a single wall, gets this much room on both sides.
_NARROWEST_ROOM_M = 2.0


def nodes_of(scenario: Scenario) -> dict[str, tuple[float, ...]]:
    panels = {f"panel {number}": panel.position_m for number, panel in enumerate(scenario.ris, 1)}
    return {"the BS": scenario.bs.position_m, "the UE": scenario.ue.position_m, **panels}


def room_around(points: Floats) -> Floats:
    """(2, 2), m: the lower and the upper corner of the floor around points (n, 2)."""
    margins = _NARROWEST_ROOM_M * (np.ptp(points, axis=0) < _NARROWEST_ROOM_M)
    return np.array([points.min(axis=0) - margins, points.max(axis=0) + margins]).round(6) + 0.0


def origin_for(floor: Floats, into: Scenario | None) -> Floats:
    """(2,), m: the point of the drawing that becomes the origin, for a floor with these corners (2, 2).

    That is the floor's lower corner. With a scenario, the drawing's own origin stays, unless more of the nodes are on
    the floor when its lower corner is put on that of the scenario's room.
    """
    if into is None:
        return floor[0].round(3)
    nodes = np.array(list(nodes_of(into).values()))[:, :2]

    def on_the_floor(origin: Floats) -> int:
        return int((np.abs(nodes + origin - floor.mean(axis=0)) <= np.ptp(floor, axis=0) / 2 + 0.3).all(axis=1).sum())

    own, moved = np.zeros(2), (floor[0] - into.room_box[0][:2]).round(3)
    return own if on_the_floor(own) >= max(1, on_the_floor(moved)) else moved


def heights_for(into: Scenario | None, height_m: float | None) -> tuple[float, float]:
    """The z of the floor and of the ceiling, m."""
    floor, ceiling = (into.room_box[0][2], into.room_box[1][2]) if into else (0.0, DEFAULT_HEIGHT_M)
    return floor, ceiling if height_m is None else floor + height_m


def new_scenario(
    walls: list[Wall], blocks: list[Block], box: Floats, nodes: dict[str, Any]
) -> tuple[Scenario, list[str]]:
    """A scenario in the room with the corners ``box`` (2, 3), m, and notices on what it assumes."""
    room = {"min_m": box[0].tolist(), "max_m": box[1].tolist()}
    room |= {"floor_material": "concrete", "ceiling_material": "concrete"}
    scenario = Scenario(name="Imported plan", radio=DEFAULT_RADIO, room=room, wall=walls, block=blocks, **nodes)
    return scenario, [
        f"The floor and the ceiling are assumed to be concrete, {box[1, 2]:g} m apart, and all walls reach both.",
        "The BS, the UE and three panels stand in the most open room, with the radio of the preset office.",
    ]


def into_scenario(walls: list[Wall], blocks: list[Block], box: Floats, into: Scenario) -> tuple[Scenario, list[str]]:
    """The user's scenario with this plan in place of its own, and notices on what does not fit."""
    nodes, notices = nodes_of(into), []
    if into.wall or into.block:
        notices.append(f"The plan replaces the scenario's walls ({len(into.wall):,}) and blocks ({len(into.block):,}).")
    if outside := [name for name, place in nodes.items() if (np.clip(place, *box) != place).any()]:
        notices.append(f"Outside the plan, so the room is made larger: {', '.join(outside)}. Check where they stand.")
    for name, place in nodes.items():
        if any(block.holds(*place) for block in blocks):
            blocks = [block for block in blocks if not block.holds(*place)]
            notices.append(f"Left out: a pillar, because {name} stands inside it. Move that, and import again.")
    if into.route:
        notices.append("The scenario's route is kept. Check it against the new walls.")
    corners = np.vstack([box, *nodes.values()])
    room = {"min_m": corners.min(axis=0).tolist(), "max_m": corners.max(axis=0).tolist(), "material": NONE}
    if into.room.material != NONE:
        notices.append("The room's four sides are removed, since the plan has its own outer walls.")
        room |= {key: getattr(into.room, key) or into.room.material for key in ("floor_material", "ceiling_material")}
    return into.replace(room=room, wall=walls, block=blocks), notices

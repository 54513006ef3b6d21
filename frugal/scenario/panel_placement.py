"""Finding a place on the walls for one more panel."""

import math

from .panel_square import copy_at, facing
from .schema import Scenario


def room_centre(scenario: Scenario) -> list[float]:
    return [(low + high) / 2 for low, high in zip(*scenario.room_box, strict=True)]


def with_new_panel(scenario: Scenario) -> Scenario:
    """The scenario with one more panel, which faces the room from the spot on a wall farthest from all other nodes."""
    (x0, y0, _), (x1, y1, _) = scenario.room_box
    centre = room_centre(scenario)
    shares = [n / 8 for n in range(1, 8)]
    spots = [(x0 + share * (x1 - x0), y, centre[2]) for share in shares for y in (y0, y1)]
    spots += [(x, y0 + share * (y1 - y0), centre[2]) for share in shares for x in (x0, x1)]
    spots = [spot for spot in spots if not any(block.holds(*spot) for block in scenario.block)] or spots
    taken = [scenario.bs.position_m, scenario.ue.position_m, *(panel.position_m for panel in scenario.ris)]
    spot = max(spots, key=lambda place: min(math.dist(place, node) for node in taken))
    return scenario.replace(ris=[*scenario.ris, copy_at(scenario.ris[0], spot, facing(spot, centre))])

"""Adding panels to a scenario: where they stand, and how they are turned to face a point."""

import math
from collections.abc import Sequence
from typing import Any

from .schema import Scenario

SQUARE_SIDE_M = 20.0


def facing(position: Sequence[float], target: Sequence[float]) -> dict[str, float]:
    """The yaw and pitch, to a tenth of a degree, that turn a panel at ``position`` (3,) towards ``target`` (3,), m."""
    x, y, z = (there - here for here, there in zip(position, target, strict=True))
    return {
        "yaw_deg": round(math.degrees(math.atan2(0.0 - x, y)), 1),
        "pitch_deg": round(math.degrees(math.atan2(z, math.hypot(x, y))), 1),
    }


def room_centre(scenario: Scenario) -> list[float]:
    return [(low + high) / 2 for low, high in zip(*scenario.room_box, strict=True)]


def copy_of_first(scenario: Scenario, position: Sequence[float], turn: dict[str, float]) -> dict[str, Any]:
    """The keys of a panel with the first one's hardware, at ``position`` (3,), m, and with the angles in ``turn``."""
    return scenario.to_dict()["ris"][0] | {"position_m": list(position), "roll_deg": 0} | turn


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
    return scenario.replace(ris=[*scenario.ris, copy_of_first(scenario, spot, facing(spot, centre))])


def on_a_square(scenario: Scenario, count: int) -> Scenario:
    """``count`` copies of the first panel, evenly spaced on a level square around the BS and facing it.

    The first stands at the corner of least x and y. The side is 20 m, or four times the UE's larger horizontal offset
    from the BS if that is more, so that every panel sees the UE.
    """
    bs, ue = scenario.bs.position_m, scenario.ue.position_m
    half = max(SQUARE_SIDE_M / 2, 2 * abs(ue[0] - bs[0]), 2 * abs(ue[1] - bs[1]))
    panels = []
    for index in range(count):
        side, share = divmod(4 * index / count, 1)
        offset = half * complex(2 * share - 1, -1) * 1j ** int(side)
        position = (bs[0] + offset.real, bs[1] + offset.imag, bs[2])
        panels.append(copy_of_first(scenario, position, facing(position, bs)))
    return scenario.replace(ris=panels)

"""Signs that lengths were typed in millimetres or centimetres, where the scenario takes metres."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .schema import Scenario

#: No scene in the model's range is this wide, and in millimetres even a table top is.
_WIDE_M = 1000
#: A street or a campus is far lower than this, and in centimetres any room is higher.
_HIGH_M = 100


def _in_other_units(length: float) -> str:
    return (
        "Lengths are in metres: "
        f"write {length:.6g} millimetres as {length / 1000:.6g}, and {length:.6g} centimetres as {length / 100:.6g}."
    )


def length_hint(key: str, length: float) -> str:
    """What to add to the refusal of a key's value as too large. It is "" unless the key is a length."""
    return f" {_in_other_units(length)}" if key.endswith("_m") else ""


def units_hint(scenario: "Scenario") -> str:
    """Sentences on what is too large to be meant in metres, or "" for a plausible scene."""
    points = [scenario.bs.position_m, scenario.ue.position_m, *filter(None, (scenario.room.min_m, scenario.room.max_m))]
    points += [panel.position_m for panel in scenario.ris] + [block.position_m for block in scenario.block]
    plan = [point[:2] for point in points] + [end for wall in scenario.wall for end in (wall.from_m, wall.to_m)]
    heights = [point[2] for point in points] + [z for wall in scenario.wall for z in wall.z_m or ()]
    sides = [max(axis) - min(axis) for axis in zip(*plan, strict=True)]
    width = max([*sides, *(side for block in scenario.block for side in block.size_m[:2])])
    # Heights count from z = 0, unless the scene is in a map's coordinates, where they are altitudes.
    if width > _HIGH_M and math.hypot(*plan[0]) < 10 * width:
        heights.append(0)
    height = max([max(heights) - min(heights), *(block.size_m[2] for block in scenario.block)])
    if width >= _WIDE_M or height > _HIGH_M:
        return f"The scene is {width:,.0f} m wide and {height:,.0f} m high. {_in_other_units(max(width, height))}"
    for number, panel in enumerate(scenario.ris, 1):
        spacing = panel.spacing(scenario.radio.wavelength)
        if spacing >= 0.5 and (side := spacing * (max(panel.elements) - 1)) > max(width, height):
            typed = panel.spacing_m or scenario.radio.wavelength_m
            if typed:
                return f"Panel {number} is {side:,.0f} m long, more than the whole scene. {_in_other_units(typed)}"
    return ""

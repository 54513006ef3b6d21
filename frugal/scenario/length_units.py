"""Hints for a user who typed lengths in millimetres or centimetres, although a scenario takes metres."""

import math
from collections.abc import Sequence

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
    """The sentence to add when a key's value is refused as too large. It is "" unless the key is a length."""
    return f" {_in_other_units(length)}" if key.endswith("_m") else ""


def scene_hint(
    plan: Sequence[Sequence[float]],
    heights: Sequence[float],
    block_sizes: Sequence[Sequence[float]],
    panels: Sequence[tuple[float, int, float | None]],
) -> str:
    """Sentences that say what in a scene is too large to be meant in metres, or "" if the scene is plausible.

    Args:
        plan: (points, 2), x and y of everything in the scene, m, with the BS first.
        heights: z of everything in the scene, m.
        block_sizes: (blocks, 3), m.
        panels: for each panel, its element spacing in metres, the number of elements along its longer side, and the
            length that the user typed to set that spacing, if any.
    """
    sides = [max(axis) - min(axis) for axis in zip(*plan, strict=True)]
    width = max([*sides, *(side for size in block_sizes for side in size[:2])])
    # Heights count from z = 0, unless the scene is in a map's coordinates, where they are altitudes.
    if width > _HIGH_M and math.hypot(*plan[0]) < 10 * width:
        heights = [*heights, 0]
    height = max([max(heights) - min(heights), *(size[2] for size in block_sizes)])
    if width >= _WIDE_M or height > _HIGH_M:
        return f"The scene is {width:,.0f} m wide and {height:,.0f} m high. {_in_other_units(max(width, height))}"
    for number, (spacing, elements, typed) in enumerate(panels, 1):
        side = spacing * (elements - 1)
        if typed and spacing >= 0.5 and side > max(width, height):
            return f"Panel {number} is {side:,.0f} m long, more than the whole scene. {_in_other_units(typed)}"
    return ""

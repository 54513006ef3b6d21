"""The fields for the room's surfaces, and for the selected walls and blocks."""

from collections.abc import Sequence
from typing import Any

from ...scenario.materials import MATERIALS, NONE
from ..state.obstacle_selection import shared_value, with_shared_value
from ..state.tab_state import State
from .field import Field
from .scene_fields import part_fields, section_field

_MATERIALS = {name: name for name in (NONE, *MATERIALS)}


def _obstacle_field(owner: str, key: str, label: str, help: str, **more: Any) -> Field:
    """The field for one key of the selected "wall" or "block", as ``owner`` says."""

    def read(state: State) -> Any:
        return getattr(getattr(state, owner), key)

    return Field(label, help, read, lambda state, value: state.with_obstacle(**{key: value}), **more)


def _lengths(kind: str, key: str, labels: Sequence[str], help: str) -> dict[str, Field]:
    """A field in metres for each number in a key of the selected wall or block.

    A wall that states no heights shows those of the room's floor and ceiling.
    """

    def read(state: State) -> Sequence[float]:
        return getattr(getattr(state, kind), key) or [corner[2] for corner in state.scenario.room_box]

    names = {f"{kind}-{label.lower().replace(' ', '-')}": label for label in labels}
    return part_fields(names, help, read, lambda s, parts: s.with_obstacle(**{key: parts}), unit="m", step=0.1)


def _shared_field(kinds: Sequence[str], key: str, label: str, help: str, **more: Any) -> Field:
    """The field for one key of all selected obstacles of these kinds. It is empty while they differ in that key."""
    return Field(
        label,
        help,
        lambda state: shared_value(state, kinds, key),
        lambda state, value: with_shared_value(state, kinds, key, value),
        empty="mixed",
        **more,
    )


def _shared_materials(state: State) -> dict[str, str]:
    return ({} if shared_value(state, ("wall", "block"), "material") else {"": "mixed"}) | _MATERIALS


def _floor_or_ceiling(key: str, label: str) -> Field:
    choices = {"": "as sides"} | _MATERIALS
    help = f"What the {label.lower()} is made of."
    return section_field("room", key, label, help, kind="choice", empty="as sides", choices=lambda _: choices)


PLAN_FIELDS: dict[str, Field] = {
    "room-material": section_field(
        "room",
        "material",
        "Sides",
        "What the room's four sides are made of.",
        kind="choice",
        choices=lambda _: _MATERIALS,
    ),
    "floor-material": _floor_or_ceiling("floor_material", "Floor"),
    "ceiling-material": _floor_or_ceiling("ceiling_material", "Ceiling"),
    "room-thickness": section_field("room", "thickness_m", "Thickness", "Of the sides, floor and ceiling.", unit="m"),
    "surface-std": section_field(
        "room", "surface_std_m", "Plan error", "How far each true surface lies from the plan, as a deviation.", unit="m"
    ),
    "plan-known": section_field(
        "room",
        "plan_known",
        "Robust knows the plan",
        "It then ties each reflection to the position. Without the plan it has to find the reflections by itself.",
        kind="switch",
    ),
    **_lengths("wall", "from_m", ("From x", "From y"), "One end. You can also drag it in the scene."),
    **_lengths("wall", "to_m", ("To x", "To y"), "The other end. You can also drag it in the scene."),
    **_lengths("wall", "z_m", ("Foot", "Top"), "The wall's lower and upper edge."),
    "wall-material": _obstacle_field(
        "wall",
        "material",
        "Material",
        "A wall lets rays through and reflects them.",
        kind="choice",
        choices=lambda _: _MATERIALS,
    ),
    "wall-thickness": _obstacle_field(
        "wall", "thickness_m", "Thickness", "It sets what passes and what is reflected.", unit="m"
    ),
    **_lengths("block", "position_m", ("Centre x", "Centre y", "Centre z"), "You can also drag it in the scene."),
    **_lengths("block", "size_m", ("Length", "Width", "Height"), "Along its own x, y and z. Its corner drags too."),
    "block-yaw": _obstacle_field("block", "yaw_deg", "Yaw", "Its turn about the vertical.", unit="°", step=1),
    "block-material": _obstacle_field(
        "block",
        "material",
        "Material",
        "A block is opaque. With none it reflects nothing.",
        kind="choice",
        choices=lambda _: _MATERIALS,
    ),
    "several-material": _shared_field(
        ("wall", "block"),
        "material",
        "Material",
        "Give all selected walls and blocks this material.",
        kind="choice",
        choices=_shared_materials,
    ),
    "several-thickness": _shared_field(
        ("wall",), "thickness_m", "Thickness", "Give all selected walls this thickness.", unit="m"
    ),
}

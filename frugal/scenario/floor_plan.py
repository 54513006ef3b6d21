"""The scenario's keys for the room, its walls and its blocks. docs/rooms.md describes them for users."""

import functools
import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from ..errors import InputError
from ..support.arrays import Floats
from .key_types import Angle, MaterialName, Pair, Section, Vector, between
from .materials import MATERIALS, NONE
from .value_checks import flag, number, several

#: Walls and blocks together.
MAX_OBSTACLES = 2000
#: A plan with more walls and blocks than this is large: it is drawn more simply, and stored apart from a tab's state.
_MOST_IN_A_SMALL_PLAN = 64
#: A node this near to a surface lies on it.
ON_A_SURFACE_M = 1e-3

Thickness = Annotated[float, between(1e-5, 10)]
Size = Annotated[
    tuple[float, float, float], BeforeValidator(lambda value: several(value, 3, lambda x: number(x, 0.01, 1e5)))
]


class Room(Section):
    """The box that bounds the maps and the search for the UE. Those of its faces that have a material reflect."""

    min_m: Vector | None = None
    max_m: Vector | None = None
    material: MaterialName = NONE
    floor_material: MaterialName | None = None
    ceiling_material: MaterialName | None = None
    thickness_m: Thickness = 0.2
    surface_std_m: Annotated[float, between(0, 10)] = 0.0
    plan_known: Annotated[bool, BeforeValidator(flag)] = True


class Wall(Section):
    """A thin, upright wall between two points (x, y). Without ``z_m`` it runs from floor to ceiling."""

    from_m: Pair
    to_m: Pair
    z_m: Pair | None = None
    material: MaterialName = "plasterboard"
    thickness_m: Thickness = 0.025


class Block(Section):
    """An opaque box around ``position_m``, turned about the vertical."""

    position_m: Vector
    size_m: Size = (1.0, 1.0, 1.0)
    yaw_deg: Angle = 0.0
    material: MaterialName = "metal"

    def holds(self, x: Any, y: Any, z: Any) -> Any:
        """Whether a point, in metres, is inside the block and on none of its faces. The coordinates may be arrays."""
        cos, sin = math.cos(math.radians(self.yaw_deg)), math.sin(math.radians(self.yaw_deg))
        x, y, z = (part - centre for part, centre in zip((x, y, z), self.position_m, strict=True))
        length, width, height = (side / 2 - ON_A_SURFACE_M for side in self.size_m)
        return (abs(cos * x + sin * y) < length) & (abs(cos * y - sin * x) < width) & (abs(z) < height)


def is_large(walls: Sequence[Wall], blocks: Sequence[Block]) -> bool:
    return len(walls) + len(blocks) > _MOST_IN_A_SMALL_PLAN


@functools.lru_cache(maxsize=8)
def _circles(blocks: tuple[Block, ...]) -> tuple[Floats, Floats]:
    """The centres (blocks, 2) and radii (blocks,), m, of the circles around the blocks, seen from above."""
    centres = np.array([block.position_m[:2] for block in blocks])
    return centres, np.array([math.hypot(*block.size_m[:2]) / 2 for block in blocks])


def block_around(blocks: tuple[Block, ...], point: Sequence[float]) -> int | None:
    """The number, from 1, of the first block that holds ``point`` (3,), m. It is None if none does."""
    if not blocks:
        return None
    centres, radii = _circles(blocks)
    near = np.flatnonzero(np.hypot(*(centres - point[:2]).T) <= radii).tolist()
    return next((index + 1 for index in near if blocks[index].holds(*point)), None)


@functools.lru_cache(maxsize=8)
def extremes(walls: tuple[Wall, ...], blocks: tuple[Block, ...]) -> tuple[list[Any], list[float], list[Any]]:
    """The least and the greatest of the plan's places (x, y), of its heights, and of its blocks' sizes (x, y, z), m.

    Each list is empty if the plan has nothing of that kind.
    """
    places = [end for wall in walls for end in (wall.from_m, wall.to_m)] + [block.position_m[:2] for block in blocks]
    heights = [z for wall in walls for z in wall.z_m or ()] + [block.position_m[2] for block in blocks]

    def ends(values: Sequence[Any]) -> list[Any]:
        return [np.min(values, axis=0).tolist(), np.max(values, axis=0).tolist()] if values else []

    return ends(places), ends(heights), ends([block.size_m for block in blocks])


@functools.lru_cache(maxsize=8)
def check_walls(walls: tuple[Wall, ...]) -> None:
    for index, wall in enumerate(walls, 1):
        if math.dist(wall.from_m, wall.to_m) < ON_A_SURFACE_M:
            raise InputError(f"wall {index} has no length: it ends where it starts.", f"wall{index}.to_m")
        if wall.z_m and wall.z_m[1] <= wall.z_m[0]:
            raise InputError(f"wall {index} has no height. Give its foot first, and then its top.", f"wall{index}.z_m")


@functools.lru_cache(maxsize=16)
def _first_uses(kind: str, listed: tuple[Wall | Block, ...]) -> dict[str, str]:
    """Each material of the walls or blocks, by the key of the first that has it, such as "wall3.material"."""
    numbers: dict[str, int] = {}
    for index, one in enumerate(listed, 1):
        numbers.setdefault(one.material, index)
    return {f"{kind}{index}.material": name for name, index in numbers.items()}


def check_materials(room: Room, walls: tuple[Wall, ...], blocks: tuple[Block, ...], carrier_ghz: float) -> None:
    """Refuse a material whose constants are not known at the carrier frequency."""
    named = {f"room.{key}": getattr(room, key) for key in ("material", "floor_material", "ceiling_material")}
    named |= _first_uses("wall", walls) | _first_uses("block", blocks)
    for key, name in named.items():
        material = MATERIALS.get(name)
        if material and not material.lowest_ghz <= round(carrier_ghz, 9) <= material.highest_ghz:
            known = f"{name} is known from {material.lowest_ghz:g} to {material.highest_ghz:g} GHz"
            raise InputError(f"{known}, and the carrier is {carrier_ghz:.4g} GHz. Change one of them.", key)

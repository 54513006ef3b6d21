"""The floor plan as flat rectangles: the room's sides, the walls, and the blocks' faces."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Complexes, Floats
from ..scenario.materials import MATERIALS, NONE
from ..scenario.plan import Block, Room, Wall
from ..scenario.schema import Scenario
from .slab import permittivity

_UP = np.array([0.0, 0.0, 1.0])


class _Rectangle(NamedTuple):
    """``sides`` (2, 3) lead from the centre to the middles of two edges."""

    name: str
    centre: Floats
    sides: Floats
    normal: Floats
    material: str
    thickness_m: float


@dataclass(frozen=True, eq=False)
class Surfaces:
    """
    Attributes:
        names: such as "floor", "x = 12", "wall1" or "block2 +x".
        centres, normals: (surfaces, 3). A block's normals point out of it.
        axes, halves: (surfaces, 2, 3) and (surfaces, 2): the unit vectors along the sides, and half their lengths, m.
        permittivities: (surfaces,), NaN for a face that reflects nothing.
        wavelengths: (surfaces,), the thickness in wavelengths. A block's is infinite.
    """

    names: tuple[str, ...]
    centres: Floats
    normals: Floats
    axes: Floats
    halves: Floats
    permittivities: Complexes
    wavelengths: Floats
    wavelength: float

    def __len__(self) -> int:
        return len(self.names)

    @property
    def opaque(self) -> Bools:
        return np.isinf(self.wavelengths)

    @property
    def reflecting(self) -> Bools:
        return np.isfinite(self.permittivities)

    def heights(self, points: Floats) -> Floats:
        """(points, surfaces), m: how far the points (n, 3) lie along each normal."""
        return points @ self.normals.T - np.vecdot(self.centres, self.normals)


def _room_sides(room: Room, low: Floats, high: Floats) -> Iterator[_Rectangle]:
    middle, sides = (low + high) / 2, np.diag((high - low) / 2)
    for axis in range(3):
        for sign, corner in ((-1, low), (1, high)):
            name, material = f"{'xyz'[axis]} = {corner[axis]:g}", room.material
            if axis == 2:
                name, own = ("floor", room.floor_material) if sign < 0 else ("ceiling", room.ceiling_material)
                material = own or material
            centre, inwards = middle + sign * sides[axis], -sign * np.eye(3)[axis]
            yield _Rectangle(name, centre, np.delete(sides, axis, axis=0), inwards, material, room.thickness_m)


def wall_corners(wall: Wall, floor_m: float, ceiling_m: float) -> Floats:
    """(4, 3), m: along its foot from its start, and back along its top."""
    foot, top = wall.z_m or (floor_m, ceiling_m)
    return np.array([[*wall.from_m, foot], [*wall.to_m, foot], [*wall.to_m, top], [*wall.from_m, top]])


def _wall(name: str, wall: Wall, low: Floats, high: Floats) -> _Rectangle:
    corners = wall_corners(wall, low[2], high[2])
    # Walls in one line run the same way, so that their joint belongs to just one of them.
    along = (corners[1] - corners[0]) / 2 * (1 if wall.to_m > wall.from_m else -1)
    normal = np.cross(along, _UP) / np.linalg.norm(along)
    sides = np.array([along, (corners[2] - corners[1]) / 2])
    return _Rectangle(name, corners.mean(axis=0), sides, normal, wall.material, wall.thickness_m)


def block_sides(block: Block) -> Floats:
    """(3, 3), m: from its centre to the middles of its faces +x, +y and +z."""
    cos, sin = math.cos(math.radians(block.yaw_deg)), math.sin(math.radians(block.yaw_deg))
    return np.array([[cos, sin, 0], [-sin, cos, 0], _UP]) * np.array(block.size_m)[:, None] / 2


def _faces(name: str, block: Block) -> Iterator[_Rectangle]:
    sides = block_sides(block)
    for axis in range(3):
        for sign, mark in ((-1, "-"), (1, "+")):
            out, others = sign * sides[axis], np.delete(sides, axis, axis=0)
            normal, face = out / np.linalg.norm(out), f"{name} {mark}{'xyz'[axis]}"
            yield _Rectangle(face, block.position_m + out, others, normal, block.material, math.inf)


@functools.lru_cache(maxsize=8)
def _surfaces(room: Room, walls: tuple[Wall, ...], blocks: tuple[Block, ...], wavelength: float) -> Surfaces:
    low, high = np.array([room.min_m, room.max_m])
    thin = [*_room_sides(room, low, high), *(_wall(f"wall{n}", wall, low, high) for n, wall in enumerate(walls, 1))]
    found = [rectangle for rectangle in thin if rectangle.material != NONE]
    found += [face for n, block in enumerate(blocks, 1) for face in _faces(f"block{n}", block)]
    sides = np.reshape([one.sides for one in found], (-1, 2, 3))
    halves = np.linalg.norm(sides, axis=2)
    etas = {name: permittivity(material, wavelength) for name, material in MATERIALS.items()}
    return Surfaces(
        tuple(one.name for one in found),
        np.reshape([one.centre for one in found], (-1, 3)),
        np.reshape([one.normal for one in found], (-1, 3)),
        sides / halves[..., None],
        halves,
        np.array([etas.get(one.material, math.nan) for one in found], complex),
        np.array([one.thickness_m / wavelength for one in found]),
        wavelength,
    )


def surfaces_of(scenario: Scenario) -> Surfaces:
    """A side of the room or a wall whose material is "none" is not there."""
    room = scenario.room.model_copy(update=dict(zip(("min_m", "max_m"), scenario.room_box, strict=True)))
    return _surfaces(room, scenario.wall, scenario.block, scenario.radio.wavelength)


def no_surfaces(wavelength: float) -> Surfaces:
    return _surfaces(Room(min_m=(0, 0, 0), max_m=(1, 1, 1)), (), (), wavelength)


def in_a_block(scenario: Scenario, points: Floats) -> Bools:
    """(...,) for points (..., 3)."""
    inside = np.zeros(points.shape[:-1], bool)
    for block in scenario.block:
        inside |= block.holds(*np.moveaxis(points, -1, 0))
    return inside

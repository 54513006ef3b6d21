"""Turns the floor plan into flat rectangles: the room's sides, the walls, and the blocks' faces."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..scenario.floor_plan import ON_A_SURFACE_M, Block, Room, Wall
from ..scenario.materials import MATERIALS, NONE
from ..scenario.schema import Scenario
from ..support.arrays import Bools, Complexes, Floats, Ints, batches
from ..support.text import metres_text
from .slab import permittivity, slab_factors
from .vectors import rows_of

_UP = np.array([0.0, 0.0, 1.0])


class _Rectangle(NamedTuple):
    """One surface. Its ``sides`` (2, 3), m, lead from its centre to the middles of two edges."""

    name: str
    centre: Floats
    sides: Floats
    normal: Floats
    material: str
    thickness_m: float


@dataclass(frozen=True, eq=False)
class Surfaces:
    """All surfaces of a floor plan. The room's sides come first, then the walls, and last the six faces of each block.

    Attributes:
        names: such as "floor", "x = 12", "wall1" or "block2 +x".
        centres, normals: (surfaces, 3). A block's normals point out of it.
        axes, halves: (surfaces, 2, 3) and (surfaces, 2): the unit vectors along the sides, and half their lengths, m.
        permittivities: (surfaces,), NaN for an opening and for a face that reflects nothing.
        wavelengths: (surfaces,), the thickness in wavelengths. A block's is infinite.
        room: (2, 3), m: the room's lower and upper corner.
        planes: (surfaces,), a number that the surfaces in one plane share.
        ranks: (surfaces,). Where surfaces in one plane overlap, the one of the lowest rank acts.
    """

    names: tuple[str, ...]
    centres: Floats
    normals: Floats
    axes: Floats
    halves: Floats
    permittivities: Complexes
    wavelengths: Floats
    wavelength: float
    room: Floats
    planes: Ints
    ranks: Ints

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def opaque(self) -> Bools:
        """(surfaces,): which are the faces of blocks. All others are called thin."""
        return np.isinf(self.wavelengths)

    @cached_property
    def reflecting(self) -> Bools:
        return np.isfinite(self.permittivities)

    @cached_property
    def openings(self) -> Bools:
        """(surfaces,): which are walls of the material "none", which cut a hole into a larger surface in their
        plane."""
        return ~self.opaque & ~self.reflecting

    @cached_property
    def share_a_plane(self) -> Bools:
        return np.bincount(self.planes)[self.planes] > 1

    @cached_property
    def outermost(self) -> Bools:
        """(surfaces,): which have the whole room on one side of their plane, as its sides and walls along them do."""
        middle, halves = self.room.mean(axis=0), (self.room[1] - self.room[0]) / 2
        return np.abs(self.heights(middle[None])[0]) >= np.abs(self.normals) @ halves - ON_A_SURFACE_M

    @cached_property
    def _levels(self) -> Floats:
        return np.vecdot(self.centres, self.normals)

    def heights(self, points: Floats) -> Floats:
        """(points, surfaces), m: how far the points (n, 3) lie along each normal."""
        return points @ self.normals.T - self._levels

    def heights_of(self, which: Ints, points: Floats) -> Floats:
        """(n,), m: how far each of the points (n, 3) lies along the normal of one surface (n,)."""
        return np.einsum("ni,ni->n", rows_of(self.normals, which), points) - self._levels.take(which)

    @cached_property
    def footprints(self) -> tuple[Floats, Floats]:
        """Seen from above: a unit vector (surfaces, 2) along each, and half its length and width (surfaces, 2), m."""
        return self.axes[:, 0, :2], self.halves * np.linalg.norm(self.axes[..., :2], axis=2)

    def over_blocks(self, points: Floats) -> Floats:
        """(6, blocks, points), m: how far the points (n, 3) lie outside the plane of each block's faces."""
        heights = self.normals[self.opaque] @ points.T - self._levels[self.opaque, None]
        return heights.reshape(len(heights) // 6, 6, len(points)).swapaxes(0, 1)

    def margins(self, which: Ints, points: Floats) -> Floats:
        """(n,), m: how far inside the edges of these surfaces (n,) the points (n, 3) lie. It is negative outside."""
        offsets = np.einsum("nij,nj->ni", rows_of(self.axes, which), points - rows_of(self.centres, which))
        inside = rows_of(self.halves, which) - np.abs(offsets)
        return np.minimum(inside[:, 0], inside[:, 1])

    def plane_keys(self, rays: Ints, which: Ints) -> Ints:
        """(n,): a number for each pair of a ray (n,) and the plane of a surface (n,)."""
        return rays * len(self) + self.planes[which]


def _room_sides(room: Room, low: Floats, high: Floats) -> Iterator[_Rectangle]:
    middle, sides = (low + high) / 2, np.diag((high - low) / 2)
    for axis in range(3):
        for sign, corner in ((-1, low), (1, high)):
            name, material = f"{'xyz'[axis]} = {metres_text(corner[axis])}", room.material
            if axis == 2:
                name, own = ("floor", room.floor_material) if sign < 0 else ("ceiling", room.ceiling_material)
                material = own or material
            centre, inwards = middle + sign * sides[axis], -sign * np.eye(3)[axis]
            yield _Rectangle(name, centre, np.delete(sides, axis, axis=0), inwards, material, room.thickness_m)


def wall_corners(wall: Wall, floor_m: float, ceiling_m: float) -> Floats:
    """(4, 3), m: the wall's corners, along its foot from its start, and back along its top."""
    foot, top = wall.z_m or (floor_m, ceiling_m)
    return np.array([[*wall.from_m, foot], [*wall.to_m, foot], [*wall.to_m, top], [*wall.from_m, top]])


def walls_in_order(walls: Sequence[Wall]) -> list[tuple[int, Wall]]:
    """Each wall with its number, the longest first, and all running towards +x or else +y.

    Random draws and the layout search follow this order, so that they do not depend on how the plan was written down.
    """

    def place(numbered: tuple[int, Wall]) -> tuple[object, ...]:
        wall = numbered[1]
        length = round(math.dist(wall.from_m, wall.to_m), 6)
        return -length, wall.from_m, wall.to_m, wall.z_m or (), wall.material, wall.thickness_m

    turned = (w if w.from_m < w.to_m else w.model_copy(update={"from_m": w.to_m, "to_m": w.from_m}) for w in walls)
    return sorted(enumerate(turned, 1), key=place)


def blocks_in_order(blocks: Sequence[Block]) -> list[tuple[int, Block]]:
    """Each block with its number, the largest first, for the same reason as ``walls_in_order``."""

    def place(numbered: tuple[int, Block]) -> tuple[object, ...]:
        block = numbered[1]
        return -math.prod(block.size_m), block.position_m, block.size_m, block.yaw_deg, block.material

    return sorted(enumerate(blocks, 1), key=place)


def _wall(name: str, wall: Wall, low: Floats, high: Floats) -> _Rectangle:
    corners = wall_corners(wall, low[2], high[2])
    along = (corners[1] - corners[0]) / 2
    normal = np.array([along[1], -along[0], 0]) / np.linalg.norm(along)
    sides = np.array([along, (corners[2] - corners[1]) / 2])
    return _Rectangle(name, corners.mean(axis=0), sides, normal, wall.material, wall.thickness_m)


def block_sides(block: Block) -> Floats:
    """(3, 3), m: the vectors from the block's centre to the middles of its faces +x, +y and +z."""
    cos, sin = math.cos(math.radians(block.yaw_deg)), math.sin(math.radians(block.yaw_deg))
    return np.array([[cos, sin, 0], [-sin, cos, 0], _UP]) * np.array(block.size_m)[:, None] / 2


def _faces(name: str, block: Block) -> Iterator[_Rectangle]:
    sides = block_sides(block)
    for axis in range(3):
        for sign, mark in ((-1, "-"), (1, "+")):
            out, others = sign * sides[axis], np.delete(sides, axis, axis=0)
            normal, face = out / np.linalg.norm(out), f"{name} {mark}{'xyz'[axis]}"
            yield _Rectangle(face, block.position_m + out, others, normal, block.material, math.inf)


def _planes(surfaces: Surfaces) -> Ints:
    """(surfaces,): the plane of each, as the index of the largest surface whose plane is within 1 mm of all its
    corners."""
    best_ranks = surfaces.ranks.copy()
    for rows in batches(len(surfaces), 8 * len(surfaces), 1 << 19) if len(surfaces) else ():
        heights = np.abs(surfaces.heights(surfaces.centres[rows]))
        own, other = np.divmod(near := np.flatnonzero(heights <= ON_A_SURFACE_M), len(surfaces))
        own, normals = own + rows.start, rows_of(surfaces.normals, other)
        tilts = np.abs(np.einsum("nij,nj->ni", rows_of(surfaces.axes, own), normals))
        away = heights.take(near) + np.einsum("ni,ni->n", tilts, rows_of(surfaces.halves, own))
        fits = (np.abs(np.einsum("ni,ni->n", rows_of(surfaces.normals, own), normals)) > 0.99) & (
            away <= ON_A_SURFACE_M
        )
        np.maximum.at(best_ranks, own[fits], surfaces.ranks[other[fits]])
    planes = np.argsort(surfaces.ranks)[best_ranks]
    while not np.array_equal(planes, planes[planes]):
        planes = planes[planes]
    return planes


def _ranks(surfaces: Surfaces) -> Ints:
    """(surfaces,): the order of precedence where surfaces in one plane overlap. The smallest comes first.

    Among equal areas the room's sides come last, and otherwise the surface that lets least through comes first.
    """
    passed, solid = surfaces.openings.astype(float), surfaces.reflecting
    factors = slab_factors(surfaces.permittivities[solid], surfaces.wavelengths[solid], np.ones(solid.sum()))
    passed[solid] = np.abs(factors[1][0])
    of_the_room = np.array([not name.startswith(("wall", "block")) for name in surfaces.names], bool)
    return np.argsort(np.lexsort((passed, of_the_room, np.round(surfaces.halves.prod(axis=1), 6))))


@lru_cache(maxsize=4)
def _surfaces(room: Room, walls: tuple[Wall, ...], blocks: tuple[Block, ...], wavelength: float) -> Surfaces:
    box = np.array([room.min_m, room.max_m], float)
    found = [side for side in _room_sides(room, *box) if side.material != NONE]
    found += [_wall(f"wall{number}", wall, *box) for number, wall in walls_in_order(walls)]
    found += [face for number, block in blocks_in_order(blocks) for face in _faces(f"block{number}", block)]
    surfaces = _assembled(found, box, wavelength)
    solid_planes = surfaces.planes[surfaces.reflecting & ~surfaces.opaque]
    idle = surfaces.openings & ~np.isin(surfaces.planes, solid_planes)
    return _assembled([found[n] for n in np.flatnonzero(~idle)], box, wavelength) if idle.any() else surfaces


def _assembled(found: Sequence[_Rectangle], room: Floats, wavelength: float) -> Surfaces:
    sides = np.reshape([one.sides for one in found], (-1, 2, 3))
    halves = np.linalg.norm(sides, axis=2)
    etas = {name: permittivity(material, wavelength) for name, material in MATERIALS.items()}
    surfaces = Surfaces(
        tuple(one.name for one in found),
        np.reshape([one.centre for one in found], (-1, 3)),
        np.reshape([one.normal for one in found], (-1, 3)),
        sides / halves[..., None],
        halves,
        np.array([etas.get(one.material, math.nan) for one in found], complex),
        np.array([one.thickness_m / wavelength for one in found]),
        wavelength,
        room,
        planes=np.arange(len(found)),
        ranks=np.arange(len(found)),
    )
    surfaces = replace(surfaces, ranks=_ranks(surfaces))
    return replace(surfaces, planes=_planes(surfaces))


def surfaces_of(scenario: Scenario) -> Surfaces:
    """The scenario's surfaces. A side of the room of the material "none" is left out, and such a wall is an opening."""
    room = scenario.room.model_copy(update=dict(zip(("min_m", "max_m"), scenario.room_box, strict=True)))
    return _surfaces(room, scenario.wall, scenario.block, scenario.radio.wavelength)


def no_surfaces(wavelength: float) -> Surfaces:
    return _surfaces(Room(min_m=(0, 0, 0), max_m=(1, 1, 1)), (), (), wavelength)

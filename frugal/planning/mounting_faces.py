"""The faces on which a panel can hang: the room's four sides, both sides of each wall, and the blocks' sides."""

from dataclasses import dataclass

import numpy as np

from ..propagation.surfaces import block_sides, blocks_in_order, wall_corners, walls_in_order
from ..scenario.floor_plan import ON_A_SURFACE_M
from ..scenario.materials import NONE
from ..scenario.schema import Scenario
from ..support.arrays import Floats, Ints

#: A panel hangs this far off a thin wall. A node on the wall itself would reach both sides without any loss.
_OFF_A_WALL_M = 0.05


@dataclass(frozen=True, eq=False)
class MountingFaces:
    """Upright rectangles on which panels can hang.

    Attributes:
        starts, ends: (faces, 3), m: the foot of one end, and the top of the other.
        normals: (faces, 3), towards where a panel faces.
    """

    starts: Floats
    ends: Floats
    normals: Floats

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def yaws_deg(self) -> Floats:
        """(faces,): the yaw of a panel that lies flat on each face."""
        return np.degrees(np.arctan2(-self.normals[:, 0], self.normals[:, 1]))

    def centres(self, which: Ints, along: Floats, up: Floats, margin_m: float) -> Floats:
        """(n, 3), m, rounded to a millimetre: points on the faces ``which`` (n,) that keep a margin to the edges.

        ``along`` and ``up`` (n,) are the shares of the way along and up each face.
        """
        starts, spans, normals = self.starts[which], (self.ends - self.starts)[which], self.normals[which]
        lengths = np.stack([np.hypot(*spans[:, :2].T)] * 2 + [spans[:, 2]], axis=1)
        margins = np.minimum(margin_m / lengths, 0.5)
        centres = np.round(starts + spans * (margins + np.stack([along, along, up], axis=1) * (1 - 2 * margins)), 3)
        return np.round(centres - np.vecdot(centres - starts, normals)[:, None] * normals, 9)


def _is_outlined_by_walls(scenario: Scenario) -> bool:
    """Whether the room is only the box around a building: its sides are open, and walls run along two or more."""
    ends = np.reshape([(wall.from_m, wall.to_m) for wall in scenario.wall if wall.material != NONE], (-1, 1, 2, 2))
    along_a_side = np.all(np.abs(ends - np.array(scenario.room_box)[:, None, :2]) <= ON_A_SURFACE_M, axis=2)
    return scenario.room.material == NONE and along_a_side.any(axis=0).sum() >= 2


def mounting_faces_of(scenario: Scenario) -> MountingFaces:
    (x0, y0, floor), (x1, y1, ceiling) = scenario.room_box
    faces = [
        ([x0, y0, floor], [x1, y0, ceiling], [0, 1, 0]),
        ([x1, y0, floor], [x1, y1, ceiling], [-1, 0, 0]),
        ([x0, y1, floor], [x1, y1, ceiling], [0, -1, 0]),
        ([x0, y0, floor], [x0, y1, ceiling], [1, 0, 0]),
    ]
    if _is_outlined_by_walls(scenario):
        faces = []
    for _, wall in walls_in_order(scenario.wall):
        start, foot, end = wall_corners(wall, floor, ceiling)[:3]
        normal = np.array([foot[1] - start[1], start[0] - foot[0], 0]) / np.linalg.norm(foot - start)
        sides = (normal, -normal) if wall.material != NONE else ()
        faces += [(start + _OFF_A_WALL_M * side, end + _OFF_A_WALL_M * side, side) for side in sides]
    for _, block in blocks_in_order(scenario.block):
        x, y, z = block_sides(block)
        for out, along in ((x, y), (-x, y), (y, x), (-y, x)):
            middle = block.position_m + out
            faces.append((middle - along - z, middle + along + z, out / np.linalg.norm(out)))
    return MountingFaces(*np.array(faces, float).swapaxes(0, 1))

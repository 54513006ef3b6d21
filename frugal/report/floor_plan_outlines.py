"""The corners of the floor plan's walls and blocks, which the maps and the 3-D scene both draw."""

import itertools

import numpy as np

from ..propagation.surfaces import block_sides, wall_corners
from ..scenario.floor_plan import Block
from ..scenario.schema import Scenario
from ..support.arrays import Floats

_SIGNS = np.array(list(itertools.product((-1, 1), repeat=3)))


def block_corners(block: Block) -> Floats:
    """(8, 3), m: the block's corners. The last is at the top, towards the block's own +x and +y."""
    return block.position_m + _SIGNS @ block_sides(block)


def corners_of_walls(scenario: Scenario) -> list[Floats]:
    """The corners (4, 3), m, of each wall."""
    return [wall_corners(wall, *(corner[2] for corner in scenario.room_box)) for wall in scenario.wall]


def footprints(scenario: Scenario) -> list[Floats]:
    """Each wall and block from above, as a line (points, 2), m."""
    boxes = [block_corners(block)[[0, 2, 6, 4, 0], :2] for block in scenario.block]
    return [np.array([wall.from_m, wall.to_m]) for wall in scenario.wall] + boxes

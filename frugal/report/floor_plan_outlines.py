"""The corners of the floor plan's walls and blocks, which the maps and the 3-D scene both draw."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from ..propagation.surfaces import block_sides
from ..scenario.floor_plan import Block, Wall, is_large
from ..scenario.schema import Scenario
from ..support.arrays import Floats

_SIGNS = np.array(list(itertools.product((-1, 1), repeat=3)))


@dataclass(frozen=True, eq=False)
class Outlines:
    """A plan's corners. Scenarios with the same plan share one of these, so nothing may write to its arrays.

    Attributes:
        walls: (walls, 4, 3), m: along each wall's foot from its start, and back along its top.
        blocks: (blocks, 8, 3), m, as ``block_corners`` gives them.
        materials: each wall's material.
        large: whether the plan is too large to draw in full detail.
    """

    walls: Floats
    blocks: Floats
    materials: tuple[str, ...]
    large: bool

    @functools.cached_property
    def tops(self) -> Floats:
        """(walls + blocks, 4, 3), m: the corners around each one's top. A wall has each of its two ends twice."""
        return np.vstack([self.walls[:, [3, 2, 2, 3]], self.blocks[:, [1, 3, 7, 5]]])

    @functools.cached_property
    def top_lines(self) -> list[Floats]:
        """The line (points, 3), m, along the top of each wall, and then around that of each block."""
        return [*self.walls[:, [3, 2]], *self.blocks[:, [1, 3, 7, 5, 1]]]


def block_corners(block: Block) -> Floats:
    """(8, 3), m: the block's corners. The last is at the top, towards the block's own +x and +y."""
    return block.position_m + _SIGNS @ block_sides(block)


@functools.lru_cache(maxsize=8)
def _outlines(walls: tuple[Wall, ...], blocks: tuple[Block, ...], floor_and_ceiling: tuple[float, float]) -> Outlines:
    numbers = np.reshape([(*wall.from_m, *wall.to_m, *(wall.z_m or floor_and_ceiling)) for wall in walls], (-1, 6))
    return Outlines(
        numbers[:, [[0, 1, 4], [2, 3, 4], [2, 3, 5], [0, 1, 5]]],
        np.reshape([block_corners(block) for block in blocks], (-1, 8, 3)),
        tuple(wall.material for wall in walls),
        is_large(walls, blocks),
    )


def outlines_of(scenario: Scenario) -> Outlines:
    low, high = scenario.room_box
    return _outlines(scenario.wall, scenario.block, (low[2], high[2]))


def footprints(scenario: Scenario) -> list[Floats]:
    """Each wall and block from above, as a line (points, 2), m."""
    return [line[:, :2] for line in outlines_of(scenario).top_lines]

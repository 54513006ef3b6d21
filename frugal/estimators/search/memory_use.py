"""The memory that a search takes, known before anything is built."""

import math
from collections.abc import Sequence

from ...model.panel.geometry import Panel
from .dictionary import grid_steps


def search_bytes(panels: Sequence[Panel], blocks: int, *, spherical: bool) -> int:
    """The bytes for every panel's dictionary and response table, and the scratch space to build the largest."""
    kept, scratch = 0.0, 0.0
    for panel in panels:
        grid = math.prod(2 / step + 1 for step in grid_steps(panel))
        shells = len(panel.shells) if spherical else 0
        table = 16 * math.prod(2 * side + 8 for side in panel.shape)
        # A spherical model has a second table, and a planar one may add a copy in single precision.
        kept += blocks * table * (2 if spherical else 1.5) + (8 * blocks + 60) * grid * math.pi / 4 * (1 + shells)
        scratch = max(scratch, blocks * max(table, 12 * grid + 24 * panel.size) + 60 * grid * (1 + shells))
    return int(kept + scratch)

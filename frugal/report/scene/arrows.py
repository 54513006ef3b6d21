"""The arrows that show which way a panel faces and how the UE moves.

Their lengths are shares of ``size``, the drawing's longest side in metres, so that they look alike in any room.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...model.panel.geometry import Panel, unit_and_length
from ...support.arrays import Floats

#: The length of the arrow out of a panel's front.
FACING_LENGTH = 0.13
#: At rest the velocity's tip lies this far out, clear of the UE's marker, so that it can be grabbed.
_STUB = 0.09
#: The arrow grows by this much up to the top speed. It follows the speed's square root, so that a walking pace shows.
_GROWTH = 0.2
TOP_SPEED_M_S = 30.0
_BARB = 0.012


def facing_tip(panel: Panel, size: float) -> Floats:
    """(3,), m: the tip of the arrow out of the panel's front."""
    return panel.centre + FACING_LENGTH * size * panel.rotation[:, 1]


def velocity_tip(
    position: Floats | Sequence[float], speed: float, direction: Floats | Sequence[float], size: float
) -> Floats:
    """(3,), m: the tip of the arrow from ``position`` (3,), m, for a speed in m/s along ``direction`` (3,)."""
    length = size * (_STUB + _GROWTH * math.sqrt(min(speed, TOP_SPEED_M_S) / TOP_SPEED_M_S))
    return np.asarray(position) + length * unit_and_length(np.asarray(direction, float))[0]


def speed_of_arrow(length: float, size: float) -> float:
    """The speed in m/s that an arrow of ``length`` metres stands for, from 0 up to the top speed."""
    grown = (length / size - _STUB) / _GROWTH
    return TOP_SPEED_M_S * min(max(grown, 0.0), 1.0) ** 2


def arrow_paths(start: Floats, tip: Floats, size: float) -> list[Floats]:
    """The shaft from ``start`` (3,) to ``tip`` (3,), m, and two crossed heads, so that one shows from any side."""
    along = unit_and_length(tip - start)[0]
    level = np.cross(along, [0, 0, 1])
    first = unit_and_length(level)[0] if np.linalg.norm(level) > 1e-6 else np.array([1.0, 0, 0])
    barb = _BARB * size
    base = tip - 2 * barb * along
    heads = [np.array([base + barb * side, tip, base - barb * side]) for side in (first, np.cross(along, first))]
    return [np.array([start, tip]), *heads]

"""The square of panels around the BS that a sweep over their number uses, and turning a panel to face a point."""

import math
from collections.abc import Sequence
from typing import Any

from .sections import Ris

SQUARE_SIDE_M = 20.0


def facing(position: Sequence[float], target: Sequence[float]) -> dict[str, float]:
    """The yaw and pitch, to a tenth of a degree, that turn a panel at ``position`` (3,) towards ``target`` (3,), m."""
    x, y, z = (there - here for here, there in zip(position, target, strict=True))
    return {
        "yaw_deg": round(math.degrees(math.atan2(0.0 - x, y)), 1),
        "pitch_deg": round(math.degrees(math.atan2(z, math.hypot(x, y))), 1),
    }


def copy_at(panel: Ris, position: Sequence[float], turn: dict[str, float]) -> dict[str, Any]:
    """The keys of a panel with this one's hardware, at ``position`` (3,), m, and with the angles in ``turn``."""
    return vars(panel) | {"position_m": list(position), "roll_deg": 0} | turn


def on_a_square(panel: Ris, count: int, bs: Sequence[float], ue: Sequence[float]) -> list[dict[str, Any]]:
    """The keys of ``count`` copies of the panel, evenly spaced on a level square around the BS and facing it.

    The first stands at the corner of least x and y. The side is 20 m, or four times the UE's larger horizontal offset
    from the BS if that is more, so that every panel sees the UE.
    """
    half = max(SQUARE_SIDE_M / 2, 2 * abs(ue[0] - bs[0]), 2 * abs(ue[1] - bs[1]))
    panels = []
    for index in range(count):
        side, share = divmod(4 * index / count, 1)
        offset = half * complex(2 * share - 1, -1) * 1j ** int(side)
        position = (bs[0] + offset.real, bs[1] + offset.imag, bs[2])
        panels.append(copy_at(panel, position, facing(position, bs)))
    return panels

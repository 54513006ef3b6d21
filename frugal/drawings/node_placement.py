"""First places for the UE, the BS and three panels: in the plan's most open room, and in sight of each other."""

import itertools
import math
from typing import Any

import numpy as np
import shapely

from ..support.arrays import Floats
from .segments import Segments, cross

_GRID, _RAYS = 20, 48
#: Space beyond this distance does not make a place better.
_USEFUL_M = 8.0
#: Among more walls than this, only those near a place are looked at.
_FEW = 200
#: A panel hangs this far in front of a wall's face.
_STAND_OFF_M = 0.02
_ANGLES = (np.arange(_RAYS) + 0.37) * 2 * np.pi / _RAYS
_DIRECTIONS = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)


def _outlines(shapes: Any) -> Segments:
    sides = [side for shape in shapes for side in itertools.pairwise(shapely.get_coordinates(shape))]
    return Segments.of([(*side, 0, 0) for side in sides])


def _most_open_place(obstacles: Segments, pillars: Any, low: Floats, high: Floats) -> Floats:
    """(2,), m: the point of a grid that has walls all around it, and the most space before them."""

    def merit(point: Floats) -> float:
        near = obstacles
        if len(near) > _FEW:
            near = near[near.tree.query(shapely.box(*(point - 4 * _USEFUL_M), *(point + 4 * _USEFUL_M)))]
        free = (near.distances(point, _DIRECTIONS) - near.thickness / 2).min(axis=1, initial=np.inf)
        if free.min() <= 0 or shapely.contains_xy(pillars, *point).any():
            return 0
        enclosed = np.isfinite(free).mean()
        to_the_side = min(*(point - low), *(high - point))
        return (0.01 + enclosed**4) * np.minimum(free, _USEFUL_M).mean() * min(free.min(), to_the_side, 2)

    shares = (np.arange(_GRID) + 0.5) / _GRID
    return max((low + (high - low) * share for share in itertools.product(shares, shares)), key=merit).round(2)


def placed_nodes(walls: Segments, pillars: Any, low: Floats, high: Floats, height_m: float) -> dict[str, Any]:
    """The scenario's keys ``ue``, ``bs`` and ``ris``, among walls and pillars in a room with the corners (2,), m."""
    obstacles = walls + _outlines(pillars)
    ue = _most_open_place(obstacles, pillars, low, high)
    obstacles += _outlines([shapely.box(*low, *high)])
    distances = obstacles.distances(ue, _DIRECTIONS)
    hit, free = obstacles[distances.argmin(axis=1)], distances.min(axis=1)
    bs = (ue + _DIRECTIONS[free.argmax()] * min(0.6 * free.min(), 2.5)).round(2)

    # A panel may hang where a ray from the UE meets a wall. In a large hall it stands free, at a useful distance.
    normals = hit.directions[:, ::-1] * [-1, 1]
    normals *= -np.sign(np.vecdot(normals, _DIRECTIONS))[:, None]
    normals[free > 2 * _USEFUL_M] = -_DIRECTIONS[free > 2 * _USEFUL_M]
    spots = ue + np.minimum(free, 2 * _USEFUL_M)[:, None] * _DIRECTIONS
    spots += normals * (hit.thickness[:, None] / 2 + _STAND_OFF_M)
    merits = np.where(np.isin(distances.argmin(axis=1), np.arange(len(walls))), 1.0, 0.2)
    for node in (ue, bs):
        ranges = np.maximum(np.linalg.norm(spots - node, axis=1), 1e-6)
        ways = (spots - node) / ranges[:, None]
        in_sight = obstacles.distances(node, ways).min(axis=1) > ranges
        merits *= np.clip(-np.vecdot(ways, normals), 0.01, 1) * np.where(in_sight, 1, 1e-3)
    # The best three face both nodes, and surround the UE.
    triples = np.array(list(itertools.combinations(range(_RAYS), 3)))
    first, second, third = _DIRECTIONS[triples.T]
    best = triples[(np.abs(cross(second - first, third - first)) ** 2 * merits[triples].prod(axis=1)).argmax()]

    def at(point: Floats, z_m: float) -> dict[str, Any]:
        return {"position_m": [*(point.round(3) + 0.0).tolist(), round(z_m, 2)]}

    yaws = [round(math.degrees(math.atan2(-x, y)), 1) + 0.0 for x, y in normals[best]]
    panels = [
        at(spot, min(2.0, 0.7 * height_m)) | {"yaw_deg": yaw, "elements": [48, 48]}
        for spot, yaw in zip(spots[best], yaws, strict=True)
    ]
    return {"ue": at(ue, min(1.2, 0.4 * height_m)), "bs": at(bs, min(4.0, 0.87 * height_m)), "ris": panels}

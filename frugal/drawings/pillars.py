"""Finding the pillars: small closed outlines that are about as wide as they are long."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..support.arrays import Floats
from .pairing import THICKEST_M
from .segments import SAME_M, SLOPPY_M, Segments, cross, groups_of, members

#: A pillar's longest side, among walls and on a layer of pillars.
_WIDEST_M, _WIDEST_ON_OWN_LAYER_M = 1.25, 3.0
_NARROWEST_M = 0.08
#: Among walls, a more slender outline is a short wall.
_MOST_SLENDER = 2.5
#: A piece of wall between two openings is at most this far from the rest of its wall.
_WIDEST_OPENING_M = 3.0


class Pillar(NamedTuple):
    """A box with a ``centre`` (2,) and ``sides`` (2,) in metres, whose first side runs along the unit ``axis`` (2,)."""

    centre: Floats
    sides: Floats
    axis: Floats
    layer: int
    is_round: bool

    @property
    def footprint(self) -> Any:
        halves = np.array([self.axis, [-self.axis[1], self.axis[0]]]) * self.sides[:, None] / 2
        return shapely.Polygon(self.centre + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ halves)


def _box(outline: Any, layer: int) -> Pillar:
    """The smallest rectangle around an outline, or for a round one the square of the same area."""
    corners = shapely.get_coordinates(outline.convex_hull)
    edges = np.diff(corners, axis=0)
    axes = edges / np.linalg.norm(edges, axis=1)[:, None]
    frames = np.stack([axes, axes[:, ::-1] * [-1, 1]], axis=1)
    seen = frames @ corners.T
    best = np.ptp(seen, axis=2).prod(axis=1).argmin()
    sides, centre = np.ptp(seen[best], axis=1), (seen[best].min(axis=1) + seen[best].max(axis=1)) / 2 @ frames[best]
    if 4 * math.pi * outline.area > 0.94 * outline.length**2:
        return Pillar(centre, np.full(2, math.sqrt(outline.area)), np.array([1.0, 0.0]), layer, True)
    return Pillar(centre, sides, axes[best], layer, False)


def _small_outlines(lines: Segments) -> list[Any]:
    """Closed outlines of short lines, the largest first. An outline may have more lines inside, such as a cross."""
    short = lines[lines.lengths <= _WIDEST_ON_OWN_LAYER_M]
    if not len(short):
        return []
    points = short.ends.reshape(-1, 2)
    nodes = groups_of(len(points), *KDTree(points).query_pairs(SAME_M, output_type="ndarray").T)
    snapped = shapely.linestrings(points[np.unique(nodes, return_index=True)[1]][nodes].reshape(-1, 2, 2))
    outlines = []
    for group in members(groups_of(len(points), nodes[::2], nodes[1::2])[nodes[::2]]):
        if len(group) > 2:
            cells = shapely.get_parts(shapely.polygonize([shapely.union_all(snapped[group])]))
            outlines += list(shapely.get_parts(shapely.union_all(cells)))
    filled = [shapely.Polygon(outline.exterior) for outline in outlines if outline.area > _NARROWEST_M**2 / 2]
    return sorted(filled, key=lambda outline: -outline.area)


def _is_compact(box: Pillar, outline: Any) -> bool:
    short, long = np.sort(box.sides)
    return long <= min(_WIDEST_M, _MOST_SLENDER * short) and outline.area > 0.85 * short * long


def _is_a_room(box: Pillar, lines: Segments) -> bool:
    """Whether a box is the inside of a cupboard or a shaft: three of its sides have another face just outside."""
    directions = np.array([box.axis, [-box.axis[1], box.axis[0]]])
    near = lines[lines.tree.query(box.footprint, "dwithin", THICKEST_M)]
    beyond = near.distances(box.centre, np.vstack([directions, -directions])) - np.tile(box.sides, 2)[:, None] / 2
    return not box.is_round and ((beyond > SAME_M) & (beyond < THICKEST_M)).any(axis=1).sum() >= 3


def split_off_pillars(lines: Segments, pillar_layers: Collection[int]) -> tuple[list[Pillar], Segments]:
    """The pillars, and the lines that are no part of one. On the ``pillar_layers`` any small outline is a pillar."""
    pillars, used = [], np.zeros(len(lines), bool)
    for outline in _small_outlines(lines):
        inside = lines.tree.query(outline.buffer(2 * SAME_M, join_style="mitre"), "covers")
        if used[inside].all():
            continue
        box = _box(outline, int(np.bincount(lines.layer[inside], lines.lengths[inside]).argmax()))
        short, long = np.sort(box.sides)
        if box.layer in pillar_layers:
            is_pillar = long <= _WIDEST_ON_OWN_LAYER_M
        else:
            is_pillar = _is_compact(box, outline) and not _is_a_room(box, lines)
        if is_pillar and short >= _NARROWEST_M:
            pillars.append(box)
            used[inside] = True
    return pillars, lines[~used]


def split_off_built_in_pillars(lines: Segments) -> tuple[list[Pillar], Segments]:
    """The pillars that share one outline with their walls, and the lines that are no part of one.

    Such a pillar's own outline is open wherever a wall's two faces arrive, so it is closed across those first.
    """
    faces, is_short = lines[lines.lengths > _WIDEST_M], lines.lengths <= _WIDEST_M
    points, outwards = faces.ends.reshape(-1, 2), faces.outwards
    first, second = KDTree(points).query_pairs(THICKEST_M, output_type="ndarray").T
    abreast = np.vecdot(outwards[first], outwards[second]) > 0.99
    abreast &= np.abs(np.vecdot(points[second] - points[first], outwards[first])) < SLOPPY_M
    across = Segments.of([(*ends, 0, 0) for ends in zip(points[first[abreast]], points[second[abreast]], strict=True)])
    pillars, used = [], np.zeros(len(lines), bool)
    for outline in _small_outlines(lines[is_short] + across.with_ends(across.ends)):
        grown = outline.buffer(2 * SAME_M, join_style="mitre")
        inside, openings = lines.tree.query(grown, "covers"), across.lengths[across.tree.query(grown, "covers")]
        if not len(openings) or lines.lengths[inside].sum() < 0.4 * outline.length or used[inside].any():
            continue
        box = _box(outline, int(lines.layer[inside[0]]))
        if _is_compact(box, outline) and box.sides.min() > openings.max() + SLOPPY_M and not _is_a_room(box, lines):
            pillars.append(box)
            used[inside] = True
    return pillars, lines[~used]


def split_off_piers(pillars: list[Pillar], walls: Segments) -> tuple[list[Pillar], Segments]:
    """The true pillars, and as walls the piers: boxes between openings, in line with a wall and as thick as it."""
    true, piers = [], []
    for box in pillars:
        near = walls[walls.tree.query(box.footprint, "dwithin", _WIDEST_OPENING_M)]
        sines = np.abs(cross(box.axis, near.directions))
        across = np.where(sines < 0.5, box.sides[1], box.sides[0])
        fits = (np.abs(sines - sines.round()) < 0.02) & (np.abs(across - near.thickness) < SLOPPY_M / 4)
        fits &= (np.abs(cross(near.directions, box.centre - near.ends[:, 0])) < SLOPPY_M / 4) & (
            near.layer == box.layer
        )
        if box.is_round or not fits.any():
            true.append(box)
            continue
        wall = fits.argmax()
        half = near.directions[wall] * (box.sides.sum() - across[wall]) / 2
        piers.append((box.centre - half, box.centre + half, near.thickness[wall], box.layer))
    return true, Segments.of(piers)

"""Joining the pieces of a wall, and closing the joints between walls so that no ray slips through.

A wall's two faces end where they meet another wall's face, so its centre line stops short of the other's.
"""

import itertools
import math
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..support.arrays import Bools, Floats
from .pairing import SMOOTH, THICKEST_M
from .segments import SAME_M, SLOPPY_M, Segments, cross

#: A gap in a wall is closed if it is narrower than this, unless the drawing shows an opening there.
NARROWEST_DOOR_M = 0.55
#: A straight wall stands for all pieces and chords that stay this near to it.
_STRAIGHT_M = 0.015
#: Walls at a smaller angle than this cross too far from where they touch.
_CROSSING = math.sin(math.radians(10))
_TOUCHING_M = 1e-6


def _unbroken(starts: Floats, ends: Floats, lines: Segments) -> Bools:
    """(n,): whether the wall goes on between points (n, 2): a face runs beside the way, and no jamb lies across it."""
    way = (ends - starts) / np.maximum(np.linalg.norm(ends - starts, axis=1), 1e-12)[:, None]
    middles, aside = (starts + ends) / 2, THICKEST_M * way[:, ::-1] * [-1, 1]

    def meets_a_line(first: Floats, last: Floats) -> Bools:
        met = lines.tree.query(shapely.linestrings(np.stack([first, last], axis=1)), "intersects")[0]
        return np.isin(np.arange(len(starts)), met)

    return meets_a_line(middles - aside, middles + aside) & ~meets_a_line(starts - SAME_M * way, ends)


def _continuations(walls: Segments, lines: Segments) -> dict[int, int]:
    """For each end that another piece of the same wall carries on from, that piece's end."""
    points = walls.ends.reshape(-1, 2)
    first, second = KDTree(points).query_pairs(NARROWEST_DOOR_M, output_type="ndarray").T
    one, other = walls.thickness[first // 2], walls.thickness[second // 2]
    way = walls.outwards[first] - walls.outwards[second]
    way /= np.maximum(np.linalg.norm(way, axis=1), 1e-12)[:, None]
    step = points[second] - points[first]
    gap, aside = np.vecdot(step, way), np.abs(cross(way, step))
    cosines = -np.vecdot(walls.outwards[first], walls.outwards[second])
    bent = cosines < math.cos(math.radians(0.3))
    fits = (first // 2 != second // 2) & (walls.layer[first // 2] == walls.layer[second // 2]) & (cosines > SMOOTH)
    # Between chords the distance of two faces wavers, and between straight pieces it does not.
    fits &= (np.abs(one - other) < np.where(bent, 0.03, 0.008)) & ((one > 0) == (other > 0))
    fits &= (aside < _STRAIGHT_M + 0.05 * bent * np.abs(gap)) & (gap > -SLOPPY_M)
    fits &= (gap < SLOPPY_M) | ((one > 0) & _unbroken(points[first], points[second], lines))
    links: dict[int, int] = {}
    for pair in np.flatnonzero(fits)[np.argsort(np.hypot(gap, aside)[fits], kind="stable")]:
        if first[pair] not in links and second[pair] not in links:
            links[first[pair]], links[second[pair]] = second[pair], first[pair]
    return links


def joined(walls: Segments, lines: Segments) -> Segments:
    """Join pieces that carry on from each other: straight ones into one wall, and a curve's into a chain of walls."""
    if not len(walls):
        return walls
    links, points, rows = _continuations(walls, lines), walls.ends.reshape(-1, 2), []
    done = np.zeros(len(walls), bool)
    # Open chains are followed from an end. What is left after them are rings.
    for start in sorted(range(len(points)), key=links.__contains__):
        entries, entry = [], start
        while entry >= 0 and not done[entry // 2]:
            done[entry // 2] = True
            entries.append(entry)
            entry = links.get(entry ^ 1, -1)
        if not entries:
            continue
        corners = [(points[end] + points[links.get(end, end)]) / 2 for end in (*entries, entries[-1] ^ 1)]
        if len(corners) > 2:
            corners = list(shapely.get_coordinates(shapely.simplify(shapely.linestrings(corners), _STRAIGHT_M)))
        chain = np.array(entries) // 2
        thickness = np.average(walls.thickness[chain], weights=walls.lengths[chain])
        rows += [(*ends, thickness, walls.layer[chain[0]]) for ends in itertools.pairwise(corners)]
    found = Segments.of(rows)
    return found.with_ends(found.ends)


def _touching(walls: Segments) -> Bools:
    """(n, 2): which ends lie on another wall."""
    ends, others = walls.tree.query(shapely.points(walls.ends.reshape(-1, 2)), "dwithin", _TOUCHING_M)
    return np.isin(np.arange(2 * len(walls)), ends[ends // 2 != others]).reshape(-1, 2)


def _chained(walls: Segments) -> Bools:
    """(n, 2): at which ends the next chord of a curve starts."""
    pairs = KDTree(walls.ends.reshape(-1, 2)).query_pairs(_TOUCHING_M, output_type="ndarray")
    smooth = np.vecdot(*walls.outwards[pairs.T]) < -SMOOTH
    return np.isin(np.arange(2 * len(walls)), pairs[smooth]).reshape(-1, 2)


def with_corners(walls: Segments, most_m: float = math.inf) -> Segments:
    """Lengthen or shorten walls along their lines by at most ``most_m``, to where they cross those that they touch."""
    if not len(walls):
        return walls
    first, second = walls.neighbours(2 * walls.thickness.max() + 2 * SLOPPY_M)
    sines = cross(walls.directions[first], walls.directions[second])
    first, second, sines = (values[np.abs(sines) > _CROSSING] for values in (first, second, sines))
    between, cosines = walls.ends[second, 0] - walls.ends[first, 0], np.sqrt(np.maximum(1 - sines**2, 0))
    chained = _chained(walls)

    def crossing(own: Any, other: Any) -> tuple[Floats, Floats, Any]:
        """How far the crossing lies beyond each of a wall's ends, how far it may, and whether the wall gets there."""
        along = cross(between, walls.directions[other]) / sines
        beyond = np.stack([-along, along - walls.lengths[own]], axis=1)
        thickest = np.maximum(walls.thickness[own], walls.thickness[other])
        reach = ((walls.thickness[other] + thickest * cosines) / 2 / np.abs(sines) + SLOPPY_M)[:, None]
        return beyond, reach, (beyond <= np.where(chained[own], _TOUCHING_M, reach)).all(axis=1)

    (beyond, reach, gets_there), (_, _, other_gets_there) = crossing(first, second), crossing(second, first)
    at_an_end = (
        (gets_there & other_gets_there)[:, None] & (beyond >= SLOPPY_M / 2 - reach) & (beyond >= beyond[:, ::-1])
    )
    pair, end = np.nonzero(at_an_end & (np.abs(beyond) <= most_m))
    growth = np.full((len(walls), 2), -np.inf)
    np.maximum.at(growth, (first[pair], end), beyond[pair, end])
    growth[np.isinf(growth) | chained] = 0
    return walls.with_ends(walls.ends + growth[..., None] * walls.outwards.reshape(-1, 2, 2))


def _led_through_knots(walls: Segments, lines: Segments) -> Segments:
    """Lengthen each wall to the last one that it meets ahead without leaving the drawn body, as where many meet."""
    points = walls.ends.reshape(-1, 2)
    ahead = shapely.linestrings(np.stack([points, points + THICKEST_M * walls.outwards], axis=1))
    end, other = walls.tree.query(ahead, "intersects")
    sines = cross(walls.outwards[end], walls.directions[other])
    may = (np.abs(sines) > _CROSSING) & (walls.thickness[end // 2] > 0) & ~_chained(walls).ravel()[end]
    end, other = end[may], other[may]
    far = cross(walls.ends[other, 0] - points[end], walls.directions[other]) / sines[may]
    inside = _unbroken(points[end], points[end] + far[:, None] * walls.outwards[end], lines)
    growth = np.zeros(len(points))
    np.maximum.at(growth, end[inside], far[inside])
    return walls.with_ends((points + growth[:, None] * walls.outwards).reshape(-1, 2, 2))


def with_gaps_closed(walls: Segments, lines: Segments, pillars: Any) -> Segments:
    """Lead each end that is still free to the wall or the pillar that it touches in the drawing.

    Where a wall changes its thickness on one side only, its centre line takes a step, which becomes a short wall.
    """
    if not len(walls):
        return walls
    walls = _led_through_knots(walls, lines)
    ends, free, steps = walls.ends.reshape(-1, 2).copy(), ~_touching(walls).ravel(), []
    obstacles = shapely.STRtree(pillars)
    for end in np.flatnonzero(free):
        if not free[end]:
            continue
        own, point, outwards = end // 2, ends[end].copy(), walls.outwards[end]
        spot, thickness = shapely.Point(point), walls.thickness[own]
        near = obstacles.query(spot, "dwithin", NARROWEST_DOOR_M / 2)
        if entry := [found for pillar in pillars[near] if (found := _entry(point, outwards, pillar)) is not None]:
            ends[end] = entry[0]
            continue
        others = walls.tree.query(spot, "dwithin", max(NARROWEST_DOOR_M, thickness) + SLOPPY_M)
        others = others[~shapely.dwithin(walls.shapes[others], walls.shapes[own], _TOUCHING_M)]
        targets = shapely.get_coordinates(shapely.shortest_line(spot, walls.shapes[others]))[1::2]
        distances, ahead = np.linalg.norm(targets - point, axis=1), (targets - point) @ outwards
        # The bodies touch if the other wall's reaches this one's end face.
        aside = np.abs(cross(outwards, targets - point))
        reach = walls.thickness[others] / 2 + SLOPPY_M
        sines = np.abs(cross(outwards, walls.directions[others]))
        touches = (np.abs(ahead) <= (reach - SLOPPY_M) * sines + SLOPPY_M) & (aside <= reach + thickness / 2)
        if thickness > 0 and len(others):
            unbroken = _unbroken(np.broadcast_to(point, targets.shape), targets, lines)
            touches |= unbroken & (ahead > -SLOPPY_M) & (distances < NARROWEST_DOOR_M)
        if not touches.any():
            continue
        best = np.flatnonzero(touches)[distances[touches].argmin()]
        if aside[best] < _TOUCHING_M or distances[best] < SAME_M:
            ends[end] = targets[best]
        else:
            steps.append((point, targets[best], min(thickness, walls.thickness[others[best]]), walls.layer[own]))
        theirs = 2 * others[best] + np.arange(2)
        free[theirs] &= np.linalg.norm(ends[theirs] - targets[best], axis=1) > _TOUCHING_M
    return walls.with_ends(ends.reshape(-1, 2, 2)) + Segments.of(steps)


def _entry(point: Floats, outwards: Floats, pillar: Any) -> Floats | None:
    """Where a wall's end (2,) gets into a pillar's footprint, or None if it is no neighbour of that pillar."""
    if pillar.contains(shapely.Point(point)):
        return point
    # A round pillar's block is a little narrower than the pillar.
    reach = 2 * SLOPPY_M + 0.15 * math.sqrt(pillar.area)
    inside = shapely.get_coordinates(shapely.LineString([point, point + reach * outwards]).intersection(pillar))
    return point + (((inside - point) @ outwards).min() + SAME_M) * outwards if len(inside) else None

"""Finds the surfaces that a straight line crosses, in a way that leaves no gaps at edges and joints.

A *node* is an end of a link: the BS, the UE or a panel's centre. One that lies on the room's boundary or on a block is
first *settled*: it is moved by under a micrometre, into the room and out of the block.

In a scene of round numbers many rays meet an edge exactly, where rounding would decide what they cross. Such a ray is
*on an edge*. It is traced again as its eight *neighbours*, which are copies of it with both ends shifted by some 30
micrometres. These pass clear of the edge on either side, so none of them can slip through a joint.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..scenario.floor_plan import ON_A_SURFACE_M
from ..support.arrays import Bools, Floats, Ints, batches
from .nearby_surfaces import nearby_pairs, runs_of
from .surfaces import Surfaces
from .vectors import lengths_of, rows_of

# Each of these four lengths is several times the one before it.
#: Lengths under this are rounding, even at the coordinates of a map grid.
_ROUNDING_M = 1e-8
#: How far a node stands off the room's side or the block's face that it lies on.
_CLEAR_M = 6e-7
#: A ray this near to an edge is on it.
EDGE_M = 4e-6
#: (8, 3), m. The ratios are irrational, so that no wall between round coordinates runs along a shift.
SHIFTS = 3e-5 * np.array(list(itertools.product((-1, 1), repeat=3))) * [1, 2**-0.5, np.pi / 6]
#: A node that is typed exactly ``ON_A_SURFACE_M`` from a surface lies on it, and so do its neighbours.
REACH_M = ON_A_SURFACE_M + 5e-5
#: The share of a shift that a node takes across the room's side or the block's face. It stays under ``_CLEAR_M``.
_ACROSS = 0.003
#: A step off one block may lead onto the next.
_MOST_STEPS = 4


class Crossings(NamedTuple):
    """Where straight segments cross surfaces.

    Attributes:
        segments, which: (crossings,), the segment and the surface of each, in the order along each segment.
        on_an_edge: (segments,), whether a segment touches an edge, or the line where two surfaces meet.
    """

    segments: Ints
    which: Ints
    on_an_edge: Bools


def ray_batches(surfaces: Surfaces, count: int) -> list[slice]:
    """Slices that split ``count`` rays into batches that fit in memory."""
    return list(batches(count, 64 * len(surfaces) + 512, 32 << 20))


def fan_batches(surfaces: Surfaces, count: int) -> list[slice]:
    """The same for ``cross``, which meets only the surfaces along each ray. They are about the root of all."""
    return list(batches(count, 64 * min(len(surfaces), 8 * math.isqrt(len(surfaces))) + 512, 32 << 20))


def neighbours(surfaces: Surfaces, nodes: Floats) -> Floats:
    """(8 n, 3), m: the shifted copies of settled nodes (n, 3). One on the room's boundary or a block slides along
    it."""
    at_a_side = (np.abs(nodes[:, None] - surfaces.room) <= REACH_M).any(axis=1) & in_the_room(surfaces, nodes)[:, None]
    held, normals = at_a_side[:, None] * np.eye(3), surfaces.normals[surfaces.opaque]
    for rows in ray_batches(surfaces, len(nodes)) if len(normals) else ():
        heights = surfaces.over_blocks(nodes[rows])
        node, block, face = np.nonzero(((heights >= -REACH_M) & (heights.max(axis=0) <= REACH_M)).T)
        touched = normals[6 * block + face]
        np.add.at(held[rows], node, touched[:, :, None] * touched[:, None])
    # The eigenvectors whose value is zero run along all the surfaces that a node lies on.
    values, vectors = np.linalg.eigh(held)
    shifts = (SHIFTS @ vectors * np.where(values < 1e-6, 1, _ACROSS)[:, None]) @ vectors.mT
    return (nodes[:, None] + shifts).reshape(-1, 3)


def in_the_room(surfaces: Surfaces, nodes: Floats) -> Bools:
    """(n,): whether each of the nodes (n, 3), m, is in the room or on its boundary."""
    within = (nodes >= surfaces.room[0] - REACH_M) & (nodes <= surfaces.room[1] + REACH_M)
    return within[:, 0] & within[:, 1] & within[:, 2]


def settled(surfaces: Surfaces, nodes: Floats) -> Floats:
    """The nodes (..., 3), moved just inside the room and just outside each block on whose boundary they lie.

    A node that has no such place, as on the floor under a block, stays in the block.
    """
    points, (low, high) = np.array(nodes, float).reshape(-1, 3), surfaces.room
    in_room = in_the_room(surfaces, points)[:, None]
    low, high = np.where(in_room, low + _CLEAR_M, -np.inf), np.where(in_room, high - _CLEAR_M, np.inf)
    points = np.minimum(np.maximum(points, low), high)
    normals = surfaces.normals[surfaces.opaque]
    for rows in ray_batches(surfaces, len(points)) if len(normals) else ():
        for _ in range(_MOST_STEPS):
            heights = surfaces.over_blocks(points[rows])
            outside = heights.max(axis=0)
            touching = (outside >= -REACH_M) & (outside < 0.4 * _CLEAR_M)
            if not touching.any():
                break
            steps = np.where(touching & (heights >= -REACH_M), _CLEAR_M - heights, 0)
            moves = steps.T.reshape(heights.shape[2], -1) @ normals
            points[rows] = np.clip(points[rows] + moves, low[rows], high[rows])
    return points.reshape(nodes.shape)


def _in_each_block(surfaces: Surfaces, points: Floats) -> Bools:
    """(blocks, n): whether a block holds each of the settled points (n, 3)."""
    return surfaces.over_blocks(points).max(axis=0) < _ROUNDING_M


def enclosed(surfaces: Surfaces, nodes: Floats) -> Bools:
    """(n,): whether any block holds each of the settled nodes (n, 3), m. Such a node has no rays."""
    return np.concatenate(
        [_in_each_block(surfaces, nodes[rows]).any(axis=0) for rows in ray_batches(surfaces, len(nodes))]
    )


def in_a_block(surfaces: Surfaces, points: Floats) -> Bools:
    """(...,) for points (..., 3): whether each is inside a block, or between one and the room's boundary or another."""
    return enclosed(surfaces, settled(surfaces, points).reshape(-1, 3)).reshape(points.shape[:-1])


def least_per_key(keys: Ints, *preferences: Ints | Floats) -> Ints:
    """For each distinct key, the index of its entry with the least preference. Later preferences break ties."""
    order = np.lexsort((*preferences[::-1], keys))
    first = np.ones(len(order), bool)
    first[1:] = np.diff(keys[order]) != 0
    return order[first]


def acting(surfaces: Surfaces, rays: Ints, which: Ints, among: Bools) -> Bools:
    """(n,): which meetings of rays (n,) and surfaces (n,) count, under the rule that surfaces in one plane act once.

    Of a ray's meetings in one plane that are marked in ``among`` (n,), only that with the smallest surface counts, and
    not even that if it is an opening. Meetings that are not marked all count.
    """
    rivals, kept = np.flatnonzero(among & surfaces.share_a_plane[which]), np.ones(len(rays), bool)
    if len(rivals):
        best = rivals[least_per_key(surfaces.plane_keys(rays[rivals], which[rivals]), surfaces.ranks[which[rivals]])]
        kept[rivals], kept[best] = False, ~surfaces.openings[which[best]]
    return kept


def _lying_on(surfaces: Surfaces, nodes: Floats, heights: Floats, segments: Ints, which: Ints) -> Bools:
    """For pairs of segments and surfaces, whether the segment's node lies on any thin surface in that surface's plane.

    ``nodes`` is (segments, 3), m, and ``heights`` (pairs,), m, holds their heights over the pairs' surfaces.
    """
    lying = (np.abs(heights) <= REACH_M) & ~surfaces.opaque[which]
    if not lying.any():
        return lying
    rows, row_of_pair = np.unique(segments[lying], return_inverse=True)
    firsts, runs = runs_of(nodes[rows])
    distinct, keys = nodes[rows[firsts]], []
    for some in ray_batches(surfaces, len(distinct)):
        index, under = np.nonzero((np.abs(surfaces.heights(distinct[some])) <= REACH_M) & ~surfaces.opaque)
        on = surfaces.margins(under, distinct[some][index]) >= -REACH_M
        keys.append(surfaces.plane_keys(index[on] + some.start, under[on]))
    lying[lying] = np.isin(surfaces.plane_keys(runs[row_of_pair], which[lying]), np.concatenate(keys))
    return lying


def _reaches(before: Floats, after: Floats, end_tolerance: float) -> Bools:
    """Whether segments reach a plane, from their ends' heights over it, m."""
    spans = (np.minimum(before, after) < _ROUNDING_M) & (np.maximum(before, after) > -_ROUNDING_M)
    return spans | (np.abs(after) < end_tolerance) if end_tolerance > _ROUNDING_M else spans


def _reaching(
    surfaces: Surfaces, nodes: Floats, ends: Floats, end_tolerance: float
) -> tuple[Ints, Ints, Floats, Floats]:
    """The pairs of a segment and a surface whose plane it reaches, with the heights of its two ends, all (pairs,).

    Surfaces that are far from a segment may be left out.
    """
    if pairs := nearby_pairs(surfaces, nodes, ends, coplanar=end_tolerance > _ROUNDING_M):
        segments, which = pairs
        before, after = (surfaces.heights_of(which, rows_of(points, segments)) for points in (nodes, ends))
        kept = np.flatnonzero(_reaches(before, after, end_tolerance))
        return segments.take(kept), which.take(kept), before.take(kept), after.take(kept)
    found = []
    for rows in ray_batches(surfaces, len(nodes)):
        first, last = surfaces.heights(nodes[rows]), surfaces.heights(ends[rows])
        kept = np.flatnonzero(_reaches(first, last, end_tolerance))
        segments, which = np.divmod(kept, max(len(surfaces), 1))
        found.append((segments + rows.start, which, first.take(kept), last.take(kept)))
    segments, which, before, after = found[0] if len(found) == 1 else map(np.concatenate, zip(*found, strict=True))
    return segments, which, before, after


def _share_to_plane(before: Floats, after: Floats) -> Floats:
    """(n,): the share of each segment's length at which it is nearest to a plane, from its ends' heights (n,), m."""
    nearer_end = (abs(after) <= abs(before)).astype(float)
    return np.divide(before, before - after, out=nearer_end, where=(before > 0) != (after > 0))


def cross(
    surfaces: Surfaces, nodes: Floats, ends: Floats, via: Ints | None = None, indoors: Bools | None = None
) -> Crossings:
    """What the segments from settled nodes (n, 3) to the ends (n, 3) cross.

    The ends are settled nodes too, or else bounces off the surfaces ``via`` (n,). A segment crosses neither the plane
    that it bounces off, nor a thin surface that its node lies on. But where a reflection has both of its nodes in the
    room, which ``indoors`` (n,) says, it does cross the room's boundary on its way out.
    """
    # Settling the nodes moves a bounce by more than rounding, so it may stop just short of a surface that it lies on.
    end_tolerance = _ROUNDING_M if via is None else EDGE_M
    segments, which, before, after = _reaching(surfaces, nodes, ends, end_tolerance)
    if via is not None:
        others = np.flatnonzero(surfaces.planes.take(which) != surfaces.planes.take(via).take(segments))
        segments, which, before, after = (x.take(others) for x in (segments, which, before, after))
    steps = _share_to_plane(before, after)[:, None] * rows_of(ends - nodes, segments)
    margins = surfaces.margins(which, rows_of(nodes, segments) + steps)
    if via is not None:
        # A leg that runs along a thin surface may change sides anywhere, so it counts as touching an edge.
        margins[(np.maximum(abs(before), abs(after)) < EDGE_M) & ~surfaces.opaque[which]] = 0
    met = np.flatnonzero(margins > -EDGE_M)
    segments, which, before, after, margins = (x[met] for x in (segments, which, before, after, margins))

    off_plane, opaque = np.maximum(abs(before), abs(after)), surfaces.opaque[which]
    counted = ~(opaque & (off_plane <= 2 * _ROUNDING_M)) & ~_lying_on(surfaces, nodes, before, segments, which)
    if via is None:
        # Two nodes in a wall's plane see each other along it. A bounce, unlike a node, is always on one side of a wall.
        counted &= (opaque | (off_plane > REACH_M)) & ~_lying_on(surfaces, ends, after, segments, which)
    if indoors is not None:
        counted |= indoors[segments] & surfaces.outermost[which] & (np.abs(after) > REACH_M)
    on_an_edge = np.zeros(len(nodes), bool)
    touching = (margins < EDGE_M) | (abs(before) < _ROUNDING_M) | (abs(after) < end_tolerance)
    on_an_edge[segments[counted & touching]] = True
    counted &= (margins >= 0) & ((before > 0) != (after > 0))
    counted &= acting(surfaces, segments, which, counted & ~surfaces.opaque[which])
    segments, which, distances = segments[counted], which[counted], lengths_of(rows_of(steps, met[counted]))

    if via is None and surfaces.opaque.any():
        # Between two nodes that are buried in one block there is no face to cross.
        firsts, runs = runs_of(nodes)
        holding = np.hstack(
            [_in_each_block(surfaces, nodes[firsts[rows]]) for rows in ray_batches(surfaces, len(firsts))]
        )
        blocks, buried = np.nonzero(holding[:, runs] if holding.any() else holding)
        segments, distances = np.append(segments, buried), np.append(distances, np.zeros(len(buried)))
        which = np.append(which, np.flatnonzero(surfaces.opaque)[6 * blocks])
    order = np.lexsort((which, distances, segments))
    segments, which, distances = segments[order], which[order], distances[order]
    on_an_edge[segments[1:][(segments[1:] == segments[:-1]) & (distances[1:] - distances[:-1] < EDGE_M)]] = True
    return Crossings(segments, which, on_an_edge)


def crossings(surfaces: Surfaces, starts: Floats, ends: Floats) -> tuple[Ints, Ints]:
    """The surfaces that the segments between starts and ends (n, 3), m, cross or touch.

    Returns:
        The segment and the surface of each crossing, both (crossings,), sorted by segment.
    """
    starts, ends = settled(surfaces, starts), settled(surfaces, ends)
    segments, which, on_an_edge = cross(surfaces, starts, ends)
    if not on_an_edge.any():
        return segments, which
    rows, clear = np.flatnonzero(on_an_edge), ~on_an_edge[segments]
    around = cross(surfaces, neighbours(surfaces, starts[rows]), neighbours(surfaces, ends[rows]))
    segments = np.append(segments[clear], rows[around.segments // len(SHIFTS)])
    which = np.append(which[clear], around.which)
    once = np.sort(np.unique(segments * len(surfaces) + which, return_index=True)[1])
    once = once[np.argsort(segments[once], kind="stable")]
    return segments[once], which[once]

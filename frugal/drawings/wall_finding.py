"""From the lines of a drawing to walls and pillars, step by step."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..support.arrays import Ints
from .door_swings import without_door_swings
from .joints import joined, with_corners, with_gaps_closed
from .pairing import THICKEST_M, THICKEST_SOLID_M, paired, run_lengths
from .pillars import Pillar, split_off_built_in_pillars, split_off_piers, split_off_pillars
from .segments import SAME_M, SLOPPY_M, Segments, merged_in_line

#: Among walls with two faces, a single line that is shorter than this is a detail, and no wall.
_SHORTEST_SINGLE_M = 0.4
#: A single line that faces outdoors is the edge of a terrace from this length on. A shorter one is a pillar's face.
_SHORTEST_EDGE_M = 1.5
#: If such lines add up to this share of the walls' length, they are the facade after all.
_FACADE_SHARE = 1 / 3


class Found(NamedTuple):
    """The walls on their centre lines, the pillars, and what is left out: short lines, outdoor ones and doors."""

    walls: Segments
    pillars: list[Pillar]
    left_out: Segments
    outdoors: Segments
    doors: int


def find_walls(drawn: Segments, pillar_layers: Collection[int] = ()) -> Found:
    """Find the walls and pillars among a drawing's lines. Where two layers draw one wall, the lower index has it."""
    lines, doors = without_door_swings(drawn.with_ends(drawn.ends))
    pillars, lines = split_off_pillars(lines, pillar_layers)
    built_in, lines = split_off_built_in_pillars(merged_in_line(lines))
    walls, rest = paired(lines, THICKEST_M)
    two_faced = _two_faced_layers(walls, rest)
    walls = _without_inner_lines(joined(walls, lines))
    pillars, piers = split_off_piers(pillars, walls)
    pillars += built_in
    footprints = np.array([pillar.footprint for pillar in pillars], object)
    # The stub beside a door is often shorter than it is thick, but it is as thick as other walls.
    stubs, rest = paired(rest, THICKEST_M, only=np.unique(walls.thickness[walls.lengths > THICKEST_M].round(3)))
    walls = joined(_without_inner_lines(walls + piers + stubs), lines)
    rest = _outside(rest, with_corners(walls), footprints)

    singles, rest = rest[~np.isin(rest.layer, two_faced)], rest[np.isin(rest.layer, two_faced)]
    thick, rest = paired(rest, THICKEST_SOLID_M)
    walls += _without_inner_lines(joined(thick, lines))
    rest = _outside(singles + rest, with_corners(walls), footprints)

    among_faces = np.isin(rest.layer, two_faced)
    short = run_lengths(rest, around_corners=True) < np.where(among_faces, _SHORTEST_SINGLE_M, SLOPPY_M)
    outdoors = among_faces & (run_lengths(rest) > _SHORTEST_EDGE_M)
    outdoors[outdoors] = _face_outdoors(rest[outdoors], walls + rest[~among_faces])
    outdoors &= rest.lengths[outdoors].sum() < _FACADE_SHARE * walls.lengths.sum()
    walls += joined(rest[~short & ~outdoors], lines)
    # Rounding comes before the joints are closed, since it would open those of slanted walls again.
    walls = Segments(walls.ends, walls.thickness.round(3), walls.layer).with_ends(walls.ends.round(3))
    # So would merging, which becomes possible where a wall's pieces on both sides of a joint have grown together.
    walls = with_gaps_closed(with_corners(merged_in_line(with_corners(walls)), SLOPPY_M), lines, footprints)
    return Found(walls, pillars, rest[short], rest[outdoors], doors)


def _two_faced_layers(walls: Segments, rest: Segments) -> list[int]:
    """The layers on which most of the lines' length went into walls with two faces."""
    return [
        layer
        for layer in np.unique(walls.layer)
        if 2 * walls.lengths[walls.layer == layer].sum() > rest.lengths[rest.layer == layer].sum()
    ]


def _face_outdoors(lines: Segments, walls: Segments) -> list[bool]:
    """For each line, whether most looks to one of its sides meet no wall. Some look through doors and windows."""
    found = []
    for (start, end), direction in zip(lines.ends, lines.directions, strict=True):
        fan = direction[::-1] * [-1, 1] + np.array([[-0.2], [0], [0.2]]) * direction
        looks = np.vstack([fan, -fan]) / np.linalg.norm(np.vstack([fan, fan]), axis=1, keepdims=True)
        met = [np.isfinite(walls.distances(point, looks)).any(axis=1) for point in np.linspace(start, end, 7)[1:-1]]
        found.append(bool(np.reshape(met, (-1, 2, 3)).mean(axis=(0, 2)).min() < 0.25))
    return found


def _lying_within(walls: Segments, beyond_m: float) -> tuple[Ints, Ints]:
    """The pairs of a wall and a longer one in whose body it lies, if that body goes on beyond its ends."""
    lengthened = shapely.linestrings(walls.ends + beyond_m * walls.outwards.reshape(-1, 2, 2))
    bodies = shapely.buffer(lengthened, walls.thickness / 2 + SAME_M, cap_style="flat")
    inner, outer = shapely.STRtree(bodies).query(shapely.points(walls.ends.mean(axis=1)), "intersects")
    rank = np.argsort(np.argsort(walls.lengths, kind="stable"))
    inner, outer = inner[rank[inner] < rank[outer]], outer[rank[inner] < rank[outer]]
    within = shapely.length(shapely.intersection(walls.shapes[inner], bodies[outer])) > 0.9 * walls.lengths[inner]
    return inner[within], outer[within]


def _without_inner_lines(walls: Segments) -> Segments:
    """Drop the short walls within longer ones: a pattern that fills a wall, and its leaves where they turn a corner."""
    inner, outer = _lying_within(walls, THICKEST_M)
    thinner = walls.thickness[inner] < walls.thickness[outer] - SAME_M
    in_a_joint = np.bincount(inner[thinner], minlength=len(walls)) > 1
    return walls[~in_a_joint & ~np.isin(np.arange(len(walls)), _lying_within(walls, 0)[0])]


def _outside(lines: Segments, walls: Segments, footprints: Any) -> Segments:
    """The parts of the lines that lie in no wall or pillar. End caps and the outsides of corners do."""
    bodies = np.concatenate([walls.bodies(SLOPPY_M / 2), shapely.buffer(footprints, SAME_M, join_style="mitre")])
    tree, rows = shapely.STRtree(bodies), []
    for shape, layer in zip(lines.shapes, lines.layer, strict=True):
        for body in bodies[tree.query(shape, "intersects")]:
            shape = shape.difference(body)
        parts = [shapely.get_coordinates(part) for part in shapely.get_parts(shape) if part.length > SAME_M]
        rows += [(points[0], points[-1], 0, layer) for points in parts]
    return Segments.of(rows)

"""From the lines of a drawing to walls and pillars, step by step."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import shapely

from .joints import joined, with_corners, with_gaps_closed
from .pairing import THICKEST_M, THICKEST_SOLID_M, paired, run_lengths
from .pillars import Pillar, split_off_piers, split_off_pillars
from .segments import SAME_M, SLOPPY_M, Segments, merged_in_line

#: Among walls with two faces, a single line that is shorter than this is a detail, and no wall.
SHORTEST_SINGLE_M = 0.4


class Found(NamedTuple):
    """The walls on their centre lines, the pillars, and the short lines that are part of neither."""

    walls: Segments
    pillars: list[Pillar]
    left_out: Segments


def find_walls(drawn: Segments, pillar_layers: Collection[int] = ()) -> Found:
    """Find the walls and pillars among a drawing's lines. Where two layers draw one wall, the lower index has it."""
    pillars, lines = split_off_pillars(drawn.with_ends(drawn.ends), pillar_layers)
    lines = merged_in_line(lines)
    walls, rest = paired(lines, THICKEST_M)
    two_faced = 2 * walls.lengths.sum() > rest.lengths.sum()
    walls = _without_inner_lines(joined(walls, lines))
    pillars, piers = split_off_piers(pillars, walls)
    footprints = np.array([pillar.footprint for pillar in pillars], object)
    walls = joined(walls + piers, lines)
    rest = _outside(rest, with_corners(walls), footprints)
    if two_faced:
        thick, rest = paired(rest, THICKEST_SOLID_M)
        walls += _without_inner_lines(joined(thick, lines))
        rest = _outside(rest, with_corners(walls), footprints)
    is_wall = run_lengths(rest) >= (SHORTEST_SINGLE_M if two_faced else SLOPPY_M) if len(rest) else np.zeros(0, bool)
    walls += joined(rest[is_wall], lines)
    # Rounding comes before the joints are closed, since it would open those of slanted walls again.
    walls = Segments(walls.ends, walls.thickness.round(3), walls.layer).with_ends(walls.ends.round(3))
    walls = merged_in_line(with_gaps_closed(with_corners(walls), lines, footprints))
    return Found(walls, pillars, rest[~is_wall])


def _without_inner_lines(walls: Segments) -> Segments:
    """Drop the short walls that lie within longer ones. They come from a pattern that fills the wall."""
    bodies = shapely.buffer(walls.shapes, walls.thickness / 2 + SAME_M, cap_style="flat")
    inner, outer = shapely.STRtree(bodies).query(walls.shapes, "dwithin", SAME_M)
    rank = np.argsort(np.argsort(walls.lengths, kind="stable"))
    inner, outer = inner[rank[inner] < rank[outer]], outer[rank[inner] < rank[outer]]
    within = shapely.length(shapely.intersection(walls.shapes[inner], bodies[outer])) > 0.9 * walls.lengths[inner]
    return walls[~np.isin(np.arange(len(walls)), inner[within])]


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

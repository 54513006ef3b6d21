"""The straight pieces of one DXF entity, such as a line, an arc, a polyline or a hatch."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from ezdxf import path as paths
from ezdxf.math import Vec3, bulge_to_arc

from ..support.arrays import Floats

#: A curve is cut into chords that each turn by at most this. They stay within 0.06% of its radius.
_CHORD_TURN = math.radians(4)
_CURVES = {"ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE", "3DFACE"}


def pieces_of(entity: Any) -> Floats:
    """(n, 2 ends, 3), in the coordinates of the entity's block. Text, dimensions and the like have none."""
    if entity.dxftype() == "LINE":
        return np.array([[entity.dxf.start.xyz, entity.dxf.end.xyz]])
    lines = [np.stack([points[:-1], points[1:]], axis=1) for points in _lines(entity) if len(points) > 1]
    return np.concatenate(lines) if lines else np.empty((0, 2, 3))


def _lines(entity: Any) -> Iterator[Floats]:
    """Each connected line (points, 3) of the entity."""
    kind = entity.dxftype()
    if kind == "LWPOLYLINE" or (kind == "POLYLINE" and entity.is_2d_polyline):
        yield from _polyline(entity)
    elif kind in _CURVES or (kind == "POLYLINE" and entity.is_3d_polyline):
        yield _flattened(paths.make_path(entity))
    elif kind in ("HATCH", "MPOLYGON"):
        yield from (_flattened(part) for boundary in paths.from_hatch(entity) for part in boundary.sub_paths())
    elif kind == "MLINE":
        for part in entity.virtual_entities():
            if part.dxftype() != "HATCH":
                yield from pieces_of(part)


def _flattened(path: Any) -> Floats:
    """(points, 3) along a path of straight lines and Bezier curves."""
    points = [np.array([path.start.xyz])]
    for command in path.commands():
        if len(command) == 1:
            points.append(np.array([command.end.xyz]))
            continue
        controls = np.array([points[-1][-1], *(point.xyz for point in (*command[1:], command.end))])
        legs = np.diff(controls, axis=0)
        turn = np.arctan2(np.linalg.norm(np.cross(legs[:-1], legs[1:]), axis=1), np.vecdot(legs[:-1], legs[1:])).sum()
        t, degree = np.linspace(0, 1, max(1, math.ceil(turn / _CHORD_TURN - 1e-6)) + 1)[1:, None], len(legs)
        weights = np.hstack([math.comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in range(degree + 1)])
        points.append(weights @ controls)
    return np.concatenate(points)


def _polyline(entity: Any) -> Iterator[Floats]:
    """A flat polyline's own line, or the outline of those of its parts that have a width."""
    dxf = entity.dxf
    if entity.dxftype() == "LWPOLYLINE":
        corners, width, elevation = list(entity.get_points("xyseb")), dxf.const_width, dxf.elevation
    else:
        fitted = [vertex for vertex in entity.vertices if not vertex.dxf.flags & vertex.SPLINE_FRAME_CONTROL_POINT]
        corners = [vertex.format("xyseb") for vertex in fitted]
        width, elevation = (dxf.default_start_width + dxf.default_end_width) / 2, Vec3(dxf.elevation).z
    ocs = entity.ocs()
    axes = np.array([ocs.to_wcs(axis).xyz for axis in (Vec3(1, 0, 0), Vec3(0, 1, 0), Vec3(0, 0, 1))])
    sides = itertools.pairwise(corners + corners[:1] if entity.is_closed else corners)
    for own_width, group in itertools.groupby(sides, lambda side: (side[0][2] + side[0][3]) / 2 or width):
        run = list(group)
        points = [run[0][0][:2], *(point for start, end in run for point in _side(start[:2], end[:2], start[4]))]
        lines = [np.array(points)]
        if own_width > 0 and np.isfinite(points).all():
            body = shapely.LineString(points).buffer(own_width / 2, cap_style="flat", join_style="mitre")
            lines = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(body))]
        yield from (line @ axes[:2] + elevation * axes[2] for line in lines)


def _side(start: Any, end: Any, bulge: float) -> list[Any]:
    """The points after ``start`` on one side of a polyline. The bulge is the tangent of a quarter of its turn."""
    turn = 4 * math.atan(bulge)
    if abs(turn) <= _CHORD_TURN or start == end:
        return [end]
    centre, _, _, radius = bulge_to_arc(start, end, bulge)
    shares = np.linspace(0, 1, math.ceil(abs(turn) / _CHORD_TURN) + 1)[1:-1]
    angles = math.atan2(start[1] - centre.y, start[0] - centre.x) + turn * shares
    return [*zip(centre.x + radius * np.cos(angles), centre.y + radius * np.sin(angles), strict=True), end]

"""Drawing plans with ezdxf, as an architect would draw walls whose centre lines and thicknesses are known."""

import io
import itertools

import ezdxf
import numpy as np
import shapely

from frugal.drawings.importing import plan_of
from frugal.drawings.reading import read_drawing
from frugal.report.floor_plan_outlines import footprints

WALLS = {"layer": "Walls"}


def ring(*corners, thickness=0.3):
    return [(*side, thickness) for side in itertools.pairwise([*corners, corners[0]])]


BOX = ring((0, 0), (12, 0), (12, 8), (0, 8))
#: Closed rooms with L, T and X joints, a slanted wing and a slanted partition.
ROOMS = [
    *ring((0, 0), (12, 0), (17, 4), (12, 8), (0, 8)),
    ((5, 0), (5, 8), 0.12),
    ((0, 3), (9, 3), 0.2),
    ((9, 3), (9, 0), 0.2),
    ((7, 3), (11, 8), 0.1),
]
#: A point in each of those rooms.
IN_ROOMS = [(2, 1.5), (2, 5), (7, 1.5), (6.5, 6), (13, 4)]


def new(units=6):
    document = ezdxf.new(units=units)
    return document, document.modelspace()


def data_of(document):
    document.write(text := io.StringIO())
    return text.getvalue().encode(document.output_encoding, "dxfreplace")


def imported(document, **options):
    return plan_of(read_drawing(data_of(document)), **options)


def bodies(walls):
    """The walls' footprints. Walls of one thickness that meet at their ends are mitred."""
    found = []
    for thickness in sorted({wall[2] for wall in walls}):
        lines = shapely.line_merge(shapely.MultiLineString([wall[:2] for wall in walls if wall[2] == thickness]))
        found += list(shapely.buffer(shapely.get_parts(lines), thickness / 2, cap_style="flat", join_style="mitre"))
    return found


def draw(space, walls, style="lines", factor=1, layer="Walls", more=()):
    """Draw the walls, and ``more`` shapes that are part of their body, in one of the usual styles."""
    on, shapes = {"layer": layer}, [*bodies(walls), *more]
    if style in ("wide", "single"):
        for start, end, thickness in walls:
            width = {"const_width": thickness * factor * (style == "wide")}
            space.add_lwpolyline(np.multiply([start, end], factor).tolist(), dxfattribs=on | width)
        return
    for outline in shapely.get_rings(
        shapes if style == "overlapping" else shapely.get_parts(shapely.union_all(shapes))
    ):
        points = (shapely.get_coordinates(outline) * factor).tolist()
        if style in ("lines", "twice"):
            for start, end in itertools.pairwise(points):
                space.add_line(start, end, dxfattribs=on)
        if style == "hatch":
            space.add_hatch(dxfattribs=on).paths.add_polyline_path(points[:-1])
        elif style != "lines":
            space.add_lwpolyline(points[:-1], close=True, dxfattribs=on)


def centre_lines(plan):
    """Each wall as a line in the drawing's own coordinates, m."""
    return shapely.linestrings([np.add([wall.from_m, wall.to_m], plan.origin_m) for wall in plan.scenario.wall])


def assert_same_walls(plan, walls, tolerance=0.004):
    found = centre_lines(plan)
    assert len(found) == len(walls)
    for start, end, thickness in walls:
        misses = shapely.hausdorff_distance(shapely.LineString([start, end]), found)
        assert misses.min() < tolerance, (start, end)
        assert thickness is None or abs(plan.scenario.wall[misses.argmin()].thickness_m - thickness) < 0.002


def spaces(plan, points):
    """For each point, the number of the closed space that holds it, or -1 outdoors. A gap of 0.01 mm is a leak."""
    lines = [shapely.LineString(line + plan.origin_m) for line in footprints(plan.scenario)]
    solid = shapely.get_parts(shapely.union_all(shapely.buffer(lines, 5e-6)))
    holes = [shapely.Polygon(hole) for part in solid for hole in part.interiors]
    return [next((n for n, hole in enumerate(holes) if hole.contains(shapely.Point(at))), -1) for at in points]


def assert_watertight(plan, points):
    found = spaces(plan, points)
    assert -1 not in found and len(set(found)) == len(points)


def crossed(plan, start, end):
    return int(shapely.intersects(shapely.LineString([start, end]), centre_lines(plan)).sum())


def office_floor(columns, rows):
    """The walls of a grid of offices, 4 x 5 m each, with a door in every one."""
    walls = ring((0, 0), (4 * columns, 0), (4 * columns, 5 * rows), (0, 5 * rows))
    walls += [((4 * x, 0), (4 * x, 5 * rows), 0.12) for x in range(1, columns)]
    for x, y in itertools.product(range(columns + 1), range(1, rows)):
        walls.append(((max(0, 4 * x - 2), 5 * y), (min(4 * columns, 4 * x + 1), 5 * y), 0.15))
    return walls

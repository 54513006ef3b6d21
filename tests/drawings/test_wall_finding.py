import itertools
import math

import numpy as np
import pytest
import shapely

from .plans import (
    BOX,
    IN_ROOMS,
    ROOMS,
    WALLS,
    assert_same_walls,
    assert_watertight,
    centre_lines,
    crossed,
    draw,
    imported,
    new,
    office_floor,
    ring,
    spaces,
)


def plan_with(walls, style="lines", **options):
    document, space = new()
    draw(space, walls, style, **options)
    return imported(document)


def moved(points, degrees, shift):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return [tuple(point) for point in np.array(points) @ [[cos, sin], [-sin, cos]] + shift]


@pytest.mark.long("plain-*")
@pytest.mark.parametrize("style", ["lines", "outlines", "twice", "overlapping", "hatch", "wide", "single"])
@pytest.mark.parametrize(("degrees", "shift"), [(0, (0, 0)), (31.7, (512345.678, 6123456.789))], ids=["plain", "map"])
def test_every_style_of_drawing_gives_the_same_closed_rooms(style, degrees, shift):
    walls = [(*moved(wall[:2], degrees, shift), wall[2]) for wall in ROOMS]
    plan = plan_with(walls, style)
    assert_same_walls(plan, [(*wall[:2], None) for wall in walls] if style == "single" else walls)
    assert_watertight(plan, moved(IN_ROOMS, degrees, shift))


@pytest.mark.long("2", "3", "4", "5", "6", "7", "8", "9", "10", "11")
@pytest.mark.parametrize("seed", range(12))
def test_random_partitions_close_their_rooms_and_are_crossed_once(seed):
    stream = np.random.default_rng(seed)
    outline = shapely.box(0, 0, 30, 20)
    walls = ring((0, 0), (30, 0), (30, 20), (0, 20), thickness=0.4)
    for _ in range(7):
        rooms = shapely.polygonize([shapely.union_all([shapely.LineString(wall[:2]) for wall in walls])]).geoms
        room, angle = max(rooms or [outline], key=lambda one: one.area), stream.uniform(0, np.pi)
        way, middle = 50 * np.array([np.cos(angle), np.sin(angle)]), np.array(room.centroid.coords[0])
        cut = shapely.LineString([middle - way, middle + way]).intersection(room.buffer(1e-6, join_style="mitre"))
        walls.append((*cut.coords, round(0.08 + 0.03 * len(walls) * stream.random(), 3)))
    rooms = shapely.polygonize([shapely.union_all([shapely.LineString(wall[:2]) for wall in walls])]).geoms
    plan = plan_with(walls)
    assert_watertight(plan, [room.centroid.coords[0] for room in rooms])
    true_length = sum(math.dist(*wall[:2]) for wall in walls)
    assert shapely.length(centre_lines(plan)).sum() == pytest.approx(true_length, abs=1)


@pytest.mark.parametrize("width", [0.45, 0.6, 0.9])
@pytest.mark.parametrize("jambs", [True, False])
def test_openings_stay_open_and_the_stub_beside_them_stays(width, jambs):
    document, space = new()
    walls = [*BOX, ((5, 0), (5, 0.23), 0.3), ((5, 0.23 + width), (5, 4), 0.3), ((5, 4 + width), (5, 8), 0.3)]
    draw(space, walls)
    for line in list(space):
        if not jambs and math.isclose(line.dxf.start.distance(line.dxf.end), 0.3):
            space.delete_entity(line)
    assert_same_walls(imported(document), walls)


@pytest.mark.parametrize("offsets", [(0, 0.1, 0.34), (0, 0.1, 0.2, 0.34), (0, 0.015, 0.325, 0.34)])
def test_a_wall_of_several_leaves_is_one_wall(offsets):
    document, space = new()
    for offset in offsets:
        outline = shapely.box(0, 0, 12, 8).buffer(offset - 0.17, join_style="mitre")
        space.add_lwpolyline(outline.exterior.coords, dxfattribs=WALLS)
    assert_same_walls(imported(document), [(*wall[:2], 0.34) for wall in BOX])


def test_the_symbol_of_a_door_does_not_close_its_doorway():
    document, space = new()
    walls = [*BOX, ((3, 0), (3, 2), 0.12), ((3, 2.9), (3, 8), 0.12)]
    draw(space, walls)
    space.add_lwpolyline(shapely.box(3.06, 2, 3.96, 2.04).exterior.coords, dxfattribs=WALLS)
    space.add_arc((3.06, 2), 0.9, 0, 90, dxfattribs=WALLS)
    plan = imported(document)
    assert_same_walls(plan, walls)
    assert "symbols of doors (1)" in " ".join(plan.notices)


def test_two_walls_with_a_shaft_between_them_stay_two():
    walls = [*BOX, ((5, 0), (5, 8), 0.1), ((5.45, 0), (5.45, 8), 0.1)]
    assert_same_walls(plan_with(walls), walls)


def test_a_very_thick_wall_is_one_wall():
    walls = [*BOX, ((5, 0), (5, 8), 0.9)]
    assert_same_walls(plan_with(walls), walls)


def test_a_wall_that_gets_thinner_on_one_side_stays_closed():
    plan = plan_with([*BOX, ((5, 0), (5, 4), 0.3), ((5.1, 4), (5.1, 8), 0.1)])
    assert_watertight(plan, [(2, 4), (8, 4)])
    assert [crossed(plan, (2, y), (8, y)) for y in (1, 3.9, 4.1, 7)] == [1] * 4


def test_lines_that_are_broken_and_sloppy_are_joined():
    document, space = new()
    stream = np.random.default_rng(0)
    for offset in (-0.15, 0.15):
        corners = shapely.box(0, 0, 12, 8).buffer(offset, join_style="mitre").exterior.coords
        for start, end in itertools.pairwise(corners):
            for first, last in itertools.pairwise(np.linspace(start, end, stream.integers(3, 7))):
                space.add_line(*np.add([first, last], stream.uniform(-0.002, 0.002, (2, 2))), dxfattribs=WALLS)
    plan = imported(document)
    assert_same_walls(plan, [(*wall[:2], None) for wall in BOX], tolerance=0.01)
    assert_watertight(plan, [(6, 4)])


def test_a_pattern_of_lines_inside_a_wall_gives_no_walls():
    document, space = new()
    draw(space, BOX)
    for x in np.arange(0.3, 11.4, 0.1):
        space.add_line((x, -0.15), (x + 0.3, 0.15), dxfattribs=WALLS)
    assert_same_walls(imported(document), BOX)


@pytest.mark.long("*-2", "*-25")
@pytest.mark.parametrize("radius", [2, 6, 25])
@pytest.mark.parametrize("kind", ["arcs", "bulges", "wide", "circles", "uneven"])
def test_a_curved_wall_is_one_closed_chain_on_its_centre_line(kind, radius):
    document, space = new()
    for face, r in enumerate((radius - 0.1, radius + 0.1)):
        foot = 0.1 - 0.2 * face
        x, start = math.sqrt(r**2 - foot**2), math.degrees(math.asin(foot / r))
        if kind == "circles":
            space.add_circle((0, 0), r, dxfattribs=WALLS)
        elif kind == "bulges":
            bulge = math.tan(math.radians(180 - 2 * start) / 4)
            space.add_lwpolyline([(x, foot, bulge), (-x, foot, 0)], "xyb", close=True, dxfattribs=WALLS)
        elif kind != "wide":
            cuts = [start, 47, 180 - start] if face and kind == "uneven" else [start, 180 - start]
            for first, last in itertools.pairwise(cuts):
                space.add_arc((0, 0), r, first, last, dxfattribs=WALLS)
            space.add_line((-x, foot), (x, foot), dxfattribs=WALLS)
    if kind == "wide":
        space.add_lwpolyline(
            [(radius, 0, 1), (-radius, 0, 0)], "xyb", close=True, dxfattribs=WALLS | {"const_width": 0.2}
        )
    plan = imported(document, units="m")
    assert_watertight(plan, [(0, radius / 2)])
    for angle in np.linspace(0.2, 2.9, 41):
        way = np.array([math.cos(angle), math.sin(angle)])
        assert crossed(plan, 0.6 * radius * way, 2 * radius * way) == 1
        assert crossed(plan, (radius - 0.04) * way, (radius + 0.01) * way) == 1
    assert [wall.thickness_m for wall in plan.scenario.wall] == pytest.approx([0.2] * len(plan.scenario.wall), abs=0.01)


def test_pillars_become_blocks_and_the_walls_reach_them():
    document, space = new()
    draw(space, [*BOX, ((9, 0), (9, 3.7), 0.1), ((9, 4.3), (9, 8), 0.1)], "overlapping")
    space.add_circle((9, 4), 0.3, dxfattribs=WALLS)
    corners = moved([(-0.3, -0.2), (0.3, -0.2), (0.3, 0.2), (-0.3, 0.2)], 30, (3, 3))
    for start, end in itertools.combinations(corners, 2):
        space.add_line(start, end, dxfattribs=WALLS)
    space.add_lwpolyline(shapely.box(5, 5, 7, 5.4).exterior.coords, dxfattribs={"layer": "S-COLS"})
    plan = imported(document)
    blocks = sorted(plan.scenario.block, key=lambda block: block.position_m)
    found = [(*block.position_m[:2], *block.size_m, block.yaw_deg) for block in blocks]
    side = 0.3 * math.sqrt(math.pi)
    expected = [(3, 3, 0.6, 0.4, 3, 30), (6, 5.2, 2, 0.4, 3, 0), (9, 4, side, side, 3, 0)]
    assert np.array(found) == pytest.approx(np.array(expected), abs=0.002)
    assert len(plan.scenario.wall) == 6 and blocks[1].material == "concrete"
    assert_watertight(plan, [(1, 1), (11, 1)])


@pytest.mark.parametrize(
    ("pillar", "blocks"),
    [
        (shapely.box(4.8, 3.8, 5.2, 4.2), 1),
        (shapely.box(4.6, 3.6, 5.4, 4.4), 1),
        (shapely.Point(5, 4).buffer(0.3), 1),
        (shapely.box(4.7, -0.3, 5.3, 0.3), 1),
        (shapely.box(-0.4, -0.4, 0.4, 0.4), 1),
        (shapely.box(4.9, 3.7, 5.4, 4.3), 0),
        (shapely.box(7, -0.15, 7.8, 0.75), 0),
    ],
    ids=["small", "large", "round", "in a T", "in a corner", "flush", "flush with the facade"],
)
def test_a_pillar_that_is_drawn_as_part_of_a_wall_leaves_no_gap(pillar, blocks):
    plan = plan_with([*BOX, ((5, 0), (5, 8), 0.2)], more=[pillar])
    assert_watertight(plan, [(2, 4), (8, 4)])
    assert [crossed(plan, (2, y), (8, y)) for y in (2, 6)] == [1, 1] and len(plan.scenario.block) == blocks


def test_neither_a_cupboard_nor_a_pier_between_windows_is_a_pillar():
    walls = [*BOX, ((0, 1), (1, 1), 0.1), ((1, 1), (1, 0), 0.1)]
    walls += [((6, 0), (6, 2), 0.3), ((6, 3), (6, 3.4), 0.3), ((6, 4.4), (6, 8), 0.3)]
    plan = plan_with(walls, "outlines")
    assert not plan.scenario.block
    assert_same_walls(plan, walls)


def test_a_single_line_is_a_wall_indoors_and_the_edge_of_a_terrace_outdoors():
    document, space = new()
    draw(space, BOX)
    space.add_line((5, 0.15), (5, 7.85), dxfattribs=WALLS)
    space.add_lwpolyline([(12.15, 2), (15, 2), (15, 6), (12.15, 6)], dxfattribs=WALLS)
    plan = imported(document)
    assert_same_walls(plan, [*BOX, ((5, 0), (5, 8), 0.12)])
    assert "face outdoors, 9.7 m" in " ".join(plan.notices) and "drawn as a single line" in " ".join(plan.notices)


def test_a_facade_of_single_lines_stays_around_walls_with_two_faces():
    document, space = new()
    draw(space, BOX, "single")
    draw(space, [((x, 0), (x, 8), 0.12) for x in (3, 6, 9)])
    assert_watertight(imported(document), [(x, 4) for x in (1, 4, 7, 10)])


@pytest.mark.long
def test_a_floor_of_thousands_of_pieces():
    walls = office_floor(26, 18)
    plan = plan_with(walls)
    assert len(plan.wall_lines_m) > 3600
    assert_same_walls(plan, walls)
    assert spaces(plan, [(2, 2), (2, 88), (6, 2)])[0] == spaces(plan, [(2, 88)])[0] != spaces(plan, [(6, 2)])[0]

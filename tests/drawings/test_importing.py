import pickle
from pathlib import Path

import pytest

import frugal
from frugal import FrugalWarning, InputError
from frugal.drawings import importing
from frugal.drawings.importing import UnclearUnits

from .plans import BOX, ROOMS, WALLS, assert_same_walls, draw, imported, new, ring, spaces

UNITLESS, INCHES, MILLIMETRES = 0, 1, 4


def drawing_of(walls=ROOMS, units=6, factor=1, style="lines"):
    document, space = new(units)
    draw(space, walls, style, factor)
    return document


@pytest.mark.parametrize(("code", "factor", "units"), [(MILLIMETRES, 1000, "mm"), (INCHES, 1 / 0.0254, "in")])
def test_plausible_stated_units_are_used(code, factor, units):
    plan = imported(drawing_of(BOX, code, factor))
    assert (plan.units, plan.size_m, plan.warnings) == (units, (12.3, 8.3), [])
    assert_same_walls(plan, BOX)


def test_wrong_units_are_asked_for_and_the_likely_ones_named():
    with pytest.raises(UnclearUnits, match=r"says mm, but would then be 0\.6.* in \(17\.4 x 8\.3 m") as caught:
        imported(drawing_of(units=MILLIMETRES, factor=1 / 0.0254))
    assert pickle.loads(pickle.dumps(caught.value)).likely == ["in", "cm"]


def test_the_thickness_alone_can_show_that_the_units_are_wrong():
    with pytest.raises(UnclearUnits, match="says m,") as caught:
        imported(drawing_of(factor=1 / 0.3048 * 2))
    assert "ft" in caught.value.likely


def test_missing_units_are_assumed_only_if_one_unit_fits():
    plan = imported(drawing_of(units=UNITLESS, factor=1000))
    assert plan.units == "mm" and "Only millimetres fit" in plan.warnings[0]
    with pytest.raises(UnclearUnits, match="states no units"):
        imported(drawing_of(units=UNITLESS, factor=100))


def test_a_drawing_at_paper_scale_needs_its_scale():
    document = drawing_of(units=MILLIMETRES, factor=0.1 / 0.254 / 4)
    with pytest.raises(UnclearUnits, match="paper scale"):
        imported(document)
    assert_same_walls(imported(document, units="in", scale=400), ROOMS)


def test_given_units_are_obeyed_with_a_warning():
    drawing_of(BOX, factor=0.1, style="single").saveas("plan.dxf")
    with pytest.warns(FrugalWarning, match="implausible"):
        assert frugal.import_plan("plan.dxf", units="m", layers=["walls"]).size_m == (1.2, 0.8)


def test_materials_come_from_the_user_or_the_name_and_their_loss_is_told():
    document, space = new()
    draw(space, BOX, layer="x$0$A-WALL")
    draw(space, [((5, 0.15), (5, 7.85), 0.15)], layer="Stud walls")
    draw(space, BOX, layer="S-STEM-WALL", factor=1.01)
    space.add_text("Hall", dxfattribs={"layer": "Stud walls"})
    plan = imported(document)
    assert plan.chosen == {"Stud walls": "plasterboard", "x$0$A-WALL": "brick"}
    assert_same_walls(plan, [*BOX, ((5, 0), (5, 8), 0.025)])
    for words in ("two boards on studs", "brick are taken as solid", "pillars: S-STEM-WALL", "1 TEXT"):
        assert words in " ".join(plan.notices)

    plan = imported(document, layers={"a-wall": "concrete"})
    across = plan.scenario.replace(bs={"position_m": [6, -2, 1]}, ue={"position_m": [6, 2, 1]})
    free, walled = (frugal.rays(scene)[0].gain_db for scene in (across.replace(wall=[]), across))
    assert f"by {free - walled:.1f} dB" in " ".join(plan.notices)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layers": {"Wals": None}}, "Did you mean 'Walls'"),
        ({"layers": {"Walls": "cement"}}, "unknown material"),
        ({"layers": {}}, "at least one layer"),
        ({"units": "yd"}, "unknown unit"),
        ({"scale": 0}, "scale"),
        ({"height_m": 3000}, "height_m"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        imported(drawing_of(BOX), **options)


def test_a_drawing_without_walls_or_with_too_many_is_refused(monkeypatch):
    document, space = new()
    with pytest.raises(InputError, match="has no walls"):
        imported(document)
    draw(space, BOX, layer="Furniture")
    with pytest.raises(InputError, match=r"Choose from: Furniture \(8\)"):
        imported(document)
    space.add_line((1, 1, 0), (1, 1, 3), dxfattribs=WALLS)
    with pytest.raises(InputError, match="have no length"):
        imported(document)
    monkeypatch.setattr(importing, "MAX_OBSTACLES", 3)
    with pytest.raises(InputError, match="give 4 walls and blocks, and the limit is 3"):
        imported(document, layers={"Furniture": None})


@pytest.mark.parametrize(
    "walls",
    [ROOMS, ring((0, 0), (60, 0), (60, 6), (6, 6), (6, 50), (0, 50)), ring((0, 0), (90, 0), (90, 60), (0, 60))],
    ids=["rooms", "two wings", "hall"],
)
def test_the_nodes_stand_in_one_room_and_give_a_useful_bound(walls):
    plan = imported(drawing_of(walls), height_m=4)
    scene = plan.scenario
    rooms = spaces(plan, [node.position_m[:2] for node in (scene.bs, scene.ue, *scene.ris)])
    assert len(set(rooms)) == 1 and rooms[0] >= 0 and scene.room.max_m[2] == 4
    assert frugal.bound(scene).peb_m < 0.03


def test_two_floors_side_by_side_are_reported():
    assert "empty strip" not in " ".join(imported(drawing_of(BOX)).notices)
    beside = ring((20, 0), (32, 0), (32, 8), (20, 8))
    assert "empty strip of 8 m" in " ".join(imported(drawing_of(BOX + beside)).notices)


def test_one_wall_alone_runs_too():
    assert frugal.bound(imported(drawing_of(BOX[:1])).scenario).peb_m < 0.03


def test_a_scenario_keeps_its_nodes_and_radio():
    office = frugal.load_scenario("office")
    plan = imported(drawing_of(ring((-1, -1), (21, -1), (21, 13), (-1, 13))), into=office)
    assert all(getattr(plan.scenario, key) == getattr(office, key) for key in ("bs", "ue", "ris", "radio", "name"))
    assert plan.origin_m == (0, 0) and plan.scenario.room_box == ((-1, -1, 0), (21, 13, 3))
    room = plan.scenario.room
    assert (room.material, room.floor_material, room.ceiling_material) == ("none", "concrete", "wood")

    plan = imported(drawing_of(ring((500, 70), (515, 70), (515, 82), (500, 82))), into=office)
    assert "(500, 70) m in the drawing" in " ".join(plan.notices) and "larger: panel 1." in " ".join(plan.notices)
    assert plan.scenario.room_box == ((0, 0, 0), (20, 12, 3))


@pytest.mark.long
def test_the_command_writes_a_scenario_that_runs_and_its_picture(cli):
    drawing_of(units=MILLIMETRES, factor=1 / 0.0254).saveas("house.dxf")
    code, output, errors = cli("import-plan", "house.dxf", "--out", "new.toml")
    assert code == 2 and "Walls" in output and "Likely units: in" in errors and not Path("new.toml").exists()
    code, output, _ = cli("import-plan", "house.dxf", "--out", "new.toml", "--units", "in", "--layer", "Walls=wood")
    assert code == 0 and "Read in inches, the plan is 17.4 x 8.3 m. Walls: 9." in output
    scene = frugal.load_scenario("new.toml")
    assert scene.name == "house" and {wall.material for wall in scene.wall} == {"wood"}
    assert Path("new.png").read_bytes().startswith(b"\x89PNG") and cli("bound", "new.toml")[0] == 0


def test_the_chart_shows_the_walls_over_the_drawing():
    curves = {curve.label: curve for curve in frugal.charts(imported(drawing_of(BOX)))["plan"].curves}
    assert list(curves) == ["Chosen layers", "Walls, brick", "BS", "Panels", "UE"]
    assert {x for x in curves["Chosen layers"].x if x == x} == {-0.15, 0.15, 11.85, 12.15}
    assert {x for x in curves["Walls, brick"].x if x == x} == {0, 12}

"""Nodes and rays that lie exactly on surfaces, edges and joints, and surfaces that overlap."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import frugal
from frugal.model.channel import draw_trials
from frugal.model.site import site_of
from frugal.planning.mounting_faces import mounting_faces_of

from .plans import flipped, scene_of, traced
from .test_ray_tracing import link

SCENES = Path(__file__).parent / "scenes"


def load(name):
    return frugal.load_scenario(SCENES / f"{name}.toml")


def room(bs=(2, 4, 1), ue=(10, 4, 1), material="none", **plan):
    nodes = {"bs": {"position_m": bs}, "ue": {"position_m": ue}}
    return load("joint").replace(room={"material": material}, **nodes, **{"wall": []} | plan)


def wall(start, end, material="plasterboard", **keys):
    return {"from_m": start, "to_m": end, "material": material} | keys


def box(low, high, **keys):
    return {"position_m": np.add(low, high) / 2, "size_m": np.subtract(high, low)} | keys


def figures(scene):
    return pytest.approx(np.array(sorted(link(scene).values())))


ACROSS = wall([6, 0], [6, 8])


@pytest.mark.parametrize("height_m", [3, 2.999, 3.0005, 0])
def test_nodes_at_the_ceiling_or_the_floor_do_not_see_past_a_wall(height_m):
    scene = load("ceiling")
    panels = [vars(panel) | {"position_m": [*panel.position_m[:2], height_m]} for panel in scene.ris]
    scene = scene.replace(bs={"position_m": [2, 4, height_m]}, ris=panels)
    assert {ray.link for ray in frugal.rays(scene)} == {"ris1-ue", "ris2-ue"} and frugal.bound(scene).peb_m is None


def test_no_reflection_passes_where_a_wall_meets_the_room():
    assert link(load("joint")) == {}


def test_no_ray_enters_a_cell_at_a_corner():
    assert not [ray for ray in frugal.rays(load("corner")) if ray.link.endswith("ue")]


@pytest.mark.parametrize("name", ["door_first", "door_last"])
def test_a_door_replaces_its_wall(name):
    assert link(load(name))[None][1] == pytest.approx(-88.68, abs=0.005)


def test_a_wall_on_a_side_of_the_room_reflects_in_its_place():
    assert [via for via, (length_m, _) in link(load("twice")).items() if round(length_m, 4) == 10.6771] == ["wall1"]


def test_a_block_parts_the_nodes_on_its_faces_and_its_footprint_is_no_floor():
    scene = load("block")
    assert link(scene) == {} and "behind block 1" in " ".join(frugal.bound(scene).warnings)
    under, within, on_top = (np.isnan(frugal.coverage(scene, height, 12).peb_m) for height in (0, 1, 2))
    assert within.any() and np.array_equal(under, within) and not on_top.any()


@pytest.mark.parametrize(
    ("bs", "ue", "clear"),
    [
        ((4, 3, 1), (4, 5, 1), True),
        ((4, 3, 1), (4, 8, 1), False),
        ((4, 3, 2), (8, 5, 2), True),
        ((6, 4, 2), (11, 4, 2), False),
        ((4, 2, 2), (1, 5, 1), True),
        ((4, 4, 2), (10, 4, 3), True),
        ((6, 0, 1), (2, 4, 1), False),
        ((0, 6, 1), (6, 0, 1), False),
        ((4.0009, 4, 1), (1, 4, 1), True),
        ((4, 2, 0), (1, 4, 1), True),
        ((4, 4, 1), (5, 4, 2), False),
        ((4, 2, 1), (8, 6, 1), False),
        ((6, 1, 1), (6, 7, 1), False),
        ((6, 3, 1), (6, 5, 1), False),
        ((5, 3, 0), (5, 5, 0), False),
        ((2, 4, 0), (10, 4, 0), False),
    ],
)
def test_nodes_stand_just_outside_two_blocks_that_touch(bs, ue, clear):
    assert site_of(room(bs, ue, block=[box([4, 2, 0], [6, 6, 2]), box([6, 2, 0], [8, 6, 2])])).has_los == clear


def test_a_node_on_a_low_block_beside_a_tall_one_is_free():
    assert site_of(room((6, 4, 1), (1, 4, 2), block=[box([4, 2, 0], [6, 6, 1]), box([6, 2, 0], [8, 6, 3])])).has_los


def test_a_bounce_on_a_blocks_edge_counts():
    assert link(frugal.load_scenario("office"), "bs-ris1")["block1 +y"] == pytest.approx((11.7201, -85.6237), abs=1e-4)


def test_asking_for_los_removes_both_blocks_of_a_seam():
    scene = room(block=[box([5, 2, 0], [7, 4, 2]), box([5, 4, 0], [7, 6, 2])]).replace(los=False)
    assert site_of(scene).with_direct_path(True).scenario.block == ()


def test_a_joint_of_unlike_walls_acts_once_as_the_one_that_leaves_less():
    halves = [wall([6, 0], [6, 4]), wall([6, 4], [6, 8], "concrete")]
    for ends in ({}, {"bs": (2, 3, 1), "ue": (2, 5, 1)}):
        alone = [room(wall=[ACROSS | {"material": half["material"]}], **ends) for half in halves]
        weaker = min(alone, key=lambda scene: max(link(scene).values()))
        assert np.array(sorted(link(room(wall=halves, **ends)).values())) == figures(weaker)


def test_a_ray_through_a_corner_crosses_one_wall_and_through_a_crossing_two():
    def loss_db(walls):
        return link(room((3, 1, 1), (9, 7, 1)))[None][1] - link(room((3, 1, 1), (9, 7, 1), wall=walls))[None][1]

    one = loss_db([ACROSS])
    assert one > 2 and loss_db([wall([6, 4], [6, 8]), wall([6, 4], [12, 4])]) == pytest.approx(one)
    assert loss_db([ACROSS, wall([0, 4], [12, 4])]) == pytest.approx(2 * one)


def test_a_reflection_at_a_walls_foot_passes_the_wall_once():
    bare, walled = (link(room(material="metal", wall=walls)) for walls in ([], [ACROSS]))
    beside = link(room(ue=(10.001, 4, 1), material="metal", wall=[ACROSS]))
    assert walled["floor"][1] == pytest.approx(beside["floor"][1], abs=0.01) and walled["floor"] < bare["floor"]


@pytest.mark.parametrize("ue", [(10, 4, 1), (2, 4.5, 1)], ids=["through", "off"])
@pytest.mark.parametrize("material", ["glass", "none"])
@pytest.mark.parametrize("span", [(3, 5), (3, 9)], ids=["within", "overhanging"])
def test_a_window_or_an_opening_acts_as_if_its_wall_were_not_there(ue, material, span):
    window = wall([6, span[0]], [6, span[1]], material, z_m=[0.5, 2])
    found = link(room(ue=ue, wall=[ACROSS | {"material": "metal"}, window]))
    assert np.array(sorted(found.values())) == figures(room(ue=ue, wall=[window]))


def test_a_window_in_a_side_of_the_room_passes_and_reflects():
    window = wall([4, 0], [8, 0], "glass")
    for ue, via in (((10, 4, 1), "wall1"), ((10, -4, 1), None)):
        found = link(room(ue=ue, material="metal", wall=[window]))
        assert found[via] == pytest.approx(link(room(ue=ue, wall=[window]))[via]) and "y = 0" not in found


def test_a_door_typed_to_the_millimetre_lies_in_a_slanted_wall():
    door = wall([5.667, 3], [6.333, 5], "wood")
    assert link(room(wall=[wall([5, 1], [7, 7], "metal"), door]))[None] == link(room(wall=[door]))[None]


def test_of_two_equal_walls_the_one_that_passes_less_acts():
    twins = [ACROSS, ACROSS | {"material": "concrete"}, ACROSS | {"material": "none"}]
    for walls in (twins, twins[::-1]):
        assert link(room(wall=walls)) == link(room(wall=twins[1:2]))


def test_a_face_in_a_walls_plane_reflects_once_and_also_through_an_opening():
    cupboard, ue = box([6, 3, 0], [7, 6, 2]), (2, 5, 1)
    for walls in ([ACROSS], [ACROSS, wall([6, 4], [6, 5], "none")]):
        assert set(link(room(ue=ue, wall=walls, block=[cupboard]))) == {None, "block1 -x"}


def test_nodes_on_a_side_of_a_metal_room_hear_nothing_from_outside():
    assert "block1 +y" not in link(room((2, 0, 1), (10, 0, 1), "metal", block=[box([0, -5, 0], [12, -4, 3])]))


def test_a_wall_within_a_block_reflects_nothing_between_nodes_in_that_block():
    scene = scene_of([wall([4, 0], [4, 6], "metal")], [box([1, 1, 0], [6, 5, 2])])
    assert not len(traced(scene, np.array([2, 2, 0]), np.array([[3, 4, 0], [2, 3, 1]])))


@pytest.mark.parametrize("x", [0, 0.6], ids=["on-the-rooms-side", "free"])
def test_a_bounce_where_another_wall_ends_is_on_an_edge(x):
    mirror, start, end = wall([5, 1], [7, 3], "metal"), np.array([5, 5, 0]), np.array([[x, 4 - x / 3, 1]])
    for walls, arrives in (([mirror], True), ([mirror, wall([1, 2], [6, 2], "metal")], False)):
        bounces = traced(scene_of(walls), start, end)[:, 1:3]
        assert np.isclose(bounces, [6, 2]).all(axis=1).any() == arrives


def test_no_reflection_leaves_a_cell_along_one_of_its_walls():
    corners = [[2, 1], [4, 3], [2, 5], [0, 3], [2, 1]]
    cell = [wall(start, end, "metal") for start, end in itertools.pairwise(corners)]
    scene = scene_of(cell, [box([3.5, 2.5, 0], [6, 4.5, 2], material="metal")], "metal")
    assert not len(traced(scene, np.array([3, 3, 1]), np.array([[1, 0, 1], [1, 0, 2]])))


def test_trials_and_mounts_do_not_depend_on_how_the_plan_is_written():
    scene = frugal.load_scenario("office").replace(room={"surface_std_m": 0.02})
    scene = scene.replace(block=[*scene.block, box([12, 5, 0], [13, 6, 1])])
    other = scene.replace(wall=flipped(np.random.default_rng(1), list(map(vars, scene.wall))), block=scene.block[::-1])
    assert np.array_equal(draw_trials(site_of(scene), 0, 2).samples(), draw_trials(site_of(other), 0, 2).samples())
    assert np.array_equal(mounting_faces_of(scene).starts, mounting_faces_of(other).starts)

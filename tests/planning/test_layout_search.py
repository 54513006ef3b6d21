"""The search for a layout of panels."""

import json
from dataclasses import replace

import numpy as np
import pytest

import frugal
from frugal.planning.mounting_faces import mounting_faces_of

from ..floors import office_floor
from ..scenes import FIVE, PAPER, THREE, TILTED


def random_wall_layout(scene, stream):
    low, high = np.array(scene.room_box)
    panels = []
    for panel in scene.to_dict()["ris"]:
        wall, place = stream.integers(4), stream.uniform(low, high)
        place[(wall + 1) % 2] = (low, high, high, low)[wall][(wall + 1) % 2]
        turn = {"yaw_deg": 90 * wall + stream.uniform(-30, 30), "pitch_deg": 0, "roll_deg": 0}
        panels.append(panel | turn | {"position_m": place})
    return scene.replace(ris=panels)


@pytest.mark.parametrize("scene", [PAPER, THREE.replace(pilots=64)], ids=["paper", "three"])
@pytest.mark.long("paper")
def test_suggestion_beats_the_scene_and_200_random_layouts(scene):
    layout, stream = frugal.suggest_layout(scene, cells=12), np.random.default_rng(0)
    rivals = [frugal.coverage(random_wall_layout(scene, stream), cells=12).p90_m for _ in range(200)]
    assert layout.after.p90_m < min(layout.before.p90_m, *rivals)
    assert layout.after.p90_m == frugal.coverage(layout.scenario, cells=12).p90_m
    low, high = np.array(scene.room_box)
    for panel, old in zip(layout.scenario.ris, scene.ris, strict=True):
        place = np.array(panel.position_m)
        assert np.all((low <= place) & (place <= high)) and np.any((place == low)[:2] | (place == high)[:2])
        assert panel.elements == old.elements


def test_a_suggestion_gives_up_no_cell_for_its_90th_percentile():
    layout = frugal.suggest_layout(frugal.load_scenario("indoor-hall"))
    assert (layout.before.unsolved_share, layout.after.unsolved_share, layout.warnings) == (0, 0, [])
    assert layout.after.p90_m < 0.8 * layout.before.p90_m


def test_a_layout_warns_of_lost_cells_and_of_no_gain():
    before = replace(frugal.coverage(PAPER, cells=10), peb_m=np.full((10, 10), 0.02))
    holed = np.full((10, 10), 0.01)
    holed[0, :3] = np.inf
    (lost,) = frugal.Layout(before, replace(before, peb_m=holed)).warnings
    assert "unsolvable" in lost and "3 of 100 cells, against 0" in lost
    (same,) = frugal.Layout(before, before).warnings
    assert "no better" in same and "20 mm, against 20 mm" in same
    assert len(frugal.Layout(before, replace(before, peb_m=3 * holed)).warnings) == 2
    assert frugal.Layout(before, replace(before, peb_m=before.peb_m / 2)).warnings == []


def test_the_command_lists_poses_and_warnings(cli, saved):
    command = ("layout", saved(FIVE), "--panels", 2, "--cells", 6, "--out", "l")
    code, out, err = cli(*command)
    second = frugal.load_scenario("l/scenario.toml").ris[1]
    place = ", ".join(f"{part:g}" for part in second.position_m)
    assert code == 0 and "warning: The suggestion is no better" in err
    assert " ".join(out.splitlines()[-1].split()) == f"2 ({place}) m {second.yaw_deg:g}° {second.pitch_deg:g}°"
    assert json.loads(cli(*command, "--json")[1])["warnings"] == frugal.suggest_layout(FIVE, 2, cells=6).warnings


def test_suggestion_adds_panels_and_pins_a_derived_room():
    scene = TILTED.replace(room={"min_m": None, "max_m": None})
    layout = frugal.suggest_layout(scene, 4, cells=8)
    assert (len(layout.scenario.ris), layout.scenario.room_box) == (4, scene.room_box)
    with pytest.raises(frugal.InputError, match="two or more"):
        frugal.suggest_layout(scene, 1)


@pytest.mark.long
def test_a_layout_for_a_floor_of_a_thousand_walls_beats_the_present_one():
    steps, floor = [], office_floor(1000)
    floor = floor.replace(wall=[{"from_m": wall.from_m, "to_m": wall.to_m} for wall in floor.wall])
    layout = frugal.suggest_layout(floor, cells=24, progress=lambda *step: steps.append(step))
    assert layout.after.share_under(1) > layout.before.share_under(1) and steps[-1] == (16, 16)
    assert "out of reach" in layout.warnings[0]


def test_no_panel_hangs_on_the_open_box_around_a_building():
    corners = [(-5, -10), (15, -10), (15, 10), (5, 10), (5, 4), (-5, 4)]
    walls = [{"from_m": a, "to_m": b} for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)]
    assert len(mounting_faces_of(PAPER.replace(wall=walls))) == 2 * 6
    assert len(mounting_faces_of(PAPER.replace(wall=walls[:1]))) == 4 + 2
    assert len(mounting_faces_of(PAPER.replace(wall=walls, room={"material": "concrete"}))) == 4 + 2 * 6

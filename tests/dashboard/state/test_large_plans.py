"""A plan of many walls on the page: what is stored and sent, selecting several, links and files."""

import json
import shutil

import numpy as np
import pytest

import frugal
from frugal.dashboard.state import stored_plans
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.downloads import download
from frugal.studies.running.cache import opened_files_folder

from ...floors import OFFICE, office_floor

FLOOR = office_floor(100)
GLASS = tuple(index for index, wall in enumerate(FLOOR.wall) if wall.material == "glass")


@pytest.fixture
def floor(page):
    return page.open(State(FLOOR, live=False))


def listed(page):
    """The lines of the list below the panels: each one's two texts, and whether it is selected."""
    lines = [line["props"] for line in page.answer["parts"]["objects"][5:]]
    return [(*(part["props"]["children"] for part in line["children"]), line["aria-pressed"]) for line in lines]


def test_neither_the_state_nor_the_answer_to_a_drop_grows_with_the_walls(page):
    sizes = []
    for scene in (FLOOR, office_floor(400)):
        first = page.open(State(scene, live=False)).answer["scene"]
        again = page.do("drop", "ue", point=[5, 2, None]).answer["scene"]
        meshes = [part for part in first["kept"].values() if part.get("type") == "mesh3d"]
        assert len(meshes) == 4 and sum(len(mesh["i"]) for mesh in meshes) == 2 * len(scene.wall) + 12 * len(
            scene.block
        )
        assert again["kept"] == {} and page.state.scenario.wall == scene.wall
        sizes.append([len(json.dumps(part)) for part in (page.stored, page.answer)])
    assert sizes[1] == pytest.approx(sizes[0], rel=0.1)


def test_a_group_gets_a_material_in_one_step_of_undo(floor):
    floor.do("select-group", "walls-glass-10")
    assert floor.state.several == GLASS and (f"{len(GLASS)} walls", "glass, 10 mm", "true") in listed(floor)
    changed = floor.set(several_material="wood").state.scenario
    assert changed == FLOOR.replace(**{f"wall{index + 1}.material": "wood" for index in GLASS})
    assert floor.do("undo").state.scenario == FLOOR and floor.state.several == GLASS and not floor.state.history
    assert floor.do("redo").state.scenario == changed


def test_shift_adds_and_takes_away_and_a_field_shows_only_what_all_share(floor):
    floor.do("select", "wall1").do("select-more", "wall2").do("select-more", "block1")
    assert floor.form["texts"]["selected"] == "2 walls and 1 block"
    assert floor.form["values"]["several-material"] == floor.form["values"]["several-thickness"] == ""
    assert "above zero" in floor.set(several_thickness="0").form["faults"]["several-thickness"]
    expected = FLOOR.replace(wall1={"thickness_m": 0.3}, wall2={"thickness_m": 0.3})
    assert floor.set(several_thickness="30 cm").state.scenario == expected
    assert floor.do("select-more", "wall1").do("select-more", "wall2").state.selected == "block1"
    assert "no walls or blocks" in floor.do("select-more", "ris1").answer["error"]


def test_a_box_takes_what_lies_wholly_in_it_and_remove_takes_just_that(page):
    walls = [{"from_m": [x, 1], "to_m": [x, 2 + x]} for x in (1, 2, 3)]
    page.open(State(OFFICE.replace(wall=walls, block=[{"position_m": [1.5, 4, 1]}]), live=False))
    assert "No wall" in page.do("select-box", corners=[[0, 0], [0.5, 0.5]]).answer["news"]
    assert page.do("select-box", corners=[[4, 0], [0, 4.6]]).state.several == (0, 1, 3)
    left = page.do("remove-obstacle").state
    assert ([wall.from_m[0] for wall in left.scenario.wall], left.scenario.block, left.several) == ([3], (), ())


def test_a_selection_ends_when_undo_shifts_the_numbers(floor):
    floor.do("select", "wall1").do("remove-obstacle").do("select-group", "walls-glass-10")
    assert floor.state.several and not floor.do("undo").state.several


def test_only_the_selected_wall_has_handles_and_can_be_dragged(floor):
    def handles():
        return [name for name in floor.answer["scene"]["figure"]["data"][-1]["meta"]["nodes"] if "wall" in name]

    assert handles() == []
    floor.do("drop", "wall30-to", point=[1.25, None, None])
    assert handles() == ["wall30", "wall30-to", "wall30-from"] and listed(floor)[-1][::2] == ("Wall 30", "true")
    assert floor.state.scenario == FLOOR.replace(wall30={"to_m": [1.25, FLOOR.wall[29].to_m[1]]})


def test_a_plan_outlasts_a_restart_or_a_cleared_cache_and_is_missed_after_both(floor):
    def restart():
        stored_plans._latest.clear()
        stored_plans._read.cache_clear()

    shutil.rmtree(opened_files_folder())
    floor.do("refresh")
    restart()
    assert floor.state.scenario == FLOOR
    restart()
    shutil.rmtree(opened_files_folder())
    assert "no longer in the cache" in floor.do("refresh").answer["news"]


def test_a_link_comes_on_request_and_only_if_it_would_open(floor):
    assert "link" not in floor.answer and frugal.load_scenario(floor.post("link").json["link"]) == FLOOR
    ends = np.random.default_rng(0).uniform(0, 12, (400, 2, 2))
    floor.stored = State(OFFICE.replace(wall=[{"from_m": start, "to_m": end} for start, end in ends])).dump()
    assert floor.post("link").json["link"] == ""


@pytest.mark.long
def test_the_largest_plan_is_saved_and_opens_again(page):
    scene = office_floor(2000)
    page.open(State(scene, live=False)).set(trials=1, sweep_step=40).do("run").finish()
    files = {kind: download(page.view, {"kind": kind})[1] for kind in ("toml", "json", "zip", "html")}
    assert files.pop("html").count(b"[[wall]]") == len(scene.wall)
    for kind, data in files.items():
        assert page.open(State(OFFICE, live=False)).drop(**{f"saved_{kind}": data}).state.scenario == scene

"""Walls, blocks and their reflections on the page."""

import numpy as np
import pytest

import frugal
from frugal.dashboard.state.tab_state import State
from frugal.report.charts.overlaid_runs import differences_in_words
from frugal.studies.results import bound_curves
from frugal.studies.study import Study

from ...scenes import PAPER


def place(page, key):
    return next(node.place for node in page.view.drawing().nodes if node.key == key)


def legend(page):
    return [entry.label for entry in page.view.drawing().legend]


def test_a_wall_is_added_dragged_by_its_middle_and_ends_and_removed(page):
    page.open(State(PAPER, live=False)).do("add-obstacle", "wall")
    assert page.state.selected == "wall1" and "selected-wall" in page.form["flags"]
    page.do("drop", "wall1-from", point=[2, -1, None]).do("drop", "wall1-to", point=[2, 3, None])
    page.do("drop", "wall1", point=[3, 1, None]).do("drop", "wall1", point=[None, None, 2])
    assert (page.state.wall.from_m, page.state.wall.to_m, page.state.wall.z_m) == ((3, -1), (3, 3), (-2, 2))
    assert any(label.startswith("LoS weakened by") for label in legend(page))
    assert "LoS blocked" in legend(page.set(wall_material="metal"))
    assert page.do("remove-obstacle").state.scenario == PAPER and page.do("undo").state.scenario.wall


def test_a_blocks_handles_end_where_they_are_dropped(page):
    page.open(State(PAPER, live=False)).do("add-obstacle", "block").do("drop", "block1", point=[10, 5, None])
    assert page.do("drop", "block1-turn", point=[9, 4, None]).state.block.yaw_deg == 45
    page.do("drop", "block1-size", point=[10.5, 8, None]).do("drop", "block1-size", point=[None, None, 3])
    np.testing.assert_allclose(place(page, "block1-size"), [10.5, 8, 3], atol=2e-3)
    assert page.state.block.position_m == pytest.approx((10, 5, 0.5))
    assert "the UE is inside block 1" in page.do("drop", "ue", point=[10, 5, None]).answer["error"]


def test_reflections_are_drawn_on_request(page):
    page.open(State(PAPER, live=False))
    assert "reflects" not in page.form["flags"] and "reflects" in page.set(floor_material="wood").form["flags"]
    assert "Reflections" not in legend(page) and "Reflections" in legend(page.set(reflections=True))
    assert page.set(floor_material="").state.scenario == PAPER


def test_a_pinned_run_names_what_differs_in_the_plan():
    office = frugal.load_scenario("office")
    walls = [vars(office.wall[0]) | {"material": "brick"}, *office.wall[1:]]
    other = office.replace(wall=walls, block=[], room={"material": "wood"})
    assert differences_in_words(*(bound_curves(scene, Study("power_dbm=0")) for scene in (office, other))) == [
        ("Room's material", "concrete", "wood"),
        ("Wall 1 material", "plasterboard", "brick"),
        ("Number of blocks", "1", "0"),
    ]


def test_new_walls_and_blocks_cut_no_path(page):
    page.open(State(PAPER, live=False))
    for kind in ("wall", "block", "block", "block"):
        assert frugal.bound(page.do("add-obstacle", kind).state.scenario).identifiable
    assert len(page.state.scenario.block) == 3 and "LoS blocked" not in legend(page)

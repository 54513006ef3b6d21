import pytest

from frugal.dashboard.state.tab_state import State

from ...scenes import PAPER


def test_a_room_that_still_holds_the_nodes_leaves_them_alone(page):
    page.open(State(PAPER, live=False)).do("fit-room", corners=[[-6, -11.004], [30, 12]])
    assert page.state.scenario.room_box == ((-6, -11, -2), (30, 12, 4))
    assert page.state.scenario.replace(room=PAPER.to_dict()["room"]) == PAPER


def test_the_nodes_move_with_a_room_that_would_leave_one_outside_and_undo_brings_them_back(page):
    scenario = page.open(State(PAPER, live=False)).do("fit-room", corners=[[0, 0], [10, 5]]).state.scenario
    assert (scenario.bs.position_m, scenario.ue.position_m) == ((2.5, 2.5, 0), (5, 3, 0.5))
    assert [panel.position_m for panel in scenario.ris] == [(7.5, 0, 0), (2.5, 5, 0)]
    assert "have moved" in page.answer["news"]
    assert page.do("undo").state.scenario == PAPER


def test_walls_that_the_room_leaves_outside_are_counted(page):
    walls = [{"from_m": [1, y], "to_m": [x, y]} for x, y in [(10, 1), (11, 2), (4, 8)]]
    page.open(State(PAPER.replace(wall=walls), live=False))
    assert "outside" not in page.do("fit-room", corners=[[-6, -11], [30, 12]]).answer["news"]
    assert "2 walls wholly or partly outside" in page.do("fit-room", corners=[[0, 0], [10, 5]]).answer["news"]


@pytest.mark.parametrize("corners", [[[0, 0], [0, 5]], [[0, 0]], "room"])
def test_corners_that_make_no_room_are_refused(page, corners):
    page.open(State(PAPER, live=False)).do("fit-room", corners=corners)
    assert "failed on the server" not in page.answer["error"] and page.answer["error"]
    assert page.state.scenario == PAPER

"""Drawing a route on the page, editing it, and opening one from a file."""

import io
import json

import numpy as np
import pytest

import frugal
from frugal.dashboard.state import stored_routes
from frugal.dashboard.state.tab_state import State
from frugal.studies.running.cache import opened_files_folder

from ...scenes import PAPER

TIMED = PAPER.replace(route={"points_m": [[2, 0, 1], [4, 0, 1], [6, 0, 1]], "times_s": [10, 12, 14]})


@pytest.fixture
def page(page):
    return page.open(State(PAPER, live=False).with_pane(view="route"))


def click(page, *places):
    for place in places:
        assert page.do("add-waypoint", point=place, reach=0.2).answer["error"] == ""
    return page


def points(page):
    return [list(point) for point in page.state.scenario.route.points_m]


def handles(page):
    return [node.key for node in page.view.drawing().nodes if node.key.startswith(("waypoint", "route"))]


def tum_file(rows, x=5.0):
    time_s, file = 0.05 * np.arange(rows), io.BytesIO()
    columns = [time_s, x + np.cos(time_s), 2 + np.sin(time_s), *np.outer([1, 0, 0, 0, 1], np.ones(rows))]
    np.savetxt(file, np.transpose(columns), "%.6f", header="timestamp tx ty tz qx qy qz qw")
    return file.getvalue()


def test_clicks_make_a_route_at_the_ues_height_and_undo_takes_each_back(page):
    assert handles(click(page, [2, 1])) == ["waypoint1"] and page.view.charts() == []
    click(page, [6, 1], [6.1, 1], [8, 4])
    assert points(page) == [[2, 1, 0.5], [6, 1, 0.5], [8, 4, 0.5]] and page.state.selected == "waypoint3"
    assert page.state.scenario.replace(route=None) == PAPER
    assert frugal.load_scenario(page.answer["link"]) == page.state.scenario
    assert len(points(page.do("undo"))) == 2
    assert page.do("undo").do("undo").state.scenario == PAPER


def test_a_route_is_made_and_its_waypoints_are_selected_without_a_pointer(page):
    page.do("extend-route").do("extend-route").do("extend-route")
    assert points(page)[0] == [5, 2, 0.5]
    assert np.linalg.norm(np.diff(points(page), axis=0), axis=1) == pytest.approx([1, 1], abs=0.01)
    assert "select-waypoint3" in json.dumps(page.answer["parts"])
    assert "select-waypoint" not in json.dumps(page.do("view", "overview").answer["parts"])


def test_a_click_on_the_route_goes_between_its_neighbours(page):
    click(page, [2, 1], [8, 1], [5, 1.1])
    assert [point[0] for point in points(page)] == [2, 5, 8] and page.state.selected == "waypoint2"


def test_waypoints_are_dragged_typed_and_removed_down_to_no_route(page):
    click(page, [2, 1], [6, 1], [8, 4]).do("drop", "waypoint2", point=[5, -1, None]).set(waypoint_z="80 cm")
    assert points(page)[1] == [5, -1, 0.8]
    assert points(page.do("remove-waypoint")) == [[2, 1, 0.5], [8, 4, 0.5]]
    assert points(page.do("remove-waypoint").do("drop", "waypoint1", point=[3, 3, None])) == [[3, 3, 0.5]] * 2
    assert page.do("remove-waypoint").state.scenario == PAPER


def test_a_route_with_times_keeps_them_through_edits_until_it_gets_a_speed(page):
    click(page.open(State(TIMED, live=False)), [3, 0.1], [6, 3]).do("select", "waypoint3").do("remove-waypoint")
    assert page.state.scenario.route.times_s == pytest.approx([10, 11, 14, 17], abs=0.02)
    assert page.form["values"]["route-speed"] == ""
    route = page.set(route_speed="3.6 km/h", route_frame="50 ms", route_height=2).state.scenario.route
    assert (route.speed_m_s, route.times_s, route.frame_s, {z for *_, z in route.points_m}) == (1, None, 0.05, {2})
    assert "Needs a value" in page.set(route_speed=" ").form["faults"]["route-speed"]


def test_a_long_route_has_one_handle_and_stays_out_of_the_state_and_the_link(page):
    page.do("view", "overview").drop(walk_txt=tum_file(3000, x=50))
    assert page.state.pane.view == "route" and handles(page) == ["route"] and len(points(page)) > 2000
    opened = page.state.scenario
    assert np.mean(points(page.do("centre-route")), axis=0) == pytest.approx([5, 2, 1], abs=0.02)
    assert points(page.do("drop", "route", point=[7, 3, None]))[0] == pytest.approx([7, 3, 1])
    assert len(json.dumps(page.stored)) < 10_000
    assert frugal.load_scenario(page.answer["link"]) == PAPER and "too long for a link" in page.answer["lacks"]
    assert "up to 60 points" in page.do("add-waypoint", point=[1, 1], reach=0.1).answer["error"]
    assert page.do("clear-route").do("undo").do("undo").do("undo").state.scenario == opened
    assert page.do("undo").state.scenario == PAPER


def test_the_page_says_when_a_long_route_is_gone_from_the_cache(page):
    page.drop(walk_tum=tum_file(400))
    for file in opened_files_folder().glob("*.route"):
        file.unlink()
    stored_routes._read.cache_clear()
    assert "no longer in the cache" in page.do("refresh").answer["news"] and page.state.scenario == PAPER


def test_a_table_is_a_route_only_where_it_cannot_be_meant_for_a_recording(page):
    table = b"x,y,z\n2,1,1\n4,1,1\n6,2,1\n"
    assert len(points(page.drop(a_csv=table))) == 3
    assert page.drop(b_csv=b"no table").answer["error"].startswith("b.csv: ") and len(points(page)) == 3
    assert page.do("view", "overview").drop(a_csv=table).state.pane.view == "calibration"

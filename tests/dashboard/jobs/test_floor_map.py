"""The map as a background job."""

import numpy as np

import frugal
from frugal.dashboard.jobs import floor_map
from frugal.dashboard.jobs.reporter import Reporter
from frugal.dashboard.state.tab_state import State

from ..examples import SURVEYED


def mapped(page):
    assert page.work("map").phase == "done"
    return page.view.floor_map


def test_the_map_is_of_the_budget_where_that_differs_and_has_the_cells_that_the_field_says(page):
    assert mapped(page.set(cells=8).do("view", "coverage")).method is None
    found = mapped(page.open(State(SURVEYED)).set(cells=40).do("view", "coverage"))
    np.testing.assert_array_equal(found.expected_m, frugal.coverage(SURVEYED, cells=40, method="joint").expected_m)
    assert found.scenario == SURVEYED and mapped(page.set(mapped="bound")).method is None


def test_the_scene_comes_at_once_with_the_old_map_faded_and_a_drag_of_the_ue_needs_no_new_one(page):
    old, first = mapped(page.set(cells=8).do("view", "coverage")), page.state.jobs["map"]
    assert page.do("drop", "ue", point=[2, 2, 1]).state.jobs["map"] == first
    page.do("drop", "bs", point=[1, 0, 2])
    assert "map" in page.answer["start"].values() and page.answer["scene"]
    assert page.view.charts()[0].heatmap.faded and page.view.floor_map.scenario.bs.position_m == (1, 0, 2)
    np.testing.assert_array_equal(page.view.floor_map.peb_m, old.peb_m)
    page.do("drop", "bs", point=[2, 0, 2])
    assert page.view.charts()[0].heatmap.faded
    assert not np.array_equal(mapped(page).peb_m, old.peb_m) and not page.view.charts()[0].heatmap.faded


def test_leaving_the_view_stops_the_map_and_coming_back_starts_it_again(page):
    first = page.do("view", "coverage").state.jobs["map"]
    assert page.do("view", "overview").job_store.status(first).phase == "cancelled"
    assert page.do("view", "coverage").state.jobs["map"] != first


def test_a_slow_map_goes_from_coarse_to_fine(page, monkeypatch):
    monkeypatch.setattr(floor_map, "_SOON_S", 0)
    posted = []
    monkeypatch.setattr(Reporter, "post", lambda _, result=None, **__: result and posted.append(len(result.x_m)))
    page.do("view", "coverage").work("map")
    assert posted == [10, 30, 60]


def test_a_map_is_saved_only_when_it_is_final(page):
    page.set(cells=8).do("view", "coverage")
    for wish in ({"kind": "chart-csv", "slot": 0}, {"kind": "scene-png"}):
        assert "not finished" in page.post("download", wish=wish).json["error"]
    mapped(page)
    assert page.post("download", wish={"kind": "chart-csv", "slot": 0}).data.count(b"\n") > 64

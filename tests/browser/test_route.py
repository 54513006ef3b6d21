"""The view Route: drawing a route, walking it, and playing the walk."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from frugal.dashboard.state.tab_state import State
from frugal.scenario.presets import PRESETS

from ..scenes import PAPER


def stored(tab):
    tab.ready()
    return json.loads(tab.page.evaluate("sessionStorage['frugal-state']"))


def route(tab):
    return np.array(stored(tab)["scenario"]["route"]["points_m"])[:, :2]


def pixel(tab, x, y):
    return tab.page.evaluate("point => frugal.plot.toPixels(point)", [x, y, 0.5])


def middle(locator):
    box = locator.bounding_box()
    return [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]


def test_a_route_is_clicked_dragged_walked_and_played(visit):
    tab = visit(PAPER.replace(power_dbm=30))
    tab["group-route"].click()
    tab.rest()
    for place in ((8, -3), (12, -3), (12, 0)):
        tab.page.mouse.click(*pixel(tab, *place))
    assert route(tab) == pytest.approx(np.array([[8, -3], [12, -3], [12, 0]]), abs=0.1)
    tab.page.keyboard.press("Delete")
    tab.ready()
    tab.drag(tab.pixels("waypoint2"), pixel(tab, 11, -2))
    assert route(tab) == pytest.approx(np.array([[8, -3], [11, -2]]), abs=0.1)
    tab.wait_for_trace("Route, one frame's bound")

    tab.type("field-route-frame", "100 ms")
    tab["walk"].click()
    tab.wait_for_curves(["Track", "Posterior bound"])
    expect(tab.page.locator("#scene-player .region")).to_be_visible()
    before, ue = stored(tab), tab.page.locator("#scene-player .ue")
    assert middle(ue) == pytest.approx(tab.pixels("waypoint1"), abs=2)
    tab["play-rate"].select_option("4")
    tab["play"].click()
    expect(tab["play-time"]).to_have_value(tab["play-time"].get_attribute("max"))
    expect(tab["play"]).to_have_text("Play")
    assert middle(ue) == pytest.approx(tab.pixels("waypoint2"), abs=6)
    area = tab.page.locator("#slot-0 .nsewdrag").bounding_box()
    assert middle(tab.page.locator("#slot-0 .cursor"))[0] == pytest.approx(area["x"] + area["width"], abs=2)
    assert stored(tab) == before
    assert tab.download("export-walk-menu", "export-walk-track-tum")[1].endswith(b" 0 0 0 1\n")

    tab.type("field-power", 25)
    expect(tab["stale-track"]).to_be_visible()
    expect(tab.page.locator("#scene-player .region")).to_have_count(0)


@pytest.mark.long
def test_panning_drawing_walls_and_other_views_add_no_waypoint(visit):
    tab = visit(state=State(PRESETS["paper-walk"], live=False).with_pane(view="route"))
    before = route(tab)
    tab["camera-top"].click()
    tab.rest()
    tab.drag(pixel(tab, 12, 6), pixel(tab, 13, 6))
    tab.rest()
    tab["draw-walls"].click()
    tab.drag(pixel(tab, 11, -6), pixel(tab, 14, -6))
    tab["draw-walls"].click()
    tab["group-results"].click()
    tab.rest()
    tab.page.mouse.click(*pixel(tab, 12, 6))
    assert np.array_equal(route(tab), before) and len(stored(tab)["scenario"]["wall"]) == 1
    expect(tab.page.locator("#scene-player *, #scene-rays *")).to_have_count(0)


@pytest.mark.long
def test_a_waypoint_on_the_ue_is_dragged_and_the_view_and_the_player_follow_the_route(visit):
    tab = visit(state=State(PRESETS["paper-walk"], live=False).with_pane(view="route"))
    tab["camera-top"].click()
    tab.rest()
    tab.drag(tab.pixels("waypoint1"), pixel(tab, 3, 4))
    assert route(tab)[0] == pytest.approx([3, 4], abs=0.1)

    framed = tab.pixels("bs")
    tab.type("field-waypoint-x", 60)
    tab.rest()
    assert tab.pixels("bs") != pytest.approx(framed, abs=20)
    tab["undo"].click()
    tab.rest()
    assert tab.pixels("bs") == pytest.approx(framed, abs=20)

    tab["play"].click()
    tab["presets"].click()
    tab["preset-street-corner-walk"].click()
    expect(tab["play"]).to_have_text("Play")
    expect(tab["play-time"]).to_have_value("0")


@pytest.mark.long
def test_a_walk_survives_a_reload_and_can_be_cancelled(visit):
    tab = visit(state=State(PRESETS["paper-walk"], live=False).with_pane(view="route", walks=1000))
    tab["walk"].click()
    expect(tab["walk-status"]).to_contain_text("%")
    tab.page.reload()
    tab["cancel-walk"].click()
    expect(tab["walk-status"]).to_contain_text("Cancelled.")
    assert len(route(tab)) == 3

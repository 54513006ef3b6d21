"""Dragging nodes and their arrows."""

import pytest

from frugal.dashboard.state.dragging import arrows


def test_a_drop_keeps_the_coordinates_that_it_did_not_move(page):
    page.set(ue_z=2.5).do("drop", "ue", point=[4, 2, None]).do("drop", "ris2", point=[None, None, 1])
    assert page.state.scenario.ue.position_m == (4, 2, 2.5) and page.state.panel.position_m == (-2, 6, 1)
    assert page.do("drop", "ue", point=[0, 0, 2]).answer["error"].startswith("UE position: the UE is on top of the BS")


def test_an_arrow_turns_its_panel_or_sets_the_velocity(page):
    assert (page.do("aim", "ris2", offset=[1, 0, None]).state.panel.yaw_deg, page.state.panel.pitch_deg) == (-90, -15)
    level = arrows(page.state)["ris2"]["offset"][0]
    assert (page.do("aim", "ris2", offset=[None, None, level]).state.panel.pitch_deg, page.state.panel.yaw_deg) == (
        45,
        -90,
    )
    offset = arrows(page.set(speed=7, heading=30).state)["ue"]["offset"]
    page.set(speed=0, heading=0).do("aim", "ue", offset=[*offset[:2], None])
    assert page.state.motion == pytest.approx((7, 30, 0)) and page.state.selected == "ue"

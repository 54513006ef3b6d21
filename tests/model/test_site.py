"""A site that is moved or changed gives the results of a fresh one, and keeps the rays that still hold."""

import numpy as np
import pytest

import frugal
from frugal.model import site as site_module
from frugal.model.ray_list import all_rays
from frugal.model.site import site_of

from ..scenes import with_panel

OFFICE = frugal.load_scenario("office")
POINTS = np.array([[3.0, 2, 1], [9, 6, 0], [13, 3, 2]])
CHANGED = {
    "power": OFFICE.replace(power_dbm=3),
    "los-loss": OFFICE.replace(los_loss_db=7),
    "no-los": OFFICE.replace(los=False),
    "pattern": OFFICE.replace(pattern_q=2, loss_db=3),
    "turned-panel": with_panel(OFFICE, 0, yaw_deg=OFFICE.ris[0].yaw_deg + 70),
    "fewer-panels": OFFICE.replace(ris=OFFICE.ris[1:]),
    "ue": OFFICE.replace(ue={"position_m": POINTS[0]}),
    "bs": OFFICE.replace(bs={"position_m": POINTS[2]}),
    "walls": OFFICE.replace(wall=OFFICE.wall[1:]),
    "blocks": OFFICE.replace(block=[]),
    "room": OFFICE.replace(room={"material": "glass"}),
    "carrier": OFFICE.replace(carrier_hz=20e9),
}


@pytest.fixture
def fresh(monkeypatch):
    """Makes a site that shares nothing with any earlier one."""

    def build(scenario):
        monkeypatch.setattr(site_module, "_latest", None)
        return site_of(scenario)

    return build


def results(site):
    amplitudes = site.direct_amplitudes(site.panels).tolist(), site.total_amplitudes(site.panels).tolist()
    return all_rays(site), amplitudes, site.has_los, site.panels_in_sight, site.serving_panels


def links(site):
    return [site.bs_ue, *site.ris_bs, *site.ris_ue]


@pytest.mark.parametrize("change", CHANGED)
def test_a_changed_site_gives_the_results_of_a_fresh_one(fresh, change):
    site = fresh(OFFICE)
    before, changed = results(site), site.with_scenario(CHANGED[change])
    assert results(changed) == results(site_of(CHANGED[change])) == results(fresh(CHANGED[change])) != before
    assert results(site) == before


def test_a_moved_site_gives_at_each_point_the_results_of_a_fresh_one(fresh):
    site = fresh(OFFICE)
    results(site)
    moved = site.at(POINTS)
    for row, point in enumerate(POINTS):
        there = fresh(OFFICE.replace(ue={"position_m": point}))
        assert results(site.at(point[None])) == results(there)
        np.testing.assert_allclose(moved.direct_amplitudes(site.panels)[row], there.direct_amplitudes(site.panels)[0])
        np.testing.assert_allclose(moved.total_amplitudes(site.panels)[row], there.total_amplitudes(site.panels)[0])


def test_a_moved_site_returns_to_the_scenarios_ue_when_it_is_changed(fresh):
    moved = fresh(OFFICE).at(POINTS)
    results(moved.at(POINTS[:1]))
    assert results(moved.replace(power_dbm=3)) == results(fresh(CHANGED["power"]))


def test_moving_the_ue_keeps_the_surfaces_and_the_links_to_the_bs(fresh):
    site = fresh(OFFICE)
    assert site.at(site.points.copy()) is site
    for moved in (site.at(POINTS), site.with_scenario(CHANGED["ue"])):
        assert moved.surfaces is site.surfaces and moved.ris_bs == site.ris_bs and moved != site
        assert not {moved.bs_ue, *moved.ris_ue} & set(links(site))


@pytest.mark.parametrize("change", ["power", "los-loss", "no-los", "pattern", "turned-panel"])
def test_a_change_that_moves_nothing_keeps_every_link(fresh, change):
    site = fresh(OFFICE)
    assert links(site.with_scenario(CHANGED[change])) == links(site_of(CHANGED[change])) == links(site)


@pytest.mark.parametrize("change", ["walls", "blocks", "room", "carrier"])
def test_other_surfaces_keep_no_link(fresh, change):
    site = fresh(OFFICE)
    assert not set(links(site.with_scenario(CHANGED[change]))) & set(links(site))

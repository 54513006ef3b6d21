"""A user's own profiles on the page."""

from base64 import b64encode

import numpy as np
import pytest

import frugal
from frugal.dashboard.state import stored_profiles
from frugal.dashboard.state.budget_choice import budget_of
from frugal.dashboard.state.tab_state import State
from frugal.recordings.writing import recording_bytes
from frugal.studies.running.cache import clear_cache

from ...scenes import TILTED


def phases(count):
    return [np.random.default_rng(count).uniform(0, 6, (count, *ris.elements)) for ris in TILTED.ris]


def file_of(count, y=None):
    return recording_bytes(frugal.Recording(y, phases(count)), ".npz")


@pytest.fixture(autouse=True)
def small_study(page):
    stored_profiles._recalled.cache_clear()
    page.open(State(TILTED).with_study(sweep="power_dbm=55", trials=2, methods=["los"]))


def test_dropped_profiles_reach_the_run_the_budget_and_the_map_and_survive_a_drag(page):
    page.drop(p_npz=file_of(32)).do("drop", "ue", point=[4, 1, None]).set(cells=4).do("view", "coverage")
    scene = TILTED.replace(ue={"x_m": 4})
    assert page.form["texts"]["profiles"] == "yours, coded" and "locate" not in page.state.jobs
    assert page.finish().view.results.rows == frugal.run(scene, "power_dbm=55", ["los"], 2, profiles=phases(32)).rows
    assert budget_of(page.state).peb_m == frugal.bound(scene, phases(32)).peb_m
    page.work("map")
    assert np.array_equal(page.view.floor_map.peb_m, frugal.coverage(scene, cells=4, profiles=phases(32)).peb_m)

    saved = page.view.results.to_json().encode()
    assert not page.do("seed-profiles").state.scenario.own_profiles and page.view.stale
    assert page.do("undo").state.scenario.own_profiles and not page.do("preset", "paper").state.scenario.own_profiles
    assert np.array_equal(frugal.profiles(page.drop(r_json=saved).state.scenario)[1], phases(32)[1])


def test_the_button_takes_a_recordings_uncoded_profiles_and_swaps_the_methods(page):
    listed = [{"name": "lab.npz", "data": b64encode(file_of(51, np.arange(51) * 1j)).decode()}]
    page.do("open-profiles", files=listed)
    assert page.state.scenario.radio.pilots == 51 and page.state.study.methods == ("joint@los", "joint@nlos")
    assert "needs Hadamard-coded" in page.set(use_los=True).answer["error"]
    assert "your profiles are for 2 panels" in page.do("add-panel").answer["error"].lower()
    assert page.work("study").phase == "done"
    assert not page.do("seed-profiles").state.scenario.own_profiles and page.state.scenario.radio.pilots == 52


def test_profiles_that_are_gone_from_the_cache_are_missed_aloud(page):
    page.drop(p_npz=file_of(32))
    clear_cache()
    stored_profiles._recalled.cache_clear()
    assert "no longer in the cache" in page.do("refresh").answer["news"] and page.state.scenario == TILTED

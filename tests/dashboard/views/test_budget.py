"""The error budget under the scene and on the map."""

import json

import numpy as np

import frugal
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.floor_map import floor_map
from frugal.support.text import with_prefix

from ..examples import SURVEYED


def test_the_readout_is_the_librarys_budget_also_during_a_slide(page):
    page.open(State(SURVEYED)).set(judged="robust")
    assert page.answer["parts"]["expected"] == with_prefix(frugal.budget(SURVEYED, "robust").total_m, "m")
    assert "Calibrate the panels" in json.dumps(page.answer["parts"]["readout"])
    assert "Expected error of Robust, 95% region" in [getattr(item, "name", "") for item in page.view.drawing().items]
    tried = page.post("try", action={"do": "set", "name": "power", "value": "-30"}).json["parts"]
    assert tried["expected"] == "UE lost" and "buried in noise" in json.dumps(tried["readout"])


def test_the_map_shows_the_budget_unless_the_scene_is_ideal_or_the_bound_is_chosen(page):
    assert floor_map(page.set(cells=8).state).method is None
    found = floor_map(page.open(State(SURVEYED)).set(cells=8).state)
    np.testing.assert_array_equal(found.expected_m, frugal.coverage(SURVEYED, cells=8, method="joint").expected_m)
    assert floor_map(page.set(cells=40).state).expected_m.shape == (30, 30)
    assert found.scenario == SURVEYED and floor_map(page.set(mapped="bound").state).method is None

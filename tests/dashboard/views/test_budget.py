"""The error budget under the scene and on the map."""

import json

import frugal
from frugal.dashboard.state.tab_state import State
from frugal.support.text import with_prefix

from ..examples import SURVEYED


def test_the_readout_is_the_librarys_budget_also_during_a_slide(page):
    page.open(State(SURVEYED)).set(judged="robust")
    assert page.answer["parts"]["expected"] == with_prefix(frugal.budget(SURVEYED, "robust").total_m, "m")
    assert "Calibrate the panels" in json.dumps(page.answer["parts"]["readout"])
    assert "Expected error of Robust, 95% region" in [getattr(item, "name", "") for item in page.view.drawing().items]
    tried = page.post("try", action={"do": "set", "name": "power", "value": "-30"}).json["parts"]
    assert tried["expected"] == "UE lost" and "buried in noise" in json.dumps(tried["readout"])

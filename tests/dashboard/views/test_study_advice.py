"""The page's advice on a study before it runs, and the buttons that follow it."""

import json

import pytest

from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.empty_chart_hints import fill_button_label
from frugal.scenario.presets import PRESETS
from frugal.studies.study import Study

from ...scenes import TILTED


def test_a_method_that_cannot_work_says_so_and_its_button_mends_that(page):
    page.open(State(PRESETS["single-panel"]))
    assert page.form["texts"]["misfit-nlos-ml"] == "Cannot work here. Use Joint."
    assert "LoS, NLoS-ML, NLoS-LC, GLRT-ML, GLRT-LC cannot work here" in json.dumps(page.answer["parts"]["readout"])
    assert page.do("use", "joint").state.study.methods == ("joint", "joint@nlos")
    assert not [name for name in page.form["texts"] if name.startswith("misfit")]


def test_a_method_chosen_for_the_budget_is_offered_to_the_study(page):
    assert "Add Robust" in json.dumps(page.set(judged="robust").answer["parts"]["readout"])
    assert page.do("add-method", "robust").state.study.methods[-1] == "robust"
    assert "Add Robust" not in json.dumps(page.answer["parts"]["readout"])


def test_the_page_says_which_curves_follow_the_los_switch(page):
    assert page.form["texts"]["los"] == "the curves ignore this switch"
    assert page.set(path_glrt_ml="scene").form["texts"]["los"] == "1 of 5 curves follow it"
    assert page.do("follow-scene").form["texts"]["los"] == "all methods follow it"
    assert {los for _, los in page.set(los=False).state.study.series(page.state.scenario)} == {False}
    assert page.form["texts"]["misfit-los"] == "Cannot work here. Use NLoS-ML."


@pytest.mark.parametrize("scene", [TILTED, TILTED.replace(los=False)], ids=["los", "nlos"])
def test_each_empty_chart_has_a_button_that_fills_it(page, scene):
    for view in ("overview", "detection", "errors"):
        page.open(State(scene, Study("power_dbm=55", ["nlos-lc"], 2), live=False)).do("view", view)
        while empty := [chart.key for chart in page.view.charts() if chart.empty]:
            assert fill_button_label(page.state, empty[0]).startswith("Run")
            charts = page.do("measure", empty[0]).finish().view.charts()
            assert not next(chart for chart in charts if chart.key == empty[0]).empty


def test_a_speed_sweep_says_when_it_cannot_take_the_heading(page):
    assert "runs along +x" in json.dumps(page.set(sweep_name="speed_m_s", heading=90).answer["parts"])
    assert "runs along +x" not in json.dumps(page.set(speed=1).answer["parts"])

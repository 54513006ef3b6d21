import json

from frugal.dashboard.state import State
from frugal.scenario.presets import PRESETS


def test_a_method_that_cannot_work_says_so_and_its_button_mends_that(page):
    page.open(State(PRESETS["single-panel"]))
    assert page.form["texts"]["misfit-nlos-ml"] == "Cannot work here. Use Joint."
    assert "LoS, NLoS-ML, NLoS-LC, GLRT-ML, GLRT-LC cannot work here" in json.dumps(page.answer["parts"]["readout"])
    assert page.do("use", "joint").state.study.methods == ("joint", "joint@nlos")
    assert not [name for name in page.form["texts"] if name.startswith("misfit")]


def test_the_page_says_which_curves_follow_the_los_switch(page):
    assert page.form["texts"]["los"] == "each method fixes its own"
    assert page.set(path_glrt_ml="scene").form["texts"]["los"] == "1 of 5 curves follow it"
    assert page.do("follow-scene").form["texts"]["los"] == "all methods follow it"
    assert {los for _, los in page.set(los=False).state.study.series(page.state.scenario)} == {False}
    assert page.form["texts"]["misfit-los"] == "Cannot work here. Use NLoS-ML."


def test_the_last_method_stays_ticked(page):
    page.set(use_nlos_ml=False, use_nlos_lc=False, use_glrt_ml=False, use_glrt_lc=False, use_los=False)
    assert "at least one method" in page.answer["error"] and page.form["values"]["use-los"] is True

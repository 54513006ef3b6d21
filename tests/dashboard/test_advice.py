import json
import re

import pytest
from plotly.io.json import to_json_plotly

from frugal.dashboard.layout.page import page as layout
from frugal.dashboard.state.pane_settings import VIEWS
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.empty_chart_hints import fill_button_label
from frugal.dashboard.views.legends import scene_legend
from frugal.dashboard.views.text_cards import banner, lead, tail
from frugal.estimators.registry import METHODS
from frugal.scenario.presets import PRESETS
from frugal.scenario.sweep import SWEEPS
from frugal.studies.ready_studies import RECIPES
from frugal.studies.study import Study

from ..scenes import FIVE, TILTED, with_panel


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
    assert page.form["texts"]["los"] == "each method fixes its own"
    assert page.set(path_glrt_ml="scene").form["texts"]["los"] == "1 of 5 curves follow it"
    assert page.do("follow-scene").form["texts"]["los"] == "all methods follow it"
    assert {los for _, los in page.set(los=False).state.study.series(page.state.scenario)} == {False}
    assert page.form["texts"]["misfit-los"] == "Cannot work here. Use NLoS-ML."


def test_the_last_method_stays_ticked(page):
    page.set(use_nlos_ml=False, use_nlos_lc=False, use_glrt_ml=False, use_glrt_lc=False, use_los=False)
    assert "at least one method" in page.answer["error"] and page.form["values"]["use-los"] is True


@pytest.mark.parametrize("scene", [TILTED, TILTED.replace(los=False)], ids=["los", "nlos"])
def test_each_empty_chart_has_a_button_that_fills_it(page, scene):
    for view in ("overview", "detection", "errors"):
        page.open(State(scene, Study("power_dbm=55", ["nlos-lc"], 2), live=False)).do("view", view)
        while empty := [chart.key for chart in page.view.charts() if chart.empty]:
            assert fill_button_label(page.state, empty[0]).startswith("Run")
            charts = page.do("measure", empty[0]).finish().view.charts()
            assert not next(chart for chart in charts if chart.key == empty[0]).empty


def words_in(node):
    """The texts that a reader sees in components or figures as JSON."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, list):
        for part in node:
            yield from words_in(part)
    elif isinstance(node, dict):
        for key in ("props", "children", "data-help", "title", "aria-label"):
            yield from words_in(node.get(key))


def test_the_page_shows_no_code_names(page):
    def texts():
        view = page.view
        parts = [*page.answer["parts"].values(), lead(view), tail(view), banner(view), scene_legend(view.drawing())]
        yield from words_in(json.loads(to_json_plotly(parts)))
        yield from (
            page.answer["error"],
            page.answer["news"],
            *page.form["faults"].values(),
            *page.form["texts"].values(),
        )
        yield from (label for choices in page.form["choices"].values() for _, label in choices)
        for chart in view.charts():
            yield from (chart.title, chart.note, chart.x_label, chart.y_label, *(curve.label for curve in chart.curves))

    seen = list(words_in(json.loads(to_json_plotly(layout()))))
    scene = with_panel(FIVE, 1, yaw_deg=0, spacing_m=0.009).replace(cfo_hz=60000, ue={"velocity_m_s": [9, 0, 0]})
    page.open(State(scene, Study("power_dbm=55", ["nlos-lc@scene", "glrt-lc@nlos"], 1), live=False)).set(cells=4)
    page.do("run").finish().do("pin").set(kappa=10, yaw=25, use_no_cfo=True).do("run").finish()
    for view in VIEWS:
        page.do("view", view)
        seen += texts()
    page.open(State(TILTED.replace(los=False), Study("power_dbm=55", ["joint"], 1), live=False)).do("view", "table")
    for name in RECIPES:
        seen.append(page.do("study", name).answer["news"])
    page.set(pilots=250, room_max_x=-50, sweep_list="?", path_los="nlos", path_two_stage="nlos")
    for sweep in SWEEPS:
        page.set(sweep_name=sweep)
        seen += texts()
    codes = "|".join(name for name in METHODS if "-" in name)
    assert len(seen) > 1000 and [text for text in seen if re.search(rf"[a-z]_[a-z]|@|\b({codes})\b|RIS \d", text)] == []


def test_a_speed_sweep_says_when_it_cannot_take_the_heading(page):
    assert "runs along +x" in json.dumps(page.set(sweep_name="speed_m_s", heading=90).answer["parts"])
    assert "runs along +x" not in json.dumps(page.set(speed=1).answer["parts"])

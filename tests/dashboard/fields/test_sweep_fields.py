"""A sweep's values, as a range or as a list."""

import pytest

import frugal
from frugal.dashboard.fields.registry import FIELDS
from frugal.dashboard.state.tab_state import State
from frugal.scenario.sweep import SWEEPS


def test_a_sweep_is_from_to_and_step_or_a_list(page):
    page.set(sweep_step=3)
    assert page.form["values"]["sweep-to"] == "40" and page.state.study.axis.values[-1] == 39
    assert "lower end first" in page.set(sweep_from=50).form["faults"]["sweep-from"]
    assert page.set(sweep_to=56).state.study.axis.values == (50, 53, 56) and page.form["faults"] == {}
    assert (
        page.set(sweep_form="list").form["values"]["sweep-list"] == "50, 53, 56" and "sweep-list" in page.form["flags"]
    )
    assert page.set(sweep_name="kappa", sweep_list="0 dB, 10 dB, 1k, inf").state.study.sweep == "kappa=1,10,1000,inf"
    assert page.set(sweep_name="cfo_hz", sweep_to="2 kHz", sweep_step="1k").state.study.axis.values == (0, 1000, 2000)


@pytest.mark.parametrize("name", SWEEPS)
def test_every_sweep_can_change_its_form(page, name):
    page.set(sweep_name=name)
    for form in ("range", "list", "range"):
        assert page.set(sweep_form=form).answer["error"] == "" and page.form["values"]["sweep-form"] == form


def test_a_range_in_matlabs_order_is_told(page):
    assert "is 0:40:4" in page.do("set", "sweep-from", value="0:4:40").answer["news"]


@pytest.mark.parametrize("node", ["ris2", "wall1", "block1"])
@pytest.mark.long("wall1", "block1")
def test_every_offered_sweep_starts_with_values_that_the_scene_allows(node):
    state = State(frugal.load_scenario("office").replace(elements=8), selected=node)
    choices = FIELDS["sweep-name"].choices(state)
    assert len(set(choices.values())) == len(choices) and {"ue.x_m", "ris3.yaw_deg", "carrier_hz"} < choices.keys()
    for name in choices:
        assert len(FIELDS["sweep-name"].apply(state, name).study.axis.values) > 1, name


def test_a_second_sweep_takes_units_and_gives_way_to_the_first(page):
    page.set(sweep2_name="carrier_hz", sweep2_list="28 GHz, 60G", sweep_name="ue.x_m")
    assert (
        page.state.study.sweep2 == "carrier_hz=28000000000,60000000000" and page.form["texts"]["sweep-unit"] == " (m)"
    )
    assert "set the same number" in page.set(sweep2_name="ue.x_m").answer["error"]
    assert page.set(sweep_name="wavelength_m").state.study.sweep2 is None
    assert page.set(sweep2_name="elements").state.study.sweep2 == "elements=16,32,64"
    assert page.set(sweep2_name="").state.study.sweep2 is None


def test_over_the_floor_a_drag_of_the_ue_starts_no_run_and_the_overview_maps_the_first_shown_curve(page):
    page.set(sweep_list=55, trials=20, places="floor").finish()
    job = page.state.jobs["study"]
    assert page.do("drop", "ue", point=[4, 2, None]).state.jobs["study"] == job and not page.view.stale
    assert [chart.key for chart in page.view.charts()] == ["cdf", "errors-los-los", "median"]
    assert page.do("hide", "los@los").view.charts()[1].key == "errors-nlos-ml-nlos"
    assert page.do("view", "trial").view.charts() and page.set(live=False, places="scene").view.stale

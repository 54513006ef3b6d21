"""A sweep's values, as a range or as a list."""

import pytest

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

"""The sliders' stops and the arrow keys."""

import pytest


def test_kappa_slides_on_a_log_scale_to_no_multipath(page):
    stops = page.form["sliders"]["kappa"]["stops"]
    assert [stops[index] for index in (0, 10, 20, 30, -1)] == ["0.1", "1", "10", "100", "inf"]
    assert (page.form["sliders"]["kappa"]["at"], page.form["texts"]["kappa"]) == (len(stops) - 1, "no multipath")
    page.set(kappa=105)
    assert (page.form["sliders"]["kappa"]["at"], page.form["texts"]["kappa"]) == (30, "20.2 dB")


@pytest.mark.parametrize("symbol", [1e-5, 3e-4, 1 / 15e3, 2])
def test_the_cfo_slider_stays_clear_of_aliases(page, symbol):
    stops = [float(stop) for stop in page.set(symbol=symbol).form["sliders"]["cfo"]["stops"]]
    assert 0 in stops and 25 < len(stops) < 300 and 0.45 < stops[-1] * symbol < 0.5 and stops[0] == -stops[-1]


def test_arrow_keys_step_and_one_undo_takes_their_steps_back(page):
    for name, by, shown in (("power", 1, "56"), ("cfo", -1, "1000"), ("kappa", 1, "inf"), ("ue-x", -10, "2")):
        assert page.do("step", name, by=by).form["values"][name] == shown
    assert page.do("step", "speed", by=-1).form["faults"] == page.do("step", "bits", by=-1).form["faults"] == {}
    for _ in range(3):
        page.do("step", "speed", by=1)
    assert page.form["values"]["speed"] == "0.3"
    assert [page.do("undo").form["values"][name] for name in ("speed", "ue-x")] == ["0", "3"]

import pytest

from frugal.scenario.sweep import SWEEPS


@pytest.mark.parametrize(
    ("name", "text", "shown"),
    [
        ("cfo", "40k", "40000"),
        ("cfo", "\u221240 kHz", "-40000"),
        ("cfo", "1,5 khz", "1500"),
        ("cfo", "20 mHz", "0.02"),
        ("cfo", "2e3", "2000"),
        ("kappa", "10 dB", "10"),
        ("kappa", "-3dB", "0.501187"),
        ("kappa", "∞", "inf"),
        ("power", "35 dBm", "35"),
        ("power", "2 W", "33.0103"),
        ("speed", "36 km/h", "10"),
        ("ue-x", "250 cm", "2.5"),
        ("yaw", "45°", "45"),
        ("los-loss", "10 dB", "10"),
        ("symbol", "20 us", "2e-05"),
        ("carrier", "28G", "28 GHz"),
        ("false-alarm", "5%", "0.05"),
        ("trials", "2k", "2000"),
    ],
)
def test_units_and_prefixes_are_understood(page, name, text, shown):
    page.do("set", name, value=text)
    assert (page.form["faults"], page.form["values"][name]) == ({}, shown)


@pytest.mark.parametrize(
    ("name", "text"), [("power", "10 dB"), ("cfo", "10 dB"), ("cfo", "5 mhz"), ("cfo", "5m"), ("ue-x", "3 Hz")]
)
def test_a_unit_that_does_not_fit_is_named(page, name, text):
    before = page.state.scenario
    assert "does not fit here" in page.do("set", name, value=text).form["faults"][name]
    assert page.state.scenario == before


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

"""Numbers typed with units and prefixes."""

import pytest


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

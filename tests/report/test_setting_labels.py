"""The names and values of settings in words."""

import dataclasses
import math
import re

import pytest

from frugal.report.setting_labels import _SETTINGS, point_text, setting_name, setting_text, value_text
from frugal.scenario.presets import PRESETS
from frugal.scenario.sweep import SWEEPS
from frugal.studies.study import Study

from ..scenes import TILTED


def every_setting():
    for name, value in TILTED:
        if name == "ris":
            yield from ((f"ris2.{key}", part) for key, part in value[1])
        elif name in ("wall", "block"):
            yield from ((f"{name}1.{key}", part) for key, part in getattr(PRESETS["office"], name)[0])
        elif hasattr(value, "model_dump"):
            yield from ((f"{name}.{key}", part) for key, part in value)
        elif name != "route":
            yield name, value
    yield from dataclasses.asdict(Study()).items()
    yield from ((name, 4) for name in (*SWEEPS, "height_m", "target_m", "cells"))


def test_every_setting_has_words_and_a_name_of_its_own():
    for key, value in every_setting():
        # A key of [hardware] may take its words from its name. Those of the present ones are pinned below.
        assert key.startswith("hardware.") or key.rpartition(".")[2] in _SETTINGS, key
        assert not set("_@=") & set(setting_name(key) + setting_text(key, value)), key
    settings = {key: re.sub(r"^(radio|channel|hardware)\.", "", key) for key, _ in every_setting()}
    assert set({setting_name(key): own for key, own in settings.items()}.values()) == set(settings.values())


@pytest.mark.parametrize(
    ("key", "value", "name", "text", "sentence"),
    [
        ("radio.power_dbm", 20.0, "Transmit power", "20 dBm", "transmit power 20 dBm"),
        ("cfo_hz", -40000.0, "CFO", "-40 kHz", "CFO -40 kHz"),
        ("cfo_hz", 0, "CFO", "0 Hz", "CFO 0 Hz"),
        ("carrier_hz", 28.05e9, "Carrier", "28.05 GHz", "carrier 28.05 GHz"),
        ("channel.kappa", 10.0, "Kappa", "10", "kappa 10"),
        ("kappa", math.inf, "Kappa", "no multipath", "no multipath"),
        ("kappa", "inf", "Kappa", "no multipath", "no multipath"),
        ("channel.los", False, "LoS", "blocked", "LoS blocked"),
        ("ris2.yaw_deg", 180.0, "Panel 2 yaw", "180°", "panel 2 yaw 180°"),
        ("ue.position_m", [5.0, 2.0, 0.5], "UE position", "(5, 2, 0.5) m", "UE position (5, 2, 0.5) m"),
        ("pilots", 1024.0, "Pilots", "1,024", "1,024 pilots"),
        ("panels", 1, "Number of panels", "1", "1 panel"),
        ("false_alarm", 1e-3, "False-alarm rate", "0.1%", "false-alarm rate 0.1%"),
        ("hardware.phase_noise_deg", 2.0, "Phase noise", "2°", "phase noise 2°"),
        ("hardware.linewidth_hz", 3e3, "Linewidth", "3 kHz", "linewidth 3 kHz"),
        ("hardware.dc_offset_dbc", -math.inf, "DC offset", "none", "DC offset none"),
        ("hardware.iq_image_dbc", -30.0, "I/Q image", "-30 dBc", "I/Q image -30 dBc"),
        # These keys have no entry.
        ("hardware.gain_ripple_db", 0.5, "Gain ripple", "0.5 dB", "gain ripple 0.5 dB"),
        ("hardware.iq_skew_s", 2e-9, "I/Q skew", "2 ns", "I/Q skew 2 ns"),
        ("hardware.cfo_drift_hz_s", 3.0, "CFO drift", "3 Hz/s", "CFO drift 3 Hz/s"),
        ("hardware.adc_bits", 8, "ADC bits", "8", "ADC bits 8"),
        ("hardware.clipping", True, "Clipping", "on", "clipping on"),
        ("hardware.taps_db", (0, -3.5), "Taps", "(0, -3.5) dB", "taps (0, -3.5) dB"),
        ("precision", None, "Early-stop precision", "off", "early-stop precision off"),
    ],
)
def test_names_and_values(key, value, name, text, sentence):
    assert (setting_name(key), value_text(key, value), setting_text(key, value)) == (name, text, sentence)


def test_methods_and_sweeps():
    assert value_text("methods", ["los", "glrt-ml@nlos", "joint-doppler"]) == "LoS; GLRT-ML, NLoS; Joint-Doppler"
    assert value_text("sweep", "power_dbm=0:40:2") == "transmit power from 0 dBm to 40 dBm in 21 points"
    assert value_text("sweep", "kappa=1,10,inf") == "kappa at 1, 10, no multipath"
    assert [point_text("kappa", 3), point_text("pilots", 64)] == ["at kappa 3", "with 64 pilots"]

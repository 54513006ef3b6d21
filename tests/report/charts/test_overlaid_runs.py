"""Pinned and stale runs on a chart, and the differences that its legend names."""

from dataclasses import replace

import pytest

import frugal
from frugal.report.charts.overlaid_runs import Layer, differences_in_words, pinned_layer
from frugal.report.charts.study_charts import position_chart
from frugal.report.charts.to_matplotlib import to_figure
from frugal.report.charts.to_pgfplots import to_pgfplots
from frugal.report.charts.to_plotly import to_plotly
from frugal.studies.results import Results
from frugal.studies.study import Study

from ...scenes import FIVE, THREE, TILTED, WORKED, with_panel


def planned(scenario, **study):
    return Results(scenario, Study(**study), [], [], [])


def moving(*velocity):
    return TILTED.replace(ue={"velocity_m_s": velocity})


DERIVED = TILTED.replace(room={"min_m": None, "max_m": None})
WRITTEN = TILTED.replace(room=dict(zip(("min_m", "max_m"), DERIVED.room_box, strict=True)))


@pytest.mark.parametrize(
    ("pinned", "current", "study", "note"),
    [
        (TILTED.replace(kappa=10), TILTED, {}, "kappa 10"),
        (TILTED, TILTED.replace(kappa=10), {}, "no multipath"),
        (TILTED.replace(name="Other", power_dbm=3, wavelength_m=0.01), TILTED, {}, ""),
        (TILTED.replace(power_dbm=3, kappa=2), TILTED, {"sweep": "kappa=1,2"}, "transmit power 3 dBm"),
        (WRITTEN, DERIVED, {}, ""),
        (with_panel(DERIVED, 0, position_m=[9, -5, 2]), DERIVED, {}, "panel 1 position (9, -5, 2) m"),
        (TILTED.replace(room={"max_m": [9, 7, 4]}), TILTED, {}, "room's upper corner (9, 7, 4) m"),
        (TILTED, THREE, {}, "2 panels"),
        (THREE, THREE.replace(ris=THREE.ris[1:]), {}, "3 panels"),
        (THREE, with_panel(THREE.replace(ris=THREE.ris[1:]), 0, yaw_deg=0), {}, "3 panels, panel 2 yaw 200°"),
        (with_panel(THREE, 0, yaw_deg=0, phase_bits=1), TILTED, {"sweep": "panels=2,3"}, "panel 1 phase bits 1"),
        (moving(0, 2, 0), TILTED, {}, "UE speed 2 m/s"),
        (moving(0, 2, 0), moving(2, 0, 0), {}, "UE velocity (0, 2, 0) m/s"),
        (moving(2, 0, 0), TILTED, {"sweep": "speed_m_s=1,2"}, ""),
        (moving(0, 2, 0), TILTED, {"sweep": "speed_m_s=1,2"}, "UE velocity (0, 2, 0) m/s"),
        (TILTED.replace(los=False), TILTED, {}, ""),
        (TILTED.replace(los=False), TILTED, {"methods": ["joint"]}, "LoS blocked"),
        (FIVE.replace(kappa=1, cfo_hz=5, seed=9), TILTED, {}, "CFO 5 Hz, 256 pilots and 3 more"),
    ],
)
def test_the_note_names_what_can_change_a_curve(pinned, current, study, note):
    assert pinned_layer(planned(pinned, **study), planned(current, **study)).note == note


def test_differences_give_both_values():
    pinned = planned(TILTED.replace(carrier_hz=28e9), sweep="power_dbm=1,2", methods=["los"], false_alarm=0.1)
    current = planned(TILTED.replace(carrier_hz=60e9), trials=1000)
    assert differences_in_words(pinned, current) == [("Carrier", "28 GHz", "60 GHz"), ("Trials", "100", "1,000")]


def test_current_stale_and_pinned_curves_look_different():
    run = frugal.run(WORKED, "power_dbm=50,60", ["los"], 5, cache=False)
    pinned = replace(run, scenario=WORKED.replace(kappa=10))
    chart = position_chart([Layer(run), Layer(run, "stale"), pinned_layer(pinned, run)])
    labels = ["LoS", "LoS (stale)", "LoS (pinned: kappa 10)"]
    assert [(curve.label, curve.faded) for curve in chart.curves[:3]] == list(zip(labels, (0, 1, 1), strict=True))
    assert frugal.charts(run, pinned=pinned)["position"].curves[1].label == labels[2]

    traces = to_plotly(chart)["data"]
    now, stale, band = (next(trace for trace in traces if trace["name"] == label) for label in labels)
    assert now["opacity"] > stale["opacity"] > band["opacity"] and traces[0] is band
    assert band["line"]["width"] > 4 * stale["line"]["width"] and band["line"]["color"] == now["line"]["color"]
    assert "error_y" in now and "error_y" not in stale and "error_y" not in band

    axes = to_figure(chart).axes[0]
    now, stale, band = axes.lines[:3]
    assert now.get_alpha() > stale.get_alpha() > band.get_alpha() and len(axes.collections) == 2
    assert band.get_linewidth() > 4 * stale.get_linewidth() and band.get_zorder() < now.get_zorder()

    first = next(line for line in to_pgfplots(chart).splitlines() if line.startswith(r"\addplot"))
    assert "curve2" in first and "line width=3.6pt" in first and "error bars" not in first


def test_many_pinned_curves_share_one_printed_entry():
    run = frugal.run(WORKED, "power_dbm=50,60", ["los", "nlos-lc"], 3)
    chart = frugal.charts(run, pinned=replace(run, scenario=WORKED.replace(kappa=10)))["position"]
    assert [curve.label for curve in chart.listed] == [
        "LoS",
        "NLoS-LC",
        "Bound, LoS",
        "Bound, NLoS",
        "Pinned: kappa 10",
    ]
    assert frugal.export(chart, "a.tex")[0].read_text().count("kappa 10") == 1
    assert frugal.export(chart, "a.svg")[0].read_text().count("kappa 10") == 1

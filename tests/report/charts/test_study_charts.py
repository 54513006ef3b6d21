"""The charts of a study: their legend groups, zooms and wording."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest

import frugal
from frugal.report.charts import study_charts as build
from frugal.report.charts.cropping import cropped
from frugal.report.charts.description import Chart, Curve
from frugal.report.charts.overlaid_runs import Layer
from frugal.report.charts.to_matplotlib import cell_colours, to_figure
from frugal.report.charts.to_pgfplots import to_pgfplots
from frugal.report.charts.to_plotly import to_plotly
from frugal.report.result_tables import summary
from frugal.studies.results import bound_curves
from frugal.studies.study import Study

from ...scenes import WORKED


@pytest.fixture(scope="module")
def results():
    methods = ["los", "glrt-lc@los", "glrt-lc@nlos", "joint-doppler@nlos"]
    return frugal.run(WORKED, "power_dbm=40,50,60", methods, 10, cache=False)


def test_curves_are_grouped_by_method_and_bound(results):
    charts = frugal.charts(results)
    assert {curve.label: curve.group for curve in charts["position"].curves} == {
        "LoS": "los@los",
        "GLRT-LC, LoS": "glrt-lc@los",
        "GLRT-LC, NLoS": "glrt-lc@nlos",
        "Joint-Doppler, NLoS": "joint-doppler@nlos",
        "Bound, LoS": "bound@los",
        "Bound, NLoS": "bound@nlos",
        "Bound, Joint-Doppler, NLoS": "joint-doppler@nlos",
    }
    assert {curve.group for curve in charts["capacity"].curves if "Exact" in curve.label} == {"bound@los", "bound@nlos"}


def test_the_page_names_the_target_on_its_line_and_has_no_key_in_the_plot(results):
    chart = frugal.charts(results)["false-alarm"]
    layout = to_plotly(chart, legend=False)["layout"]
    assert not layout["showlegend"] and [(n["text"], n["y"]) for n in layout["annotations"]] == [("Target, 0.1%", 1e-3)]
    assert to_plotly(replace(chart, y_log=True, y_range=None), legend=False)["layout"]["annotations"][0]["y"] == -3
    assert to_plotly(chart)["layout"]["showlegend"] and not to_plotly(chart)["layout"]["annotations"]


@pytest.mark.parametrize(
    ("sweep", "changes", "label", "line", "place"),
    [
        ("power_dbm=0,40", {"power_dbm": 13}, "Scene: 13 dBm", [13], 13),
        ("power_dbm=0,40", {"power_dbm": 45}, "Scene: 45 dBm →", [], 1),
        ("kappa=1,1000", {"kappa": 100}, "Scene: 100", [100], 2),
        ("kappa=1,1000,inf", {"kappa": math.inf}, "Scene: no multipath →", [], 1),
        ("speed_m_s=0.1,10", {"ue": {"velocity_m_s": [0, 0, 0]}}, "← Scene: 0 m/s", [], 0),
    ],
)
def test_the_page_marks_the_scenes_value_and_exports_do_not(sweep, changes, label, line, place):
    study = Study(sweep, ["los"])
    plain = build.cfo_chart([Layer(bound_curves(WORKED, study))])
    chart = build.with_scene_value(plain, study.axis, WORKED.replace(**changes))
    layout = json.loads(json.dumps(to_plotly(chart, legend=False), allow_nan=False))["layout"]
    assert [(note["text"], note["x"]) for note in layout["annotations"]] == [(label, place)]
    assert [shape["x0"] for shape in layout["shapes"]] == line
    assert to_pgfplots(chart) == to_pgfplots(plain)


def test_the_scenes_mark_follows_a_zoom_and_skips_other_axes(results):
    axis, scene, charts = results.study.axis, WORKED.replace(power_dbm=42), frugal.charts(results)
    zoomed = build.with_scene_value(charts["position"], axis, scene).as_shown([], (45, 55))
    assert to_plotly(zoomed)["layout"]["annotations"][0]["text"] == "← Scene: 42 dBm"
    assert not to_figure(zoomed).axes[0].texts
    assert build.with_scene_value(charts["cdf"], axis, scene) is charts["cdf"]


def test_stale_curves_lie_lowest_and_have_no_bars_on_the_page(results):
    traces = to_plotly(build.position_chart([Layer(results), Layer(results, "stale")]))["data"]
    stale = ["(stale)" in trace["name"] for trace in traces]
    assert stale == sorted(stale, reverse=True)
    assert {old for old, trace in zip(stale, traces, strict=True) if "error_y" in trace} == {False}


def test_a_spectrums_peak_is_its_brightest_cell():
    heatmap = frugal.charts(frugal.inspect_trial(WORKED, "los"))["ris1-spectrum"].heatmap
    known = np.isfinite(heatmap.values)
    brightness = cell_colours(heatmap)[::-1][known] @ [0.3, 0.6, 0.1]
    assert brightness[heatmap.values[known].argmax()] == brightness.max() > 4 * brightness.min()


def test_as_shown_hides_groups_and_layers(results):
    chart = build.position_chart([Layer(results), Layer(results, "pinned")])
    shown = chart.as_shown({"pinned", "glrt-lc@los", "bound@nlos", "joint-doppler@nlos", ""})
    assert [curve.label for curve in shown.curves] == ["LoS", "GLRT-LC, NLoS", "Bound, LoS"]
    assert chart.as_shown([]) == chart


@pytest.mark.parametrize("ends", [(0.02, 0.3), (0.021, 0.065), (0.0312, 0.0318)])
def test_every_renderer_keeps_a_zoom_with_ticks_to_read(results, ends):
    chart = frugal.charts(results)["position"].as_shown([], (55, 45), ends)
    layout, axes = to_plotly(chart)["layout"], to_figure(chart).axes[0]
    assert (layout["xaxis"]["range"], layout["yaxis"]["range"]) == ([45, 55], [math.log10(end) for end in ends])
    assert (axes.get_xlim(), axes.get_ylim()) == ((45, 55), ends)
    ticks = [float(label.get_text()) for label in axes.get_yticklabels()]
    assert 3 <= len(set(ticks)) <= 7 and all(ends[0] <= tick <= ends[1] for tick in ticks)
    source = to_pgfplots(chart)
    assert "xmin=45.0, xmax=55.0" in source and f"ymin={ends[0]}, ymax={ends[1]}" in source
    assert list(map(float, re.search(r"ytick=\{(.*?)\}", source)[1].split(","))) == ticks


@pytest.mark.parametrize("ends", [(1, 1), (0, 1), (1, math.inf), (math.nan, 1), (1,), ("a", "b"), (None, 1)])
def test_a_range_that_no_axis_can_show_is_refused(results, ends):
    with pytest.raises(frugal.InputError, match="axis range"):
        frugal.charts(results)["position"].as_shown([], None, ends)


def test_a_deep_zoom_keeps_the_line_and_drops_its_far_ends():
    curve = Curve("a", [0, 1000, 2000], [1e-3, 1, 1e3], low=[1e-4, 1e-9, 1e2], high=[1e-2, 2, 1e4])
    kept = cropped(curve, Chart("k", "t", "x", "y", [curve], y_log=True).as_shown([], (999, 1001), (0.9, 1.1)))
    known = np.isfinite(kept.y)
    assert np.array(kept.x)[known] == pytest.approx([989, 1000, 1011])
    assert np.log10(kept.y)[known] == pytest.approx([-0.033, 0, 0.033])
    assert np.array(kept.low)[known][1] == pytest.approx(0.9 * (0.9 / 1.1) ** 5)


def test_no_code_name_reaches_the_reader(results):
    plain = [Layer(frugal.run(WORKED, "kappa=10,inf", ["nlos-lc"], 2, cache=False))]
    charts = list(frugal.charts(results).values())
    charts += [build.false_alarm_chart(plain), build.detection_chart(plain), build.velocity_chart(plain)]
    charts += [build.roc_chart(plain, 10), build.cdf_chart(plain, math.inf)]
    texts = [text for chart in charts for text in (chart.title, chart.note, *(curve.label for curve in chart.curves))]
    header, lines = summary(results, words=True)
    assert not re.search(r"[_@=]|glrt|nlos|joint", " ".join([*texts, *header, *(line[0] for line in lines)]))
    assert {"Error CDF at transmit power 50 dBm", "Error CDF with no multipath"} <= set(texts)
    assert (header[:3], lines[6][:3]) == (["Method", "Transmit power", "Trials"], ["GLRT-LC, NLoS", "40 dBm", "10"])
    header, lines = summary(results)
    assert (header[:3], lines[6][:3]) == (["method", "power_dbm", "trials"], ["glrt-lc@nlos", "40", "10"])


def test_the_ticks_of_a_single_point_on_its_bound_span_its_error_bar():
    curves = [Curve("RMSE", [20], [0.0429], low=[0.03], high=[0.06]), Curve("Bound", [20], [0.04291])]
    ticks = Chart("position", "", "", "", curves, y_log=True).ticks("y")
    assert min(ticks) < 0.035 and max(ticks) > 0.045

"""The charts of a study: their legend groups, zooms and wording."""

import math
import re

import numpy as np
import pytest

import frugal
from frugal.report.charts import study_charts as build
from frugal.report.charts.cropping import cropped
from frugal.report.charts.description import Chart, Curve
from frugal.report.charts.overlaid_runs import Layer
from frugal.report.charts.to_matplotlib import to_figure
from frugal.report.charts.to_pgfplots import to_pgfplots
from frugal.report.charts.to_plotly import to_plotly
from frugal.report.result_tables import summary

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


def test_without_a_legend_only_ungrouped_curves_are_listed():
    chart = Chart("k", "t", "x", "y", [Curve("a", [1, 2], [1, 2], group="los@los"), Curve("b", [1, 2], [2, 1])])
    assert [trace["showlegend"] for trace in to_plotly(chart)["data"]] == [True, True]
    figure = to_plotly(chart, legend=False)
    assert [trace["showlegend"] for trace in figure["data"]] == [False, True]
    assert (figure["layout"]["legend"]["x"], figure["layout"]["legend"]["xanchor"]) == (1, "right")
    assert not to_plotly(Chart("k", "t", "x", "y", chart.curves[:1]), legend=False)["layout"]["showlegend"]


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

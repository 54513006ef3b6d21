"""Curves that coincide stay visible, and none of their points moves."""

import math

from frugal.report.charts.coinciding_curves import with_visible_markers
from frugal.report.charts.description import Chart, Curve
from frugal.report.charts.to_matplotlib import to_figure
from frugal.report.charts.to_pgfplots import to_pgfplots
from frugal.report.charts.to_plotly import to_plotly

X = [0, 1, 2, 3, 4, 5]
FALLING = [1e3, 100, 10, 1, 0.1, 0.01]
LATE = [1e4, 1e4, 1e4, 1.01, 0.1, 0.01]


def swept(*curves):
    return Chart("k", "t", "x", "y", curves, y_log=True, sweep="power_dbm")


def curve(name, y, **style):
    return Curve(name, X, y, marker="circle", group=name, **style)


def marked(chart):
    return {one.label: [x for x in one.x if x not in one.unmarked] for one in with_visible_markers(chart).curves}


CHART = swept(curve("a", FALLING), curve("b", FALLING), curve("c", LATE), curve("test", LATE, hollow=True, line="dot"))


def test_curves_take_turns_only_where_they_coincide():
    assert marked(CHART) == {"a": [0, 2, 3], "b": [1, 4], "c": [0, 1, 2, 5], "test": X}
    assert [one.y for one in with_visible_markers(CHART).curves] == [one.y for one in CHART.curves]


def test_a_hollow_marker_frames_the_filled_one_on_it():
    assert [one.framing for one in with_visible_markers(CHART).curves] == [False, False, False, True]
    assert to_plotly(CHART)["data"][0]["name"] == "test"
    assert not with_visible_markers(CHART.as_shown({"a", "b", "c"})).curves[0].framing


def test_hiding_or_zooming_gives_the_markers_back():
    assert marked(CHART.as_shown({"a", "c"}))["b"] == X
    assert 3 in marked(CHART.as_shown([], None, (0.99, 1.02)))["c"]


def test_no_curve_is_left_without_a_marker():
    single = [math.nan] * 5 + [1]
    assert all(5 in places for places in marked(swept(curve("a", single), curve("b", single))).values())


def test_every_renderer_marks_the_same_points():
    trace = next(trace for trace in to_plotly(CHART)["data"] if trace["name"] == "b")
    assert trace["marker"]["opacity"] == [0, 1, 0, 0, 1, 0] and trace["y"] == FALLING
    assert [1, 4] in [line.get_markevery() for line in to_figure(CHART).axes[0].lines]
    assert "only marks] table {\nx y\n1.0 100.0\n4.0 0.1\n};" in to_pgfplots(CHART)

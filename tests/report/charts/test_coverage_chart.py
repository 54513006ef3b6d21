"""The chart of a coverage map: its contour, marks and panel numbers."""

from dataclasses import replace

import numpy as np
import pytest

import frugal
from frugal.report.charts.to_matplotlib import to_figure
from frugal.report.charts.to_pgfplots import to_pgfplots
from frugal.report.charts.to_plotly import to_plotly

from ...scenes import PAPER, with_panel

#: Cells of 1 m, over x from -5 to 15 and y from -10 to 10.
GRID = frugal.coverage(PAPER, cells=20)


def curves(coverage, target_m):
    return {curve.label: curve for curve in frugal.charts(coverage, target_m=target_m)["coverage"].curves}


def test_the_contour_lies_where_the_bound_meets_the_target():
    rising = replace(GRID, peb_m=np.tile(0.1 * np.exp(0.05 * (GRID.x_m - 3.2)), (20, 1)))
    line = curves(rising, 0.1)["Target, 100 mm"]
    assert line.x == pytest.approx([3.2] * 22) and (min(line.y), max(line.y)) == (-10, 10)
    assert list(curves(rising, 10)) == ["BS", "Panels", "UE"] and "Target, 1 mm" not in curves(rising, 1e-3)


def test_the_contour_follows_the_edge_of_unsolvable_cells():
    half = replace(GRID, peb_m=np.tile(np.where(GRID.x_m < 7, 0.01, np.inf), (20, 1)))
    assert curves(half, 0.1)["Target, 100 mm"].x == pytest.approx([7] * 22)


def test_every_renderer_numbers_the_panels_inside_the_room():
    chart = frugal.charts(GRID)["coverage"]
    assert (curves(GRID, 0.1)["UE"].x, curves(GRID, 0.1)["UE"].y) == ([5], [2])
    notes = to_plotly(chart)["layout"]["annotations"]
    assert [(n["text"], n["x"], n["y"], n["yanchor"]) for n in notes] == [("1", 10, -10, "bottom"), ("2", 0, 10, "top")]
    assert "at (axis cs:10.0,-10.0) {1}" in to_pgfplots(chart)
    figure = to_figure(chart)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    assert [text.get_text() for text in axes.texts] == ["1", "2"]
    assert all(axes.bbox.count_contains(text.get_window_extent().corners()) == 4 for text in axes.texts)


def test_a_zoomed_map_leaves_out_the_marks_beyond_it():
    chart = frugal.charts(GRID)["coverage"].as_shown([], (6, 15), (-10, 0))
    axes = to_figure(chart).axes[0]
    assert (axes.get_xlim(), axes.get_ylim()) == ((6, 15), (-10, 0))
    assert [line.get_markevery() for line in axes.lines[:3]] == [[], [0], []]
    assert [text.get_text() for text in axes.texts] == ["1"] and "{2};" not in to_pgfplots(chart)
    assert to_plotly(chart)["layout"]["xaxis"]["range"] == [6, 15]


def test_panels_above_each_other_share_a_tag():
    stacked = frugal.coverage(with_panel(PAPER, 1, position_m=[10.2, -10, 3], yaw_deg=0), cells=4)
    assert [tag.text for tag in frugal.charts(stacked)["coverage"].tags] == ["1, 2"]


def test_the_page_can_fade_a_map_and_lay_its_colour_bar_above_it():
    chart = frugal.charts(GRID)["coverage"]
    usual = to_plotly(chart)["data"][0]
    changed = to_plotly(replace(chart, heatmap=replace(chart.heatmap, faded=True)), bar_above=True)["data"][0]
    assert changed["opacity"] < usual["opacity"] == 1
    assert (usual["colorbar"].get("orientation"), changed["colorbar"]["orientation"]) == (None, "h")


def test_a_long_title_beside_the_colour_bar_takes_two_lines():
    chart = frugal.charts(GRID)["coverage"]
    figure = to_plotly(replace(chart, heatmap=replace(chart.heatmap, label="Bound from direct rays (m)")))
    assert figure["data"][0]["colorbar"]["title"]["text"] == "Bound from direct<br>rays (m)"

"""The tables, charts and files of simulated walks and of tracked recordings."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

import frugal
from frugal.errors import InputError
from frugal.planning.route_bound import route_bound
from frugal.report.charts.to_pgfplots import to_pgfplots
from frugal.report.charts.to_plotly import to_plotly
from frugal.report.result_tables import chart_csv
from frugal.report.scene.scenario_drawing import Overlays, scene_drawing
from frugal.report.walk_files import write_track
from frugal.report.walk_tables import tum_text, walk_summary
from frugal.scenario.presets import PRESETS

from .made_up_walks import BOUND_M, ERROR_M, SINGLE_M, STD_M, made_up_walks

SHORT = PRESETS["paper"].replace(route={"points_m": [[5, 2, 0.5], [6, 2, 0.5]], "speed_m_s": 1.0})
WALKS = made_up_walks(SHORT)


def curves(chart):
    return {curve.label: curve for curve in chart.curves}


def test_the_summary_gives_each_figure_that_applies():
    text = " ".join(walk_summary(WALKS).split())
    assert "1 walk of 50 frames, one every 20 ms." in text
    assert "Track's RMSE 2 mm Posterior bound 1.5 mm Single frames' RMSE 40 mm" in text
    assert "UE lost 20.0% The errors start 1 s" in text
    assert "Capacity" not in text
    assert "9.00 bit/s/Hz" in walk_summary(made_up_walks(SHORT, aim=True))


def test_the_error_chart_has_the_walks_numbers_and_shades_the_lost_frames():
    chart, times = frugal.charts(WALKS)["error"], WALKS.over_time["time_s"]
    drawn = curves(chart)
    for label, value in {"Track": ERROR_M, "Posterior bound": BOUND_M, "Single frames": SINGLE_M}.items():
        assert np.nanmax(drawn[label].y) == pytest.approx(value)
        assert np.flatnonzero(np.isnan(drawn[label].y)).tolist() == list(range(10, 20))
    assert sorted(set(drawn["UE lost"].x)) == pytest.approx([times[10] - 0.01, times[19] + 0.01])
    assert b"UE lost" not in chart_csv(chart)
    assert "area legend" in to_pgfplots(chart)
    assert to_plotly(chart)["data"][0]["fill"] == "toself"


def test_many_frames_are_pooled_by_their_squares():
    walks = made_up_walks(SHORT.replace(route={"speed_m_s": 1 / 80}), lost=slice(0))
    walks.over_time["position_rmse_m"][:] = np.tile([1.0, 7.0], 2000)
    chart = frugal.charts(walks)["error"]
    assert curves(chart)["Track"].y == pytest.approx([5.0] * 2000)
    assert "pools 2 frames" in chart.note


def test_the_track_is_drawn_to_scale_and_the_capacity_only_with_aimed_beams():
    charts = frugal.charts(made_up_walks(SHORT, aim=True))
    assert list(charts) == ["error", "capacity", "speed", "track"]
    assert "capacity" not in frugal.charts(WALKS)
    assert to_plotly(charts["track"])["layout"]["yaxis"]["scaleanchor"] == "x"
    assert charts["track"].to_matplotlib().axes[0].get_aspect() == 1


def test_walks_that_never_had_the_ue_still_export(tmp_path):
    walks = replace(made_up_walks(SHORT, lost=slice(None)), position_rmse_m=None, whole_route_rmse_m=None)
    assert list(curves(frugal.charts(walks)["error"])) == ["UE lost"]
    assert frugal.export(frugal.charts(walks)["error"], tmp_path / "error.svg")[0].stat().st_size
    assert "Track's RMSE" not in walk_summary(walks)


def test_tum_text_has_only_the_reliable_frames():
    fixes = [replace(WALKS.fixes[0], reliable=False), *WALKS.fixes[1:]]
    rows = np.loadtxt(io.StringIO(tum_text(fixes)))
    kept = [fix for fix in fixes if fix.reliable]
    assert rows == pytest.approx(np.array([[fix.time_s, *fix.position_m, 0, 0, 0, 1] for fix in kept]), abs=1e-9)
    assert len(rows) == 39
    with pytest.raises(InputError, match="fixes with times"):
        tum_text([replace(fixes[1], time_s=None)])


def test_a_folder_of_walks_has_the_data_the_scenario_and_the_figures(tmp_path):
    names = {path.relative_to(tmp_path).as_posix() for path in frugal.export(WALKS, tmp_path)}
    assert {"track.tum", "track.csv", "figures/error.pdf", "figures/track.tex", "figures/scene.svg"} <= names
    assert json.loads((tmp_path / "walks.json").read_text()) == WALKS.to_dict()
    assert frugal.load_scenario(tmp_path / "scenario.toml") == SHORT
    assert np.loadtxt(tmp_path / "truth.tum")[:, 1:4] == pytest.approx(WALKS.true_position_m, abs=1e-9)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "walks.csv").read_text())))
    assert [rows[0]["position_rmse_m"], rows[10]["position_rmse_m"], rows[10]["lost_rate"]] == ["0.002", "", "1"]
    with pytest.raises(InputError, match="walks take"):
        frugal.export(WALKS, tmp_path / "walks.png")


def test_a_recordings_track_has_its_error_only_with_the_truth(tmp_path):
    alone = curves(frugal.charts(WALKS.fixes)["error"])
    assert list(alone) == ["Stated by the tracker", "UE lost"]
    assert alone["Stated by the tracker"].y[0] == pytest.approx(STD_M)
    judged = frugal.charts(WALKS.fixes, scenario=SHORT, true_position_m=WALKS.true_position_m)
    assert curves(judged["error"])["Track"].y[0] == pytest.approx(ERROR_M)
    assert "Panels" in curves(judged["track"])
    assert frugal.export(WALKS.fixes, tmp_path / "a.tum")[0].read_text() == tum_text(WALKS.fixes)
    with pytest.raises(InputError, match="a true position for each of 50 frames"):
        write_track(WALKS.fixes, tmp_path, SHORT, WALKS.true_position_m[1:])


def test_walks_show_themselves_in_a_notebook():
    html = WALKS._repr_html_()
    assert "<td>Posterior bound</td><td>1.5 mm</td>" in html
    assert "<img" in html


def test_the_bound_along_a_route_is_that_of_a_ue_at_each_point_and_colours_the_scene():
    scenario = PRESETS["office-walk"]
    along = route_bound(scenario)
    for index in (0, 100, int(np.isinf(along.peb_m).argmax())):
        alone = frugal.bound(scenario.replace(ue={"position_m": along.points[index].tolist()})).peb_m
        assert along.peb_m[index] == pytest.approx(alone or np.inf, rel=1e-6)
    labels = [entry.label for entry in scene_drawing(scenario, Overlays()).legend]
    assert {"Route, one frame's bound from direct rays: under 1 mm", "1 mm to 3 mm", "not solvable"} <= set(labels)


def test_charts_count_a_clocks_times_from_the_start_and_tum_text_keeps_them():
    fixes = [replace(fix, time_s=fix.time_s + 1.7e9) for fix in WALKS.fixes]
    chart = frugal.charts(fixes)["error"]
    assert chart.curves[0].x == pytest.approx(WALKS.over_time["time_s"], abs=1e-6)
    assert "counts from the time stamp 1700000000 s" in chart.note
    assert tum_text(fixes).splitlines()[1].startswith("1700000000.00")

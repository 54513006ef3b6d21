"""The bound has one name in charts, scenes, tables and commands, and files keep their columns."""

import pytest

import frugal
from frugal.report.result_tables import chart_csv, summary
from frugal.report.scene.scenario_drawing import Overlays, scene_drawing
from frugal.scenario.presets import PRESETS
from frugal.studies.results import bound_curves
from frugal.studies.study import Study


@pytest.mark.parametrize(("preset", "name"), [("paper", "Bound"), ("office", "Bound from direct rays")])
def test_the_bound_has_one_name(cli, preset, name):
    scene = PRESETS[preset]
    results = bound_curves(scene, Study("power_dbm=30", ["los"]))
    charts = frugal.charts(results)
    assert charts["position"].curves[0].label == charts["cfo"].curves[0].label == f"{name}, LoS"
    assert name in summary(results, words=True)[0] and name.lower() in summary(results)[0]
    assert f"{name}, 95% region" in [entry.label for entry in scene_drawing(scene, Overlays()).legend]
    floor = frugal.charts(frugal.coverage(scene, cells=2))["coverage"]
    assert floor.title.startswith(f"{name} at z") and floor.heatmap.label == f"{name} (m)"
    assert chart_csv(floor).startswith(b"x (m),y (m),PEB (m)\n")
    assert cli("bound", preset)[1].startswith(f"{name}: ") and f"The {name.lower()} is" in cli("budget", preset)[1]

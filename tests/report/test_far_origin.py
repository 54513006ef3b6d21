"""A scene at the coordinates of a map grid gives the same numbers, and prints its places to the millimetre."""

import re

import numpy as np
import pytest

import frugal
from frugal.report.charts.to_pgfplots import to_pgfplots
from frugal.report.charts.to_plotly import to_plotly
from frugal.report.result_tables import chart_csv
from frugal.report.setting_labels import value_text

from ..propagation.plans import UTM
from ..propagation.test_edges import SCENES
from ..scenes import rows

OFFICE = frugal.load_scenario("office")
FAR = OFFICE.replace(
    **{key: {"position_m": UTM + getattr(OFFICE, key).position_m} for key in ("bs", "ue")},
    **{
        key: [vars(one) | {"position_m": UTM + one.position_m} for one in getattr(OFFICE, key)]
        for key in ("ris", "block")
    },
    wall=[vars(wall) | {"from_m": UTM[:2] + wall.from_m, "to_m": UTM[:2] + wall.to_m} for wall in OFFICE.wall],
    room={"min_m": UTM + OFFICE.room.min_m, "max_m": UTM + OFFICE.room.max_m},
)


@pytest.mark.parametrize("method", ["joint", pytest.param("robust", marks=pytest.mark.long)])
def test_rays_bounds_and_runs_stay(method):
    near, far = ([[ray.length_m, ray.gain_db] for ray in frugal.rays(scene)] for scene in (OFFICE, FAR))
    assert np.sort(far, axis=0) == pytest.approx(np.sort(near, axis=0))
    assert frugal.bound(FAR).peb_m == pytest.approx(frugal.bound(OFFICE).peb_m)
    near, far = ([row["position_rmse_m"] for row in rows(scene, method, 2)] for scene in (OFFICE, FAR))
    assert far == pytest.approx(near, rel=1e-3)


def test_a_layout_prints_the_places_that_it_saves(cli, tmp_path):
    printed = cli("layout", str(SCENES / "utm.toml"), "--out", str(tmp_path), "--cells", "4")[1]
    places = [[float(part) for part in found.split(",")] for found in re.findall(r"\(([^)]*)\) m", printed)]
    saved = [panel.position_m for panel in frugal.load_scenario(tmp_path / "scenario.toml").ris]
    assert np.abs(np.subtract(places, saved)).max() < 6e-4


def test_names_and_settings_keep_millimetres():
    assert {"x = 674032.123", "y = 6580833.456"} <= {ray.via for ray in frugal.rays(FAR)}
    assert value_text("position_m", (1234.5678, 6580821.456, -1e-5)) == "(1234.568, 6580821.456, 0) m"
    assert value_text("height_m", 2301.234) == "2301.234 m"


def test_a_map_keeps_millimetres():
    chart = frugal.charts(frugal.coverage(FAR, cells=4))["coverage"]
    first = chart_csv(chart).decode().splitlines()[1].split(",")
    assert [round(float(part), 3) for part in first[:2]] == [674034.623, 6580822.956]
    assert to_plotly(chart)["data"][0]["hovertemplate"].startswith("%{x:.3~f}, %{y:.3~f}")
    source = to_pgfplots(chart)
    assert "xtick={0,10}, xticklabels={$674040$,$674050$}" in source and "graphics[xmin=-7.877," in source

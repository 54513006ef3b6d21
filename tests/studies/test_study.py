"""Ready studies, sweeps, direct paths, and the differences between runs."""

import math

import pytest

import frugal
from frugal.scenario.sweep import SWEEPS
from frugal.studies.ready_studies import READY_STUDIES
from frugal.studies.study import Study

from ..scenes import PAPER, TILTED, rows, with_panel


def test_more_panels_on_the_square_lower_the_bound():
    found = frugal.run(PAPER, study="panels", trials=1).rows
    assert [row["value"] for row in found] == list(range(2, 9))
    assert found[0]["peb_m"] > 3 * found[1]["peb_m"] > 3 * found[-1]["peb_m"]
    assert found[0]["ris3_az_crb_deg"] is None and found[-1]["ris8_az_crb_deg"]


@pytest.mark.parametrize("name", READY_STUDIES)
def test_every_ready_study_fits_the_presets(name):
    for preset in ("paper", "indoor-hall", "street-corner"):
        scene = READY_STUDIES[name].apply(frugal.load_scenario(preset))
        assert len(READY_STUDIES[name].study.cells(scene)) >= 7


def test_differences_list_both_values():
    first, second = (
        frugal.run(scene, "power_dbm=50", ["los"], 5) for scene in (TILTED, with_panel(TILTED, 1, yaw_deg=190))
    )
    assert frugal.differences(first, second) == [("ris2.yaw_deg", 200, 190)]


@pytest.mark.parametrize("los", [True, False])
def test_any_method_can_take_the_scenes_direct_path(los):
    series = Study(methods=["los@scene", "nlos-ml@scene", "nlos-lc"]).series(TILTED.replace(los=los))
    assert [(method.name, path) for method, path in series] == [("los", los), ("nlos-ml", los), ("nlos-lc", False)]


@pytest.mark.parametrize("name", list(SWEEPS)[list(SWEEPS).index("phase_noise_deg") :])
def test_each_impairment_can_be_swept_and_changes_the_error(name):
    found = rows(TILTED.replace(los=False), "joint", 20, f"{name}={SWEEPS[name][1]}")
    assert len({row["position_rmse_m"] for row in found}) == len(found)
    assert abs(math.log(found[-1]["position_rmse_m"] / found[0]["position_rmse_m"])) > 0.3

import numpy as np
import pytest

import frugal
from frugal.studies.metrics import REGION_95

from ...scenes import PAPER, THREE, TILTED, rows, with_panel

SURVEY = {"position_std_m": 0.03, "angle_std_deg": 0.3}
IMPAIRMENTS = {
    "multipath": {"kappa": 10},
    "faint multipath": {"kappa": 3000},
    "motion": {"ue": {"velocity_m_s": [0.6, -0.4, 0]}},
    "white phase noise": {"phase_noise_deg": 0.04},
    "linewidth": {"linewidth_hz": 50, "los": False},
    "offset": {"dc_offset_dbc": -55},
    "image": {"iq_image_dbc": -15, "los": False},
    "survey": SURVEY,
    "elements": {"failed_share": 0.15},
}


def hit_rate(scene, method, trials=300):
    (row,) = rows(scene, method, trials)
    assert row["reliable_rate"] > 0.8
    return row["reliable_hit_rate"]


@pytest.mark.parametrize("method", ["joint", "robust", "two-stage"])
@pytest.mark.parametrize("impairment", IMPAIRMENTS)
@pytest.mark.long("multipath-robust", "elements-robust", "motion-*")
def test_the_region_holds_the_truth_under_each_impairment(impairment, method):
    assert 0.9 <= hit_rate(TILTED.replace(power_dbm=48, **IMPAIRMENTS[impairment]), method) <= 0.99


def test_two_stages_region_in_the_papers_multipath():
    assert 0.9 <= hit_rate(PAPER.replace(power_dbm=35, kappa=10), "two-stage", 200) <= 0.99


@pytest.mark.parametrize("method", ["joint", "los"])
def test_a_stated_survey_error_widens_the_region_and_lets_the_rays_miss(method):
    stated = THREE.replace(**SURVEY)
    recording = frugal.simulate(stated, 100)
    fixes = frugal.locate(stated, recording, method)
    errors = np.array([fix.position_m for fix in fixes]) - THREE.ue.position_m
    distances = np.vecdot(errors, np.linalg.solve([fix.covariance_m2 for fix in fixes], errors[..., None])[..., 0])
    assert sum(fix.reliable for fix in fixes) >= 98 and 88 <= np.sum(distances <= REGION_95) <= 99
    assert sum(fix.reliable for fix in frugal.locate(THREE, recording, method)) < 30


def test_the_joint_methods_lean_on_the_panels_that_are_well_surveyed():
    published, ours = rows(with_panel(THREE, 2, **SURVEY), "los joint", 100)
    assert ours["position_rmse_m"] < 0.003 and published["position_rmse_m"] > 0.02


def test_rays_that_miss_by_several_beam_widths_still_give_a_position():
    (row,) = rows(PAPER.replace(power_dbm=35, ue={"position_m": [9, 2, 0.5]}, angle_std_deg=1), "joint", 100)
    assert row["reliable_rate"] > 0.5 and row["reliable_hit_rate"] > 0.85

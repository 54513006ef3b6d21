"""An offset, a turn or a scale that all the known points share."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import frugal

from ...scenes import THREE, TILTED, errors_of
from ..test_calibration import POINTS, STATED, frames, misplaced

FILES = Path(__file__).parent / "marker"
LAB = frugal.load_scenario(FILES / "surveyed.toml")
LAB_POINTS = np.loadtxt(FILES / "points.csv", delimiter=",", skiprows=1)


@pytest.fixture(scope="module")
def lab():
    return frames(LAB.replace(position_std_m=0, angle_std_deg=0), LAB_POINTS)


@pytest.fixture(scope="module")
def recorded():
    return frames(misplaced(STATED, 0), POINTS)


def honest_error(found, true):
    """The error of a later fix, which must be within its stated deviation's reach."""
    fixes = frugal.locate(found.scenario, frugal.simulate(true, 20).y[-1], "joint")
    error = errors_of(fixes, true)[0]
    assert fixes[0].reliable and error < 2.5 * fixes[0].position_std_m
    return error


def test_a_marker_above_the_antenna_is_named_and_taken_out(lab):
    found = frugal.calibrate(LAB, lab, LAB_POINTS + np.array([0, 0, 0.1]))
    assert len(found.warnings) == 1 and "All points share an offset of (" in found.warnings[0]
    np.testing.assert_allclose(found.offset_m, [0, 0, 0.1], atol=0.02)
    assert honest_error(found, LAB.replace(position_std_m=0, angle_std_deg=0)) < 0.025


def test_sound_points_raise_no_alarm_and_keep_the_fit_of_the_poses_alone(lab):
    found = frugal.calibrate(LAB, lab, LAB_POINTS)
    assert found.warnings == [] and found.offset_m == [0, 0, 0] and 0.03 < found.offset_limit_m < 0.1
    assert [panel.position_std_m for panel in found.ris] == pytest.approx([0.0009, 0.0007], abs=5e-5)


@pytest.mark.long("x", "y", "four", "two-tilted")
@pytest.mark.parametrize(
    ("scene", "survey", "count", "offset"),
    [
        pytest.param(THREE, 1, 8, [-1, 0, 0], id="x"),
        pytest.param(THREE, 4, 8, [0, 0.2, 0], id="y"),
        pytest.param(THREE, 0.1, 8, [0, 0, -0.02], id="tight"),
        pytest.param(THREE, 1, 4, [0.2, -0.2, 0.1], id="four"),
        pytest.param(TILTED, 1, 6, [0.5, 0.5, -0.5], id="two-tilted"),
    ],
)
def test_offsets_of_any_size_and_direction(scene, survey, count, offset):
    stated = scene.replace(position_std_m=0.03 * survey, angle_std_deg=0.3 * survey)
    true = misplaced(stated, 0, survey)
    found = frugal.calibrate(stated, frames(true, POINTS[:count]), POINTS[:count] + offset)
    assert found.left_out == [] and "share an offset" in found.warnings[0]
    assert np.linalg.norm(np.subtract(found.offset_m, offset)) < min(found.offset_limit_m, np.linalg.norm(offset)) / 2
    honest_error(found, true)


@pytest.mark.long("9")
@pytest.mark.parametrize("mistake", [0.2, 9])
def test_an_offset_and_a_mistyped_point_are_told_apart(recorded, mistake):
    points = POINTS + np.array([0.3, 0, 0])
    points[4, 2] += mistake
    found = frugal.calibrate(STATED, recorded, points)
    assert found.left_out == [5] and "Point 5, (1.3, 3," in found.warnings[1]
    np.testing.assert_allclose(found.offset_m, [0.3, 0, 0], atol=0.02)
    honest_error(found, misplaced(STATED, 0))


@pytest.mark.long
def test_an_offset_and_a_scatter_are_both_named(recorded):
    found = frugal.calibrate(STATED, recorded, POINTS + np.random.default_rng(0).normal([0, 0.3, 0], 0.005, (8, 3)))
    assert "share an offset" in found.warnings[0] and 0.003 < found.point_std_m < 0.008
    honest_error(found, misplaced(STATED, 0))


@pytest.mark.long
@pytest.mark.parametrize(
    ("points", "words"),
    [
        pytest.param(Rotation.from_euler("z", 3, degrees=True).apply(POINTS), "share a turn of", id="turn"),
        pytest.param(1.05 * POINTS, "share a scale of", id="scale"),
    ],
)
def test_a_shared_turn_or_scale_is_named_and_taken_out(recorded, points, words):
    found = frugal.calibrate(STATED, recorded, points)
    assert words in found.warnings[0] and honest_error(found, misplaced(STATED, 0)) < 0.04


@pytest.mark.long
def test_another_coordinate_system_is_refused(recorded):
    with pytest.raises(frugal.InputError, match=r"share a turn of.*scenario's coordinates"):
        frugal.calibrate(STATED, recorded, Rotation.from_euler("z", 20, degrees=True).apply(POINTS))


def test_an_offset_that_the_frames_cannot_tell_from_the_survey_stays_in_doubt():
    stated = TILTED.replace(power_dbm=40, position_std_m=0.12, angle_std_deg=1.2)
    true = misplaced(stated, 0, 4)
    found = frugal.calibrate(stated, frames(true, POINTS[:4]), POINTS[:4] + np.array([0, 0, 0.1]))
    assert "cannot tell" in found.warnings[0] and found.offset_m == [0, 0, 0] and found.offset_limit_m > 0.1
    assert honest_error(found, true) > 0.08


def test_a_misplaced_bs_is_not_taken_for_an_offset(lab):
    found = frugal.calibrate(LAB.replace(bs={"position_m": [0, 0, 0.1]}), lab, LAB_POINTS)
    assert "The BS seems to stand" in found.warnings[0] and found.offset_m == [0, 0, 0]

"""Calibrating the panels' poses from known points, through the library and the commands."""

import json
from pathlib import Path

import numpy as np
import pytest

import frugal
from frugal.calibration.known_points import is_points_table, read_points
from frugal.model.panel.pose_error import pose_covariance

from ..scenes import PAPER, THREE, with_panel

SURVEY = {"position_std_m": 0.03, "angle_std_deg": 0.3}
STATED = THREE.replace(**SURVEY)
POSE = ("yaw_deg", "pitch_deg", "roll_deg")
POINTS = np.array(
    [[3, 1, 1], [-2, -3, 0.5], [6, -2, 2], [5, 4, 0.4], [1, 3, 3], [-3, 2, 1.5], [2, -3, 3.2], [7, 1, 1.0]]
)


def poses(scene):
    return np.array([[*panel.position_m, *(getattr(panel, key) for key in POSE)] for panel in scene.ris])


def misplaced(scene, seed, size=1):
    """The scene as it really is."""
    true = poses(scene) + size * np.random.default_rng(seed).standard_normal((len(scene.ris), 6)) * np.repeat(
        [0.03, 0.3], 3
    )
    for index, pose in enumerate(true.tolist()):
        scene = with_panel(scene, index, position_m=pose[:3], **dict(zip(POSE, pose[3:], strict=True)))
    return scene.replace(position_std_m=0, angle_std_deg=0)


def frames(true, points):
    """Each frame is another trial, so that it has noise of its own."""
    at = [true.replace(ue={"position_m": list(point)}) for point in points]
    return np.array([frugal.simulate(scene, n + 1).y[n] for n, scene in enumerate(at)])


@pytest.mark.long
def test_eight_points_bring_the_papers_scene_under_one_and_a_half_pebs():
    stated, squares = PAPER.replace(power_dbm=35, **SURVEY), []
    points = [
        [x, y, z]
        for x, y, z in zip(
            [2, 8, 11, 1, 6, -1, 9, 4], [-5, -4, 3, 4, 6, -1, 0, 0], [0, 2, -1, 1.5, -0.5, 2.5, 0.5, -1], strict=True
        )
    ]
    for seed in range(8):
        true = misplaced(stated, seed)
        found = frugal.calibrate(stated, frames(true, points), points)
        fixes = frugal.locate(found.scenario, frugal.simulate(true, 20), "joint")
        squares += [np.sum(np.subtract(fix.position_m, true.ue.position_m) ** 2) for fix in fixes]
        assert found.warnings == [] and sum(fix.reliable for fix in fixes) >= 19
    peb = frugal.bound(stated).peb_m
    assert np.sqrt(np.mean(squares)) < 1.5 * peb and peb < frugal.budget(found.scenario).total_m < 1.5 * peb


@pytest.mark.parametrize(
    "changes",
    [{}, {"phase_noise_deg": 2, "linewidth_hz": 100}, {"los": False, "kappa": 300}, {"wavefront": "spherical"}],
)
def test_what_is_left_of_the_poses_errors_is_what_the_scenario_states(changes):
    stated, distances = STATED.replace(power_dbm=40, **changes), []
    for seed in range(4):
        true = misplaced(stated, seed).replace(cfo_hz=1000 + seed)
        found = frugal.calibrate(stated, frames(true, POINTS), POINTS).scenario
        for panel, error in zip(found.ris, poses(true) - poses(found), strict=True):
            distances.append(error @ np.linalg.solve(pose_covariance(panel), error))
    assert 3.5 < np.mean(distances) < 9.5
    assert frugal.budget(found, "robust").parts_m["survey"] < frugal.budget(stated, "robust").parts_m["survey"] / 8


@pytest.fixture(scope="module")
def recorded():
    return frames(misplaced(STATED, 0), POINTS)


@pytest.mark.parametrize(("row", "axis", "typed"), [(0, 0, 3.05), (4, 1, -3), (6, 2, 32), (2, 0, 0.6)])
def test_a_mistyped_point_is_named_and_left_out(recorded, row, axis, typed):
    points = POINTS.copy()
    points[row, axis] = typed
    found, rest = frugal.calibrate(STATED, recorded, points), np.arange(8) != row
    assert found.left_out == [row + 1] and f"oint {row + 1}," in found.warnings[0]
    np.testing.assert_allclose(
        poses(found.scenario), poses(frugal.calibrate(STATED, recorded[rest], POINTS[rest]).scenario), atol=2e-4
    )


def test_too_few_points_a_line_and_a_wrong_order_are_refused(recorded):
    line = [[n, 0.5 * n - 1, 1] for n in range(-2, 6)]
    four = POINTS[:4] + np.array([[0, 0, 0], [0, 0, 0], [0, 0.5, 0], [0, 0, 0]])
    cases = [
        (recorded[:3], POINTS[:3], "too few different points: 3"),
        (recorded, POINTS[[0, 1] * 4], "too few different points: 2"),
        (frames(misplaced(STATED, 0), line), line, "lie in a line"),
        (recorded, POINTS[:7], "8 frames and the table 7 points"),
        (recorded, POINTS[::-1], "do not fit these points"),
        (recorded[:4], four, "point 3,"),
        (recorded, POINTS[:, :2], "rows of x, y and z"),
    ]
    for samples, points, words in cases:
        with pytest.raises(frugal.InputError, match=words):
            frugal.calibrate(STATED, samples, points)


def test_rough_points_widen_what_is_left(recorded):
    found = frugal.calibrate(STATED, recorded, POINTS + 0.005 * np.random.default_rng(0).standard_normal((8, 3)))
    assert found.left_out == [] and 0.003 < found.point_std_m < 0.008 and "seem" in found.warnings[0]
    assert found.ris[0].position_std_m > 3 * frugal.calibrate(STATED, recorded, POINTS).ris[0].position_std_m


@pytest.mark.parametrize(
    ("stated", "words"), [(THREE, "states no survey"), (THREE.replace(angle_std_deg=0.01), "further off")]
)
def test_a_missing_or_too_small_survey_error_is_named(recorded, stated, words):
    found = frugal.calibrate(stated, recorded, POINTS)
    assert words in found.warnings[0] and found.left_out == []
    np.testing.assert_allclose(poses(found.scenario)[:, :3], poses(misplaced(STATED, 0))[:, :3], atol=0.01)


def test_a_panel_that_sees_too_few_points_stays_as_it_is():
    stated = with_panel(STATED, 2, position_m=[0.5, 3, 3.5], yaw_deg=90, pitch_deg=0)
    found = frugal.calibrate(stated, frames(misplaced(stated, 1), POINTS), POINTS)
    assert found.scenario.ris[2] == stated.ris[2] and "Panel 3 has seen too few" in found.warnings[-1]
    assert [panel.panel for panel in found.ris] == [1, 2]


@pytest.mark.parametrize(
    "text",
    [
        "x,y,z\n1,2.5,-3\n0.5,0,1\n",
        "1 2.5 \u22123\n\n0.5 0 1",
        "\ufeffSurvey of room 2\r\nname;Z (m);X (m);Y (m)\r\nA;-3;1;2,5\r\nB;1;0,5;0\r\n;;;\r\n",
        "# x_mm\ty_mm\tz_mm\n1000\t2500\t-3000\n500\t0\t1000",
        '"frame","x","y","z"\n1,"1","2.5","-3"\n2,0.5,0,1,\n',
    ],
)
def test_points_as_people_save_them(text):
    assert (
        read_points(text.encode()).tolist()
        == read_points(text.encode("utf-16")).tolist()
        == [[1, 2.5, -3], [0.5, 0, 1]]
    )
    assert is_points_table(text.encode()) == ("x" in text.lower())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("1,1,2,3\n2,1,2,3", "line 1.*expected 3 columns"),
        ("x,y,z\n1,2,3\n1,2,5,3", "line 3.*expected 3 columns"),
        ("x,y,z\n1,two,3", "line 2.*'two'"),
        ("x (ft),y (ft),z (ft)\n1,2,3", "'ft'"),
        ("1,2,nan", "point 1 is not finite"),
    ],
)
def test_doubtful_points_are_refused(text, words):
    with pytest.raises(frugal.InputError, match=words):
        read_points(text.encode())


def test_the_commands(cli, saved):
    Path("points.csv").write_text("x,y,z\n" + "\n".join(",".join(map(str, point)) for point in POINTS))
    path = saved(STATED)
    assert cli("simulate", path, "--points", "points.csv", "--out", "frames.npz")[0] == 0
    code, out, _ = cli("calibrate", path, "frames.npz", "--points", "points.csv", "--out", "new.toml", "--json")
    found = frugal.calibrate(STATED, "frames.npz", "points.csv")
    assert code == 0 and json.loads(out) == found.to_dict() and frugal.load_scenario("new.toml") == found.scenario
    fixes = frugal.locate(found.scenario, "frames.npz", "joint")
    assert np.abs([fix.position_m for fix in fixes] - POINTS).max() < 0.005
    assert "Moved (mm)" in cli("calibrate", path, "frames.npz", "--points", "points.csv", "--out", "new.toml")[1]


def test_a_frame_with_a_nan_is_named_and_left_out(recorded, tmp_path):
    broken, rest = recorded.copy(), np.arange(8) != 2
    broken[2, 5] = np.nan
    np.savez(tmp_path / "frames.npz", y=broken)
    with pytest.warns(frugal.FrugalWarning, match="frame 3 has NaN"):
        found = frugal.calibrate(STATED, tmp_path / "frames.npz", POINTS)
    assert found.left_out == [3] and "NaN or infinite samples at point 3," in found.warnings[0]
    np.testing.assert_allclose(
        poses(found.scenario), poses(frugal.calibrate(STATED, recorded[rest], POINTS[rest]).scenario), atol=1e-6
    )


def test_the_commands_tell_of_a_row_of_totals(cli, saved):
    rows = [*POINTS, POINTS.sum(axis=0)]
    Path("points.csv").write_text("x,y,z\n" + "\n".join(f"{x:g},{y:g},{z:g}" for x, y, z in rows))
    path, notice = saved(STATED), "Line 10 of the points is left out, because it holds the sums of the 8 rows above"
    code, _, err = cli("simulate", path, "--points", "points.csv", "--out", "frames.npz")
    assert code == 0 and notice in err
    code, _, err = cli("calibrate", path, "frames.npz", "--points", "points.csv", "--out", "new.toml")
    assert code == 0 and notice in err and "may not show it" in err

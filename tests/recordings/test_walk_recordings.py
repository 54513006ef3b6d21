"""Simulated recordings of a walk, and the time stamps of recordings."""

import json

import numpy as np
import pytest

import frugal
from frugal.model.route import frames_along

from ..scenes import THREE, TILTED

ROUTE = {"points_m": [[3, 1, 1], [4, 2, 1], [5, 1, 1]], "speed_m_s": 1, "frame_s": 0.04}
FRAMES = frugal.simulate(TILTED, 4)


def times_of(recording, **options):
    return [fix.time_s for fix in frugal.locate(TILTED, recording, "los", **options)]


@pytest.mark.parametrize(("suffix", "los"), [(".npz", True), (".mat", False)])
def test_a_walk_is_written_with_its_truth_and_is_located_and_scored(cli, saved, suffix, los):
    scene, name = THREE.replace(route=ROUTE, los=los), f"walk{suffix}"
    assert cli("simulate", saved(scene), "--out", name)[0] == 0
    recording, frames = frugal.load_recording(name, scene), frames_along(scene)
    assert len(recording.y) == len(frames) > 64 and np.all(recording.true_los == los)
    assert np.array_equal(recording.true_position_m, frames.points)
    assert np.array_equal(recording.true_velocity_m_s, frames.velocities)
    assert np.array_equal(recording.time_s, 0.04 * np.arange(len(frames)))

    fixes = frugal.locate(scene, name, "joint-doppler")
    assert [fix.time_s for fix in fixes] == recording.time_s.tolist()
    frugal.export(fixes, "fixes.csv")
    row = json.loads(cli("score", saved(scene), name, "fixes.csv", "--json")[1])
    assert row["position_rmse_m"] == pytest.approx(row["peb_m"], rel=0.3)


def test_the_true_cfo_is_the_one_in_the_samples():
    scene = TILTED.replace(route={"points_m": [[3, 1, 1]] * 2, "times_s": [0, 0.1], "cfo_drift_hz": 500})
    recording = frugal.simulate(scene, rng=4)
    assert np.ptp(recording.true_cfo_hz) > 20
    assert [fix.cfo_hz for fix in frugal.locate(scene, recording, "los")] == pytest.approx(
        recording.true_cfo_hz, abs=0.1
    )


def test_the_command_takes_a_route_file_and_tells_what_it_assumed(cli, saved, tmp_path):
    (tmp_path / "route.txt").write_text("0 3 1\n1 4 1\n")
    code, _, told = cli("simulate", saved(TILTED), "--route", "route.txt", "--frame-s", 0.25, "--out", "walk.npz")
    assert code == 0 and "has no z" in told
    assert frugal.load_recording("walk.npz", TILTED).true_position_m[:, 0] == pytest.approx(
        [3, 3.25, 3.5, 3.75], abs=1e-3
    )


def test_places_leave_the_scenarios_route_aside():
    assert np.array_equal(frugal.simulate(TILTED.replace(route=ROUTE), 4, places="scene").y, FRAMES.y)
    assert FRAMES.time_s is None and FRAMES.true_velocity_m_s is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"route": ROUTE, "trials": 5}, "leave out the trials"),
        ({"route": ROUTE, "places": "floor"}, "leave out the points and the places"),
        ({"frame_s": 0.02}, "no route"),
        ({"route": ROUTE, "frame_s": 0.001}, "frames overlap"),
        ({"route": ROUTE | {"speed_m_s": 0.001}}, "a recording holds at most 65,536"),
    ],
)
def test_bad_arguments_get_a_clear_error(arguments, message):
    with pytest.raises(frugal.InputError, match=message):
        frugal.simulate(TILTED.replace(pilots=512), **arguments)


def test_a_route_too_long_for_a_link_is_refused(cli, saved):
    points = np.random.default_rng(0).random((1000, 3))
    code, _, told = cli("scenario", saved(TILTED.replace(route={"points_m": points})), "--link")
    assert code == 2 and "too large for a link" in told


def test_time_stamps_may_belong_to_rows_frames_or_samples():
    stamps, frame_s = [7.0, 7.5, 9.0, 9.25], 128 * TILTED.radio.symbol_s
    each_sample = np.add.outer(stamps, np.arange(128) * TILTED.radio.symbol_s)
    for y, time_s in ((FRAMES.y, np.c_[stamps]), (FRAMES.y.ravel(), stamps), (FRAMES.y, each_sample)):
        np.savez("own.npz", y=y, time_s=time_s)
        assert times_of("own.npz") == times_of("own.npz", profiles=FRAMES) == stamps
        assert times_of(frugal.load_recording("own.npz", TILTED)) == stamps
    np.savez("own.npz", y=FRAMES.y.ravel(), time_s=7)
    assert times_of("own.npz") == pytest.approx(7 + frame_s * np.arange(4))
    np.savez("own.npz", y=FRAMES.y.repeat(2, axis=1), time_s=stamps)
    assert frugal.load_recording("own.npz", TILTED, sample_rate=2e5).time_s.tolist() == stamps


@pytest.mark.parametrize(
    ("time_s", "why"), [([0, 1, 2], "3 values, but there are 4 frames"), ([0, np.nan] * 2, "finite")]
)
def test_time_stamps_that_do_not_fit_are_left_out_with_a_warning(time_s, why):
    with pytest.warns(frugal.FrugalWarning, match=f"time_s is left out: .*{why}"):
        assert times_of(frugal.Recording(FRAMES.y, time_s=time_s)) == [None] * 4

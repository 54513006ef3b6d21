"""Simulated walks: their figures, the posterior bound, and aimed beams."""

import json

import numpy as np
import pytest

import frugal
from frugal.model.route import frames_along
from frugal.model.site import site_of
from frugal.walks.posterior_bound import jerk_levels, posterior_bound

from ..scenes import THREE, rms
from ..tracks import OFFICE_WALK, SHORT_WALK, WALK, errors_m

A_FEW_STEPS = SHORT_WALK.replace(route={"points_m": [[5, 2, 0.5], [5.5, 1.3, 0.5]]})


def bound_along(scenario, *, smooth=False, aim=False):
    return posterior_bound(site_of(scenario), frames_along(scenario), smooth=smooth, aim=aim)


def test_the_figures_are_those_of_the_recording_that_simulate_gives():
    walks, recording = frugal.track(A_FEW_STEPS), frugal.simulate(A_FEW_STEPS)
    fixes = frugal.track(A_FEW_STEPS, recording)
    errors, times = errors_m(fixes, recording.true_position_m), walks.over_time["time_s"]
    assert walks.over_time["position_rmse_m"] == pytest.approx(errors, rel=1e-4)
    assert walks.whole_route_rmse_m == pytest.approx(rms(errors), rel=1e-4)
    assert walks.position_rmse_m == pytest.approx(rms(errors[times >= times[0] + walks.settling_s]), rel=1e-4)
    alone = errors_m(frugal.locate(A_FEW_STEPS, recording, "robust"), recording.true_position_m)
    assert walks.over_time["single_frame_rmse_m"] == pytest.approx(alone, rel=1e-4)
    assert (walks.lost_rate, walks.capacity_bit_s_hz, len(walks.fixes)) == (0, None, len(times))


@pytest.mark.parametrize("scenario", [WALK, THREE.replace(los=False)], ids=["paper", "three panels, no LoS"])
def test_the_bound_of_a_ue_that_stands_starts_at_that_of_one_frame_and_falls_with_their_root(scenario):
    standing = scenario.replace(route={"points_m": [scenario.ue.position_m] * 2, "times_s": [0, 0.5]})
    bounds, single = bound_along(standing), frugal.bound(scenario).peb_m
    assert bounds[0] == pytest.approx(single, rel=0.04)
    assert single / np.sqrt(len(bounds)) * 0.96 < bounds[-1] < single / 1.5
    smoothed = bound_along(standing, smooth=True)
    assert smoothed[-1] == pytest.approx(bounds[-1]) and np.all(smoothed[:-1] < bounds[:-1])


def test_the_jerk_level_of_a_random_walk_of_the_acceleration_is_found():
    frames = frames_along(WALK)
    frames.accelerations[:] = np.random.default_rng(0).normal(0, np.sqrt(3 * 0.02), (len(frames), 3)).cumsum(axis=0)
    assert 3 < jerk_levels(frames, 0.02).mean() < 7


def test_aimed_beams_cut_the_error_and_reach_the_capacity():
    aimed, plain = frugal.track(A_FEW_STEPS, aim=True), bound_along(A_FEW_STEPS)
    assert aimed.position_rmse_m < plain[-1] / 5 and aimed.position_rmse_m < 3 * aimed.bound_m
    assert aimed.over_time["capacity_bit_s_hz"][5:] == pytest.approx(
        aimed.over_time["capacity_limit_bit_s_hz"][5:], abs=0.02
    )


@pytest.mark.parametrize(
    ("changes", "limit_m"),
    [
        pytest.param({"los": False}, 0.002, id="no LoS"),
        pytest.param({"power_dbm": 100}, 1e-5, id="hardly any noise", marks=pytest.mark.long),
        pytest.param({"position_std_m": 0.005, "angle_std_deg": 0.05}, 0.1, id="survey errors", marks=pytest.mark.long),
    ],
)
def test_aimed_beams_work_with_other_settings(changes, limit_m):
    walks = frugal.track(A_FEW_STEPS.replace(**changes), aim=True)
    assert walks.lost_rate == 0 and walks.position_rmse_m < limit_m and 0 < walks.bound_m < limit_m


def test_a_route_in_the_dark_is_lost_throughout_and_says_so(cli, saved):
    dark = A_FEW_STEPS.replace(power_dbm=-40, route={"frame_s": 0.1})
    code, out, err = cli("track", saved(dark), "--json", "--smooth", "--trials", 2)
    found = json.loads(out)
    assert (code, found["lost_rate"], found["position_rmse_m"], found["trials"]) == (0, 1, None, 2)
    assert "never found the UE" in err and min(found["over_time"]["bound_m"]) > 0.3


def test_the_command_walks_a_route_file(cli, tmp_path):
    (tmp_path / "route.txt").write_text("# t x y z\n0 5 2 0.5\n0.2 5.2 2 0.5\n0.4 5.4 1.9 0.5\n")
    code, out, _ = cli("track", "paper", "--route", "route.txt", "--frame-s", 0.04)
    assert code == 0 and "1 walk of 10 frames, one every 40 ms" in out and "Posterior bound" in out


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (WALK.replace(route=None), {}, "no route"),
        (WALK, {"trials": 0}, "trials"),
        (WALK, {"cfo_hz": 0}, "cfo_hz.*for a recording"),
        (WALK, {"frame_s": 0.001}, "frames overlap"),
        (WALK.replace(pilots=16), {"aim": True}, "at least 8 blocks"),
    ],
)
def test_bad_input_is_refused(scenario, options, message):
    with pytest.raises(frugal.InputError, match=message):
        frugal.track(scenario, **options)


@pytest.mark.long
def test_the_track_is_ten_times_better_than_single_frames_and_near_the_bound(monkeypatch):
    monkeypatch.setattr("frugal.walks.simulated._SINGLE_FRAMES", (40, 16))
    forward, smoothed = (frugal.track(WALK, trials=8, smooth=smooth) for smooth in (False, True))
    assert forward.single_frame_rmse_m > max(10 * forward.position_rmse_m, 25 * smoothed.position_rmse_m)
    for walks in (forward, smoothed):
        assert 0.8 < walks.position_rmse_m / walks.bound_m < 1.5
        assert 0.9 < walks.region_hit_rate < 0.99 and walks.lost_rate == 0


@pytest.mark.long
def test_the_office_is_tracked_to_well_under_a_millimetre_also_behind_the_core():
    walks = frugal.track(OFFICE_WALK)
    assert walks.position_rmse_m < min(0.001, walks.single_frame_rmse_m / 3)
    assert 0.6 < walks.position_rmse_m / walks.bound_m < 2 and walks.lost_rate == 0

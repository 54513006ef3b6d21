"""Tracking a recording: where the frames' times come from, the command, and what is refused."""

import json

import numpy as np
import pytest
import scipy.io

import frugal

from ..tracks import SHORT_WALK, errors_m

FRAME_S = 0.00256


@pytest.fixture(scope="module")
def walk():
    whole = frugal.simulate(SHORT_WALK)
    return frugal.Recording(whole.y[:12], None, whole.true_position_m[:12], time_s=whole.time_s[:12])


def times(fixes):
    return np.array([fix.time_s for fix in fixes])


def test_each_fix_is_for_the_middle_of_its_frame_by_the_stamps_or_by_the_given_interval(walk):
    stamped = frugal.track(SHORT_WALK, frugal.Recording(walk.y, time_s=1.7e9 + walk.time_s))
    given = frugal.track(SHORT_WALK, walk.y, frame_s=0.02)
    assert times(given) == pytest.approx(walk.time_s + FRAME_S / 2)
    assert times(stamped) - 1.7e9 == pytest.approx(times(given), abs=1e-6)
    assert stamped[-1].position_m == pytest.approx(given[-1].position_m, abs=1e-4)


def test_stamps_with_a_gap_are_kept_if_the_interval_agrees_and_overruled_with_a_warning_if_not(walk):
    rows = np.r_[0:5, 8:12]
    fixes = frugal.track(SHORT_WALK, frugal.Recording(walk.y[rows], time_s=walk.time_s[rows]), frame_s=0.02)
    assert times(fixes) == pytest.approx(walk.time_s[rows] + FRAME_S / 2)
    with pytest.warns(frugal.FrugalWarning, match="20 s apart, but frame_s = 0.02"):
        fixes = frugal.track(SHORT_WALK, frugal.Recording(walk.y, time_s=1000 * walk.time_s), frame_s=0.02)
    assert times(fixes) == pytest.approx(walk.time_s + FRAME_S / 2)


def test_a_raw_stream_of_frames_back_to_back_has_its_own_times():
    scenario = SHORT_WALK.replace(route={"points_m": [[5, 2, 0.5], [5.05, 2, 0.5]], "frame_s": FRAME_S})
    walk = frugal.simulate(scenario)
    np.repeat(walk.y.ravel(), 2).astype(np.complex64).tofile("stream.iq")
    fixes = frugal.track(scenario, "stream.iq", datatype="cf32_le", sample_rate=2e5, smooth=True)
    assert [fix.start_sample for fix in fixes[:2]] == [0, 512]
    assert times(fixes) == pytest.approx(walk.time_s + FRAME_S / 2)
    assert errors_m(fixes, walk.true_position_m).max() < 0.04


def test_a_known_cfo_is_kept_and_one_frame_needs_no_time(walk):
    (fix,) = frugal.track(SHORT_WALK, walk.y[0], cfo_hz=SHORT_WALK.radio.cfo_hz)
    assert fix.reliable and fix.cfo_hz == pytest.approx(SHORT_WALK.radio.cfo_hz, abs=0.01)
    assert np.linalg.norm(fix.velocity_m_s) == pytest.approx(1.4, abs=0.7)


@pytest.mark.parametrize(
    ("stamps", "options", "message"),
    [
        (None, {}, "frame_s.*no time stamps"),
        (None, {"frame_s": 0.002}, "frames overlap: frame 2 starts 0.002 s after frame 1"),
        (None, {"frame_s": 0}, "frame_s"),
        (None, {"frame_s": float("nan")}, "frame_s"),
        ([0, 0.02, 0.02], {}, "must rise, but frame 2 is at 0.02 s and frame 3 at 0.02 s"),
        ([0, 0.02, 0.021], {}, "frames overlap: frame 3"),
        (None, {"frame_s": 0.02, "aim": True}, "aim.*simulated walks"),
        (None, {"frame_s": 0.02, "trials": 3}, "trials.*simulated walks"),
    ],
)
def test_bad_times_and_options_are_refused(walk, stamps, options, message):
    with pytest.raises(frugal.InputError, match=message):
        frugal.track(SHORT_WALK, frugal.Recording(walk.y[:3], time_s=stamps and np.array(stamps)), **options)


def test_too_many_frames_and_no_signal_are_refused(walk, monkeypatch):
    with pytest.raises(frugal.InputError, match="only zeros"):
        frugal.track(SHORT_WALK, 0 * walk.y, frame_s=0.02)
    monkeypatch.setattr("frugal.recordings.tracking.MAX_FRAMES", 10)
    with pytest.raises(frugal.InputError, match="12 frames, and a track at most 10"):
        frugal.track(SHORT_WALK, walk)


def test_the_command_gives_the_fields_of_locate_for_each_frame(walk, cli, tmp_path):
    scipy.io.savemat("walk.mat", {"y": walk.y})
    code, out, err = cli("track", "paper", "walk.mat", "--frame-s", 0.02, "--smooth", "--json")
    located = json.loads(cli("locate", "paper", "walk.mat", "--json")[1])
    assert code == 0 and "12 of 12 frames" in err
    assert [list(fix) for fix in json.loads(out)] == [list(fix) for fix in located]
    assert cli("track", "paper", "walk.mat", "--frame-s", 0.02)[1].startswith("Frame 1 at 0.0013 s: (")
    assert cli("track", "paper", "walk.mat")[0] == 2


@pytest.mark.long
def test_the_command_writes_the_track_beside_the_truth(walk, cli, tmp_path):
    frugal.save_recording(walk, "walk.npz")
    assert cli("track", "paper", "walk.npz", "--out", "out")[0] == 0
    track, truth = (np.loadtxt(tmp_path / "out" / name) for name in ("track.tum", "truth.tum"))
    assert truth[:, 1:4] == pytest.approx(walk.true_position_m) and track == pytest.approx(truth, abs=0.1)

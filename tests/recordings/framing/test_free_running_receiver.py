"""From a receiver that runs freely to a position."""

import csv
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import frugal

from ...scenes import THREE, errors_of, with_panel
from ..lab_captures import LAB, free_running, own_phases
from ..test_locating import COSINE, RIG, beams

# These captures begin and end within a frame. test_left_out_notices.py checks what is said of that.
pytestmark = pytest.mark.filterwarnings("ignore:Of the recording.s .* left out")


def assert_found(fixes, count, scene=LAB):
    assert len(fixes) == count and all(fix.reliable for fix in fixes)
    assert errors_of(fixes, scene).max() < 0.05 and fixes[0].position_std_m < 0.02


@pytest.mark.parametrize("rate", [1.3, 2.5, 4, 7.68, 40])
@pytest.mark.parametrize("leak", [30000, 0], ids=["los", "nlos"])
def test_a_pilots_samples_are_combined_at_any_rate_after_its_transient(rate, leak):
    transient, start = 0.2 * (rate > 2), int(77 * rate)
    y = free_running(LAB, rate, start, 2, leak=leak, transient=transient)
    fixes = frugal.locate(LAB, y, "joint", sample_rate=rate * 1e5, settle_s=1.2e-5 * transient, start=start)
    assert_found(fixes, 2)
    assert fixes[1].time_s == pytest.approx(start / rate * 1e-5 + 128e-5) and fixes[0].cfo_hz == pytest.approx(
        -21000, abs=5
    )
    if transient:
        assert frugal.locate(LAB, y, "joint", sample_rate=rate * 1e5, start=start)[0].position_std_m > 0.03


@pytest.mark.parametrize("leak", [3000, 20, 0])
@pytest.mark.parametrize(
    ("scene", "rate", "start", "coded"), [(LAB, 1, 77, True), (THREE, 3.3, 100.4, True), (LAB, 4, 333, False)]
)
def test_the_start_is_found_with_and_without_los(scene, rate, start, coded, leak):
    phases = own_phases(scene, coded)
    y = free_running(scene, rate, start, 2, phases=phases, leak=leak)
    fixes = frugal.locate(scene, y, "joint", profiles=phases, sample_rate=rate * 1e5, start="auto")
    assert_found(fixes, 2, scene)
    assert fixes[0].start_sample == np.ceil(start)


def test_the_start_is_found_at_low_power_through_phase_noise_and_after_an_idle_time():
    stream = np.random.default_rng(0)
    weak, y = free_running(LAB, 4, 333, 2, leak=0, noise=20), free_running(LAB, 4, 0, 5)
    wandering = (y * np.exp(0.02j * stream.standard_normal(len(y)).cumsum()) + 90)[200:]
    late = np.append(stream.standard_normal(3000).view(complex), y)
    for samples, start in ((weak, 333), (wandering, 312), (late, 1500)):
        assert frugal.locate(LAB, samples, "robust", sample_rate=4e5, start="auto")[0].start_sample == start


def test_a_small_rigs_beams_give_their_start():
    phases = beams(np.linspace(0.5, 9, 11)[:, None])
    y = free_running(RIG, 5, 17, 3, phases=phases)
    fixes = frugal.locate(RIG, y, "joint", profiles=phases, cfo_hz=0, sample_rate=5e5, start="auto")
    assert fixes[0].start_sample == 17 and fixes[0].ris[0].cosines[0] == pytest.approx(COSINE, abs=0.003)


def test_a_start_that_cannot_be_found_or_told_says_so():
    noise = np.random.default_rng(0).standard_normal(600).view(complex)
    with pytest.raises(frugal.InputError, match="none was found"):
        frugal.locate(LAB, noise, "joint", start="auto")
    with pytest.raises(frugal.InputError, match="I and Q may be swapped"):
        frugal.locate(LAB, free_running(LAB, 1, 9, 2).conj(), "joint", start="auto")
    twice = [np.tile(part[:16], (2, 1, 1)) for part in own_phases(LAB)]
    with pytest.raises(frugal.InputError, match=r"cannot be told: samples (9 and 73|73 and 9) fit"):
        frugal.locate(LAB, free_running(LAB, 1, 9, 2, phases=twice), "joint", profiles=twice, start="auto")


@pytest.mark.parametrize("ppm", [60, -35])
def test_the_frames_follow_a_clock_that_drifts(ppm):
    y = free_running(LAB, 8, 100, 120, ppm=ppm, transient=0.2)
    with pytest.warns(frugal.FrugalWarning, match=f"ppm {'fast' if ppm > 0 else 'slow'}"):
        fixes = frugal.locate(LAB, y, "los", sample_rate=8e5, settle_s=4e-6, start="auto")
    assert_found(fixes, 120)


def test_a_long_capture_is_read_in_pieces_with_progress():
    frame = free_running(LAB.replace(cfo_hz=0), 500, 0, 1)[:64000].astype("<c8").tobytes()
    with Path("long.cfile").open("wb") as file:
        for _ in range(160):
            file.write(frame)
    reports = []
    tracemalloc.start()
    fixes = frugal.locate(LAB, "long.cfile", "los", sample_rate=5e7, progress=lambda *report: reports.append(report))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_found(fixes, 160)
    assert peak < len(frame) * 160 / 4 and len(reports) > 2 and reports[-1] == (160, 160)


def test_a_frame_of_zeros_loses_no_other():
    y = frugal.simulate(LAB, 3).y * [[1], [0], [1]]
    assert [fix.reason for fix in frugal.locate(LAB, y)] == [None, "The frame has only zeros.", None]


def test_the_command_says_what_it_found_and_writes_csv(cli, saved):
    np.round(free_running(LAB, 4, 333, 3, transient=0.2).view(float) * 8).astype("<i2").tofile("rx.iq")
    flags = ["--datatype", "ci16_le", "--sample-rate", "4e5", "--settle-s", "2.5e-6", "--start", "auto"]
    code, out, told = cli("locate", saved(LAB), "rx.iq", *flags, "--out", "fixes.csv", "--json")
    rows = list(csv.DictReader(Path("fixes.csv").read_text().splitlines()))
    assert code == 0 and "Found the start at sample 333" in told and [row["reliable"] for row in rows] == ["true"] * 3
    assert [float(rows[2][key]) for key in ("x_m", "y_m", "z_m")] == json.loads(out)[2]["position_m"]
    assert "--datatype" in cli("locate", saved(LAB), "rx.iq")[2]


def test_calibration_takes_the_same_captures():
    truth, stream = with_panel(LAB, 0, yaw_deg=21), np.random.default_rng(0)
    points = stream.uniform([0, -2, 0.5], [5, 3, 3], (6, 3))
    frames = [free_running(truth.replace(ue={"position_m": point}), 4, 0, 1, noise=0.1)[:512] for point in points]
    np.save("rx.npy", np.concatenate([frames[0][-100:], *frames]))
    found = frugal.calibrate(LAB.replace(angle_std_deg=1), "rx.npy", points, sample_rate=4e5, start=100)
    assert found.scenario.ris[0].yaw_deg == pytest.approx(21, abs=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sample_rate": 5e4}, "under the 100 kHz of the pilots"),
        ({"settle_s": 1e-6}, "Give the sample rate"),
        ({"sample_rate": 4e5, "settle_s": 9e-6}, "It can be up to 7.5"),
        ({"start": 500}, "no whole frame"),
        ({"start": "soon"}, "number from 0, or auto"),
        ({"start": -1}, "number from 0, or auto"),
        ({"datatype": "int16"}, "such as cf32_le"),
        ({}, "give --start and --sample-rate"),
    ],
)
def test_options_that_cannot_hold_are_refused(options, words):
    with pytest.raises(frugal.InputError, match=words):
        frugal.locate(LAB, free_running(LAB, 4, 0, 1)[:600], **options)

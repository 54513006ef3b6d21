"""Whenever part of a file is left out, a notice says how much and why."""

from pathlib import Path

import numpy as np
import pytest

import frugal

from .sample_files import PARTS, SCENE, Y, assert_reads, in_container, located, notices, sigmf, text_file, wav

DATA = PARTS.astype("<i2").tobytes()


@pytest.mark.parametrize(
    ("start", "words"),
    [(40, "40 before the start, and 9 after"), ("auto", "40 before the first whole frame that was found, and 9 after")],
)
def test_samples_around_the_frames(start, words):
    good, told = located(np.concatenate([Y[-40:], Y[:256], Y[256:265]]), start=start)
    assert good == [True] * 2 and f"Of the recording's 305 samples, 49 are left out: {words}" in told


def test_rows_a_first_capture_a_gap_and_a_tail():
    assert (
        "32 are left out, since they lie before the start or after the last whole frame of their row"
        in located(np.pad(Y.reshape(4, -1), ((0, 0), (3, 5))), start=3)[1]
    )
    assert "128 are left out before the first capture's" in located(sigmf(DATA, captures=[{"sample_start": 128}]))[1]
    captures = [{"global_index": 0}, {"sample_start": 160, "global_index": 176}]
    assert "112 are left out in frames that a gap cuts" in located(sigmf(DATA[:640] + DATA[704:], captures=captures))[1]
    tail = sigmf(DATA + DATA[:4], annotations=[{"sample_count": 5}])
    assert "1 is left out after the last whole frame" in located(tail)[1]


def test_other_arrays_and_arrays_beyond_the_limit():
    np.savez("r.npz", y=Y, y2=Y, gain_db=20)
    assert_reads("r.npz", notice="512 values in y2 are left out")
    assert_reads("r.npz", variable="y")
    with Path("r.npy").open("wb") as file:
        np.save(file, Y), np.save(file, Y)
    assert_reads("r.npy", notice="8,320 bytes after the file's array are left out")
    np.savez("r.npz", y=Y, **{f"n{n}": n for n in range(1000)})
    with pytest.warns(frugal.FrugalWarning, match="first 1,000 arrays"):
        assert_reads("r.npz")


LINES = [f"{i}.0,{q}.0\n" for i, q in PARTS]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["Rig 2\n", "# 20 dB\n", "re,im\n", *LINES, "\n", ",\n"], ""),
        ([*LINES[:9], "re,im\n", *LINES], "The 9 lines with numbers above the table are left out, from line 1 on"),
        ([*LINES[:9], "#1.0,2.0\n", *LINES[9:]], "Line 10, with numbers behind a comment mark"),
        ([*LINES[:9], ",\n", *LINES[9:]], "Line 10, with empty cells alone"),
        (["re,im,x,y\n", *(f"{line[:-1]},{line}" for line in LINES)], "512 rows of the columns 'x', 'y' are left out"),
        (["t,re,im\n", *(f"{n},{line}" for n, line in enumerate(LINES))], ""),
    ],
)
def test_lines_and_columns_of_a_table(lines, words):
    assert_reads(text_file("r.csv", "".join(lines)), notice=words)


def test_notices_reach_the_command_and_load_recording_once(cli, saved):
    code, out, told = cli("locate", saved(SCENE), wav(DATA, size=512), "--method", "nlos-lc")
    assert code == 0 and "Frame 4" in out and told.count("warning: The WAV header states 512 bytes") == 1
    with notices() as told:
        assert frugal.load_recording("r.wav", SCENE).y.size == 512
        frugal.load_recording(in_container("r.npy", Y), SCENE)
    assert len(told) == 1

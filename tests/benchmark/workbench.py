"""What Frugal adds to a user's own method, and what a large labelled set costs."""

import subprocess
import sys
import tempfile
import time

import numpy as np
import psutil

import frugal

from .live import tree_mb

TRIALS, FRAMES = 20_000, 100_000


def _ms_a_trial(method, trials, **more):
    paper = frugal.load_scenario("paper")
    frugal.run(paper, "power_dbm=20", [method], 1, workers=1, cache=False, **more)
    start = time.process_time()
    frugal.run(paper, "power_dbm=20", [method], trials, workers=1, cache=False, **more)
    return 1e3 * (time.process_time() - start) / trials


def _command(*words):
    """The seconds and the peak memory in MB of a command."""
    start, peak = time.perf_counter(), 0
    with subprocess.Popen(
        [sys.executable, "-m", "frugal", *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            try:
                peak = max(peak, tree_mb(process.pid))
            except psutil.Error:
                break
            time.sleep(0.05)
    assert process.returncode == 0, words
    return f"{time.perf_counter() - start:.0f} s, {peak:,.0f} MB"


def workbench():
    los = _ms_a_trial("los", TRIALS // 10)
    idle = {
        "a method that does nothing": (lambda setup, y: None, {}),
        "one that returns a fixed position": (lambda setup, y: (1, 2, 3), {}),
        "the same over the floor": (lambda setup, y: (1, 2, 3), {"places": "floor"}),
    }
    for name, (method, more) in idle.items():
        ms = _ms_a_trial(method, TRIALS // (10 if more else 1), **more)
        yield f"{name}: {ms:.3f} ms a trial, {ms / los:.2f} of a trial of los"
    with tempfile.TemporaryDirectory() as folder:
        frames, estimates = f"{folder}/set.npz", f"{folder}/estimates.csv"
        yield f"{FRAMES:,} labelled frames: " + _command(
            "simulate", "paper", "--places", "floor", "--trials", str(FRAMES), "--out", frames
        )
        with np.load(frames) as arrays:
            np.savetxt(estimates, arrays["true_position_m"] + 0.01, delimiter=",")
        yield "scoring them from a CSV file: " + _command("score", "paper", frames, estimates)

"""Locating the UE from a recording that is dropped on the page."""

import io
from pathlib import Path

import numpy as np

from frugal.dashboard.state.tab_state import State

from ...recordings.lab_captures import LAB, free_running, own_phases
from ...recordings.sample_files import PARTS, SCENE, wav


def test_samples_profiles_and_settings_may_come_in_any_order(page):
    phases, file = own_phases(LAB), io.BytesIO()
    np.savez(file, phases_1=phases[0], phases_2=phases[1])
    raw = free_running(LAB, 4, 100, 3, phases=phases).astype("<c8").tobytes()
    page.open(State(LAB, live=False)).drop(rx_cfile=raw).drop(own_npz=file.getvalue())
    page.do("set", "sample-rate", value="400 kHz").do("set", "start", value="auto")
    assert page.work("locate").message == "Found the start at sample 100. Located 3 frames with Joint."
    assert page.view.job_result("locate").notices == [
        "Of the recording's 1,790 samples, 254 are left out: 100 before the first whole frame that was found, and 154 "
        "after the last whole frame."
    ]
    assert "Track" in [entry.label for entry in page.view.drawing().legend]
    page.drop(next_cfile=raw).work("locate")
    assert page.view.job_result("locate").names == ["own.npz", "next.cfile"]


def test_a_readers_notice_reaches_the_page(page):
    unfinished = Path(wav(PARTS.astype("<i2").tobytes(), size=512)).read_bytes()
    message = page.open(State(SCENE, live=False)).drop(rx_wav=unfinished).work("locate").message
    (notice,) = page.view.job_result("locate").notices
    assert "Located 4 frames" in message and "The WAV header states 512 bytes" in notice

"""A gain step and clipping are named as such."""

import numpy as np
import pytest

import frugal

from ..lab_captures import free_running
from ..sample_files import SCENE


def frame(leak, rate=1):
    return free_running(SCENE, rate, 0, 1, leak=leak, noise=0.3)[: 128 * rate]


def reason(y, method="joint", **more):
    (fix,) = frugal.locate(SCENE, y, method, **more)
    return fix.reason or ""


def stepped(y, sample, gain):
    return y * np.where(np.arange(len(y)) < sample, 1, gain)


def clipped(y, share):
    limit = share * np.abs(y).max()
    return y.view(float).clip(-limit, limit).view(complex)


@pytest.mark.parametrize(
    ("leak", "sample", "gain", "method", "words"),
    [
        (3000, 70, 0.5, "joint", "falls by 6 dB"),
        (3000, 70, 0.5, "robust", "falls by 6 dB"),
        (3000, 3, 2, "glrt-ml", "rises by 6 dB"),
        (3000, 126, 1.122, "los", "rises by 1 dB"),
        (3000, 41, 2 * np.exp(1j), "joint", "rises by 6 dB"),
        (0, 117, 10, "joint", "rises by 20 dB"),
        (0, 5, 0.25, "joint", "falls by 12 dB"),
        (0, 10, 0.1, "nlos-ml", "falls by 20 dB"),
    ],
)
def test_a_gain_step_is_named_with_its_place_and_size(leak, sample, gain, method, words):
    assert f"gain step: the level {words} at its sample {sample}." in reason(stepped(frame(leak), sample, gain), method)


def test_a_gain_step_in_a_stream_spoils_only_its_frame():
    y = stepped(free_running(SCENE, 4, 0, 3, noise=0.3)[:1536], 282, 0.5)
    first, *others = frugal.locate(SCENE, y, "joint", sample_rate=4e5)
    assert "gain step" in first.reason and all(fix.reliable for fix in others)


def test_a_gain_that_drifts_is_not_blamed_on_the_sample_rate():
    assert "gain that drifts" in reason(frame(3000) * (1 + 0.4 * np.sin(np.arange(128) / 9)))


@pytest.mark.parametrize(("share", "method"), [(0.9, "joint"), (0.5, "glrt-ml"), (0.8, "robust"), (0.05, "joint")])
def test_clipping_is_named(share, method):
    assert "clipping" in reason(clipped(frame(3000), share), method)


def test_clipping_in_whole_numbers_in_a_stream_and_in_size():
    parts = np.round(frame(3000, 4).view(float) * 13).clip(-32768, 32767)
    assert "clipping" in reason(parts.view(complex), sample_rate=4e5)
    y = frame(3000)
    assert "clipping" in reason(y / np.abs(y) * np.minimum(np.abs(y), 2950))


@pytest.mark.parametrize("scale", [0.01, 0.04, 1])
def test_a_frame_that_fails_for_another_reason_gets_neither(scale):
    noise = np.random.default_rng(0).standard_normal(256).view(complex)
    y = np.round(scale * (3000 * np.exp(-0.08j * np.pi * np.arange(128)) + 30 * noise))
    assert "No usual slip fits" in reason(y)


def test_a_fix_that_holds_in_spite_of_them_stays_reliable_and_names_them():
    y = [stepped(frame(0), 70, 0.5), clipped(frame(0), 0.5), frame(0)]
    step, clip, clean = frugal.locate(SCENE, y, "joint")
    assert step.reliable and "gain step" in step.reason and clip.reliable and "clipping" in clip.reason
    assert clean.reason is None


def test_fading_is_no_gain_step():
    fading = frame(3000) * np.linspace(1, 1.02, 128)
    assert "has a gain step" not in reason(fading)

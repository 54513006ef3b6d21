"""A lab's own profiles run the code that the studies test."""

import numpy as np
import pytest

import frugal
from frugal.model.panel.profile_randomness import behave_as_random
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of

from ...scenes import HARDWARE, PAPER, THREE, errors_of, rms

STREAM = np.random.default_rng(0)


def phasors(*shape, levels=2**30):
    return np.exp(2j * np.pi * STREAM.integers(levels, size=shape) / levels)


@pytest.mark.parametrize("levels", [2, 4, 2**30])
@pytest.mark.parametrize("shape", [(64, 64, 64), (512, 16, 9), (4, 3, 2), (1, 1, 1), (32, 1, 40), (4096, 2, 2)])
def test_random_profiles_of_any_size_and_depth_look_random(shape, levels):
    assert all(behave_as_random(phasors(*shape, levels=levels)) for _ in range(5))


def test_structured_profiles_do_not():
    x, z = np.indices((16, 16))
    cosines = STREAM.uniform(-1, 1, (2, 64, 1, 1))
    beams = np.exp(1j * np.pi * (cosines[0] * x + cosines[1] * z))
    structured = {
        "beams": beams,
        "1-bit beams": np.sign(beams.real),
        "columns": phasors(64, 16, 1).repeat(16, 2),
        "groups of four": phasors(64, 8, 8).repeat(2, 1).repeat(2, 2),
        "repeated": np.tile(phasors(32, 16, 16), (2, 1, 1)),
        "shifted": np.array([np.roll(pattern, n, 0) for pattern in phasors(1, 64, 8) for n in range(64)]),
        "half beams": np.concatenate([phasors(32, 16, 16), beams[:32]]),
    }
    assert [name for name, profiles in structured.items() if behave_as_random(profiles)] == []
    assert receiver_of(site_of(THREE)).random


@pytest.mark.parametrize(
    ("method", "scene", "within"),
    [
        ("los", THREE, 1.2),
        ("nlos-ml", THREE.replace(los=False, power_dbm=25), 1.2),
        ("nlos-lc", THREE.replace(los=False), 1.2),
        ("glrt-ml", THREE.replace(los=False), 1.2),
        ("glrt-lc", THREE, 1.2),
        ("no-cfo", THREE.replace(cfo_hz=0), 1.2),
        ("joint", THREE.replace(power_dbm=20), 1.2),
        ("robust", THREE.replace(**HARDWARE), 1.8),
        ("joint-doppler", PAPER.replace(power_dbm=28, ue={"velocity_m_s": [-13, 18, 0]}), 1.3),
    ],
)
def test_each_method_is_as_accurate_and_gives_the_very_same_fixes_on_given_profiles(method, scene, within):
    drawn = scene.replace(seed=11)
    recording = frugal.simulate(drawn, 50)
    given = frugal.locate(scene, recording, method)
    assert rms(errors_of(given, scene)) < within * frugal.bound(drawn).peb_m
    assert given[:5] == frugal.locate(drawn, recording.y, method)[:5]

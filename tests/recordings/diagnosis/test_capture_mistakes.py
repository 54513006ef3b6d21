"""When a fit fails, its reason names the capture mistake or the impairment."""

import numpy as np
import pytest

import frugal

from ...scenes import TILTED, errors_of, with_panel
from ..lab_captures import free_running, own_phases, per_pilot

SCENE = with_panel(with_panel(TILTED, 0, elements=[16, 16]), 1, elements=[16, 16])
OWN = own_phases(SCENE)


def frame(phases=OWN, scene=SCENE, **more):
    return free_running(scene, 1, more.pop("start", 0), 1, phases=phases, noise=0.3, **more)[:128]


def reason(y, method="glrt-ml", scene=SCENE, phases=OWN):
    (fix,) = frugal.locate(scene, y, method, profiles=phases)
    assert not fix.reliable
    return fix.reason


@pytest.mark.parametrize(
    ("played", "words"),
    [
        ([-part for part in OWN], "phases negated"),
        ([part.swapaxes(1, 2) for part in OWN], "phases transposed"),
        ([part[:, ::-1] for part in OWN], "flipped along x"),
        ([part[:, :, ::-1] for part in OWN], "flipped along z"),
        (OWN[::-1], "phases in another order: 2, 1"),
    ],
)
def test_a_mistake_in_the_phases_is_named_with_the_place_that_it_gives(played, words):
    found = reason(frame(played), "joint")
    assert words in found and "at (3.00, 1.00, 1.00) m" in found and "Nothing was changed" in found


def test_swapped_panels_and_swapped_i_and_q():
    assert "panels in another order: 2, 1" in reason(frame(scene=SCENE.replace(ris=SCENE.ris[::-1])))
    for leak in (3000, 0):
        assert "The conjugate fits" in reason(1j * frame(leak=leak).conj())


def test_elements_in_matlabs_order_on_an_oblong_panel():
    played = own_phases(TILTED)
    listed = [part.swapaxes(1, 2).reshape(part.shape) for part in played]
    assert "MATLAB and NumPy" in reason(frame(played, TILTED), scene=TILTED, phases=listed)


@pytest.mark.parametrize("leak", [3000, 0])
def test_a_shifted_start_is_named_and_not_applied(leak):
    assert "begins 37 pilots into the frame" in reason(frame(start=37, leak=leak))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda y: y + 300, "have a DC offset."),
        (lambda y: y * (np.arange(128) > 0), "have stray values"),
        (lambda y: y * np.exp(0.05j * np.random.default_rng(0).standard_normal(128)), "have oscillator phase noise."),
    ],
)
def test_bad_hardware_is_named_and_robust_finds_the_ue(change, words):
    y = change(frame())
    assert words in reason(y) and words in reason(y, "joint")
    assert errors_of(frugal.locate(SCENE, y, "robust", profiles=OWN), SCENE) < 0.02


def test_a_moving_ue_is_named_and_noise_gets_no_made_up_explanation():
    moving = SCENE.replace(ue={"velocity_m_s": [12, 5, 0]})
    assert "joint-doppler" in reason(frugal.simulate(moving).y, "joint", phases=None)
    for seed in range(3):
        noise = np.random.default_rng(seed).standard_normal(256).view(complex)
        assert reason(noise + 100 * seed).startswith("No path")


def test_rows_from_the_top_on_level_panels_give_a_reliable_mirror_image():
    """The manual warns of it: nothing in the samples can tell."""
    level = [
        vars(panel) | {"pitch_deg": 0, "roll_deg": 0, "position_m": [*panel.position_m[:2], 2]} for panel in SCENE.ris
    ]
    scene = SCENE.replace(ris=level)
    (fix,) = frugal.locate(scene, frame([part[:, :, ::-1] for part in OWN], scene), profiles=OWN)
    assert fix.reliable and fix.position_m == pytest.approx([3, 1, 3], abs=0.02)


def test_frames_that_fit_by_luck_under_a_mistake_are_not_reliable():
    doubting, stream = SCENE.replace(position_std_m=0.03, angle_std_deg=1), np.random.default_rng(1)
    places = [SCENE.replace(ue={"position_m": point}) for point in stream.uniform([0, -2, 1], [5, 3, 3], (10, 3))]
    y = np.array([frame([part[:, ::-1] for part in OWN], place) for place in places])
    assert all(not fix.reliable and "flipped along x" in fix.reason for fix in frugal.locate(doubting, y, profiles=OWN))
    right = frugal.locate(doubting, [frame(OWN, place) for place in places], profiles=OWN)
    assert sum(fix.reliable for fix in right) >= 8 and not any("fit with" in (fix.reason or "") for fix in right)


@pytest.mark.parametrize("leak", [3000, 0])
@pytest.mark.parametrize(("start", "words"), [(1, "1 pilot into"), (2, "2 pilots into"), (126, "2 pilots before")])
def test_a_start_that_is_less_than_a_block_off_is_named(start, words, leak):
    assert words in reason(frame(start=start, leak=leak), "robust")


def test_a_forgotten_sample_rate_is_named():
    assert "Give --sample-rate" in reason(free_running(SCENE, 20, 0, 1, phases=OWN, noise=0.3)[:128])


def test_phases_of_every_pilot_are_known_to_be_coded():
    assert frugal.locate(SCENE, frame(), "los", profiles=per_pilot(SCENE, OWN))[0].reliable

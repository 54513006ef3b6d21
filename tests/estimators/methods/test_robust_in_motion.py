"""``robust`` for a UE that moves: as accurate as for one that stands, and with the velocity."""

import numpy as np
import pytest

import frugal
from frugal.estimators.estimates import Settings
from frugal.estimators.motion.fading_link import link_fades
from frugal.estimators.registry import METHODS
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of

from ...scenes import FIVE, HARDWARE, PAPER, THREE, TILTED, errors_of, rms

OSCILLATOR = {"phase_noise_deg": 2, "linewidth_hz": 30}
OPEN = PAPER.replace(power_dbm=35, **OSCILLATOR)
OFFICE = frugal.load_scenario("office").replace(**OSCILLATOR)
CONCRETE = OPEN.replace(room={"material": "concrete", "min_m": [-5, -12, -2], "max_m": [15, 12, 4]})
SCENES = {
    "open": OPEN,
    "open-nlos": OPEN.replace(los=False),
    "front-end": OPEN.replace(**HARDWARE),
    "five": FIVE.replace(**OSCILLATOR),
    "three-nlos": THREE.replace(los=False, **OSCILLATOR),
    "office": OFFICE,
    "office-nlos": OFFICE.replace(los=False),
    "office-ideal": frugal.load_scenario("office"),
    "office-zero-cfo": OFFICE.replace(cfo_hz=0, **HARDWARE),
    "plan-5-cm-off": CONCRETE.replace(room={"surface_std_m": 0.05}),
    "spherical": THREE.replace(wavefront="spherical", pilots=256, room={"material": "concrete"}, **OSCILLATOR),
}


def moving(scene, speed):
    return scene.replace(ue={"velocity_m_s": [0.6 * speed, 0.8 * speed, 0]})


def fixes_of(scene, frames):
    return frugal.locate(scene, frugal.simulate(scene, frames), "robust")


def assert_velocity_within_its_error(fixes, scene):
    for fix in fixes:
        misses = np.array(fix.velocity_axes) @ np.subtract(fix.velocity_m_s, scene.ue.velocity_m_s)
        assert np.all(np.abs(misses) < 6 * np.array(fix.velocity_std_m_s) + 0.01 * max(scene.ue.velocity_m_s))


@pytest.mark.parametrize(
    ("name", "speed"),
    [
        *[("open", 0.3), ("open", 30), ("open-nlos", 30), ("front-end", 1.4), ("five", 1.4), ("three-nlos", 30)],
        *[("office", 1.4), ("office", 5), ("office", 0.05), ("office-nlos", 5), ("office-ideal", 1.4)],
        *[("office-zero-cfo", 5), ("plan-5-cm-off", 5), ("spherical", 1.4)],
    ],
)
def test_a_frame_is_as_sharp_as_at_rest_and_gives_the_velocity(name, speed):
    scene = moving(SCENES[name], speed)
    fixes, at_rest = fixes_of(scene, 3), np.mean([fix.position_std_m for fix in fixes_of(SCENES[name], 3)])
    assert all(fix.reliable and fix.los == scene.channel.los for fix in fixes)
    assert rms([fix.position_std_m for fix in fixes]) < 1.5 * at_rest and errors_of(fixes, scene).max() < 4 * at_rest
    assert_velocity_within_its_error(fixes, scene)


@pytest.mark.long
@pytest.mark.parametrize(("name", "speed"), [("open", 30), ("open-nlos", 30), ("office", 5)])
def test_the_rmse_stays_within_one_and_a_half_times_that_at_rest(name, speed):
    scene = moving(SCENES[name], speed)
    assert rms(errors_of(fixes_of(scene, 50), scene)) < 1.5 * rms(errors_of(fixes_of(SCENES[name], 50), scene))


@pytest.mark.parametrize(("scene", "frame"), [(OFFICE, 5), (CONCRETE, 3)], ids=["office", "concrete"])
def test_without_los_the_rays_that_share_one_shift_do_not_pass_for_a_ue_at_rest(scene, frame):
    scene = moving(scene.replace(los=False), 5)
    (fix,) = frugal.locate(scene, frugal.simulate(scene, 40).y[frame : frame + 1], "robust")
    assert fix.reliable and errors_of([fix], scene)[0] < 4 * frugal.bound(scene).peb_m
    assert_velocity_within_its_error([fix], scene)


def test_without_los_a_short_frame_shows_a_walk_in_all_its_rays_together():
    scene = moving(TILTED.replace(los=False, room={"material": "concrete"}, **OSCILLATOR), 1.4)
    assert all(fix.reliable and fix.velocity_m_s for fix in fixes_of(scene, 3))


def test_the_velocity_is_found_where_the_random_walk_hides_the_shared_frequency():
    scene = moving(SCENES["five"].replace(pilots=512), 30)
    fixes = fixes_of(scene, 4)
    assert all(fix.reliable for fix in fixes) and errors_of(fixes, scene).max() < 1e-3
    assert_velocity_within_its_error(fixes, scene)


def test_without_the_plan_free_rays_get_their_doppler_shifts():
    scene = moving(OFFICE.replace(room={"plan_known": False}), 1.4)
    fixes = fixes_of(scene, 2)
    assert all(fix.reliable for fix in fixes) and errors_of(fixes, scene).max() < 0.02
    assert_velocity_within_its_error(fixes, scene)


def test_with_the_plan_the_cfo_is_told_from_the_velocity():
    (fix,) = fixes_of(moving(SCENES["office-ideal"], 5), 1)
    assert len(fix.velocity_axes) == 3 and fix.cfo_hz == pytest.approx(OFFICE.radio.cfo_hz, abs=5)


def test_one_planar_panel_gives_its_direction_at_speed():
    scene = moving(TILTED.replace(ris=TILTED.ris[:1], **OSCILLATOR), 20)
    (fix,), (at_rest,) = fixes_of(scene, 1), fixes_of(moving(scene, 0), 1)
    assert fix.reliable and fix.ris[0].cosines == pytest.approx(
        at_rest.ris[0].cosines, abs=6 * fix.ris[0].cosines_std[1]
    )


@pytest.mark.parametrize(
    "scene", [OFFICE, OPEN.replace(kappa=10), OPEN.replace(power_dbm=6), OPEN.replace(cfo_hz=100, **HARDWARE)]
)
def test_a_ue_that_stands_gets_the_estimate_at_rest(scene):
    receiver, y = receiver_of(site_of(scene)), frugal.simulate(scene, 6 if scene.wall else 40).y
    found, at_rest = (METHODS["robust"].run(receiver, y, Settings(at_rest=known)) for known in (False, True))
    np.testing.assert_allclose(found.position, at_rest.position, rtol=0, atol=1e-6)
    assert np.isnan(found.velocity).all()


def test_only_a_moving_ue_in_a_room_has_a_link_that_fades():
    for scene, fades in [(OFFICE, False), (moving(OPEN, 30), False), (moving(OFFICE, 1.4), True)]:
        assert np.all(link_fades(frugal.simulate(scene, 50).y) == fades)

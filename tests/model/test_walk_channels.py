"""The simulated channel along a route."""

from dataclasses import replace

import numpy as np
import pytest

from frugal.model.aimed_beams import beams_around
from frugal.model.channel import draw_trials
from frugal.model.impairments.registry import IMPAIRMENTS
from frugal.model.impairments.survey import pose_errors, surface_offsets
from frugal.model.route import RouteFrames, frame_duration_s, frames_along
from frugal.model.site import site_of
from frugal.model.walk_channels import WALK_CHUNK, draw_walk, true_cfo_hz
from frugal.model.walk_streams import WalkStreams, lasting_streams
from frugal.scenario.presets import PRESETS
from frugal.support.arrays import wrap

from ..scenes import HARDWARE, THREE, TILTED, rms

BEND = {"points_m": [[3, 1, 1], [4, 2, 1.5], [5, 1, 1]], "frame_s": 0.01}
STANDING = {"points_m": [[3, 1, 1]] * 2, "times_s": [0, 3], "cfo_drift_hz": 0}
ROOM = {"material": "concrete", "surface_std_m": 0.02}
FLAWS = {"position_std_m": 0.02, "angle_std_deg": 0.2, "failed_share": 0.1, "amplitude_min": 0.5, "kappa": 3}


def drawn(scene, rows=slice(0, WALK_CHUNK), **more):
    return draw_walk(site_of(scene), frames_along(scene), rows, **more)


def noiseless(channels):
    return channels.samples() - channels.noise


def assert_same(found, expected, within=1e-9):
    assert np.abs(found - expected).max() <= within * np.abs(expected).max()


@pytest.mark.parametrize("scene", [TILTED, THREE, THREE.replace(los=False)], ids=["tilted", "three", "no-los"])
def test_each_frame_is_the_one_frame_model_at_its_own_place_velocity_and_cfo(scene):
    scene = scene.replace(route=BEND, speed_m_s=7)
    frames, row = frames_along(scene), WALK_CHUNK + 5
    frame = drawn(scene, slice(row, row + 1))
    ue = {"position_m": frames.points[row], "velocity_m_s": frames.velocities[row]}
    trial = draw_trials(site_of(scene.replace(ue=ue, cfo_hz=true_cfo_hz(scene, row + 1)[row])), 0, 1)
    assert_same(np.abs(frame.gains), np.abs(trial.gains))
    assert_same(noiseless(frame), noiseless(replace(trial, gains=frame.gains)))


def test_each_paths_phase_follows_its_true_length_at_the_frames_middle():
    scene = THREE.replace(route=BEND, position_std_m=0.05)
    errors = [pose_errors(lasting_streams(scene, 0, None), index)[0, :3] for index in range(3)]
    sources = np.array([scene.bs.position_m, *np.add([ris.position_m for ris in scene.ris], errors)])
    constants = []
    for rows in (slice(0, 64), slice(128, 150)):
        channels, lengths_m = (
            drawn(scene, rows),
            np.linalg.norm(frames_along(scene).points[rows, None] - sources, axis=2),
        )
        middle = channels.gains * np.exp(1j * np.pi * channels.frequencies * (scene.radio.pilots - 1))
        constants.append(np.angle(middle) / (2 * np.pi) + lengths_m / scene.radio.wavelength)
    constants = np.concatenate(constants)
    between_paths = constants - constants[:, :1]
    assert np.abs(wrap(between_paths - between_paths[0])).max() < 1e-9
    assert abs(np.exp(2j * np.pi * constants[:, 0]).mean()) < 0.3


def test_a_reflected_rays_phase_follows_its_length_by_way_of_the_true_floor_from_the_true_panel():
    room = {"floor_material": "concrete", "surface_std_m": 0.05}
    scene = TILTED.replace(route=BEND, room=room, position_std_m=0.05)
    site, lasting, radio = site_of(scene), lasting_streams(scene, 0, None), scene.radio
    floor = site.surfaces.names.index("floor")
    floor_m = surface_offsets(site, lasting)[0, floor] * site.surfaces.normals[floor, 2]
    sources = [site.bs, *(panel.centre + pose_errors(lasting, panel.index)[0, :3] for panel in site.panels)]
    channels, points = drawn(scene), frames_along(scene).points[:WALK_CHUNK]
    for ray, (x, y, z) in zip(channels.shifted_rays, sources, strict=True):
        extra_m = np.linalg.norm(points - [x, y, 2 * floor_m - z], axis=1) - np.linalg.norm(points - [x, y, z], axis=1)
        turns = (ray.frequencies - channels.frequencies[:, ray.path]) * (radio.pilots - 1) / 2
        constants = np.angle(ray.weights) / (2 * np.pi) + turns + extra_m / radio.wavelength
        assert np.abs(wrap(constants - constants[0])).max() < 1e-9


@pytest.mark.parametrize("los", [True, False])
def test_back_to_back_frames_join_up_so_every_rays_phase_is_its_integrated_doppler_shift(los):
    """One frame, carried on for twice its length, is the next frame up to the oscillator's phase."""
    scene = THREE.replace(los=los, room=ROOM, position_std_m=0.05, pilots=32, symbol_s=1e-5, speed_m_s=0)
    line = {"points_m": [[3, 1, 1], [3.1, 1.2, 1.1]], "speed_m_s": 2, "cfo_drift_hz": 0}
    scene = scene.replace(route=line | {"frame_s": frame_duration_s(scene)})
    last, following = drawn(scene, slice(63, 64)), drawn(scene, slice(64, 65))
    assert len(last.shifted_rays) > 10

    def turn(frequencies):
        return np.exp(2j * np.pi * frequencies * scene.radio.pilots)

    oscillator = following.gains / (last.gains * turn(last.frequencies))
    assert np.abs(np.angle(oscillator / oscillator[0, 0])).max() < 1e-3
    changes = []
    for before, after in zip(last.shifted_rays, following.shifted_rays, strict=True):
        changes.append(np.angle(after.weights / before.weights))
        expected = turn(before.frequencies - last.frequencies[:, before.path])
        assert abs(np.angle(after.weights / before.weights / expected)) < 1e-3
    assert np.abs(changes).max() > 0.1


def test_a_standing_ue_keeps_its_channel_through_every_lasting_impairment():
    scene = THREE.replace(route=STANDING, room=ROOM, **FLAWS)
    samples = np.concatenate([noiseless(drawn(scene, rows)) for rows in (slice(0, 3), slice(128, 130))])
    assert_same(samples / samples[:, :1], samples[0] / samples[0, 0])
    other = noiseless(drawn(scene, slice(0, 1), walk=1))[0]
    assert np.abs(other / other[0] - samples[0] / samples[0, 0]).max() > 1e-3


def test_the_front_end_lasts_and_noise_and_phase_noise_are_new_in_each_frame():
    scene = THREE.replace(route=STANDING, **HARDWARE)
    first, second, ones = drawn(scene), drawn(scene, slice(64, 128)), np.ones((WALK_CHUNK, scene.radio.pilots))
    (turns, offsets), (later_turns, later_offsets) = (
        [distort(ones, one.numbers, slice(None)) for distort in one.distortions] for one in (first, second)
    )
    assert_same(np.concatenate([offsets, later_offsets]), offsets[0])
    for values in (np.angle([turns, later_turns]), np.array([first.noise, second.noise])):
        assert len(np.unique(values[..., 0])) == 2 * WALK_CHUNK
    assert rms(np.abs(first.noise)) == pytest.approx(np.sqrt(scene.radio.noise_w), rel=0.02)


@pytest.mark.parametrize("impairment", IMPAIRMENTS, ids=lambda impairment: impairment.name)
def test_each_impairment_acts_on_a_walk_whichever_frames_are_asked_for(impairment):
    ideal = THREE.replace(route=BEND)
    scene = ideal.replace(**impairment.example(True))
    channels = drawn(scene, slice(64, 72))
    samples = channels.samples()
    assert_same(drawn(scene, slice(64, 65)).samples(), samples[:1])
    assert_same(drawn(scene, slice(67, 70)).samples(), samples[3:6])
    assert_same(channels[5:6].samples(), samples[5:6])
    changed = not np.allclose(noiseless(channels), noiseless(drawn(ideal, slice(64, 72))), rtol=1e-9, atol=0)
    # The route sets the velocity, and the ideal scene has noise already.
    assert changed == (impairment.name not in ("motion", "noise"))


def test_frames_from_two_chunks_are_refused():
    with pytest.raises(ValueError, match="one chunk"):
        drawn(THREE.replace(route=BEND), slice(60, 70))


def test_beams_and_capacity_work_on_one_frame_as_on_the_chunk():
    channels = drawn(THREE.replace(route=BEND, room=ROOM, **FLAWS, **HARDWARE), slice(0, 4))
    directions = np.stack([panel.direction_cosines(channels.site.points)[:, :2] for panel in channels.site.panels], 1)
    all_beams, beams = (beams_around(channels.receiver, aims) for aims in (directions, directions[2:3]))
    expected = channels.samples_under(all_beams.settings, all_beams.order)[2:3]
    assert_same(channels[2:3].samples_under(beams.settings, beams.order), expected)
    assert_same(channels[2:3].capacity(directions[2:3]), channels.capacity(directions)[2:3])


def test_a_block_cuts_and_restores_a_path_while_the_receiver_keeps_the_panel():
    block = {"position_m": [4, -1, 2], "size_m": [0.4, 0.4, 4], "material": "none"}
    scene = THREE.replace(block=[block], route={"points_m": [[2, 1, 1], [4, 1, 1]], "frame_s": 0.025})
    channels = drawn(scene)
    dark = channels.gains[:, 1] == 0
    assert np.array_equal(dark, channels.site.ue_shares(channels.site.panels[0]) == 0)
    assert dark.any() and not dark[0] and not dark[-1]
    row = int(dark.argmax())
    assert len(drawn(scene, slice(row, row + 1)).receiver.panels) == 3


def test_the_diffuse_part_has_unit_power_and_the_correlation_of_an_isotropic_field():
    wavelengths = np.array([0, 0.1, 0.25, 0.5, 0.75, 10])
    points = np.outer(1 + wavelengths * THREE.radio.wavelength, [0.6, 0, 0.8])
    frames = RouteFrames(wavelengths, points, 0 * points, 0 * points)
    fields = np.hstack([WalkStreams.of(THREE, frames, 0, walk, None).diffuse(3, 1, 50) for walk in range(200)])
    assert np.mean(fields * fields[0].conj(), axis=1) == pytest.approx(np.sinc(2 * wavelengths), abs=0.03)
    fading = drawn(THREE.replace(route=BEND, kappa=0)).direct
    assert np.std(np.abs(fading)) > 0.3


def test_the_cfo_is_a_random_walk_from_the_scenarios():
    scene = THREE.replace(route=BEND | {"cfo_drift_hz": 30})
    drifts = np.array([true_cfo_hz(scene, 201, walk) for walk in range(600)]) - scene.radio.cfo_hz
    assert not drifts[:, 0].any()
    assert np.std(drifts[:, [10, 64, 100, 200]], axis=0) == pytest.approx(30 * np.sqrt([0.1, 0.64, 1, 2]), rel=0.1)
    assert np.std(np.diff(drifts), axis=0) == pytest.approx(3, rel=0.12)
    assert np.array_equal(true_cfo_hz(scene, 64), drifts[0, :64] + scene.radio.cfo_hz)


@pytest.mark.parametrize("name", [name for name, scene in PRESETS.items() if scene.route])
@pytest.mark.long
def test_each_presets_walk_gives_finite_samples(name):
    scene = PRESETS[name]
    for start in range(0, len(frames_along(scene)), WALK_CHUNK):
        assert np.isfinite(drawn(scene, slice(start, start + WALK_CHUNK)).samples()).all()

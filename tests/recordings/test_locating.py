"""Locating from recorded frames, also where the samples cannot determine a position."""

import json

import numpy as np
import pytest

import frugal

from ..scenes import THREE, TILTED, direct_samples, with_panel

RIG = frugal.Scenario(
    radio={"carrier_hz": 3.58e9, "pilots": 11, "cfo_hz": 0},
    bs={"position_m": [-1.5, 6, 0]},
    ue={"position_m": [4, 6, 0.4]},
    ris=[{"position_m": [0, 0, 0], "elements": [16, 16], "spacing_m": 0.03, "phase_bits": 1}],
)
COSINE, INCIDENT = 4 / np.linalg.norm([4, 6, 0.4]), -1.5 / np.hypot(1.5, 6)


def beams(offset, axis=0):
    """Eleven 1-bit beams along one axis. Without an offset each is symmetric about the panel's middle."""
    places = 2 * np.pi / RIG.radio.wavelength * 0.03 * (np.arange(16) - 7.5)
    line = np.pi * (np.cos(np.outer(np.linspace(0.35, 0.85, 11) + INCIDENT, places) + offset) < 0)
    return [np.repeat(np.expand_dims(line, 2 - axis), 16, 2 - axis)]


def rig_fix(scene, phases):
    y = 4e-5j * direct_samples(scene, phases, [np.exp(2j)], leak=3000 - 2000j, noise=1.5)
    return frugal.locate(scene, y, "joint", profiles=phases, cfo_hz=0)[0]


@pytest.mark.parametrize("axis", [0, 1])
def test_a_small_rig_gives_one_cosine_and_says_why(axis):
    scene = with_panel(RIG, 0, roll_deg=90 * axis)
    fix = rig_fix(scene, beams(np.linspace(0.5, 9, 11)[:, None], axis))
    (panel,) = fix.ris
    assert panel.cosines[axis] == pytest.approx(COSINE, abs=0.003) and panel.cosines[1 - axis] is None
    assert (panel.az_deg, panel.el_deg, fix.position_m, fix.position_std_m) == (None,) * 4
    assert fix.reliable and fix.los and not panel.mirrors
    assert f"do not differ along its local {'zx'[axis]} axis" in fix.reason


def test_symmetric_one_bit_beams_leave_a_mirror():
    fix = rig_fix(RIG, beams(0))
    (panel,) = fix.ris
    found = sorted([panel.cosines[0], *(mirror[0] for mirror in panel.mirrors)])
    assert found == pytest.approx([-COSINE - 2 * INCIDENT, COSINE], abs=0.003)
    assert "exact mirror" in fix.reason and not fix.reliable


def test_the_rig_from_the_command_line(cli, saved):
    phases = beams(0.7)
    np.savez("rig.npz", y=direct_samples(RIG, phases, [1], leak=900, noise=1), phases_1=phases[0])
    for scene in (RIG, RIG.replace(pilots=256)):
        code, out, _ = cli("locate", saved(scene), "rig.npz", "--method", "joint", "--cfo-hz", 0, "--json")
        assert code == 0 and json.loads(out)[0]["ris"][0]["cosines"] == [pytest.approx(COSINE, abs=0.003), None]
    assert "Use the method joint" in cli("locate", saved(RIG), "rig.npz")[2]
    assert json.loads(cli("bound", saved(RIG), "--profiles", "rig.npz", "--json")[1])["identifiable"] is False


def test_two_uncoded_frames_in_a_row_are_not_taken_for_a_coded_one(tmp_path):
    y = np.tile(direct_samples(RIG, beams(0.7), [1], leak=900, noise=1), 2)
    (tmp_path / "two.csv").write_text("\n".join(map(str, y)))
    fixes = frugal.locate(RIG, "two.csv", "joint", profiles=beams(0.7), cfo_hz=0)
    assert [fix.ris[0].cosines[0] for fix in fixes] == pytest.approx([COSINE] * 2, abs=0.003)
    with pytest.raises(frugal.InputError, match="one coded frame, or 2 uncoded frames of 11"):
        frugal.locate(RIG.replace(pilots=256), "two.csv", "joint", profiles=beams(0.7))


@pytest.mark.parametrize("method", ["glrt-ml", "joint", "joint-doppler"])
def test_scale_and_overall_phase_do_not_matter(method):
    y = frugal.simulate(TILTED).y[0]
    plain, *others = frugal.locate(TILTED, np.outer([1, 1e-200j, 3e200 * np.exp(1j)], y), method)
    for fix in others:
        assert fix.position_m == pytest.approx(plain.position_m, abs=1e-3 * plain.position_std_m)
        assert (fix.position_std_m, fix.reliable) == (pytest.approx(plain.position_std_m, rel=1e-3), True)


@pytest.mark.parametrize("method", ["los", "nlos-ml", "nlos-lc", "glrt-ml", "no-cfo", "joint", "joint-doppler"])
@pytest.mark.parametrize("tone", [0, 100])
@pytest.mark.long("0-*los*", "0-no-cfo", "0-glrt-ml", "100-nlos-*", "100-joint-doppler")
def test_pure_noise_is_not_reliable(method, tone):
    noise = np.random.default_rng(0).standard_normal((40, 256)).view(complex)
    assert not any(fix.reliable for fix in frugal.locate(TILTED, noise + tone, method))


@pytest.mark.long
def test_pure_noise_on_the_rig_is_not_reliable():
    noise = np.random.default_rng(0).standard_normal((300, 22)).view(complex)
    assert not any(fix.reliable for fix in frugal.locate(RIG, noise + 50, "joint", profiles=beams(0.7), cfo_hz=0))


def test_the_scenarios_truth_is_never_read():
    recording = frugal.simulate(TILTED)
    other = TILTED.replace(ue={"position_m": [0, -30, 9]}, cfo_hz=7, power_dbm=-20, los=False, noise_figure_db=50)
    for method in ("glrt-ml", "joint"):
        assert frugal.locate(other, recording, method) == frugal.locate(TILTED, recording, method)


@pytest.mark.parametrize("method", ["glrt-ml", "joint"])
def test_a_panel_that_the_ue_is_behind_is_left_out(method):
    scene = with_panel(THREE, 2, position_m=[2, 4, 2], yaw_deg=100, pitch_deg=0).replace(ue={"position_m": [5, 1, 1]})
    for fix in frugal.locate(scene, frugal.simulate(scene, 5), method):
        assert fix.reliable and fix.position_m == pytest.approx([5, 1, 1], abs=0.02)
        assert fix.ris[2].az_deg is None and "panel 3" in fix.reason


def test_profiles_for_hardware(cli, saved):
    assert (
        cli("profiles", saved(THREE), "--out", "p.csv")[0]
        == cli("profiles", saved(THREE), "--per-pilot", "--out", "p.mat")[0]
        == 0
    )
    table = np.genfromtxt("p.csv", delimiter=",", skip_header=1)
    per_pilot = frugal.load_recording("p.mat", THREE).phases
    np.testing.assert_allclose(table[table[:, 0] == 3, 3:].reshape(128, 20, 20) * np.pi / 2, per_pilot[2])
    (fix,) = frugal.locate(THREE, frugal.simulate(THREE).y, "joint", profiles="p.mat")
    assert fix.position_m == pytest.approx(THREE.ue.position_m, abs=0.01)


def test_two_stage_cannot_use_a_recording():
    with pytest.raises(frugal.InputError, match="measures again"):
        frugal.locate(TILTED, frugal.simulate(TILTED), "two-stage")

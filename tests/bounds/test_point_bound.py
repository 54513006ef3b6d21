import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import frugal
from frugal.bounds.point_bound import point_bound, titled_warnings
from frugal.model.site import site_of

from ..scenes import FIVE, PAPER, SCENES, THREE, TILTED, WORKED, direct_samples, with_panel, worked_phases


@pytest.mark.parametrize(("los", "peb", "cfo"), [(True, 0.0734151, 0.0159088), (False, 0.0741430, 23.35816)])
def test_worked_case(los, peb, cfo):
    bound = frugal.bound(WORKED.replace(los=los), worked_phases())
    assert (bound.peb_m, bound.cfo_crb_hz) == pytest.approx((peb, cfo), rel=5e-6)
    angles = [angle for panel in bound.ris for angle in (panel.az_deg, panel.el_deg)]
    assert angles == pytest.approx([96.15756, 93.21586, 114.01313, 92.13057], abs=1e-5)


def test_paper_scene_at_35_dbm():
    with_los, without = (frugal.bound(PAPER.replace(power_dbm=35, los=los)) for los in (True, False))
    assert 7.3e-3 < with_los.peb_m < without.peb_m < 8.8e-3
    assert with_los.cfo_crb_hz == pytest.approx(1.823e-3, rel=1e-3)
    assert 0.5 < without.cfo_crb_hz < 0.65


@pytest.mark.parametrize("name", SCENES)
def test_agrees_with_finite_differences_of_the_plain_formula(name):
    scene = SCENES[name].replace(los=False)
    phases, spread = frugal.profiles(scene, per_pilot=True), scene.radio.wavelength / (4 * np.pi)
    hops = [[np.linalg.norm(np.subtract(n.position_m, p.position_m)) for n in (scene.bs, scene.ue)] for p in scene.ris]
    gains = np.sqrt(scene.radio.power_w) * spread**2 / np.prod(hops, axis=1)
    truth = np.array([*scene.ue.position_m, scene.radio.cfo_hz])

    def samples(x, gains):
        return direct_samples(scene.replace(ue={"position_m": x[:3]}, cfo_hz=x[3]), phases, gains)

    columns = [
        (samples(truth + s, gains) - samples(truth - s, gains)) / (2 * s.sum()) for s in np.diag([1e-5] * 3 + [1e-2])
    ]
    columns += [unit * samples(truth, gains * one) for one in np.eye(len(gains)) for unit in (1, 1j)]
    slopes = np.array(columns)
    inverse = np.linalg.inv(2 / scene.radio.noise_w * (slopes.conj() @ slopes.T).real)
    bound = frugal.bound(scene)
    assert bound.covariance_m2 == pytest.approx(inverse[:3, :3], rel=1e-5)
    assert bound.cfo_crb_hz == pytest.approx(np.sqrt(inverse[3, 3]), rel=1e-5)


@pytest.mark.parametrize("wavefront", ["planar", "spherical"])
def test_turning_and_shifting_the_scene_keeps_the_bound(wavefront):
    scene, turn = THREE.replace(wavefront=wavefront), Rotation.from_rotvec([0.3, -0.8, 0.5])

    def moved(node):
        return {"position_m": turn.apply(node.position_m) + np.array([40, -7, 3])}

    def turned(p):
        own = Rotation.from_euler("ZXY", [p.yaw_deg, p.pitch_deg, p.roll_deg], degrees=True)
        return dict(zip(("yaw_deg", "pitch_deg", "roll_deg"), (turn * own).as_euler("ZXY", degrees=True), strict=True))

    other = scene.replace(
        bs=moved(scene.bs), ue=moved(scene.ue), ris=[p.model_dump() | moved(p) | turned(p) for p in scene.ris]
    )
    assert frugal.bound(other).peb_m == pytest.approx(frugal.bound(scene).peb_m, rel=1e-8)


def test_twenty_decibels_divide_the_bound_by_ten():
    phases = frugal.profiles(TILTED)
    weak, strong = (frugal.bound(TILTED.replace(power_dbm=power), phases) for power in (10, 30))
    assert (
        weak.peb_m
        == pytest.approx(10 * strong.peb_m)
        == pytest.approx(frugal.bound(TILTED.replace(power_dbm=10)).peb_m)
    )


@pytest.mark.parametrize(
    ("scene", "reason"),
    [
        (PAPER.replace(ris=PAPER.ris[:1]), "no range"),
        (PAPER.replace(ue={"position_m": [5, 0, 0]}), "on the line"),
        (with_panel(PAPER, 0, position_m=[0, -10, 0]).replace(ue={"position_m": [0, 3, 0]}), "on the line"),
        (PAPER.replace(ue={"position_m": [5, 12, 0]}), "Panel 2 carries no path: the UE is behind"),
        (PAPER.replace(ue={"position_m": [5, 10, 0]}), "in its plane"),
        (with_panel(with_panel(PAPER, 0, yaw_deg=180), 1, yaw_deg=0), "no panel carries a path"),
        (with_panel(PAPER, 0, elements=[1, 1]), "panel 1 cannot measure"),
        (PAPER.replace(pilots=4), "cannot measure"),
    ],
)
def test_unsolvable_scenes_say_why(scene, reason):
    bound = frugal.bound(scene)
    assert (bound.identifiable, bound.peb_m, bound.cfo_crb_hz) == (False, None, None)
    assert reason in bound.reason
    assert "not identifiable" in bound.warnings[0]
    json.dumps(bound.to_dict(), allow_nan=False)


def test_a_dead_panel_leaves_the_others_their_codes():
    bound = frugal.bound(with_panel(THREE, 2, yaw_deg=-80))
    assert bound.peb_m == pytest.approx(frugal.bound(TILTED).peb_m)
    assert bound.ris[2].az_crb_deg is None


def test_curvature_gives_one_panel_a_position():
    scene = frugal.load_scenario("single-panel")
    assert frugal.bound(scene).peb_m < 0.02
    assert not frugal.bound(scene.replace(wavefront="planar")).identifiable


def test_doppler_bound_has_a_cfo_only_with_four_paths():
    two = point_bound(site_of(PAPER), doppler=True)
    assert two.cfo_crb_hz is None
    assert 1 < two.peb_m / frugal.bound(PAPER).peb_m < 1.05
    assert point_bound(site_of(FIVE), doppler=True).cfo_crb_hz > frugal.bound(FIVE).cfo_crb_hz


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (PAPER, "Fraunhofer distance of panel 1 (41 m)"),
        (TILTED.replace(cfo_hz=60000), "±50000 Hz"),
        (PAPER.replace(ue={"velocity_m_s": [1, 0, 0]}), "1/8 rule (0.53 m/s"),
        (with_panel(TILTED, 1, spacing_m=0.008), "grating lobes"),
        (TILTED.replace(ue={"position_m": [3, 1, -1]}), "outside the room"),
    ],
)
def test_stretched_models_warn(scene, words):
    assert any(words in warning for warning in frugal.bound(scene).warnings)


def test_a_sound_scene_has_no_warning():
    assert frugal.bound(WORKED.replace(ue={"velocity_m_s": [0.2, 0, 0]})).warnings == []


def test_each_warning_is_given_once_and_the_gravest_first():
    scene = with_panel(PAPER.replace(cfo_hz=60000), 1, yaw_deg=0)
    bound = frugal.bound(scene)
    assert " ".join(bound.warnings).count("Panel 2 carries no path") == 1 and "Panel 2 carries" in bound.reason
    titled = titled_warnings(site_of(scene), bound)
    assert [caution.text for caution in titled] == bound.warnings
    assert [caution.title for caution in titled] == [
        "The position is not identifiable",
        "Panel 2 carries no path",
        "The CFO is too large to estimate",
        "Real wavefronts are curved this near to a panel",
    ]


def test_a_ue_next_to_a_panel_does_not_blame_far_panels():
    small = [vars(panel) | {"elements": [16, 16]} for panel in PAPER.ris]
    assert "only 10 mm from panel 1" in frugal.bound(PAPER.replace(ris=small, ue={"position_m": [10, -9.99, 0]})).reason

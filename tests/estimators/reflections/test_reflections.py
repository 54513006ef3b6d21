"""``robust`` among reflections. The benchmark's section ``reflections`` repeats these with more trials."""

import numpy as np
import pytest

import frugal
from frugal.estimators.reflections.panel_rays import PanelRays
from frugal.model.panel.steering import steering
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of
from frugal.recordings.recording import with_phases

from ...scenes import HARDWARE, PAPER, TEN_RAYS, THREE, TILTED, errors_of, rms, rows, with_floor_echo

STRONG = PAPER.replace(power_dbm=35)
CONCRETE = STRONG.replace(room={"material": "concrete", "surface_std_m": 0.05})
OFFICE = frugal.load_scenario("office")
#: Trials that take different courses: at another place, without LoS, and so weak that many starts are tried.
MIXED_TRIALS = [{}, {"ue": {"position_m": [11, 8, 1]}}, {"los": False}, {"power_dbm": 0}]


def located(told, truth, frames):
    return frugal.locate(told, frugal.simulate(truth, frames).y, "robust")


@pytest.mark.parametrize("wavefront", ["planar", "spherical"])
def test_a_panels_series_is_the_product_of_its_hops_and_has_their_derivatives(wavefront):
    aperture, stream = receiver_of(site_of(TILTED.replace(wavefront=wavefront))).apertures[0], np.random.default_rng(0)
    directions, gains = stream.uniform(0, 0.5, (5, len(aperture.arrival))), stream.standard_normal(10).view(complex)
    incoming = np.array([1, 0, 1, 0, 0], bool)

    def series(directions):
        hops = [gains[hop] @ steering(aperture.panel, directions[hop]) for hop in (incoming, ~incoming)]
        return aperture.profiles @ (hops[0] * hops[1])

    rays = PanelRays(aperture, directions, gains, incoming, np.ones(5), 1)
    np.testing.assert_allclose(rays.series, series(directions), atol=1e-3)
    for ray, part in np.ndindex(directions.shape):
        step = np.zeros(directions.shape)
        step[ray, part] = 1e-6
        slope = (series(directions + step) - series(directions - step)) / 2e-6
        np.testing.assert_allclose(gains[ray] * rays.waveforms[ray, 1 + part], slope, atol=1e-4 * abs(slope).max())


@pytest.mark.parametrize("wavefront", ["planar", "spherical"])
def test_rays_that_are_derived_from_others_have_the_waveforms_of_fresh_ones(wavefront):
    aperture, stream = receiver_of(site_of(TILTED.replace(wavefront=wavefront))).apertures[0], np.random.default_rng(1)
    directions, gains = stream.uniform(0, 0.5, (7, len(aperture.arrival))), stream.standard_normal(10).view(complex)
    rays = PanelRays(aperture, directions[:5], gains, np.array([1, 0, 1, 0, 0], bool), np.ones(5), 1)
    hops, size = np.array([True, False]), abs(rays.series).max()
    longer = [rays.with_ray(new, 1, 1, incoming=hop) for new, hop in zip(directions[5:], hops, strict=True)]
    added = rays.paired_with(directions[5:], hops[:, None] != rays.incoming)
    np.testing.assert_allclose(rays.series + added, [one.series for one in longer], atol=1e-5 * size)

    one_moved = np.vstack([directions[:3], directions[6], directions[4]])
    shorter = rays.only(np.array([0, 1, 3, 4]))
    for one in (rays.moved(rays.directions, 2 * gains), shorter, rays.moved(one_moved, gains), *longer):
        fresh = PanelRays(aperture, one.directions, one.gains, one.incoming, one.spreads, one.tied)
        np.testing.assert_allclose(one.waveforms, fresh.waveforms, atol=1e-6 * abs(fresh.waveforms).max())


def test_a_trial_among_reflections_gives_the_same_estimate_alone_and_in_a_batch():
    frames = [frugal.simulate(OFFICE.replace(**changes), 1).y for changes in MIXED_TRIALS]
    together = frugal.locate(OFFICE, np.vstack(frames), "robust")
    for frame, fix in zip(frames, together, strict=True):
        (alone,) = frugal.locate(OFFICE, frame, "robust")
        assert (alone.reliable, alone.los, alone.reason) == (fix.reliable, fix.los, fix.reason)
        np.testing.assert_allclose(alone.position_m, fix.position_m, atol=1e-6)


@pytest.mark.parametrize(("level_db", "los"), [(-5, False), (0, True)])
def test_without_a_plan_a_floor_reflection_costs_next_to_nothing(level_db, los):
    scene = STRONG.replace(los=los)
    y = with_floor_echo(scene, level_db, 24)
    fixes, peb_m = frugal.locate(scene, y, "robust"), frugal.bound(scene).peb_m
    assert rms(errors_of(fixes, scene)) < 1.3 * peb_m < rms(errors_of(frugal.locate(scene, y, "joint"), scene)) / 5
    assert all(fix.reliable and fix.los == los and fix.reason is None for fix in fixes)


def test_of_a_point_and_its_mirror_image_in_the_room_the_nearer_is_taken():
    y = with_floor_echo(STRONG, 0, 6)
    fixes = frugal.locate(STRONG.replace(room={"min_m": [-5, -10, -6]}), y, "robust")
    assert errors_of(fixes, STRONG).max() < 0.03


@pytest.mark.parametrize("los", [True, False])
def test_a_plan_5_cm_off_beats_the_bound_of_free_space(los):
    scene = CONCRETE.replace(los=los)
    (row,) = rows(scene, "robust", 20)
    assert row["position_rmse_m"] < frugal.bound(STRONG).peb_m and row["reliable_rate"] == 1
    assert row["los_declared_rate"] == los and row["reliable_hit_rate"] >= 0.85


@pytest.mark.parametrize(
    "scene",
    [
        CONCRETE.replace(**HARDWARE),
        frugal.load_scenario("typical-hardware").replace(room=vars(CONCRETE.room), los=False),
        THREE.replace(room={"material": "brick"}, wavefront="spherical", kappa=300, pattern_q=1),
        STRONG.replace(room={"floor_material": "metal", "plan_known": False}),
    ],
    ids=["envelope", "typical", "spherical", "no-plan"],
)
@pytest.mark.long("envelope", "spherical")
def test_the_budget_among_reflections_is_the_simulation(scene):
    found = errors_of(located(scene, scene, 40), scene)
    assert frugal.budget(scene, "robust").total_m == pytest.approx(rms(found), rel=0.25)


@pytest.mark.long
def test_one_panel_among_ten_unknown_rays_a_hop_halves_its_direction_error():
    assert [sum(ray.link == link for ray in frugal.rays(TEN_RAYS)) for link in ("bs-ris1", "ris1-ue")] == [10, 10]
    y, truth = (
        frugal.simulate(TEN_RAYS, 8).y,
        receiver_of(site_of(TEN_RAYS)).panels[0].direction_cosines(np.array([5, 2, 0.5]))[:2],
    )
    joint, robust = (
        rms([fix.ris[0].cosines - truth for fix in frugal.locate(TEN_RAYS, y, method)])
        for method in ("joint", "robust")
    )
    assert robust < joint / 2


def test_one_planar_panel_gets_a_range_from_the_plan():
    scene = STRONG.replace(ris=PAPER.ris[:1], room={"floor_material": "metal"})
    assert not frugal.bound(scene).identifiable and errors_of(located(scene, scene, 4), scene).max() < 0.02


@pytest.mark.parametrize(
    ("truth", "told"),
    [
        (STRONG, CONCRETE),
        (STRONG, CONCRETE.replace(block=[{"position_m": [2.5, 6, 0.25]}])),
        (STRONG.replace(room={"floor_material": "metal"}), CONCRETE.replace(room={"min_m": [-5, -10, -0.8]})),
    ],
    ids=["no-walls", "no-block", "other-floor"],
)
@pytest.mark.long("other-floor")
def test_a_plainly_wrong_plan_does_as_well_as_none_and_says_so(truth, told):
    with_plan, without = (located(scene, truth, 3) for scene in (told, STRONG))
    np.testing.assert_allclose(errors_of(with_plan, truth), errors_of(without, truth), atol=1e-3)
    assert all(fix.reliable and "plan does not fit" in fix.reason for fix in with_plan)


def test_a_trusted_plan_that_is_10_cm_off_is_bent_to_fit():
    truth = STRONG.replace(room={"material": "concrete"})
    fixes = located(truth.replace(room={"min_m": [-5.1, -10, -1.95], "max_m": [15.05, 10, 4.1]}), truth, 3)
    assert errors_of(fixes, truth).max() < 0.02 and all("only roughly" in fix.reason for fix in fixes)


@pytest.mark.parametrize("place", [(18.5, 2), (19.03, 1.84), (1.05, 11.7)])
@pytest.mark.long("place0", "place2")
def test_in_a_shadow_the_plan_finds_the_ue_and_without_it_no_wrong_place_is_reliable(place):
    scene = OFFICE.replace(ue={"position_m": [*place, 1.2]})
    fixes = located(scene, scene, 2)
    assert errors_of(fixes, scene).max() < 0.02 and all(fix.reliable for fix in fixes)
    fixes = located(scene.replace(room={"plan_known": False}), scene, 1)
    assert not fixes[0].reliable or errors_of(fixes, scene)[0] < 0.1


def test_the_map_of_robust_reaches_into_the_shadows():
    found = frugal.coverage(OFFICE, cells=6, method="robust")
    assert np.isfinite(found.expected_m[np.isinf(found.peb_m)]).any()


def test_a_labs_own_uncoded_profiles_work_among_reflections():
    scene, stream = THREE.replace(room={"floor_material": "glass"}), np.random.default_rng(2)
    phases = [stream.uniform(0, 2 * np.pi, (151, *panel.elements)) for panel in scene.ris]
    y = np.full(151, 300j)
    for aperture in receiver_of(site_of(with_phases(scene, phases, 151))).apertures:
        hops = []
        for end in np.array([scene.bs.position_m, scene.ue.position_m]):
            directions = aperture.panel.direction_cosines(np.array([end, end * [1, 1, -1]]))[:, :2]
            hops.append([1, 0.4 * np.exp(2j * np.pi * stream.random())] @ steering(aperture.panel, directions))
        y += aperture.profiles @ (hops[0] * hops[1])
    y = y * np.exp(0.08j * np.arange(151)) + 0.2 * stream.standard_normal(302).view(complex)
    joint, robust = (frugal.locate(scene, y, method, profiles=phases) for method in ("joint", "robust"))
    assert robust[0].reliable and errors_of(robust, scene)[0] < min(0.005, errors_of(joint, scene)[0] / 5)


def test_the_budget_of_a_plan_that_is_metres_off_is_that_of_none():
    far, none = (OFFICE.replace(room=room) for room in ({"surface_std_m": 5}, {"plan_known": False}))
    assert frugal.budget(far, "robust").total_m == pytest.approx(frugal.budget(none, "robust").total_m, rel=0.02)


def test_the_map_names_the_impairment_that_loses_the_ue():
    failures = frugal.coverage(OFFICE, cells=6, method="joint").failures(0.1)
    assert max(failures, key=lambda why: failures[why].sum()) == "reflections"


def test_with_a_plan_any_two_rays_keep_the_budget_from_calling_the_ue_lost():
    """Just under the ceiling, each panel has more power in its reflections than in its direct path."""
    poses = [([2.8, 8, 2.75], -163, -28), ([10.3, 8, 2.88], 172, -19), ([0, 1.9, 2.6], -92, -20)]
    scene = PAPER.replace(
        radio={"carrier_hz": 28e9, "power_dbm": 25},
        hardware={"phase_noise_deg": 1},
        room={"min_m": [0, 0, 0], "max_m": [12, 8, 3], "material": "concrete"},
        block=[{"position_m": [3, 5, 1.5], "size_m": [0.8, 0.8, 3], "material": "concrete"}],
        bs={"position_m": [6, 4, 2.7]},
        ue={"position_m": [9.8, 0.8, 1.2]},
        ris=[{"position_m": at, "yaw_deg": yaw, "pitch_deg": pitch, "elements": [32, 32]} for at, yaw, pitch in poses],
    )
    expected = frugal.budget(scene, "robust").total_m
    assert rms(errors_of(located(scene, scene, 16), scene)) == pytest.approx(expected, rel=0.25)
    assert frugal.budget(scene.replace(power_dbm=-8), "robust").total_m is None

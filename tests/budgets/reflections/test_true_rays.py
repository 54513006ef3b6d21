"""The budget's model of the true rays, against sums over the elements and against finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from frugal.budgets.reflections.plan_slopes import plan_slopes
from frugal.budgets.reflections.true_rays import true_rays
from frugal.estimators.reflections.floor_plan_rays import ANY_SPEED_M_S
from frugal.estimators.reflections.panel_series import block_tones
from frugal.model.panel.pose_error import misplaced_directions, root_of
from frugal.model.receiver_setup import receiver_of
from frugal.model.site import site_of

from ...scenes import THREE

ROOM = THREE.replace(room={"material": "concrete"})
POINT, STEP = np.array([[3.0, 1.2, 1.1]]), 1e-6


@pytest.mark.parametrize("velocity", [[0, 0, 0], [3, -4, 1]], ids=["standing", "moving"])
def test_the_terms_from_the_table_equal_those_from_the_elements_and_add_up_to_one_series(velocity):
    site = site_of(ROOM.replace(ue={"velocity_m_s": velocity})).at(np.vstack([POINT, [-5, 6.5, 3.5]]))
    for number, aperture in enumerate(receiver_of(site).apertures):
        rays = true_rays(site, aperture)
        gains = rays.gains(number, 0)
        terms = rays.terms(gains)
        np.testing.assert_allclose(terms, replace(rays, pairs=None).terms(gains), atol=1e-5 * np.abs(terms).max())
        first, last = np.split(terms[:, :, 0], [rays.incoming], axis=1)
        np.testing.assert_allclose(first.sum(axis=1), last.sum(axis=1), atol=1e-4)


def test_the_slopes_by_position_offsets_and_poses_equal_finite_differences():
    scenario = ROOM.replace(wavefront="spherical", position_std_m=0.1, angle_std_deg=2, room={"surface_std_m": 0.2})
    site = site_of(scenario).at(POINT)
    receiver, normals = receiver_of(site), site.surfaces.normals
    rays = [true_rays(site, aperture) for aperture in receiver.apertures]
    slopes, surfaces = plan_slopes(receiver, rays), np.unique(np.hstack([one.via for one in rays]))[1:]
    for number, (panel, one) in enumerate(zip(receiver.panels, rays, strict=True)):
        images, via = one.images[0], one.via[0]
        moved = [true_rays(site.at(POINT + step), one.aperture).images[0] for step in STEP * np.eye(3)]
        moved += [images + 2 * 0.2 * STEP * normals[surface] * (via == surface)[:, None] for surface in surfaces]
        directions = [panel.direction_cosines(points) for points in moved]
        for other in receiver.panels:
            errors = STEP * root_of(receiver.survey[panel.index]) * (other is panel)
            directions += [misplaced_directions(panel, error, images) for error in errors]
        expected = (np.array(directions) - panel.direction_cosines(images)) / STEP
        assert slopes.by_panel[number][0] == pytest.approx(expected, abs=1e-6)


def test_the_slopes_by_the_velocity_give_the_simulated_doppler_shifts():
    velocity = np.array([3, -4, 1])
    site = site_of(ROOM.replace(ue={"velocity_m_s": velocity})).at(POINT)
    receiver = receiver_of(site)
    rays = [true_rays(site, aperture) for aperture in receiver.apertures]
    for one, slopes in zip(rays, plan_slopes(receiver, rays).by_panel, strict=True):
        shifts = velocity / ANY_SPEED_M_S @ slopes[0, -4:-1, :, -1]
        assert not shifts[: one.incoming].any()
        assert block_tones(shifts[one.incoming :], receiver.blocks) == pytest.approx(one.tones[0], abs=1e-5)

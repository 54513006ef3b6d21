"""A panel's frame, and the intersection of rays."""

import numpy as np

from frugal.model.panel.geometry import intersect_rays, rotation


def test_facing_conventions():
    np.testing.assert_allclose(
        [rotation(90, 0, 0)[:, 1], rotation(0, -90, 0)[:, 1]], [[-1, 0, 0], [0, 0, -1]], atol=1e-15
    )


def test_parallel_rays_have_no_intersection():
    origins = np.array([[0, 0, 0], [2, 0, 0.0]])
    points = intersect_rays(origins, np.array([[[0, 1, 0], [0, 1, 0]], [[0, 1, 0], [-0.8, 0.6, 0]]]))
    np.testing.assert_allclose(points, [[np.nan] * 3, [0, 1.5, 0]], atol=1e-12)

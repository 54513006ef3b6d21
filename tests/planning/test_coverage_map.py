"""The map of the PEB over the floor."""

import numpy as np
import pytest

import frugal

from ..scenes import PAPER, THREE, TILTED


@pytest.mark.parametrize("scene", [PAPER, THREE, TILTED.replace(los=False), TILTED.replace(wavefront="spherical")])
def test_every_cell_is_the_point_bound(scene):
    found = frugal.coverage(scene, 1.3, 7)
    for (j, i), peb in np.ndenumerate(found.peb_m):
        bound = frugal.bound(scene.replace(ue={"position_m": [found.x_m[i], found.y_m[j], 1.3]}))
        assert peb == pytest.approx(bound.peb_m or np.inf, rel=1e-4)


def test_unsolvable_cells_count_against_the_floor():
    found = frugal.coverage(TILTED, cells=20)
    assert 0 < found.unsolved_share < 1
    assert found.share_under(1e5) == pytest.approx(1 - found.unsolved_share)
    assert frugal.coverage(TILTED.replace(ris=TILTED.ris[:1]), cells=5).p90_m == np.inf

"""A cell of the budget's map depends on its own point alone."""

import numpy as np
import pytest

from frugal.estimators.registry import METHODS
from frugal.planning import budget_map
from frugal.planning.coverage_map import coverage

from ..scenes import THREE

ROOM = THREE.replace(
    room={"material": "concrete", "ceiling_material": "wood"},
    block=[{"position_m": [6, 1, 2], "size_m": [1, 2, 4], "material": "concrete"}],
)
MOVING = {"ue": {"velocity_m_s": [0.1, 0.05, 0]}}


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("robust", {"position_std_m": 0.01, "room": {"surface_std_m": 0.3}}),
        ("robust", {"phase_noise_deg": 1, "pilots": 512, "room": {"plan_known": False}}),
        ("robust", {"wavefront": "spherical", **MOVING}),
        ("joint", MOVING),
        ("two-stage", {}),
    ],
)
def test_cells_are_the_same_alone_as_in_one_batch(method, changes, monkeypatch):
    bound = coverage(ROOM.replace(**changes), cells=3)
    monkeypatch.setattr(budget_map, "_BATCH_BYTES", 1 << 40)
    together = budget_map.with_budget(bound, METHODS[method])
    monkeypatch.setattr(budget_map, "_BATCH_BYTES", 1)
    alone = budget_map.with_budget(bound, METHODS[method])
    assert np.isfinite(together.expected_m).sum() > 1
    np.testing.assert_allclose(alone.expected_m, together.expected_m, rtol=1e-5)
    assert (alone.causes == together.causes).all()

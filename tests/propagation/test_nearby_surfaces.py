"""Testing each ray against the surfaces near it must give exactly the rays of testing it against all."""

import numpy as np
import pytest

from frugal.propagation import nearby_surfaces
from frugal.propagation.intersections import crossings
from frugal.propagation.ray_tracing import passage, trace_rays
from frugal.propagation.surfaces import surfaces_of

from ..floors import OFFICE, office_floor


def on_a_grid(stream):
    """Walls and openings between whole metres, which overlap, join and cross."""
    starts = stream.integers(0, [18, 10], (80, 2))
    steps = [stream.choice([1, 2, -1], 2) * stream.permutation([1, stream.integers(2)]) for _ in starts]
    materials = stream.choice(["glass", "plasterboard", "none"], len(starts)).tolist()
    walls = [{"from_m": a, "to_m": a + d, "material": m} for a, d, m in zip(starts, steps, materials, strict=True)]
    return OFFICE.replace(wall=walls)


def slanted(stream):
    walls = [{"from_m": a, "to_m": a + stream.normal(size=2), "z_m": [0, 2]} for a in stream.uniform(0, 12, (60, 2))]
    blocks = [{"position_m": [x, 4, 0.5], "yaw_deg": 20 * x, "material": "wood"} for x in range(2, 18, 3)]
    return OFFICE.replace(wall=walls, block=blocks)


@pytest.mark.parametrize("plan", [on_a_grid, slanted, lambda _: office_floor(120)], ids=["grid", "slanted", "floor"])
def test_the_rays_are_exactly_the_same(plan, monkeypatch):
    stream = np.random.default_rng(0)
    surfaces = surfaces_of(plan(stream))
    starts = np.array([[9, 6, 2.6], [20, 6, 2], [8, 5, 1.5], [4, 0, 0], [2, 4, 0.5]])
    # Round numbers put ends on walls and rays on edges. The last ends are straight below the starts.
    ends = np.vstack([stream.integers(0, [41, 25, 7], (25, 3)) / 2, stream.uniform(0, [20, 12, 3], (15, 3))])
    ends = np.vstack([ends, starts[:3] * [1, 1, 0.2]])

    def everything():
        rays = [part for start in starts for part in vars(trace_rays(surfaces, start, ends)).values()]
        shares = [passage(surfaces, starts[:, None], ends), passage(surfaces, ends, starts[2])]
        return [*rays, *shares, *crossings(surfaces, np.broadcast_to(starts[2], ends.shape), ends)]

    nearby = everything()
    monkeypatch.setattr(nearby_surfaces, "_FEW_SURFACES", len(surfaces))
    assert all(np.array_equal(mine, theirs) for mine, theirs in zip(nearby, everything(), strict=True))


def test_a_ray_across_a_large_floor_meets_few_surfaces():
    scenario = office_floor(1000)
    surfaces, ends = surfaces_of(scenario), np.random.default_rng(0).uniform(*scenario.room_box, (200, 3))
    segments, _ = nearby_surfaces.nearby_pairs(surfaces, np.tile([9, 6, 2.6], (200, 1)), ends, coplanar=False)
    assert len(segments) / len(ends) < len(surfaces) / 50

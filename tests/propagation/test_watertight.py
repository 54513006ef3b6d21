"""What holds in every floor plan, tried on random ones in whole metres."""

import numpy as np
import pytest

from frugal.model.site import site_of
from frugal.propagation.intersections import in_a_block

from .plans import GRID, UTM, flipped, pick, random_block, random_cell, random_plan, random_wall, scene_of, traced


@pytest.fixture(params=[range(12), pytest.param(range(12, 400), marks=pytest.mark.long)], ids=["few", "many"])
def streams(request):
    return map(np.random.default_rng, request.param)


def link_ends(stream, count=60):
    points = stream.permutation(GRID)
    return points[0], points[1 : count + 1]


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-4, rtol=0)


def test_no_ray_leaves_a_closed_metal_cell(streams):
    within = 0
    for stream in streams:
        walls, depths = random_cell(stream)
        # These are taller than the cell's walls, so that none of them is a door.
        walls += [random_wall(stream) | {"z_m": [-40, 40]} for _ in range(stream.integers(3))]
        blocks = [random_block(stream) for _ in range(stream.integers(3))]
        scene = scene_of(flipped(stream, walls), blocks, "metal", pick(stream, [(0, 0, 0), UTM]))
        inside, outside = GRID[depths > 0], GRID[depths < 0]
        for start in stream.permutation(inside)[:2]:
            assert not len(traced(scene, start, outside))
            within += len(traced(scene, start, inside[(inside != start).any(axis=1)]))
    assert within > 300


def test_no_direct_ray_passes_around_a_cell_in_a_room_without_surfaces(streams):
    for stream in streams:
        walls, depths = random_cell(stream)
        scene, outside = scene_of(walls), GRID[depths < 0]
        for start in stream.permutation(GRID[depths > 0])[:3]:
            assert -99 not in traced(scene, start, outside)[:, 1]


def test_no_ray_passes_through_a_block(streams):
    for stream in streams:
        walls, blocks, material = random_plan(stream)
        scene, (start, ends) = scene_of(walls, [*blocks, random_block(stream)], material), link_ends(stream)
        rays = traced(scene, start, ends)
        ends = ends[rays[:, 0].astype(int)]
        bounces, shares = np.where(rays[:, 1:4] == -99, ends, rays[:, 1:4]), np.linspace(0, 1, 50)[:, None, None]
        points = np.vstack([start + shares * (bounces - start), ends + shares * (bounces - ends)])
        assert not any(block.holds(*points.T).any() for block in scene.block)
        assert not in_a_block(site_of(scene).surfaces, ends).any()


def test_the_order_and_the_direction_of_the_walls_change_nothing(streams):
    for stream in streams:
        (walls, blocks, material), link = random_plan(stream), link_ends(stream)
        shuffled = scene_of(flipped(stream, walls), blocks[::-1], material)
        assert_same(traced(shuffled, *link), traced(scene_of(walls, blocks, material), *link))


def test_a_link_is_the_same_from_both_ends(streams):
    for stream in streams:
        scene, (start, ends) = scene_of(*random_plan(stream)), link_ends(stream, 8)
        forth = traced(scene, start, ends)
        for number, end in enumerate(ends):
            assert_same(traced(scene, end, start[None])[:, 1:], forth[forth[:, 0] == number, 1:])


def test_splitting_the_walls_changes_nothing(streams):
    for stream in streams:
        # All are of one material, since the pieces are smaller and would replace a wall that they overlap.
        material, link = pick(stream, ["glass", "metal"]), link_ends(stream)
        walls, parts = [random_wall(stream, [material]) for _ in range(6)], []
        for wall in walls:
            middle = (wall["from_m"] + wall["to_m"]) / 2
            parts += [wall | {"to_m": middle}, wall | {"from_m": middle}]
        assert_same(traced(scene_of(parts), *link), traced(scene_of(walls), *link))


def test_a_far_origin_changes_nothing(streams):
    for stream in streams:
        plan, link = random_plan(stream), link_ends(stream)
        assert_same(traced(scene_of(*plan, origin=UTM), *link), traced(scene_of(*plan), *link))


def test_a_plane_reflects_once(streams):
    for stream in streams:
        rays = traced(scene_of(*random_plan(stream)), *link_ends(stream))
        assert len(np.unique(np.round(rays[:, :5] + np.pi, 4), axis=0)) == len(rays)

import json
import math

import numpy as np
import pytest

import frugal
from frugal.model.site import site_of
from frugal.propagation.ray_tracing import trace_rays
from frugal.scenario.toml_file import from_link, from_toml, to_link, to_toml

from ..scenes import PAPER

WALL = {"from_m": [6, 0], "to_m": [6, 5], "z_m": [0, 3]}
ROOM = frugal.Scenario(
    room={"min_m": [0, 0, 0], "max_m": [12, 8, 3], "material": "concrete"},
    wall=[WALL],
    bs={"position_m": [2, 2, 2.5]},
    ue={"position_m": [10, 3, 1.2]},
    ris=[{"position_m": [9, 0, 2]}, {"position_m": [7, 8, 2], "yaw_deg": 180}],
)
#: From Sionna RT 2.2: length in metres and gain in dB.
WORKED_CASE = {
    None: (8.1664, -85.90),
    "ceiling": (8.3839, -100.87),
    "floor": (8.8707, -118.48),
    "y = 0": (9.5231, -92.12),
    "x = 0": (12.1116, -97.47),
    "x = 12": (12.1116, -97.47),
    "y = 8": (13.6635, -91.35),
}


def link(scene, name="bs-ue"):
    return {ray.via: (ray.length_m, ray.gain_db) for ray in frugal.rays(scene) if ray.link == name}


def test_the_worked_case(cli, saved):
    listed = json.loads(cli("rays", saved(ROOM), "--json")[1])
    found = {ray["via"]: (ray["length_m"], ray["gain_db"]) for ray in listed if ray["link"] == "bs-ue"}
    assert found.keys() == WORKED_CASE.keys()
    for via, (length_m, gain_db) in WORKED_CASE.items():
        assert found[via][0] == pytest.approx(length_m, abs=1e-4) and found[via][1] == pytest.approx(gain_db, abs=0.02)
    assert "ris2-ue" in cli("rays", saved(ROOM))[1]


def cluttered(seed, turn_deg=0):
    """Slanted walls and blocks between the BS and the UE, all turned about the origin."""
    stream, turn = np.random.default_rng(seed), np.exp(1j * math.radians(turn_deg))

    def turned(x, y):
        return [(complex(x, y) * turn).real, (complex(x, y) * turn).imag]

    ends = stream.uniform(-6, 6, (6, 2, 2))
    walls = [{"from_m": turned(*start), "to_m": turned(*end), "material": "glass"} for start, end in ends]
    blocks = [
        {"position_m": [*turned(x, 7), 1], "size_m": [4, 1, 6], "yaw_deg": turn_deg + stream.uniform(-30, 30)}
        for x in (-4, 0, 4)
    ]
    room = {"min_m": [-30, -30, 0], "max_m": [30, 30, 4], "floor_material": "wood"}
    bs, ue = ({"position_m": [*turned(x, y), z]} for x, y, z in ((-5, 1, 3.5), (5, 2, 0.5)))
    return frugal.Scenario(room=room, wall=walls, block=blocks, bs=bs, ue=ue)


@pytest.mark.parametrize("seed", range(4))
def test_rays_stay_when_the_ends_swap_or_the_scene_turns(seed):
    scene = cluttered(seed)
    found = link(scene)
    assert len(found) > 2
    for other in (
        scene.replace(bs=scene.ue.model_dump(include={"position_m"}), ue=vars(scene.bs)),
        cluttered(seed, 53),
    ):
        assert link(other) == {via: pytest.approx(values, abs=1e-6) for via, values in found.items()}


def test_a_metal_floor_reflects_all_and_a_metal_wall_passes_nothing():
    length_m, gain_db = link(PAPER.replace(room={"floor_material": "metal"}))["floor"]
    assert gain_db == pytest.approx(20 * math.log10(0.01 / (4 * math.pi * length_m)), abs=0.02)
    assert None not in link(ROOM.replace(wall=[WALL | {"material": "metal"}]))


def test_a_ray_through_a_joint_crosses_one_wall():
    halves = [WALL | {"to_m": [6, 2.5]}, WALL | {"from_m": [6, 5], "to_m": [6, 2.5]}]
    assert link(ROOM.replace(wall=halves))[None] == pytest.approx(link(ROOM)[None])


def test_a_surface_that_a_node_lies_on_neither_blocks_nor_reflects():
    assert "y = 0" not in link(ROOM, "ris1-ue")
    behind = {"position_m": [9, -1, 1.5], "size_m": [4, 2, 3]}
    assert link(ROOM.replace(block=[behind]), "ris1-ue") == link(ROOM, "ris1-ue")


def test_a_block_is_opaque_and_reflects_unless_it_is_of_none():
    between, beside = {"position_m": [2.5, 1, 0.25]}, {"position_m": [2.5, 5, 0], "size_m": [9, 1, 4]}
    assert link(PAPER.replace(block=[between])) == {}
    assert set(link(PAPER.replace(block=[between, beside]))) == {"block2 -y"}
    assert set(link(PAPER.replace(block=[beside | {"material": "none"}]))) == {None}


def test_a_plan_survives_its_file_and_its_link_and_adds_nothing_to_other_files():
    scene = cluttered(0).replace(room={"surface_std_m": 0.05, "thickness_m": 0.3})
    assert from_toml(to_toml(scene).encode()) == from_link(to_link(scene)) == scene
    assert not {"wall", "block"} & PAPER.to_dict().keys() and PAPER.to_dict()["room"].keys() == {"min_m", "max_m"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"block": [{"position_m": [10, 3, 1]}]}, "the UE is inside block 1"),
        ({"block": [{"position_m": [2.6, 2, 2.5], "yaw_deg": 45}]}, "the BS is inside block 1"),
        ({"wall": [WALL | {"to_m": [6, 0]}]}, "wall 1 has no length"),
        ({"wall": [WALL | {"z_m": [2, 1]}]}, "wall 1 has no height"),
        ({"wall": [{"from_m": [1, 1]}]}, "Every wall needs from_m and to_m"),
        ({"wall": [WALL | {"material": "conkrete"}]}, "unknown material 'conkrete'"),
        ({"wall": [WALL | {"material": "brick"}], "carrier_hz": 60e9}, "brick is known from 1 to 40 GHz.*is 60 GHz"),
        ({"wall": [WALL] * 2001}, "up to 2,000 walls and blocks"),
        ({"wall": WALL}, r"\[\[wall\]\]"),
    ],
)
def test_a_faulty_plan_is_named(changes, words):
    with pytest.raises(frugal.InputError, match=words):
        ROOM.replace(**changes)


def test_ends_that_are_traced_together_get_the_rays_that_each_gets_alone():
    site = site_of(frugal.load_scenario("factory-hall"))
    in_a_block = site.scenario.block[0].position_m
    ends = np.vstack([np.random.default_rng(0).uniform(*site.surfaces.room, (8, 3)).round(), in_a_block])
    together = trace_rays(site.surfaces, site.bs, ends).by_end(len(ends))
    assert len(together[-1]) == 0 < len(together[0])
    for end, rays in zip(ends, together, strict=True):
        alone = trace_rays(site.surfaces, site.bs, end[None])
        np.testing.assert_array_equal(rays.via, alone.via)
        np.testing.assert_allclose(rays.gains, alone.gains, rtol=1e-12)

import numpy as np
import pytest

import frugal
from frugal.bounds.averaged import averaged_information, averaged_peb
from frugal.model.geometry import panels_of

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


@pytest.mark.parametrize("scene", [THREE, frugal.load_scenario("single-panel")])
def test_closed_form_is_the_mean_over_profiles(scene):
    ue = np.array([scene.ue.position_m])
    information = sum(averaged_information(scene, p, p.centre[None], p.rotation[None], ue) for p in panels_of(scene))
    exact = [
        frugal.bound(scene.replace(seed=seed, pilots=512)).peb_m * np.sqrt(512 / scene.radio.pilots)
        for seed in range(8)
    ]
    assert averaged_peb(information).item() == pytest.approx(np.mean(exact), rel=0.05)


def random_wall_layout(scene, stream):
    low, high = np.array(scene.room_box)
    panels = []
    for panel in scene.to_dict()["ris"]:
        wall, place = stream.integers(4), stream.uniform(low, high)
        place[(wall + 1) % 2] = (low, high, high, low)[wall][(wall + 1) % 2]
        turn = {"yaw_deg": 90 * wall + stream.uniform(-30, 30), "pitch_deg": 0, "roll_deg": 0}
        panels.append(panel | turn | {"position_m": place})
    return scene.replace(ris=panels)


@pytest.mark.parametrize("scene", [PAPER, THREE.replace(pilots=64)], ids=["paper", "three"])
def test_suggestion_beats_the_scene_and_200_random_layouts(scene):
    layout, stream = frugal.suggest_layout(scene, cells=12), np.random.default_rng(0)
    rivals = [frugal.coverage(random_wall_layout(scene, stream), cells=12).p90_m for _ in range(200)]
    assert layout.after.p90_m < min(layout.before.p90_m, *rivals)
    assert layout.after.p90_m == frugal.coverage(layout.scenario, cells=12).p90_m
    low, high = np.array(scene.room_box)
    for panel, old in zip(layout.scenario.ris, scene.ris, strict=True):
        place = np.array(panel.position_m)
        assert np.all((low <= place) & (place <= high)) and np.any((place == low)[:2] | (place == high)[:2])
        assert panel.elements == old.elements


def test_suggestion_adds_panels_and_pins_a_derived_room():
    scene = TILTED.replace(room={"min_m": None, "max_m": None})
    layout = frugal.suggest_layout(scene, 4, cells=8)
    assert (len(layout.scenario.ris), layout.scenario.room_box) == (4, scene.room_box)
    with pytest.raises(frugal.InputError, match="two or more"):
        frugal.suggest_layout(scene, 1)

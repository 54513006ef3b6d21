"""Walls and blocks in the bounds, the runs, the budget and the planning."""

import numpy as np
import pytest

import frugal
from frugal.model.channel import draw_trials
from frugal.model.panel.geometry import panels_of
from frugal.model.site import site_of
from frugal.planning.mounting_faces import mounting_faces_of
from frugal.propagation.intersections import in_a_block

from ..scenes import PAPER, THREE, rows
from .test_ray_tracing import ROOM, link

STRONG = PAPER.replace(power_dbm=35)
ON_THE_LOS = {"position_m": [2.5, 1, 0.25], "material": "none"}


def test_a_block_on_the_los_is_the_switch():
    blocked, switched = STRONG.replace(block=[ON_THE_LOS]), STRONG.replace(los=False)
    assert frugal.bound(blocked).peb_m == pytest.approx(frugal.bound(switched).peb_m, rel=1e-3)
    assert "behind block 1" in frugal.bound(blocked).warnings[0] and not frugal.budget(blocked).los
    (row,), (expected,) = (rows(scene, "joint", 20) for scene in (blocked, switched))
    assert not row["los"] and row["position_rmse_m"] == expected["position_rmse_m"]


def test_a_wall_weakens_a_panel_as_its_loss_would_and_a_block_takes_it_away():
    walled = STRONG.replace(wall=[{"from_m": [2, 5], "to_m": [4, 5]}], los=False)
    loss_db = link(STRONG, "ris2-ue")[None][1] - link(walled, "ris2-ue")[None][1]
    lossy = STRONG.replace(ris=[STRONG.ris[0], vars(STRONG.ris[1]) | {"loss_db": loss_db}], los=False)
    assert loss_db > 2 and frugal.bound(walled).peb_m == pytest.approx(frugal.bound(lossy).peb_m)
    shaded = frugal.bound(STRONG.replace(block=[{"position_m": [2.5, 6, 0.25]}]))
    assert "Panel 2 carries no path: the UE is behind block 1" in shaded.reason


def test_a_moving_ue_hears_each_ray_at_its_own_frequency_and_power():
    scene = ROOM.replace(pilots=4096, cfo_hz=0, power_dbm=90, ue={"velocity_m_s": [30, 40, 0]})
    scene = scene.replace(ris=[vars(panel) | {"elements": [1, 1]} for panel in scene.ris])
    rays = [ray for ray in frugal.rays(scene) if ray.link == "bs-ue" and ray.via in ("y = 0", "y = 8", "x = 12")]
    samples, window = draw_trials(site_of(scene), 0, 1).samples()[0], np.blackman(4096)
    for ray in rays:
        towards = np.subtract(ray.bounce_m, scene.ue.position_m)
        shift_hz = towards @ scene.ue.velocity_m_s / np.linalg.norm(towards) / 0.01
        heard = abs(np.sum(window * samples * np.exp(-2j * np.pi * shift_hz * 1e-5 * np.arange(4096)))) / window.sum()
        assert 20 * np.log10(heard / scene.radio.power_w**0.5) == pytest.approx(ray.gain_db, abs=0.05)
    assert len(rays) == 3


@pytest.mark.parametrize(
    ("scene", "method"),
    [
        (STRONG.replace(room={"material": "concrete"}), "joint"),
        (STRONG.replace(room={"material": "concrete"}, ue={"velocity_m_s": [0.5, 0.5, 0]}), "nlos-ml"),
        (THREE.replace(room={"material": "plasterboard"}), "two-stage"),
        (THREE.replace(room={"material": "wood", "surface_std_m": 0.05}, kappa=10, angle_std_deg=0.05), "los"),
        (THREE.replace(room={"floor_material": "glass"}, wavefront="spherical"), "joint"),
        (frugal.load_scenario("office"), "joint"),
    ],
    ids=["concrete", "moving", "beams", "all-causes", "spherical", "office"],
)
def test_the_budget_of_reflections_is_the_simulation(scene, method):
    found = frugal.budget(scene, method)
    assert found.parts_m["reflections"] > 2 * found.peb_m
    assert found.total_m == pytest.approx(rows(scene, method, 100)[0]["position_rmse_m"], rel=0.25)


def test_a_reflection_as_strong_as_the_direct_ray_is_called_lost():
    scene = STRONG.replace(room={"floor_material": "metal"})
    assert "a reflection rivals" in frugal.budget(scene).reason and rows(scene, "joint", 20)[0]["position_rmse_m"] > 1


def test_the_map_has_shadows_and_no_floor_inside_a_block():
    scene = THREE.replace(
        block=[{"position_m": [4, 1, 2], "size_m": [3, 3, 4], "yaw_deg": 20}], ue={"position_m": [1, -2, 1]}
    )
    found = frugal.coverage(scene, cells=8)
    points = np.stack([*np.meshgrid(found.x_m, found.y_m), np.ones((8, 8))], axis=-1)
    inside = in_a_block(site_of(scene).surfaces, points)
    assert inside.any() and np.array_equal(np.isnan(found.peb_m), inside)
    for point, peb_m in zip(points[~inside][::5], found.peb_m[~inside][::5], strict=True):
        assert peb_m == pytest.approx(frugal.bound(scene.replace(ue={"position_m": point})).peb_m or np.inf, rel=0.01)
    assert found.unsolved_share > frugal.coverage(THREE, 1, 8).unsolved_share
    missed = sum(cells.sum() for cells in found.failures(1e-3).values())
    assert missed / np.sum(~inside) == pytest.approx(1 - found.share_under(1e-3))


def test_the_map_tells_weak_places_from_badly_placed_ones():
    failures = frugal.coverage(PAPER, cells=20).failures(0.05)
    on_the_line_between_the_panels = (10, 9)
    assert failures["poor geometry"][on_the_line_between_the_panels] and not failures["too few panels in view"].any()
    assert frugal.coverage(PAPER.replace(power_dbm=-30), cells=5).failures(0.05)["too weak"].all()


def test_the_layout_hangs_panels_on_a_block_where_the_rooms_sides_are_out_of_reach():
    small = [vars(panel) | {"elements": [16, 16]} for panel in PAPER.ris]
    around = [([0, 7], [12, 2]), ([0, -7], [12, 2]), ([7, 0], [2, 16]), ([-7, 0], [2, 16])]
    blocks = [{"position_m": [*place, 1], "size_m": [*sides, 6], "material": "none"} for place, sides in around]
    scene = PAPER.replace(room={"min_m": [-8, -8, -2], "max_m": [8, 8, 4]}, block=blocks, ris=small)
    layout = frugal.suggest_layout(scene, cells=8)
    assert (
        len(mounting_faces_of(scene)) == 20 and layout.before.unsolved_share == 1 and layout.after.unsolved_share == 0
    )
    for panel in panels_of(layout.scenario):
        assert np.abs(panel.centre[:2]).max() == 6 and site_of(layout.scenario).bs_share(panel)


def test_two_clear_panels_outvote_one_that_carries_reflections_alone():
    office = frugal.load_scenario("office")
    scene = office.replace(block=[{"position_m": [11.5, 3, 1.5], "size_m": [0.6, 0.6, 3], "material": "concrete"}])
    assert "Panel 3 carries reflections alone" in frugal.bound(scene).warnings[0]
    assert frugal.budget(scene, "los").total_m is None
    assert frugal.budget(scene).total_m == pytest.approx(rows(scene, "joint", 100)[0]["position_rmse_m"], rel=0.25)


def test_the_fewest_panels_meet_the_goal_and_one_less_does_not():
    small = [vars(panel) | {"elements": [16, 16]} for panel in PAPER.ris]
    scene = STRONG.replace(ris=small, pilots=64, block=[{"position_m": [7, 0, 1], "size_m": [2, 8, 6]}])
    found = frugal.fewest_panels(scene, 2, 0.95, cells=8)
    count = len(found.scenario.ris)
    assert count > 2 and found.after.share_under(2) >= 0.95 and not found.shortfall
    assert frugal.suggest_layout(scene, count - 1, cells=8).after.share_under(2) < 0.95
    assert "goal of 95% is missed" in frugal.fewest_panels(scene.replace(pilots=4), 1e-4, 0.95, cells=4).warnings[0]


def test_a_reflection_that_wins_between_grid_points_loses_the_published_methods_alone():
    scene = frugal.load_scenario("office").replace(ue={"position_m": [9, 6, 0]})
    assert frugal.budget(scene, "los").total_m is None and rows(scene, "los", 20)[0]["position_rmse_m"] > 1
    assert frugal.budget(scene, "joint").total_m < 0.02


def test_the_street_corners_buildings_block_its_los_and_change_none_of_its_numbers():
    scene = frugal.load_scenario("street-corner")
    bare = scene.replace(block=[])
    assert "behind block 1" in frugal.bound(scene.replace(los=True)).warnings[0]
    assert frugal.bound(scene).peb_m == frugal.bound(bare).peb_m
    assert rows(scene, "los robust", 20) == rows(bare, "los robust", 20)


def test_the_maps_chart_marks_each_reason_on_its_own_cells():
    found = frugal.coverage(PAPER, cells=20)
    curves = {curve.label: curve for curve in frugal.charts(found, target_m=0.01)["coverage"].curves}
    for why in ("too weak", "poor geometry"):
        marks = curves[why.capitalize()]
        cells = [np.abs(axis[:, None] - at).argmin(axis=0) for axis, at in ((found.y_m, marks.y), (found.x_m, marks.x))]
        assert found.failures(0.01)[why][*cells].all()
    assert "Too few panels in view" not in curves

"""What the picture of a scene holds: its nodes, arrows, estimates and regions."""

import json
from dataclasses import replace

import numpy as np
import pytest

import frugal
from frugal.model.panel.geometry import panels_of
from frugal.report.scene.arrows import facing_tip, speed_of_arrow, velocity_tip
from frugal.report.scene.description import Lines, Mesh, Points
from frugal.report.scene.scenario_drawing import Overlays, scene_drawing
from frugal.report.scene.to_plotly import scene_to_plotly
from frugal.scenario.presets import PRESETS

from ...scenes import FIVE, PAPER, TILTED, with_panel


def legend(drawing):
    return [entry.label for entry in drawing.legend]


def clouds(drawing):
    return {item.name: item.places for item in drawing.items if isinstance(item, Points) and item.name}


def in_view(drawing, points):
    return np.all((drawing.ranges[0] <= points) & (points <= drawing.ranges[1]))


@pytest.fixture(scope="module")
def results():
    return frugal.run(TILTED, "power_dbm=0,55", ["los", "nlos-lc", "glrt-lc@los"], 12, cache=False)


def test_the_figure_names_its_nodes():
    drawing = scene_drawing(PAPER, Overlays())
    figure = json.loads(json.dumps(scene_to_plotly(drawing), allow_nan=False))
    nodes = figure["data"][-1]
    assert nodes["meta"] == {
        "nodes": ["ue", "bs", "ris1", "ris2"],
        "labels": ["UE", "BS", "Panel 1", "Panel 2"],
        "floor": -2,
    }
    assert (nodes["x"], nodes["y"], nodes["z"]) == ([5, 0, 10, 0], [2, 0, -10, 10], [0.5, 0, 0, 0])
    assert not figure["layout"]["showlegend"]
    assert [(entry.label, entry.shape) for entry in drawing.legend] == [
        ("Panel paths", "line"),
        ("LoS present", "line"),
        ("Bound, 95% region", "area"),
        ("Errors magnified 20 times", "note"),
    ]


@pytest.mark.parametrize("speed", [0, 0.3, 2, 30, 100])
def test_an_arrows_length_gives_its_speed_back(speed):
    arrow = velocity_tip([1, 2, 3], speed, [0, 3, 4], 20) - [1, 2, 3]
    assert arrow == pytest.approx(20 * (0.09 + 0.2 * np.sqrt(min(speed, 30) / 30)) * np.array([0, 0.6, 0.8]))
    assert speed_of_arrow(np.linalg.norm(arrow), 20) == pytest.approx(min(speed, 30))
    assert (speed_of_arrow(1, 20), speed_of_arrow(50, 20)) == (0, 30)


def test_the_arrows_end_at_their_tips():
    scene = TILTED.replace(ue={"velocity_m_s": [0, -2, 0]})
    drawing = scene_drawing(scene, Overlays())
    ends = [path[-1].tolist() for item in drawing.items if isinstance(item, Lines) for path in item.paths]
    assert velocity_tip(scene.ue.position_m, 2, [0, -1, 0], drawing.size).tolist() in ends
    for panel in panels_of(scene):
        assert facing_tip(panel, drawing.size).tolist() in ends
        assert panel.local(facing_tip(panel, 10))[0] * panel.local(facing_tip(panel, 10))[1] == pytest.approx(
            [0, 1.3, 0]
        )
    assert "Velocity, 2 m/s" in legend(drawing) and "Velocity" not in str(legend(scene_drawing(TILTED, Overlays())))


@pytest.mark.parametrize(
    "scene", [*(one for one in PRESETS.values() if not one.route), FIVE], ids=lambda scene: scene.name
)
@pytest.mark.long("Two panels, *", "One panel*", "Factory*", "Street canyon", "Indoor*")
def test_a_panel_in_a_corner_can_face_anywhere_and_keep_the_scale(scene):
    size = scene_drawing(scene, Overlays()).size
    for corner in scene.room_box:
        for yaw, pitch in ((0, 0), (90, 0), (180, 0), (270, 0), (0, 90), (0, -90)):
            turned = with_panel(scene, 0, position_m=corner, yaw_deg=yaw, pitch_deg=pitch)
            drawing = scene_drawing(turned, Overlays())
            assert drawing.size == size and in_view(drawing, facing_tip(panels_of(turned)[0], size))


def test_clouds_are_those_of_the_scenes_direct_path(results):
    drawing = scene_drawing(TILTED, Overlays(cloud=(results, 55)))
    assert list(clouds(drawing)) == ["LoS", "GLRT-LC"]
    when, magnified = legend(drawing)[-2:]
    assert when == "Estimates and regions at transmit power 55 dBm"
    errors = np.array(results.details[1]["positions_m"]) - TILTED.ue.position_m
    assert clouds(drawing)["LoS"] == pytest.approx(TILTED.ue.position_m + float(magnified.split()[2]) * errors)
    assert list(clouds(scene_drawing(TILTED.replace(los=False), Overlays(cloud=(results, 55))))) == ["NLoS-LC"]
    hidden = Overlays(cloud=(results, 55), hidden=frozenset({"los@los"}), magnify=False)
    assert legend(scene_drawing(TILTED, hidden))[3:] == ["GLRT-LC", when]


def regions(drawing):
    return {item.name: item.vertices.tolist() for item in drawing.items if isinstance(item, Mesh) and item.curved}


def test_the_regions_are_those_of_the_estimates_sweep_point():
    there = TILTED.replace(power_dbm=55, kappa=1000)
    run = frugal.run(there, "kappa=1000", ["los"], 2, cache=False)
    scene = there.replace(kappa=float("inf"))
    alone = Overlays(budget=frugal.budget(scene))
    shown = replace(alone, cloud=(run, 1000))
    assert list(regions(scene_drawing(scene, alone))) == ["Bound, 95% region"]
    expected = regions(scene_drawing(there, Overlays(budget=frugal.budget(there))))
    assert len(expected) == 2 and regions(scene_drawing(scene, shown)) == expected
    hidden = replace(shown, hidden=frozenset({"los@los"}))
    assert regions(scene_drawing(scene, hidden)) == regions(scene_drawing(scene, alone))


def test_the_bounds_region_is_that_of_the_estimates_power(results):
    drawn = regions(scene_drawing(TILTED.replace(power_dbm=45), Overlays(cloud=(results, 55), magnify=False)))
    assert drawn == regions(scene_drawing(TILTED.replace(power_dbm=55), Overlays(magnify=False)))


def test_the_floor_plan_lies_on_a_map_which_can_be_faded():
    office = PRESETS["office"]
    overlays = Overlays(coverage=frugal.coverage(office, 2.5, cells=2))
    plan = scene_drawing(office, overlays).items[-1]
    assert len(plan.paths) == len(office.wall) + len(office.block)
    assert all(np.all((path[:, 2] > 2.5) & (path[:, 2] < 2.6)) for path in plan.paths)
    figures = (scene_to_plotly(scene_drawing(office, replace(overlays, coverage_faded=on))) for on in (False, True))
    full, faded = (next(one["opacity"] for one in figure["data"] if one["type"] == "surface") for figure in figures)
    assert faded < full / 2


def test_no_cloud_is_drawn_from_another_geometry(results):
    swept = frugal.run(TILTED, "panels=2,3", ["los"], 3, cache=False)
    moved = TILTED.replace(ue={"position_m": [1, 1, 1]})
    for scene, cloud in ((TILTED, (swept, 2)), (moved, (results, 55))):
        assert legend(scene_drawing(scene, Overlays(cloud=cloud))) == legend(scene_drawing(scene, Overlays()))


def test_points_out_of_view_are_counted_and_not_drawn(results):
    drawing = scene_drawing(TILTED, Overlays(cloud=(results, 0)))
    seen = clouds(drawing)["LoS (7 of 12 out of view)"]
    assert len(seen) == 5 and in_view(drawing, seen)
    far = replace(results, details=[part | {"positions_m": [[500, 0, 0]]} for part in results.details])
    drawing = scene_drawing(TILTED, Overlays(cloud=(far, 0)))
    assert len(clouds(drawing)["LoS (1 of 1 out of view)"]) == 0
    assert len(scene_to_plotly(drawing)["data"]) == len(scene_to_plotly(scene_drawing(TILTED, Overlays()))["data"])
    (fix,) = frugal.locate(TILTED, frugal.simulate(TILTED))
    drawing = scene_drawing(TILTED, Overlays(fixes=[fix, replace(fix, position_m=[500, 0, 0])]))
    assert clouds(drawing)["Located (1 of 2 out of view)"].tolist() == [fix.position_m]


def test_a_region_that_holds_the_whole_view_says_so():
    assert legend(scene_drawing(PAPER.replace(power_dbm=-60), Overlays()))[-1] == "Bound, 95% region (beyond the view)"


def test_suggested_panels_are_numbered():
    drawing = scene_drawing(TILTED, Overlays(suggestion=PAPER))
    assert [(label.text, label.place.tolist()) for label in drawing.labels[-2:]] == [
        ("Suggested 1", [10, -10, 0]),
        ("Suggested 2", [0, 10, 0]),
    ]

"""A route's keys, its curve, its frames and its checks against the scene."""

import itertools

import numpy as np
import pytest

import frugal
from frugal.model.route import frame_duration_s, frames_along, route_curve, route_faults, route_warnings
from frugal.model.site import site_of
from frugal.scenario.presets import PRESETS
from frugal.scenario.toml_file import from_link, to_link

from ..scenes import PAPER

OFFICE = PRESETS["office"]
LINE = [[5, 2, 0.5], [8, 2, 0.5]]
ROUTES = {
    "bends": {"points_m": [[5, 2, 0], [8, -3, 1], [9, 4, 0]]},
    "square": {"points_m": [[4, 0, 0], [6, 0, 0], [6, 2, 0], [4, 2, 0], [4, 0, 0]]},
    "hairpin": {"points_m": [[4, 0, 0], [8, 0, 0], [8, 1, 0], [4, 1, 0]], "speed_m_s": 1},
    "stop": {"points_m": [[4, 0, 0], [6, 0, 0], [6, 0, 0], [6, 2, 0]], "times_s": [10, 12, 13, 15]},
}


def walk(scenario=PAPER, **keys):
    return scenario.replace(route=keys)


@pytest.mark.parametrize("name", ROUTES)
def test_the_curve_passes_its_points_and_its_velocity_and_acceleration_are_its_derivatives(name):
    scene = walk(**ROUTES[name], frame_s=0.003)
    frames, curve = frames_along(scene), route_curve(scene, 20_000)[1]
    assert max(np.linalg.norm(curve - point, axis=1).min() for point in scene.route.points_m) < 1e-3
    for values, slopes in ((frames.points, frames.velocities), (frames.velocities, frames.accelerations)):
        integral = 0.003 * np.cumsum(slopes[1:] + slopes[:-1], axis=0) / 2
        assert np.abs(values[1:] - values[0] - integral).max() < (1e-5 if values is frames.points else 0.01)
    if scene.route.speed_m_s:
        assert np.linalg.norm(frames.velocities, axis=1) == pytest.approx(scene.route.speed_m_s)
    assert from_link(to_link(scene)) == scene


def test_a_repeated_point_is_a_stop():
    frames = frames_along(walk(**ROUTES["stop"]))
    resting = frames[(frames.times_s > 2) & (frames.times_s < 3)]
    assert len(resting) == 50 and np.all(resting.points == [6, 0, 0]) and not resting.velocities.any()


def test_frames_are_taken_at_their_middles_and_the_last_one_ends_on_the_route():
    scene = walk(points_m=LINE, speed_m_s=1, frame_s=0.5)
    assert frames_along(scene).points[:, 0] == pytest.approx(5 + 0.5 * np.arange(6) + frame_duration_s(scene) / 2)
    assert len(frames_along(walk(points_m=LINE, times_s=[0, 0.256], frame_s=frame_duration_s(scene)))) == 100


def test_a_scenario_without_a_route_does_not_mention_it_and_a_speed_replaces_the_times():
    scene = walk(**ROUTES["stop"])
    assert scene.replace(route=None).to_dict() == PAPER.to_dict() and "route" not in PAPER.to_dict()
    assert walk(scene, speed_m_s=2).route.times_s is None
    with pytest.raises(frugal.InputError, match="has no route"):
        frames_along(PAPER)


@pytest.mark.parametrize(
    ("scenario", "keys", "message"),
    [
        (PAPER, {"speed_m_s": 1}, "needs its points"),
        (PAPER, {"points_m": LINE[:1]}, "2 to 10,000 points"),
        (PAPER, {"points_m": [[5, 2], [8, 2]]}, "in point 1"),
        (PAPER, {"points_m": LINE, "speed": 1}, "speed_m_s"),
        (PAPER, {"points_m": LINE, "times_s": [1, 1]}, "times must rise"),
        (PAPER, {"points_m": LINE, "times_s": [0, 1, 2]}, "a time for each of the 2"),
        (PAPER, {"points_m": LINE, "times_s": [0, 1], "speed_m_s": 1}, "not both"),
        (PAPER, {"points_m": LINE, "frame_s": 0.002}, "frames overlap"),
        (PAPER, {"points_m": LINE, "speed_m_s": 36}, "limit is 35 m/s"),
        (PAPER, {"points_m": [[9, -9.9, 0], [11, -9.9, 0]], "speed_m_s": 30}, "too fast for a frame"),
        (PAPER, {"points_m": LINE, "speed_m_s": 0.001}, "limit is 100,000"),
        (PAPER, {"points_m": [LINE[0], LINE[0]]}, "less than one frame"),
        (PAPER, {"points_m": [[5, 2, 0], [16, 2, 0]]}, "outside the room"),
        (PAPER, {"points_m": [[5, 2, 0], [15, 2, 0], [15, 6, 0], [5, 6, 0]]}, "swings out of the room"),
        (PAPER, {"points_m": [[-1, 0, 0], [1, 0, 0]]}, "runs into the BS"),
        (OFFICE, {"points_m": [[12, 2, 1], [19, 2, 1]], "frame_s": 4.9}, r"through block 1 at \(14.5, 2, 1\)"),
    ],
)
def test_a_bad_route_gets_a_clear_error(scenario, keys, message):
    with pytest.raises(frugal.InputError, match=message):
        frames_along(walk(scenario, **keys))


def test_a_route_may_follow_a_face_and_is_warned_of_walls_and_of_turning_back():
    assert route_faults(walk(OFFICE, points_m=[[12, 4, 1], [20, 4, 1]])) == ""
    (wall,) = route_warnings(walk(OFFICE, points_m=[[14, 9, 1], [18, 9, 1]]))
    (turn,) = route_warnings(walk(points_m=[*LINE, LINE[0]]))
    assert "crosses wall 6" in wall and "turns back" in turn


def test_each_preset_with_a_floor_plan_has_a_walk_without_faults():
    for name in ["paper", *(name for name, one in PRESETS.items() if (one.wall or one.block) and not one.route)]:
        scene = PRESETS[f"{name}-walk"]
        assert (route_faults(scene), route_warnings(scene)) == ("", [])
        assert 8 < frames_along(scene).times_s[-1] < 16


def test_the_office_walk_goes_dark_behind_the_core_and_comes_out_again():
    scene = PRESETS["office-walk"]
    site = site_of(scene).at(frames_along(scene).points)
    lit = np.sum([site.ue_shares(panel) > 0 for panel in site.panels], axis=0) >= 2
    stretches_s = [len(list(frames)) * scene.route.frame_s for _, frames in itertools.groupby(lit)]
    assert lit[0] and lit[-1] and stretches_s[-1] > 2 and stretches_s[-2] > 1 and lit.mean() > 0.75

"""Route files as people have them."""

import numpy as np
import pytest

import frugal
from frugal.api.checks import with_route
from frugal.model.route import frames_along
from frugal.scenario.route import MAX_ROUTE_POINTS
from frugal.scenario.route_file import read_route
from frugal.scenario.toml_file import from_toml, to_toml

from ..scenes import PAPER, rms

EUROC = (
    "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], "
    "v_RS_R_x [m s^-1], v_RS_R_y [m s^-1], v_RS_R_z [m s^-1], b_w_RS_S_x [rad s^-1], b_w_RS_S_y [rad s^-1], "
    "b_w_RS_S_z [rad s^-1], b_a_RS_S_x [m s^-2], b_a_RS_S_y [m s^-2], b_a_RS_S_z [m s^-2]"
)
ROS = (
    "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.pose.position.x,field.pose.position.y,"
    "field.pose.position.z,field.pose.orientation.x,field.pose.orientation.y,field.pose.orientation.z"
)
TIMES = np.arange(201) / 100


def circle(times_s):
    return np.column_stack([5 + np.cos(times_s), 2 + np.sin(times_s), np.full(len(times_s), 0.5)])


def table(header, row, times_s=TIMES, points=None):
    points = circle(times_s) if points is None else points
    lines = [row(n, t, *point) for n, (t, point) in enumerate(zip(times_s.tolist(), points.tolist(), strict=True))]
    return "\n".join([header, *lines])


def plain(n, t, x, y, z):
    return f"{t},{x},{y},{z}"


def read(text, scenario=PAPER):
    notices = []
    return read_route(text.encode(), scenario, notices), " ".join(notices)


def errors_m(route, truth=circle):
    frames = frames_along(PAPER.replace(route=route))
    return np.linalg.norm(frames.points - truth(frames.times_s), axis=1)


def ns(t):
    return 1403636580838555648 + round(t * 1e9)


FILES = {
    "tum": (
        "# ground truth trajectory\n# file: 'xyz.bag'\n# timestamp tx ty tz qx qy qz qw",
        lambda n, t, x, y, z: f"{1305031098.6659 + t:.4f} {x} {y} {z} 0.5 0.5 -0.5 -0.5",
        "",
    ),
    "bare tum": ("", lambda n, t, x, y, z: f"{1.3e9 + t:.18e} {x} {y} {z} 0 0 0 1", "read as time, x, y, z"),
    "euroc": (EUROC, lambda n, t, x, y, z: f"{ns(t)},{x},{y},{z},1" + ",0" * 12, "nanoseconds"),
    "ros": (ROS, lambda n, t, x, y, z: f"{ns(t * t)},{n},{ns(t)},map,{x},{y},{z},0,0,0", "nanoseconds"),
    "split stamp": ("sec,nanosec,x,y,z", lambda n, t, x, y, z: f"{ns(t) // 10**9},{ns(t) % 10**9},{x},{y},{z}", ""),
    "pandas": (",t,x,y,z", lambda n, t, x, y, z: f"{n},{t},{x},{y},{z}", ""),
    "bare index": ("", lambda n, t, x, y, z: f"{n + 1}\t{t}\t{x}\t{y}\t{z}", "the row's number, time, x, y, z"),
    "no z": ("time,x,y", lambda n, t, x, y, z: f"{t},{x},{y}", "height of 0.5 m"),
    "bare no z": ("# x and y of a walk", lambda n, t, x, y, z: f"{t} {x} {y}", "height of 0.5 m"),
    "german": (
        "\ufeffZeit [ms];X [mm];Y [mm];Z [mm]\r",
        lambda n, t, x, y, z: f"{t * 1e3};{x * 1e3};{y * 1e3};{z * 1e3};\r".replace(".", ","),
        "",
    ),
    "other order": ("z_m,y_m,x_m,time_s", lambda n, t, x, y, z: f"{z},{y},{x},{t}", ""),
    "ms since boot": ("time,x,y,z", lambda n, t, x, y, z: f"{52000 + 10 * n},{x},{y},{z}", "milliseconds"),
    "us since 1970": ("time,x,y,z", lambda n, t, x, y, z: f"{ns(t) // 1000},{x},{y},{z}", "microseconds"),
    "dates": ("time,x,y,z", lambda n, t, x, y, z: f"2024-05-17 09:30:{t:05.2f},{x},{y},{z}", ""),
    "unit above": ("Units: cm\nt,x,y,z", lambda n, t, x, y, z: f"{t},{x * 100},{y * 100},{z * 100}", "read in cm"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_kind_of_file_gives_the_same_walk(name):
    header, row, notice = FILES[name]
    route, notices = read(table(header, row))
    assert route.times_s[0] == 0 and route.times_s[-1] == pytest.approx(2, abs=1e-6)
    assert errors_m(route).max() < 3e-4
    assert notice in notices and "smoothed above 10 Hz" in notices


def test_gaps_nan_lost_markers_and_repeated_stamps_are_mended_and_told():
    lines = table("t,x,y,z", plain).split("\n")
    lines[10], lines[11], lines[12], lines[30] = "0.09,NaN,NaN,NaN", "0.1,,,", ",5,2,0.5", "0.29,0,0,0"
    route, notices = read("\n".join([*lines[:50], *lines[49:100], *lines[140:]]))
    assert errors_m(route).max() < 3e-4
    for notice in ("3 lines of the route, from line 11 on", "Line 31 of the route has zeros", "Line 51", "0.41 s"):
        assert notice in notices


def test_a_long_gap_is_crossed_without_swinging_wide():
    times_s = np.append(TIMES, 27 + TIMES)
    route, notices = read(table("t,x,y,z", plain, times_s))
    assert "1 gap of up to 25 s" in notices
    assert np.linalg.norm(np.subtract(route.points_m, [5, 2, 0.5]), axis=1).max() < 1.1


def test_rows_that_arrive_in_bursts_are_smoothed_like_even_ones():
    assert errors_m(read(table("t,x,y,z", plain, np.union1d(TIMES, TIMES + 1e-6)))[0]).max() < 3e-4


def test_a_route_through_the_origin_keeps_that_point():
    assert "zeros" not in read(table("t,x,y,z", plain, points=np.outer(TIMES - 1, [1, 0, 0])))[1]


def test_smoothing_takes_out_jitter_and_keeps_a_hands_shake():
    def shaky(times_s):
        return circle(times_s) + 0.005 * np.sin(2 * np.pi * 3 * times_s)[:, None]

    times_s = np.arange(1200) / 240
    assert rms(errors_m(read(table("t,x,y,z", plain, times_s, shaky(times_s)))[0], shaky)) < 1e-4
    jitter = 0.001 * np.random.default_rng(0).standard_normal((len(times_s), 3))
    route, notices = read(table("t,x,y,z", plain, times_s, shaky(times_s) + jitter))
    assert rms(errors_m(route, shaky)) < 0.35 * 0.001 * np.sqrt(3)
    assert "by 1.6" in notices


def test_waypoints_stay_as_typed_and_take_the_scenarios_other_keys():
    scene = PAPER.replace(route={"points_m": [[5, 2, 0], [6, 2, 0]], "speed_m_s": 3, "frame_s": 0.05})
    route, notices = read("time_s,x,y,z\n10,5,2,0\n12,6,2,0\n13,6,2,0\n400,6,3,1", scene)
    assert (route.times_s, route.speed_m_s, route.frame_s, notices) == ((0, 2, 3, 390), None, 0.05, "")
    assert route.points_m == ((5, 2, 0), (6, 2, 0), (6, 2, 0), (6, 3, 1))
    assert read("0 5 2 0\n1 6 2 0\n2 7 3 0")[0].points_m == ((5, 2, 0), (6, 2, 0), (7, 3, 0))
    route, notices = read("x,y,z\n5,2,0\n6,3,0", scene)
    assert (route.times_s, route.speed_m_s) == (None, 3) and "at 3 m/s" in notices


@pytest.mark.parametrize("rate_hz", [5, 25])
@pytest.mark.long("25")
def test_a_long_route_is_thinned_and_still_fits_a_scenario_file(rate_hz):
    route, notices = read(table("t,x,y,z", plain, np.arange(12_000) / rate_hz))
    assert len(route.points_m) == MAX_ROUTE_POINTS and "10,000" in notices
    assert np.abs(route.points_m - circle(np.array(route.times_s))).max() < 2e-3
    assert from_toml(to_toml(PAPER.replace(route=route)).encode()).route == route


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no row of numbers"),
        ("# nothing\nt,x,y,z", "no row of numbers"),
        ("t,x,y,z\n0,1,2,3", "at least 2 points"),
        ("t,x,y,z\n0,1,2,3\n2,2,2,3\n1,3,2,3", "line 4 has 1 after 2"),
        ("t,x,y,z\n0,1,2,3\n0,2,2,3", "all of them are 0"),
        ("t,x,y,z\n0,1,2,3\n1,two,2,3", "line 3 of the route: expected a number"),
        ("t,x,y,z\n0:0:a,1,2,3\n1,2,2,3", "line 2 of the route: expected a time"),
        ("t,lat,lon\n0,57.1,12\n1,57.2,12", "has no x and y"),
        ("x,y,z\n0,1,2,3\n1,2,2,3", "names 3 columns, but its rows have 4"),
        ("t,x (ft),y (ft),z (ft)\n0,1,2,3\n1,2,2,3", "Give them in m"),
        ("t,x (mm),y,z\n0,1,2,3\n1,2,2,3", "only some"),
        ("t,x,y,z\n0,1,2,3\n1,2e9,2,3", "in point 2"),
        ("\0\1\2 binary data", "binary"),
    ],
)
def test_a_bad_file_gets_a_clear_error(text, message):
    with pytest.raises(frugal.InputError, match=message):
        read(text)


def test_with_route_takes_a_file_a_dict_or_a_route(tmp_path):
    (path := tmp_path / "route.csv").write_text("t,x,y\n0,5,2\n1,6,2")
    with pytest.warns(frugal.FrugalWarning, match="has no z"):
        scene = with_route(PAPER, path, 0.1)
    keys = {"points_m": [[5, 2, 0.5], [6, 2, 0.5]], "times_s": [0, 1], "frame_s": 0.1}
    assert scene == with_route(PAPER, keys) == with_route(PAPER, scene.route) == with_route(scene)
    for arguments, message in [((None, 0.1), "no route"), ((5,), "a file or a dict"), (("gone.csv",), "cannot read")]:
        with pytest.raises(frugal.InputError, match=message):
            with_route(PAPER, *arguments)


def test_two_far_places_at_one_time_are_refused():
    with pytest.raises(frugal.InputError, match="must rise, but line 3 has the time of the row before, at a place 1 m"):
        read_route(b"0 4 1 .5\n1 5 1 .5\n1 6 1 .5\n", frugal.load_scenario("paper"), [])

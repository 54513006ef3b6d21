"""The tracker on recorded walks: its accuracy, and how it gets through what goes wrong on the way."""

import functools
import gc
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pytest

import frugal

from ...scenes import FIVE, HARDWARE, THREE, rms
from ...tracks import (
    OFFICE_WALK,
    SHORT_WALK,
    STOPS_AND_TURNS,
    WALK,
    errors_m,
    held,
    in_the_region,
    noise_like,
    shaky_route,
    track_without_phases,
    tracker_for,
)

long = functools.partial(pytest.param, marks=pytest.mark.long)
INDOORS = {"points_m": [[3, 1, 1], [4, 2, 1.3], [5, 1.5, 1]]}
NEAR_THE_DESK = {"points_m": [[13, 9.5, 1.2], [13.4, 8.9, 1.2], [13.5, 8.1, 1.2]]}


@functools.cache
def recorded(scenario=SHORT_WALK, rng=None):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The route turns back")
        return frugal.simulate(scenario, rng=rng)


def tracked(scenario, y, **options):
    return frugal.track(scenario, y, frame_s=0.02, **options)


@pytest.mark.parametrize(
    ("scenario", "limit_m"),
    [
        pytest.param(SHORT_WALK, 0.008, id="paper"),
        pytest.param(SHORT_WALK.replace(los=False), 0.012, id="no LoS"),
        pytest.param(THREE.replace(power_dbm=40, route=INDOORS), 0.004, id="three tilted panels"),
        pytest.param(WALK.replace(route=STOPS_AND_TURNS), 0.008, id="stops and turns"),
        pytest.param(OFFICE_WALK.replace(route=NEAR_THE_DESK), 0.0003, id="office"),
        long(FIVE.replace(power_dbm=40, los=False, route=INDOORS), 0.004, id="five panels, no LoS"),
        long(SHORT_WALK.replace(cfo_hz=0), 0.012, id="no CFO"),
        long(SHORT_WALK.replace(cfo_hz=50_000), 0.008, id="CFO at the edge of the band"),
        long(SHORT_WALK.replace(power_dbm=35, **HARDWARE), 0.003, id="real oscillator and front end"),
        long(SHORT_WALK.replace(wavefront="spherical"), 0.008, id="near field"),
        long(
            WALK.replace(route={"points_m": [[-4, -3, 1], [5, -2, 1], [14, 2, 1]], "speed_m_s": 30}), 0.01, id="a car"
        ),
        long(WALK.replace(route={"frame_s": 0.1}), 0.01, id="ten frames a second"),
        long(
            WALK.replace(route={"points_m": [[5, 2, 0.5], [7, 2, 0.5], [5, 2, 0.5]]}), 0.008, id="turning back at once"
        ),
        long(OFFICE_WALK.replace(los=False, route=NEAR_THE_DESK), 0.0003, id="office, no LoS"),
        long(OFFICE_WALK.replace(route={"speed_m_s": 5}), 0.001, id="running through the office"),
        long(OFFICE_WALK.replace(room={"surface_std_m": 0.02}, route=NEAR_THE_DESK), 0.0006, id="walls off the plan"),
        long(OFFICE_WALK.replace(room={"plan_known": False}, route=NEAR_THE_DESK), 0.015, id="office, no plan"),
    ],
)
def test_it_finds_the_ue_at_once_and_gets_far_below_a_single_frame(scenario, limit_m):
    walk = recorded(scenario)
    fixes, settled = frugal.track(scenario, walk), slice(len(walk.y) // 2, None)
    assert held(fixes).all()
    assert rms(errors_m(fixes, walk.true_position_m)[settled]) < limit_m
    assert rms(([fix.velocity_m_s for fix in fixes] - walk.true_velocity_m_s)[settled]) < 0.2


def test_it_never_reads_the_truth_and_does_not_depend_on_the_scale():
    y = recorded().y[:20]
    other = SHORT_WALK.replace(route=None, ue={"position_m": [1, 1, 1], "velocity_m_s": [9, 0, 0]}, cfo_hz=7, los=False)
    first, second = tracked(SHORT_WALK, y), tracked(other.replace(power_dbm=0), y)
    assert first == second
    for scale in (1e-30, 1e30):
        assert tracked(other, scale * y)[-1].position_m == pytest.approx(first[-1].position_m, abs=1e-6)


def test_the_smoother_ends_where_the_filter_does_and_improves_on_it_before():
    walk = recorded()
    forward, smoothed = (frugal.track(SHORT_WALK, walk, smooth=smooth) for smooth in (False, True))
    assert smoothed[-1].position_m == pytest.approx(forward[-1].position_m, abs=1e-9)
    assert rms(errors_m(smoothed, walk.true_position_m)) < rms(errors_m(forward, walk.true_position_m)) / 2
    assert smoothed[0].position_std_m < forward[0].position_std_m / 10


@pytest.mark.parametrize("fault", ["zeros", "NaN", "noise", "missing"])
def test_it_coasts_through_a_short_gap_with_a_region_that_grows(fault):
    walk, gap = recorded(), slice(50, 56)
    y, kept = walk.y.copy(), np.ones(len(walk.y), bool)
    y[gap] = {"zeros": 0, "NaN": np.nan}.get(fault, noise_like(SHORT_WALK, y[gap]))
    kept[gap] = fault != "missing"
    with pytest.warns(frugal.FrugalWarning, match="NaN") if fault == "NaN" else np.errstate():
        fixes = frugal.track(SHORT_WALK, frugal.Recording(y[kept], time_s=walk.time_s[kept]))
    assert held(fixes).all() and errors_m(fixes, walk.true_position_m[kept])[45:].max() < 0.03
    if fault != "missing":
        assert np.all(np.diff([fix.position_std_m for fix in fixes[50:56]]) > 0)
        assert all("coasts" in fix.reason for fix in fixes[gap]) and fixes[57].reason is None


def test_it_says_when_it_has_lost_the_ue_and_finds_it_again():
    walk = recorded(WALK)
    y = walk.y[:220].copy()
    y[60:190] = noise_like(WALK, y[60:190])
    fixes = tracked(WALK, y)
    assert not fixes[189].reliable and "searches" in fixes[189].reason
    assert held(fixes)[195:].all() and errors_m(fixes, walk.true_position_m[:220])[210:].max() < 0.04
    assert in_the_region(fixes[60:190], walk.true_position_m[60:190]).all()


def test_it_follows_a_jump_of_the_ue_or_of_the_cfo():
    walk = recorded(WALK)
    rows = np.r_[0:40, 300:370]
    y = walk.y[rows]
    y[75:] *= np.exp(2j * np.pi * 0.2 * np.arange(y.shape[1]))
    errors = errors_m(fixes := tracked(WALK, y), walk.true_position_m[rows])
    assert held(fixes).all() and errors[40:].max() < 0.1
    assert fixes[-1].cfo_hz == pytest.approx(walk.true_cfo_hz[369] + 20_000, abs=20)


def test_it_goes_on_with_one_panel_while_something_outside_the_plan_blocks_the_other():
    blocked = SHORT_WALK.replace(block=[{"position_m": [2.67, 5.55, 1], "size_m": [0.02, 0.02, 5], "material": "none"}])
    walk = recorded(blocked)
    fixes = frugal.track(SHORT_WALK, walk)
    dark = np.array(["panel 2" in (fix.reason or "") for fix in fixes])
    assert 5 < dark.sum() < 50 and not dark[-10:].any()
    assert held(fixes).all() and errors_m(fixes, walk.true_position_m)[dark].max() < 0.03
    assert in_the_region(fixes, walk.true_position_m)[dark].mean() > 0.8
    assert all(fix.ris[1].cosines == [None, None] for fix, is_dark in zip(fixes, dark, strict=True) if is_dark)


@pytest.mark.long
def test_gain_steps_and_glitches_do_not_throw_it_off():
    walk = recorded()
    y = walk.y * np.random.default_rng(0).choice([0.5, 1, 3], (len(walk.y), 1))
    y[::7, 100] *= 30
    errors = errors_m(tracked(SHORT_WALK, y), walk.true_position_m)
    assert rms(errors[50:]) < 0.015


def test_noise_alone_gives_no_track():
    with pytest.warns(frugal.FrugalWarning, match="found the UE in no frame"):
        fixes = tracked(SHORT_WALK, noise_like(SHORT_WALK, recorded().y[:60]), smooth=True)
    assert all(fix.position_m is None and not fix.reliable for fix in fixes)


def test_it_works_under_profiles_that_are_not_the_seeds():
    stream = np.random.default_rng(5)
    uncoded = [np.pi * stream.integers(0, 4, (256, 64, 64)) / 2 for _ in range(2)]
    walk = frugal.simulate(SHORT_WALK, profiles=uncoded)
    fixes = frugal.track(SHORT_WALK, walk)
    assert held(fixes).all() and rms(errors_m(fixes, walk.true_position_m)[50:]) < 0.008


@pytest.mark.parametrize("rng", [None, *map(long, range(1, 6))])
def test_a_weak_track_does_not_lock_onto_a_velocity_that_is_off_by_a_wavelength_a_frame(rng):
    scenario = WALK.replace(power_dbm=4)
    walk = recorded(scenario, rng)
    errors = errors_m(
        frugal.track(scenario, replace(walk, y=walk.y[:200], time_s=walk.time_s[:200])), walk.true_position_m[:200]
    )
    assert np.isfinite(errors[25:]).all() and rms(errors[100:]) < 0.03


@pytest.mark.long
def test_a_cold_start_at_0_dbm():
    for rng in range(2):
        walk = recorded(WALK.replace(power_dbm=0), rng)
        errors = errors_m(frugal.track(WALK, walk), walk.true_position_m)
        assert np.isfinite(errors[75:]).all() and rms(errors[125:]) < 0.04


@pytest.mark.long
@pytest.mark.parametrize("shake_m", [0.004, 0.015])
def test_the_phases_do_no_harm_on_a_shaky_route(shake_m):
    scenario = WALK.replace(route=shaky_route(6, shake_m))
    walks = [recorded(scenario, rng) for rng in range(3)]
    with_phases, without = (
        [(run(scenario, w), w.true_position_m) for w in walks] for run in (frugal.track, track_without_phases)
    )
    assert rms([errors_m(*own)[50:] for own in with_phases]) < rms([errors_m(*own)[50:] for own in without])
    assert 0.9 < np.mean([in_the_region(*own) for own in with_phases]) < 0.995


@pytest.mark.long
def test_a_survey_error_does_not_average_away_and_the_region_says_so():
    scenario = SHORT_WALK.replace(power_dbm=35, position_std_m=0.005, angle_std_deg=0.05)
    tracks = [(frugal.track(scenario, walk := recorded(scenario, rng)), walk.true_position_m) for rng in range(16)]
    assert tracks[0][0][-1].position_std_m > 0.003
    assert np.mean([in_the_region(*own) for own in tracks]) > 0.85


@pytest.mark.long
def test_it_is_back_within_half_a_second_of_a_blackout_in_the_office():
    walk = recorded(OFFICE_WALK)
    y, truth = walk.y[150:400].copy(), walk.true_position_m[150:400]
    y[50:170] = noise_like(OFFICE_WALK, y[50:170])
    errors = errors_m(tracked(OFFICE_WALK, y), truth)
    assert np.isnan(errors[169]) and errors[195:].max() < 0.002


@pytest.mark.long
def test_the_memory_does_not_grow_without_the_smoother():
    walk, tracker, used = recorded(WALK), tracker_for(WALK), []
    tracemalloc.start()
    for number, frame in enumerate(zip(walk.time_s, walk.y, strict=True)):
        tracker.step(*frame)
        if number in (100, 400):
            gc.collect()
            used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[1] - used[0] < 50_000

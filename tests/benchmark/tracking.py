"""The tracker: its errors beside single frames and the posterior bound, its way back from a blackout, and its cost."""

import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

import frugal

from ..scenes import rms
from ..tracks import (
    OFFICE_WALK,
    STOPS_AND_TURNS,
    WALK,
    errors_m,
    held,
    noise_like,
    shaky_route,
    track_without_phases,
    tracker_for,
)

SHAKY = WALK.replace(route=shaky_route(8))
TILTED_PANELS = [
    {"position_m": [10, -10, 1], "yaw_deg": 15, "pitch_deg": -10, "roll_deg": 20, "elements": [40, 24]},
    {"position_m": [0, 10, 2], "yaw_deg": 200, "pitch_deg": -8, "elements": [32, 48]},
    {"position_m": [15, 3, 2], "yaw_deg": 95, "elements": [32, 32], "phase_bits": 2},
]
#: Each case, with its number of walks and the options of ``track``.
CASES = {
    "paper, 20 dBm": (WALK, 12, {}),
    "paper, 20 dBm, smoothed": (WALK, 12, {"smooth": True}),
    "paper, 20 dBm, no LoS": (WALK.replace(los=False), 6, {}),
    "paper, 20 dBm, aimed": (WALK, 2, {"aim": True}),
    "paper, 4 dBm": (WALK.replace(power_dbm=4), 10, {}),
    "paper, 0 dBm": (WALK.replace(power_dbm=0), 6, {}),
    "shaky hand": (SHAKY, 4, {}),
    "stops and turns": (WALK.replace(route=STOPS_AND_TURNS), 8, {}),
    "three tilted panels, 25 dBm": (WALK.replace(ris=TILTED_PANELS, power_dbm=25), 4, {}),
    "typical hardware": (frugal.load_scenario("typical-hardware").replace(route=WALK.route), 4, {}),
    "office": (OFFICE_WALK, 3, {}),
}


def _mm(metres):
    return f"{1e3 * metres:.3g} mm"


def tracking():
    for name, (scenario, trials, options) in CASES.items():
        walks = frugal.track(scenario, trials=trials, **options)
        never_lost = np.all(np.diff(walks.over_time["lost_rate"]) <= 0)
        yield (
            f"{name}, {trials} walks: track {_mm(walks.position_rmse_m)}, bound {_mm(walks.bound_m)}, single frames "
            f"{_mm(walks.single_frame_rmse_m)} ({walks.single_frame_rmse_m / walks.position_rmse_m:.1f} times), with "
            f"the start {_mm(walks.whole_route_rmse_m)} (bound {_mm(walks.whole_route_bound_m)}), in the region "
            f"{walks.region_hit_rate:.1%}, lost {walks.lost_rate:.1%}{', only at the start' * bool(never_lost)}"
        )
    with threadpool_limits(1):
        for name, scenario in (("paper, 20 dBm", WALK), ("shaky hand", SHAKY)):
            walks = [frugal.simulate(scenario, rng=rng) for rng in range(4)]
            both = (
                rms([errors_m(run(scenario, walk), walk.true_position_m)[50:] for walk in walks])
                for run in (frugal.track, track_without_phases)
            )
            yield f"{name}, with the phases and without: {' and '.join(map(_mm, both))}"
        yield from _blackouts()


def _blackouts():
    """All paths are gone for two seconds, and come back at places across the floor and behind the core."""
    walk, waits = frugal.simulate(OFFICE_WALK), []
    for end in (200, 350, 480, 600, 700):
        rows = slice(end - 130, end + 40)
        y = walk.y[rows].copy()
        y[30:130] = noise_like(OFFICE_WALK, y[30:130])
        errors = errors_m(frugal.track(OFFICE_WALK, y, frame_s=0.02), walk.true_position_m[rows])[130:]
        waits.append(f"{0.02 * np.argmax(errors < 0.01):.2f} s" if errors[-1] < 0.01 else "over 0.8 s")
    yield f"office, back within 10 mm after a blackout: {', '.join(waits)}"


def _cost(scenario, walk):
    """The CPU time of each frame, s."""
    tracker, costs = tracker_for(scenario), []
    for frame in zip(walk.time_s, walk.y, strict=True):
        start = time.process_time()
        tracker.step(*frame)
        costs.append(time.process_time() - start)
    return np.array(costs)


def _peak_bytes(scenario, walk, frames):
    tracker = tracker_for(scenario)
    tracemalloc.start()
    for frame in zip(walk.time_s[:frames], walk.y[:frames], strict=True):
        tracker.step(*frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed():
    with threadpool_limits(1):
        for name, scenario in (("paper", WALK), ("office", OFFICE_WALK)):
            walk = frugal.simulate(scenario)
            cost_s, start = _cost(scenario, walk)[1:].mean(), time.process_time()
            alone = frugal.locate(scenario, walk.y[::40], "robust")
            alone_s = (time.process_time() - start) / len(alone)
            yield f"{name}: {1e3 * cost_s:.1f} ms a frame, {cost_s / alone_s:.2f} times that of robust on one frame"

        laps = WALK.replace(route={"points_m": [[5, 2, 0.5], [8, -3, 0.5], [9, 4, 0.5]] * 3})
        walk, seconds = frugal.simulate(laps), []
        for frames in (180, 1800):
            start = time.process_time()
            assert held(frugal.track(laps, walk.y[:frames], frame_s=0.02)).sum() == frames
            seconds.append(time.process_time() - start)
        few, many = (_peak_bytes(laps, walk, frames) for frames in (180, 1800))
        yield f"ten times the frames: {seconds[1] / seconds[0]:.1f} times the time, {many / few:.2f} times the memory"

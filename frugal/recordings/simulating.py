"""Simulating recordings: the trials of a run, one frame at each of some points, or a walk along a route."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError, warn
from ..model.channel import draw_trials
from ..model.impairments.survey import pose_errors
from ..model.random_streams import RandomStreams
from ..model.receiver_setup import profile_bytes
from ..model.route import frames_along, route_of, route_warnings
from ..model.site import site_of
from ..model.walk_channels import WALK_CHUNK, draw_walk, true_cfo_hz
from ..scenario.schema import Scenario
from ..scenario.value_checks import whole
from ..studies.running.trial_chunks import chunk_count, chunk_start, draw_chunk
from ..support.arrays import Bools, Complexes, Floats
from ..support.memory import require_memory
from .recording import Recording
from .samples import MAX_SAMPLES, check_count
from .writing import profiles


def _labelled(scenario: Scenario, frames: Complexes, places: Floats, los: Bools) -> Recording:
    return Recording(frames, profiles(scenario), places, np.full(len(frames), scenario.radio.cfo_hz), los)


def _require_memory(scenario: Scenario, frames: int) -> None:
    needed = 2 * profile_bytes(scenario, scenario.coded_blocks()) + 32 * frames * scenario.radio.pilots
    require_memory(needed, "These samples and profiles")


def simulate_trials(
    scenario: Scenario,
    trials: int,
    over_the_floor: bool = False,
    seed: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Recording:
    """The first trials of a run. Over the floor they are labelled. ``seed`` is as in ``RandomStreams``."""
    pilots, site = scenario.radio.pilots, site_of(scenario)
    trials = whole(trials, 1, MAX_SAMPLES // pilots, "trials")
    _require_memory(scenario, trials)
    frames, places, los = np.empty((trials, pilots), complex), np.empty((trials, 3)), np.empty(trials, bool)
    for chunk in range(chunk_count(trials)):
        drawn, start = draw_chunk(site, chunk, over_the_floor=over_the_floor, seed=seed), chunk_start(chunk)
        rows, count = slice(start, start + len(drawn)), min(len(drawn), trials - start)
        frames[rows], places[rows], los[rows] = (
            drawn.samples()[:count],
            drawn.site.points[:count],
            drawn.site.los_by_point[:count],
        )
        if progress:
            progress(start + count, trials)
    return _labelled(scenario, frames, places, los) if over_the_floor else Recording(frames, profiles(scenario))


def simulate_at(scenario: Scenario, points: Floats, seed: int | None = None) -> Recording:
    """One labelled frame at each of the points (frames, 3), m, as for a calibration.

    The panels' pose errors are drawn once, from the scenario's own seed, and are the same in all frames.
    """
    check_count("y", len(points) * scenario.radio.pilots, MAX_SAMPLES)
    site, panels = site_of(scenario), scenario.to_dict()["ris"]
    for index, (keys, panel) in enumerate(zip(panels, site.panels, strict=True)):
        error = pose_errors(RandomStreams(scenario, 0, 1), index)[0]
        keys["position_m"] = (panel.centre + error[:3]).tolist()
        keys["yaw_deg"], keys["pitch_deg"], keys["roll_deg"] = (panel.turn_deg + error[3:]).tolist()
    true = site.replace(ris=panels, position_std_m=0, angle_std_deg=0, pose_covariance=None)
    frames, los = np.empty((len(points), scenario.radio.pilots), complex), np.empty(len(points), bool)
    for row, point in enumerate(points.tolist()):
        try:
            there = true.replace(ue={"position_m": point})
        except InputError as fault:
            raise InputError(f"at point {row + 1}, {fault.problem}", "points") from None
        frames[row], los[row] = draw_trials(there, row, 1, seed).samples()[0], there.has_los
    return _labelled(scenario, frames, points, los)


def simulate_walk(
    scenario: Scenario, seed: int | None = None, progress: Callable[[int, int], None] | None = None
) -> Recording:
    """The labelled frames of the first walk along the scenario's route, with their time stamps."""
    along, pilots, site = frames_along(scenario), scenario.radio.pilots, site_of(scenario)
    count = len(along)
    if count * pilots > MAX_SAMPLES:
        raise InputError(
            f"The route makes {count:,} frames, and a recording holds at most {MAX_SAMPLES // pilots:,} of "
            f"{pilots:,} pilots. Shorten the route or raise frame_s."
        )
    _require_memory(scenario, count)
    for warning in route_warnings(scenario):
        warn(warning)
    frames, los = np.empty((count, pilots), complex), np.empty(count, bool)
    for start in range(0, count, WALK_CHUNK):
        rows = slice(start, min(start + WALK_CHUNK, count))
        drawn = draw_walk(site, along, rows, seed=seed)
        frames[rows], los[rows] = drawn.samples(), drawn.site.los_by_point
        if progress:
            progress(rows.stop, count)
    cfo_hz, starts_s = true_cfo_hz(scenario, count, seed=seed), route_of(scenario).frame_s * np.arange(count)
    return Recording(frames, profiles(scenario), along.points, cfo_hz, los, along.velocities, starts_s)

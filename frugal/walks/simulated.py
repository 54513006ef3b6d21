"""Simulating walks along a scenario's route, tracking each of them, and judging the tracks against the truth."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from ..estimators.estimates import Settings
from ..estimators.methods.robust import ROBUST
from ..estimators.search.memory_use import search_bytes
from ..estimators.tracking.track_points import TrackPoint, fix_of
from ..estimators.tracking.tracker import Tracker
from ..model.aimed_beams import first_stage_blocks
from ..model.drawn_channels import DrawnChannels
from ..model.receiver_setup import receiver_of, require_a_path
from ..model.route import RouteFrames, frames_along, route_warnings
from ..model.scene_warnings import warnings_for_any_place
from ..model.site import Site, site_of
from ..model.walk_channels import WALK_CHUNK, draw_walk
from ..scenario.schema import Scenario
from ..scenario.value_checks import whole
from ..support.arrays import Complexes, Floats
from ..support.memory import require_memory
from .posterior_bound import posterior_bound
from .results import Walks
from .tally import WalkTally

MAX_WALKS = 10_000
#: ``robust`` runs alone on at most so many frames of each walk: in the open, and among reflections, where it is slow.
_SINGLE_FRAMES = (100, 16)
#: The bound takes about this share of a walk's time.
_BOUND_EFFORT = 0.4


def simulated_walks(
    scenario: Scenario,
    trials: int,
    *,
    smooth: bool = False,
    aim: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Iterator[Walks]:
    """Yield the results so far after each walk. ``progress`` is called with the share of the work that is done."""
    trials, frames, site = whole(trials, 1, MAX_WALKS, "trials"), frames_along(scenario), site_of(scenario)
    receiver = receiver_of(site)
    require_a_path(receiver)
    require_memory(search_bytes(receiver.panels, receiver.blocks, spherical=receiver.parts == 3), "These panels")
    if aim:
        first_stage_blocks(receiver.blocks)

    def report(before: float, effort: float) -> Callable[[int], None]:
        return lambda done: (
            progress((before + effort * done / len(frames)) / (trials + _BOUND_EFFORT)) if progress else None
        )

    warnings = [*route_warnings(scenario), *(warning.text for warning in warnings_for_any_place(site))]
    with threadpool_limits(1):
        bounds_m = posterior_bound(site, frames, smooth=smooth, aim=aim, progress=report(0, _BOUND_EFFORT))
    tally = WalkTally(scenario, frames, bounds_m, smooth, aim, warnings)
    for walk in range(trials):
        with threadpool_limits(1):
            _walk(site, frames, walk, tally, report(_BOUND_EFFORT + walk, 1))
        yield tally.results()


def _walk(site: Site, frames: RouteFrames, walk: int, tally: WalkTally, progress: Callable[[int], None]) -> None:
    """Simulate and track the walk with this number, and add it to the tally."""
    receiver, held = receiver_of(site), np.zeros(len(frames), bool)
    tracker, single_frames = Tracker(receiver, Settings(), smooth=tally.smooth), [np.zeros((0, 3))]
    # Each walk has its single frames at other places.
    stride = math.ceil(len(frames) / _SINGLE_FRAMES[site.reflects])
    alone = np.arange(len(frames)) % stride == int(stride * ((0.5 + walk * 0.618) % 1))

    def judge(rows: slice, points: list[TrackPoint]) -> None:
        tally.add_track(rows, points, [fix_of(receiver, point) for point in points] if walk == 0 else [])

    for start in range(0, len(frames), WALK_CHUNK):
        rows = slice(start, min(start + WALK_CHUNK, len(frames)))
        channels = draw_walk(site, frames, rows, walk)
        samples = channels.samples()
        points, directions = _follow(tracker, channels, samples.copy(), frames.times_s[rows], tally.aim)
        held[rows] = [not point.is_lost for point in points]
        if (chosen := alone[rows] & held[rows]).any():
            single_frames.append(ROBUST.run(receiver, samples[chosen], Settings()).position)
        if tally.aim:
            truth = np.stack([panel.direction_cosines(frames.points[rows]) for panel in receiver.panels], axis=1)
            tally.add_capacity(rows, channels.capacity(directions), channels.capacity(truth[..., : receiver.parts]))
        if not tally.smooth:
            judge(rows, points)
        progress(rows.stop)
    if tally.smooth:
        judge(slice(0, len(frames)), tracker.smoothed())
    tally.add_single_frames(np.flatnonzero(alone & held), np.concatenate(single_frames))


def _follow(
    tracker: Tracker, channels: DrawnChannels, samples: Complexes, times_s: Floats, aim: bool
) -> tuple[list[TrackPoint], Floats]:
    """Track the frames (rows, pilots) of these channels.

    Returns:
        Their points and, with ``aim``, the predicted directions (rows, panels, parts). Those are zero without a track.
    """
    points, directions = [], np.zeros((len(samples), len(channels.receiver.apertures), channels.receiver.parts))
    for row, time_s in enumerate(times_s.tolist()):
        if aim and (predicted := tracker.directions(time_s)) is not None:
            directions[row] = predicted
        if beams := tracker.beams(time_s) if aim else None:
            aimed = channels[row : row + 1].samples_under(beams.settings, beams.order)[0]
            samples[row, -len(aimed) :] = aimed
        points.append(tracker.step(time_s, samples[row], beams))
    return points, directions

"""Simulates the true channel along a route, a chunk of frames at a time. docs/routes.md states the model.

Each frame is a trial of ``channel.py``. Unlike independent trials, the frames of a walk share their lasting draws, and
each ray's phase follows its length.
"""

import numpy as np

from ..scenario.schema import Scenario
from ..support.arrays import Floats
from .channel import disturbed_channels, path_numbers
from .drawn_channels import DrawnChannels
from .impairments.walked_rays import direct_ray
from .receiver_setup import receiver_of
from .route import RouteFrames
from .site import Site
from .walk_streams import WALK_CHUNK, WalkStreams, chunk_cfos_hz

__all__ = ["WALK_CHUNK", "draw_walk", "true_cfo_hz"]


def true_cfo_hz(scenario: Scenario, count: int, walk: int = 0, seed: int | None = None) -> Floats:
    """(count,): the CFO in the first frames of a walk, as ``draw_walk`` draws it."""
    chunks = range(count // WALK_CHUNK + 1)
    return np.concatenate([chunk_cfos_hz(scenario, chunk, walk, seed) for chunk in chunks])[:count]


def draw_walk(site: Site, frames: RouteFrames, rows: slice, walk: int = 0, seed: int | None = None) -> DrawnChannels:
    """The channels of some frames of a walk, with a row for each frame.

    Their receiver has all panels that face the BS. A panel that does not reach a frame's point has no gain there.

    Args:
        site: of a scenario with a route.
        frames: those of the whole route.
        rows: which of them to draw. They must lie within one chunk of ``WALK_CHUNK`` frames.
        walk: the number of the walk. Walks with different numbers are independent.
        seed: as in ``RandomStreams``.
    """
    start, stop, step = rows.indices(len(frames))
    chunk, skipped = divmod(start, WALK_CHUNK)
    if step != 1 or not start < stop <= (chunk + 1) * WALK_CHUNK:
        raise ValueError(f"the frames {rows} of {len(frames)} are not a part of one chunk of {WALK_CHUNK}.")
    streams = WalkStreams.of(site.scenario, frames[start - skipped : stop], chunk, walk, seed)
    site, receiver = site.at(streams.frames.points), receiver_of(site)

    paths = path_numbers(site, receiver)
    phases, frequencies = np.empty((2, streams.count, len(paths)))
    for column, path in enumerate(paths):
        phases[:, [column]], frequencies[:, [column]] = direct_ray(site, streams, path)
        phases[:, column] += streams.lasting.path_phases(path)
    oscillator_phases = streams.path_phases(0)
    channels = disturbed_channels(site, receiver, streams, phases + oscillator_phases[:, None], frequencies)
    return channels[skipped:] if skipped else channels

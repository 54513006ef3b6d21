"""The seeded random numbers of a simulated walk. Each frame is a trial, and some draws last for the whole walk."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..scenario.schema import Scenario
from ..support.arrays import Complexes, Floats
from .panel.geometry import unit_and_length
from .panel.steering import phasors
from .random_streams import RandomStreams
from .route import RouteFrames, route_of

#: A walk is drawn in chunks of so many frames. It is part of the seed.
WALK_CHUNK = 64
#: The diffuse part of a hop is a sum of so many plane waves.
DIFFUSE_WAVES = 64
#: The families of streams: those that are new in each frame, those that last, and those of the CFO's drift.
_EACH_FRAME, _LASTING, _DRIFT = 13, 14, 15


def lasting_streams(scenario: Scenario, walk: int, seed: int | None) -> RandomStreams:
    """The streams of the one draw that all frames of the walk with this number share."""
    return RandomStreams(scenario, 0, 1, seed, (_LASTING, walk))


def chunk_cfos_hz(scenario: Scenario, chunk: int, walk: int, seed: int | None) -> Floats:
    """(WALK_CHUNK,): the CFO in the frames of one chunk. It is a random walk that starts at the scenario's CFO.

    The drift over each whole chunk is drawn first, and then the steps within this one, given their sum. So a late
    chunk needs none of the frames before it.
    """
    route, streams = route_of(scenario), RandomStreams(scenario, 0, 1, seed, (_DRIFT, walk))
    sums = math.sqrt(WALK_CHUNK) * streams.generator(0).standard_normal(chunk + 1)
    steps = streams.generator(1, chunk).standard_normal(WALK_CHUNK)
    steps += sums[-1] / WALK_CHUNK - steps.mean()
    drift = sums[:-1].sum() + np.append(0, steps[:-1].cumsum())
    return scenario.radio.cfo_hz + route.cfo_drift_hz * math.sqrt(route.frame_s) * drift


@dataclass(frozen=True, kw_only=True)
class WalkStreams(RandomStreams):
    """The random numbers for the first ``count`` frames of one chunk of a walk, and the UE's motion in them."""

    walk: int
    frames: RouteFrames

    @classmethod
    def of(cls, scenario: Scenario, frames: RouteFrames, chunk: int, walk: int, seed: int | None) -> "WalkStreams":
        return cls(scenario, chunk, len(frames), seed, (_EACH_FRAME, walk), walk=walk, frames=frames)

    @property
    def lasting(self) -> RandomStreams:
        return lasting_streams(self.scenario, self.walk, self.seed)

    @property
    def moving(self) -> bool:
        return True

    @cached_property
    def cfos_hz(self) -> Floats:
        """(count,): the CFO in each frame."""
        return chunk_cfos_hz(self.scenario, self.chunk, self.walk, self.seed)[: self.count]

    def diffuse(self, number: int, path: int, columns: int) -> Complexes:
        """Each column is a field that stands still in the room, taken at the UE's point p in each frame::

            h(p) = sum_n c_n exp(j 2 pi u_n . p / lambda) / sqrt(N)

        The N directions u are uniform over the sphere, and the weights c are complex Gaussian and differ from column
        to column. So h has the correlation ``sin(2 pi d / lambda) / (2 pi d / lambda)`` over the distance d.
        """
        generator = self.lasting.stream(number, path)
        directions = unit_and_length(generator.standard_normal((DIFFUSE_WAVES, 3)))[0]
        weights = generator.standard_normal((DIFFUSE_WAVES, 2 * columns)).view(complex)
        waves = phasors(2 * np.pi / self.scenario.radio.wavelength * self.frames.points @ directions.T)
        return waves / math.sqrt(2 * DIFFUSE_WAVES) @ weights

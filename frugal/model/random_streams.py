"""The random streams of one chunk of trials."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..scenario.schema import Hardware, Scenario
from ..support.arrays import Complexes, Floats


class Kind(IntEnum):
    """What a stream draws. The numbers are part of the seed: a new kind takes a new one."""

    PHASE = 1
    MULTIPATH_IN = 2
    MULTIPATH_OUT = 3
    NOISE = 4
    POSE = 5
    FAILURES = 6
    OSCILLATOR = 7
    FRONT_END = 8
    RAYS_IN = 9
    RAYS_OUT = 10
    SURFACES = 11


def _flaws(scenario: Scenario, path: int) -> list[float]:
    """The hardware's settings, with those of the path's panel or else the first. Ideal hardware adds none to a seed."""
    panel = scenario.ris[max(path, 1) - 1]
    own = [panel.position_std_m, panel.angle_std_deg, panel.pattern_q or 0, panel.loss_db, panel.failed_share]
    return [*vars(scenario.hardware).values(), *own] if any(own) or scenario.hardware != Hardware() else []


@dataclass(frozen=True)
class RandomStreams:
    """``count`` trials of one chunk.

    Each path and each kind of draw has its own stream, so adding a panel leaves the others' draws as they were, and all
    methods meet the same trials. Path 0 is the direct one, or none in particular, and path r that of panel r.
    """

    scenario: Scenario
    chunk: int
    count: int

    def _generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.scenario.seed, spawn_key=key))

    def path_phases(self, path: int) -> Floats:
        """(count,), radians."""
        return 2 * np.pi * self._generator(int(Kind.PHASE), path, self.chunk).random(self.count)

    def stream(self, kind: Kind, path: int = 0) -> np.random.Generator:
        """It also depends on the settings that a sweep varies.

        With the same noise at every point, one point's chance error would shift a whole curve and look like a bias.
        """
        radio, channel = self.scenario.radio, self.scenario.channel
        swept = [radio.power_dbm, radio.cfo_hz, channel.los_loss_db, *channel.kappas, *self.scenario.ue.velocity_m_s]
        swept += _flaws(self.scenario, path)
        return self._generator(int(kind), path, self.chunk, *np.array(swept, "<f8").view("<u4").tolist())

    def gaussian(self, kind: Kind, path: int, columns: int) -> Complexes:
        """(count, columns), circular and of unit power."""
        return self.stream(kind, path).standard_normal((self.count, 2 * columns)).view(complex) / math.sqrt(2)

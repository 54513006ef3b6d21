"""The seeded random numbers of a simulation. Trials are drawn in chunks, and each chunk has streams of its own."""

import math
from dataclasses import dataclass

import numpy as np

from ..scenario.schema import Scenario
from ..support.arrays import Complexes, Floats

#: These keys of ``[hardware]`` are in the seed of every scenario that has any flaw, and stored results rely on that.
#: Any other key enters only where it is set, so adding one leaves the numbers of existing scenarios as they are.
_ALWAYS_SEEDED = ("phase_noise_deg", "linewidth_hz", "dc_offset_dbc", "iq_image_dbc")
#: The streams of the paths' phases and of the UE's places. Walks and each impairment declare the numbers of their own.
_PATH_PHASES, _PLACES = 1, 12


def _flaws(scenario: Scenario, path: int) -> list[float]:
    """The hardware's settings that enter a seed, with those of the path's panel, or for path 0 of the first panel.

    Ideal hardware adds none.
    """
    panel, changed = scenario.ris[max(path, 1) - 1], scenario.hardware.model_dump(exclude_defaults=True)
    own = [panel.position_std_m, panel.angle_std_deg, panel.pattern_q or 0, panel.loss_db, panel.failed_share]
    own += [1 - panel.amplitude_min] * (panel.amplitude_min < 1)
    hardware = [value for key, value in scenario.hardware if key in _ALWAYS_SEEDED or key in changed]
    return [*hardware, *own] if any(own) or changed else []


@dataclass(frozen=True)
class RandomStreams:
    """The random numbers for ``count`` trials of one chunk.

    Each path and each kind of draw has its own stream, so adding a panel leaves the others' draws as they were, and all
    methods meet the same trials. Path 0 is the direct one, or none in particular, and path r that of panel r.

    Attributes:
        seed: one to use in place of the scenario's, for other trials under the same profiles.
        family: sets these streams apart from those of independent trials, which have none.
    """

    scenario: Scenario
    chunk: int
    count: int
    seed: int | None = None
    family: tuple[int, ...] = ()

    @property
    def lasting(self) -> "RandomStreams":
        """The streams of what does not change while the UE walks, such as a survey error.

        Independent trials each draw their own. The frames of a walk share one draw, so there its ``count`` is one.
        """
        return self

    @property
    def moving(self) -> bool:
        """Whether the UE moves during these trials, so that its rays have Doppler shifts."""
        return any(self.scenario.ue.velocity_m_s)

    def generator(self, *key: int) -> np.random.Generator:
        """The generator with this key. No setting enters its seed."""
        seed = self.scenario.seed if self.seed is None else self.seed
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*self.family, *key)))

    def path_phases(self, path: int) -> Floats:
        """(count,), radians: the uniform phase of a path's gain in each trial."""
        return 2 * np.pi * self.generator(_PATH_PHASES, path, self.chunk).random(self.count)

    def places(self) -> np.random.Generator:
        """The generator of the UE's places. No setting enters its seed, so all points of a sweep meet the same ones."""
        return self.generator(_PLACES, 0, self.chunk)

    def stream(self, number: int, path: int = 0) -> np.random.Generator:
        """The generator with this number for a path. Its seed also depends on the settings that a sweep varies.

        With the same noise at every point, one point's chance error would shift a whole curve and look like a bias.
        """
        radio, channel = self.scenario.radio, self.scenario.channel
        swept = [radio.power_dbm, radio.cfo_hz, channel.los_loss_db, *channel.kappas, *self.scenario.ue.velocity_m_s]
        swept += _flaws(self.scenario, path)
        return self.generator(number, path, self.chunk, *np.array(swept, "<f8").view("<u4").tolist())

    def gaussian(self, number: int, path: int, columns: int) -> Complexes:
        """(count, columns): circularly symmetric Gaussian numbers of unit power, from the stream with this number."""
        return self.stream(number, path).standard_normal((self.count, 2 * columns)).view(complex) / math.sqrt(2)

    def diffuse(self, number: int, path: int, columns: int) -> Complexes:
        """``gaussian`` numbers for the diffuse part of a hop to the UE. On a walk they depend on the UE's place."""
        return self.gaussian(number, path, columns)

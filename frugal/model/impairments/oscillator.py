"""The oscillators' phase noise, which multiplies the noise-free sample m, and so all paths alike, by ``exp(j phi_m)``::

    phi_m = w_m + (s_0 + ... + s_m)

The white part w has the standard deviation ``phase_noise_deg``. The steps s of the random walk (a Wiener process) have
the variance ``2 pi linewidth_hz Ts``. Both are Gaussian.
"""

import math
from typing import Any, ClassVar

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..drawn_channels import DrawnChannels
from ..linearisation_point import LinearisationPoint
from ..panel.steering import phasors
from ..random_streams import RandomStreams
from ..site import Site
from .impairment import Impairment, Remedies


def phase_variances(scenario: Scenario) -> tuple[float, float]:
    """The variances of the white part and of one step of the random walk, in square radians."""
    hardware = scenario.hardware
    return math.radians(hardware.phase_noise_deg) ** 2, 2 * math.pi * hardware.linewidth_hz * scenario.radio.symbol_s


class Oscillator(Impairment):
    name, label = "oscillator", "oscillator"
    seen_as = "phase noise"
    ideal_settings: ClassVar = {"phase_noise_deg": 0, "linewidth_hz": 0}
    place_in_budget = 4
    depends_on_path_phases = True
    stream = 7
    steady = True

    def example(self, los: bool) -> dict[str, Any]:
        return {"phase_noise_deg": 0.03, "linewidth_hz": 0.005} if los else {"phase_noise_deg": 5, "linewidth_hz": 60}

    def is_in(self, site: Site) -> bool:
        return any(phase_variances(site.scenario))

    def remedies(self, scenario: Scenario) -> Remedies:
        return {"use a quieter oscillator": self.ideal_settings}

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        white, step = np.sqrt(phase_variances(site.scenario))
        normal = streams.stream(self.stream).standard_normal((streams.count, 2, trials.receiver.pilots))
        turns = phasors(white * normal[:, 0] + step * normal[:, 1].cumsum(axis=1))
        return trials.distorted(lambda samples, rows, pilots: samples * turns[rows, pilots])

    def kept(self, linearisation: LinearisationPoint) -> Complexes:
        """``exp(-variance / 2)``, for the variance of the phase around the straight line that a fitted phase and
        frequency take out. For the random walk that is a fifteenth of its variance at the last pilot."""
        white, step = phase_variances(linearisation.scenario)
        return np.exp(-np.array([white + step * linearisation.paths.receiver.pilots / 15]) / 2)

    def covariance(self, linearisation: LinearisationPoint, probes: Complexes) -> Floats:
        """A small phase error adds ``j phi_m z_m`` to the signal z. A step of the walk turns all later pilots.

        The mean is taken out of the steps' effect, since a turn that all pilots share is no error.
        """
        white, step = phase_variances(linearisation.scenario)
        turns = (probes.conj() * 1j * linearisation.signal[:, None]).real
        steps = np.cumsum(turns - turns.mean(axis=2, keepdims=True), axis=2)
        return white * turns @ turns.mT + step * steps @ steps.mT

"""The oscillators' phase noise, which turns all paths alike: a white part, and a random walk."""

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
    """Of the white part, and of the walk's step from one pilot to the next, in square radians."""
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

    def kept(self, nominal: LinearisationPoint) -> Complexes:
        """A fitted phase and frequency take out a line, around which a walk has a fifteenth of its last variance."""
        white, step = phase_variances(nominal.scenario)
        return np.exp(-np.array([white + step * nominal.paths.receiver.pilots / 15]) / 2)

    def covariance(self, nominal: LinearisationPoint, probes: Complexes) -> Floats:
        """A phase error turns the signal. A step of the walk turns all later pilots, and a common turn is no error."""
        white, step = phase_variances(nominal.scenario)
        turns = (probes.conj() * 1j * nominal.signal[:, None]).real
        steps = np.cumsum(turns - turns.mean(axis=2, keepdims=True), axis=2)
        return white * turns @ turns.mT + step * steps @ steps.mT

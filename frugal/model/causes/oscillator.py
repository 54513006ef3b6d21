"""The oscillators' phase noise, which turns all paths alike: a white part, and a random walk."""

import math

import numpy as np

from ...scenario.schema import Scenario
from ..draws import Draws, Kind
from ..steering import phasors
from ..trials import Trials
from .cause import Cause


def phase_variances(scenario: Scenario) -> tuple[float, float]:
    """Of the white part, and of the walk's step from one pilot to the next, in square radians."""
    hardware = scenario.hardware
    return math.radians(hardware.phase_noise_deg) ** 2, 2 * math.pi * hardware.linewidth_hz * scenario.radio.symbol_s


class Oscillator(Cause):
    def is_in(self, scenario: Scenario) -> bool:
        return any(phase_variances(scenario))

    def draw(self, draws: Draws, trials: Trials) -> Trials:
        white, step = np.sqrt(phase_variances(draws.scenario))
        normal = draws.stream(Kind.OSCILLATOR).standard_normal((draws.count, 2, trials.receiver.pilots))
        turns = phasors(white * normal[:, 0] + step * normal[:, 1].cumsum(axis=1))
        return trials.distorted(lambda samples, rows, pilots: samples * turns[rows, pilots])

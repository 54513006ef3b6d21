"""Thermal noise."""

import math
from dataclasses import replace

from ...arrays import Complexes, Floats
from ...scenario.schema import Scenario
from ..draws import Draws, Kind
from ..nominal import Nominal, circular
from ..trials import Trials
from .cause import Cause


class Noise(Cause):
    name, label = "noise", "noise"

    def is_in(self, scenario: Scenario) -> bool:
        return True

    def draw(self, draws: Draws, trials: Trials) -> Trials:
        level = math.sqrt(draws.scenario.radio.noise_w)
        return replace(trials, noise=level * draws.gaussian(Kind.NOISE, 0, trials.receiver.pilots))

    def covariance(self, nominal: Nominal, probes: Complexes) -> Floats:
        return nominal.scenario.radio.noise_w * circular(probes)

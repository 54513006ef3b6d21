"""Thermal noise: ``n ~ CN(0, sigma^2 I)`` of the paper's equation (11), where sigma^2 is ``radio.noise_w``."""

import math
from dataclasses import replace
from typing import Any

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..drawn_channels import DrawnChannels
from ..linearisation_point import LinearisationPoint, circular_covariance
from ..random_streams import RandomStreams
from ..site import Site
from .impairment import Impairment, Remedies, longer_or_larger


class Noise(Impairment):
    name, label = "noise", "noise"
    seen_as = "noise"
    place_in_budget = 1
    stream = 4
    steady = True

    def example(self, los: bool) -> dict[str, Any]:
        return {}

    def is_in(self, site: Site) -> bool:
        return True

    def remedies(self, scenario: Scenario) -> Remedies:
        ample_dbm = min(max(scenario.radio.power_dbm + 40, 60), 150)
        return {words: {"power_dbm": ample_dbm} for words in ["raise the power", *longer_or_larger(scenario)]}

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        level = math.sqrt(site.scenario.radio.noise_w)
        return replace(trials, noise=level * streams.gaussian(self.stream, 0, trials.receiver.pilots))

    def covariance(self, linearisation: LinearisationPoint, probes: Complexes) -> Floats:
        return linearisation.scenario.radio.noise_w * circular_covariance(probes)

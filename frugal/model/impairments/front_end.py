"""The receiver's front end: the I/Q image, and a DC offset. Both have a random phase in each trial."""

import math
from typing import Any, ClassVar

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..drawn_channels import DrawnChannels, mean_power
from ..linearisation_point import LinearisationPoint, circular
from ..panel.steering import phasors
from ..random_streams import RandomStreams
from ..site import Site
from .impairment import Impairment, Remedies


def front_end_shares(scenario: Scenario) -> tuple[float, float]:
    """The power of the image and of the offset, each over the signal's."""
    return 10 ** (scenario.hardware.iq_image_dbc / 10), 10 ** (scenario.hardware.dc_offset_dbc / 10)


class FrontEnd(Impairment):
    name, label = "front_end", "front end"
    seen_as = "the DC offset and the I/Q image"
    ideal_settings: ClassVar = {"dc_offset_dbc": -math.inf, "iq_image_dbc": -math.inf}
    place_in_budget = 5
    depends_on_path_phases = True
    stream = 8

    def example(self, los: bool) -> dict[str, Any]:
        return dict.fromkeys(self.ideal_settings, -60 if los else -15)

    def is_in(self, site: Site) -> bool:
        return any(front_end_shares(site.scenario))

    def remedies(self, scenario: Scenario) -> Remedies:
        return {"use a cleaner front end": self.ideal_settings}

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        turns = phasors(2 * np.pi * streams.stream(self.stream).random((streams.count, 2)))
        image, offset = (turns * np.sqrt(front_end_shares(site.scenario))).T[..., None]
        offset = offset * np.sqrt(mean_power(trials.faded_gains, trials.receiver))[:, None]
        return trials.distorted(lambda samples, rows, _: samples + image[rows] * samples.conj() + offset[rows])

    def covariance(self, nominal: LinearisationPoint, probes: Complexes) -> Floats:
        image, offset = front_end_shares(nominal.scenario)
        level = np.sqrt(offset * mean_power(nominal.ideal_gains, nominal.paths.receiver))[:, None]
        shapes = np.stack([math.sqrt(image) * nominal.signal.conj(), level * np.ones_like(nominal.signal)], axis=2)
        return circular(probes.conj() @ shapes)

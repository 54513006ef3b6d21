"""The I/Q imbalance and the DC offset of the receiver's front end. They turn the noise-free samples z into::

    z + sqrt(image) exp(j psi_1) conj(z) + sqrt(offset E|z|^2) exp(j psi_2)

``image`` and ``offset`` are the power ratios ``iq_image_dbc`` and ``dc_offset_dbc``. The phases psi are uniform, and
new in each trial or walk.
"""

import math
from typing import Any, ClassVar

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..drawn_channels import DrawnChannels, mean_power
from ..linearisation_point import LinearisationPoint, circular_covariance
from ..panel.steering import phasors
from ..random_streams import RandomStreams
from ..site import Site
from .impairment import Impairment, Remedies


def front_end_shares(scenario: Scenario) -> tuple[float, float]:
    """The power of the I/Q image and that of the DC offset, each as a share of the signal's."""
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
        lasting = streams.lasting
        turns = phasors(2 * np.pi * lasting.stream(self.stream).random((lasting.count, 2)))
        turns = np.broadcast_to(turns, (streams.count, 2))
        image, offset = (turns * np.sqrt(front_end_shares(site.scenario))).T[..., None]
        offset = offset * np.sqrt(mean_power(trials.faded_gains, trials.receiver))[:, None]
        return trials.distorted(lambda samples, rows, _: samples + image[rows] * samples.conj() + offset[rows])

    def covariance(self, linearisation: LinearisationPoint, probes: Complexes) -> Floats:
        image, offset = front_end_shares(linearisation.scenario)
        level = np.sqrt(offset * mean_power(linearisation.ideal_gains, linearisation.paths.receiver))[:, None]
        shapes = np.stack(
            [math.sqrt(image) * linearisation.signal.conj(), level * np.ones_like(linearisation.signal)], axis=2
        )
        return circular_covariance(probes.conj() @ shapes)

"""The UE's motion, as in the paper's analysis of the sensitivity to velocity.

Each path has the frequency ``nu + (p_i - p)^T v / (lambda |p_i - p|)``, where p_i is the BS or the panel's centre, p
the UE's position and v its velocity. The directions and the gains stay as they are throughout the frame.
"""

from dataclasses import replace
from typing import Any, ClassVar

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..doppler import doppler_matrix, path_ends
from ..drawn_channels import DrawnChannels
from ..linearisation_point import LinearisationPoint
from ..random_streams import RandomStreams
from ..receiver import Receiver
from ..signal_model import tones
from ..site import Site
from ..walk_streams import WalkStreams
from .impairment import Remedies
from .model_mismatch import ModelMismatch


def true_frequencies(scenario: Scenario, receiver: Receiver, points: Floats) -> Floats:
    """(rows, paths), cycles per pilot: the CFO plus each path's Doppler shift, for the UE at points (rows, 3), m."""
    radio, ends = scenario.radio, path_ends(receiver, scenario.channel.los)
    shifts_hz = doppler_matrix(ends, points[:, None], radio.wavelength) @ scenario.ue.velocity_m_s
    return (radio.cfo_hz + shifts_hz) * radio.symbol_s


class Motion(ModelMismatch):
    name, label = "motion", "motion"
    seen_as = "the Doppler shifts"
    ideal_settings: ClassVar = {"ue": {"velocity_m_s": [0, 0, 0]}}
    place_in_budget = 3

    def example(self, los: bool) -> dict[str, Any]:
        return {"ue": {"velocity_m_s": [0.9, 1.2, 0]}}

    def is_in(self, site: Site) -> bool:
        return any(site.scenario.ue.velocity_m_s)

    def remedies(self, scenario: Scenario) -> Remedies:
        return {
            "slow the UE down": self.ideal_settings,
            "shorten the frame": {"symbol_s": scenario.radio.symbol_s / 4},
        }

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        """The frames of a walk arrive with the Doppler shifts of their own velocities, and keep them."""
        if isinstance(streams, WalkStreams):
            return trials
        return replace(trials, frequencies=true_frequencies(site.scenario, trials.receiver, site.points))

    def true_shapes(self, linearisation: LinearisationPoint) -> Complexes:
        paths = linearisation.paths
        offsets = linearisation.frequencies - linearisation.parameters[:, : paths.frequencies]
        return linearisation.shapes * tones(offsets, paths.receiver.pilots, paths.times[0])

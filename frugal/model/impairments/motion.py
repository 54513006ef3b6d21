"""The UE's motion, which shifts each path's frequency and leaves the geometry as it is."""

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
from .impairment import Remedies
from .model_mismatch import ModelMismatch


def true_frequencies(scenario: Scenario, receiver: Receiver, points: Floats) -> Floats:
    """(rows, paths), in cycles a pilot, for the UE at points (rows, 3)."""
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
        return replace(trials, frequencies=true_frequencies(site.scenario, trials.receiver, site.points)[0])

    def true_shapes(self, nominal: LinearisationPoint) -> Complexes:
        paths = nominal.paths
        offsets = nominal.frequencies - nominal.parameters[:, : paths.frequencies]
        return nominal.shapes * tones(offsets, paths.receiver.pilots, paths.times[0])

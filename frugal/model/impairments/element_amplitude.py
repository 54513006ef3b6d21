"""An element's amplitude depends on the phase theta that it is set to. It is least where the element resonates::

    beta(theta) = (1 - beta_min) ((sin(theta - phi) + 1) / 2)^alpha + beta_min

This is the model of Abeywickrama, Zhang, Wu and Yuen, in "Intelligent Reflecting Surface: Practical Phase Shift Model
and Beamforming Optimization". A panel's keys are ``amplitude_min``, ``amplitude_exponent`` (alpha) and
``amplitude_offset_deg`` (phi). The mean amplitude is part of the path's gain, as a loss is, and so it enters the bound.
The impairment is the variation around that mean, of which the receiver knows nothing.

The code turns an element by half a cycle, which also changes its amplitude. So part of a panel's path escapes the code.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...scenario.schema import Scenario
from ...scenario.sections import Ris
from ...support.arrays import Complexes, batches
from ..drawn_channels import DrawnChannels
from ..linearisation_point import LinearisationPoint
from ..panel.element_gain import mean_amplitude
from ..panel.steering import steering
from ..random_streams import RandomStreams
from ..site import Site
from .impairment import Remedies, longer_or_larger
from .model_mismatch import ModelMismatch


def reflection_coefficients(ris: Ris, settings: Complexes) -> Complexes:
    """``beta(theta) exp(j theta)`` over the mean amplitude, for a panel's settings ``exp(j theta)`` of any shape."""
    sines = (settings * np.exp(-1j * math.radians(ris.amplitude_offset_deg))).imag
    lift = np.clip((sines + 1) / 2, 0, 1) ** ris.amplitude_exponent
    return settings * (ris.amplitude_min + (1 - ris.amplitude_min) * lift) / mean_amplitude(ris)


def _true_response(linearisation: LinearisationPoint, number: int) -> Complexes:
    """(rows, pilots): the response towards the UE of the receiver's panel with this number, with its code applied."""
    paths, members = linearisation.paths, linearisation.members
    aperture, directions = paths.receiver.apertures[number], paths.directions(linearisation.parameters)[:, number]
    panel, ris = aperture.panel, linearisation.scenario.ris[aperture.panel.index]
    first = paths.receiver.blocks - (0 if members is None else len(members))
    response = np.empty((len(directions), paths.receiver.blocks, len(aperture.code)), complex)
    for sign in np.unique(aperture.code):
        profiles, pilots = reflection_coefficients(ris, sign * aperture.profiles[:first]), aperture.code == sign
        for rows in batches(len(directions), 16 * panel.size):
            hops = aperture.incident * steering(panel, directions[rows])
            response[rows, :first, pilots] = (hops @ profiles.T)[..., None]
            if members is not None:
                beams = reflection_coefficients(ris, sign * linearisation.beams[number][rows])
                response[rows, first:, pilots] = members @ (beams @ hops[..., None])
    return response.reshape(len(directions), -1) * panel.faces(linearisation.points)[:, None]


class ElementAmplitude(ModelMismatch):
    name, label = "amplitude", "phase-dependent amplitude"
    seen_as = "the elements' uneven amplitudes"
    steady = True

    def example(self, los: bool) -> dict[str, Any]:
        return {"amplitude_min": 0.2}

    def is_in(self, site: Site) -> bool:
        return any(panel.amplitude_min < 1 for panel in site.scenario.ris)

    def remedies(self, scenario: Scenario) -> Remedies:
        remedies = ["use elements of a more even amplitude", *longer_or_larger(scenario)]
        return {words: {"amplitude_min": 1} for words in remedies}

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        panels = site.scenario.ris
        return replace(
            trials, coefficients=lambda panel, settings: reflection_coefficients(panels[panel.index], settings)
        )

    def true_shapes(self, linearisation: LinearisationPoint) -> Complexes:
        def build() -> Complexes:
            paths, shapes = linearisation.paths, linearisation.shapes.copy()
            carriers = np.broadcast_to(paths.carriers(linearisation.parameters), shapes.shape)
            for number, path in enumerate(range(paths.los, paths.count)):
                shapes[:, path] = _true_response(linearisation, number) * carriers[:, path]
            return shapes

        return linearisation.once(self, build)

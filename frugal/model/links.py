"""The scenario's links, BS to UE, BS to panel and panel to UE: which carry a path, and how strong it is."""

import math

import numpy as np

from ..arrays import Floats
from ..propagation.free_space import free_space
from ..scenario.schema import Scenario
from .element import element_gain
from .geometry import panels_of
from .motion import path_ends
from .receiver import Receiver


def live_panels(scenario: Scenario) -> tuple[int, ...]:
    """The indices of the panels that carry a path: those with both BS and UE in front."""
    ends = np.array([scenario.bs.position_m, scenario.ue.position_m])
    return tuple(panel.index for panel in panels_of(scenario) if panel.faces(ends).all())


def path_amplitudes(scenario: Scenario, receiver: Receiver, points: Floats) -> Floats:
    """(points, paths): each path's amplitude at the UE in sqrt(W), the direct one first if present."""
    wavelength, los = scenario.radio.wavelength, scenario.channel.los
    last_hops = np.linalg.norm(path_ends(receiver, los) - points[:, None], axis=-1)
    amplitudes = math.sqrt(scenario.radio.power_w) * free_space(wavelength, last_hops)
    amplitudes[:, :los] *= 10 ** (-scenario.channel.los_loss_db / 20)
    for path, panel in enumerate(receiver.panels, los):
        to_bs, to_ue = (panel.local(end)[0][..., 1] for end in (receiver.bs, points))
        amplitudes[:, path] *= free_space(wavelength, math.dist(receiver.bs, panel.centre))
        amplitudes[:, path] *= element_gain(scenario.ris[panel.index], to_bs, to_ue)
    return amplitudes

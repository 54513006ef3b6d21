"""The true channel: each path's strength, and a batch of trials with all that disturbs them."""

import math

import numpy as np

from ..arrays import Complexes, Floats
from ..scenario.schema import Scenario
from .causes import causes_in
from .draws import Draws
from .element import element_gain
from .geometry import live_panels
from .motion import path_ends
from .receiver import Aperture, Receiver, receiver_of
from .steering import phasors, steering
from .trials import Trials


def path_amplitudes(scenario: Scenario, receiver: Receiver, points: Floats) -> Floats:
    """(points, paths): each path's amplitude at the UE in sqrt(W), the direct one first if present."""
    spread = scenario.radio.wavelength / (4 * np.pi)
    ends = path_ends(receiver, scenario.channel.los)
    before = [10 ** (-scenario.channel.los_loss_db / 20)] * scenario.channel.los
    before += [spread / math.dist(receiver.bs, panel.centre) for panel in receiver.panels]
    last_hops = np.maximum(np.linalg.norm(ends - points[:, None], axis=-1), 1e-12)
    amplitudes = math.sqrt(scenario.radio.power_w) * np.array(before) * spread / last_hops
    for path, panel in enumerate(receiver.panels, scenario.channel.los):
        to_bs, to_ue = (panel.local(end)[0][..., 1] for end in (receiver.bs, points))
        amplitudes[:, path] *= element_gain(scenario.ris[panel.index], to_bs, to_ue)
    return amplitudes


def draw_trials(scenario: Scenario, chunk: int, count: int) -> Trials:
    """Draw the paths' phases, and let each cause disturb the ideal channel in turn."""
    receiver = receiver_of(scenario).only(live_panels(scenario))
    draws, causes = Draws(scenario, chunk, count), causes_in(scenario)
    position = np.array([scenario.ue.position_m])

    def both_hops(aperture: Aperture) -> Complexes:
        panel = aperture.panel
        hops = aperture.incident[None], steering(panel, panel.look(position)[:, : receiver.parts])
        for cause in causes:
            hops = cause.draw_hops(draws, panel, *hops)
        return hops[0] * hops[1]

    paths = [panel.index + 1 for panel in receiver.panels]
    if scenario.channel.los:
        paths.insert(0, 0)
    phases = np.array([draws.path_phases(path) for path in paths]).reshape(-1, count).T
    trials = Trials(
        scenario,
        receiver,
        gains=path_amplitudes(scenario, receiver, position) * phasors(phases),
        frequencies=np.full(len(paths), scenario.radio.cfo_hz * scenario.radio.symbol_s),
        elements=tuple(both_hops(aperture) for aperture in receiver.apertures),
        stuck=np.zeros((count, len(receiver.apertures)), complex),
        noise=np.zeros((count, receiver.pilots), complex),
        numbers=np.arange(count),
    )
    for cause in causes:
        trials = cause.draw(draws, trials)
    return trials

"""The true channel: a batch of trials with all that disturbs them."""

import numpy as np

from ..scenario.schema import Scenario
from ..support.arrays import Complexes
from .drawn_channels import DrawnChannels
from .impairments import impairments_in
from .panel.steering import phasors, steering
from .random_streams import RandomStreams
from .receiver import Aperture, receiver_of
from .site import heard_panels, total_amplitudes


def draw_trials(scenario: Scenario, chunk: int, count: int) -> DrawnChannels:
    """Draw the paths' phases, and let each cause disturb the ideal channel in turn."""
    receiver = receiver_of(scenario).only(heard_panels(scenario))
    streams, impairments = RandomStreams(scenario, chunk, count), impairments_in(scenario)
    position = np.array([scenario.ue.position_m])

    def both_hops(aperture: Aperture) -> tuple[Complexes, Complexes]:
        panel = aperture.panel
        hops = aperture.incident[None], steering(panel, panel.direction_cosines(position)[:, : receiver.parts])
        for impairment in impairments:
            hops = impairment.draw_hops(streams, panel, *hops)
        return hops

    paths = [panel.index + 1 for panel in receiver.panels]
    direct = np.ones((1, 1), complex)
    if scenario.channel.los:
        paths.insert(0, 0)
        for impairment in impairments:
            direct = impairment.draw_direct(streams, direct)
    hops = [both_hops(aperture) for aperture in receiver.apertures]
    phases = np.array([streams.path_phases(path) for path in paths]).reshape(-1, count).T
    trials = DrawnChannels(
        scenario,
        receiver,
        gains=total_amplitudes(scenario, receiver, position) * phasors(phases),
        direct=direct,
        frequencies=np.full(len(paths), scenario.radio.cfo_hz * scenario.radio.symbol_s),
        incoming=tuple(incoming for incoming, _ in hops) if any(scenario.ue.velocity_m_s) else (),
        elements=tuple(incoming * outgoing for incoming, outgoing in hops),
        stuck=np.zeros((count, len(receiver.apertures)), complex),
        noise=np.zeros((count, receiver.pilots), complex),
        numbers=np.arange(count),
    )
    for impairment in impairments:
        trials = impairment.draw(streams, trials)
    return trials

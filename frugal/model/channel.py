"""The true channel: a batch of trials with all that disturbs them."""


import numpy as np

from ..arrays import Complexes
from ..scenario.schema import Scenario
from .causes import causes_in
from .draws import Draws
from .links import live_panels, path_amplitudes
from .receiver import Aperture, receiver_of
from .steering import phasors, steering
from .trials import Trials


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

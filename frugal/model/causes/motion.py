"""The UE's motion, which shifts each path's frequency and leaves the geometry as it is."""

from dataclasses import replace

import numpy as np

from ...scenario.schema import Scenario
from ..draws import Draws
from ..motion import doppler_matrix, path_ends
from ..trials import Trials
from .cause import Cause


class Motion(Cause):
    def is_in(self, scenario: Scenario) -> bool:
        return any(scenario.ue.velocity_m_s)

    def draw(self, draws: Draws, trials: Trials) -> Trials:
        radio, ue = draws.scenario.radio, draws.scenario.ue
        ends = path_ends(trials.receiver, draws.scenario.channel.los)
        shifts_hz = doppler_matrix(ends, np.array(ue.position_m), radio.wavelength) @ ue.velocity_m_s
        return replace(trials, frequencies=(radio.cfo_hz + shifts_hz) * radio.symbol_s)

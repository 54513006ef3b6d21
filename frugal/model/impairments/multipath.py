"""Rician multipath, as in the paper's appendix on multipath components. Each hop with the steering vector a becomes::

    sqrt(kappa / (kappa + 1)) a + sqrt(1 / (kappa + 1)) h,    h ~ CN(0, I)

The diffuse part h is independent from element to element, and constant within a trial. On the BS-UE link, a is 1.
On a walk, h of a hop that ends at the UE changes with the UE's place, as ``WalkStreams.diffuse`` says.
"""

import math
from typing import Any, ClassVar

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..linearisation_point import LinearisationPoint
from ..panel.geometry import Panel
from ..random_streams import RandomStreams
from ..site import Site
from .impairment import Impairment, Remedies, longer_or_larger

#: The numbers of its random streams.
_INCOMING_STREAM, _OUTGOING_STREAM = 2, 3


def _rician(streams: RandomStreams, direct: Complexes, kappa: float, stream: int, path: int) -> Complexes:
    """The hop ``direct`` (trials or 1, elements) with a diffuse part added, at the same total power."""
    if math.isinf(kappa):
        return direct
    return (math.sqrt(kappa) * direct + streams.diffuse(stream, path, direct.shape[1])) / math.sqrt(kappa + 1)


def _coherent_share(scenario: Scenario) -> float:
    """The share of a panel's power that is diffuse on neither hop: the product of both ``kappa / (kappa + 1)``."""
    return math.prod(1 - 1 / (kappa + 1) for kappa in scenario.channel.kappas[1:])


class Multipath(Impairment):
    name, label = "multipath", "multipath"
    seen_as = "multipath"
    ideal_settings: ClassVar = {"kappa": math.inf, "kappa_bs_ue": None, "kappa_bs_ris": None, "kappa_ris_ue": None}
    place_in_budget = 2
    steady = True
    changes_elements = True

    def example(self, los: bool) -> dict[str, Any]:
        return {"kappa": 10}

    def is_in(self, site: Site) -> bool:
        return min(site.scenario.channel.kappas) < math.inf

    def remedies(self, scenario: Scenario) -> Remedies:
        return dict.fromkeys(longer_or_larger(scenario), self.ideal_settings)

    def draw_hops(
        self, site: Site, streams: RandomStreams, panel: Panel, incoming: Complexes, outgoing: Complexes
    ) -> tuple[Complexes, Complexes]:
        _, kappa_in, kappa_out = site.scenario.channel.kappas
        return (
            _rician(streams.lasting, incoming, kappa_in, _INCOMING_STREAM, panel.index + 1),
            _rician(streams, outgoing, kappa_out, _OUTGOING_STREAM, panel.index + 1),
        )

    def draw_direct(self, site: Site, streams: RandomStreams, hop: Complexes) -> Complexes:
        return _rician(streams, hop, site.scenario.channel.kappas[0], _OUTGOING_STREAM, 0)

    def kept(self, linearisation: LinearisationPoint) -> Complexes:
        """The direct path's diffuse part only changes its gain, which is fitted anyway."""
        kept = np.full(linearisation.paths.count, math.sqrt(_coherent_share(linearisation.scenario)))
        kept[: linearisation.paths.los] = 1
        return kept

    def covariance(self, linearisation: LinearisationPoint, probes: Complexes) -> Floats:
        panels = range(len(linearisation.paths.receiver.apertures))
        diffuse = np.sum([linearisation.element_errors(probes, number) for number in panels], axis=0)
        return (1 - _coherent_share(linearisation.scenario)) * diffuse

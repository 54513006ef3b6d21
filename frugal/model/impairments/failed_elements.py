"""Failed elements. Each keeps one random phase through a trial, so it follows neither the profiles nor the code.

Each of a panel's N elements fails with the probability f, the panel's ``failed_share``. The path then keeps ``1 - f``
of its gain. The failed elements add up to an uncoded path, which has on average f N times the power of one element.
"""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..drawn_channels import DrawnChannels
from ..linearisation_point import LinearisationPoint, circular_covariance
from ..panel.steering import phasors
from ..random_streams import RandomStreams
from ..site import Site
from .impairment import Impairment, Remedies, longer_or_larger


class FailedElements(Impairment):
    name, label = "elements", "failed elements"
    seen_as = "the failed elements' reflections"
    ideal_settings: ClassVar = {"failed_share": 0}
    place_in_budget = 7
    stream = 6
    steady = True
    changes_elements = True

    def example(self, los: bool) -> dict[str, Any]:
        return {"failed_share": 0.1}

    def is_in(self, site: Site) -> bool:
        return any(panel.failed_share for panel in site.scenario.ris)

    def remedies(self, scenario: Scenario) -> Remedies:
        return dict.fromkeys(["mend the failed elements", *longer_or_larger(scenario)], self.ideal_settings)

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        elements, stuck = list(trials.elements), trials.stuck.copy()
        lasting = streams.lasting
        for number, panel in enumerate(trials.receiver.panels):
            share = site.scenario.ris[panel.index].failed_share
            chances, turns = np.moveaxis(
                lasting.stream(self.stream, panel.index + 1).random((lasting.count, 2, panel.size)), 1, 0
            )
            failed = chances < share
            stuck[:, number] += np.sum(elements[number] * failed * phasors(2 * np.pi * turns), axis=1)
            elements[number] = elements[number] * ~failed
        return replace(trials, elements=tuple(elements), stuck=stuck)

    def kept(self, linearisation: LinearisationPoint) -> Complexes:
        paths = linearisation.paths
        kept = np.ones(paths.count)
        kept[paths.los :] -= [linearisation.scenario.ris[panel.index].failed_share for panel in paths.receiver.panels]
        return kept

    def covariance(self, linearisation: LinearisationPoint, probes: Complexes) -> Floats:
        """A failed element is missing from the profile, which is an amplitude error of the variance ``f (1 - f)``, and
        adds to the uncoded path instead."""
        total = np.zeros((*probes.shape[:2], probes.shape[1]))
        for number, panel in enumerate(linearisation.paths.receiver.panels):
            share = linearisation.scenario.ris[panel.index].failed_share
            total += share * (1 - share) * linearisation.element_errors(probes, number, amplitude_only=True)
            total += share * panel.size * circular_covariance(probes.conj() @ linearisation.carrier(number)[..., None])
        return total

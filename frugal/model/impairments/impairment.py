"""What every cause of error can do."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..drawn_channels import DrawnChannels
from ..linearisation_point import LinearisationPoint
from ..panel.geometry import Panel
from ..random_streams import RandomStreams
from ..site import Site


def longer_or_larger(scenario: Scenario) -> list[str]:
    """The remedies that raise a path over anything spread across the directions. A longer frame has more time to
    drift in, so it is none for a UE that moves or an oscillator that wanders."""
    drifts = any(scenario.ue.velocity_m_s) or scenario.hardware.linewidth_hz
    return ["use larger panels"] if drifts else ["send more pilots", "use larger panels"]


class Impairment(ABC):
    """The simulator asks it to draw itself, and the budget to state its covariance."""

    #: Its key in a budget, and its name for people.
    name: str
    label: str
    #: What a search meets of it, as in "the path is buried in phase noise".
    seen_as: str
    #: Whether it spreads over the directions that a search tries, where it can bury a path.
    raises_search_floor = True
    #: Whether it is a sum of many independent parts, so that a search meets the same level of it in every frame.
    steady = False
    #: Whether each trial gets elements of its own, which takes memory.
    changes_elements = False

    @abstractmethod
    def is_in(self, site: Site) -> bool:
        """Whether the scenario has any of it."""

    def remedies(self, scenario: Scenario) -> dict[str, dict[str, Any]]:
        """What may help against it: what to tell the user, and changes for ``Scenario.replace`` that try it out."""
        return {}

    def draw_hops(
        self, site: Site, streams: RandomStreams, panel: Panel, incoming: Complexes, outgoing: Complexes
    ) -> tuple[Complexes, Complexes]:
        """Disturb what each element gets from the BS and passes to the UE, each (trials or 1, elements)."""
        return incoming, outgoing

    def draw_direct(self, site: Site, streams: RandomStreams, hop: Complexes) -> Complexes:
        """Disturb the BS-UE link's gain (trials or 1, 1), whose mean square is one."""
        return hop

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        """Disturb whole paths, or the samples."""
        return trials

    def kept(self, nominal: LinearisationPoint) -> Complexes:
        """What stays coherent of each path's gain. It broadcasts to (rows, paths)."""
        return np.ones(1)

    @abstractmethod
    def covariance(self, nominal: LinearisationPoint, probes: Complexes) -> Floats:
        """(rows, probes, probes): the mean square of what the probes (rows, probes, pilots) measure of it."""

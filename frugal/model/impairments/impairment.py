"""The base class of all impairments, which users know as the causes of error.

An impairment is described twice. Its ``draw`` methods disturb simulated trials, and ``kept`` and ``covariance`` tell
the error budget what it does on average. A test holds the two to each other. ``linearisation_point.py`` defines the
probes.
"""

import zlib
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..drawn_channels import DrawnChannels
from ..linearisation_point import LinearisationPoint
from ..panel.geometry import Panel
from ..random_streams import RandomStreams
from ..site import Site

#: For each remedy, what to tell the user, and changes for ``Scenario.replace`` that try it out.
Remedies = dict[str, dict[str, Any]]


def longer_or_larger(scenario: Scenario) -> list[str]:
    """The remedies that raise a path above a disturbance that is spread over all directions.

    More pilots are not offered if the UE moves or the oscillator drifts, since a longer frame has more time to drift
    in.
    """
    drifts = any(scenario.ue.velocity_m_s) or scenario.hardware.linewidth_hz
    return ["use larger panels"] if drifts else ["send more pilots", "use larger panels"]


class Impairment(ABC):
    """Something that disturbs the samples. The simulator asks it to draw itself, and the budget for its covariance.

    A subclass needs ``name``, ``label``, ``seen_as``, ``is_in``, ``example``, ``covariance`` and one of the three
    ``draw`` methods. ``front_end.py`` is a short one to start from.
    """

    #: Its key in a budget's ``parts_m``, and its name for people.
    name: str
    label: str
    #: How a message names what it adds to a search, as in "the path is buried in phase noise".
    seen_as: str
    #: Changes for ``Scenario.replace`` that take it away, so only those that set its strength. The advice tries them,
    #: and sweeps of these settings share one Cramer-Rao bound.
    ideal_settings: ClassVar[dict[str, Any]] = {}
    #: Its place among the parts that every budget lists. With None it is listed only where the scenario has it.
    place_in_budget: int | None = None
    #: Whether it spreads over all the directions that a search tries, and so can cause outliers.
    raises_search_floor = True
    #: Whether it is a sum of many independent parts, as noise is, and a single tone is not. If not, its level in a
    #: search changes with its phase, and the budget calls the UE lost at a lower outlier probability.
    steady = False
    #: Whether its error depends on the paths' phases, as that of any distortion of their sum does. The budget then
    #: averages over several sets of phases.
    depends_on_path_phases = False
    #: Whether each trial gets elements of its own, which takes memory.
    changes_elements = False

    @property
    def stream(self) -> int:
        """The number of its random stream. It is part of the seed, so a released impairment must keep it."""
        return zlib.crc32(self.name.encode())

    @abstractmethod
    def example(self, los: bool) -> dict[str, Any]:
        """Changes for ``Scenario.replace`` under which it outweighs the noise without causing outliers.

        A test compares its budget with a simulation under these, at 45 dBm in the scene ``THREE`` of tests/scenes.py.
        """

    @abstractmethod
    def is_in(self, site: Site) -> bool:
        """Whether the scenario has any of it."""

    def remedies(self, scenario: Scenario) -> Remedies:
        """What may help against it. The advice names a remedy only if a budget under its changes is better.

        The changes must leave the nodes where they are, and the direct rays between them.
        """
        return {f"reduce the {self.label}": self.ideal_settings} if self.ideal_settings else {}

    def draw_hops(
        self, site: Site, streams: RandomStreams, panel: Panel, incoming: Complexes, outgoing: Complexes
    ) -> tuple[Complexes, Complexes]:
        """Disturb a panel's two hops, each (trials or 1, elements): from the BS to each element, and on to the UE.

        Without impairments they are the steering vectors a(phi_r) and a(theta_r).
        """
        return incoming, outgoing

    def draw_direct(self, site: Site, streams: RandomStreams, hop: Complexes) -> Complexes:
        """Disturb the factor (trials or 1, 1) on the BS-UE link's gain, whose mean square is one."""
        return hop

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        """Disturb whole paths or the samples, once all hops are drawn."""
        return trials

    def kept(self, linearisation: LinearisationPoint) -> Complexes:
        """The factor on each path's gain that stays coherent with the model. It broadcasts to (rows, paths)."""
        return np.ones(1)

    @abstractmethod
    def covariance(self, linearisation: LinearisationPoint, probes: Complexes) -> Floats:
        """(rows, probes, probes): ``E[Re(p_i^H d) Re(p_j^H d)]``, for the probes p (rows, probes, pilots) and the
        disturbance d that this impairment adds to the samples."""

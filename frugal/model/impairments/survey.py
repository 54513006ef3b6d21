"""Survey error: in each trial, each panel's true pose differs from the stated one by a Gaussian pose error e.

To first order this shifts the panel's measured direction by ``S e``, with the slopes S of ``panel/pose_error.py``. So
the directions have the covariance ``S C S^T``, where C is that of e.
"""

from typing import Any, ClassVar

from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..linearisation_point import LinearisationPoint
from ..panel.geometry import Panel
from ..panel.pose_error import misplaced_directions, pose_covariance, root_of
from ..panel.steering import steering
from ..random_streams import RandomStreams
from ..site import Site
from .impairment import Impairment, Remedies

_SURFACE_STREAM = 11


def pose_errors(streams: RandomStreams, index: int) -> Floats:
    """(trials or 1, 6), in metres and degrees: the drawn pose errors of the scenario's panel with this index."""
    spread = root_of(pose_covariance(streams.scenario.ris[index]))
    lasting = streams.lasting
    return lasting.stream(Survey.stream, index + 1).standard_normal((lasting.count, 6)) @ spread.T


def surface_offsets(site: Site, streams: RandomStreams) -> Floats:
    """(trials or 1, surfaces), m: how far each true surface is from the floor plan's, along its normal."""
    lasting = streams.lasting
    normal = lasting.stream(_SURFACE_STREAM).standard_normal((lasting.count, len(site.surfaces)))
    return site.scenario.room.surface_std_m * normal


class Survey(Impairment):
    name, label = "survey", "survey"
    seen_as = "the survey error"
    ideal_settings: ClassVar = {"position_std_m": 0, "angle_std_deg": 0, "pose_covariance": None}
    place_in_budget = 6
    stream = 5
    changes_elements, raises_search_floor = True, False

    def example(self, los: bool) -> dict[str, Any]:
        return {"position_std_m": 0.02, "angle_std_deg": 0.2}

    def is_in(self, site: Site) -> bool:
        return any(
            panel.position_std_m or panel.angle_std_deg or any(map(any, panel.pose_covariance or ()))
            for panel in site.scenario.ris
        )

    def remedies(self, scenario: Scenario) -> Remedies:
        return {"calibrate the panels from frames at known points": self.ideal_settings}

    def draw_hops(
        self, site: Site, streams: RandomStreams, panel: Panel, incoming: Complexes, outgoing: Complexes
    ) -> tuple[Complexes, Complexes]:
        """Make both hops anew from the true pose. That is why this impairment must come first in the registry."""
        scenario = site.scenario
        errors = pose_errors(streams, panel.index)
        parts = 3 if scenario.channel.spherical else 2
        to_bs, to_ue = (misplaced_directions(panel, errors, end) for end in (site.bs, site.points))
        return steering(panel, to_bs[:, :parts]), steering(panel, to_ue[:, :parts])

    def covariance(self, linearisation: LinearisationPoint, probes: Complexes) -> Floats:
        paths = linearisation.paths
        by_direction = (probes.conj() @ linearisation.slopes[:, paths.count :].mT).real
        return by_direction @ paths.receiver.direction_errors(linearisation.points) @ by_direction.mT

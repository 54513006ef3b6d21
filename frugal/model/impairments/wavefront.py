"""The mismatch of a method that takes spherical wavefronts to be planar.

The true waveforms use the spherical steering vectors of ``panel/steering.py``, and the method's use the planar ones.
The simulated channel already has the curvature, so nothing is drawn here.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...support.arrays import Complexes
from ..linearisation_point import LinearisationPoint
from ..receiver_setup import receiver_of
from ..site import Site
from .model_mismatch import ModelMismatch


class Wavefront(ModelMismatch):
    name, label = "wavefront", "curved wavefronts"
    seen_as = "the curvature that the method leaves out"

    def example(self, los: bool) -> dict[str, Any]:
        return {"wavefront": "spherical"}

    def is_in(self, site: Site) -> bool:
        return site.scenario.channel.spherical

    def true_shapes(self, linearisation: LinearisationPoint) -> Complexes:
        planar = linearisation.paths
        curved = receiver_of(linearisation.site).only([panel.index for panel in planar.receiver.panels])
        columns = replace(planar, receiver=curved, responses=None).columns(
            linearisation.parameters, np.arange(len(linearisation.gains))
        )
        return columns[:, : planar.count] * planar.carriers(linearisation.parameters)

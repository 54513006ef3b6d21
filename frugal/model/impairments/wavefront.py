"""Curved wavefronts under a method that takes them to be planar. The channel itself has them, so nothing is drawn."""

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

    def true_shapes(self, nominal: LinearisationPoint) -> Complexes:
        planar = nominal.paths
        curved = receiver_of(nominal.site).only([panel.index for panel in planar.receiver.panels])
        columns = replace(planar, receiver=curved, responses=None).columns(
            nominal.parameters, np.arange(len(nominal.gains))
        )
        return columns[:, : planar.count] * planar.carriers(nominal.parameters)

"""The floor plan's rays around a point, traced once for many frames.

A ray that reaches any place nearby is kept. Where it is cut, a fit finds no gain for it, which does no harm. A ray that
is there but not in the model would.
"""

import numpy as np

from ...model.receiver import Receiver
from ...propagation.intersections import least_per_key
from ...propagation.ray_tracing import Rays
from ...support.arrays import Floats
from ..reflections.floor_plan_rays import PlanRays

#: The rays are traced to the corners of an octahedron of this radius. They serve within the sphere that fits into it.
_RADIUS_M = 0.25
_CORNERS = _RADIUS_M * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
SERVES_M = _RADIUS_M / np.sqrt(3)


def _one_for_each_surface(rays: Rays) -> Rays:
    return rays[least_per_key(rays.via, -rays.gains)]


def rays_around(receiver: Receiver, point: Floats, spread_m: float) -> PlanRays:
    """The rays to a moving UE within ``SERVES_M`` of the point (3,), m. ``spread_m`` is as in ``PlanRays``."""
    corners = (point + _CORNERS).clip(*receiver.room) if len(receiver.plan) else point + _CORNERS
    links = [
        (to_bs, _one_for_each_surface(receiver.plan_rays(panel, corners)))
        for panel, to_bs in zip(receiver.panels, receiver.plan_rays_to_bs, strict=True)
    ]
    return PlanRays.of(receiver, links, spread_m, moving=True)

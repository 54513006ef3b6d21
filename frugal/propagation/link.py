"""A radio link through the floor plan, whose rays are traced when they are first needed and then kept."""

from dataclasses import dataclass
from functools import cached_property

from ..support.arrays import Floats
from .ray_tracing import Rays, passage, trace_rays
from .surfaces import Surfaces


@dataclass(frozen=True, eq=False)
class Link:
    """The link from one start to each of several ends.

    Attributes:
        start: (3,), m.
        ends: (n, 3), m.
    """

    surfaces: Surfaces
    start: Floats
    ends: Floats

    @cached_property
    def direct_shares(self) -> Floats:
        """(n,): the share of the direct ray's amplitude that arrives at each end. It is zero where that is blocked."""
        return passage(self.surfaces, self.start, self.ends)

    @cached_property
    def rays(self) -> Rays:
        """The direct rays and all rays with one bounce."""
        return trace_rays(self.surfaces, self.start, self.ends)

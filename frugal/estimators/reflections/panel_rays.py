"""The rays that meet at one panel. It passes on every pair of an incoming and an outgoing one:

    series = profiles @ (sum of a[i] steering(look[i])) * (sum of b[o] steering(look[o]))

So I + O gains describe all I O pairs. The first ray is an incoming one, and its gain is one by definition.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.panel.steering import steering_with_slopes
from ...model.receiver import Aperture
from ...support.arrays import Bools, Complexes, Floats, Ints


@dataclass(frozen=True, eq=False)
class PanelRays:
    """Each array has a row for each ray.

    Attributes:
        directions: (rays, parts), where the panel sees the ray's other end, or the image of that.
        incoming: whether it comes from the BS. The others go to the UE.
        spreads: the deviation of each gain's Gaussian prior.
        tied: the looks of the first so many rays are given, and the others' are free.
    """

    aperture: Aperture
    directions: Floats
    gains: Complexes
    incoming: Bools
    spreads: Floats
    tied: int

    @classmethod
    def empty(cls, aperture: Aperture) -> "PanelRays":
        """With the direct ray from the BS alone."""
        return cls(aperture, aperture.arrival[None], np.ones(1, complex), np.ones(1, bool), np.ones(1), 1)

    def __len__(self) -> int:
        return len(self.gains)

    @property
    def free(self) -> int:
        return len(self) - self.tied

    def with_ray(self, direction: Floats, gain: complex, spread: float, *, incoming: bool) -> "PanelRays":
        more = {"gains": gain, "incoming": incoming, "spreads": spread}
        longer = {name: np.append(getattr(self, name), value) for name, value in more.items()}
        return PanelRays(self.aperture, np.vstack([self.directions, direction]), tied=self.tied, **longer)

    def only(self, kept: Bools | Ints) -> "PanelRays":
        """Without some of the free rays."""
        parts = {name: getattr(self, name)[kept] for name in ("directions", "gains", "incoming", "spreads")}
        return replace(self, **parts)

    @cached_property
    def waveforms(self) -> Complexes:
        """(rays, 1 + parts, blocks): what each ray adds at unit gain, and the derivatives of that by its look."""
        aperture, incoming, outgoing = self.aperture, self.incoming, ~self.incoming
        parts, blocks = self.directions.shape[1], len(aperture.profiles)
        if parts == 3:
            vectors = steering_with_slopes(aperture.panel, self.directions)
            hops = [self.gains[hop] @ vectors[hop, 0] for hop in (incoming, outgoing)]
            vectors[incoming] *= hops[1]
            vectors[outgoing] *= hops[0]
            return (vectors.reshape(-1, aperture.panel.size) @ aperture.profiles.T).reshape(-1, 1 + parts, blocks)
        # A planar panel sees the sum of two looks, so its response towards one look serves all pairs.
        sums = self.directions[incoming, None] + self.directions[outgoing] - aperture.arrival
        result = np.zeros((len(self), (1 + parts) * blocks), complex)
        if sums.size:
            pairs = aperture.response(sums.reshape(-1, 2), np.zeros(1, int)).reshape(*sums.shape[:2], -1)
            result[incoming] = self.gains[outgoing] @ pairs
            result[outgoing] = self.gains[incoming] @ pairs.swapaxes(0, 1)
        return result.reshape(-1, 1 + parts, blocks)

    @property
    def series(self) -> Complexes:
        """(blocks,)."""
        return self.gains[~self.incoming] @ self.waveforms[~self.incoming, 0]

"""The rays at one panel, and their series. The panel passes on every pair of an incoming and an outgoing ray:

    series = profiles @ ((sum of a[i] steering(direction[i])) * (sum of b[o] steering(direction[o])))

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
    """One panel's incoming and outgoing rays.

    Attributes:
        directions: (rays, parts), where the panel sees the ray's other end, or the mirror image of that.
        gains: (rays,).
        incoming: (rays,), whether it comes from the BS. The others go to the UE.
        spreads: (rays,), the standard deviation of each gain's Gaussian prior.
        tied: the number of leading rays whose directions are given. The others are free.
    """

    aperture: Aperture
    directions: Floats
    gains: Complexes
    incoming: Bools
    spreads: Floats
    tied: int

    @classmethod
    def empty(cls, aperture: Aperture) -> "PanelRays":
        """The direct ray from the BS alone, with no outgoing ray yet."""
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
        """Keep the selected rays. Only free rays may be dropped."""
        parts = {name: getattr(self, name)[kept] for name in ("directions", "gains", "incoming", "spreads")}
        return replace(self, **parts)

    @cached_property
    def waveforms(self) -> Complexes:
        """What each ray adds to the series at unit gain, then its derivatives by direction: (rays, 1 +
        parts, blocks).
        """
        aperture, incoming, outgoing = self.aperture, self.incoming, ~self.incoming
        parts, blocks = self.directions.shape[1], len(aperture.profiles)
        if parts == 3:
            vectors = steering_with_slopes(aperture.panel, self.directions)
            hops = [self.gains[hop] @ vectors[hop, 0] for hop in (incoming, outgoing)]
            vectors[incoming] *= hops[1]
            vectors[outgoing] *= hops[0]
            return (vectors.reshape(-1, aperture.panel.size) @ aperture.profiles.T).reshape(-1, 1 + parts, blocks)
        # A planar panel sees only the sum of two directions, so its response to a single one serves all pairs.
        sums = self.directions[incoming, None] + self.directions[outgoing] - aperture.arrival
        result = np.zeros((len(self), (1 + parts) * blocks), complex)
        if sums.size:
            pairs = aperture.response(sums.reshape(-1, 2), np.zeros(1, int)).reshape(*sums.shape[:2], -1)
            result[incoming] = self.gains[outgoing] @ pairs
            result[outgoing] = self.gains[incoming] @ pairs.swapaxes(0, 1)
        return result.reshape(-1, 1 + parts, blocks)

    @property
    def series(self) -> Complexes:
        """The noise-free series (blocks,) of all rays together."""
        return self.gains[~self.incoming] @ self.waveforms[~self.incoming, 0]

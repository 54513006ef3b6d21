"""The rays at one panel, and their series. The panel passes on every pair of an incoming and an outgoing ray:

    series = profiles @ ((sum of a[i] steering(direction[i])) * (sum of b[o] steering(direction[o])))

So I + O gains describe all I O pairs. The first ray is an incoming one, and its gain is one by definition.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...model.panel.steering import steering, steering_with_slopes
from ...model.receiver import Aperture
from ...support.arrays import Bools, Complexes, Floats, Ints


def _pair_responses(aperture: Aperture, sums: Floats) -> Complexes:
    """The response and its derivatives (pairs, 3, blocks) for the sums (pairs, 2) of two rays' directions.

    A planar panel sees only that sum, so its response to a single direction serves all pairs.
    """
    return aperture.single_response(sums - aperture.arrival, np.zeros(1, int))


class LatestPairs:
    """The pairs' responses that were computed last. Many steps of a fit change only the gains, or only a few rays."""

    def __init__(self) -> None:
        self._latest: tuple[Floats, Complexes] = np.zeros((0, 0, 2)), np.zeros((0, 0, 3, 0), np.complex64)

    def responses(self, aperture: Aperture, sums: Floats) -> Complexes:
        """``_pair_responses`` (incoming, outgoing, 3, blocks) of the sums (incoming, outgoing, 2)."""
        old_sums, old = self._latest
        both = slice(min(len(sums), len(old))), slice(min(sums.shape[1], old.shape[1]))
        moved = np.ones(sums.shape[:2], bool)
        moved[both] = (sums[both] != old_sums[both]).any(axis=2)
        if moved.all():
            responses = _pair_responses(aperture, sums.reshape(-1, 2)).reshape(*moved.shape, 3, -1)
        elif moved.any():
            responses = np.empty((*moved.shape, *old.shape[2:]), old.dtype)
            responses[both] = old[both]
            responses[moved] = _pair_responses(aperture, sums[moved])
        else:
            return old[both]
        self._latest = sums, responses
        return responses


@dataclass(frozen=True, eq=False)
class PanelRays:
    """One panel's incoming and outgoing rays.

    Attributes:
        directions: (rays, parts), where the panel sees the ray's other end, or the mirror image of that.
        gains: (rays,).
        incoming: (rays,), whether it comes from the BS. The others go to the UE.
        spreads: (rays,), the standard deviation of each gain's Gaussian prior.
        tied: the number of leading rays whose directions are given. The others are free.
        latest: shared with all rays that are derived from these. It saves time, and changes no result.
    """

    aperture: Aperture
    directions: Floats
    gains: Complexes
    incoming: Bools
    spreads: Floats
    tied: int
    latest: LatestPairs = field(default_factory=LatestPairs, repr=False)

    @classmethod
    def empty(cls, aperture: Aperture) -> "PanelRays":
        """The direct ray from the BS alone, with no outgoing ray yet."""
        return cls(aperture, aperture.arrival[None], np.ones(1, complex), np.ones(1, bool), np.ones(1), 1)

    def __len__(self) -> int:
        return len(self.gains)

    @property
    def free(self) -> int:
        return len(self.gains) - self.tied

    def with_ray(self, direction: Floats, gain: complex, spread: float, *, incoming: bool) -> "PanelRays":
        return replace(
            self,
            directions=np.concatenate([self.directions, direction[None]]),
            gains=np.concatenate([self.gains, [gain]]),
            incoming=np.concatenate([self.incoming, [incoming]]),
            spreads=np.concatenate([self.spreads, [spread]]),
        )

    def moved(self, directions: Floats, gains: Complexes) -> "PanelRays":
        return PanelRays(self.aperture, directions, gains, self.incoming, self.spreads, self.tied, self.latest)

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
        sums = self.directions[incoming, None] + self.directions[outgoing]
        result = np.zeros((len(self), (1 + parts) * blocks), complex)
        if sums.size:
            pairs = self.latest.responses(aperture, sums).reshape(*sums.shape[:2], -1).astype(complex)
            result[incoming] = self.gains[outgoing] @ pairs
            result[outgoing] = (self.gains[incoming] @ pairs.reshape(len(pairs), -1)).reshape(pairs.shape[1:])
        return result.reshape(-1, 1 + parts, blocks)

    def paired_with(self, directions: Floats, partners: Bools) -> Complexes:
        """What new rays in these directions (new, parts) would add to the series at unit gain: (new, blocks).

        ``partners`` (new, rays) marks the rays with which each of them makes pairs.
        """
        aperture, gains = self.aperture, partners * self.gains
        if directions.shape[1] == 3:
            hops = gains @ steering(aperture.panel, self.directions)
            return (steering(aperture.panel, directions) * hops) @ aperture.profiles.T
        new, old = np.nonzero(partners)
        pairs = _pair_responses(aperture, directions[new] + self.directions[old])[:, 0]
        return (gains[new, old] * (new == np.arange(len(directions))[:, None])) @ pairs

    @property
    def series(self) -> Complexes:
        """The noise-free series (blocks,) of all rays together."""
        return (self.gains * ~self.incoming) @ self.waveforms[:, 0]

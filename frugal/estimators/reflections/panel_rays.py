"""The rays at one panel, and their series. The panel passes on every pair of an incoming and an outgoing ray:

    series = profiles @ ((sum of a[i] steering(direction[i])) * (sum of b[o] steering(direction[o])))

So I + O gains describe all I O pairs. The first ray is an incoming one, and its gain is one by definition.

If the UE moves, each outgoing ray's term is also multiplied by the tone of its Doppler shift. That shift is kept as one
more part at the end of the ray's direction, and so is fitted along with it. An incoming ray's shift is zero.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...model.panel.steering import steering, steering_with_slopes
from ...model.receiver import Aperture
from ...model.signal_model import tones
from ...support.arrays import Bools, Complexes, Floats, Ints
from .panel_series import block_tones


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
    def empty(cls, aperture: Aperture, *, moving: bool) -> "PanelRays":
        """The direct ray from the BS alone, with no outgoing ray yet."""
        direction = np.append(aperture.arrival, np.zeros(int(moving)))
        return cls(aperture, direction[None], np.ones(1, complex), np.ones(1, bool), np.ones(1), 1)

    def __len__(self) -> int:
        return len(self.gains)

    @property
    def free(self) -> int:
        return len(self.gains) - self.tied

    @property
    def moving(self) -> bool:
        return self.directions.shape[1] > len(self.aperture.arrival)

    @cached_property
    def cell(self) -> Floats:
        """(parts,): the resolution in each part of a direction."""
        cell = self.aperture.panel.cell[: len(self.aperture.arrival)]
        return np.append(cell, 1 / len(self.aperture.profiles)) if self.moving else cell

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
        aperture, outgoing = self.aperture, ~self.incoming
        blocks, by_elements = len(aperture.profiles), len(aperture.arrival) == 3
        if not self.moving:
            return self._by_elements(None) if by_elements else self._by_pairs(None)
        dopplers = block_tones(self.directions[outgoing, -1], blocks)
        result = self._by_elements(dopplers) if by_elements else self._by_pairs(dopplers)
        result[outgoing] *= dopplers[:, None]
        by_shift = result[:, :1] * (2j * np.pi * (np.arange(blocks) - (blocks - 1) / 2) * outgoing[:, None, None])
        return np.concatenate([result, by_shift], axis=1)

    def _by_pairs(self, dopplers: Complexes | None) -> Complexes:
        """The ``waveforms`` of a planar panel, from its response to each pair of rays.

        ``dopplers`` (outgoing rays, blocks) are the tones of a moving UE. They enter the incoming rays' rows only.
        """
        incoming, outgoing, blocks = self.incoming, ~self.incoming, len(self.aperture.profiles)
        sums = self.directions[incoming, None, :2] + self.directions[outgoing, :2]
        result = np.zeros((len(self), 3 * blocks), complex)
        if sums.size:
            pairs = self.latest.responses(self.aperture, sums).reshape(*sums.shape[:2], -1).astype(complex)
            result[outgoing] = (self.gains[incoming] @ pairs.reshape(len(pairs), -1)).reshape(pairs.shape[1:])
            result[incoming] = self.gains[outgoing] @ (pairs if dopplers is None else pairs * np.tile(dopplers, 3))
        return result.reshape(-1, 3, blocks)

    def _by_elements(self, dopplers: Complexes | None) -> Complexes:
        """The same as ``_by_pairs``, as sums over the elements. This serves any wavefront."""
        aperture, incoming, outgoing = self.aperture, self.incoming, ~self.incoming
        vectors = steering_with_slopes(aperture.panel, self.directions[:, : len(aperture.arrival)])
        result = np.empty((*vectors.shape[:2], len(aperture.profiles)), complex)
        # Each ray meets the whole of the other hop. That to a moving UE changes from block to block.
        last_gains = self.gains[outgoing] if dopplers is None else dopplers.T * self.gains[outgoing]
        other_hops = last_gains @ vectors[outgoing, 0], self.gains[incoming] @ vectors[incoming, 0]
        for hop, other in zip((incoming, outgoing), other_hops, strict=True):
            own = vectors[hop].reshape(-1, aperture.panel.size)
            sums = (own * other) @ aperture.profiles.T if other.ndim == 1 else own @ (other * aperture.profiles).T
            result[hop] = sums.reshape(-1, *result.shape[1:])
        return result

    def paired_with(self, directions: Floats, partners: Bools) -> Complexes:
        """What new rays in these directions (new, parts) would add to the series at unit gain: (new, blocks).

        ``partners`` (new, rays) marks the rays with which each of them makes pairs.
        """
        aperture, gains, (new, old) = self.aperture, partners * self.gains, np.nonzero(partners)
        if len(aperture.arrival) == 2:
            pairs = _pair_responses(aperture, directions[new, :2] + self.directions[old, :2])[:, 0]
        else:
            own, others = (steering(aperture.panel, rays[:, :3]) for rays in (directions, self.directions))
            if not self.moving:
                return (own * (gains @ others)) @ aperture.profiles.T
            pairs = (own[new] * others[old]) @ aperture.profiles.T
        if self.moving:
            pairs = pairs * block_tones(directions[new, -1] + self.directions[old, -1], pairs.shape[1])
        return (gains[new, old] * (new == np.arange(len(directions))[:, None])) @ pairs

    @cached_property
    def codes(self) -> Complexes:
        """(rays, L): the panel's code, as each ray's Doppler shift turns it within a block.

        An incoming ray is paired with all shifts. It gets that of the strongest ray, which is enough for a derivative.
        """
        code, shifts = self.aperture.code, self.directions[:, -1]
        shifts = np.where(self.incoming, shifts[np.argmax(np.abs(self.gains) * ~self.incoming)], shifts)
        return code * tones(shifts / len(code), len(code), -(len(code) - 1) / 2)

    @property
    def samples(self) -> Complexes:
        """(pilots,): what the rays to a moving UE add to the samples, without the carrier."""
        return ((self.waveforms[:, 0].T * (self.gains * ~self.incoming)) @ self.codes).ravel()

    @property
    def series(self) -> Complexes:
        """The noise-free series (blocks,) of all rays together."""
        return (self.gains * ~self.incoming) @ self.waveforms[:, 0]

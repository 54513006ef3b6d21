"""The true rays that the estimator would fit at one panel, for many points at once, and what each adds to the series.

The model is that of ``estimators/reflections/panel_rays.py``: the panel passes on every pair of an incoming and an
outgoing ray, with the product of their gains. If the UE moves, each ray has one more part of its direction, which is
its Doppler shift in cycles a block. That of an incoming ray is zero.
"""

from dataclasses import dataclass

import numpy as np

from ...estimators.reflections.floor_plan_rays import _LEAST_SHARE, _MOST_RAYS
from ...estimators.reflections.panel_series import block_tones
from ...model.impairments.reflections import ray_frequencies
from ...model.panel.steering import phasors, steering_with_slopes
from ...model.ray_pairs import as_rows, bulk_response_of
from ...model.receiver import Aperture
from ...model.site import Site
from ...propagation.ray_tracing import DIRECT, Rays
from ...support.arrays import Bools, Complexes, Floats, Ints, batches, energy


@dataclass(frozen=True, eq=False)
class TrueRays:
    """One panel's rays, with a row for each point. The incoming ones come first, and in each hop the strongest.

    Attributes:
        incoming: the number of places for rays from the BS.
        amplitudes: (rows, rays), scaled so that all the panel's pairs of rays have unit power, fitted or not. It is
            zero in the places that a row does not fill, and in the whole row if either hop has no ray.
        via: (rows, rays), the surface that each bounces off, or ``DIRECT``.
        images: (rows, rays, 3), m: where the panel sees each ray's other end.
        pairs: (rows, outgoing, incoming, 3, blocks), each pair's response and its derivatives by the direction. It is
            None if the aperture has no table for them.
        tones: (rows, outgoing, blocks), those of the rays' Doppler shifts. It is None if the UE stands.
    """

    aperture: Aperture
    incoming: int
    amplitudes: Floats
    via: Ints
    images: Floats
    pairs: Complexes | None
    tones: Complexes | None

    def __getitem__(self, rows: Bools) -> "TrueRays":
        if rows.all():
            return self
        pairs, tones = (None if array is None else array[rows] for array in (self.pairs, self.tones))
        return TrueRays(
            self.aperture, self.incoming, self.amplitudes[rows], self.via[rows], self.images[rows], pairs, tones
        )

    @property
    def moving(self) -> bool:
        return self.tones is not None

    @property
    def shares(self) -> Floats:
        """(rows,): the share of the panel's power that is in these rays. The rest are too faint to be fitted."""
        return np.minimum(np.prod([energy(hop) for hop in np.hsplit(self.amplitudes, [self.incoming])], axis=0), 1)

    @property
    def direct(self) -> Bools:
        """(rows, rays): which are direct rays."""
        return (self.via == DIRECT) & (self.amplitudes > 0)

    def gains(self, number: int, draw: int) -> Complexes:
        """(rows, rays): the amplitudes under one draw of their phases, for the receiver's panel with this number."""
        turns = np.random.default_rng([draw, number]).random(self.amplitudes.shape[1:2])
        turns[0] = 0
        return self.amplitudes * phasors(2 * np.pi * turns)

    def terms(self, gains: Complexes) -> Complexes:
        """(rows, rays, 1 + parts, blocks): each ray's term of the series, then its derivatives by the ray's direction.

        A ray's term is the sum of all pairs that it is part of, under these gains (rows, rays). So the terms of either
        hop add up to the series.
        """
        terms = self._terms_by_elements(gains) if self.pairs is None else self._terms_by_pairs(gains, self.pairs)
        if self.tones is None:
            return terms
        blocks, by_shift = terms.shape[-1], np.zeros_like(terms[:, :, :1])
        terms[:, self.incoming :] *= self.tones[:, :, None]
        by_shift[:, self.incoming :] = (
            terms[:, self.incoming :, :1] * 2j * np.pi * (np.arange(blocks) - (blocks - 1) / 2)
        )
        return np.concatenate([terms, by_shift], axis=2)

    def _terms_by_pairs(self, gains: Complexes, pairs: Complexes) -> Complexes:
        """``terms`` from the table. The tones enter only the incoming rays' terms."""
        rows, outgoing, incoming, _, blocks = pairs.shape
        first, last = np.hsplit(gains.astype(np.complex64), [incoming])
        shifted = pairs if self.tones is None else pairs * self.tones[:, :, None, None]
        of_incoming = last[:, None] @ shifted.reshape(rows, outgoing, -1)
        of_outgoing = first[:, None, None] @ pairs.reshape(rows, outgoing, incoming, -1)
        sums = np.concatenate([hop.reshape(rows, -1, 3, blocks) for hop in (of_incoming, of_outgoing)], axis=1)
        return gains.astype(np.complex64)[..., None, None] * sums

    def _terms_by_elements(self, gains: Complexes) -> Complexes:
        """The same as sums over the elements, where each ray meets the whole of the other hop."""
        panel, parts, count = self.aperture.panel, len(self.aperture.arrival), gains.shape[1]
        directions, profiles = panel.direction_cosines(self.images), self.aperture.profiles.astype(np.complex64)
        result = np.zeros((len(gains), count, 1 + parts, len(profiles)), np.complex64)
        for rows in batches(len(gains), 16 * count * (1 + parts) * panel.size):
            present = gains[rows] != 0
            vectors = np.zeros((*present.shape, 1 + parts, panel.size), np.complex64)
            vectors[present] = steering_with_slopes(panel, directions[rows][present, :parts])
            vectors *= gains[rows, :, None, None].astype(np.complex64)
            first, last = vectors[:, : self.incoming], vectors[:, self.incoming :]
            first_hop, last_hop = (hop[:, :, :1].sum(axis=1, keepdims=True) for hop in (first, last))
            if self.tones is not None:
                # The hop to a moving UE changes from block to block.
                last_hops = self.tones[rows].mT @ last[:, :, 0] * profiles
                of_incoming = first.reshape(len(first), -1, panel.size) @ last_hops.mT
                result[rows, : self.incoming] = of_incoming.reshape(*first.shape[:3], -1)
                present[:, : self.incoming] = False
            first *= last_hop
            last *= first_hop
            sums = vectors[present].reshape(-1, panel.size) @ profiles.T
            result[rows][present] = sums.reshape(-1, *result.shape[2:])
        return result


def _fitted(rays: Rays, ends: int) -> tuple[Floats, Ints, Floats]:
    """The amplitudes, surfaces and images of one hop's rays that are strong enough to be fitted, as in ``TrueRays``."""
    rays = as_rows(rays, ends)
    strong = (rays.gains >= _LEAST_SHARE * rays.gains[:, :1]) & (rays.gains > 0)
    amplitudes = rays.gains * strong / np.sqrt(np.maximum(energy(rays.gains), 1e-300))[:, None]
    places = np.clip(strong.sum(axis=1).max(), 1, _MOST_RAYS)
    return amplitudes[:, :places], np.where(strong, rays.via, DIRECT)[:, :places], rays.end_images[:, :places]


def true_rays(site: Site, aperture: Aperture) -> TrueRays:
    """The panel's rays for the UE at each of the site's points."""
    panel, rows = aperture.panel, len(site.points)
    first, last = _fitted(site.incoming_rays(panel), 1), _fitted(site.outgoing_rays(panel), rows)
    amplitudes, via, images = (
        np.concatenate([one.repeat(rows, axis=0), other], axis=1) for one, other in zip(first, last, strict=True)
    )
    incoming, pairs, tones = first[0].shape[1], None, None
    amplitudes *= (amplitudes[:, :1] > 0) & (amplitudes[:, incoming, None] > 0)
    if table := bulk_response_of(aperture):
        directions, present = panel.direction_cosines(images)[..., :2], amplitudes > 0
        sums = directions[:, incoming:, None] + directions[:, None, :incoming]
        pairs = table(sums, present[:, incoming:, None] & present[:, None, :incoming], slopes=True)
    if any(site.scenario.ue.velocity_m_s):
        radio, outgoing = site.scenario.radio, as_rows(site.outgoing_rays(panel), rows)
        shifts = ray_frequencies(site.scenario, outgoing, site.points) - radio.cfo_hz * radio.symbol_s
        shifts = shifts[:, : last[0].shape[1]] * len(aperture.code)
        tones = block_tones(shifts, len(aperture.profiles)).astype(np.complex64)
    return TrueRays(aperture, incoming, amplitudes, np.where(amplitudes > 0, via, DIRECT), images, pairs, tones)

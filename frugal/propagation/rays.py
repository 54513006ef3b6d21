"""The direct ray and all rays with one bounce, by the image method. There is no diffraction.

Both ends are vertically polarised. A ray's field is followed through each wall and each bounce in turn.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import Bools, Complexes, Floats, Ints, batches
from ..scenario.plan import ON_A_SURFACE_M
from .free_space import free_space
from .slab import slab_factors
from .surfaces import Surfaces

DIRECT = -1
#: Up to this many ends are traced one by one, and remembered.
_FEW_ENDS = 20
#: A ray that surfaces weaken by more than 200 dB, as a metal wall does, is blocked.
_LEAST_SHARE = 1e-10
#: Keeps rounding from deciding on which side of an edge a ray passes.
_EDGE_M = 1e-9
#: Crossings of walls at most this far apart are one crossing, of a joint or of a wall that was drawn twice.
_SAME_PLACE_M = 1e-6


@dataclass(frozen=True, eq=False)
class Rays:
    """Rays from one start to several ends. Each array has a row for each ray.

    Attributes:
        end: which end it reaches.
        via: the surface that it bounces off, or ``DIRECT``.
        gains: its amplitude gain between isotropic antennas.
        end_images, start_images: (rays, 3), m: where the end appears from the start, and the start from the end.
        bounces: (rays, 3), m. A direct ray's is its end.
    """

    end: Ints
    via: Ints
    lengths_m: Floats
    gains: Floats
    end_images: Floats
    start_images: Floats
    bounces: Floats

    def __len__(self) -> int:
        return len(self.end)

    def __getitem__(self, chosen: Bools | Ints | slice) -> "Rays":
        return Rays(*(getattr(self, field.name)[chosen] for field in fields(self)))


def _unit(vectors: Floats, fallback: Floats | float = 0) -> Floats:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(lengths > 1e-12, vectors / np.maximum(lengths, 1e-12), fallback)


def _vertical(directions: Floats) -> Floats:
    """(rays, 3): the field of a vertically polarised antenna."""
    return _unit([0, 0, 1] - directions * directions[:, 2:], np.array([1, 0, 0]))


def _on(surfaces: Surfaces, which: Ints, points: Floats) -> Bools:
    """Whether points (n, 3) in the planes of these surfaces (n,) lie on them. A slab has just two of its edges."""
    along = np.vecdot(surfaces.axes[which], (points - surfaces.centres[which])[:, None])
    halves, last_edge = surfaces.halves[which], np.where(surfaces.opaque[which], _EDGE_M, -_EDGE_M)[:, None]
    return np.all((along >= -halves - _EDGE_M) & (along <= halves + last_edge), axis=1)


def crossings(surfaces: Surfaces, starts: Floats, ends: Floats) -> tuple[Ints, Ints]:
    """The segments (n, 3) and the surfaces that they cross, as two lists in the order along each segment.

    A surface that an end lies on is not crossed.
    """
    first, last = surfaces.heights(starts), surfaces.heights(ends)
    apart = (np.minimum(first, last) < -ON_A_SURFACE_M) & (np.maximum(first, last) > ON_A_SURFACE_M)
    segments, which = np.nonzero(apart)
    steps = (first[apart] / (first[apart] - last[apart]))[:, None] * (ends - starts)[segments]
    hit = _on(surfaces, which, starts[segments] + steps)
    segments, which, distances = segments[hit], which[hit], np.linalg.norm(steps[hit], axis=1)
    order = np.lexsort((distances, segments))
    segments, which, distances = segments[order], which[order], distances[order]
    again = np.zeros(len(order), bool)
    again[1:] = (np.diff(segments) == 0) & (np.diff(distances) < _SAME_PLACE_M)
    kept = ~again | surfaces.opaque[which]
    return segments[kept], which[kept]


def _meet(surfaces: Surfaces, which: Ints, field: Complexes, directions: Floats, *, bounce: bool) -> Complexes:
    """The field (rays, 3) after a surface. TE is its part across the plane of incidence, and TM the rest."""
    normals = surfaces.normals[which]
    cosines = np.vecdot(directions, normals)
    reflected, passed = slab_factors(surfaces.permittivities[which], surfaces.wavelengths[which], np.abs(cosines))
    te, tm = reflected if bounce else passed
    onward = directions - 2 * cosines[:, None] * normals if bounce else directions
    across = _unit(np.cross(directions, normals), surfaces.axes[which, 0])
    te_part, tm_part = te * np.vecdot(across, field), tm * np.vecdot(np.cross(across, directions), field)
    return te_part[:, None] * across + tm_part[:, None] * np.cross(across, onward)


def _carry(surfaces: Surfaces, field: Complexes, starts: Floats, ends: Floats) -> Complexes:
    """The field (rays, 3) at the ends of these segments, after all that they cross."""
    segments, which = crossings(surfaces, starts, ends)
    field, directions, blocked = field.astype(complex), _unit(ends - starts), np.zeros(len(starts), bool)
    blocked[segments[surfaces.opaque[which]]] = True
    field[blocked] = 0
    segments, which = segments[~blocked[segments]], which[~blocked[segments]]
    ranks = np.arange(len(segments)) - np.searchsorted(segments, segments)
    for rank in range(ranks.max(initial=-1) + 1):
        rows, walls = segments[ranks == rank], which[ranks == rank]
        field[rows] = _meet(surfaces, walls, field[rows], directions[rows], bounce=False)
    return field


def _pieces(surfaces: Surfaces, count: int) -> list[slice]:
    return list(batches(count, 64 * len(surfaces) + 512, 32 << 20))


def passage(surfaces: Surfaces, starts: Floats, ends: Floats) -> Floats:
    """(...,): the share of the direct ray's amplitude that arrives, for starts and ends (..., 3) that broadcast."""
    if len(surfaces) and starts.ndim == 1 and ends.size <= 3 * _FEW_ENDS:
        shares = [_share(surfaces, tuple(starts.tolist()), tuple(end)) for end in ends.reshape(-1, 3).tolist()]
        return np.reshape(shares, ends.shape[:-1])
    return _passage(surfaces, starts, ends)


@functools.lru_cache(maxsize=256)
def _share(surfaces: Surfaces, start: tuple[float, ...], end: tuple[float, ...]) -> float:
    return float(_passage(surfaces, np.array(start), np.array(end)))


def _passage(surfaces: Surfaces, starts: Floats, ends: Floats) -> Floats:
    starts, ends = np.broadcast_arrays(starts, ends)
    shares = np.ones(starts.shape[:-1]).ravel()
    if len(surfaces):
        all_starts, all_ends = starts.reshape(-1, 3), ends.reshape(-1, 3)
        for rows in _pieces(surfaces, len(shares)):
            sent = _vertical(_unit(all_ends[rows] - all_starts[rows]))
            field = _carry(surfaces, sent, all_starts[rows], all_ends[rows])
            shares[rows] = np.where(np.all(field == sent, axis=1), 1, np.abs(np.vecdot(sent, field)))
    return np.where(shares < _LEAST_SHARE, 0, shares).reshape(starts.shape[:-1])


def _bounced(surfaces: Surfaces, start: Floats, ends: Floats, numbers: Ints) -> Rays:
    first, last = surfaces.heights(start[None])[0], surfaces.heights(ends)
    in_front = np.minimum(first, last) > ON_A_SURFACE_M
    behind = (np.maximum(first, last) < -ON_A_SURFACE_M) & ~surfaces.opaque
    end, via = np.nonzero((in_front | behind) & surfaces.reflecting)
    end_images = ends[end] - 2 * last[end, via, None] * surfaces.normals[via]
    bounces = start + (first[via] / (first[via] + last[end, via]))[:, None] * (end_images - start)
    hit = _on(surfaces, via, bounces)
    end, via, end_images, bounces = end[hit], via[hit], end_images[hit], bounces[hit]

    leaving, arriving = _unit(bounces - start), _unit(ends[end] - bounces)
    received = np.zeros(len(end))
    for rows in _pieces(surfaces, len(end)):
        field = _carry(surfaces, _vertical(leaving[rows]), np.broadcast_to(start, bounces[rows].shape), bounces[rows])
        field = _meet(surfaces, via[rows], field, leaving[rows], bounce=True)
        field = _carry(surfaces, field, bounces[rows], ends[end[rows]])
        received[rows] = np.abs(np.vecdot(_vertical(arriving[rows]), field))
    lengths = np.linalg.norm(end_images - start, axis=1)
    start_images = start - 2 * first[via, None] * surfaces.normals[via]
    gains = received * free_space(surfaces.wavelength, lengths)
    return Rays(numbers[end], via, lengths, gains, end_images, start_images, bounces)


def trace_rays(surfaces: Surfaces, start: Floats, ends: Floats) -> Rays:
    """All rays that arrive from ``start`` (3,) at each of the ends (n, 3)."""
    if len(ends) > _FEW_ENDS:
        return trace_all(surfaces, start, ends)
    each = [_between(surfaces, tuple(start.tolist()), tuple(end)) for end in ends.tolist()]
    return _joined([replace(rays, end=rays.end + number) for number, rays in enumerate(each)])


@functools.lru_cache(maxsize=256)
def _between(surfaces: Surfaces, start: tuple[float, ...], end: tuple[float, ...]) -> Rays:
    """Bound, budget, warnings and picture all ask for the same few links."""
    return trace_all(surfaces, np.array(start), np.array([end]))


def _joined(parts: Sequence[Rays]) -> Rays:
    return Rays(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Rays)))


def trace_all(surfaces: Surfaces, start: Floats, ends: Floats) -> Rays:
    """As ``trace_rays``, in one go and without remembering any."""
    numbers, lengths = np.arange(len(ends)), np.linalg.norm(ends - start, axis=1)
    gains = passage(surfaces, start, ends) * free_space(surfaces.wavelength, lengths)
    parts = [Rays(numbers, np.full(len(ends), DIRECT), lengths, gains, ends, np.broadcast_to(start, ends.shape), ends)]
    if surfaces.reflecting.any():
        parts += [_bounced(surfaces, start, ends[rows], numbers[rows]) for rows in _pieces(surfaces, len(ends))]
    rays = _joined(parts)
    return rays[rays.gains >= _LEAST_SHARE * free_space(surfaces.wavelength, rays.lengths_m)]

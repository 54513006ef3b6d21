"""Finds the direct ray and all rays with one bounce, by the image method. There is no diffraction.

Both ends are vertically polarised. A ray's field is followed through each wall and each bounce in turn. What a ray
meets is decided between its settled nodes, and its length and angles are those between the nodes as given. A ray on an
edge is as strong as the weakest of its neighbours. ``intersections.py`` defines these three terms.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..support.arrays import Bools, Complexes, Floats, Ints
from .free_space import free_space
from .intersections import (
    EDGE_M,
    REACH_M,
    SHIFTS,
    acting,
    cross,
    enclosed,
    fan_batches,
    in_the_room,
    least_per_key,
    neighbours,
    ray_batches,
    settled,
)
from .slab import slab_factors
from .surfaces import Surfaces
from .vectors import cross_product, lengths_of, rows_of, unit

DIRECT = -1
#: A ray that surfaces weaken by more than 200 dB, as a metal wall does, is blocked.
_LEAST_SHARE = 1e-10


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
        return Rays(*[array[chosen] for array in vars(self).values()])

    def by_end(self, ends: int) -> list["Rays"]:
        """The rays to each of so many ends, in their present order."""
        ordered = self[np.argsort(self.end, kind="stable")]
        bounds = np.searchsorted(ordered.end, np.arange(ends + 1)).tolist()
        return [ordered[first:last] for first, last in itertools.pairwise(bounds)]

    def total_gains(self, ends: int) -> Floats:
        """(ends,): the root of the total power gain of the rays to each end."""
        return np.sqrt(np.bincount(self.end, self.gains**2, ends))


def _vertical(directions: Floats) -> Floats:
    """(rays, 3): the unit field of a vertically polarised antenna, along these unit vectors (rays, 3)."""
    return unit([0, 0, 1] - directions * directions[:, 2:], np.array([1, 0, 0]))


def _incidence(surfaces: Surfaces, which: Ints, directions: Floats) -> tuple[Floats, Floats, tuple]:
    """How rays along unit vectors (rays, 3) meet the surfaces (rays,).

    Returns:
        The cosine (rays,) to the normal, the unit vector (rays, 3) across the plane of incidence, and the
            ``slab_factors``. A field's TE part is the one along that vector, and its TM part is the rest.
    """
    normals = rows_of(surfaces.normals, which)
    cosines = np.vecdot(directions, normals)
    across = unit(cross_product(directions, normals), rows_of(surfaces.axes[:, 0], which))
    return cosines, across, slab_factors(surfaces.permittivities[which], surfaces.wavelengths[which], np.abs(cosines))


def _after_bounce(surfaces: Surfaces, which: Ints, field: Complexes, directions: Floats) -> Complexes:
    """The field (rays, 3) of rays along unit vectors (rays, 3), after they bounce off the surfaces (rays,)."""
    cosines, across, ((te, tm), _) = _incidence(surfaces, which, directions)
    onward = directions - 2 * cosines[:, None] * rows_of(surfaces.normals, which)
    te_part, tm_part = te * np.vecdot(across, field), tm * np.vecdot(cross_product(across, directions), field)
    return te_part[:, None] * across + tm_part[:, None] * cross_product(across, onward)


def _after_crossings(
    surfaces: Surfaces, field: Complexes, directions: Floats, segments: Ints, which: Ints
) -> Complexes:
    """The field (rays, 3) of rays along unit vectors (rays, 3), after all the surfaces that they cross.

    ``segments`` and ``which`` (crossings,) hold each crossing's ray and surface, sorted by ray and then along it.
    """
    field, blocked = field.astype(complex), np.zeros(len(field), bool)
    blocked[segments[surfaces.opaque[which]]] = True
    field[blocked] = 0
    segments, which = segments[~blocked[segments]], which[~blocked[segments]]
    if not len(segments):
        return field
    ranks = np.arange(len(segments)) - np.searchsorted(segments, segments)
    # Every ray's first crossing is taken at once, then every second one, and so on.
    order = np.argsort(ranks.astype(np.int16), kind="stable")
    segments, directions = segments[order], rows_of(directions, segments[order])
    _, across, (_, (te, tm)) = _incidence(surfaces, which[order], directions)
    within = cross_product(across, directions)
    for own in itertools.starmap(slice, itertools.pairwise([0, *np.bincount(ranks).cumsum().tolist()])):
        before = rows_of(field, segments[own])
        te_part, tm_part = te[own] * np.vecdot(across[own], before), tm[own] * np.vecdot(within[own], before)
        field[segments[own]] = te_part[:, None] * across[own] + tm_part[:, None] * within[own]
    return field


def passage(surfaces: Surfaces, starts: Floats, ends: Floats) -> Floats:
    """(...,): the share of the direct ray's amplitude that arrives, for starts and ends (..., 3), m, that broadcast."""
    if not len(surfaces):
        return np.ones(np.broadcast_shapes(starts.shape, ends.shape)[:-1])
    lines = np.broadcast_arrays(unit(ends - starts), settled(surfaces, starts), settled(surfaces, ends))
    directions, here, there = (part.reshape(-1, 3) for part in lines)
    shares, edge = _direct(surfaces, directions, here, there)
    if edge.any():
        shifted = (neighbours(surfaces, nodes[edge]) for nodes in (here, there))
        around = _direct(surfaces, np.repeat(directions[edge], len(SHIFTS), axis=0), *shifted)[0]
        shares[edge] = around.reshape(-1, len(SHIFTS)).min(axis=1)
    return np.where(shares < _LEAST_SHARE, 0, shares).reshape(lines[0].shape[:-1])


def _direct(surfaces: Surfaces, directions: Floats, here: Floats, there: Floats) -> tuple[Floats, Bools]:
    """The share (n,) of the amplitude that arrives between settled nodes (n, 3), m, and which rays are on an edge."""
    shares, on_an_edge = np.ones(len(here)), np.zeros(len(here), bool)
    for rows in fan_batches(surfaces, len(here)):
        segments, which, on_an_edge[rows] = cross(surfaces, here[rows], there[rows])
        if len(segments):
            sent = _vertical(directions[rows])
            field = _after_crossings(surfaces, sent, directions[rows], segments, which)
            shares[rows] = np.where(np.all(field == sent, axis=1), 1, np.abs(np.vecdot(sent, field)))
    return shares, on_an_edge


def _mirrored(surfaces: Surfaces, via: Ints, starts: Floats, ends: Floats) -> tuple[Floats, Floats, Floats]:
    """The images of the starts and of the ends (n, 3), m, in these surfaces (n,), and the bounce points between
    them."""
    normals, centres = rows_of(surfaces.normals, via), rows_of(surfaces.centres, via)
    first, last = (np.vecdot(points - centres, normals)[:, None] for points in (starts, ends))
    end_images = ends - 2 * last * normals
    return starts - 2 * first * normals, end_images, starts + first / (first + last) * (end_images - starts)


def _find_bounces(surfaces: Surfaces, here: Floats, there: Floats) -> tuple[Ints, Ints, Floats, Bools]:
    """Find the bounces of the links between settled nodes (n, 3), m, whether or not anything blocks them.

    Returns:
        Each bounce's link, surface and point (bounces, 3), m, and which links (n,) have a bounce on an edge.
    """
    first, last = surfaces.heights(here), surfaces.heights(there)
    in_front = np.minimum(first, last) > REACH_M
    behind = (np.maximum(first, last) < -REACH_M) & ~surfaces.opaque
    link, via = np.nonzero((in_front | behind) & (surfaces.reflecting | surfaces.share_a_plane))
    starts, before, after = rows_of(here, link), first[link, via, None], last[link, via, None]
    images = rows_of(there, link) - 2 * after * rows_of(surfaces.normals, via)
    bounces = starts + before / (before + after) * (images - starts)
    margins, on_an_edge = surfaces.margins(via, bounces), np.zeros(len(here), bool)
    on_an_edge[link[np.abs(margins) < EDGE_M]] = True
    hit = np.flatnonzero(margins >= 0)
    # An opening removes a wall, but not the face of a block behind it, so the thin surfaces are compared first.
    hit = hit[acting(surfaces, link[hit], via[hit], ~surfaces.opaque[via[hit]])]
    hit = hit[acting(surfaces, link[hit], via[hit], np.ones(len(hit), bool)) & surfaces.reflecting[via[hit]]]
    return link[hit], via[hit], rows_of(bounces, hit), on_an_edge


def _follow_reflections(
    surfaces: Surfaces, start: Floats, ends: Floats, here: Floats, there: Floats
) -> tuple[Ints, Ints, Floats, Bools]:
    """Follow the field along each reflection from the start (3,) to the ends (n, 3), m.

    ``here`` and ``there`` (n, 3), m, are the start and the ends as settled, or their neighbours.

    Returns:
        Each reflection's end, surface and share of the amplitude, and which ends (n,) have a reflection on an edge.
    """
    end, via, places, on_an_edge = _find_bounces(surfaces, here, there)
    ends = rows_of(ends, end)
    bounces = _mirrored(surfaces, via, start, ends)[2]
    leaving, arriving, received = unit(bounces - start), unit(ends - bounces), np.zeros(len(end))
    indoors = (in_the_room(surfaces, here) & in_the_room(surfaces, there))[end]
    for rows in fan_batches(surfaces, len(end)):
        out, back = (
            cross(surfaces, rows_of(nodes, end[rows]), places[rows], via[rows], indoors[rows])
            for nodes in (here, there)
        )
        on_an_edge[end[rows][out.on_an_edge | back.on_an_edge]] = True
        field = _after_crossings(surfaces, _vertical(leaving[rows]), leaving[rows], out.segments, out.which)
        field = _after_bounce(surfaces, via[rows], field, leaving[rows])
        onward = np.lexsort((-np.arange(len(back.segments)), back.segments))
        field = _after_crossings(surfaces, field, arriving[rows], back.segments[onward], back.which[onward])
        received[rows] = np.abs(np.vecdot(_vertical(arriving[rows]), field))
    return end, via, received, on_an_edge


def _reflected_rays(surfaces: Surfaces, start: Floats, ends: Floats, numbers: Ints) -> Rays:
    """The rays with one bounce from the start (3,) to the ends (n, 3), m, which bear these ``numbers`` (n,).

    An end with a reflection on an edge is traced again as its neighbours, and the weakest ray off each plane is kept.
    """
    places = settled(surfaces, np.vstack([start, ends]))
    # A wall may run through a block, where a reflection would cross no face. So nodes in a block are left out here.
    free = ~enclosed(surfaces, places)
    kept = free[0] & free[1:]
    ends, numbers, there = ends[kept], numbers[kept], places[1:][kept]
    here = np.broadcast_to(places[0], ends.shape)
    end, via, received, on_an_edge = _follow_reflections(surfaces, start, ends, here, there)
    if on_an_edge.any():
        found, again = [tuple(part[~on_an_edge[end]] for part in (end, via, received))], np.flatnonzero(on_an_edge)
        owners, shifted = np.repeat(again, len(SHIFTS)), [neighbours(surfaces, nodes[again]) for nodes in (here, there)]
        for rows in ray_batches(surfaces, len(owners)):
            end, via, received, _ = _follow_reflections(
                surfaces, start, ends[owners[rows]], *(part[rows] for part in shifted)
            )
            found.append((owners[rows][end], via, received))
        end, via, received = map(np.concatenate, zip(*found, strict=True))
        weakest = least_per_key(surfaces.plane_keys(end, via), np.round(np.log(received + 1e-300), 6), via)
        weakest = weakest[np.lexsort((via[weakest], end[weakest]))]
        end, via, received = end[weakest], via[weakest], received[weakest]
    start_images, end_images, bounces = _mirrored(surfaces, via, start, rows_of(ends, end))
    lengths = lengths_of(end_images - start)
    gains = received * free_space(surfaces.wavelength, lengths)
    return Rays(numbers[end], via, lengths, gains, end_images, start_images, bounces)


def _joined(parts: Sequence[Rays]) -> Rays:
    return Rays(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Rays)))


def trace_rays(surfaces: Surfaces, start: Floats, ends: Floats) -> Rays:
    """All rays that arrive from ``start`` (3,) at each of the ends (n, 3), m."""
    numbers, lengths = np.arange(len(ends)), lengths_of(ends - start)
    gains = passage(surfaces, start, ends) * free_space(surfaces.wavelength, lengths)
    parts = [Rays(numbers, np.full(len(ends), DIRECT), lengths, gains, ends, np.broadcast_to(start, ends.shape), ends)]
    if surfaces.reflecting.any():
        parts += [
            _reflected_rays(surfaces, start, ends[rows], numbers[rows]) for rows in ray_batches(surfaces, len(ends))
        ]
    rays = _joined(parts)
    return rays[rays.gains >= _LEAST_SHARE * free_space(surfaces.wavelength, rays.lengths_m)]

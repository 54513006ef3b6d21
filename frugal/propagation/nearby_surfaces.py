"""Finds the few surfaces that a segment may meet, so that a large floor plan costs little more than a small one.

Segments come in fans: many of them share one end, the *apex*. Seen from above, each surface takes up a range of
bearings from the apex. Once the fan is sorted by bearing, the segments that may meet a surface are one run of it.
"""

import numpy as np

from ..support.arrays import Bools, Floats, Ints, batches
from .surfaces import Surfaces

#: Apexes are rounded to this, so that a node and its neighbours share one. Each surface is widened by three times that.
_GRID_M = 1e-3
#: Up to so many surfaces, or with fewer segments in a fan, it is quicker to test every surface.
_FEW_SURFACES, _SMALL_FAN = 48, 6
#: Fans lie this far apart on one axis of bearings, in radians.
_FAN_PITCH = 16.0


def runs_of(points: Floats) -> tuple[Ints, Ints]:
    """Where each run of equal rows of the points (n, k) starts (runs,), and to which run each row belongs (n,)."""
    starts = np.ones(len(points), bool)
    starts[1:] = np.any(points[1:] != points[:-1], axis=1)
    return np.flatnonzero(starts), np.cumsum(starts) - 1


def _bearings_of(surfaces: Surfaces, apexes: Floats) -> tuple[Floats, Floats, Floats]:
    """From the apexes (n, 2), m: each surface's least and greatest bearing, and its distance, all (n, surfaces).

    A surface whose footprint holds the apex has all bearings.
    """
    along, halves = surfaces.footprints
    x, y = (surfaces.centres[:, axis] - apexes[:, axis, None] for axis in (0, 1))
    ahead, aside = x * along[:, 0] + y * along[:, 1], y * along[:, 0] - x * along[:, 1]
    length, width = (halves + 3 * _GRID_M).T
    distances = np.hypot(np.maximum(np.abs(ahead) - length, 0), np.maximum(np.abs(aside) - width, 0))
    middles, square = np.arctan2(y, x), x * x + y * y
    # Each corner's bearing is taken from that of the middle, so that none wraps around.
    corners = [
        np.arctan2(ahead * to_side - aside * to_end, square + ahead * to_end + aside * to_side)
        for to_end in (-length, length)
        for to_side in (-width, width)
    ]
    least, greatest = middles + np.min(corners, axis=0), middles + np.max(corners, axis=0)
    least[distances == 0], greatest[distances == 0] = -np.pi, np.pi
    return least, greatest, distances


def _in_fans(surfaces: Surfaces, apexes: Floats, fans: Ints, tips: Floats, always: Bools | None) -> tuple[Ints, Ints]:
    """``nearby_pairs`` for segments from ``apexes[fans]`` to the tips (n, 2), m.

    ``always`` (apexes, surfaces) marks the surfaces that count for the whole of a fan.
    """
    x, y = (tips - apexes[fans]).T
    keys, lengths = np.arctan2(y, x) + _FAN_PITCH * fans, np.hypot(x, y)
    order = np.argsort(keys)
    keys, (least, greatest, distances) = keys[order], _bearings_of(surfaces, apexes)
    if always is not None:
        least[always], greatest[always], distances[always] = -np.pi, np.pi, 0

    # A range that passes the bearing of pi has a second part at the other end.
    pairs, turns = np.arange(least.size), 2 * np.pi * ((least < -np.pi).astype(int) - (greatest > np.pi)).ravel()
    pairs, turns = np.append(pairs, np.flatnonzero(turns)), np.append(np.zeros(len(pairs)), turns[turns != 0])
    fan, which = np.divmod(pairs, len(surfaces))
    firsts = np.searchsorted(keys, least.take(pairs) + turns + _FAN_PITCH * fan - 1e-9)
    counts = np.searchsorted(keys, greatest.take(pairs) + turns + _FAN_PITCH * fan + 1e-9) - firsts
    segments = order.take(np.arange(counts.sum()) + np.repeat(firsts - np.cumsum(counts) + counts, counts))
    reached = np.flatnonzero(lengths.take(segments) >= np.repeat(distances.take(pairs), counts))
    return segments.take(reached), np.repeat(which, counts).take(reached)


def nearby_pairs(surfaces: Surfaces, nodes: Floats, ends: Floats, *, coplanar: bool) -> tuple[Ints, Ints] | None:
    """The segments and the surfaces, both (pairs,), that may come within a millimetre of each other.

    It is None where that would save no time.

    Args:
        nodes, ends: (n, 3), m, of the segments.
        coplanar: also pair each segment with all surfaces in whose plane it may lie.
    """
    if len(surfaces) <= _FEW_SURFACES:
        return None
    for near, far in ((nodes, ends), (ends, nodes)):
        rounded = np.round(near / _GRID_M) * _GRID_M
        firsts, fans = runs_of(rounded)
        if len(firsts) * _SMALL_FAN > len(nodes):
            continue
        found, bounds = [], np.append(firsts, len(nodes))
        for some in batches(len(firsts), 200 * len(surfaces)):
            apexes, rows = rounded[firsts[some]], slice(bounds[some.start], bounds[some.stop])
            always = np.abs(surfaces.heights(apexes)) < 3 * _GRID_M if coplanar else None
            segments, which = _in_fans(surfaces, apexes[:, :2], fans[rows] - some.start, far[rows, :2], always)
            found.append((segments + rows.start, which))
        segments, which = map(np.concatenate, zip(*found, strict=True))
        return segments, which
    return None

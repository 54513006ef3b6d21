"""Starting points for a fit by the floor plan, where any of a panel's peaks may be a direct ray or a reflection.

Each peak is followed as a straight line, and as that line mirrored in each surface that it hits. Where two such lines
cross, the plan's rays to that point are scored against all panels' series.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.receiver import Receiver
from ...propagation.intersections import REACH_M, crossings
from ...support.arrays import Complexes, Floats, Ints, batches
from ..search.dictionary import dictionary_of
from ..search.grid_search import best_directions
from .floor_plan_rays import strongest
from .panel_series import Motion, PanelSeries

_SURFACES_A_RAY = 4
#: So many crossings are scored for each peak that is followed, by so many pairs of rays at each panel.
_POINTS_A_PEAK, _PAIRS = 8, 8
#: A second incoming ray with this share of the strongest one's amplitude may have made a peak as well.
_AS_STRONG = 0.6
#: Two lines cross if they pass within this share of a resolution cell.
_MISS = 0.3


class _Lines(NamedTuple):
    """Each array has a row for each line.

    Attributes:
        begins: the distance from the origin at which the ray takes this line, m.
        peaks: the number of the peak that it follows.
        heights: the share of its series that the peak explains.
        widths: the resolution there, in radians.
    """

    origins: Floats
    directions: Floats
    begins: Floats
    peaks: Ints
    heights: Floats
    widths: Floats


def _peaks(receiver: Receiver, series: Sequence[PanelSeries], count: int) -> tuple[Floats, Floats]:
    """The directions (trials, count, parts) of one panel's highest peaks, and the share (trials, count) of each."""
    if not series[0].motion:
        return best_directions(
            receiver, series[0].aperture, np.array([one.searched(one.values) for one in series]), count
        )
    directions, heights = zip(*(one.peaks(one.values, count) for one in series), strict=True)
    return np.array(directions), np.array(heights)


def _lines(receiver: Receiver, number: int, series: Sequence[PanelSeries], count: int) -> list[_Lines]:
    """Each trial's lines along the ``count`` highest peaks of its series of one panel."""
    aperture, plan = receiver.apertures[number], receiver.plan
    panel, arrivals = aperture.panel, strongest(receiver.plan_rays_to_bs[number])[:2]
    arrivals = arrivals[arrivals.gains >= _AS_STRONG * arrivals.gains.max(initial=0)]
    cosines_of_peaks, heights = _peaks(receiver, series, count)
    # The peaks are found as if the incoming ray were the direct one.
    shift = aperture.arrival[:2] - panel.direction_cosines(arrivals.end_images)[:, :2]
    rays = panel.ray(panel.fold((cosines_of_peaks[:, None, :, :2] + shift[:, None]).reshape(-1, 2)))
    far = 2 * math.dist(*receiver.room) + math.dist(panel.centre, receiver.room[0])
    peaks, which = crossings(plan, np.broadcast_to(panel.centre, rays.shape), panel.centre + far * rays)
    clear = np.abs(plan.heights(panel.centre[None])[0, which]) > REACH_M
    peaks, which = peaks[clear], which[clear]
    kept = plan.reflecting[which] & (np.arange(len(peaks)) - np.searchsorted(peaks, peaks) < _SURFACES_A_RAY)
    peaks, which = peaks[kept], which[kept]
    normals, above = plan.normals[which], plan.heights(panel.centre[None])[0, which]
    cosines = np.vecdot(rays[peaks], normals)
    origins = np.vstack([np.broadcast_to(panel.centre, rays.shape), panel.centre - 2 * above[:, None] * normals])
    directions = np.vstack([rays, rays[peaks] - 2 * cosines[:, None] * normals])
    begins, followed = np.append(np.zeros(len(rays)), -above / cosines), np.append(np.arange(len(rays)), peaks)
    trials, _, peaks = np.unravel_index(followed, (len(series), max(len(arrivals), 1), count))
    widths = np.full(len(peaks), panel.cell[:2].max())
    lines = origins, directions, begins, number * count + peaks, heights[trials, peaks], widths
    return [_Lines(*(part[own] for part in lines)) for own in trials == np.arange(len(series))[:, None]]


def _crossings(receiver: Receiver, lines: _Lines) -> Floats:
    """(n, 3): the points in the room where the lines of two peaks cross, those of high peaks and close misses first."""
    pairs = np.array(np.triu_indices(len(lines.peaks), 1))
    pairs = pairs[:, lines.peaks[pairs[0]] != lines.peaks[pairs[1]]]
    origins, directions = lines.origins[pairs], lines.directions[pairs]
    cosines, along = np.vecdot(*directions), np.vecdot(origins[::-1] - origins, directions)
    ranges = (along + cosines * along[::-1]) / np.maximum(1 - cosines**2, 1e-9)
    nearest = origins + ranges[..., None] * directions
    beams = np.abs(ranges) * lines.widths[pairs] + 1e-9
    slack = _MISS * beams.sum(axis=0) + 4 * receiver.surface_std_m
    misses = np.linalg.norm(nearest[0] - nearest[1], axis=1) / slack
    points = np.sum(nearest / beams[..., None] ** 2, axis=0) / np.sum(1 / beams**2, axis=0)[:, None]
    inside = np.linalg.norm(points - points.clip(*receiver.room), axis=1) < slack
    kept = np.flatnonzero(inside & (misses < 1) & np.all(ranges > np.maximum(lines.begins[pairs] - slack, 0.1), axis=0))
    merit = np.sqrt(lines.heights[pairs]).sum(axis=0) * (1 - misses / 2)
    return points[kept[np.argsort(-merit[kept], kind="stable")]]


def _spread_out(receiver: Receiver, points: Floats, count: int, cells: float) -> Ints:
    """The first ``count`` of the points (n, 3) that some panel sees this many cells apart from all those before."""
    directions = np.hstack([panel.direction_cosines(points) / panel.cell for panel in receiver.panels])
    # One planar panel sees no range, but its reflections do.
    places = np.hstack(
        [directions, points / np.mean([panel.cell[0] for panel in receiver.panels]) / math.dist(*receiver.room)]
    )
    left = np.arange(len(points))
    kept: list[int] = []
    while len(left) and len(kept) < count:
        kept.append(left[0])
        left = left[np.abs(places[left] - places[left[0]]).max(axis=1) > cells]
    return np.array(kept, int)


def _panel_scores(
    receiver: Receiver, number: int, series: Complexes, views: Ints, points: Floats, motion: Motion | None
) -> Floats:
    """(points,): the log likelihood of a series with the plan's strongest pairs of rays, over that of noise alone.

    Each of the points (n, 3), m, has its own ``searched`` series (n, blocks), and that series' number of views (n,).
    The velocity is not known yet, so each pair takes the Doppler shift that suits it best.
    """
    aperture, dictionary = receiver.apertures[number], dictionary_of(receiver.apertures[number])
    panel, blocks = aperture.panel, len(aperture.profiles)
    arrivals, departures = (
        strongest(receiver.plan_rays_to_bs[number])[:3],
        receiver.plan_rays(panel, points),
    )
    directions = (
        panel.direction_cosines(departures.end_images)[:, None]
        + panel.direction_cosines(arrivals.end_images)
        - panel.direction_cosines(receiver.bs)
    )
    directions[..., :2] = panel.fold(directions[..., :2])
    powers, ends = ((departures.gains[:, None] * arrivals.gains) ** 2).ravel(), departures.end.repeat(len(arrivals))
    order = np.lexsort((-powers, ends))
    ranks = np.arange(len(order)) - np.searchsorted(ends[order], ends[order])
    order, ranks = order[ranks < _PAIRS], ranks[ranks < _PAIRS]

    atoms, shares = np.full((len(points), _PAIRS), len(dictionary.atoms) - 1), np.zeros((len(points), _PAIRS))
    atoms[ends[order], ranks], shares[ends[order], ranks] = (
        dictionary.nearest(directions.reshape(-1, 3)[order]),
        powers[order],
    )
    # The grid leaves about as much as it explains, so that is the noise.
    roots = np.sqrt(blocks * shares / (shares.sum(axis=1, keepdims=True) + 1e-300))
    columns = dictionary.atoms[atoms]
    if motion:
        columns *= motion.carriers[np.abs((columns * series[:, None]) @ motion.carriers.T).argmax(axis=2)]
    matrix = np.eye(_PAIRS) + columns @ columns.conj().mT * (roots[..., None] * roots[:, None])
    pulls = (columns @ series[..., None])[..., 0] * roots
    explained = np.vecdot(pulls, np.linalg.solve(matrix, pulls[..., None])[..., 0]).real * 2 / views
    return views * blocks * np.minimum(explained, 1) - np.linalg.slogdet(matrix)[1] / 2


def _points_to_score(receiver: Receiver, lines: Sequence[_Lines], guess: Floats, count: int) -> Floats:
    """Up to ``count`` distinct points (n, 3), m: one trial's guess (3,), and where its panels' lines cross."""
    points = np.vstack([guess, _crossings(receiver, _Lines(*map(np.concatenate, zip(*lines, strict=True))))])
    points = inside_room(receiver, points[np.isfinite(points[:, 0])])
    return points[_spread_out(receiver, points, count, 0.25)]


def starts(
    receiver: Receiver, series: Sequence[Sequence[PanelSeries]], guesses: Floats, peaks: int, count: int
) -> list[tuple[Floats, Floats]]:
    """For each trial, up to ``count`` points (n, 3), the best first, and their scores (n,).

    Args:
        series: for each trial, each panel's. Those of a moving UE must be of one trial.
        guesses: (trials, 3), a point to try as well, or NaN.
        peaks: how many to follow at each panel.
    """
    units = np.array([[one.searched(one.values) for one in own] for own in series]).swapaxes(0, 1)
    views = np.array([[len(one.views) for one in own] for own in series]).T
    lines = zip(
        *(_lines(receiver, number, own, peaks) for number, own in enumerate(zip(*series, strict=True))), strict=True
    )
    each = [_points_to_score(receiver, *own, _POINTS_A_PEAK * peaks) for own in zip(lines, guesses, strict=True)]

    points, trials = np.vstack(each), np.repeat(np.arange(len(each)), [len(own) for own in each])
    scores = np.zeros(len(points))
    for rows in batches(len(points), 16 * _PAIRS * receiver.blocks, 16 << 20) if len(points) else ():
        for number, (unit, view) in enumerate(zip(units, views, strict=True)):
            scores[rows] += _panel_scores(
                receiver, number, unit[trials[rows]], view[trials[rows]], points[rows], series[0][0].motion
            )

    found = []
    for trial in range(len(each)):
        order = np.flatnonzero(trials == trial)
        order = order[np.argsort(-scores[order], kind="stable")]
        order = order[_spread_out(receiver, points[order], count, 0.7)]
        found.append((points[order], scores[order]))
    return found


def inside_room(receiver: Receiver, points: Floats) -> Floats:
    """The nearest points (..., 3) that lie on none of the room's sides, which would then reflect nothing."""
    margin = np.minimum(0.002, (receiver.room[1] - receiver.room[0]) / 2)
    return points.clip(receiver.room[0] + margin, receiver.room[1] - margin)

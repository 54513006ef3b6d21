"""Starting points for a joint fit: follow the ray of each panel's peaks, and add up all panels' spectra along it."""

import math

import numpy as np

from ...model.receiver import Aperture, Receiver
from ...support.arrays import Complexes, Floats, batches
from .dictionary import dictionary_of, grid_steps
from .grid_search import best_directions

#: The peaks that are followed for a panel without grating lobes, and the best points that are kept on each ray.
_PEAKS, _STOPS_A_RAY = 4, 3
#: The rays into which a peak is fanned out where a panel measures only one cosine.
_FAN = 32


def peak_count(aperture: Aperture) -> int:
    """How many peaks of a panel to follow: a few, and one more for each grating lobe."""
    per_axis = max(1.0, 2 * aperture.panel.spacing / aperture.panel.wavelength)
    return min(_PEAKS - 1 + math.ceil(per_axis**2 - 1e-9), 48)


def candidate_positions(receiver: Receiver, series: Complexes) -> tuple[Floats, Floats]:
    """Find the best few points inside the room along the ray of each peak.

    Args:
        series: (panels, rows, blocks).

    Returns:
        The points (rows, n, 3), m, and the energy (rows, n) that the panels' grids explain at each.
    """
    steps = math.ceil(max(4 / grid_steps(panel).min() for panel in receiver.panels))
    rays = max(peak_count(aperture) * (_FAN if aperture.blind.any() else 1) for aperture in receiver.apertures)
    each = sum(6 * len(dictionary_of(aperture).atoms) for aperture in receiver.apertures) + 200 * rays * steps
    parts = [_walk_rays(receiver, series[:, rows], steps) for rows in batches(series.shape[1], each, 48 << 20)]
    return np.concatenate([points for points, _ in parts]), np.concatenate([scores for _, scores in parts])


def _walk_rays(receiver: Receiver, series: Complexes, steps: int) -> tuple[Floats, Floats]:
    """``candidate_positions`` for one batch of rows, with this many points on each ray."""
    dictionaries = [dictionary_of(aperture) for aperture in receiver.apertures]
    spectra = [dictionary.spectrum(own) for dictionary, own in zip(dictionaries, series, strict=True)]
    rows = np.arange(series.shape[1])[:, None, None]
    stops, heights = [], []
    for aperture, spectrum, own in zip(receiver.apertures, spectra, series, strict=True):
        cosines = _spread_over_blind_axis(
            aperture, best_directions(receiver, aperture, own, peak_count(aperture), spectrum)[0][..., :2]
        )
        points, scores = _points_along(receiver, aperture, aperture.panel.ray(cosines), steps)
        for panel, other, values in zip(receiver.panels, dictionaries, spectra, strict=True):
            unit, distance = panel.local(points)
            atoms = other.nearest(np.concatenate([unit[..., ::2], 1 / distance], axis=-1))
            scores += values[rows, atoms] * (unit[..., 1] > 0)
        for _ in range(_STOPS_A_RAY):
            top = scores.argmax(axis=2)[..., None]
            stops.append(np.take_along_axis(points, top[..., None], axis=2)[:, :, 0])
            heights.append(np.take_along_axis(scores, top, axis=2)[..., 0])
            np.put_along_axis(scores, np.clip(top + np.arange(-6, 7), 0, steps - 1), -np.inf, axis=2)
    return np.concatenate(stops, axis=1), np.concatenate(heights, axis=1)


def _spread_over_blind_axis(aperture: Aperture, cosines: Floats) -> Floats:
    """Fan the peaks' cosines (rows, n, 2) out along the axis on which the panel measures nothing, if it has one."""
    if not aperture.blind.any():
        return cosines
    axis = int(aperture.blind.argmax())
    fan = np.repeat(cosines, _FAN, axis=1)
    spread = np.tile(np.linspace(-1, 1, _FAN + 2)[1:-1], cosines.shape[1])
    fan[..., axis] = spread * np.sqrt(np.maximum(0, 1 - fan[..., 1 - axis] ** 2))
    return fan


def _points_along(receiver: Receiver, aperture: Aperture, directions: Floats, steps: int) -> tuple[Floats, Floats]:
    """Points (rows, rays, steps, 3), m, along the unit vectors (rows, rays, 3) from a panel, and a score for each.

    The score (rows, rays, steps) is zero, or a huge penalty on a ray that misses the room. Points crowd near the panels
    and thin out beyond their distance from each other, as their resolution does. The room is enlarged by a grid cell's
    angle, so that a ray towards a UE on the floor or a wall is not cut short.
    """
    panel = aperture.panel
    others = [math.dist(panel.centre, other.centre) for other in receiver.panels if other is not panel]
    baseline = float(np.median(others)) if others else 8 * panel.diagonal
    margin = grid_steps(panel).max() * baseline / 2
    walls = receiver.room + np.array([[-margin], [margin]]) - panel.centre
    crossings = walls[:, None, None] / np.where(np.abs(directions) < 1e-12, 1e-12, directions)
    enter = np.maximum(crossings.min(axis=0).max(axis=-1), panel.diagonal / 2)
    leave = crossings.max(axis=0).min(axis=-1)
    first, last = (np.arctan(end / baseline)[..., None] for end in (enter, np.maximum(leave, enter)))
    distances = baseline * np.tan(first + (last - first) * np.linspace(0, 1, steps))
    points = panel.centre + distances[..., None] * directions[:, :, None]
    return points, np.where(leave < enter, -1e30, 0)[..., None] + np.zeros(steps)

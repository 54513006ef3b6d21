"""A panel's response to spherical wavefronts, from the same kind of table as the planar one.

A curved wavefront is a narrow bundle of plane ones around its direction. Their weights are fitted at a few points of
the aperture, so a look takes about 12 x 12 table entries a block in place of all elements. A near one takes more.
"""

import functools

import numpy as np

from ...support.arrays import Complexes, Floats, Ints, batches
from .geometry import Panel
from .planar_response import Response, kernel_spectrum, separable_transform
from .steering import phasors, relative_steering

#: The numbers of table entries along a side that are tried. Past the last, the sum over all elements is as cheap.
_WIDTHS = (12, 16, 22, 30)
#: So many of them go to the interpolation, and the rest to the curvature.
_MARGIN = 9


@functools.lru_cache(maxsize=32)
def _fit(count: int, width: int) -> tuple[Floats, Complexes]:
    """Points (n,) along a side, in elements from its middle, and the matrix (n, width) from values there to weights."""
    points = np.polynomial.chebyshev.chebpts1(width + 3) * (count - 1) / 2
    frequencies, taps = points / (2 * count), np.arange(width) - (width // 2 - 1)
    waves = phasors(2 * np.pi * frequencies[:, None] * taps) / kernel_spectrum(frequencies)[:, None]
    return points, np.linalg.pinv(waves, 1e-10).T


def _needed_width(panel: Panel, directions: Floats) -> Floats:
    """(rows,): the table's entries over which the wavefront's direction changes across the panel, with the margin."""
    bend = np.abs(directions[:, 2]) * panel.diagonal
    across = bend * (1 + bend) * 2 * max(panel.shape) * panel.spacing / panel.wavelength
    return np.where(np.sum(directions[:, :2] ** 2, axis=1) <= 1.1, across + _MARGIN, np.inf)


def near_response(panel: Panel, profiles: Complexes, arrival: Complexes, exact: Response) -> Response:
    """It differs from the exact sum, which takes over near the panel, by a few millionths."""
    counts, blocks = np.array(panel.shape), len(profiles)
    transforms = []
    for count in panel.shape:
        frequencies = (np.arange(count) - (count - 1) / 2) / (2 * count)
        transforms.append(
            phasors(2 * np.pi * np.arange(2 * count)[:, None] * frequencies) / kernel_spectrum(frequencies)
        )
    table = separable_transform((profiles * arrival).T.reshape(*panel.shape, -1), *transforms).reshape(-1, blocks)

    def from_table(directions: Floats, width: int) -> Complexes:
        (x, fit_x), (z, fit_z) = (_fit(count, width) for count in panel.shape)
        step = panel.wavelength / (2 * counts * panel.spacing)
        centres = np.floor(directions[:, :2] / step).astype(int)
        values = relative_steering(panel, directions, centres * step, panel.spacing * x, panel.spacing * z)
        weights = fit_x.T @ (values.reshape(-1, len(z)) @ fit_z).reshape(len(directions), 4, len(x), width)
        turns, places = np.divmod(centres[..., None] + np.arange(width) - (width // 2 - 1), 2 * counts[:, None])
        # A side with an even number of elements changes sign from one grating lobe to the next.
        signs = 1.0 - 2 * (turns * (counts[:, None] - 1) % 2)
        # BLAS is twice as fast on such small matrices if they are real.
        parts = np.concatenate([weights.real, weights.imag], axis=1)
        parts *= (signs[:, 0, :, None] * signs[:, 1, None])[:, None]
        entries = (places[:, 0, :, None] * 2 * counts[1] + places[:, 1, None]).reshape(len(directions), -1)
        sums = (parts.reshape(len(directions), 8, -1) @ table.view(float).take(entries, 0)).view(complex)
        return sums[:, :4] + 1j * sums[:, 4:]

    def response(directions: Floats, trials: Ints) -> Complexes:
        result = np.empty((len(directions), 4, blocks), complex)
        kinds = np.searchsorted(_WIDTHS, _needed_width(panel, directions))
        for kind in np.unique(kinds):
            rows = np.flatnonzero(kinds == kind)
            if kind == len(_WIDTHS) or 2 * _WIDTHS[kind] ** 2 > panel.size:
                result[rows] = exact(directions[rows], trials)
                continue
            for part in batches(len(rows), 16 * _WIDTHS[kind] ** 2 * blocks, 2 << 20):
                result[rows[part]] = from_table(directions[rows[part]], _WIDTHS[kind])
        return result

    return response

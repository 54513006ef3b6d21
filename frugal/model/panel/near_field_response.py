"""A panel's response to spherical wavefronts, interpolated from a table of its responses to planar ones.

Across the panel, a curved wavefront equals a weighted sum of plane waves from a narrow bundle of directions. The
weights are fitted at a few points of the panel. So a response takes about 12 x 12 table entries per block, in place of
a sum over all elements. A point near the panel takes more. ``response.py`` defines the response.
"""

import functools

import numpy as np

from ...support.arrays import Complexes, Floats, Ints, batches
from .geometry import Panel
from .response import Response, kernel_spectrum, separable_transform
from .steering import phasors, relative_steering

#: The numbers of table entries along a side that are tried. Past the last, the sum over all elements is as cheap.
_WIDTHS = (12, 16, 22, 30)
#: The interpolation needs so many of these entries, and the rest cover the wavefront's curvature.
_MARGIN = 9


@functools.lru_cache(maxsize=32)
def _fit(count: int, width: int) -> tuple[Floats, Complexes]:
    """The least-squares fit of ``width`` plane waves along a side of ``count`` elements.

    Returns:
        The points (n,) at which it fits, in elements from the side's middle, and the matrix (n, width) that maps the
            wavefront's values there to the plane waves' weights.
    """
    points = np.polynomial.chebyshev.chebpts1(width + 3) * (count - 1) / 2
    frequencies, taps = points / (2 * count), np.arange(width) - (width // 2 - 1)
    waves = phasors(2 * np.pi * frequencies[:, None] * taps) / kernel_spectrum(frequencies)[:, None]
    return points, np.linalg.pinv(waves, 1e-10).T


def _needed_width(panel: Panel, directions: Floats) -> Floats:
    """(rows,): how many table entries along a side the wavefronts of these directions (rows, 3) need."""
    bend = np.abs(directions[:, 2]) * panel.diagonal
    across = bend * (1 + bend) * 2 * max(panel.shape) * panel.spacing / panel.wavelength
    return np.where(np.sum(directions[:, :2] ** 2, axis=1) <= 1.1, across + _MARGIN, np.inf)


def near_response(panel: Panel, profiles: Complexes, arrival: Complexes, exact: Response) -> Response:
    """The tabled response, for profiles (blocks, elements) and the steering vector (elements,) towards the BS.

    It differs from the exact sum by a few millionths. Very near the panel it hands over to ``exact``.
    """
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

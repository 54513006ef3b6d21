"""A panel's response: what it reflects into a direction under each base profile, and the derivatives of that.

For the base profile k, the direction theta to the UE and the direction phi to the BS, it is::

    g(theta, k) = (a(phi) * P[:, k])^T a(theta)

with ``*`` taken entry by entry. Spread by the panel's code (14), this is x_r(theta) of the paper's equation (11). This
module has the exact sum for both wavefront models, and a fast interpolation for the planar one.
"""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...support.arrays import Complexes, Floats, Ints, batches
from .geometry import Panel
from .steering import phasors, steering_with_slopes

#: It maps directions (rows, parts), and the number (rows,) of the trial that each belongs to, to an array
#: (rows, 1 + parts, blocks): g, and then its derivative by each part of the direction.
Response: TypeAlias = Callable[[Floats, Ints], Complexes]

#: The Kaiser-Bessel kernel's width in table entries, its shape parameter, and the degree of its polynomial fit.
_TAPS = 8
_SHAPE = 2.3 * _TAPS
_DEGREE = 12
#: Along z, the response and its derivative by ux take the kernel's weights (0), and that by uz takes their slopes (1).
_ALONG_Z = np.array([0, 0, 1])


def separable_transform(weights: Complexes, along_x: Complexes, along_z: Complexes) -> Complexes:
    """(gx, gz, blocks): the sums of the weights (nx, nz, blocks) against steering vectors (gx, nx) and (gz, nz)."""
    return along_z @ (along_x @ weights.reshape(len(weights), -1)).reshape(len(along_x), *weights.shape[1:])


def exact_response(panel: Panel, profiles: Complexes, arrival: Complexes) -> Response:
    """The sum over all elements, for profiles (blocks, elements) and the steering (elements,) towards the BS."""

    def response(directions: Floats, _: Ints) -> Complexes:
        parts = []
        for rows in batches(len(directions), 64 * panel.size):
            vectors = steering_with_slopes(panel, directions[rows])
            vectors *= arrival
            parts.append((vectors.reshape(-1, panel.size) @ profiles.T).reshape(*vectors.shape[:2], len(profiles)))
        return np.concatenate(parts)

    return response


def extended_response(panel: Panel, first: Response, beams: Complexes, arrival: Complexes, order: Ints) -> Response:
    """The response over the blocks of ``first``, followed by blocks with each trial's own beams.

    ``beams`` is (trials, beams, elements), and ``order`` (blocks,) says which beam each further block uses.
    """

    def response(directions: Floats, trials: Ints) -> Complexes:
        second = (steering_with_slopes(panel, directions) * arrival) @ beams[trials].mT
        return np.concatenate([first(directions, trials), second[..., order]], axis=-1)

    return response


@functools.cache
def _kernel_polynomials() -> Floats:
    """(degree + 1, 3 taps): Kaiser-Bessel weights, their slopes and the weights again, in powers of the offset."""
    offsets = np.polynomial.chebyshev.chebpts1(4 * _DEGREE) / 2
    distances = offsets[:, None] + (_TAPS - 1) / 2 - np.arange(_TAPS)
    weights = np.polynomial.polynomial.polyfit(
        offsets, np.i0(_SHAPE * np.sqrt(1 - (2 * distances / _TAPS) ** 2)), _DEGREE
    )
    slopes = np.vstack([np.polynomial.polynomial.polyder(weights), np.zeros(_TAPS)])
    return np.hstack([weights, slopes, weights])


def kernel_spectrum(frequencies: Floats) -> Floats:
    """The Kaiser-Bessel kernel's Fourier transform, at frequencies in cycles per table entry.

    The elements' weights are divided by it, which undoes the taper that the interpolation causes.
    """
    root = np.sqrt(_SHAPE**2 - (np.pi * _TAPS * frequencies) ** 2)
    return _TAPS * np.sinh(root) / root


def tabled_response(panel: Panel, profiles: Complexes, arrival: Complexes) -> Response:
    """The planar response, interpolated from a twice oversampled table as in a non-uniform FFT.

    It takes 8 x 8 table entries per block whatever the panel's size, and differs from the exact sum by under 1e-6.
    """
    sizes = 2 * np.array(panel.shape)
    transforms = []
    for count, size in zip(panel.shape, sizes, strict=True):
        frequencies = (np.arange(count) - (count - 1) / 2) / size
        nodes = np.arange(size + _TAPS) - size // 2 - (_TAPS // 2 - 1)
        transforms.append(phasors(2 * np.pi * nodes[:, None] * frequencies) / kernel_spectrum(frequencies))
    table = separable_transform((profiles * arrival).T.reshape(*panel.shape, -1), *transforms)
    windows = np.moveaxis(sliding_window_view(table.view(float), (_TAPS, _TAPS), axis=(0, 1)), 2, -1)
    per_cosine = panel.spacing / panel.wavelength
    flips = (np.array(panel.shape) - 1) % 2
    blocks, polynomials = len(profiles), _kernel_polynomials()
    slopes = np.append(1, per_cosine * sizes)[:, None]

    def response(directions: Floats, _: Ints) -> Complexes:
        turns, places = np.divmod(directions * per_cosine + 0.5, 1)
        first, offsets = np.divmod(places * sizes, 1)
        first = first.astype(int)
        taps = (np.vander((offsets - 0.5).ravel(), _DEGREE + 1, increasing=True) @ polynomials).reshape(-1, 2, 3, _TAPS)
        # A side with an even number of elements changes sign from one grating lobe to the next.
        factors = np.where(turns @ flips % 2, -1.0, 1.0)[:, None, None] * slopes
        weights = ((taps[:, 0, :, :, None] * factors[..., None]) * taps[:, 1, _ALONG_Z, None, :]).reshape(
            -1, 3, _TAPS**2
        )
        result = np.empty((len(directions), 3, 2 * blocks))
        for rows in batches(len(directions), 16 * _TAPS**2 * blocks, 6 << 20):
            near = windows[first[rows, 0], first[rows, 1]].reshape(-1, _TAPS**2, 2 * blocks)
            np.matmul(weights[rows], near, out=result[rows])
        return result.view(complex)

    return response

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


class ResponseTable:
    """The planar ``Response``, interpolated from a twice oversampled table as in a non-uniform FFT.

    It takes 8 x 8 table entries per block whatever the panel's size, and differs from the exact sum by under 1e-6.
    The weights are applied one vector at a time, because BLAS copies the entries before it multiplies two matrices.
    """

    def __init__(self, panel: Panel, profiles: Complexes, arrival: Complexes) -> None:
        self._sizes = 2 * np.array(panel.shape)
        transforms = []
        for count, size in zip(panel.shape, self._sizes, strict=True):
            frequencies = (np.arange(count) - (count - 1) / 2) / size
            nodes = np.arange(size + _TAPS) - size // 2 - (_TAPS // 2 - 1)
            transforms.append(phasors(2 * np.pi * nodes[:, None] * frequencies) / kernel_spectrum(frequencies))
        # (x, z, 2 blocks), with real and imaginary parts side by side.
        self._table = separable_transform((profiles * arrival).T.reshape(*panel.shape, -1), *transforms).view(float)
        self._windows = np.moveaxis(sliding_window_view(self._table, (_TAPS, _TAPS), axis=(0, 1)), 2, -1)
        self._per_cosine = panel.spacing / panel.wavelength
        self._flips = (np.array(panel.shape) - 1) % 2
        self._slopes = np.append(1, self._per_cosine * self._sizes)[:, None]

    def _taps(self, directions: Floats) -> tuple[Ints, Floats, Floats]:
        """For directions (rows, 2): the first entry (rows, 2) of each one's window, and its weights along x and z.

        The weights are (rows, 3, taps), for the response and its two derivatives.
        """
        turns, places = np.divmod(directions * self._per_cosine + 0.5, 1)
        first, offsets = np.divmod(places * self._sizes, 1)
        powers = np.vander((offsets - 0.5).ravel(), _DEGREE + 1, increasing=True)
        taps = (powers @ _kernel_polynomials()).reshape(-1, 2, 3, _TAPS)
        # A side with an even number of elements changes sign from one grating lobe to the next.
        factors = np.where(turns @ self._flips % 2, -1.0, 1.0)[:, None, None] * self._slopes
        return first.astype(int), taps[:, 0] * factors, taps[:, 1, _ALONG_Z]

    def __call__(self, directions: Floats, _: Ints) -> Complexes:
        first, along_x, along_z = self._taps(directions)
        weights, width = (along_x[..., None] * along_z[:, :, None]).reshape(-1, 3, 1, _TAPS**2), self._table.shape[2]
        result = np.empty((len(directions), 3, 1, width))
        for rows in batches(len(directions), 8 * _TAPS**2 * width, 6 << 20):
            near = self._windows[first[rows, 0], first[rows, 1]].reshape(-1, 1, _TAPS**2, width)
            np.matmul(weights[rows], near, out=result[rows])
        return result[:, :, 0].view(complex)

    @functools.cached_property
    def _single_windows(self) -> Floats:
        """(x, z, taps, taps * 2 blocks): a view of each window in a single-precision copy of the table."""
        table, width = self._table.astype(np.float32), self._table.shape[2]
        return sliding_window_view(table.reshape(len(table), -1), (_TAPS, _TAPS * width))[:, ::width]

    def in_single_precision(self, directions: Floats, _: Ints) -> Complexes:
        """The same ``Response`` with rounding errors of about 1e-7, in under half the time.

        Reading the table is what takes the time, so each window is summed along x where it lies, without a copy.
        """
        first, along_x, along_z = self._taps(directions)
        along_z[:, 2] *= self._slopes[2]
        along_x, along_z = along_x[:, :2, None].astype(np.float32), along_z[:, :, None].astype(np.float32)
        windows, count, width = self._single_windows, len(directions), self._table.shape[2]
        sums = np.empty((count, 2, 1, _TAPS * width), np.float32)
        for (x, z), taps, out in zip(first.tolist(), along_x, sums, strict=True):
            np.matmul(taps, windows[x, z], out)
        sums, result = sums.reshape(count, 2, _TAPS, width), np.empty((count, 3, 1, width), np.float32)
        np.matmul(along_z[:, :2], sums, out=result[:, :2])
        # The derivative by uz has the same sum along x as the response.
        np.matmul(along_z[:, 2], sums[:, 0], out=result[:, 2])
        return result[:, :, 0].view(np.complex64)

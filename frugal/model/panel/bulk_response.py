"""A panel's planar response in thousands of directions at once, as the budget needs it for all pairs of rays.

``response.py`` interpolates each direction from its own entries of a table, and spends its time on fetching them. Here
the table is cut into *tiles*. All directions in a tile share one window of entries, and so take one matrix product.
The table has single precision, and the result differs from the exact sum by a few millionths.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ...support.arrays import Bools, Complexes, Floats
from .geometry import Panel
from .response import kernel_spectrum, separable_transform
from .steering import phasors

#: A tile's side in table entries, how many more its window has at each end, and so the window's side.
_TILE, _MARGIN = 4, 3
_WINDOW = _TILE + 1 + 2 * _MARGIN
#: The degree of the polynomials that give the entries' weights across a tile.
_DEGREE = 14


@functools.cache
def _weight_polynomials() -> Floats:
    """(degree + 1, 2 window): Chebyshev series across a tile, for the entries' weights and then for their slopes.

    The weights are the least-squares fit of the window's plane waves to the wanted one, over the panel's side. The
    table is twice oversampled, so the elements lie within a quarter of a cycle per entry.
    """
    frequencies, across = chebyshev.chebpts1(4 * _WINDOW)[:, None] / 4, chebyshev.chebpts1(2 * _DEGREE)
    waves = phasors(2 * np.pi * frequencies * (np.arange(_WINDOW) - _MARGIN)) / kernel_spectrum(frequencies)
    wanted = phasors(2 * np.pi * frequencies * (across + 1) / 2 * _TILE)
    weights = [np.linalg.lstsq(waves, part)[0].real for part in (wanted, 2j * np.pi * frequencies * wanted)]
    return chebyshev.chebfit(across, np.vstack(weights).T, _DEGREE)


def _entries(count: int) -> int:
    """The table's length along a side of so many elements: whole tiles over one grating period, and the margins."""
    return 2 * count // _TILE * _TILE + _WINDOW


def table_bytes(panel: Panel, blocks: int) -> int:
    """The memory that the panel's ``BulkResponse`` takes."""
    return 8 * blocks * _entries(panel.shape[0]) * _entries(panel.shape[1])


@dataclass(frozen=True, eq=False)
class BulkResponse:
    """A panel's response to the sum of an incoming and an outgoing direction.

    Attributes:
        table: (entries along x, entries along z, 2 blocks), with real and imaginary parts in turn.
    """

    panel: Panel
    table: Floats

    @classmethod
    def of(cls, panel: Panel, profiles: Complexes) -> "BulkResponse":
        """Build the table for the profiles (blocks, elements)."""
        transforms = []
        for count in panel.shape:
            frequencies, nodes = (np.arange(count) - (count - 1) / 2) / (2 * count), np.arange(_entries(count))
            waves = phasors(2 * np.pi * (nodes[:, None] - _MARGIN) * frequencies) / kernel_spectrum(frequencies)
            transforms.append(waves.astype(np.complex64))
        weights = profiles.T.astype(np.complex64, order="C").reshape(*panel.shape, -1)
        return cls(panel, separable_transform(weights, *transforms).view(np.float32))

    def __call__(self, sums: Floats, wanted: Bools, *, slopes: bool) -> Complexes:
        """(..., 1 or 3, blocks): the response and, with ``slopes``, its derivatives by ux and uz.

        Args:
            sums: (..., 2), the sums of the two directions.
            wanted: (...,). The result is zero elsewhere.
        """
        # 1. Sort the directions by their tiles.
        counts, per_cosine = np.array(self.panel.shape), self.panel.spacing / self.panel.wavelength
        turns, places = np.divmod(sums[wanted] * per_cosine, 1)
        tiles, across = np.divmod(places * 2 * counts / _TILE, 1)
        corners = tiles.astype(int) * _TILE
        _, firsts, sizes = np.unique(keys := corners @ [self.table.shape[1], 1], return_index=True, return_counts=True)
        order = np.argsort(keys, kind="stable")

        # 2. Find the weights along x and z, as (directions, axes, weights or slopes, window).
        taps = chebyshev.chebvander(2 * across[order].ravel() - 1, _DEGREE) @ _weight_polynomials()
        taps = taps.astype(np.float32).reshape(-1, 2, 2, _WINDOW)
        taps[:, :, 1] *= (2 * counts * per_cosine).astype(np.float32)[:, None]
        # A side with an even number of elements changes sign from one grating lobe to the next.
        taps[turns[order] @ (counts - 1) % 2 == 1, 0] *= -1
        outputs = 3 if slopes else 1
        along_x, along_z = taps[:, 0, [0, 1, 0][:outputs]], taps[:, 1, [0, 0, 1][:outputs]]

        # 3. Apply them to each tile's window.
        result = np.zeros((wanted.size, outputs, self.table.shape[2]), np.float32)
        rows, ends = np.flatnonzero(wanted)[order], np.cumsum(sizes)
        for (x, z), own in zip(corners[firsts].tolist(), map(slice, ends - sizes, ends), strict=True):
            weights = np.einsum("nox,noz->noxz", along_x[own], along_z[own]).reshape(-1, _WINDOW**2)
            window = self.table[x : x + _WINDOW, z : z + _WINDOW].reshape(_WINDOW**2, -1)
            result[rows[own]] = (weights @ window).reshape(-1, *result.shape[1:])
        return result.view(np.complex64).reshape(*wanted.shape, outputs, -1)

"""The ML cost at every CFO at once: for each direction, the spectrum of the samples times that direction's waveform.

SciPy's FFT reaches about a fifth of the arithmetic rate of a matrix product. So for short frames the transform is made
of two such products, as in the first step of Cooley and Tukey. With pilot m = R q + r and bin n = F s + f of N = F R,

    X[n] = sum over r of exp(-2j pi r s / R) * (sum over q of atom[m] y[m] exp(-2j pi m f / N))

The samples go into the first matrix, which then serves all directions.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import scipy.fft

from ..arrays import Complexes, Floats, Ints, batches
from ..model.receiver import Aperture, Receiver
from .dictionary import dictionary_of
from .search import OVERSAMPLING, frequency_grid

#: Each stage of a scan takes one in so many of a panel's directions.
_PARTS = 5
#: The spectra of a tile of directions take this much, and so stay in the processor's cache.
_TILE_BYTES = 768 << 10
#: R, the directions in one product, and the most bins for which the two products beat the FFT.
_RADIX, _WIDTH, _MOST_BINS = 16, 96, 384


def _real(matrices: Complexes) -> Floats:
    """(..., 2, a, 2, b): the real matrices that do to (real parts, imaginary parts) what these (..., a, b) do."""
    rows = [np.stack([matrices.real, -matrices.imag], axis=-2), np.stack([matrices.imag, matrices.real], axis=-2)]
    return np.stack(rows, axis=-4).astype(np.float32)


def _by_fft(atoms: Complexes, code: Floats, samples: Complexes, size: int) -> Iterator[Floats]:
    """For each row of samples (size,): the most energy that any of the atoms (n, blocks) explains in each bin."""
    padding = (0, 0), (0, size - samples.shape[1])
    coded = np.pad((atoms[:, :, None] * code.astype(np.float32)).reshape(len(atoms), -1), padding)
    tiles = list(batches(len(atoms), 8 * size, _TILE_BYTES))
    for row in np.pad(samples.astype(np.complex64), padding):
        spectra = (scipy.fft.fft(coded[tile] * row, overwrite_x=True) for tile in tiles)
        yield np.max([np.abs(spectrum).max(axis=0) for spectrum in spectra], axis=0) ** 2


def _by_products(atoms: Complexes, code: Floats, samples: Complexes, size: int) -> Iterator[Floats]:
    """As ``_by_fft``, where R divides the pilots and the bins, and the code's length divides R."""
    length, pilots = len(code), samples.shape[1]
    blocks, groups, offsets = _RADIX // length, pilots // _RADIX, size // _RADIX
    # For each block of a group, the atoms' real parts over all groups and then their imaginary parts.
    grouped = atoms.reshape(len(atoms), groups, blocks).transpose(2, 1, 0)
    parts = np.concatenate([grouped.real, grouped.imag], axis=1)
    parts = np.pad(parts, ((0, 0), (0, 0), (0, -len(atoms) % _WIDTH)))
    tiles = np.ascontiguousarray(np.split(parts[:, None], parts.shape[2] // _WIDTH, axis=3))
    inner, spectra = np.empty((2, 2 * _RADIX, offsets, _WIDTH), np.float32)
    turns = np.exp(-2j * np.pi * np.outer(np.arange(offsets), np.arange(pilots)) / size) * np.tile(
        code, pilots // length
    )
    second = _real(scipy.fft.fft(np.eye(_RADIX))).swapaxes(2, 3).reshape(2 * _RADIX, -1)
    for row in samples:
        first = _real((turns * row).reshape(offsets, groups, blocks, length).transpose(2, 3, 0, 1))
        first, tops = first.reshape(blocks, length, 2 * offsets, 2 * groups), np.zeros((size, _WIDTH), np.float32)
        for tile in tiles:
            np.matmul(first, tile, out=inner.reshape(blocks, length, 2 * offsets, _WIDTH))
            np.matmul(second, inner.swapaxes(0, 1), out=spectra.swapaxes(0, 1))
            real, imaginary = np.square(spectra, out=spectra).reshape(2, size, _WIDTH)
            np.maximum(tops, np.add(real, imaginary, out=real), out=tops)
        yield tops.max(axis=1)


class Scan:
    """It has stages, so that a row can leave early.

    Unless ``fine``, it is coarser than the search, in direction and in CFO, and only proposes CFOs.
    """

    def __init__(self, receiver: Receiver, samples: Complexes, *, fine: bool) -> None:
        self.receiver, self.samples, self.fine = receiver, samples, fine
        self.size = OVERSAMPLING * receiver.pilots if fine else scipy.fft.next_fast_len(receiver.pilots * 3 // 2)
        self.tops = np.zeros((len(receiver.apertures), len(samples), self.size), np.float32)

    @property
    def stages(self) -> list[tuple[int, int]]:
        """Each is a panel's number and a part of its directions. The panel that the BS lights best comes first."""
        lit = [panel.size / math.dist(panel.centre, self.receiver.bs) ** 2 for panel in self.receiver.panels]
        return list(itertools.product(np.argsort(lit, kind="stable")[::-1].tolist(), range(_PARTS)))

    def _has_short_frames(self, aperture: Aperture) -> bool:
        divides = not (self.receiver.pilots % _RADIX or self.size % _RADIX or _RADIX % len(aperture.code))
        return divides and self.size <= _MOST_BINS

    def add(self, number: int, part: int, rows: Ints) -> None:
        aperture = self.receiver.apertures[number]
        dictionary, code = dictionary_of(aperture), aperture.code / math.sqrt(len(aperture.code))
        atoms = dictionary.atoms[part : len(dictionary.atoms) - 1 if self.fine else dictionary.coarse : _PARTS]
        transform = _by_products if self._has_short_frames(aperture) else _by_fft
        for some in batches(len(atoms), 8 * self.size, 16 << 20) if len(atoms) and len(rows) else ():
            for row, tops in zip(rows, transform(atoms[some], code, self.samples[rows], self.size), strict=True):
                np.maximum(self.tops[number, row], tops, out=self.tops[number, row])

    def highest(self, number: int, rows: Ints) -> tuple[Ints, Floats]:
        """Of a panel's highest peak so far (rows,): the nearest place on the search's grid, and its energy."""
        tops, places = self.tops[number, rows], OVERSAMPLING * self.receiver.pilots
        return np.rint(tops.argmax(axis=1) * places / self.size).astype(int) % places, tops.max(axis=1)

    def costs(self, rows: Ints) -> Floats:
        """(rows, grid), on the search's grid."""
        total, places = self.tops[:, rows].sum(axis=0, dtype=float), frequency_grid(self.receiver.pilots) * self.size
        below = np.floor(places).astype(int)
        return total[:, below % self.size] * (below + 1 - places) + total[:, (below + 1) % self.size] * (places - below)


def scan(receiver: Receiver, samples: Complexes) -> Floats:
    """(rows, grid): the ML cost at every CFO, over all directions."""
    whole, rows = Scan(receiver, samples, fine=True), np.arange(len(samples))
    for stage in whole.stages:
        whole.add(*stage, rows)
    return whole.costs(rows)

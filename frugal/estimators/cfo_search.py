"""The search for the CFO without a direct path, in cycles a pilot. docs/methods.md explains why it may stop early."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from ..arrays import Bools, Complexes, Floats, Ints, batches, energy, wrap
from ..model.receiver import Aperture, Receiver
from .dictionary import TILE_BYTES, dictionary_of
from .search import OVERSAMPLING, best_looks, frequency_grid, highest, is_certain, periodogram, separate

#: CFOs visited in each round in the order of the low-complexity cost, and then after a scan.
_ROUNDS = (2, 2, 4, 6, 10)
_AFTER_SCAN = 12


def low_complexity_cost(receiver: Receiver, samples: Complexes) -> Floats:
    """(rows, grid): the energy within the panels' codes at each CFO. It bounds the ML cost from above."""
    length = receiver.code_length
    codes = np.array([aperture.code for aperture in receiver.apertures])
    blocks = samples.reshape(len(samples), -1, length)
    products = (blocks.mT @ blocks.conj()) * (codes.T @ codes / length)
    lags = np.stack([np.trace(products, -lag, 1, 2) for lag in range(length)], axis=1)
    return 2 * scipy.fft.fft(lags, OVERSAMPLING * receiver.pilots).real - lags[:, :1].real


def scan(receiver: Receiver, samples: Complexes, *, fine: bool) -> Floats:
    """(rows, grid): the ML cost at every CFO at once, by an FFT for each direction.

    Unless ``fine``, the scan is coarser than the search, in direction and in CFO, and only proposes CFOs.
    """
    pilots = receiver.pilots
    size = OVERSAMPLING * pilots if fine else scipy.fft.next_fast_len(pilots * 3 // 2)
    total, padded = np.zeros((len(samples), size)), np.zeros((len(samples), size), np.complex64)
    padded[:, :pilots] = samples
    for aperture in receiver.apertures:
        dictionary = dictionary_of(aperture)
        code = (aperture.code / math.sqrt(len(aperture.code))).astype(np.float32)
        tops = np.zeros((len(samples), size), np.float32)
        for tile in batches(len(dictionary.atoms) - 1 if fine else dictionary.coarse, 8 * size, TILE_BYTES):
            coded = np.zeros((tile.stop - tile.start, size), np.complex64)
            coded[:, :pilots] = (dictionary.atoms[tile, :, None] * code).reshape(-1, pilots)
            work, heights = np.empty_like(coded), np.empty(coded.shape, np.float32)
            for row, top in zip(padded, tops, strict=True):
                np.abs(scipy.fft.fft(np.multiply(coded, row, out=work), overwrite_x=True), out=heights)
                np.maximum(top, heights.max(axis=0), out=top)
        total += tops**2
    places = frequency_grid(pilots) * size
    below = np.floor(places).astype(int)
    return total[:, below % size] * (below + 1 - places) + total[:, (below + 1) % size] * (places - below)


@dataclass(eq=False)
class CfoSearch:
    """The ML cost (rows, grid) at the CFOs visited so far, minus infinity elsewhere, and which rows found a path."""

    receiver: Receiver
    samples: Complexes
    direct: Floats
    costs: Floats
    certain: Bools

    def visit(self, rows: Ints, places: Ints) -> None:
        """Search all directions at the grid places (rows, n) that these rows have not seen yet."""
        rows, places = np.repeat(rows, places.shape[1]), places.ravel()
        new = np.isneginf(self.costs[rows, places])
        rows, places = rows[new], places[new]
        receiver, grid = self.receiver, frequency_grid(self.receiver.pilots)
        for part in batches(len(rows), 16 * receiver.pilots) if len(rows) else ():
            some, at = rows[part], places[part]
            total = self.direct[some, at]
            for aperture, series in zip(
                receiver.apertures, separate(receiver, self.samples[some], grid[at]), strict=True
            ):
                heights = best_looks(receiver, aperture, series, 1)[1][:, 0]
                share = heights / np.maximum(energy(series), np.float32(1e-30))
                self.certain[some[is_certain(share, receiver.blocks, _cells(aperture) * len(grid))]] = True
                total += heights
            self.costs[some, at] = total

    def best(self, count: int = 1) -> Floats:
        """(rows, count): the frequencies of the highest separate peaks, NaN where a certain one has no rivals."""
        costs, rows = self.costs.copy(), np.arange(len(self.costs))[:, None]
        grid, found = frequency_grid(self.receiver.pilots), []
        for rank in range(count):
            top = costs.argmax(axis=1)
            absent = np.isneginf(costs.max(axis=1)) | (self.certain & (rank > 0))
            found.append(np.where(absent, np.nan, grid[top]))
            costs[rows, (top[:, None] + np.arange(-OVERSAMPLING, OVERSAMPLING + 1)) % len(grid)] = -np.inf
        return np.stack(found, axis=1)


def _cells(aperture: Aperture) -> int:
    return len(dictionary_of(aperture).atoms)


def search_cfo(receiver: Receiver, samples: Complexes, *, los: bool = False, near: Floats | None = None) -> CfoSearch:
    """Find the CFO at which the panels' best directions explain most energy, as Algorithm 3 does.

    Args:
        los: count the energy of a direct path at each CFO as well.
        near: (rows,), try the frequencies around these first, and not those of the highest low-complexity cost.
    """
    rows, size = np.arange(len(samples)), OVERSAMPLING * receiver.pilots
    direct = periodogram(samples) if los else np.zeros((len(samples), size))
    search = CfoSearch(receiver, samples, direct, np.full(direct.shape, -np.inf), np.zeros(len(samples), bool))
    open_rows = rows
    if receiver.random:
        ceilings = low_complexity_cost(receiver, samples) + direct
        promise = ceilings if near is None else -np.abs(wrap(frequency_grid(receiver.pilots) - near[:, None]))
        order, seen = highest(promise, sum(_ROUNDS)), 0
        for count in _ROUNDS:
            search.visit(open_rows, order[open_rows, seen : seen + count])
            seen += count
            costs = search.costs[open_rows]
            beaten = costs.max(axis=1) >= np.where(np.isneginf(costs), ceilings[open_rows], 0).max(axis=1)
            open_rows = open_rows[~(beaten | search.certain[open_rows])]
    if len(open_rows):
        proposals = scan(receiver, samples[open_rows], fine=not receiver.random) + direct[open_rows]
        search.visit(open_rows, highest(proposals, _AFTER_SCAN))
    while len(rows):
        top = search.costs[rows].argmax(axis=1)
        search.visit(rows, (top[:, None] + [-1, 1]) % size)
        rows = rows[search.costs[rows].argmax(axis=1) != top]
    search.certain &= receiver.random
    return search

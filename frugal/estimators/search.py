"""The shared grid searches: for a tone, for each panel's direction, and for the CFO without a direct path.

Frequencies are in cycles a pilot. docs/methods.md explains why the CFO search may stop early.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.fft

from ..arrays import Bools, Complexes, Floats, Ints, batches, energy, wrap
from ..model.paths import Paths, tones
from ..model.receiver import Aperture, Receiver
from .dictionary import TILE_BYTES, dictionary_of, vertex
from .refine import Fit, evaluate, refine

#: CFO grid points in each Fourier bin.
OVERSAMPLING = 2
#: A peak is certain when noise or sidelobes would reach it in fewer than one search of e^9, about 8000.
_CERTAINTY = 9.0
#: CFOs visited in each round in the order of the low-complexity cost, and then after a scan.
_ROUNDS = (2, 2, 4, 6, 10)
_AFTER_SCAN = 12
#: The grids can miss about this share of a peak's energy.
GRID_LOSS = 0.45
#: With few profiles: the most extra peaks to measure, and how many of those to refine.
_MAX_RIVALS, _CLIMBED = 40, 5


def frequency_grid(pilots: int) -> Floats:
    return np.fft.fftfreq(OVERSAMPLING * pilots)


def periodogram(samples: Complexes) -> Floats:
    """(rows, grid): the energy of a tone at each grid frequency."""
    pilots = samples.shape[1]
    return np.abs(scipy.fft.fft(samples, OVERSAMPLING * pilots)) ** 2 / pilots


def fit_tone(receiver: Receiver, samples: Complexes) -> Fit:
    """The strongest tone, with everything else taken as noise."""
    heights = np.sqrt(periodogram(samples))
    size = heights.shape[1]
    top = heights.argmax(axis=1)
    around = np.take_along_axis(heights, (top[:, None] + [-1, 0, 1]) % size, axis=1)
    start = frequency_grid(receiver.pilots)[top] + vertex(*around.T) / size
    return refine(Paths(receiver.only(()), los=True), samples, start[:, None])


def is_certain(share: Floats, length: int, cells: float) -> Bools:
    """Whether a peak that explains this share of a series of this length cannot be chance, among so many cells."""
    return share > -math.expm1(-(math.log(cells) + _CERTAINTY) / max(length - 1, 1e-9))


def separate(receiver: Receiver, samples: Complexes, frequencies: Floats) -> Complexes:
    """(panels, rows, blocks): each panel's series after the frequency (rows,) is taken off and its code applied.

    The scale keeps energy. Only the result is cut to single precision, when the strong direct path is gone.
    """
    length = receiver.code_length
    still = samples * tones(-frequencies, receiver.pilots)
    if length == 1:
        still -= still.mean(axis=1, keepdims=True)
    codes = np.array([aperture.code for aperture in receiver.apertures], complex) / math.sqrt(length)
    return (codes @ still.reshape(-1, length).T).astype(np.complex64).reshape(len(codes), len(samples), receiver.blocks)


def _climbed(
    receiver: Receiver, aperture: Aperture, series: Complexes, looks: Floats, kept: int
) -> tuple[Floats, Floats]:
    """The most promising of the looks (rows, n, parts), refined on the series, and the energy that each explains."""
    plain = aperture.once("uncoded", lambda: replace(aperture, code=np.ones(1)))
    alone = replace(receiver, apertures=(plain,), pilots=series.shape[1], code_length=1)
    paths, series = Paths(alone, los=len(aperture.code) == 1, responses=[aperture.response]), series.astype(complex)
    starts, each = np.insert(looks, 0, 0, axis=2), np.arange(len(series))
    first = evaluate(paths, series, starts.reshape(-1, paths.unknowns), each.repeat(looks.shape[1]))
    starts = starts[each[:, None], _highest(-first.rss.reshape(looks.shape[:2]), kept)]
    fit = refine(paths, series, starts.reshape(-1, paths.unknowns), trials=each.repeat(starts.shape[1]), iterations=4)
    return fit.parameters.reshape(starts.shape)[..., 1:], energy(series)[:, None] - fit.rss.reshape(starts.shape[:2])


def best_looks(
    receiver: Receiver, aperture: Aperture, series: Complexes, count: int, spectra: Floats | None = None
) -> tuple[Floats, Floats]:
    """The looks (rows, count, parts) of a panel's highest peaks, and the energy (rows, count) that each explains.

    With few profiles, chance peaks on the grid outgrow a true one that lies between its points. So as many more peaks
    as chance puts that high are measured at their tops. ``spectra`` are the series' own, if they are at hand.
    """
    dictionary = dictionary_of(aperture)
    rivals = min(_MAX_RIVALS, int(2 * len(dictionary.atoms) * GRID_LOSS ** (series.shape[1] - 1)))
    if count == 1 and not rivals:
        atoms, heights = dictionary.best(series)
        return dictionary.looks(series, atoms)[:, None], heights[:, None]
    found = []
    for rows in batches(len(series), 16 * len(dictionary.atoms), 24 << 20):
        spectrum = dictionary.spectrum(series[rows]) if spectra is None else spectra[rows]
        atoms = dictionary.peaks(spectrum, count + rivals)
        looks, heights = dictionary.looks(series[rows], atoms), np.take_along_axis(spectrum, atoms, axis=1)
        if rivals:
            looks, heights = _climbed(receiver, aperture, series[rows], looks, count + _CLIMBED)
        top = _highest(heights, count)
        found.append((np.take_along_axis(looks, top[..., None], axis=1), np.take_along_axis(heights, top, axis=1)))
    return np.concatenate([looks for looks, _ in found]), np.concatenate([heights for _, heights in found])


def search_looks(receiver: Receiver, samples: Complexes, frequencies: Floats) -> tuple[Floats, Floats]:
    """Each panel's best look (rows, panels * parts) at the given frequency, and the energy (rows,) of them all."""
    looks, total = [], np.zeros(len(samples))
    for aperture, series in zip(receiver.apertures, separate(receiver, samples, frequencies), strict=True):
        best, heights = best_looks(receiver, aperture, series, 1)
        looks.append(best[:, 0])
        total += heights[:, 0]
    return np.hstack(looks), total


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


def _highest(values: Floats, count: int) -> Ints:
    return np.argsort(-values, axis=1, kind="stable")[:, :count]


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
        order, seen = _highest(promise, sum(_ROUNDS)), 0
        for count in _ROUNDS:
            search.visit(open_rows, order[open_rows, seen : seen + count])
            seen += count
            costs = search.costs[open_rows]
            beaten = costs.max(axis=1) >= np.where(np.isneginf(costs), ceilings[open_rows], 0).max(axis=1)
            open_rows = open_rows[~(beaten | search.certain[open_rows])]
    if len(open_rows):
        proposals = scan(receiver, samples[open_rows], fine=not receiver.random) + direct[open_rows]
        search.visit(open_rows, _highest(proposals, _AFTER_SCAN))
    while len(rows):
        top = search.costs[rows].argmax(axis=1)
        search.visit(rows, (top[:, None] + [-1, 1]) % size)
        rows = rows[search.costs[rows].argmax(axis=1) != top]
    search.certain &= receiver.random
    return search

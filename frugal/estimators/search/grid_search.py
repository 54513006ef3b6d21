"""The shared grid searches, for a tone and for each panel's direction. Frequencies are in cycles a pilot."""

import math
from dataclasses import replace

import numpy as np
import scipy.fft

from ...model.receiver import Aperture, Receiver
from ...model.signal_model import Paths, tones
from ...support.arrays import Bools, Complexes, Floats, Ints, batches, energy
from ..fitting.gauss_newton import Fit, evaluate, refine
from .dictionary import Dictionary, dictionary_of, vertex
from .shared_results import once

#: CFO grid points in each Fourier bin.
OVERSAMPLING = 2
#: A peak is certain when noise or sidelobes would reach it in fewer than one search of e^9, about 8000.
_CERTAINTY = 9.0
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


def certain_share(length: int, cells: float) -> float:
    """The share of a series of this length that chance does not explain in any of so many cells."""
    return -math.expm1(-(math.log(cells) + _CERTAINTY) / max(length - 1, 1e-9))


def is_certain(share: Floats, length: int, cells: float) -> Bools:
    return share > certain_share(length, cells)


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
    receiver: Receiver, aperture: Aperture, series: Complexes, directions: Floats, kept: int
) -> tuple[Floats, Floats]:
    """The most promising of the looks (rows, n, parts), refined on the series, and the energy that each explains."""
    plain = aperture.once("uncoded", lambda: replace(aperture, code=np.ones(1)))
    alone = replace(receiver, apertures=(plain,), pilots=series.shape[1], code_length=1)
    paths, series = Paths(alone, los=len(aperture.code) == 1, responses=[aperture.response]), series.astype(complex)
    starts, each = np.insert(directions, 0, 0, axis=2), np.arange(len(series))
    first = evaluate(paths, series, starts.reshape(-1, paths.unknowns), each.repeat(directions.shape[1]))
    starts = starts[each[:, None], highest(-first.rss.reshape(directions.shape[:2]), kept)]
    fit = refine(paths, series, starts.reshape(-1, paths.unknowns), trials=each.repeat(starts.shape[1]), iterations=4)
    return fit.parameters.reshape(starts.shape)[..., 1:], energy(series)[:, None] - fit.rss.reshape(starts.shape[:2])


def best_atoms(dictionary: Dictionary, series: Complexes) -> tuple[Ints, Floats]:
    """``Dictionary.best``, which methods that come to the same CFOs share."""
    return once(dictionary, series, lambda: dictionary.best(series))


def best_directions(
    receiver: Receiver, aperture: Aperture, series: Complexes, count: int, spectra: Floats | None = None
) -> tuple[Floats, Floats]:
    """The looks (rows, count, parts) of a panel's highest peaks, and the energy (rows, count) that each explains.

    With few profiles, chance peaks on the grid outgrow a true one that lies between its points. So as many more peaks
    as chance puts that high are measured at their tops. ``spectra`` are the series' own, if they are at hand.
    """
    dictionary = dictionary_of(aperture)
    rivals = min(_MAX_RIVALS, int(2 * len(dictionary.atoms) * GRID_LOSS ** (series.shape[1] - 1)))
    if count == 1 and not rivals:
        atoms, heights = best_atoms(dictionary, series)
        return dictionary.directions(series, atoms)[:, None], heights[:, None]
    found = []
    for rows in batches(len(series), 16 * len(dictionary.atoms), 24 << 20):
        spectrum = dictionary.spectrum(series[rows]) if spectra is None else spectra[rows]
        atoms = dictionary.peaks(spectrum, count + rivals)
        directions, heights = dictionary.directions(series[rows], atoms), np.take_along_axis(spectrum, atoms, axis=1)
        if rivals:
            directions, heights = _climbed(receiver, aperture, series[rows], directions, count + _CLIMBED)
        top = highest(heights, count)
        found.append((np.take_along_axis(directions, top[..., None], axis=1), np.take_along_axis(heights, top, axis=1)))
    return np.concatenate([directions for directions, _ in found]), np.concatenate([heights for _, heights in found])


def search_directions(receiver: Receiver, samples: Complexes, frequencies: Floats) -> tuple[Floats, Floats]:
    """Each panel's best look (rows, panels * parts) at the given frequency, and the energy (rows,) of them all."""
    directions, total = [], np.zeros(len(samples))
    for aperture, series in zip(receiver.apertures, separate(receiver, samples, frequencies), strict=True):
        best, heights = best_directions(receiver, aperture, series, 1)
        directions.append(best[:, 0])
        total += heights[:, 0]
    return np.hstack(directions), total


def highest(values: Floats, count: int) -> Ints:
    return np.argsort(-values, axis=1, kind="stable")[:, :count]

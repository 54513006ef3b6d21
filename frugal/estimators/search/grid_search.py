"""The grid searches that all methods use: for the strongest tone (39), and for each panel's direction (48)."""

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
_MAX_RIVALS, _REFINED_RIVALS = 40, 5


def frequency_grid(pilots: int) -> Floats:
    """The CFOs (bins,) that the searches try, in cycles a pilot and in the order of an FFT."""
    return np.fft.fftfreq(OVERSAMPLING * pilots)


def periodogram(samples: Complexes) -> Floats:
    """The energy (rows, bins) that a tone explains of samples (rows, pilots) at each CFO of the grid."""
    pilots = samples.shape[1]
    return np.abs(scipy.fft.fft(samples, OVERSAMPLING * pilots)) ** 2 / pilots


def fit_tone(receiver: Receiver, samples: Complexes) -> Fit:
    """Fit the strongest tone in samples (rows, pilots), with everything else taken as noise. This is (39)."""
    heights = np.sqrt(periodogram(samples))
    size = heights.shape[1]
    top = heights.argmax(axis=1)
    around = np.take_along_axis(heights, (top[:, None] + [-1, 0, 1]) % size, axis=1)
    start = frequency_grid(receiver.pilots)[top] + vertex(*around.T) / size
    return refine(Paths(receiver.only(()), los=True), samples, start[:, None])


def certain_share(length: int, cells: float) -> float:
    """The share t of a series that a peak must explain to be certain, in a search over this many cells.

    By chance, one cell explains more than t with probability ``(1 - t)^(length - 1)``. This solves ``cells * (1 -
    t)^(length - 1) = exp(-_CERTAINTY)``.
    """
    return -math.expm1(-(math.log(cells) + _CERTAINTY) / max(length - 1, 1e-9))


def is_certain(share: Floats, length: int, cells: float) -> Bools:
    """Whether peaks that explain these shares (n,) of a series are beyond chance, by ``certain_share``."""
    return share > certain_share(length, cells)


def decode_series(receiver: Receiver, samples: Complexes, frequencies: Floats) -> Complexes:
    """Decode each panel's series (panels, rows, blocks) from samples (rows, pilots), as in (40) and (41).

    The frequencies (rows,) are taken off first. The scale is 1 / sqrt(L) in place of the paper's 1 / L, which keeps
    energy. Only the result is cut to single precision, when the strong direct path is gone.
    """
    length = receiver.code_length
    still = samples * tones(-frequencies, receiver.pilots)
    if length == 1:
        still -= still.mean(axis=1, keepdims=True)
    codes = np.array([aperture.code for aperture in receiver.apertures], complex) / math.sqrt(length)
    return (codes @ still.reshape(-1, length).T).astype(np.complex64).reshape(len(codes), len(samples), receiver.blocks)


def _refined_peaks(
    receiver: Receiver, aperture: Aperture, series: Complexes, directions: Floats, kept: int
) -> tuple[Floats, Floats]:
    """Refine the ``kept`` best of the directions (rows, n, parts) on the series (rows, blocks).

    Returns:
        The refined directions (rows, kept, parts), and the energy (rows, kept) that each explains.
    """
    plain = aperture.once("uncoded", lambda: replace(aperture, code=np.ones(1)))
    alone = replace(receiver, apertures=(plain,), pilots=series.shape[1], code_length=1)
    paths, series = Paths(alone, los=len(aperture.code) == 1, responses=[aperture.response]), series.astype(complex)
    starts, each = np.insert(directions, 0, 0, axis=2), np.arange(len(series))
    first = evaluate(paths, series, starts.reshape(-1, paths.unknowns), each.repeat(directions.shape[1]))
    starts = starts[each[:, None], highest(-first.rss.reshape(directions.shape[:2]), kept)]
    fit = refine(paths, series, starts.reshape(-1, paths.unknowns), trials=each.repeat(starts.shape[1]), iterations=4)
    return fit.parameters.reshape(starts.shape)[..., 1:], energy(series)[:, None] - fit.rss.reshape(starts.shape[:2])


def best_atoms(dictionary: Dictionary, series: Complexes) -> tuple[Ints, Floats]:
    """``Dictionary.best`` of the series (rows, blocks), computed once for all methods that try the same CFOs."""
    return once(dictionary, series, lambda: dictionary.best(series))


def best_directions(
    receiver: Receiver, aperture: Aperture, series: Complexes, count: int, spectra: Floats | None = None
) -> tuple[Floats, Floats]:
    """The directions (rows, count, parts) of the highest peaks of (48), and the energy (rows, count) of each.

    With few profiles, chance peaks on the grid can outgrow a true one that lies between its points. So as many more
    peaks as chance puts that high are refined before the highest are picked.

    Args:
        series: (rows, blocks), one panel's.
        spectra: ``Dictionary.spectrum`` of the series, if the caller has it already.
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
            directions, heights = _refined_peaks(receiver, aperture, series[rows], directions, count + _REFINED_RIVALS)
        top = highest(heights, count)
        found.append((np.take_along_axis(directions, top[..., None], axis=1), np.take_along_axis(heights, top, axis=1)))
    return np.concatenate([directions for directions, _ in found]), np.concatenate([heights for _, heights in found])


def search_directions(receiver: Receiver, samples: Complexes, frequencies: Floats) -> tuple[Floats, Floats]:
    """Search each panel's best direction in samples (rows, pilots), at the CFOs ``frequencies`` (rows,).

    Returns:
        The directions (rows, panels * parts), and the energy (rows,) that they explain together.
    """
    directions, total = [], np.zeros(len(samples))
    for aperture, series in zip(receiver.apertures, decode_series(receiver, samples, frequencies), strict=True):
        best, heights = best_directions(receiver, aperture, series, 1)
        directions.append(best[:, 0])
        total += heights[:, 0]
    return np.hstack(directions), total


def highest(values: Floats, count: int) -> Ints:
    """The columns (rows, count) of the largest values (rows, n), the largest first."""
    return np.argsort(-values, axis=1, kind="stable")[:, :count]

"""Finding the shift, in pilots, between a window of samples and the repeating sequence of profiles.

Two cheap circular correlations rank all shifts at once. The estimators' usual search then tells whether the panels'
paths are there. Throughout, ``frequency`` is the CFO in cycles per pilot, or None if it is unknown.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from ...estimators.estimates import Settings, normalised
from ...estimators.fitting.gauss_newton import Fit, evidence, refine, waveforms
from ...estimators.hardware.precompensation import precompensate
from ...estimators.reflections.panel_series import peak_excess
from ...estimators.search.dictionary import TILE_BYTES, dictionary_of
from ...estimators.search.grid_search import decode_series, fit_tone, search_directions
from ...estimators.search.joint_search import likely_cfos
from ...model.receiver import Aperture, Receiver
from ...model.signal_model import Paths, tones
from ...support.arrays import Bools, Complexes, Floats, batches, energy

#: Margins in log likelihood: of a start over any other, and of the paths over the best that noise gives in all tries.
RIVAL_MARGIN, _CERTAIN = 10.0, 5.0
#: Each panel adds this to the second margin, since noise has a highest peak in each.
_MARGIN_PER_PANEL = 2.5
#: Products of pilots this many code blocks apart still depend on the profiles, but the CFO only turns them as a whole.
_LAGS = (1, 2, 3)
_MOST_NEAR_SHIFT = 4


def _usable(frames: Complexes) -> Complexes:
    """The frames (rows, pilots) scaled to unit power. A frame of zeros becomes a constant."""
    return normalised(np.where(frames.any(axis=1, keepdims=True), frames, 1))


def _correlations(aperture: Aperture, samples: Complexes) -> tuple[Floats, Floats]:
    """Correlate samples (rows, pilots) with one panel's waveforms at every shift, and keep the best direction's.

    Returns two squared correlations (rows, pilots): that of the samples themselves, and that of their lag products.
    """
    dictionary, length, pilots = dictionary_of(aperture), len(aperture.code), samples.shape[1]
    lags = [0, *(lag * length for lag in _LAGS if lag * length < pilots)]

    def spectra(series: Complexes, lag: int) -> Complexes:
        series = series * np.roll(series, lag, axis=1).conj() if lag else series
        series = series - series.mean(axis=1, keepdims=True)
        return scipy.fft.fft(series / np.sqrt(energy(series) + np.float32(1e-30))[:, None])

    measured = [spectra(samples.astype(np.complex64), lag) for lag in lags]
    plain, lagged = np.zeros((2, *samples.shape), np.float32)
    for tile in batches(dictionary.coarse, 8 * pilots, TILE_BYTES // 4):
        waves = (dictionary.atoms[tile, :, None].conj() * aperture.code.astype(np.float32)).reshape(-1, pilots)
        expected = [spectra(waves, lag).conj() for lag in lags]
        for row in range(len(samples)):
            shares = [np.abs(scipy.fft.ifft(own * one[row])) ** 2 for own, one in zip(expected, measured, strict=True)]
            np.maximum(plain[row], shares[0].max(axis=0), out=plain[row])
            np.maximum(lagged[row], sum(shares[1:], 0 * shares[0]).max(axis=0), out=lagged[row])
    return plain, lagged


def shift_scores(receiver: Receiver, windows: Complexes, frequency: float | None) -> Floats:
    """A score (rows, pilots) for the sequence beginning at each pilot of each window, in robust standard deviations.

    Each of the windows (rows, pilots) is one frame long. An unknown CFO is taken from the strongest tone.
    """
    samples = precompensate(receiver, _usable(windows), frequency)[0]
    tone = fit_tone(receiver, samples)
    rest = samples - waveforms(Paths(receiver.only(()), los=True), tone)
    rest *= tones(-tone.parameters[:, 0] if frequency is None else np.array(-frequency), receiver.pilots)
    both = np.sum([_correlations(aperture, rest) for aperture in receiver.apertures], axis=0)
    both -= np.median(both, axis=(1, 2), keepdims=True)
    return np.max(both / (1.48 * np.median(np.abs(both), axis=(1, 2), keepdims=True) + 1e-30), axis=0)


@dataclass(frozen=True, eq=False)
class FrameFits:
    """Fits of a direct path and one path through each panel, to frames that are taken to begin with the first pilot.

    Attributes:
        evidence: (rows,), the log likelihood ratio of the panels' paths.
        excess: (rows,), the log likelihood of the panels' highest peaks, beyond what noise gives among all directions.
    """

    paths: Paths
    fit: Fit
    evidence: Floats
    excess: Floats

    def is_certain(self, tries: int) -> Bools:
        """(rows,): whether the paths are stronger than noise would give in this many tries, at any CFO."""
        receiver = self.paths.receiver
        return self.excess > math.log(tries * 2 * receiver.pilots) + _CERTAIN + _MARGIN_PER_PANEL * len(
            receiver.apertures
        )

    def as_good_as_the_best(self) -> Bools:
        """(rows,): whether the residual is as small as the best row's.

        It may be larger by what noise explains, but by no more than 2% of the paths' energy.
        """
        left = np.exp((self.evidence.max() - self.evidence) / self.paths.receiver.pilots)
        explained = np.expm1(self.evidence.max() / self.paths.receiver.pilots)
        return left - 1 <= min(1.5 / math.sqrt(self.paths.receiver.pilots), 0.02 * explained)


def fit_frames(
    receiver: Receiver, frames: Complexes, frequency: float | None, near: FrameFits | None = None
) -> FrameFits:
    """Fit the paths to frames (rows, pilots).

    ``near`` is the fit of one frame that differs little from these. It replaces the search, and ``excess`` is then
    zero.
    """
    paths, samples = Paths(receiver, los=True), precompensate(receiver, _usable(frames), frequency)[0]
    if near:
        start = near.fit.parameters.repeat(len(frames), axis=0)
    else:
        options = likely_cfos(
            receiver, samples, Settings(cfo_hz=None if frequency is None else frequency / receiver.symbol_s)
        )
        cfo = np.where(np.isnan(options[:, 1]), options[:, 0], options[:, 1])
        start = np.column_stack([cfo, search_directions(receiver, samples, cfo)[0]])
    fit = refine(paths, samples, start, fixed_frequency=frequency is not None, iterations=4)
    excess = np.zeros(len(frames))
    if not near:
        series = decode_series(receiver, samples, fit.parameters[:, 0])
        excess = np.sum([peak_excess(*own).clip(0) for own in zip(receiver.apertures, series, strict=True)], axis=0)
    return FrameFits(paths, fit, evidence(paths, fit.rss + fit.energies[:, 1:].sum(axis=1), fit.rss), excess)


def shift_within_a_block(receiver: Receiver, frame: Complexes, frequency: float | None) -> int:
    """By how many pilots the sequence begins after the frame (pilots,) does, if by less than a code block, or else 0.

    Such a frame still shows the paths, either at the true CFO or at an alias that turns one panel's code into another.
    """
    length, as_it_is = receiver.code_length, fit_frames(receiver, frame[None], frequency)
    cfo, energies = as_it_is.fit.parameters[0, 0], as_it_is.fit.energies[0]
    reach, anchored = min(length - 1, _MOST_NEAR_SHIFT), frequency is not None or energies[0] > energies[1:].sum()
    tries = [
        (shift, alias / length)
        for shift in range(-reach, reach + 1)
        if shift
        for alias in range(1 if anchored else length)
    ]
    if not tries:
        return 0
    # Once the CFO is removed the frame is periodic, so it can be shifted circularly.
    still = precompensate(receiver, _usable(frame[None]), frequency)[0][0] * tones(np.array(-cfo), len(frame))
    moved = np.array([np.roll(still * tones(np.array(-alias), len(frame)), -shift) for shift, alias in tries])
    found = fit_frames(receiver, moved, 0.0)
    best = int(found.evidence.argmax())
    far_better = found.evidence[best] > as_it_is.evidence[0] + 3 * RIVAL_MARGIN and found.is_certain(len(tries))[best]
    return tries[best][0] if far_better else 0

"""Take a strong direct path's phase noise, image and offset off the samples, so that the search can find the panels.

The direct path can be 50 dB above the panels' paths, and its impairments then hide them. So it is fitted alone first,
with the panels counted as noise. Where the phase noise is far above the panels, what remains is the envelope. That
holds half of each panel's path, which is enough to search in.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths, tones
from ...support.arrays import Bools, Complexes, Floats, Ints
from ..fitting.gauss_newton import evaluate, waveforms
from ..search.grid_search import fit_tone
from .hardware_fit import fit_hardware, with_ideal_hardware
from .hardware_model import HardwareFit
from .score_tests import shows_hardware

#: A direct path dominates if the envelope's median deviation over its median is under this. Noise gives 0.38, and a
#: path 5 dB above all the rest gives this value.
_STEADY = 0.25
#: A residual of noise has a median size of 1.75 of the envelope's median deviations. Above this many, the phase
#: wanders.
_WANDERING = 3.5
#: An envelope this many median deviations off is a stray pilot, whose phase says nothing.
_STRAY = 9


class Precompensation(NamedTuple):
    """The samples to search in, and what was taken off them.

    Attributes:
        samples: (trials, pilots).
        rows: (n,), the trials that were changed.
        hardware: for those trials, the hardware fit of the direct path alone. None if there are none.
    """

    samples: Complexes
    rows: Ints
    hardware: HardwareFit | None

    @classmethod
    def none(cls, samples: Complexes) -> "Precompensation":
        return cls(samples, np.zeros(0, int), None)

    def of(self, trials: Ints) -> "Precompensation":
        """That of some of the trials (n,), which are given in rising order."""
        among = np.isin(self.rows, trials)
        hardware = self.hardware[among] if self.hardware and among.any() else None
        return Precompensation(self.samples[trials], np.searchsorted(trials, self.rows[among]), hardware)


def _envelope_deviations(samples: Complexes) -> tuple[Floats, Floats]:
    """Each pilot's distance (rows, pilots) from the median envelope, and the median (rows, 1) of that distance."""
    envelope = np.abs(samples)
    distances = np.abs(envelope / np.maximum(np.median(envelope, axis=1, keepdims=True), 1e-150) - 1)
    return distances, np.median(distances, axis=1, keepdims=True)


def _unwrapped(samples: Complexes, frequencies: Floats, good: Bools) -> Floats:
    """(rows, pilots): the phases after the frequencies (rows,) are taken off. A bad pilot takes a good neighbour's."""
    pilots = samples.shape[1]
    sources = np.maximum.accumulate(np.where(good, np.arange(pilots), good.argmax(axis=1)[:, None]), axis=1)
    still = samples * tones(-frequencies, pilots, -(pilots - 1) / 2)
    return np.unwrap(np.angle(np.take_along_axis(still, sources, axis=1)), axis=1)


def _tone_start(tone: Paths, samples: Complexes, frequency: float | None) -> HardwareFit:
    """Start the direct path's fit from the measured phases. Unless known, its frequency is their mean step."""
    distances, usual = _envelope_deviations(samples)
    good = distances <= _STRAY * usual
    steps = np.sum((samples * good)[:, 1:] * (samples * good)[:, :-1].conj(), axis=1)
    frequencies = np.angle(steps) / (2 * np.pi) if frequency is None else np.full(len(samples), frequency)
    phases = _unwrapped(samples, frequencies, good)
    if frequency is None:
        slopes = phases @ tone.times / (tone.times @ tone.times)
        frequencies, phases = frequencies + slopes / (2 * np.pi), phases - slopes[:, None] * tone.times
    start = HardwareFit.start(evaluate(tone, samples, frequencies[:, None], np.arange(len(samples))), samples.shape[1])
    gains = np.median(np.abs(samples), axis=1) * np.exp(1j * phases[:, 0])
    return replace(start, gains=gains[:, None], phases=phases - phases[:, :1], kept=good)


def precompensate(receiver: Receiver, samples: Complexes, frequency: float | None) -> Precompensation:
    """Precompensate those rows of samples (trials, pilots) that have a strong direct path and show impairments.

    Args:
        frequency: the CFO in cycles a pilot, if it is known.
    """
    tone = Paths(receiver.only(()), los=True)
    spread = _envelope_deviations(samples)[1][:, 0]
    rows = np.flatnonzero(spread < _STEADY)
    if len(rows):
        signal = waveforms(tone, fit_tone(receiver, samples[rows]))
        residual = samples[rows] - signal
        # The score tests take the phase to stay near the tone's. One that wanders far shows in the residual's size.
        wanders = np.median(np.abs(residual), axis=1) > _WANDERING * spread[rows]
        rows = rows[wanders | shows_hardware(signal, residual)]
    if not len(rows):
        return Precompensation.none(samples)
    start = _tone_start(tone, samples[rows], frequency)
    hardware = fit_hardware(tone, samples, start, rows, fixed_frequency=frequency is not None)
    searched = samples.copy()
    searched[rows] = with_ideal_hardware(tone, samples, hardware, rows)
    return Precompensation(searched, rows, hardware)

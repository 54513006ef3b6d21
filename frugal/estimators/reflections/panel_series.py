"""A panel's series as real values in white noise, weighted for the oscillator's phase noise.

Under a strong direct path, phase noise hides the part of each sample that is in quadrature with that path. So a series
is projected on two *views*, or on one alone. A view is an axis in the complex plane, given as a complex number whose
size is that axis's weight.

If the UE moves, the direct path's phase changes within the frame, and the views turn with it. Each ray then has a
Doppler shift too, which a search must try along with the direction.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.receiver import Aperture
from ...model.signal_model import tones
from ...support.arrays import Complexes, Floats, energy
from ..hardware.noise_variances import NoiseVariances
from ..search.dictionary import dictionary_of, vertex

#: A view whose weight is under this share of the other's is left out.
LEAST_WEIGHT = 0.1


def block_tones(shifts: Floats, blocks: int) -> Complexes:
    """(..., blocks): the tones of Doppler shifts (...) in cycles a block, with phase zero in the frame's middle."""
    return tones(shifts, blocks, -(blocks - 1) / 2)


@dataclass(frozen=True, eq=False)
class Motion:
    """What the series of a moving UE have beyond those of one that stands.

    Attributes:
        turns: (blocks,), the phasor by which the views are turned in each block.
        shifts: (bins,), the Doppler shifts that a search tries, in cycles a block.
    """

    turns: Complexes
    shifts: Floats

    @cached_property
    def carriers(self) -> Complexes:
        """(bins, blocks): a ``matched`` series times one of these holds the rays of that Doppler shift at rest."""
        return (self.turns * block_tones(-self.shifts, len(self.turns))).astype(np.complex64)


@dataclass(frozen=True, eq=False)
class PanelSeries:
    """One panel's measured series in one trial.

    Attributes:
        views: (1 or 2,).
        values: (views * blocks,), ``Re(conj(view) * series)`` for each view in turn.
        motion: None for a UE that stands.
    """

    aperture: Aperture
    views: Complexes
    values: Floats
    motion: Motion | None = None

    @property
    def cells(self) -> int:
        """The number of directions and Doppler shifts that a search tries."""
        return len(dictionary_of(self.aperture).atoms) * (len(self.motion.shifts) if self.motion else 1)

    @cached_property
    def energy(self) -> float:
        """The energy of the complex series, estimated from its views."""
        return float(2 * np.sum(self.values**2) / np.sum(np.abs(self.views) ** 2))

    def seen(self, waveforms: Complexes) -> Floats:
        """Project waveforms (..., blocks) on the views: (..., values). Uncoded ones lose their mean to the
        direct path.
        """
        if len(self.aperture.code) == 1:
            waveforms = waveforms - waveforms.mean(axis=-1, keepdims=True)
        if self.motion:
            waveforms = waveforms * self.motion.turns.conj()
        projected = (self.views.conj()[:, None] * waveforms[..., None, :]).real.copy()
        return projected.reshape(*waveforms.shape[:-1], len(self.views) * waveforms.shape[-1])

    def matched(self, values: Floats) -> Complexes:
        """Turn values (views * blocks,) back into a complex series (blocks,), in which a dictionary can search."""
        return self.views @ values.reshape(len(self.views), -1)

    def searched(self, values: Floats) -> Complexes:
        """The ``matched`` series (blocks,) at unit energy and in single precision."""
        matched = self.matched(values)
        return (matched / math.sqrt(energy(matched) + 1e-300)).astype(np.complex64)

    def peaks(self, values: Floats, count: int, shift: float | None = None) -> tuple[Floats, Floats]:
        """The directions (count, parts) of the highest peaks of values (views * blocks,), and the share (count,) that
        each explains. If the UE moves, each direction ends with its best Doppler shift, or with the given one."""
        dictionary, series, motion = dictionary_of(self.aperture), self.searched(values)[None], self.motion
        if motion:
            motion = motion if shift is None else Motion(motion.turns, np.array([shift]))
            series = series * motion.carriers
        spectra = dictionary.spectrum(series)
        atoms = dictionary.peaks(spectra.max(axis=0, keepdims=True), count)[0]
        bins = spectra[:, atoms].argmax(axis=0)
        directions = dictionary.directions(series[bins], atoms)
        if motion:
            around = np.clip(bins + np.array([[-1], [0], [1]]), 0, len(spectra) - 1)
            places = bins + vertex(*np.sqrt(spectra[around, atoms]))
            directions = np.column_stack([directions, np.interp(places, np.arange(len(spectra)), motion.shifts)])
        return directions, spectra[bins, atoms]


def peak_excess(aperture: Aperture, series: Complexes, motion: Motion | None = None) -> Floats:
    """The log likelihood (rows,) of the highest peak of each series (rows, blocks), beyond what chance gives."""
    dictionary, blocks = dictionary_of(aperture), series.shape[1]
    series = (series / np.sqrt(energy(series) + 1e-300)[:, None]).astype(np.complex64)
    tried = (series[:, None] * motion.carriers).reshape(-1, blocks) if motion else series
    shares = dictionary.best(tried)[1].astype(float).reshape(len(series), -1).max(axis=1)
    # Of a series with one view, a peak explains half as much in half as many values. Chance does a little better
    # there, since an atom's real and imaginary parts differ in size.
    one_view = np.abs(np.sum(series**2, axis=1)) > 0.8
    shares[one_view] *= 2 / (1 + 1 / math.sqrt(blocks))
    freedom = np.where(one_view, blocks / 2, blocks) - 2
    return -freedom * np.log1p(-np.minimum(shares, 0.999)) - math.log(len(dictionary.atoms) * len(tried) / len(series))


def code_weights(variances: NoiseVariances, signal: Complexes, code: Floats) -> Floats:
    """(rows, 2, 2): how much a series' real and imaginary parts count, against noise alone, in a code (L,).

    Args:
        signal: (rows, pilots), the paths' sum without its carrier.
    """
    signs = np.random.default_rng(0).choice([-1, 1], (signal.shape[1] // len(code), 1))
    probes = np.array([1, 1j])[:, None] * (signs * code).ravel()
    weighted = variances.weighted(signal, np.broadcast_to(probes, (len(signal), *probes.shape)))
    return (weighted @ probes.conj().T).real * variances.noise[:, None, None] / (2 * signal.shape[1])


def views_of(weights: Floats) -> Complexes:
    """The views (1 or 2,) for a code's weights (2, 2): their principal axes."""
    sizes, axes = np.linalg.eigh(weights)
    counted = sizes > LEAST_WEIGHT * sizes[-1]
    return np.sqrt(sizes[counted]) * (axes[0] + 1j * axes[1])[counted]


def series_of(
    aperture: Aperture, weights: Floats, explained: Complexes, residual: Complexes, motion: Motion | None = None
) -> PanelSeries:
    """Make a series from the code's weights (2, 2), its fitted part (blocks,) and the weighted residual (blocks,)."""
    series = PanelSeries(aperture, views_of(weights), np.empty(0), motion)
    unweighted = series.seen(residual) / np.repeat(np.abs(series.views) ** 2, len(residual))
    return replace(series, values=series.seen(explained) + unweighted)

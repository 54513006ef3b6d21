"""The model of the paths together with the oscillator's phase, the I/Q image and the DC offset.

    y[m] = z[m] + image * conj(z[m]) + offset + noise,    z[m] = exp(j phase[m]) * (the paths' sum at pilot m)

A small change of ``phase[m]`` moves sample m along one line in the complex plane. So Gauss-Newton splits each residual
in two. Across that line (*radial*) there is noise alone. Along it the residual measures the phase, whose prior is white
noise plus a random walk. Weighting that part by the prior's inverse takes the phases out of the normal equations, and
leaves as few unknowns as an ordinary fit has.
"""

from dataclasses import dataclass

import numpy as np

from ...model.panel.steering import phasors
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, Ints
from ..fitting.gauss_newton import Fit
from .noise_variances import NoiseVariances

#: The prior variance of the image's and the offset's parts. It decides only where the samples cannot, as at zero CFO.
_FRONT_END_VARIANCE = 0.01


@dataclass(eq=False)
class HardwareFit:
    """All that is fitted, for each row.

    Attributes:
        parameters: (rows, unknowns), as ``Paths`` defines them.
        gains: (rows, paths).
        front_end: (rows, 2), the offset and the image.
        phases: (rows, pilots), the oscillator's, radians.
        kept: (rows, pilots), False on stray pilots.
    """

    parameters: Floats
    gains: Complexes
    front_end: Complexes
    phases: Floats
    kept: Bools
    levels: NoiseVariances

    @classmethod
    def start(cls, fit: Fit, pilots: int) -> "HardwareFit":
        """An ordinary fit, with ideal hardware."""
        rows = len(fit.rss)
        levels = NoiseVariances(fit.rss / pilots, np.zeros(rows), np.zeros(rows))
        ideal = np.zeros((rows, 2), complex), np.zeros((rows, pilots)), np.ones((rows, pilots), bool)
        return cls(fit.parameters.copy(), fit.gains.copy(), *ideal, levels)

    def flaws(self, samples: Complexes) -> Floats:
        """(rows, 4): the mean power of offset, image, phase noise and stray pilots in these samples, over the noise."""
        offset, image = np.abs(self.front_end.T) ** 2
        levels, strays = self.levels, np.mean(~self.kept, axis=1)
        power, wander = np.mean(np.abs(samples) ** 2, axis=1), levels.white + levels.step * samples.shape[1] / 15
        return np.column_stack([offset, image * power, wander * power, strays * power]) / levels.noise[:, None]

    def __getitem__(self, rows: Ints | Bools) -> "HardwareFit":
        return HardwareFit(*(part[rows] for part in vars(self).values()))

    def __setitem__(self, rows: Ints | Bools, other: "HardwareFit") -> None:
        for mine, theirs in zip(self._arrays(), other._arrays(), strict=True):
            mine[rows] = theirs

    def _arrays(self) -> list[np.ndarray]:
        return [self.parameters, self.gains, self.front_end, self.phases, self.kept, *vars(self.levels).values()]


@dataclass(frozen=True, eq=False)
class Linearised:
    """The model around a track. The last of the series is the residual, and those before it are its derivatives: by the
    parameters, by the gains' real and imaginary parts, and by those of the offset and the image.

    Attributes:
        radial, along: (rows, series, pilots), the second in radians of the oscillator's phase.
        stretch: (rows, series - 1), the relative change in how far a radian moves the samples, in the mean.
        powers: (rows, pilots), of the signal.
        paths_sum: (rows, pilots), with ideal hardware.
        residual: (rows, pilots), with the oscillator's phase taken off.
    """

    radial: Floats
    along: Floats
    stretch: Floats
    powers: Floats
    paths_sum: Complexes
    residual: Complexes


def linearised(paths: Paths, samples: Complexes, track: HardwareFit, trials: Ints) -> Linearised:
    columns, count = paths.columns(track.parameters, trials), paths.count
    if not paths.doppler:
        columns *= paths.carriers(track.parameters)
    shapes, slopes = columns[:, :count], columns[:, count:] * track.gains[:, paths.owners, None]
    paths_sum, turns = (track.gains[:, None] @ shapes)[:, 0], phasors(track.phases)
    signal = paths_sum * turns
    offset, image = track.front_end.T[..., None]
    residual = samples[trials] - signal - image * signal.conj() - offset

    # How the signal changes with each unknown, before the front end and after it.
    inner = np.concatenate([paths.chain(track.parameters).mT @ slopes, shapes, 1j * shapes], axis=1) * turns[:, None]
    front_end = np.stack([np.ones_like(signal), signal.conj()], axis=1)
    series = np.concatenate(
        [inner + image[..., None] * inner.conj(), front_end, 1j * front_end, residual[:, None]], axis=1
    )
    turning = 1j * (signal - image * signal.conj())
    lengths = np.maximum(np.abs(turning), 1e-12)
    series *= (turning.conj() / lengths)[:, None]

    radial, along = -series.imag, series.real / lengths[:, None]

    # A gain that moves the samples outward widens their circle. An offset does not, and an image narrows it there.
    widening = np.append(np.ones(inner.shape[1]), [0, -1, 0, -1])
    stretch = widening * np.vecdot(radial[:, :-1], lengths[:, None]) / np.sum(lengths**2, axis=1, keepdims=True)
    return Linearised(radial, along, stretch, lengths**2, paths_sum, residual * turns.conj())


def normal_matrix(model: Linearised, track: HardwareFit) -> tuple[Floats, Floats, Floats]:
    """The series' weighted products (rows, series, series), their weighted phase parts, and the noise in the phases.

    The phase that the residual measures includes the phase fitted so far, since the prior holds for their sum.
    """
    weights, along = model.powers * track.kept, model.along.copy()
    along[:, -1] = along[:, -1] * track.kept + track.phases
    prior = track.levels.prior(weights)
    weighted = prior.solve(along)
    radial = model.radial * np.sqrt(2 / track.levels.noise[:, None, None] * track.kept[:, None])
    normal = radial @ radial.mT + along @ weighted.mT
    # The front end's prior is four more equations, which ask its parts to be zero.
    asked = np.zeros((len(normal), normal.shape[1], 4))
    asked[:, -5:-1] = np.eye(4)
    asked[:, -1] = -np.hstack([track.front_end.real, track.front_end.imag])
    return normal + asked @ asked.mT / _FRONT_END_VARIANCE, weighted, prior.white - track.levels.white[:, None]

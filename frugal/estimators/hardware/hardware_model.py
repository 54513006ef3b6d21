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
    """The fitted paths and hardware of each row.

    Attributes:
        parameters: (rows, unknowns), as ``Paths`` defines them.
        gains: (rows, paths).
        front_end: (rows, 2), the DC offset and the I/Q image.
        phases: (rows, pilots), the oscillator's, radians.
        kept: (rows, pilots), False on stray pilots.
    """

    parameters: Floats
    gains: Complexes
    front_end: Complexes
    phases: Floats
    kept: Bools
    variances: NoiseVariances

    @classmethod
    def start(cls, fit: Fit, pilots: int) -> "HardwareFit":
        """Start from an ordinary fit, with ideal hardware."""
        rows = len(fit.rss)
        variances = NoiseVariances(fit.rss / pilots, np.zeros(rows), np.zeros(rows))
        ideal = np.zeros((rows, 2), complex), np.zeros((rows, pilots)), np.ones((rows, pilots), bool)
        return cls(fit.parameters.copy(), fit.gains.copy(), *ideal, variances)

    def flaws(self, samples: Complexes) -> Floats:
        """The mean power (rows, 4) of each of ``FLAWS`` in the samples (rows, pilots), over the noise power."""
        offset, image = np.abs(self.front_end.T) ** 2
        variances, strays = self.variances, np.mean(~self.kept, axis=1)
        power, wander = np.mean(np.abs(samples) ** 2, axis=1), variances.white + variances.step * samples.shape[1] / 15
        return np.column_stack([offset, image * power, wander * power, strays * power]) / variances.noise[:, None]

    def __getitem__(self, rows: Ints | Bools) -> "HardwareFit":
        return HardwareFit(*(part[rows] for part in vars(self).values()))

    def __setitem__(self, rows: Ints | Bools, other: "HardwareFit") -> None:
        for mine, theirs in zip(self._arrays(), other._arrays(), strict=True):
            mine[rows] = theirs

    def _arrays(self) -> list[np.ndarray]:
        return [self.parameters, self.gains, self.front_end, self.phases, self.kept, *vars(self.variances).values()]


@dataclass(frozen=True, eq=False)
class Linearised:
    """The model linearised around a hardware fit, as a stack of series over the pilots.

    The last series is the residual. Those before it are the model's derivatives: by the parameters, by the gains' real
    and imaginary parts, and by those of the offset and the image.

    Attributes:
        radial: (rows, series, pilots), the part of each series that a change of phase cannot explain.
        along: (rows, series, pilots), the other part, in radians of the oscillator's phase.
        stretch: (rows, series - 1), the mean relative change that each unknown makes in how far a radian moves a
            sample.
        powers: (rows, pilots), the signal's power.
        paths_sum: (rows, pilots), the signal under ideal hardware.
        residual: (rows, pilots), with the oscillator's phase taken off.
    """

    radial: Floats
    along: Floats
    stretch: Floats
    powers: Floats
    paths_sum: Complexes
    residual: Complexes


def linearised(paths: Paths, samples: Complexes, hardware: HardwareFit, trials: Ints) -> Linearised:
    """Linearise around a fit whose row n belongs to row ``trials[n]`` of samples (trials, pilots)."""
    columns, count = paths.columns(hardware.parameters, trials), paths.count
    if not paths.doppler:
        columns *= paths.carriers(hardware.parameters)
    shapes, slopes = columns[:, :count], columns[:, count:] * hardware.gains[:, paths.owners, None]
    derivatives = np.concatenate([paths.chain(hardware.parameters).mT @ slopes, shapes, 1j * shapes], axis=1)
    return linearised_signal((hardware.gains[:, None] @ shapes)[:, 0], derivatives, samples[trials], hardware)


def linearised_signal(
    paths_sum: Complexes, derivatives: Complexes, samples: Complexes, hardware: HardwareFit
) -> Linearised:
    """Linearise around any signal (rows, pilots) under ideal hardware, with its derivatives (rows, n, pilots)."""
    turns = phasors(hardware.phases)
    signal = paths_sum * turns
    offset, image = hardware.front_end.T[..., None]
    residual = samples - signal - image * signal.conj() - offset

    # How the signal changes with each unknown, before the front end and after it.
    inner = derivatives * turns[:, None]
    front_end = np.stack([np.ones_like(signal), signal.conj()], axis=1)
    series = np.concatenate(
        [inner + image[..., None] * inner.conj(), front_end, 1j * front_end, residual[:, None]], axis=1
    )
    turning = 1j * (signal - image * signal.conj())
    lengths = np.maximum(np.abs(turning), 1e-12)
    series *= (turning.conj() / lengths)[:, None]

    radial, along = -series.imag, series.real / lengths[:, None]

    # A gain that moves the samples outward widens their circle. An offset does not, and an image narrows it there.
    stretch_signs = np.append(np.ones(inner.shape[1]), [0, -1, 0, -1])
    stretch = stretch_signs * np.vecdot(radial[:, :-1], lengths[:, None]) / np.sum(lengths**2, axis=1, keepdims=True)
    return Linearised(radial, along, stretch, lengths**2, paths_sum, residual * turns.conj())


def normal_matrix(model: Linearised, hardware: HardwareFit) -> tuple[Floats, Floats, Floats]:
    """Form the normal equations. The measured phase includes the phase fitted so far, as the prior is on their sum.

    Returns:
        The weighted products (rows, series, series) of all series with each other, with the front end's prior. Then
            ``along`` (rows, series, pilots) times the phases' inverse covariance, and the variance (rows, pilots) that
            thermal noise gives each measured phase.
    """
    weights, along = model.powers * hardware.kept, model.along.copy()
    along[:, -1] = along[:, -1] * hardware.kept + hardware.phases
    prior = hardware.variances.prior(weights)
    weighted = prior.solve(along)
    radial = model.radial * np.sqrt(2 / hardware.variances.noise[:, None, None] * hardware.kept[:, None])
    normal = radial @ radial.mT + along @ weighted.mT
    # The front end's prior is four more equations, which ask its parts to be zero.
    asked = np.zeros((len(normal), normal.shape[1], 4))
    asked[:, -5:-1] = np.eye(4)
    asked[:, -1] = -np.hstack([hardware.front_end.real, hardware.front_end.imag])
    return normal + asked @ asked.mT / _FRONT_END_VARIANCE, weighted, prior.white - hardware.variances.white[:, None]

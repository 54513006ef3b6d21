"""Estimate the variances of the thermal noise, the white phase noise and the phase's random walk from a residual."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Bools, Complexes, Floats, Ints
from .phase_covariance import PhaseCovariance

#: The variances tried, as shares of the most that the phases' differences allow. An error by a factor of two costs the
#: fit little.
_WHITE_SHARES = (0, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 3 / 4, 1)
_STEP_SHARES = (0, *(3.0**-power for power in range(9, -1, -1)))
#: Rounding leaves this much even in samples without noise, relative to their power.
_LEAST_NOISE = 1e-15


@dataclass(eq=False)
class NoiseVariances:
    """The three variances of each row.

    Attributes:
        noise: (rows,), the thermal noise's power, in the samples' unit.
        white, step: (rows,), the variance of the white phase noise, and of the walk's step, in square radians.
    """

    noise: Floats
    white: Floats
    step: Floats

    def __getitem__(self, rows: Ints | Bools) -> "NoiseVariances":
        return NoiseVariances(self.noise[rows], self.white[rows], self.step[rows])

    def prior(self, weights: Floats) -> PhaseCovariance:
        """The covariance of the measured phases, at signal powers (rows, pilots) that are zero on stray pilots."""
        return PhaseCovariance(self.thermal(weights) + self.white[:, None], self.step)

    def weighted(self, signal: Complexes, series: Complexes) -> Complexes:
        """The series (rows, n, pilots) times the inverse covariance of the noise around a signal (rows, pilots).

        That is the weighting of hardware_model.py: apart across and along the line in which a phase moves each sample.
        """
        lengths = np.maximum(np.abs(signal), 1e-9 * np.sqrt(self.noise)[:, None])
        outward = np.exp(1j * np.angle(signal))[:, None]
        turned = series * outward.conj()
        along = self.prior(lengths**2).solve(turned.imag / lengths[:, None]) / lengths[:, None]
        return (turned.real * 2 / self.noise[:, None, None] + 1j * along) * outward

    def thermal(self, weights: Floats) -> Floats:
        """(rows, pilots): the variance that the noise gives each measured phase."""
        return np.divide(self.noise[:, None] / 2, weights, out=np.full(weights.shape, np.inf), where=weights > 0)


def _cost(variances: NoiseVariances, phases: Floats, weights: Floats) -> Floats:
    """(rows,): minus twice the log likelihood of the phases."""
    prior = variances.prior(weights)
    return np.vecdot(phases, prior.solve(phases[:, None])[:, 0]) + prior.log_determinant


def fit_noise_variances(radial: Floats, phases: Floats, weights: Floats, fitted: float) -> NoiseVariances:
    """Find the most likely variances. Phase noise does not reach the radial residual, which so gives the noise.

    Args:
        radial: (rows, pilots), the residual along the signal.
        phases: (rows, pilots), the samples' phases against the paths', radians.
        weights: (rows, pilots), the signal's power at each pilot, or zero where the pilot is left out.
        fitted: how many real unknowns the residual has lost.
    """
    kept = weights > 0
    freedom = np.maximum(kept.sum(axis=1) - fitted / 2, 1)
    noise = np.maximum(2 * np.sum(radial**2 * kept, axis=1) / freedom, _LEAST_NOISE)
    pairs = np.minimum(weights[:, 1:], weights[:, :-1])
    spread = np.sum(pairs * np.diff(phases) ** 2, axis=1) / np.maximum(pairs.sum(axis=1), 1e-300)

    def best(options: list[NoiseVariances]) -> NoiseVariances:
        chosen = np.argmin([_cost(option, phases, weights) for option in options], axis=0), np.arange(len(noise))
        return NoiseVariances(
            noise, *(np.array([getattr(option, name) for option in options])[chosen] for name in ("white", "step"))
        )

    # A difference has twice the white variance, and one step.
    variances = best([NoiseVariances(noise, spread / 2 * share, spread / 27) for share in _WHITE_SHARES[::2]])
    variances = best([NoiseVariances(noise, variances.white, spread * share) for share in _STEP_SHARES])
    return best([NoiseVariances(noise, spread / 2 * share, variances.step) for share in _WHITE_SHARES])

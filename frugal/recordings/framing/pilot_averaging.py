"""Averaging the samples of each pilot into one value, after the first ones are dropped to let the panels settle.

The CFO rotates the samples within a pilot. Unless the sample rate is a whole multiple of the pilot rate, the samples
also lie a little differently in each pilot, so a plain average has a phase jitter. Under a strong direct path that
jitter would hide the panels' paths. So the samples are first rotated back to the phase at the pilot's middle.
"""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Bools, Complexes, Floats, Ints

#: A sample this near to an edge, in samples, is taken to lie on it.
_ROUNDING = 1e-6
#: The threshold of ``_mean_phase_step``, which noise alone exceeds about once in a million frames.
_SIGNIFICANT = 14.0


def first_sample(time: float | Floats) -> Ints:
    """The first sample at or after a time that is counted in samples."""
    return np.ceil(np.asarray(time) - _ROUNDING).astype(np.int64)


@dataclass(frozen=True)
class Timing:
    """How a frame's pilots lie in a file's samples.

    Attributes:
        rate: samples per pilot.
        settle: how many samples, not always a whole number, are dropped from the start of each pilot.
    """

    pilots: int
    rate: float = 1
    settle: float = 0

    @property
    def period(self) -> float:
        """A frame's length in samples."""
        return self.pilots * self.rate

    def averaged(self, samples: Complexes, start: float) -> Complexes:
        """The frame (pilots,) that begins ``start`` samples into these samples (n,). A NaN spoils only its pilot."""
        edges = start + self.rate * np.arange(self.pilots + 1)
        if self.rate == 1:
            return samples[first_sample(edges[:-1])]
        firsts, stops = first_sample(edges[:-1] + self.settle), np.minimum(first_sample(edges[1:]), len(samples))
        places = firsts[:, None] + np.arange(max((stops - firsts).max(), 1))
        used = places < stops[:, None]
        inside, unknown = np.minimum(places, len(samples) - 1), np.isnan(samples)
        samples = np.where(unknown, 0, samples) if unknown.any() else samples
        values = samples[inside] * used
        turn = _phase_step(values, used, samples, places)
        from_middle = firsts - edges[:-1] - (self.settle + self.rate - 1) / 2
        sums = values @ np.exp(-1j * turn * np.arange(places.shape[1])) * np.exp(-1j * turn * from_middle)
        return np.where((unknown[inside] & used).any(axis=1), np.nan, sums / np.maximum(used.sum(axis=1), 1))


def _mean_phase_step(products: Complexes) -> float:
    """The angle in radians of the sum of these lag products (n,), or zero if the sum could be noise."""
    total = products.sum()
    return float(np.angle(total)) if abs(total) ** 2 > _SIGNIFICANT * np.vdot(products, products).real else 0.0


def _phase_step(values: Complexes, used: Bools, samples: Complexes, places: Ints) -> float:
    """Estimate the CFO in radians per sample. Pairs of samples at longer lags refine what shorter lags give.

    Args:
        values, used: (pilots, n), each pilot's samples, and which of them count.
        samples, places: all samples of the frame, and the index (pilots, n) of each value among them.
    """
    scale = max(np.abs(values).max(), 1e-300)
    if used[:, 1:].sum() < len(values) / 8:
        # Hardly any pilot has two samples, so only a direct path can tell.
        frame = samples[places[0, 0] : places[-1, 0] + 1] / scale
        return _mean_phase_step(frame[1:] * frame[:-1].conj())
    values, turn, lag = values / scale, 0.0, 1
    while lag <= max(1, 2 * values.shape[1] // 3):
        turn += _mean_phase_step((values[:, lag:] * values[:, :-lag].conj()).ravel() * np.exp(-1j * turn * lag)) / lag
        lag *= 4
    return turn

"""From many samples a pilot to one.

The samples of a pilot are averaged, after its first ones are dropped. The CFO turns them meanwhile, and unless the
rate is a whole multiple they lie a little differently in each pilot. Under a strong direct path that jitter would
bury the panels, so the samples are first turned back to the pilot's middle.
"""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Bools, Complexes, Floats, Ints

#: A sample this near to an edge, in samples, is taken to lie on it.
_ROUNDING = 1e-6
#: Noise alone gives the products of samples a mean this significant about once in a million frames.
_SIGNIFICANT = 14.0


def first_sample(time: float | Floats) -> Ints:
    """The first sample at or after a time that is counted in samples."""
    return np.ceil(np.asarray(time) - _ROUNDING).astype(np.int64)


@dataclass(frozen=True)
class Timing:
    """
    Attributes:
        rate: samples a pilot.
        settle: how many of them, or what part of one, are dropped from its start.
    """

    pilots: int
    rate: float = 1
    settle: float = 0

    @property
    def period(self) -> float:
        """A frame's length in samples."""
        return self.pilots * self.rate

    def averaged(self, samples: Complexes, start: float) -> Complexes:
        """(pilots,): the frame that begins so many samples after the first of these. A NaN spoils only its pilot."""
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
    """The angle of the products' sum, or zero if that could be noise."""
    total = products.sum()
    return float(np.angle(total)) if abs(total) ** 2 > _SIGNIFICANT * np.vdot(products, products).real else 0.0


def _phase_step(values: Complexes, used: Bools, samples: Complexes, places: Ints) -> float:
    """Radians a sample, from each pilot's samples (pilots, n). Pairs further apart refine what nearer ones give."""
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

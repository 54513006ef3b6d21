"""Running sums of a sample, and from them the 95% confidence intervals of a mean, a root mean square and a rate."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammaincinv, stdtrit

from ..support.arrays import Floats

#: An estimate, and the lower and upper end of its interval. What the sample is too small to give is None.
Interval = tuple[float | None, float | None, float | None]


@dataclass
class Moments:
    """The count, sum and sum of squares of the values that are not NaN."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    def add(self, values: Floats) -> None:
        known = values[~np.isnan(values)].astype(float)
        self.count += len(known)
        self.total += float(known.sum())
        self.squares += float(known @ known)

    @property
    def mean(self) -> float | None:
        return self.total / self.count if self.count else None

    def _error(self) -> float:
        """The mean's standard error."""
        return math.sqrt(max(0, self.squares - self.total**2 / self.count) / (self.count * (self.count - 1)))

    def mean_interval(self) -> Interval:
        """The mean, with Student's interval."""
        if self.count < 2:
            return self.mean, None, None
        mean, half = self.total / self.count, float(stdtrit(self.count - 1, 0.975)) * self._error()
        return mean, max(0, mean - half), mean + half

    def root_interval(self) -> Interval:
        """The root of the mean, with Satterthwaite's interval. Of squared errors, this is the RMSE.

        The mean square is taken as a gamma variable of the measured variance, so a few outliers widen the interval.
        """
        if self.count < 2 or not self.total:
            return (math.sqrt(self.total) if self.count else None), None, None
        mean = self.total / self.count
        shape = (mean / max(self._error(), 1e-9 * mean)) ** 2
        low, high = (math.sqrt(mean * shape / gammaincinv(shape, level)) for level in (0.975, 0.025))
        return math.sqrt(mean), low, high

    def rate_interval(self) -> Interval:
        """The share of ones in a sample of zeros and ones, with the Clopper-Pearson interval."""
        if not self.count:
            return None, None, None
        hits, misses = self.total, self.count - self.total
        low = float(betaincinv(hits, misses + 1, 0.025)) if hits else 0.0
        return hits / self.count, low, float(betaincinv(hits + 1, misses, 0.975)) if misses else 1.0

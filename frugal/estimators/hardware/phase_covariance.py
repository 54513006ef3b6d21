"""The covariance of measured phases: something white on each pilot, plus a random walk.

It is ``C = diag(white) + step * min(m + 1, n + 1)``. The differences between neighbouring pilots have the tridiagonal
covariance ``T = D C D'``, so ``C^-1 = D' T^-1 D`` takes time and memory in proportion to the pilots.
"""

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs

from ...support.arrays import Floats

#: A pilot this many times noisier than most tells nothing. Any more would cost the factorisation its digits.
_WORST = 1e7


class PhaseCovariance:
    def __init__(self, white: Floats, step: Floats) -> None:
        """
        Args:
            white: (rows, pilots), square radians. It may be infinite on a few pilots.
            step: (rows,), the variance of one step of the walk, square radians.
        """
        self.white = np.minimum(white, _WORST * (white.min(axis=1) + step)[:, None])
        diagonal = self.white + step[:, None]
        diagonal[:, 1:] += self.white[:, :-1]
        # All rows form one long system, which a zero cuts between each two.
        beside = -self.white
        beside[:, -1] = 0
        self._diagonal, self._beside, _ = dpttrf(diagonal.ravel(), beside.ravel()[:-1])

    @property
    def log_determinant(self) -> Floats:
        """The log (rows,) of the determinant of C."""
        return np.log(self._diagonal).reshape(self.white.shape).sum(axis=1)

    def solve(self, series: Floats) -> Floats:
        """``C^-1`` times each of the series (rows, n, pilots)."""
        series = series.swapaxes(0, 1)
        differences = np.array(series, float, order="C")
        differences[..., 1:] -= series[..., :-1]
        solved = dpttrs(self._diagonal, self._beside, differences.reshape(len(series), -1).T)[0].T.reshape(series.shape)
        result = solved.copy()
        result[..., :-1] -= solved[..., 1:]
        return result.swapaxes(0, 1)

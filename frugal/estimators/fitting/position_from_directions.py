"""Fit the position to the panels' directions, weighted by their covariance.

Unlike a fit to the samples, this can allow for survey errors and for other errors beyond white noise.
"""

from dataclasses import dataclass

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Floats, Ints, wrap

_STEPS = 5
#: The variance given to a direction that tells nothing.
_UNKNOWN = 100.0


@dataclass(eq=False)
class Directions:
    """The directions of all panels side by side, with their covariance.

    Attributes:
        values: (rows, n), where n is panels * parts.
        covariance: (rows, n, n), without the survey's share. NaN for what cannot be identified.
    """

    values: Floats
    covariance: Floats

    def __getitem__(self, rows: Ints | Bools) -> "Directions":
        return Directions(self.values[rows], self.covariance[rows])

    def __setitem__(self, rows: Ints | Bools, other: "Directions") -> None:
        self.values[rows], self.covariance[rows] = other.values, other.covariance

    def copy(self) -> "Directions":
        return Directions(self.values.copy(), self.covariance.copy())


@dataclass(frozen=True, eq=False)
class PositionFit:
    """The position that fits the directions best.

    Attributes:
        points: (rows, 3), m.
        covariance: (rows, 3, 3), square metres.
        misses: (rows,), the chi-square by which the rays fail to intersect. Its degrees of freedom are the number of
            the directions' parts, less three.
    """

    points: Floats
    covariance: Floats
    misses: Floats


def fit_position(receiver: Receiver, directions: Directions, start: Floats, ignored: Bools) -> PositionFit:
    """Generalised least squares from ``start`` (rows, 3), m, with the survey's errors added to the covariance.

    Args:
        ignored: (rows, panels), the panels to leave out.
    """
    paths, points = Paths(receiver, los=False, position=True), start
    useless = np.isnan(directions.covariance.diagonal(0, 1, 2)) | ignored.repeat(receiver.parts, axis=1)
    own = np.nan_to_num(directions.covariance) + _UNKNOWN * useless[:, None] * np.eye(useless.shape[1])
    for _ in range(_STEPS):
        parameters = np.insert(points, 0, 0, axis=1)
        misses = directions.values.reshape(len(points), -1, receiver.parts) - paths.directions(parameters)
        for number, panel in enumerate(receiver.panels):
            misses[:, number, :2] = wrap(misses[:, number, :2], panel.wavelength / panel.spacing)
        slopes = paths.chain(parameters)[:, paths.count :, 1:]
        both = np.concatenate([slopes, misses.reshape(len(points), -1, 1)], axis=2)
        normal = both.mT @ np.linalg.solve(own + receiver.direction_errors(points), both)
        covariance = np.linalg.pinv(normal[:, :3, :3], hermitian=True)
        step = (covariance @ normal[:, :3, 3:])[..., 0]
        points = points + step
    return PositionFit(points, covariance, normal[:, 3, 3] - np.vecdot(step, normal[:, :3, 3]))

"""What a tracker believes about its unknowns: one Gaussian for each level of motion, and the steps of a Kalman filter.

The unknowns come in named *parts*, such as the position in frame 7. Parts join and leave as the UE moves on.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.arrays import Floats, Ints
from ...support.linear_algebra import solved

#: One update narrows a variance by at most this factor. Beyond it, rounding could make the variance negative.
_MOST_GAIN = 1e11


class NewParts(NamedTuple):
    """k new unknowns as a function of g old ones: ``offset + matrix @ old + noise``.

    Attributes:
        sizes: the name and the size of each new part.
        given: the names of the old parts.
        matrix, offset: (k, g) and (k,).
        noise: (k, k) or (levels, k, k), its covariance.
    """

    sizes: Mapping[Hashable, int]
    given: Iterable[Hashable]
    matrix: Floats
    offset: Floats
    noise: Floats

    @classmethod
    def independent(cls, sizes: Mapping[Hashable, int], mean: Floats, covariance: Floats) -> "NewParts":
        return cls(sizes, (), np.zeros((len(mean), 0)), mean, covariance)


@dataclass(frozen=True, eq=False)
class Belief:
    """A mixture of Gaussians over n unknowns.

    Attributes:
        sizes: the name and the size of each part, in their order.
        weights: (levels,), the probability of each level of motion.
        means, covariances: (levels, n) and (levels, n, n).
    """

    sizes: Mapping[Hashable, int]
    weights: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def empty(cls, weights: Floats) -> "Belief":
        return cls({}, weights, np.zeros((len(weights), 0)), np.zeros((len(weights), 0, 0)))

    @cached_property
    def _places(self) -> dict[Hashable, range]:
        places, end = {}, 0
        for name, size in self.sizes.items():
            places[name] = range(end, end := end + size)
        return places

    def index(self, names: Iterable[Hashable]) -> Ints:
        """Where the unknowns of these parts stand."""
        return np.array([place for name in names for place in self._places[name]], int)

    @cached_property
    def mean(self) -> Floats:
        """(n,), of the whole mixture."""
        return self.weights @ self.means

    @cached_property
    def covariance(self) -> Floats:
        """(n, n), of the whole mixture."""
        apart, within = self.means - self.mean, self.weights @ self.covariances.reshape(len(self.weights), -1)
        return within.reshape(self.covariances.shape[1:]) + (apart.T * self.weights) @ apart

    def moments(self, names: Iterable[Hashable]) -> tuple[Floats, Floats]:
        """The mean and the covariance of these parts."""
        index = self.index(names)
        return self.mean[index], self.covariance[index][:, index]

    def merged(self) -> "Belief":
        """The one Gaussian with the mixture's mean and covariance."""
        return Belief(self.sizes, np.ones(1), self.mean[None], self.covariance[None])

    def only(self, names: Iterable[Hashable]) -> "Belief":
        sizes = {name: self.sizes[name] for name in names}
        index = self.index(sizes)
        return Belief(sizes, self.weights, self.means[:, index], self.covariances.take(index, 1).take(index, 2))

    def with_parts(self, new: NewParts) -> "Belief":
        given, (levels, old) = self.index(new.given), self.means.shape
        covariances = np.empty((levels, old + len(new.offset), old + len(new.offset)))
        covariances[:, :old, :old] = self.covariances
        covariances[:, old:, :old] = cross = new.matrix @ self.covariances.take(given, 1)
        covariances[:, :old, old:] = cross.mT
        covariances[:, old:, old:] = cross[..., given] @ new.matrix.T + new.noise
        means = np.hstack([self.means, new.offset + self.means[:, given] @ new.matrix.T])
        return Belief({**self.sizes, **new.sizes}, self.weights, means, covariances)

    def others_given(self, names: Iterable[Hashable]) -> NewParts:
        """All other parts as a function of these. A smoother gets back with it what the filter has dropped."""
        names = tuple(names)
        others = {name: size for name, size in self.sizes.items() if name not in names}
        kept, gone = self.index(names), self.index(others)
        cross = self.covariance[kept][:, gone]
        matrix = solved(self.covariance[kept][:, kept][None], cross[None])[0].T
        noise = self.covariance[gone][:, gone] - matrix @ cross
        return NewParts(others, names, matrix, self.mean[gone] - matrix @ self.mean[kept], noise)

    def widened(self, names: Iterable[Hashable], variances: Floats | float) -> "Belief":
        """The belief after the unknowns of these parts have each drifted by so much."""
        index, covariances = self.index(names), self.covariances.copy()
        covariances[:, index, index] += variances
        return replace(self, covariances=covariances)

    def mixed(self, transitions: Floats) -> "Belief":
        """The belief after level i has changed to j with the probability ``transitions[i, j]``.

        Each level keeps one Gaussian. This is the mixing step of the interacting multiple model (IMM) filter.
        """
        weights = self.weights @ transitions
        origins = transitions.T * self.weights / weights[:, None]
        means = origins @ self.means
        apart = self.means - means[:, None]
        covariances = (origins @ self.covariances.reshape(len(weights), -1)).reshape(self.covariances.shape)
        covariances += (apart.mT * origins[:, None]) @ apart
        return Belief(self.sizes, weights, means, covariances)

    def updated(self, names: Iterable[Hashable], point: Floats, gradient: Floats, information: Floats) -> "Belief":
        """The belief after a measurement of these parts, whose log likelihood is ``g'd - d'Jd / 2``.

        Here d is their distance from the ``point``, g the ``gradient``, and J the ``information``. J may be singular.
        """
        index = self.index(names)
        cross, variances = self.covariances.take(index, 1), self.covariance.diagonal()[index]
        share = _MOST_GAIN / max(np.max(variances * information.diagonal()), _MOST_GAIN)
        matrix, measured = _as_unit_noise(share * gradient, share * information)
        cross = matrix @ cross
        roots = np.linalg.cholesky(np.eye(len(matrix)) + cross[..., index] @ matrix.T)
        whiten = np.linalg.inv(roots)
        cross, misses = whiten @ cross, whiten @ (measured - (self.means[:, index] - point) @ matrix.T)[..., None]
        log_likelihoods = -np.sum(misses[..., 0] ** 2 / 2 + np.log(roots.diagonal(0, 1, 2)), axis=1)
        return self.changed((cross.mT @ misses)[..., 0], -cross.mT @ cross, log_likelihoods)

    def changed(self, of_means: Floats, of_covariances: Floats, log_likelihoods: Floats) -> "Belief":
        """The belief with these changes added, and each level weighed by the likelihood of what was measured."""
        logs = np.log(np.maximum(self.weights, 1e-300)) + log_likelihoods
        weights = np.exp(logs - logs.max())
        covariances = self.covariances + of_covariances
        return Belief(self.sizes, weights / weights.sum(), self.means + of_means, (covariances + covariances.mT) / 2)


def _as_unit_noise(gradient: Floats, information: Floats) -> tuple[Floats, Floats]:
    """The matrix H (rank, n) and the values z (rank,) for which ``z = H d + unit noise`` has this likelihood."""
    scale = np.sqrt(np.maximum(information.diagonal(), 1e-30))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    roots, vectors = np.sqrt(values[values > 1e-13]), vectors.T[values > 1e-13]
    return roots[:, None] * vectors * scale, vectors @ (gradient / scale) / roots

"""The update by the rays' carrier phases, differenced over time as in satellite navigation.

A ray's phase falls by 2 pi for each wavelength by which it gets longer. The oscillator adds a new phase in each frame,
the same to all rays. So for any two rays in two frames in a row, with d for the change between the frames::

    (d phase_j + 2 pi d length_j / lambda) - (d phase_0 + 2 pi d length_0 / lambda) = 2 pi n

The whole number n is unknown, and a ray may also have *slipped*, so that the equation does not hold. Each case is
weighed by its probability, as in probabilistic data association. So a phase that cannot be predicted to well under
half a cycle has no effect, and one that has slipped starts afresh.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.panel.geometry import unit_and_length
from ...support.arrays import Floats, wrap
from ...support.linear_algebra import solved
from .belief import Belief
from .frame_model import FrameModel
from .measurement import LINK, RayGain

#: The probability that a ray slips between two frames, and the least drift of its phase there, in square radians.
_SLIP, _LEAST_DRIFT = 1e-3, 1e-7
_CYCLES = 2 * np.pi * np.arange(-3, 4)
#: A prediction with a larger variance, in square radians, leaves all values of the phase equally likely.
_UNPREDICTABLE = 25.0
#: A ray's steadiness is judged over so many frames.
_MEMORY = 30


@dataclass(frozen=True)
class RayHistory:
    """How steady a ray has been. Multipath that the model lacks moves its phase as much as the log of its amplitude.

    Attributes:
        amplitude, variance: as in ``RayGain``, for the latest frame, and in the recording's units.
        changes, expected: the mean square of that log's change between frames, and what noise would make it.
    """

    amplitude: float
    variance: float
    frames: int = 0
    changes: float = 0
    expected: float = 0

    def followed_by(self, later: "RayHistory") -> "RayHistory":
        frames = min(self.frames + 1, _MEMORY)
        changes = self.changes + (math.log(later.amplitude / self.amplitude) ** 2 - self.changes) / frames
        expected = self.expected + (self.variance + later.variance - self.expected) / frames
        return RayHistory(later.amplitude, later.variance, frames, changes, expected)

    @property
    def drift(self) -> float:
        """The variance, in square radians, of the phase's change beyond the model. It must stand out of the noise."""
        return max(self.changes - self.expected * (1 + 5 / math.sqrt(self.frames)), _LEAST_DRIFT)


def _length_changes(model: FrameModel, rays: Sequence[RayGain], both: Floats) -> tuple[Floats, Floats]:
    """How much longer (rays,), m, the rays get between two frames, and the derivatives (rays, n + 3) of that.

    ``both`` (n + 3,) holds the later position, the fixed errors, and the earlier position.
    """
    plan_rays, count = model.plan_rays, len(both) - 3
    unknowns = np.zeros((2, model.geometry))
    unknowns[:, :count], unknowns[1, :3] = both[:count], both[count:]
    by_path = {number: plan_rays.lengths(number, unknowns) for number in {ray.number for ray in rays} - {LINK}}
    changes, slopes = np.zeros(len(rays)), np.zeros((2, len(rays), model.geometry))
    for row, ray in enumerate(rays):
        if ray.number == LINK:
            slopes[:, row, :3], lengths = unit_and_length(unknowns[:, :3] - plan_rays.receiver.bs)
        else:
            place = plan_rays.departures[ray.number].via.tolist().index(ray.via)
            lengths, slopes[:, row] = (part[:, place] for part in by_path[ray.number])
        changes[row] = lengths.item(0) - lengths.item(1)
    return changes, np.hstack([slopes[0, :, :3], (slopes[0] - slopes[1])[:, 3:count], -slopes[1, :, :3]])


def _towards_whole_cycles(means: Floats, covariances: Floats) -> tuple[Floats, Floats, Floats]:
    """Tell Gaussians (levels, k) and (levels, k, k) that each of their phases is a whole number of cycles, or slipped.

    Returns their new means and covariances, and the log likelihood (levels,).
    """
    means, covariances, log_likelihoods = means.copy(), covariances.copy(), np.zeros(len(means))
    for own in range(means.shape[1]):
        variances = covariances[:, own, own, None].copy()
        misses = _CYCLES - wrap(means[:, own, None], 2 * np.pi)
        odds = (1 - _SLIP) * np.exp(-(misses**2) / (2 * variances)) * np.sqrt(2 * np.pi / variances)
        likelihoods = odds.sum(axis=1, keepdims=True) + _SLIP
        odds *= (variances < _UNPREDICTABLE) / likelihoods
        miss, gains = np.vecdot(odds, misses)[:, None], covariances[:, own] / variances
        change = np.vecdot(odds, misses**2 - variances)[:, None] - miss**2
        means += gains * miss
        covariances += (gains * change)[..., None] * gains[:, None]
        log_likelihoods += np.log(likelihoods[:, 0]) * (variances[:, 0] < _UNPREDICTABLE)
    return means, covariances, log_likelihoods


def with_phase_changes(
    belief: Belief, model: FrameModel, frame: int, rays: Sequence[RayGain], drifts: Floats
) -> Belief:
    """Update the belief, which holds the phases of these rays in this frame and in the one before.

    The first ray is the reference. ``drifts`` (rays,) are as in ``RayHistory``.
    """
    geometry = [*model.names[: model.names.index(("velocity", frame))], ("position", frame - 1)]
    phases = [ray.name(number) for number in (frame, frame - 1) for ray in rays]
    index, count = belief.index([*phases, *geometry]), len(rays)
    point, wavenumber = belief.mean[index], 2 * np.pi / model.plan_rays.receiver.wavelength
    changes, slopes = _length_changes(model, rays, point[2 * count :])

    differences = np.hstack([-np.ones((count - 1, 1)), np.eye(count - 1)])
    matrix = differences @ np.hstack([np.eye(count), -np.eye(count), wavenumber * slopes])
    at_the_point = differences @ (point[:count] - point[count : 2 * count] + wavenumber * changes)
    means = at_the_point + (belief.means[:, index] - point) @ matrix.T
    cross = matrix @ belief.covariances.take(index, 1)
    covariances = cross[..., index] @ matrix.T + (differences * drifts) @ differences.T

    new_means, new_covariances, log_likelihoods = _towards_whole_cycles(means, covariances)
    gains = solved(covariances, cross)
    steps = ((new_means - means)[:, None] @ gains)[:, 0]
    return belief.changed(steps, gains.mT @ (new_covariances - covariances) @ gains, log_likelihoods)

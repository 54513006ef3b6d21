"""The update by the rays' carrier phases, differenced over time as in satellite navigation.

A ray's phase falls by 2 pi for each wavelength by which it gets longer. The oscillator adds a new phase in each frame,
the same to all rays. So for a ray j and a reference ray 0, with d for the change from one frame to the next::

    h_j = (d phase_j + 2 pi d length_j / lambda) - (d phase_0 + 2 pi d length_0 / lambda) = 2 pi n

The whole number n is unknown, and a ray may also have *slipped*, so that the equation does not hold. Each case is
weighed by its probability, as in probabilistic data association.

A velocity that is wrong by a wavelength a frame fits in every frame, and would never be put right. So while h_j cannot
be predicted to well under half a cycle, its right side is a real unknown in the state, a *float ambiguity*. The phase
then tells only how the velocity changes. Once the ambiguity is known well enough, it is *fixed* at a whole number.
"""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ...model.panel.geometry import unit_and_length
from ...support.arrays import Floats, Ints, wrap
from ...support.linear_algebra import solved
from .belief import Belief, NewParts
from .frame_model import FrameModel
from .measurement import LINK, RayGain

#: For each ray with a known ambiguity, by its panel's number and its surface: the name of that, or None if it is fixed.
Ambiguities = Mapping[tuple[int, int], Hashable | None]

#: The probability that a ray slips between two frames.
_SLIP = 1e-3
_CYCLES = 2 * np.pi * np.arange(-2, 3)
#: Variances in square radians: up to which an ambiguity is fixed, up to which a ray keeps the one it has, and from
#: which one level of motion finds all phases equally likely.
_FIX, _KEEP, _UNPREDICTABLE = 0.4, 1.2, 12.0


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
        variances = np.maximum(covariances[:, own, own, None], 1e-12)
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


def _as_whole_cycles(belief: Belief, index: Ints, matrix: Floats, offset: Floats, noise: Floats) -> Belief:
    """Update the belief with the news that ``offset + matrix @ unknowns[index] + noise`` are whole cycles."""
    means, cross = offset + belief.means[:, index] @ matrix.T, matrix @ belief.covariances.take(index, 1)
    covariances = cross[..., index] @ matrix.T + noise
    new_means, new_covariances, log_likelihoods = _towards_whole_cycles(means, covariances)
    gains = solved(covariances, cross)
    steps = ((new_means - means)[:, None] @ gains)[:, 0]
    return belief.changed(steps, gains.mT @ (new_covariances - covariances) @ gains, log_likelihoods)


def _phase_equations(
    belief: Belief, model: FrameModel, frame: int, rays: Sequence[RayGain], drifts: Floats
) -> NewParts:
    """The left sides h_j of all rays but the first, linearised at the belief's mean and named as new ambiguities."""
    names = [ray.name(number) for number in (frame, frame - 1) for ray in rays]
    names += [*model.names[: model.names.index(("velocity", frame))], ("position", frame - 1)]
    point, count = belief.mean[belief.index(names)], len(rays)
    changes, slopes = _length_changes(model, rays, point[2 * count :])
    wavenumber = 2 * np.pi / model.plan_rays.receiver.wavelength
    differences = np.hstack([-np.ones((count - 1, 1)), np.eye(count - 1)])
    matrix = differences @ np.hstack([np.eye(count), -np.eye(count), wavenumber * slopes])
    offset = differences @ (point[:count] - point[count : 2 * count] + wavenumber * changes) - matrix @ point
    sizes: dict[Hashable, int] = {("ambiguity", frame, ray.number, ray.via): 1 for ray in rays[1:]}
    return NewParts(sizes, names, matrix, offset, (differences * drifts) @ differences.T)


def with_phase_changes(
    belief: Belief, model: FrameModel, frame: int, drifts: Mapping[RayGain, float], before: Ambiguities
) -> tuple[Belief, Ambiguities]:
    """Update the belief, which holds the phases of some rays in this frame and in the one before.

    Args:
        drifts: for each of those rays, as in ``RayHistory``.
        before: the ambiguities that this function returned for the frame before.
    """
    rays = sorted(drifts, key=lambda ray: (before.get(ray.key, True) is not None, ray.variance + drifts[ray]))
    # The reference must be fixed. If no ray is, the float ambiguities have lost what they were counted from.
    before = before if before.get(rays[0].key, True) is None else {}
    left = _phase_equations(belief, model, frame, rays, np.array([drifts[r] for r in rays]))
    keys = [r.key for r in rays[1:]]
    floating = [row for row, key in enumerate(keys) if before.get(key)]
    index = belief.index([*left.given, *(before[keys[row]] for row in floating)])
    matrix = np.hstack([left.matrix, -np.eye(len(keys))[:, floating]])

    variances = np.vecdot(matrix @ belief.covariance[index][:, index], matrix) + left.noise.diagonal()
    used = variances < [_KEEP if key in before else _FIX for key in keys]
    after = {rays[0].key: None} | {
        key: before.get(key) if is_used else new for key, is_used, new in zip(keys, used, left.sizes, strict=True)
    }
    if used.any():
        belief = _as_whole_cycles(belief, index, matrix[used], left.offset[used], left.noise[used][:, used])
    if not used.all():
        sizes = {name: 1 for name, is_used in zip(left.sizes, used, strict=True) if not is_used}
        new = NewParts(sizes, left.given, left.matrix[~used], left.offset[~used], left.noise[~used][:, ~used])
        belief = belief.with_parts(new)

    if sharp := [key for key, name in after.items() if name and belief.moments([name])[1] < _FIX]:
        one, index = np.eye(len(sharp)), belief.index(after[key] for key in sharp)
        belief, after = (
            _as_whole_cycles(belief, index, one, np.zeros(len(sharp)), 1e-9 * one),
            after | dict.fromkeys(sharp),
        )
    return belief, after
